"""The table as the regressions see it: standardised, in an order of its own, without copies.

Rows and columns are sorted by keys made from their values, so no later step can depend on the
order in which they were given.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri
from scipy.stats import rankdata

from .._numerics import linalg as la
from .._numerics.jit import compiled
from .._numerics.linalg import Array

_COPY = 1 - 1e-4  # above this correlation, single precision cannot regress one on the other
_COLUMNS_AT_ONCE = 1000
_ENOUGH_STAND_IN_ROWS = 2048  # more change nothing but the time


@dataclass(frozen=True)
class Scores:
    F: Array  # one row a node, of mean 0 and mean square 1
    n: float  # the independent rows that its columns stand for
    rows: Array  # the table's row for each column of F
    nodes: Array  # the table's column for each row of F
    place: Array  # for each of the table's columns, the row of F that it is or copies, or -1
    signs: Array  # for each of the table's columns, -1 if it copies the negative of that row


def normal_scores(X: Array, already_scored: Sequence[int] | Array = ()) -> Array:
    """One standardised row for each column of X. A gap, or a constant column, scores 0."""
    F = np.empty(X.shape[::-1], np.float32)
    as_given = np.isin(np.arange(len(F)), already_scored)
    for left in range(0, len(F), _COLUMNS_AT_ONCE):
        some = slice(left, left + _COLUMNS_AT_ONCE)
        values = np.ascontiguousarray(X[:, some].T, float)
        gaps = np.isnan(values)
        seen = np.maximum((~gaps).sum(axis=1, keepdims=True), 1)
        ranks = rankdata(np.where(gaps, np.inf, values), axis=1)
        part = np.where(as_given[some, None], values, ndtri(ranks / (seen + 1)))
        part[gaps] = 0.0
        part -= part.sum(axis=1, keepdims=True) / seen
        part[gaps] = 0.0
        F[some] = standardised(part)
    return F


def standardised(centred: Array) -> Array:
    size = np.sqrt(np.mean(centred**2, axis=1, keepdims=True))
    return np.divide(centred, size, out=np.zeros_like(centred), where=size > 1e-12)


def rows_like(R: Array, n: float) -> Array:
    """Standardised Gaussian rows, as columns, whose correlations are exactly those of R.

    Negative eigenvalues, which no rows could give, are left out.
    """
    values, vectors = la.eigen(R)
    kept = values > 1e-10 * values.max()
    root = vectors[:, kept] * np.sqrt(values[kept])
    root *= np.where(np.sum(root**3, axis=0) < 0, -1.0, 1.0)  # the solver's signs are arbitrary
    count = max(min(int(n), _ENOUGH_STAND_IN_ROWS), root.shape[1] + 1)
    noise = np.random.default_rng(0).standard_normal((count, root.shape[1]))
    basis = np.linalg.qr(noise - noise.mean(axis=0))[0]
    return standardised(la.matmul(root, basis.T)).astype(np.float32)


def arranged(
    F: Array, n: float, X: Array | None, is_source: Array, names: Sequence[str] | None
) -> Scores:
    """Sort the scores F of the table X, and keep one of the columns that rank the rows alike."""
    row_keys, keys = _keys(F, False)
    signed_row_keys, signed_keys = _keys(F, True)
    row_order = np.lexsort((signed_row_keys, row_keys))
    order = np.lexsort((signed_keys, keys))
    order = order[np.asarray(F.any(axis=1))[order]]

    original, signs = _originals(F, row_order, order, partial(_seniority, X, is_source, names))
    nodes = order[original[order] == order]
    place = np.full(len(F), -1)
    place[nodes] = np.arange(len(nodes))
    return Scores(F[np.ix_(nodes, row_order)], n, row_order, nodes, place[original], signs)


def _originals(
    F: Array, row_order: Array, nodes: Array, seniority: Callable[..., Any]
) -> tuple[Array, Array]:
    """The column that each column copies, or itself, and the sign of their correlation."""
    p, n = F.shape
    original, signs = np.arange(p), np.ones(p)
    # Copies lie together in any projection, so a tree finds them without a scan of all pairs.
    directions = np.empty((n, 8), np.float32)
    directions[row_order] = np.random.default_rng(0).standard_normal((n, 8)) / np.sqrt(n)
    points, reach = np.abs(la.matmul(F, directions))[nodes], 10 * np.sqrt(2 * (1 - _COPY))
    tree = KDTree(points)
    crowded = np.flatnonzero(tree.query(points, [2], distance_upper_bound=reach)[0] < reach)
    # A likeness that few rows carry can be chance.
    sure = [int(at) for at in crowded if n / np.mean(F[nodes[at]] ** 4) > np.log(p)]
    taken = np.zeros(p, bool)
    for at in sorted(sure, key=lambda at: seniority(nodes[at]), reverse=True):
        if not taken[node := nodes[at]]:
            alike = nodes[tree.query_ball_point(points[at], reach)]
            r = np.where(taken[alike], 0.0, F[alike] @ F[node] / n)
            alike, r = alike[np.abs(r) > _COPY], r[np.abs(r) > _COPY]
            original[alike], signs[alike], taken[alike] = node, np.sign(r), True
    return original, signs


def _seniority(
    X: Array | None, is_source: Array, names: Sequence[str] | None, node: int
) -> tuple[bool, float, float, str]:
    """Prefer the copy whose values are most evenly spread; then the wider, then by name.

    A curved function of a variable is, as a rule, less evenly spread than the variable itself.
    """
    evenness = spread = 0.0
    if X is not None:
        values = X[~np.isnan(X[:, node]), node]
        evenness = round(float(np.corrcoef(values, rankdata(values))[0, 1]), 9)
        spread = float(f"{values.std():.6e}")
    return bool(is_source[node]), evenness, spread, names[node] if names else ""


@compiled
def _keys(F: Array, signed: bool) -> tuple[Array, Array]:
    """Hashes of the table's rows and columns, each of which takes in the others' twice."""
    row_keys, keys = np.zeros(F.shape[1], np.uint64), np.zeros(F.shape[0], np.uint64)
    for _ in range(2):
        before = row_keys.copy()
        for j in range(F.shape[0]):
            codes = np.rint(4096 * (F[j] if signed else np.abs(F[j]))).astype(np.int64)
            key = np.uint64(0)
            for i in range(codes.size):
                key += _mixed(np.uint64(codes[i]) + before[i])
            for i in range(codes.size):
                row_keys[i] += _mixed(np.uint64(codes[i]) ^ key)
            keys[j] = key
    return row_keys, keys


@compiled
def _mixed(x: np.uint64) -> np.uint64:
    """SplitMix64's finaliser."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))
