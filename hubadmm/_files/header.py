"""Tell titles, the header and the data apart."""

import re
from collections import Counter
from itertools import pairwise

from .notes import Skipped, listed
from .numbers import is_missing, is_number, is_quantity
from .rows import Row

LONG_RUN = 8  # fewer numbers than this can be in rising order by chance
IDENTIFIER = re.compile(
    r"(?i:#|unnamed: 0|\.\.\.1|index|row|row[ ._]?(names?|num(ber)?)|no\.?|nr\.?|obs|case"
    r"|sample|subject|patient|participant|respondent|(.*[ ._-])?id"
    r"|(sample|subject|patient|gene|row|user)id)|.*[a-z]I[dD]"
)
_CELLS_JUDGED = 200  # of each row
_ANSWERS = frozenset(["yes", "no", "true", "false"])


def is_comment(row: Row) -> bool:
    """A line that starts with #, unless it is a row of data whose name does."""
    return row.cells[0].startswith("#") and not any(map(is_number, row.cells[1:3]))


def steps(integers: list[str]) -> set[int]:
    return {int(b) - int(a) for a, b in pairwise(integers)}


class _Judge:
    """Judges a row by all its cells but the first, which may be a name in any row."""

    def __init__(self, rows: list[Row]) -> None:
        widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
        self._half = (max(widths, key=widths.__getitem__, default=2) - 1) / 2
        self._lines_with = Counter(cell for row in rows for cell in set(row.cells))

    def is_value(self, cell: str) -> bool:
        """A number, or a word that recurs down the file, as answers do and names do not."""
        known = is_quantity(cell) or cell.lower() in _ANSWERS
        return known or (self._lines_with[cell] > 3 and not is_missing(cell))

    def n_values(self, row: Row) -> int:
        return sum(map(self.is_value, row.cells[1:]))

    def n_filled(self, row: Row) -> int:
        return sum(map(bool, row.cells[1:]))

    def is_wordy(self, row: Row) -> bool:
        n_present = sum(not is_missing(cell) for cell in row.cells[1:])
        return n_present - self.n_values(row) >= self._half

    def is_data(self, row: Row) -> bool:
        return self.n_values(row) >= self._half and not self.is_wordy(row) and not is_comment(row)


def find_header(
    head: list[Row], header_line: int | None, notes: list[str]
) -> tuple[int | None, int]:
    """The positions, among the first rows, of the header if there is one, and of the data."""
    rows = [Row(line, cells[:_CELLS_JUDGED]) for line, cells in head]
    judge = _Judge(rows)
    if header_line:
        return _header_at_line(rows, header_line, judge, notes)
    at = _wordy_header(rows, judge) if header_line is None else None
    has_header = at is not None
    if at is None:
        at = next((i for i, row in enumerate(rows) if judge.n_values(row)), 0)
        line = rows[at].line
        has_header = header_line is None and _holds_names(rows[at], judge)
        if has_header:
            notes.append(f"took line {line} as the header; --no-header reads it as data")
        elif header_line is None:
            if at and judge.n_filled(rows[at - 1]) and not is_comment(rows[at - 1]):
                return at - 1, at  # a header that is too short, refused further on
            notes.append(f"found no header; if line {line} is one, pass --header-line {line}")
    Skipped("title line", rows[:at]).tell(notes)
    return (at, at + 1) if has_header else (None, at)


def _header_at_line(rows: list[Row], line: int, judge: _Judge, notes: list[str]) -> tuple[int, int]:
    at = next((i for i, row in enumerate(rows) if row.line == line), None)
    if at is None:
        raise ValueError(f"--header-line {line}: that line is empty or past the end.")
    below = range(at + 1, min(at + 4, len(rows)))
    start = next(
        (i for i in below if judge.n_values(rows[i]) or not judge.is_wordy(rows[i])), at + 1
    )
    Skipped("title line", rows[:at]).tell(notes)
    Skipped("further header line", rows[at + 1 : start]).tell(notes)
    return at, start


def _wordy_header(rows: list[Row], judge: _Judge) -> int | None:
    """The position of the one full row of words above the data."""
    first_data = next((i for i, row in enumerate(rows) if judge.is_data(row)), None)
    wordy = [i for i, row in enumerate(rows[:first_data]) if judge.is_wordy(row)]
    wordy = [i for i in wordy if not is_comment(rows[i])] or wordy[-1:]
    if not wordy:
        return None
    fullest = max(wordy, key=lambda i: judge.n_filled(rows[i]))
    rivals = [str(rows[i].line) for i in wordy if i >= fullest]
    if len(rivals) > 1 and first_data is not None:
        raise ValueError(
            f"lines {listed(rivals)} each look like a header. Say which holds the names with "
            "--header-line."
        )
    return fullest


def _holds_names(row: Row, judge: _Judge) -> bool:
    """Whether a first row of mostly numbers is a header of positions, years or identifiers."""
    corner, *cells = row.cells
    if len(set(cells)) < len(cells) or any(map(is_missing, cells)):
        return False
    if IDENTIFIER.fullmatch(corner) or not all(map(judge.is_value, cells)):
        return True
    if any(is_quantity(cell) and not is_number(cell) for cell in cells):  # such as "24 h"
        return True
    whole = all(cell.isdecimal() for cell in cells)
    if whole and len(cells) > 2 and steps(cells) == {1}:
        return True
    plain = [float(cell) for cell in cells if re.fullmatch(r"\d+\.?\d*", cell)]
    rising = len(plain) >= LONG_RUN and all(a < b for a, b in pairwise(plain))
    if (whole and len(cells) > 2) or rising or not corner:
        raise ValueError(
            f"line {row.line} holds numbers ({', '.join(cells[:3])}, ...) that may be names or "
            f"data. Pass --header-line {row.line} or --no-header."
        )
    return False
