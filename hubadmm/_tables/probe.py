"""Cheap views of a table, which the checks share. None copies a wide table whole."""

from collections.abc import Iterator

import numpy as np

from .._numerics.linalg import Array, matmul

FEWEST_ROWS = 5  # that can carry a link: the usual least count in a cell of a contingency table
_MOST_COLUMNS = 128  # a mean over these is known to within a tenth of its terms' spread
_CELLS_AT_ONCE = 2**18


def probed_columns(p: int) -> Array:
    """A few of the columns, which are enough to judge rows and common factors by."""
    if p <= _MOST_COLUMNS:
        return np.arange(p)
    return np.sort(np.random.default_rng(0).choice(p, _MOST_COLUMNS, replace=False))


def parts(count: int, length: int) -> Iterator[slice]:
    """Runs of `count` vectors of this length, each small enough to copy. There is at least one."""
    step = max(_CELLS_AT_ONCE // max(length, 1), 16)
    return (slice(first, first + step) for first in range(0, max(count, 1), step))


def standardized(X: Array) -> Array:
    """Centred columns of unit length. Gaps and constant columns are zero."""
    gaps = np.isnan(X)
    Z = np.where(gaps, 0.0, X - np.fmin.reduce(X))
    Z -= Z.sum(axis=0) / np.maximum(len(X) - gaps.sum(axis=0), 1)
    Z[gaps] = 0.0
    Z /= np.maximum(np.abs(Z).max(axis=0), 1e-300)  # so that no square overflows
    Z /= np.maximum(np.sqrt(np.einsum("ij,ij->j", Z, Z)), 1e-300)
    return Z


def correlations_with(Z: Array, X: Array) -> Array:
    """Of each standardized column of Z, down the rows, with each column of X."""
    return np.hstack([matmul(Z.T, standardized(X[:, part])) for part in parts(*X.shape[::-1])])


def off_centre(X: Array) -> Array:
    """The cells that hold a value other than their column's median.

    In a column that is mostly one value or gaps, these few carry all of its links.
    """
    present = ~np.isnan(X)
    middle = np.sort(X, axis=0)[present.sum(axis=0) // 2, np.arange(X.shape[1])]
    return present & (middle != X)


def count_levels(X: Array) -> Array:
    return 1 + np.count_nonzero(np.diff(np.sort(X, axis=0), axis=0) > 0, axis=0)


def are_measured(X: Array) -> bool:
    """Whether the typical column has many values, unlike answers or sparse counts."""
    return bool(np.median(count_levels(X[:50, probed_columns(X.shape[1])])) > 10)


def are_whole(values: Array) -> bool:
    return not (np.floor(values) < values).any()


def barely_seen(values: Array) -> Array:
    """The columns that hold one value or a gap in all but a very few rows."""
    n = len(values)
    suspects = np.flatnonzero(count_levels(values[: 2 * FEWEST_ROWS]) <= FEWEST_ROWS)
    varied = [off_centre(values[:, suspects[part]]).sum(axis=0) for part in parts(len(suspects), n)]
    return suspects[np.concatenate(varied) < min(FEWEST_ROWS, n / 5)]
