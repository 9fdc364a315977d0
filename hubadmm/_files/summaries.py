"""Find the rows that sum up the others, such as a spreadsheet's Total, and are no data."""

import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._numerics.linalg import Array
from .contents import Contents
from .request import DROP, KEEP, Row, Skipped, quoted

_PLAIN = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average|median):?", re.I)
_STATISTICS: dict[str, Callable[..., Any]] = {  # by the words that may announce each
    "totals?|sums?|summe|gesamt|all": np.nansum,
    "means?|average|avg": np.nanmean,
    "median": np.nanmedian,
    r"sd|st\.? ?dev|std|standard deviation": partial(np.nanstd, ddof=1),
}
_ANNOUNCED = re.compile(
    rf"(?<![a-z])(?:{'|'.join(f'({words})' for words in _STATISTICS)})(?![a-z\d])", re.I
)
# The reads that HTSeq and STAR gave to no gene.
_UNCOUNTED = re.compile(
    r"__(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)"
)
_ENDS = 8  # but for those of a plain name, summaries stand among so many rows at either end
_COLUMNS_JUDGED = 20
_ROUNDING = 0.01


def skip_named_samples(contents: Contents) -> None:
    """No sample is called Total. This comes first, as the name would make its column text."""
    rows = contents.rows
    totals = rows.positions(name for name in set(rows.names or ()) if _PLAIN.fullmatch(name))
    _skip(contents, totals if len(totals) < len(rows) / 4 else [])  # or they are answers


def skip_by_numbers(contents: Contents) -> None:
    """A variable can be called "total" or "mean", so its numbers must bear that out."""
    rows, request, n = contents.rows, contents.request, len(contents.rows)
    given = {*request.keep, *request.drop, *request.facts}
    names = set(rows.names or ()) - given if request.variables_in_rows else set()
    plain = rows.positions(name for name in names if _PLAIN.fullmatch(name))
    ends = {*range(min(_ENDS, n)), *range(max(0, n - _ENDS), n), *plain}
    announced = {
        i: list(_STATISTICS.values())[(word.lastindex or 0) - 1]
        for i in sorted(ends)
        if rows.name(i) not in given and (word := _ANNOUNCED.search(rows.name(i)))
    }
    found, doubtful = rows.positions(name for name in names if _UNCOUNTED.fullmatch(name)), []
    values = contents.values[:, -_COLUMNS_JUDGED:]
    if announced:
        others = np.delete(values, [*announced, *rows.positions(request.facts)], axis=0)
        for i, statistic in announced.items():
            if len(others) > 1 and _agree(values[i], statistic, others):
                found.append(i)
            elif i in plain:
                doubtful.append(i)
    elif n > 3 and _is_sum(values[-1], values[:-1]):
        doubtful.append(n - 1)
    for i in doubtful[:_ENDS]:
        if (name := rows.name(i) or f"{rows.noun} {rows.places[i]}") not in given:
            request.note(
                f"read {quoted(name)} as data, but it may sum up the other rows; {DROP} leaves it "
                f"out, and {KEEP} confirms it"
            )
    _skip(contents, sorted(found))


def _agree(own: Array, statistic: Callable[..., Array], others: Array) -> bool:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of empty columns
        expected = statistic(others, axis=0)
        # Any row is within 1% of the mean, if the values are far from zero.
        leeway = _ROUNDING * abs(expected) if statistic is np.nansum else np.nanstd(others, 0) / 20
    agree = (abs(own - expected) <= leeway)[~np.isnan(own) & (leeway > 0)]
    return len(agree) > 1 and agree.mean() > 0.75


def _is_sum(own: Array, others: Array) -> bool:
    sums = others.sum(axis=0, where=~np.isnan(others))
    agree = np.isclose(own, sums, rtol=_ROUNDING)[~np.isnan(own)]
    return bool(np.count_nonzero(sums) > 2 and len(agree) > 2 and agree.all())


def _skip(contents: Contents, found: list[int]) -> None:
    rows = contents.rows
    if found := [i for i in found if rows.name(i) not in contents.request.keep]:
        summaries = (Row(rows.places[i], [rows.name(i)]) for i in found)
        Skipped("summary row", summaries).tell(contents.request)
        contents.remove(rows, found)
