"""Rows that lie far out, and rows that are not independent.

Chance correlations between columns have a variance of 1 / n. Rows that resemble each other widen
it, as if there were fewer of them: that smaller number is the effective n.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..._inputs.advice import COLUMN, COVARIATES, ROW, TABLE, option
from ..._inputs.frames import Table
from ..._inputs.text import counted
from ..._numerics.linalg import Array, gram, matmul
from ..probe import off_centre, parts, standardized

_LEAST_LAGGED = 0.3  # from here on, a correlation's variance is a fifth larger than it should be
_DRIFT = 0.9  # such columns are worth a tenth of their rows
_FEWEST_DRIFTING = 5  # that can make a hub among themselves
_NEAR_COPY = 0.8  # between rows; related but distinct samples of measured genomes reach 0.7
_ROWS_TRIED = 128  # a share of these is known to within 0.05
_MOST_FACTORS = 10
_FEWEST_ITEMS = 40  # of yes and no, for strangers not to agree on nearly all


def far_rows(Z: Array) -> tuple[Array, float]:
    """The few rows that stand far outside the rest, and how many times as far as a typical one."""
    n, p = Z.shape
    if n < 8 or p < 3:
        return np.zeros(0, int), 0.0
    squares = (Z - np.median(Z, axis=0)) ** 2
    # A row's share of the variance. One wild cell ties no columns together, so it is left out.
    shares = (squares.sum(axis=1) - squares.max(axis=1)) / (p - 1)
    order = np.argsort(-shares)[: n // 10 + 2]
    top, typical = shares[order], np.median(shares)
    # Three times as far as a typical row, and twice as far as the next: then no tail leads to it.
    apart = np.flatnonzero((top[:-1] > 9 * typical) & (top[:-1] > 4 * top[1:]))
    count = apart[-1] + 1 if len(apart) else 0
    # They must also move a correlation by half its standard error.
    if typical == 0 or top[:count].sum() < 0.5 / np.sqrt(n):
        return np.zeros(0, int), 0.0
    return np.sort(order[:count]), float(np.sqrt(top[0] / typical))


def describe_far(table: Table, places: Array, times: float) -> str:
    return (
        f"{TABLE:C} has {counted(len(places), 'sample')} far outside the others, up to "
        f"{times:,.0f} times as far from the centre as is typical: {table.describe_rows(places)}. "
        f"A slip of units or a failed sample ties unrelated {COLUMN}s together. Correct or drop "
        f"such samples, or set {option('correlation', 'spearman')}."
    )


def serial_dependence(Z: Array, factors: Array, transform: str | None, binary: bool) -> str | None:
    """Rows that depend on the row before.

    Rows that are merely sorted, by batch or by a column, do so only through a common factor.
    """
    n, p = Z.shape
    least = max(_LEAST_LAGGED, 3 / np.sqrt(n))
    lagged = _autocorrelation(Z, 1)
    dependent = np.abs(lagged) > least
    if dependent.any() and factors.size:
        left = Z - matmul(factors, matmul(factors.T, Z))
        dependent &= np.abs(_autocorrelation(left, 1)) > least
    # A few columns that drift are enough, since any two of them look closely linked.
    if dependent.sum() < max(2, p / 5) and np.sum(dependent & (lagged > _DRIFT)) < _FEWEST_DRIFTING:
        return None
    typical, square = np.median(lagged[dependent]), np.mean(lagged[dependent] ** 2)
    effective = n * (1 - square) / (1 + square)  # Bartlett's formula, for autoregressions
    step = _step_to_independence(Z[:, dependent])
    advice = f"Thin the {ROW}s, keeping one in {step}" if step else f"Thin the {ROW}s"
    if typical < 0 and transform == "difference":
        advice = f"Differencing did this, so thin the {ROW}s instead"
    elif typical > 0 and not binary:
        if transform is None and _differences_are_independent(Z):
            thinning = f", or keep one {ROW} in {step}" if step else ""
            advice = f"Set {option('transform', 'difference')}{thinning}"
        advice += (
            ". If they are replicates, average them. If they are sorted by group and not by time, "
            f"use {COVARIATES}"
        )
    return (
        f"The {ROW}s of {TABLE} depend on the {ROW} before: {dependent.mean():.0%} of the "
        f"{COLUMN}s show autocorrelation, typically of {typical:.2f}. "
        f"For them {_consequence(effective, n)}. {advice}."
    )


def _consequence(effective: float, n: int) -> str:
    rows = max(round(effective), 1)
    return f"the effective n is about {rows:,} of {n:,}, so chance passes for edges"


def _autocorrelation(Z: Array, lag: int) -> Array:
    products = np.einsum("ij,ij->j", Z[lag:], Z[:-lag])
    return products / np.maximum(np.einsum("ij,ij->j", Z, Z), 1e-20)


def _step_to_independence(Z: Array) -> int | None:
    """The least lag with no autocorrelation to speak of, if it leaves 20 rows."""
    lags = np.unique(np.geomspace(2, max(len(Z) // 20, 2), 30).round().astype(int))
    fading = (lag for lag in lags if np.median(np.abs(_autocorrelation(Z, lag))) < 0.2)
    return next(map(int, fading), None)


def _differences_are_independent(Z: Array) -> bool:
    """Not so after a weak autocorrelation, a smooth curve, or runs of replicates."""
    steps = np.diff(Z, axis=0)
    steps -= steps.mean(axis=0)
    if np.mean(np.abs(_autocorrelation(steps, 1)) > max(_LEAST_LAGGED, 3 / len(Z) ** 0.5)) >= 0.2:
        return False
    small, large = np.quantile(np.einsum("ij,ij->i", steps, steps), [0.25, 0.9])
    return bool(Z.shape[1] < 10 or small > large / 10)


class Neighbours(NamedTuple):
    """Rows that resemble a few others, in whatever order they stand."""

    effective: float
    pair: Array  # an example
    are_copies: bool

    @classmethod
    def of(cls, Z: Array) -> "Neighbours | None":
        """Independent rows oppose each other as closely as they agree, whatever ties the columns.

        Replicates and overlapping means only agree. Columns that are mostly one value are left
        out, since rows agree in those by chance.
        """
        n = len(Z)
        varied = off_centre(Z[:: max(n // 200, 1)]).mean(axis=0)
        Z = Z[:, varied > (0.25 if np.sum(varied > 0.25) >= _FEWEST_ITEMS else 0.5)]
        if min(Z.shape) < 10:
            return None
        Z = standardized(np.clip(Z, -3 / np.sqrt(n), 3 / np.sqrt(n)))
        R = gram(Z.T)
        strengths, axes = (a[..., ::-1] for a in linalg.eigh(R, driver="evd", check_finite=False))
        # Damp the leading components, which would drown what single rows share.
        level = strengths[min(len(R) // 4, n // 8)]
        if not level > 1e-9:
            return None
        tried = np.random.default_rng(0).permutation(n)[:_ROWS_TRIED]
        damped = matmul(Z, axes * np.sqrt(level / np.maximum(strengths, level)))
        nearest, closeness, opposition, copies = _resemblance(damped, tried)
        beyond_chance = closeness > np.quantile(opposition, 0.9)
        best = np.argmax(closeness)
        pair = np.sort([tried[best], nearest[best]])
        if np.mean(beyond_chance & (copies > 0)) > 0.5:
            return cls(n * float(np.mean(1 / (1 + copies))), pair, True)
        # A tenth of independent rows pass, and up to half where samples fall into subtypes.
        # Subtypes give leading components, though. Without any, it is enough that rows agree more
        # often than they oppose, by three standard errors.
        is_level = strengths[0] < 2 * strengths[_MOST_FACTORS - 1]
        agree = np.mean(closeness > opposition) > 0.5 + 1.5 / np.sqrt(len(tried))
        if beyond_chance.mean() < 0.7 and not (is_level and agree):
            return None
        effective = _effective_rows(R, strengths, axes, n)
        return cls(effective, pair, False) if _links_are_in_doubt(R, n, effective) else None

    def describe(self, table: Table, places: Array) -> str:
        example = table.describe_rows(places[self.pair])
        consequence = _consequence(self.effective, len(places))
        if self.are_copies:
            return (
                f"Most {ROW}s of {TABLE} are near copies of others, like technical replicates: see "
                f"{example}. They are not independent: {consequence}. "
                f"Average each sample's replicates, or keep one of them."
            )
        return (
            f"Most {ROW}s of {TABLE} resemble a few others, like replicates, overlapping metacells "
            f"or smoothed cells: see {example}. They are not independent: "
            f"{consequence}. Average any replicates. For cells, fit "
            "them unsmoothed, or pool them at random into groups that share no cell."
        )


def _resemblance(W: Array, tried: Array) -> tuple[Array, Array, Array, Array]:
    """For each row tried: its nearest, their cosine, minus the least cosine, its near copies."""
    W /= np.maximum(np.sqrt(np.einsum("ij,ij->i", W, W)), 1e-300)[:, None]
    found = []
    for part in parts(len(tried), len(W)):
        cosines = matmul(W[tried[part]], W.T)
        cosines[np.arange(len(cosines)), tried[part]] = 0.0
        copies = np.sum(cosines > _NEAR_COPY, axis=1)
        found.append((cosines.argmax(axis=1), cosines.max(axis=1), -cosines.min(axis=1), copies))
    nearest, closeness, opposition, copies = map(np.concatenate, zip(*found, strict=True))
    return nearest, closeness, opposition, copies


def _effective_rows(R: Array, strengths: Array, axes: Array, n: int) -> float:
    """The n at which chance gives the median correlation, with or without the leading factors."""
    k, pairs = min(_MOST_FACTORS, len(R) // 5, n // 10), np.triu_indices(len(R), 1)
    left = R - gram(axes[:, :k] * np.sqrt(strengths[:k]))
    spreads = np.sqrt(left.diagonal())
    medians = [np.median(np.abs(M[pairs])) for M in (R, left / np.outer(spreads, spreads))]
    return float(min((0.6745 / min(medians)) ** 2 + 1, n))  # the median size of a normal variable


def _links_are_in_doubt(R: Array, n: int, effective: float) -> bool:
    """Whether a third of the columns have a closest partner that only the full n makes real."""
    closest = np.abs(R - np.eye(len(R))).max(axis=0)
    evidence, price = -np.log1p(-(closest**2)), 2 * np.log(len(R)) + 2
    return bool(np.mean((n * evidence > price) & (effective * evidence < price)) > 1 / 3)
