"""Balanced halves of the rows, and sums over all of them at once.

The rows are dealt into 64 groups, and each row of a Hadamard matrix splits the groups in two. Such
halves average with far less noise than random ones, and one fast transform of the groups' sums
gives the sums of all of them. Half 2s is one side of split s + 1, and half 2s + 1 the other.
"""

import numpy as np

from .._numerics.jit import compiled, compiled_inner
from .._numerics.linalg import Array

GROUPS = 64  # the bits of a word, in which a pair's picks are kept
HALVES = 2 * (GROUPS - 1)


def groups_of(rows: int) -> Array:
    sizes = np.bincount(np.arange(rows) % GROUPS, minlength=GROUPS)
    # With fewer rows than groups, a regular choice of the empty ones would skew some splits.
    return np.repeat(np.random.default_rng(0).permutation(GROUPS), sizes)


def membership(rows: int) -> Array:
    """Whether each row is in each half."""
    sides = np.bitwise_count(groups_of(rows)[:, None] & (np.arange(HALVES) // 2 + 1)) % 2
    return sides == np.arange(HALVES) % 2


@compiled
def row_counts(groups: Array) -> Array:
    counts = np.zeros((GROUPS, 1), np.float32)
    for group in groups:
        counts[group, 0] += 1
    hadamard(counts)
    return counts


@compiled_inner
def load(F: Array, target: int, sources: Array, local: Array) -> None:
    """The sources as columns, and the target last. It also fills the places marked -1."""
    for j in range(local.shape[1]):
        values = F[target if j == sources.size or sources[j] < 0 else sources[j]]
        for i in range(values.size):
            local[i, j] = values[i]


@compiled_inner
def excess_noise(mean_product: float, mean_square_product: float) -> float:
    """A correlation that few rows carry has a larger variance than a Gaussian one, by this."""
    return max(mean_square_product / (1 + 2 * mean_product * mean_product), 1.0)


@compiled_inner
def of_half(table: Array, split: int, sign: float, per_row: float, means: Array) -> None:
    for j in range(means.size):
        means[j] = (table[0, j] + sign * table[split, j]) * per_row


@compiled_inner
def tabulate(local: Array, weights: Array, groups: Array, table: Array) -> None:
    """The weighted sums of the columns: over all rows, and then one side less the other."""
    _clear(table)
    for i in range(local.shape[0]):
        weight, group = weights[i], groups[i]
        for j in range(local.shape[1]):
            table[group, j] += weight * local[i, j]
    hadamard(table)


@compiled_inner
def tabulate_squares(local: Array, groups: Array, table: Array, with_target: Array) -> None:
    """The same for the squares, and their products with those of the last column over all rows."""
    _clear(table)
    for j in range(with_target.size):
        with_target[j] = 0
    for i in range(local.shape[0]):
        target, group = local[i, local.shape[1] - 1] ** 2, groups[i]
        for j in range(local.shape[1]):
            square = local[i, j] * local[i, j]
            table[group, j] += square
            with_target[j] += square * target
    hadamard(table)


@compiled_inner
def _clear(table: Array) -> None:
    for group in range(GROUPS):
        for j in range(table.shape[1]):
            table[group, j] = 0


@compiled_inner
def hadamard(table: Array) -> None:
    """Two stages at a time. A loop over all groups that skips some would not vectorise."""
    for stride in (1, 4, 16):
        for four in range(GROUPS // 4):
            first = four + 3 * (four & -stride)
            a, b = table[first], table[first + stride]
            c, d = table[first + 2 * stride], table[first + 3 * stride]
            for j in range(a.size):
                w, x, y, z = a[j] + b[j], a[j] - b[j], c[j] + d[j], c[j] - d[j]
                a[j], b[j], c[j], d[j] = w + y, x + z, w - y, x - z


@compiled
def picks_by_half(sources: Array, halves: Array, p: int) -> Array:
    """How many targets picked each node, in each half."""
    counts = np.zeros((p, HALVES), np.float32)
    for pair in range(len(sources)):
        for half in range(HALVES):
            bit = (halves[pair, half % 2] >> np.uint64(half // 2 + 1)) & np.uint64(1)
            counts[sources[pair], half] += bit
    return counts
