"""The permutation test of each node's ties, and of the whole network.

Let R1 and R2 be the groups' correlations, and P the inverse of the pooled ones plus a ridge. Node
j's statistic is entry (j, j) of P (R1 - R2) P (R1 - R2) P. Column j of P is the node's residual on
all the others, so this asks whether that residual is correlated with them alike in both groups:
whether one regression of the node serves both. All is computed on the principal axes of the pooled
rows, of which there are at most as many as rows, so no p x p matrix is formed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth, svd

from .._numerics.linalg import Array, gram, matmul
from .._numerics.memory import require
from .._numerics.threads import one_thread
from .groups import Group

Runner = Callable[[Sequence[Callable[[], Array]]], list[Array]]

_BLOCK = 50  # permutations in a task
# The ridge, in units of 1 + p / n, about the mean of the non-zero eigenvalues. Weaker axes are
# mostly noise, and must not be blown up. Half or twice this value changes little.
_RIDGE = 2.0
_TINY = 1e-20  # a statistic that is zero but for rounding


class Rewiring(NamedTuple):
    scores: Array  # in standard deviations above shuffled labels
    p_values: Array  # adjusted for all candidates; NaN for other nodes
    p_value: float  # of the whole network
    hubs: Array  # by falling score


@dataclass(frozen=True)
class _Pool:
    """The rows of both groups, the first group's on top, and their principal axes."""

    rows: Array
    design: Array | None
    n_first: int
    whitening: Array  # (p, axes): a square root of P
    eigenvalues: Array
    ridge: float

    @classmethod
    def of(cls, first: Group, second: Group) -> "_Pool":
        rows = np.vstack([group.columns * np.sqrt(group.n_free) for group in (first, second)])
        n_free = first.n_free + second.n_free
        _, strengths, axes = svd(rows / np.sqrt(n_free), full_matrices=False)
        eigenvalues, ridge = strengths**2, _RIDGE * (1 + rows.shape[1] / n_free)
        kept = eigenvalues > 1e-12 * eigenvalues[0]
        whitening = np.ascontiguousarray(axes[kept].T / np.sqrt(eigenvalues[kept] + ridge))
        designs = [group.design for group in (first, second) if group.design is not None]
        design = np.vstack(designs) if designs else None
        return cls(rows, design, len(first.columns), whitening, eigenvalues[kept], ridge)

    def contrast(self, order: Array) -> Array:
        """R1 - R2, whitened, if the rows that come first in `order` were the first group."""
        products = []
        for places in (order[: self.n_first], order[self.n_first :]):
            # Standardised and adjusted afresh, as the true groups were.
            group = Group.of(
                self.rows[places], None if self.design is None else self.design[places]
            )
            products.append(gram(matmul(group.columns, self.whitening).T))
        return products[0] - products[1]


def count_blocks(n_permutations: int) -> int:
    return -(-n_permutations // _BLOCK)


def find_rewiring(
    first: Group,
    second: Group,
    candidates: Array,
    n_permutations: int,
    alpha: float,
    rng: np.random.Generator,
    run: Runner,
) -> Rewiring:
    """Every column must vary in both groups. `candidates` lists the nodes that may be called."""
    p = first.columns.shape[1]
    job = f"Testing {p:,} variables with {n_permutations:,} permutations"
    require(40.0 * p * n_permutations, job, "Keep fewer variables, or permute less often.")
    pool = _Pool.of(first, second)
    seeds = rng.integers(2**63, size=n_permutations)
    blocks = [seeds[k : k + _BLOCK] for k in range(0, n_permutations, _BLOCK)]
    contrast = pool.contrast(np.arange(len(pool.rows)))
    shuffled = run([partial(_shuffled_statistics, pool, block) for block in blocks])
    # The true labels count as one of the permutations, in row 0, which makes the test exact.
    statistics = np.vstack([_statistics(pool.whitening, contrast), *shuffled])
    means = statistics[1:].mean(axis=0)
    scores = np.log(statistics + _TINY)
    centre, spread = scores.mean(axis=0), np.maximum(scores.std(axis=0), 1e-6)
    scores = (scores - centre) / spread

    p_value = _p_value_of_network(scores)
    maxima = scores[1:, candidates].max(axis=1, initial=-np.inf)
    p_values, hubs, unexplained = np.full(p, np.nan), [], scores[0]
    for j in candidates[np.argsort(-scores[0, candidates], kind="stable")]:
        beaten = np.count_nonzero(maxima >= min(scores[0, j], unexplained[j]) - 1e-9)
        p_values[j] = max((1 + beaten) / (1 + n_permutations), p_value)
        if p_values[j] <= alpha:
            hubs.append(j)
            rest = _statistics_without(hubs, pool, contrast, means)
            unexplained = (np.log(rest + _TINY) - centre) / spread
    return Rewiring(scores[0].copy(), p_values, p_value, np.array(hubs, np.intp))


def _statistics(nodes: Array, contrast: Array) -> Array:
    products = matmul(nodes, contrast)
    return np.einsum("ij,ij->i", products, products)


def _shuffled_statistics(pool: _Pool, seeds: Array) -> Array:
    orders = (np.random.default_rng(seed).permutation(len(pool.rows)) for seed in seeds)
    with one_thread():  # so that the last bits do not depend on the number of workers
        return np.array([_statistics(pool.whitening, pool.contrast(order)) for order in orders])


def _statistics_without(hubs: list[int], pool: _Pool, contrast: Array, means: Array) -> Array:
    """The statistics, less all that a change in the hubs' ties could cause.

    A hub moves the contrast along two directions: its residual, if its own regression changed, and
    its own column, if it acts differently on the others. Both are projected out. What they would
    add by chance is put back as its mean, so that the same permutations remain a cautious guide.
    """
    nodes, damped = pool.whitening, pool.eigenvalues + pool.ridge
    taken = orth(np.vstack([nodes[hubs], nodes[hubs] * damped]).T)
    rest = np.eye(len(damped)) - gram(taken)
    projected, variances = matmul(nodes, rest), pool.eigenvalues / damped
    node_share = (projected**2 * variances).sum(axis=1) / (nodes**2 * variances).sum(axis=1)
    share = node_share * np.average(rest.diagonal(), weights=variances)
    return _statistics(projected, matmul(contrast, rest)) + means * np.maximum(1 - share, 0.0)


def _p_value_of_network(scores: Array) -> float:
    """The highest score sees one rewired node, and the mean sees many slight changes.

    Each permutation is judged by whichever of the two ranks it higher, and then by the other.
    """
    ranks = [
        np.searchsorted(np.sort(-summary), 1e-9 - summary, side="right")
        for summary in (scores.max(axis=1), scores.mean(axis=1))
    ]
    standing = np.minimum(*ranks) * (len(scores) + 1) + np.maximum(*ranks)
    return float(np.mean(standing <= standing[0]))
