"""Values such as 999 that stand for "missing", and were not declared."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..._inputs.advice import COLUMN, TABLE, option
from ..._inputs.names import Names, describe_columns
from ..._numerics.linalg import Array
from .counts import MOST_GRADES, zeros_are_counts

_NINES = [10**k - less for k in range(1, 10) for less in (1, 2, 3)]  # 9, 8, 7, 99, 98, ...
_REPEATS = [int(digit * k) for digit in "678" for k in range(2, 7)]
_POINTED = [float(f"{'9' * k}.{'9' * d}") for k in range(1, 6) for d in (1, 2, 3)]
_USUAL = np.array([*_NINES, *_REPEATS, *_POINTED], float)
_USUAL = np.r_[_USUAL, -_USUAL, -1, -2, -3, -4, -5]
_USUAL = np.unique(np.r_[_USUAL, _USUAL.astype(np.float32)])
_USUAL_SET = frozenset(_USUAL.tolist())
_FALSE_ALARMS = 0.01  # the chance allowed for a whole table


def suspected_codes(values: Array, logged: bool) -> dict[float, list[int]]:
    """Each value that lies apart at an end of some columns, as no measurement would.

    `logged` says that the model sees their logarithms.
    """
    columns: dict[float, list[int]] = defaultdict(list)
    evidence: dict[float, float] = defaultdict(float)
    for sign, extreme in ((1, np.fmax.reduce(values)), (-1, np.fmin.reduce(values))):
        for j in _worth_a_look(values, sign, extreme):
            for code, surprise in _codes_at_end(values[:, j], sign):
                columns[code].append(int(j))
                evidence[code] += max(surprise - math.log(values.shape[1]), 0.0)  # one of p tried
    proven = {code for code, total in evidence.items() if total > -math.log(_FALSE_ALARMS)}
    if len(unmeasured := _zeros_below_intensities(values, logged)):
        columns[0.0] = np.union1d(unmeasured, columns[0.0]).astype(int).tolist()
        proven.add(0.0)
    if 0 in proven:
        zeros = np.mean(values == 0, axis=1)
        failed_samples = zeros[zeros > 0].min() > 0.5  # which are named as rows
        if failed_samples or zeros_are_counts(values):
            proven.remove(0)
    return {code: columns[code] for code in sorted(proven)}


def _zeros_below_intensities(values: Array, logged: bool) -> Array:
    """The columns with zeros, if on a log scale nearly all are further from zero than they span."""
    holding = np.fmin.reduce(values) == 0
    if holding.sum() < (1 if logged else 3):
        return np.zeros(0, int)
    highest = np.fmax.reduce(values)
    least = np.fmin.reduce(values, initial=np.inf, where=values > 0)
    holding &= highest > least  # or else a yes or no
    apart = holding & (least > MOST_GRADES) & (least > highest / least)
    return np.flatnonzero(holding & (apart.sum() > 0.75 * holding.sum()))


def _worth_a_look(values: Array, sign: int, extreme: Array) -> Array:
    """The columns that end in a usual code, or in a repeated value that is far from the rest."""
    usual, at_end = np.isin(extreme, _USUAL), values == extreme
    repeated = at_end.sum(axis=0) > 1
    if not repeated.any():
        return np.flatnonzero(usual)
    rest = ~at_end
    low = np.fmin.reduce(values, initial=np.inf, where=rest)
    high = np.fmax.reduce(values, initial=-np.inf, where=rest)
    gap = extreme - high if sign > 0 else low - extreme
    # Zero is often a code for measurements that never come near it.
    return np.flatnonzero(
        usual | (repeated & (gap > np.where(extreme == 0, 0.5, 3) * (high - low)))
    )


def _codes_at_end(column: Array, sign: int) -> Iterator[tuple[float, float]]:
    """The values beyond the last wide gap, each with minus the log of its chance as data."""
    levels, counts = np.unique(sign * column[~np.isnan(column)], return_counts=True)
    first = len(levels) - 1
    while first > 2 and sign * levels[first - 1] in _USUAL_SET:  # such as 97, 98 and 99
        first -= 1
    if first < 2:
        return
    gaps, step = np.diff(levels), np.diff(levels[:first]).min()
    for cut in range(first, len(levels)):
        gap, extent = gaps[cut - 1], levels[cut - 1] - levels[0]
        lone_negative = sign < 0 and levels[cut] > 0 >= levels[cut - 1]
        if levels[cut] == 0 and cut <= MOST_GRADES:
            return  # on a short scale, zero is an answer
        if gap > 1.5 * step and (gap > extent / 4 or lone_negative):
            # Data would not stop short after a well-filled level, nor leap far (even Pareto's
            # tail does so with a chance of 1 / ratio), nor land again and again on one value.
            leap = 2 * math.log(counts[cut - 1]) + math.log1p(gap / extent)
            for level, count in zip(levels[cut:], counts[cut:], strict=True):
                hits = count - (sign * level not in _USUAL_SET)
                yield float(sign * level) + 0.0, leap + hits * math.log(min(gap / step, 1000.0))
            return


def describe_codes(codes: dict[float, list[int]], names: Names, ways: str) -> str:
    """`ways` are the options for the gaps that the codes would leave."""
    # A code that was stored in single precision is shown as it was typed.
    typed = [float(f"{code:.7g}") if code in _USUAL_SET and code % 1 else code for code in codes]
    shown = [int(code) if code.is_integer() and abs(code) < 1e15 else code for code in typed]
    places = "; ".join(
        f"{code} in {describe_columns(columns, names)}"
        for code, columns in zip(shown, codes.values(), strict=True)
    )
    return (
        f'{TABLE:C} has values that lie apart from all others, like codes for "missing": {places}. '
        f"Read as data, they tie those {COLUMN}s together. If they are codes, set "
        f"{option('missing_codes', shown[0] if len(shown) == 1 else shown)}, with {ways}."
    )
