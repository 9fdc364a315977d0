"""Hidden factors: broad components of a table that are no column, such as a batch.

Their scores are regressed out like covariates. docs/factors.md describes the rule.
"""

import numbers
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from .._evidence.scores import normal_scores
from .._inputs.advice import COLUMN, ROW, TABLE, option
from .._inputs.text import counted
from .._numerics import linalg as la
from .._numerics.linalg import Array
from .._tables.rows import Rows
from .._tables.ties import score_tied_columns
from .components import Components, standardized
from .rule import MOST_FACTORS, broad_causes, tracking

__all__ = ["Factors", "as_factor_count", "find_factors"]

_SPARE = 3  # directions that must be left, for a partial correlation to vary


@dataclass(frozen=True)
class Factors:
    """One column for each factor, the strongest first."""

    scores: Array  # of the rows: centred, uncorrelated, of variance 1
    loadings: Array  # the correlations with the table's columns
    slopes: Array  # the same in the units of the table
    tracking: Array = field(default_factory=lambda: np.zeros(0, np.intp))
    observed: Array = field(
        default_factory=lambda: np.zeros(0, np.intp)
    )  # factors that are columns

    @classmethod
    def none(cls, n: int, p: int) -> Self:
        return cls(np.zeros((n, 0)), np.zeros((p, 0)), np.zeros((p, 0)))

    @property
    def count(self) -> int:
        return self.scores.shape[1]

    @property
    def shares(self) -> Array:
        """Of the variance of the standardized columns."""
        return np.mean(self.loadings**2, axis=0)

    def trackers(self, hubs: Array) -> Array:
        """The hubs that closely track a broad component that was not taken."""
        return hubs[np.isin(hubs, self.tracking)]


def as_factor_count(value: Any) -> int | None:
    """None for "auto"."""
    if isinstance(value, str) and value == "auto":
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 0:
        raise ValueError(
            f'{option("n_factors")} must be "auto" or a whole number >= 0, not {value!r}.'
        )
    return int(value)


def find_factors(X: Array, n_factors: Any, df: int = 0, source: Rows | None = None) -> Factors:
    """The factors of X, which is what covariates with `df` degrees of freedom left of `source`.

    A number takes so many leading principal components. X may hold NaN.
    """
    count, (n, p) = as_factor_count(n_factors), X.shape
    if count:
        return _principal(X, count, df)
    # The rule reads ranks, as the search for hubs does, so that no odd row makes a factor.
    Z = normal_scores(*((X,) if source is None else score_tied_columns(X, source)))
    Z /= np.sqrt(n, dtype=Z.dtype)
    varying = int(Z.any(axis=1).sum())
    most = min(MOST_FACTORS, min(n - df, varying) // 4)  # most directions are left to the edges
    if most < 1:
        return Factors.none(n, p)
    components = Components.of(Z, most + 1)
    observed, weights = broad_causes(Z, components, n - df)
    del Z
    if weights is None or count == 0:
        factors, left = Factors.none(n, p), components.loadings
    else:
        values, spreads = standardized(X)
        factors = _spanning(la.matmul(values.T, weights), values, spreads)
        left = components.loadings_without(weights)
    return replace(factors, tracking=tracking(left, n - df), observed=observed)


def _principal(X: Array, count: int, df: int) -> Factors:
    (n, p), asked = X.shape, option("n_factors", count)
    if count > (most := max(n - 1 - df - _SPARE, 0)):
        rows = counted(n, str(ROW)) + (f", of which the covariates use {df:,}," if df else "")
        raise ValueError(f"{asked} is more than {rows} can carry. The most is {most:,}.")
    if count > (most := max(p - _SPARE, 0)):
        raise ValueError(
            f"{asked} leaves no network among {counted(p, str(COLUMN))}. The most is {most:,}."
        )
    values, spreads = standardized(X)
    components = Components.of(values, count + 1)
    if not components.strengths[count] > 1e-10 * components.strengths[0]:
        raise ValueError(f"{asked} explains all of {TABLE}, and leaves no network. Take fewer.")
    return _spanning(components.scores[:, :count], values, spreads)


def _spanning(scores: Array, values: Array, spreads: Array) -> Factors:
    """The principal axes of these scores' span, each with its large loadings positive."""
    basis = np.linalg.qr(scores)[0]
    loadings = la.matmul(values, basis)
    axes = la.eigen(la.gram(loadings.T))[1][:, ::-1]
    axes = axes * np.where(np.sum(la.matmul(loadings, axes) ** 3, axis=0) < 0, -1.0, 1.0)
    loadings = la.matmul(loadings, axes)
    scores = la.matmul(basis, axes) * np.sqrt(len(basis))
    return Factors(scores, loadings, loadings * spreads[:, None])
