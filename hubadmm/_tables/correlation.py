"""Correlation matrices of a table that may have gaps (NaN) and constant columns."""

from itertools import combinations

import numpy as np

from .._losses.sample_covariance import FactoredCovariance, SpearmanCovariance, copula_of_spearman
from .._numerics.linalg import Array, gram, matmul
from .polychoric import Items

METHODS = ("pearson", "spearman", "kendall", "polychoric")

# Above this many rows, sorting each pair of columns beats comparing each pair of rows.
_MOST_ROWS_FOR_SIGNS = 3000
_COLUMNS_AT_ONCE = 4096


def pair_counts(X: Array) -> Array | None:
    """How many rows hold both variables of each pair, or None for a complete table."""
    present = ~np.isnan(X)
    return None if present.all() else gram(present.T.astype(float))


def correlation(X: Array, method: str) -> Array:
    """Each pair's correlation over the rows that hold both, or 0 where it is undefined.

    The rank correlations are mapped to the correlation of the Gaussian copula that has them.
    """
    if method == "pearson":
        R = _pearson(X)
    elif method == "spearman":
        from scipy.stats import rankdata

        R = copula_of_spearman(_pearson(rankdata(X, axis=0, nan_policy="omit")))
    elif method == "polychoric":
        R = _polychoric(X)
    else:
        tau = _tau_by_signs(X) if len(X) <= _MOST_ROWS_FOR_SIGNS else _tau_by_sorting(X)
        R = np.sin(np.pi / 2 * tau)
    np.fill_diagonal(R, 1.0)
    return np.ascontiguousarray(R)


def unformed_spearman(X: Array) -> SpearmanCovariance:
    """The same for a complete table, with no p x p array."""
    from scipy.stats import rankdata

    ranks = np.empty(X.shape[::-1])
    for first in range(0, len(ranks), _COLUMNS_AT_ONCE):
        part = slice(first, first + _COLUMNS_AT_ONCE)
        ranks[part] = rankdata(X[:, part].T, axis=1) - (len(X) + 1) / 2
    lengths = np.sqrt(np.einsum("ij,ij->i", ranks, ranks))
    ranks /= np.where(lengths > 0, lengths, 1.0)[:, None]
    return SpearmanCovariance(FactoredCovariance(ranks), np.ones(len(ranks)))


def _normalised(products: Array, squares: Array) -> Array:
    """products_ij / sqrt(squares_ij squares_ji), and 0 where that is 0 / 0."""
    root = np.sqrt(squares)
    scale = root * root.T
    ratio = np.divide(products, scale, out=np.zeros_like(products), where=scale > 0)
    return np.clip(ratio, -1.0, 1.0, out=ratio)


def _pearson(X: Array) -> Array:
    present = ~np.isnan(X)
    means = np.nansum(X, axis=0) / np.maximum(present.sum(axis=0), 1)
    centred = np.where(present, X - means, 0.0)
    products = gram(centred.T)
    if present.all():
        return _normalised(products, products.diagonal()[:, None])
    mask = present.astype(float)
    counts = np.maximum(gram(mask.T), 1.0)
    sums, raw_squares = matmul(centred.T, mask), matmul(centred.T**2, mask)
    squares = raw_squares - sums**2 / counts
    squares[squares <= 1e-12 * raw_squares] = 0.0  # constant on the shared rows
    return _normalised(products - sums * sums.T / counts, squares)


def _polychoric(X: Array) -> Array:
    """Beside a measured column, an item has a polyserial correlation, by the method of moments."""
    items, p = Items.of(X), X.shape[1]
    if len(items.columns) == p:
        return items.correlations()
    root = np.sqrt(items.reliabilities(p))
    R = np.clip(_pearson(items.scored(X)) / np.outer(root, root), -1.0, 1.0)
    R[np.ix_(items.columns, items.columns)] = items.correlations()
    return R


def _tau_by_signs(X: Array) -> Array:
    """Kendall's tau-b, as a sum of products of the signs of differences between rows."""
    n, p = X.shape
    has_gaps = np.isnan(X).any()
    products, untied = np.zeros((p, p)), np.zeros((p, p if has_gaps else 1))
    batch = max(1, 4_000_000 // (n * p))
    for first in range(1, n, batch):
        lags = range(first, min(first + batch, n))
        signs = np.sign(np.concatenate([X[lag:] - X[:-lag] for lag in lags]))
        if has_gaps:
            present = ~np.isnan(signs)
            signs[~present] = 0.0
            untied += matmul(np.abs(signs).T, present.astype(float))
        else:
            untied[:, 0] += np.count_nonzero(signs, axis=0)
        products += gram(signs.T)
    return _normalised(products, untied)


def _tau_by_sorting(X: Array) -> Array:
    from scipy.stats import kendalltau

    present = ~np.isnan(X)
    tau = np.eye(X.shape[1])
    for i, j in combinations(range(X.shape[1]), 2):
        shared = present[:, i] & present[:, j]
        x, y = X[shared, i], X[shared, j]
        if len(x) > 1 and np.ptp(x) > 0 and np.ptp(y) > 0:
            tau[i, j] = tau[j, i] = kendalltau(x, y).statistic
    return tau
