"""Counts and shares, which carry only the ratios within a row."""

from collections.abc import Iterator

import numpy as np

from ..._inputs.advice import COLUMN, COVARIATES, ROW, TABLE, option
from ..._inputs.names import Names, describe_columns
from ..._numerics.linalg import Array
from ..probe import are_whole, correlations_with, parts, probed_columns, standardized

MOST_GRADES = 10  # whole numbers up to here are taken for answers on a scale


def has_fixed_total(values: Array) -> bool:
    """Whether the row sums vary far less than those of unrelated columns would."""
    if min(values.shape) < 3:
        return False
    some = values[:: max(len(values) // 50, 1)]
    return bool(some.sum(axis=1).var() < 0.02 * some.var(axis=0).sum())


def shares(values: Array) -> str | None:
    """Rows that are shares or rarefied counts. `values` has no gaps.

    Any other fixed total comes from a normalisation, such as of quantiles, that is no fault.
    """
    if not has_fixed_total(values):
        return None
    totals = values.sum(axis=1)
    if values.min() < 0 or totals.std() > 0.02 * totals.mean():
        return None
    rarefied = are_whole(values) and np.ptp(totals) == 0
    whole = totals[0] if rarefied else 10.0 ** np.round(np.log10(totals.mean()))
    if not abs(totals.mean() / whole - 1) < 0.03:
        return None
    return (
        f"The {ROW}s of {TABLE} sum to {whole:,.10g}, like shares of a whole. A large share then "
        f"lowers all others, and passes for a hub. {_take_ratios(values)}."
    )


def _take_ratios(values: Array) -> str:
    advice = f"Set {option('transform', 'clr')}"
    if (rare := _often_zero(values).sum()) < 3:
        return advice
    return f"{advice}, and leave out the {rare:,} {COLUMN}s that are zero in over a third of {ROW}s"


def _often_zero(values: Array) -> Array:
    return np.mean(values == 0, axis=0) > 1 / 3


def uneven_depth(values: Array, places: Array, Z: Array) -> str | None:
    """Counts that follow their row's total.

    Z holds the rows at `places` as the model sees them, so a depth regressed out is no fault.
    """
    n, p = Z.shape
    if n < 8 or p < 3 or not are_whole(values[:1]) or not _are_counts(values):
        return None
    totals = np.nansum(values, axis=1)[places]
    low, high = np.quantile(totals, [0.1, 0.9])
    if high <= 1.3 * low:
        return None
    # Among few columns each would follow a total that holds itself.
    others = Z.sum(axis=1, keepdims=True) - Z if p == values.shape[1] else np.sqrt(totals[:, None])
    quarter, half = np.quantile((Z * standardized(others)).sum(axis=0), [0.25, 0.5])
    if quarter <= 0 or half <= max(0.1, 2 / np.sqrt(n)):
        return None
    return (
        f"{TABLE:C} looks like counts whose {ROW}s differ in depth: a tenth of them sum to at most "
        f"{low:,.0f}, and a tenth to at least {high:,.0f}. All {COLUMN}s then rise and fall "
        f"together. {_take_ratios(values)}."
    )


def unfit_for_ratios(counts: Array, ratios: Array, X: Array, names: Names) -> Iterator[str]:
    """Columns whose log-ratio is mostly the row's own scale, so that they all move as one.

    `ratios` are the log-ratios of `counts`, and X is what covariates have left of them.
    """
    n, p = counts.shape
    divisor = np.log(counts.max(axis=1)) - ratios.max(axis=1)
    # Whatever takes the place of a zero is a larger share of a shallow row than of a deep one.
    floor = np.log(counts.min(axis=1, where=counts > 0, initial=np.inf) / counts.sum(axis=1))
    by_divisor, by_floor = correlations_with(standardized(np.c_[-divisor, floor]), X)
    chance = (np.sqrt(2 * np.log(p)) + 1) / np.sqrt(n)  # what none of p columns should reach
    often_zero = _often_zero(counts)
    constant = np.ptp(counts, axis=0) == 0
    fractional = np.concatenate([(counts[:, part] % 1).any(axis=0) for part in parts(p, n)])
    # Two columns that follow it by r are tied by r * r, which shows from three standard errors.
    steady = ~often_zero & (by_divisor > max(np.sqrt(3 / np.sqrt(n)), chance, 0.3))
    if steady.any() and np.quantile(by_divisor[~often_zero], 0.25) > 0.2:
        steady[:] = False  # all follow it, so the fault is the divisor's
    foreign = constant | steady | (fractional & (fractional.mean() < 0.5))
    if foreign.any():
        yield (
            f"{TABLE:C} is constant, or holds measurements and not counts, in "
            f"{describe_columns(np.flatnonzero(foreign), names)}. {option('transform', 'clr')} "
            f"divides each {ROW} by its geometric mean, which ties such {COLUMN}s together. Leave "
            f"them out, or name the measurements in {COVARIATES}."
        )
    rare = often_zero & ~foreign
    following = by_floor[rare]
    if len(following) >= 3 and (
        np.median(following) > max(0.2, 2 / np.sqrt(n)) or np.sum(following > max(0.3, chance)) >= 3
    ):
        yield (
            f"{TABLE:C} is zero in over a third of its {ROW}s in "
            f"{describe_columns(np.flatnonzero(rare), names)}. The log-ratio of a zero still "
            f"depends on the {ROW}'s depth, which ties such {COLUMN}s together. Leave them out."
        )


def zeros_are_counts(values: Array) -> bool:
    """Whether the table comes from counts, however its rows were scaled or logged since.

    The counts of 1 in a row then share its least positive value. If the columns were scaled too,
    that value is still the larger in a shallow row, which has more zeros. Sparse tables pass also.
    """
    some = values[:: max(len(values) // 50, 1)]
    least = some.min(axis=1, where=some > 0, initial=np.inf, keepdims=True)
    if are_whole(least) and not _are_counts(values):  # answers on a scale have such ties too
        return False
    ones, positive = np.sum(some == least, axis=1), np.sum(some > 0, axis=1)
    zeros = np.sum(some == 0, axis=1)
    # Beside many zeros, counts have many ones.
    tied = ones >= np.maximum(3, np.minimum(zeros, positive) / 10)
    by_depth = np.prod(standardized(np.c_[np.log(least), zeros]), axis=1).sum() > 0.5
    sparse = zeros.sum() > positive.sum() or (by_depth and zeros.sum() > positive.sum() / 10)
    # A count of 1 stays under 1,000 even in parts per million, and intensities do not.
    return bool(tied.mean() > 0.5 or (sparse and np.median(least) < 1000))


def has_open_tail(highest: Array) -> bool:
    """Whether the columns' maxima take many small values, as counts do and a few scales cannot."""
    return len(np.unique(highest[highest <= 30])) >= 12


def _are_counts(values: Array) -> bool:
    """Ratings from 0 to 100 also follow their total, but have no long upper tail."""
    highest = np.fmax.reduce(values)
    if np.nanmin(values) < 0 or not are_whole(values):
        return False
    if np.sum(highest > MOST_GRADES) < max(3, len(highest) / 4) and not has_open_tail(highest):
        return False
    if np.mean(highest > 100) > 0.25:
        return True
    Z = standardized(values[:, probed_columns(len(highest))])
    return bool(np.median((Z**3).sum(axis=0)) * np.sqrt(len(Z)) > 0.5)
