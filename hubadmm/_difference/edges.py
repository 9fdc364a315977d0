"""Which edges changed: the penalty for their fit, and each one's value in both groups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, triu
from scipy.special import ndtri

from .._numerics.linalg import Array
from .._penalty import HubPenalty

_PARTNERS = 3  # of each end, held fixed for an edge's value; more add noise, and blur the changes
_ROWS_A_PARTNER = 8  # in the smaller group, so that both ends' partners take a quarter at most
_CLEAR = 2.0  # standard errors, beyond which an edge is present in a group


class Noise(NamedTuple):
    """The standard error of a difference of two correlations, and the penalties that it sets.

    At theta = 0 the loss's gradient is R2 - R1, so a penalty is a threshold on that difference.
    """

    error: float
    p: int

    @classmethod
    def of(cls, n_free: Sequence[int], p: int) -> "Noise":
        return cls(float(np.sqrt(sum(1 / n for n in n_free))), max(p, 2))

    @property
    def ridge(self) -> float:
        """Of the order of the largest error in a row of correlations: it fades as rows grow."""
        return self.error * float(np.sqrt(np.log(self.p)))

    def lambda1(self, alpha: float) -> float:
        """Bonferroni's threshold over all pairs."""
        return -self.error * float(ndtri(alpha / (self.p * (self.p - 1))))

    @property
    def lambda2(self) -> float:
        """Twice the threshold that chance passes at about two of a hub's pairs."""
        return -2 * self.error * float(ndtri(1 / max(self.p, 10)))


def hub_penalty(
    lambda1: float, lambda2: float, lambda3: float, allowed: Array, p: int
) -> HubPenalty:
    """The penalty under which only the `allowed` nodes can be hubs."""
    prices = np.full(p, np.inf)
    prices[allowed] = lambda3
    return HubPenalty(lambda1, lambda2, lambda3 if len(allowed) == p else prices)


class Changes(NamedTuple):
    values: tuple[csr_array, csr_array]
    kinds: dict[tuple[int, int], str]


def describe_changes(theta: csr_array, R: Sequence[Array], n_free: Sequence[int]) -> Changes:
    """The partial correlation of each edge of theta in both groups, and how it changed.

    It is given the best predictors of the edge's two ends, the same in both groups. Given all other
    nodes it would not exist with few rows, and a ridge would shrink the two groups unequally.
    """
    edges, pooled = triu(theta, 1).tocoo(), (R[0] + R[1]) / 2
    steps = min(_PARTNERS, min(n_free) // _ROWS_A_PARTNER)
    partners = {j: _best_predictors(pooled, j, steps) for j in {*edges.row, *edges.col}}
    values, kinds = np.empty((2, edges.nnz)), {}
    for e, (i, j) in enumerate(zip(edges.row.tolist(), edges.col.tolist(), strict=True)):
        nodes = [i, j, *sorted({*partners[i], *partners[j]} - {i, j})]
        values[:, e] = [_partial_correlation(matrix[np.ix_(nodes, nodes)]) for matrix in R]
        kinds[i, j] = _kind(values[:, e], np.subtract(n_free, len(nodes)))
    ends = np.concatenate([edges.row, edges.col]), np.concatenate([edges.col, edges.row])
    first, second = (csr_array((np.tile(half, 2), ends), shape=theta.shape) for half in values)
    return Changes((first, second), kinds)


def _best_predictors(R: Array, node: int, steps: int) -> list[int]:
    """By forward selection."""
    chosen: list[int] = []
    explained, ties, left = np.zeros((steps, len(R))), R[node].copy(), R.diagonal().copy()
    for step in range(steps):
        gains = np.divide(ties**2, left, out=np.zeros(len(R)), where=left > 1e-6)
        gains[node] = 0.0
        if gains[best := int(gains.argmax())] < 1e-12:
            break
        chosen.append(best)
        new = (R[best] - (explained[:, [best]] * explained).sum(axis=0)) / np.sqrt(left[best])
        explained[step], ties, left = new, ties - new[node] * new, left - new**2
    return chosen


def _partial_correlation(R: Array) -> float:
    """Of the first two nodes. The slight ridge lets columns be copies of one another."""
    P = np.linalg.inv(R + 1e-8 * np.eye(len(R)))
    return float(-P[0, 1] / np.sqrt(P[0, 0] * P[1, 1]))


def _kind(values: Array, n_free: Array) -> str:
    grew = abs(values[1]) > abs(values[0])
    lesser = 0 if grew else 1
    if abs(values[lesser]) < np.tanh(_CLEAR / np.sqrt(n_free[lesser])):
        return "gained" if grew else "lost"
    if values[0] * values[1] < 0:
        return "reversed"
    return "stronger" if grew else "weaker"
