"""What a user tells the reader, and how the reader answers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .._inputs.advice import Term
from .._inputs.text import counted

DROP, KEEP = Term("drop=[...]", "--drop"), Term("keep=[...]", "--keep")
CODES = Term("missing_codes=[...]", "--missing-codes")
COVARIATES = Term("covariates=[...]", "--covariates")
LEVELS = Term("levels=[lowest, ..., highest]", "--levels LOWEST,...,HIGHEST")
IN_ROWS = Term("variables_in_rows=True", "--variables-in-rows")
MATRIX = Term("matrix=True", "--samples N")
BINARY = Term("binary=True", "--model binary")
_SHOWN = 5


@dataclass(frozen=True)
class ReadRequest:
    """The options of `read_table`. None leaves a choice to the reader."""

    variables_in_rows: bool = False
    binary: bool = False
    names: str | None = None
    drop: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    missing_codes: tuple[float | str, ...] = ()
    levels: tuple[tuple[str, ...], ...] = ()
    facts: tuple[str, ...] = ()  # the columns that describe the samples: covariates and groups
    top_variance: int | None = None
    candidates: tuple[list[str], ...] = ()  # the ways to read their list, the likeliest first
    diagonal: bool | None = None
    row_names: bool | None = None
    header_line: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def candidates_among(self, names: Iterable[str]) -> list[str]:
        """The first reading of the list that names a variable, or else the likeliest."""
        known = set(map(str.casefold, names))

        def fit(reading: list[str]) -> tuple[bool, bool]:
            counts_lines = any(reading[-1:] == [str(len(reading) - k)] for k in range(3))
            return not known.isdisjoint(map(str.casefold, reading)), not counts_lines

        def n_known(reading: list[str]) -> int:
            return len(known.intersection(map(str.casefold, reading)))

        start = max(self.candidates[:2], key=n_known, default=[])  # first cells, or whole lines
        return max([start, *self.candidates[2:]], key=fit)


class Row(NamedTuple):
    line: int
    cells: list[str]

    def stripped(self) -> "Row":
        return Row(self.line, list(map(str.strip, self.cells)))


def filled_span(cells: list[str]) -> range:
    """From the first cell that is not empty to the last."""
    start = next((j for j, cell in enumerate(cells) if cell), 0)
    return range(start, next((j for j in range(len(cells), 0, -1) if cells[j - 1]), 0))


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(items: Sequence[str], count: int | None = None, shown: int = _SHOWN) -> str:
    """The first few of `count` items."""
    more = (len(items) if count is None else count) - shown
    return ", ".join(items[:shown]) + (f" and {more:,} more" if more > 0 else "")


def named(names: Iterable[str], shown: int = _SHOWN) -> str:
    return listed([quoted(name) for name in names], shown=shown)


class Skipped:
    """A count of skipped rows of one kind, which remembers only the first few."""

    def __init__(self, kind: str, rows: Iterable[Row] = ()) -> None:
        self._kind, self._text, self.count = kind, "", 0
        self._lines: list[str] = []
        for row in rows:
            self.add(row)

    def add(self, row: Row) -> None:
        if not self.count:
            self._text = " ".join(filter(None, map(str.strip, row.cells[:100])))
        if self.count < _SHOWN:
            self._lines.append(str(row.line))
        self.count += 1

    def tell(self, request: ReadRequest) -> None:
        if self.count:
            lines = listed(self._lines[: self.count], self.count)
            request.note(
                f"skipped {counted(self.count, self._kind)} (line{'s' * (self.count > 1)} {lines})"
                + (f": {quoted(self._text)}" if self._text else "")
            )
