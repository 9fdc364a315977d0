"""Hidden causes: common factors that no column stands for, and two groups of rows pooled."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse import csr_array

from ..._inputs.advice import COLUMN, COMPARISON, COVARIATES, ROW, TABLE, option
from ..._inputs.names import Names, describe_columns
from ..._inputs.text import counted
from ..._numerics.linalg import Array, gram, matmul
from ..probe import are_measured, correlations_with, standardized

_MOST_FACTORS = 10
_LARGE_SHARE = 0.45  # half, less the error of judging by some of the columns
# Normal loadings give a hidden factor about 1 / (2 log p), which is 0.04 at p = 100,000.
_LEAST_ADVANTAGE = 0.03
# Of a column's variance, between its two sides. A normal one has 0.64, and a uniform one 0.75.
_TWO_PEAKS = 0.77
_NOTHING = 1e-9  # of a variance of 1


class Factors(NamedTuple):
    """The leading principal components, as far as they stand clear of the rest."""

    scores: Array  # orthonormal, one column a factor
    loadings: Array  # one row a factor, the strongest last
    share: float

    @classmethod
    def of(cls, Z: Array) -> "Factors":
        n, p = Z.shape
        R, most = gram(Z.T), min(_MOST_FACTORS, p // 4, n // 4)
        strengths = linalg.eigvalsh(R, check_finite=False)[::-1]
        # The last factor is worth more than a column, and twice the next component.
        clear = (strengths[:most] > 1) & (strengths[:most] > 2 * strengths[1 : most + 1])
        if not clear.any() or strengths[0] < 4:
            return cls(np.zeros((n, 0)), np.zeros((0, p)), 0.0)
        k = np.flatnonzero(clear)[-1] + 1
        strengths, axes = linalg.eigh(R, subset_by_index=(p - k, p - 1), check_finite=False)
        root = np.sqrt(strengths)
        return cls(matmul(Z, axes / root), (axes * root).T, float(strengths.sum() / R.trace()))

    def are_no_columns(self, X: Array, Z: Array) -> bool:
        """Whether they explain about half of Z or more, and are no columns of X."""
        if self.share < _LARGE_SHARE:
            return False
        first = Factors(self.scores[:, -1:], self.loadings[-1:], np.mean(self.loadings[-1] ** 2))
        if first.share < _LARGE_SHARE and not self._are_pervasive():
            return False
        # A regulator that acts through curves gives one dominant factor, and small ones beside it.
        tried = [first, self] if 0.85 * self.share < first.share < 0.999 * self.share else [self]
        return all(factors._advantage(X, Z) > _LEAST_ADVANTAGE for factors in tried)

    def describe(self, can_be_taken: bool = False) -> str:
        k = len(self.loadings)
        otherwise = f" If you do not, set {option('n_factors', k)}." if can_be_taken else ""
        return (
            f"{self.share:.0%} of the variance of {TABLE} comes from {counted(k, 'common factor')} "
            f"that no {COLUMN} stands for, such as a batch. The {COLUMN}s that follow "
            f"{'it' if k == 1 else 'them'} best pass for hubs. If you know the cause, regress it "
            f"out with {COVARIATES}.{otherwise}"
        )

    def _are_pervasive(self) -> bool:
        """Whether they tie most pairs of columns together, unlike separate modules."""
        ties = np.abs(gram(self.loadings.T)[np.triu_indices(self.loadings.shape[1], 1)])
        return bool(np.median(ties) > 0.45 * np.sqrt(np.mean(ties**2)))  # 0.67 if they are normal

    def _advantage(self, X: Array, Z: Array) -> float:
        """How much more of a typical column of Z is left by the best columns of X than by factors.

        It is a log-ratio, and about zero where the factors are columns. A hub is its factor, while
        any measure of a factor that is no column brings its own noise.
        """
        k = len(self.loadings)
        closeness = (correlations_with(self.scores, X) ** 2).sum(axis=0)
        by_columns = _left_by_best(standardized(X[:, np.argsort(-closeness)[: 20 * k]]), Z, k)
        # Each column had a part in the factors, which flatters them by its leverage.
        leverage = (self.loadings**2 / (self.loadings**2).sum(axis=1, keepdims=True)).sum(axis=0)
        by_factors = (1 - (self.loadings**2).sum(axis=0)) / (1 - leverage)
        others = by_columns > _NOTHING
        ratios = by_columns[others] / np.maximum(by_factors[others], _NOTHING)
        return float(np.log(ratios).sum() / max(len(ratios), 1))


def _left_by_best(candidates: Array, Z: Array, count: int) -> Array:
    """The variance of each column of Z, given the candidates that leave least in all."""
    among, across = gram(candidates.T), matmul(candidates.T, Z)

    def given(chosen: list[int]) -> tuple[Array, Array, Array]:
        inverse = linalg.pinvh(among[np.ix_(chosen, chosen)]) if chosen else np.zeros((0, 0))
        slopes = matmul(among[:, chosen], inverse)
        own = among.diagonal() - (slopes * among[:, chosen]).sum(axis=1)
        left = 1 - (matmul(inverse, across[chosen]) * across[chosen]).sum(axis=0)
        return own, across - matmul(slopes, across[chosen]), left

    chosen: list[int] = []
    for _ in range(4 * count):  # choose them all, then put each choice to the test three times
        chosen = chosen[len(chosen) == count :]
        own, shared, left = given(chosen)
        kept = 1 - shared**2 / np.maximum(np.outer(own, left), _NOTHING**2)
        gains = -np.log(kept, where=kept > 1e-6, out=np.zeros_like(kept))  # none from itself
        chosen.append(int(np.argmax(gains[:, left > _NOTHING].sum(axis=1) * (own > _NOTHING))))
    return given(chosen)[2]


def pooled_groups(X: Array, hubs: Array, theta: csr_array, names: Names) -> str | None:
    """Hubs that split the rows in two, and have no hold on their neighbours within either group.

    A regulator that is on or off has two peaks too, but its targets follow it within each.
    """
    if len(X) < 20 or not are_measured(X):
        return None
    splitting: dict[int, int] = {}
    for hub in hubs:
        present = ~np.isnan(X[:, hub])
        linked = np.setdiff1d(theta.indices[theta.indptr[hub] : theta.indptr[hub + 1]], hub)[:100]
        if len(linked) < 5:
            continue
        star = X[:, np.r_[hub, linked]][present]
        if (upper := _upper_peak(star[:, 0])) is None and star[:, 0].min() > 0:
            star = np.log(star, where=np.fmin.reduce(star) > 0, out=star)
            upper = _upper_peak(star[:, 0])
        if upper is None:
            continue
        Z = standardized(star)
        group = standardized(upper[:, None].astype(float))[:, 0]
        between = np.einsum("i,ij->j", group, Z)
        within = np.einsum("i,ij->j", Z[:, 0] - between[0] * group, Z)
        # The slopes within the groups, as a share of those between them, is 1 for a true hub.
        spread, effects = within[0], between[1:] / between[0]
        if spread > _NOTHING:
            share = np.sum(within[1:] * effects) / (spread * np.sum(effects**2))
            error = np.sqrt(np.mean(1 - between[1:] ** 2) / (len(Z) * spread * np.sum(effects**2)))
            if share > min(0.5, 1 - 2 * error):
                continue
        splitting[int(hub)] = int(upper.sum())
    if not splitting:
        return None
    hub, size = next(iter(splitting.items()))
    return (
        f"The {ROW}s of {TABLE} fall into two groups, of {np.sum(~np.isnan(X[:, hub])) - size:,} "
        f"and {size:,}, by {describe_columns(splitting, names)}. Whatever differs between the "
        f"groups is linked to such a {COLUMN}, which then passes for a hub. If two conditions are "
        f"pooled, give the condition to {COVARIATES}, or compare them with {COMPARISON}."
    )


def _upper_peak(column: Array) -> Array | None:
    """The rows above the best cut in two, if the column has two peaks."""
    n, ordered = len(column), np.sort(standardized(column[:, None])[:, 0])
    below = np.arange(1, n)
    between = np.cumsum(ordered)[:-1] ** 2 * n / (below * (n - below))
    cut = int(np.argmax(between)) + 1 if n > 1 else 0
    if min(cut, n - cut) < max(5, n / 20) or between[cut - 1] < _TWO_PEAKS:
        return None
    # One peak at a single value is a floor, as of counts. Two of them are the labels of groups.
    flat = [np.ptp(np.quantile(side, [0.25, 0.75])) == 0 for side in (ordered[:cut], ordered[cut:])]
    return None if flat[0] != flat[1] else column >= np.sort(column)[cut]
