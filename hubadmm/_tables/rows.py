"""The rows in use, and the adjustment that each fold or subsample must learn for itself."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from .._inputs.frames import Table
from .._numerics.linalg import Array, matmul
from .transforms import normal_scores, sorted_columns, transformed

_COLUMNS_AT_ONCE = 4096
_NEGLIGIBLE = 1e-9  # of a norm: far above rounding, and far below anything measured


@dataclass(frozen=True)
class Rows:
    """Values to which only what needs no learning has been done, and their covariates."""

    values: Array
    design: Array | None
    places: Array  # each row's place in the table as given; for a difference, its later row's
    n_given: int
    transform: str | None
    counts: Array | None = None  # the values as given, if the transform is "clr"

    @classmethod
    def of(cls, table: Table, values: Array, design: Array | None, transform: str | None) -> Self:
        n, counts = len(values), values if transform == "clr" else None
        if transform != "rank":
            values = transformed(values, transform, table)
        if transform == "difference" and design is not None:
            design = np.diff(design, axis=0)
        return cls(values, design, np.arange(n - len(values), n), n, transform, counts)

    @property
    def as_given(self) -> Array:
        """The values with their ties, which log-ratios break."""
        return self.counts if self.transform == "clr" and self.counts is not None else self.values

    def take(self, rows: Array | slice, columns: Array | slice = slice(None)) -> Self:
        design = None if self.design is None else self.design[rows]
        counts = None if self.counts is None else self.counts[rows][:, columns]
        values = self.values[rows][:, columns]
        return replace(self, values=values, design=design, places=self.places[rows], counts=counts)

    def usable(self, *, complete: bool) -> Self:
        """The rows that have all their covariates and, if `complete`, all their values."""
        lost = np.zeros(len(self.values), bool)
        if complete:
            lost |= np.isnan(self.values).any(axis=1)
        if self.design is not None:
            lost |= np.isnan(self.design).any(axis=1)
        return self.take(~lost) if lost.any() else self


class Adjustment(NamedTuple):
    """Normal scores of ranks, and then residuals of least squares on the covariates."""

    reference: Array | None = None  # the sorted columns
    centre: Array | None = None  # of the design
    basis: Array | None = None  # from the centred design to orthonormal columns
    blind: Array | None = None  # from the centred design to the directions that it never took
    slopes: Array | None = None  # on a constant and the orthonormal columns

    @property
    def df(self) -> int:
        """The degrees of freedom that the covariates use, beyond the mean."""
        return 0 if self.basis is None else self.basis.shape[1]

    def on(self, columns: Array) -> "Adjustment":
        return self._replace(
            reference=None if self.reference is None else self.reference[columns],
            slopes=None if self.slopes is None else self.slopes[:, columns],
        )

    def can_adjust(self, rows: Rows) -> Array:
        """Which rows have covariates of known effect, unlike a level that was never seen."""
        if self.blind is None or rows.design is None:
            return np.ones(len(rows.values), bool)
        return np.abs(matmul(rows.design - self.centre, self.blind)).sum(axis=1) < 1e-6

    def apply(self, rows: Rows) -> Array:
        X = rows.values if self.reference is None else normal_scores(rows.values, self.reference)
        return X if self.slopes is None else X - matmul(self._regressors(rows), self.slopes)

    def _regressors(self, rows: Rows) -> Array:
        assert rows.design is not None and self.basis is not None
        constant = np.ones((len(rows.design), 1))
        return np.hstack([constant, matmul(rows.design - self.centre, self.basis)])


def adjusted(rows: Rows) -> tuple[Array, Adjustment | None]:
    """The values as a model sees them, and what was learned on the way, if anything was."""
    if rows.transform != "rank" and rows.design is None:
        return rows.values, None
    adjustment = Adjustment(sorted_columns(rows.values) if rows.transform == "rank" else None)
    X = adjustment.apply(rows)
    if rows.design is None:
        return X, adjustment
    adjustment = Adjustment(adjustment.reference, *_orthonormalise(rows.design))
    regressors = adjustment._regressors(rows)
    residuals, slopes = np.empty(X.shape), np.empty((regressors.shape[1], X.shape[1]))
    for first in range(0, X.shape[1], _COLUMNS_AT_ONCE):
        part = slice(first, first + _COLUMNS_AT_ONCE)
        slopes[:, part], residuals[:, part] = _regress(X[:, part], regressors)
    return residuals, adjustment._replace(slopes=slopes)


def _orthonormalise(design: Array) -> tuple[Array, Array, Array]:
    centre = design.mean(axis=0)
    sizes = np.abs(design).max(axis=0)
    # Differences of a steady trend vary by rounding alone.
    varies = np.ptp(design, axis=0) > 1e-12 * sizes
    centred = (design - centre) * varies
    units = np.where(varies, np.abs(centred).max(axis=0), np.where(sizes > 0, sizes, 1.0))
    _, strengths, directions = linalg.svd(centred / units, len(design) < design.shape[1])
    rank = np.count_nonzero(strengths > _NEGLIGIBLE * strengths[0])
    directions = (directions / units).T
    return centre, directions[:, :rank] / strengths[:rank], directions[:, rank:]


def _regress(X: Array, regressors: Array) -> tuple[Array, Array]:
    """Slopes and residuals. What the covariates explain wholly is left at exactly zero."""
    gaps = np.isnan(X)
    slopes = matmul(regressors.T, np.where(gaps, 0.0, X))
    slopes[0] /= len(X)
    for j in np.flatnonzero(gaps.any(axis=0) & ~gaps.all(axis=0)):
        present = ~gaps[:, j]
        slopes[:, j] = linalg.lstsq(regressors[present], X[present, j], cond=_NEGLIGIBLE)[0]
    residuals = X - matmul(regressors, slopes)
    highest, lowest = np.fmax.reduce(X, axis=0), np.fmin.reduce(X, axis=0)
    rounding = _NEGLIGIBLE * (highest - lowest) + 1e-13 * np.abs(highest)
    residuals[:, np.fmax.reduce(np.abs(residuals), axis=0) <= rounding] *= 0.0
    return slopes, residuals
