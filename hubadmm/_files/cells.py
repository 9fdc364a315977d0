"""Tell numbers, dates and missing values as people write them."""

import re
from collections.abc import Callable
from itertools import pairwise

from .._inputs.advice import option
from .._inputs.frames import MISSING_WORDS
from .request import ReadRequest, quoted

# In a column of words these can be answers.
_MISSING_NUMBER = MISSING_WORDS | {"-", "--", "\u2013", "\u2014", "none"}
_GROUPING = " '\u2019\xa0\u202f\u2009"
_OTHER = {".": ",", ",": "."}


def _pattern(point: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands}{_GROUPING}]\d{{3}})+)"
    return re.compile(rf"[-+\u2212]?(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?")


_NUMBER = {point: _pattern(point, thousands) for point, thousands in _OTHER.items()}
_DECORATED = re.compile(r"[-+(<>~$\u20ac\xa3 ]*\d[\d.,]*( ?[%)\u20ac-]| [a-z/]{1,5})?")
_TO_PYTHON = {
    point: str.maketrans(point + "\u2212", ".-", thousands + _GROUPING)
    for point, thousands in _OTHER.items()
}
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_TIME = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m|z|utc|[-+]\d\d:?\d\d)?"
_DATE = re.compile(
    rf"(?:\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d){{1,2}}|\d{{4}}-\d\d"
    rf"|\d\d?[- ]?{_MONTH}[- ]?\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}})(?:[ t]{_TIME})?|{_TIME}",
    re.IGNORECASE,
)


def is_number(cell: str) -> bool:
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


def is_quantity(cell: str) -> bool:
    """A number, perhaps with a sign or a unit that keeps it from being read: 12%, (0.5), <3."""
    return is_number(cell) or (_DECORATED.fullmatch(cell) is not None and not is_date(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_WORDS


def is_missing_number(cell: str) -> bool:
    return cell.lower() in _MISSING_NUMBER


def steps(integers: list[str]) -> set[int]:
    return {int(b) - int(a) for a, b in pairwise(integers)}


def to_number(cell: str, decimal: str) -> float | None:
    if not _NUMBER[decimal].fullmatch(cell):
        return None
    value = float(cell.translate(_TO_PYTHON[decimal]))
    return value if abs(value) < float("inf") else None


class DecimalMark:
    """The evidence for a file's decimal mark. A cell such as 1,234 fits both, so others decide."""

    def __init__(self, given: str | None) -> None:
        self.known, self._is_given = given, given is not None
        self._proof: dict[str, str] = {}
        self._doubt: dict[str, str] = {}

    def see(self, cell: str, place: Callable[[], str]) -> None:
        if self._is_given or not ("." in cell or "," in cell):
            return
        fitting = [mark for mark in ".," if _NUMBER[mark].fullmatch(cell)]
        if len(fitting) == 1:
            found, mark = self._proof, fitting[0]
            self.known = self.known or mark
        elif fitting:
            found, mark = self._doubt, "." if "." in cell else ","
        else:
            return
        if mark not in found:
            found[mark] = f"{quoted(cell)} {place()}"

    def settled(self, points_may_group: Callable[[], bool], request: ReadRequest) -> str:
        if self.known:
            other = _OTHER[self.known]
            if other in self._doubt:
                request.note(f"read the {other!r} in {self._doubt[other]} as a thousands separator")
            return self.known
        if "," in self._doubt or ("." in self._doubt and points_may_group()):
            raise ValueError(
                f"{self._doubt.get(',') or self._doubt['.']} may have a decimal mark or a "
                f"thousands separator. Pass {option('decimal', '.')} or {option('decimal', ',')}."
            )
        return "."

    def refuse_mixed(self) -> None:
        if len(self._proof) == 2:
            raise ValueError(
                f"the numbers mix decimal points ({self._proof['.']}) and decimal commas "
                f"({self._proof[',']}). Write them all one way. If the comma parts several "
                "choices, give each choice a column of 0 and 1."
            )
