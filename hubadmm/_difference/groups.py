"""Bring two groups of rows to one scale, so that only the ties among their columns can differ."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from .._numerics.linalg import Array, matmul
from .._tables.moments import varying_columns
from .._tables.rows import Rows, adjusted
from .._tables.transforms import transformed


class Group(NamedTuple):
    """Columns of mean 0 and length 1, or all zero, and the covariates that they are free of."""

    columns: Array
    design: Array | None
    n_free: int  # the rows, less one for the mean and one for each covariate

    @classmethod
    def of(cls, values: Array, design: Array | None) -> "Group":
        columns, n_free = values - values.mean(axis=0), len(values) - 1
        if design is not None:
            basis = orth(design - design.mean(axis=0), rcond=1e-9)
            columns -= matmul(basis, matmul(basis.T, columns))
            n_free -= basis.shape[1]
        lengths = np.sqrt(np.einsum("ij,ij->j", columns, columns))
        # The values are near 1, so a shorter column is what rounding left of a constant.
        columns *= np.divide(1.0, lengths, out=np.zeros(len(lengths)), where=lengths > 1e-6)
        return cls(columns, design, n_free)

    @property
    def varies(self) -> Array:
        return self.columns.any(axis=0)

    def on(self, nodes: Array) -> "Group":
        return self._replace(columns=np.ascontiguousarray(self.columns[:, nodes]))


def comparable_groups(
    rows: Rows, members: Sequence[Array], rng: np.random.Generator
) -> list[Group]:
    """Within each group: the residuals on the covariates, as normal scores of their ranks."""
    design = _standardized(rows.design)
    values = [adjusted(rows.take(places))[0] for places in members]
    _equalise_gaps(values, rng)
    groups = []
    for X, places in zip(values, members, strict=True):
        scores = X if rows.transform == "rank" else transformed(X, "rank")
        groups.append(Group.of(_filled(scores), None if design is None else design[places]))
    return groups


def _standardized(design: Array | None) -> Array | None:
    if design is None:
        return None
    varies = np.ptp(design, axis=0) > 1e-12 * np.abs(design).max(axis=0)
    design = design[:, varies] - design[:, varies].mean(axis=0)
    return design / np.abs(design).max(axis=0) if varies.any() else None


def _equalise_gaps(values: list[Array], rng: np.random.Generator) -> None:
    """Blank random cells, until each column has the same share of gaps in both groups.

    A gap is later filled by the mean, which weakens the column's correlations. If that happened
    more in one group, it would pass for rewiring.
    """
    gaps = [np.isnan(X) for X in values]
    shares = np.maximum(*(gap.mean(axis=0) for gap in gaps))
    for X, gap in zip(values, gaps, strict=True):
        lacking = np.rint(shares * len(X)).astype(int) - gap.sum(axis=0)
        for j in np.flatnonzero(lacking):
            X[rng.choice(np.flatnonzero(~gap[:, j]), lacking[j], replace=False), j] = np.nan


def _filled(scores: Array) -> Array:
    gaps = np.isnan(scores)
    means = np.nansum(scores, axis=0) / np.maximum(len(scores) - gaps.sum(axis=0), 1)
    return np.where(gaps | ~varying_columns(scores), 0.0, scores - means)
