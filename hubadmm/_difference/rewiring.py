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
from scipy.linalg import svd

from .._numerics.linalg import Array, gram, matmul
from .._numerics.memory import require
from .._numerics.threads import one_thread
from .groups import Group

Pair = tuple[Group, Group]
Runner = Callable[[Sequence[Callable[[], Array]]], list[Array]]

_BLOCK = 50  # permutations in a task
# The ridge, in units of 1 + p / n, about the mean of the non-zero eigenvalues. Weaker axes are
# mostly noise, and must not be blown up. Half or twice this value changes little.
_RIDGE = 2.0
_LEAST_FREE = 5  # rows that a group must have left, for one more node to be held fixed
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
        return cls(rows, design, len(first.columns), whitening)

    def statistics(self, order: Array) -> Array:
        """Those of all nodes, if the rows that come first in `order` were the first group."""
        products = []
        for places in (order[: self.n_first], order[self.n_first :]):
            # Standardised and adjusted afresh, as the true groups were.
            group = Group.of(
                self.rows[places], None if self.design is None else self.design[places]
            )
            products.append(gram(matmul(group.columns, self.whitening).T))
        ties = matmul(self.whitening, products[0] - products[1])
        return np.einsum("ij,ij->i", ties, ties)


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
    shuffled = run([partial(_shuffled_statistics, pool, block) for block in blocks])
    # The true labels count as one of the permutations, in row 0, which makes the test exact.
    statistics = np.vstack([pool.statistics(np.arange(len(pool.rows))), *shuffled])
    observed = statistics[0].copy()
    scores = np.log(statistics + _TINY)
    centre, spread = scores.mean(axis=0), np.maximum(scores.std(axis=0), 1e-6)
    scores = (scores - centre) / spread
    p_value = _p_value_of_network(scores)
    maxima = np.sort(scores[1:, candidates].max(axis=1, initial=-np.inf))

    p_values, hubs, rest, unexplained = np.full(p, np.nan), [], candidates, scores[0]
    pair, scale = (first, second), observed / (_excess((first, second)) + _TINY)
    while len(rest):
        beaten = len(maxima) - np.searchsorted(maxima, np.minimum(scores[0], unexplained) - 1e-9)
        p_values[rest] = np.maximum((1 + beaten[rest]) / (1 + n_permutations), p_value)
        if not len(passing := rest[p_values[rest] <= alpha]):
            break
        hubs.append(hub := passing[unexplained[passing].argmax()])
        ways = _ways_to_remove(hub, pair)
        left = np.array([(np.log(scale * _excess(way) + _TINY) - centre) / spread for way in ways])
        # Squares, since in a plain sum the many unchanged nodes would drown the hub's partners.
        best = int(np.sum(np.maximum(left, 0) ** 2, axis=1).argmin())
        pair, rest, unexplained = ways[best], rest[rest != hub], left[best]
    hubs.sort(key=lambda j: -scores[0, j])
    return Rewiring(scores[0].copy(), p_values, p_value, np.array(hubs, np.intp))


def _shuffled_statistics(pool: _Pool, seeds: Array) -> Array:
    orders = (np.random.default_rng(seed).permutation(len(pool.rows)) for seed in seeds)
    with one_thread():  # so that the last bits do not depend on the number of workers
        return np.array([pool.statistics(order) for order in orders])


def _ways_to_remove(hub: int, pair: Pair) -> list[Pair]:
    """A hub's neighbours change with it, and must be judged without it.

    If it only responds to the others, they are alike in both groups once it is left out. If it acts
    on them, they are alike once it is held fixed.
    """
    ways = [pair]
    if min(group.n_free for group in pair) > _LEAST_FREE:
        ways.append((pair[0].given(hub), pair[1].given(hub)))
    others = np.arange(pair[0].columns.shape[1]) != hub
    kept = [others & first.varies & second.varies for first, second in ways]
    return [(a.only(nodes), b.only(nodes)) for (a, b), nodes in zip(ways, kept, strict=True)]


def _excess(pair: Pair) -> Array:
    """Each statistic over the size that chance gives it, which needs no new permutations."""
    if np.count_nonzero(pair[0].varies) < 2:
        return np.zeros(pair[0].columns.shape[1])
    pool = _Pool.of(*pair)
    whitened = matmul(pool.rows, pool.whitening)
    squares = matmul(whitened, pool.whitening.T) ** 2 * (whitened**2).sum(axis=1, keepdims=True)
    chance = squares.mean(axis=0) * sum(1 / group.n_free for group in pair)
    return pool.statistics(np.arange(len(pool.rows))) / (chance + _TINY) * pair[0].varies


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
