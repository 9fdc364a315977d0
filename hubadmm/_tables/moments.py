"""Means, spreads and correlations of a table, with no p x p array where p is large."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._inputs.advice import GAUSSIAN_MODEL, option
from .._losses.gaussian import is_wide
from .._losses.sample_covariance import FactoredCovariance, SampleCovariance, StoredCovariance
from .._numerics.linalg import Array, gram
from .._numerics.memory import require
from .correlation import correlation, pair_counts, unformed_spearman
from .polychoric import Items

_NEARLY_EMPTY = 0.2  # of the rows that a typical pair shares


def varying_columns(X: Array) -> Array:
    return np.fmax.reduce(X, axis=0) > np.fmin.reduce(X, axis=0)


@dataclass(frozen=True)
class Scaling:
    """How a table was standardized and correlated, so that new rows can be treated alike."""

    means: Array | None
    spreads: Array
    method: str

    @classmethod
    def of(cls, X: Array, method: str) -> Self:
        mean, std = (np.nanmean, np.nanstd) if np.isnan(X).any() else (np.mean, np.std)
        return cls(mean(X, axis=0), std(X, axis=0), method)

    def products(self, X: Array) -> SampleCovariance:
        """The second moments of new rows, on the standardized scale of the fitted ones."""
        if self.method == "spearman" and _can_stay_unformed(X, self.method):
            return unformed_spearman(X)
        if self.method != "pearson" or np.isnan(X).any():
            require_correlations(X, self.method)
        if self.method != "pearson":
            return StoredCovariance(correlation(X, self.method))
        means = np.nanmean(X, axis=0) if self.means is None else self.means
        centred = np.subtract(X.T, means[:, None], order="C")
        centred /= self.spreads[:, None]
        counts = pair_counts(X)
        if counts is None:
            centred /= np.sqrt(len(X))
            return FactoredCovariance(centred)
        moments = gram(np.nan_to_num(centred)) / np.maximum(counts, 1.0)
        unseen = np.flatnonzero(counts.diagonal() == 0)
        moments[unseen, unseen] = 1.0
        return StoredCovariance(moments)


@dataclass(frozen=True)
class Moments:
    """The correlations R, and the effective sample size n."""

    R: SampleCovariance
    n: int
    scaling: Scaling

    @classmethod
    def from_rows(cls, X: Array, method: str = "pearson", df: int = 0) -> Self:
        """X has no constant column, and NaN for gaps. Covariates have used `df` of its rows."""
        n, p = X.shape
        scaling = Scaling.of(X, method)
        if _can_stay_unformed(X, method):
            return cls(scaling.products(X), n - df, scaling)
        require_correlations(X, method)
        counts = pair_counts(X)
        if method == "polychoric":
            retained = Items.of(X).reliabilities(p)
            counts = (n if counts is None else counts) * np.outer(retained, retained)
        n = n - df if counts is None else _effective_size(counts - df)
        return cls(StoredCovariance(correlation(X, method)), n, scaling)

    @classmethod
    def from_covariance(cls, S: Array, n: int) -> Self:
        spreads = np.sqrt(S.diagonal())
        R = S / np.outer(spreads, spreads)
        np.fill_diagonal(R, 1.0)
        return cls(StoredCovariance(R), n, Scaling(None, spreads, "pearson"))


def _can_stay_unformed(X: Array, method: str) -> bool:
    return is_wide(X.shape[1]) and method in ("pearson", "spearman") and not np.isnan(X).any()


def _effective_size(counts: Array) -> int:
    """The n at which complete data would give correlations of the same mean variance.

    Pairs with a nearly empty column are left out, or they would set the n of all the others.
    """
    pairs = np.maximum(counts[np.triu_indices(len(counts), min(1, len(counts) - 1))], 2.0)
    return round(1 / np.mean(1 / pairs[pairs >= _NEARLY_EMPTY * np.median(pairs)]))


def require_correlations(X: Array, method: str) -> None:
    """Refuse a correlation matrix that has to be formed, and cannot be."""
    if _can_stay_unformed(X, method):
        return
    p, has_gaps = X.shape[1], np.isnan(X).any()
    changes = ["no gaps"] * bool(has_gaps)
    changes += [option("correlation", "spearman")] * (method not in ("pearson", "spearman"))
    remedy = "Keep fewer variables."
    if changes and is_wide(p):
        remedy += f" With {' and '.join(changes)}, {GAUSSIAN_MODEL} forms no p x p array."
    job = f"A {'pairwise ' * bool(has_gaps)}{method.capitalize()} correlation matrix at p = {p:,}"
    require(8.0 * 8 * p * p, job, remedy)
