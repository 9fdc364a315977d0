"""The table as the search for hubs sees it: normal scores of ranks, without exact copies."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from ..._numerics import linalg as la
from ..._numerics.linalg import Array
from ..._tables.correlation import correlation, pair_counts
from ..._tables.transforms import transformed
from ..samples import Sample

_LARGEST_STORED = 2000
_COLUMNS_AT_ONCE = 1000
_COPY = 1 - 1e-5  # a correlation that the regressions cannot tell from 1
_THIN_COVERAGE = 0.8  # of the effective n; counts scatter less than this when gaps are random


@dataclass(frozen=True)
class Scores:
    """The correlations R of the distinct nodes, as a matrix or as F @ F.T, or both."""

    n: int
    R: Array | None
    F: Array | None  # one row a node, of length 1; None unless the table is complete
    nodes: Array  # the sample's columns that are here
    original: Array  # for each of the sample's columns, the position here of what it copies

    @property
    def p(self) -> int:
        return len(self.nodes)

    def block(self, rows: Array, cols: Array) -> Array:
        if self.R is not None:
            return self.R[np.ix_(rows, cols)]
        assert self.F is not None
        return la.matmul(self.F[rows], self.F[cols].T).astype(float)


def is_wide(sample: Sample) -> bool:
    """Whether the search works from the rows, with no p x p array."""
    wide = sample.model.conditional and sample.p > _LARGEST_STORED
    return wide and sample.X is not None and not np.isnan(sample.X).any()


def scores_of(sample: Sample) -> Scores:
    F: Array | None = None
    if sample.X is None:
        R = _semidefinite(sample.moments.R.dense())
    elif (counts := pair_counts(sample.X)) is not None:
        R = correlation(transformed(sample.X, "rank"), "pearson")
        # A pair seen in few rows has a noisier correlation, which is not evidence.
        R *= np.sqrt(np.minimum(counts / (_THIN_COVERAGE * sample.n), 1.0))
        np.fill_diagonal(R, 1.0)
        R = _semidefinite(R)
    elif not is_wide(sample):
        F = _unit_rows(sample.X, np.float64)
        R, F = la.gram(F), F.astype(np.float32)
    else:
        R, F = None, _unit_rows(sample.X, np.float32)

    nodes, original = np.unique(_originals(sample, R, F), return_inverse=True)
    if len(nodes) < sample.p:
        R = None if R is None else R[np.ix_(nodes, nodes)]
        F = None if F is None else F[nodes]
    return Scores(sample.n, R, F, nodes, original)


def _unit_rows(X: Array, dtype: type) -> Array:
    F: Array = np.empty(X.shape[::-1], dtype)
    for left in range(0, len(F), _COLUMNS_AT_ONCE):
        part = transformed(X[:, left : left + _COLUMNS_AT_ONCE], "rank")
        part -= part.mean(axis=0)
        F[left : left + _COLUMNS_AT_ONCE] = (part / np.linalg.norm(part, axis=0)).T
    return F


def _semidefinite(R: Array) -> Array:
    """Without its negative eigenvalues, which would make partial correlations exceed 1."""
    if la.cholesky(la.add_to_diagonal(R.copy(), 1e-8), overwrite=True) is not None:
        return np.ascontiguousarray(R)
    values, vectors = la.eigen(R)
    root = vectors * np.sqrt(np.maximum(values, 0.0))
    return la.gram(root / np.linalg.norm(root, axis=1)[:, None])


def _originals(sample: Sample, R: Array | None, F: Array | None) -> Array:
    """For each column, the one that stands for all that order the rows as it does."""
    original = np.arange(sample.p)
    if math.lgamma(sample.n + 1) < math.log(1000 * sample.p**2):  # chance would make copies
        return original
    first = _first_copies(F) if R is None else (np.abs(R) > _COPY).argmax(axis=1)
    for label in np.unique(first[first != original]):
        group = np.union1d(np.flatnonzero(first == label), [label])
        original[group] = max(group, key=lambda j: _seniority(sample, j))
    return original[original]


def _first_copies(F: Array | None) -> Array:
    """Copies have the same absolute projections, so only neighbours in that order are compared."""
    assert F is not None
    probes = np.random.default_rng(0).standard_normal((F.shape[1], 8)).astype(np.float32)
    keys = np.abs(la.matmul(F, probes))
    order = np.argsort(keys[:, 0], kind="stable")
    keys, first = keys[order], np.arange(len(F))
    reach = 6 * math.sqrt(2 * (1 - _COPY))  # six standard deviations of a copy's projection
    ends = np.searchsorted(keys[:, 0], keys[:, 0] + reach)
    for at, end in enumerate(ends):
        if first[order[at]] == order[at]:
            near = order[at:end][np.abs(keys[at:end] - keys[at]).max(axis=1) < reach]
            if len(near) > 1:
                first[near[np.abs(F[near] @ F[order[at]]) > _COPY]] = order[at]
    return first


def _seniority(sample: Sample, node: int) -> tuple[float, float, str]:
    """Prefer the copy whose values are most evenly spread; then the wider, then by name.

    A curved function of a variable is, as a rule, less evenly spread than the variable itself.
    """
    evenness = 0.0
    if sample.X is not None:
        values = sample.X[~np.isnan(sample.X[:, node]), node]
        evenness = round(float(np.corrcoef(values, rankdata(values))[0, 1]), 9)
    spread = float(np.float32(sample.moments.scaling.spreads[node]))
    return evenness, spread, sample.names[node] if sample.names else ""
