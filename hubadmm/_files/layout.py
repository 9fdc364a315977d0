"""Find the table among the first rows of a file: its margins, its width and its header."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, groupby, pairwise, takewhile
from typing import NamedTuple, NoReturn

from .._inputs.advice import option
from .._inputs.text import counted
from .cells import is_missing, is_number, is_quantity, steps
from .request import ReadRequest, Row, Skipped, filled_span, listed

HEAD_ROWS = 200
LONG_RUN = 8  # fewer numbers than this can be in rising order by chance
IDENTIFIER = re.compile(
    r"(?i:#|unnamed: 0|\.\.\.1|index|row|row[ ._]?(names?|num(ber)?)|no\.?|nr\.?|obs|case"
    r"|sample|subject|patient|participant|respondent|(.*[ ._-])?id"
    r"|(sample|subject|patient|gene|row|user)id)|.*[a-z]I[dD]"
)
_HEAD_CELLS = 200_000
_FEWEST_HEAD_ROWS = 6  # a header, and enough rows to see a word recur
_CELLS_JUDGED = 200  # of each row
_ANSWERS = frozenset(["yes", "no", "true", "false"])


class Layout(NamedTuple):
    header: Row | None
    columns: range  # where the table lies in a row of the file
    padded_width: int  # the length of such a row, with its margins
    body: Iterator[Row]


def filled_rows(rows: Iterator[Row], request: ReadRequest) -> Iterator[Row]:
    """Those from a given header on. Empty rows are reported if they stand above a filled one."""
    empty, titles, n_above, found = Skipped("empty row"), Skipped("title line"), 0, False
    for row in rows:
        if not (row.cells and (row.cells[0].strip() or "".join(row.cells).strip())):
            empty.add(row)
        elif row.line < (request.header_line or 0):
            titles.add(row)
        else:
            if not found:
                titles.tell(request)
            n_above, found = empty.count, True
            yield row
    if not found:
        past = f"{option('header_line', request.header_line)}: that line is past the end."
        raise ValueError(past if titles.count else "the file is empty.")
    empty.count = n_above
    empty.tell(request)


def take_head(rows: Iterator[Row]) -> list[Row]:
    """The first rows, from which the layout is judged. They are fewer in a wide table."""
    head: list[Row] = []
    n_cells = 0
    for row in rows:
        head.append(row.stripped())
        n_cells += len(row.cells)
        if len(head) == HEAD_ROWS or (n_cells > _HEAD_CELLS and len(head) >= _FEWEST_HEAD_ROWS):
            break
    return head


def is_comment(row: Row) -> bool:
    """A line that starts with #, unless it is a row of data whose name does."""
    return row.cells[0].startswith("#") and not any(map(is_number, row.cells[1:3]))


def is_lone_text(cells: list[str]) -> bool:
    return not any(cells[1:]) and not is_number(cells[0])


def _is_numeric(cells: list[str]) -> bool:
    filled = list(filter(None, cells[1:_CELLS_JUDGED]))
    return sum(is_number(cell.strip()) for cell in filled) > len(filled) / 2


def heads_a_table(row: Row, above: Row, header: Row | None, request: ReadRequest) -> bool:
    """Whether a row below data is the header again, or distinct words below numbers."""
    cells = row.stripped().cells[:_CELLS_JUDGED]
    is_apart = row.line > above.line + 1
    if header and cells[1:] == header.cells[1:_CELLS_JUDGED]:
        return is_apart or cells[0] == header.cells[0] or not _is_numeric(cells)
    if cells[0] in (*request.drop, *request.facts) or is_comment(row):
        return False
    words = list(filter(None, cells[1:]))
    if len(set(words)) < max(len(words), 1 if is_apart else 2):
        return False
    return _is_numeric(above.cells) and not any(is_quantity(w) or is_missing(w) for w in words)


def refuse_second_table(first: int | None, second: int) -> NoReturn:
    choices = " or ".join(option("header_line", line) for line in (first, second) if line)
    raise ValueError(
        f"the file holds several tables: another starts on line {second}. Choose one with "
        f"{choices}, or join them into one table with one header."
    )


def find_layout(head: list[Row], rest: Iterator[Row], request: ReadRequest) -> Layout:
    span = _span(head)
    if len(span) < 2:
        raise ValueError(
            "found only one column, and a network needs two. If there are more, pass "
            f"{option('separator')}."
        )
    # A row that the user has named is no header, even if it is all words.
    set_aside = {*request.drop, *request.facts} if request.variables_in_rows else set()
    judged = [
        Row(line, cells[span.start : span.stop] or [""])
        for i, (line, cells) in enumerate(head)
        if len(cells) <= span.start
        or cells[span.start] not in set_aside
        or (i == 0 and cells[span.start] not in request.facts)
    ]
    at, start = _find_header(judged, request) if judged else (None, 0)
    header, above = None if at is None else judged[at], {row.line for row in judged[:start]}
    if header and not request.header_line:
        _refuse_table_above(judged[:at], header)
    data = [row for row in judged[start:] if not (is_comment(row) or is_lone_text(row.cells))]
    if not data:
        raise ValueError("the file has a header and no rows of data.")
    pairs = takewhile(
        lambda two: not heads_a_table(two[1], two[0], header, request), pairwise(data)
    )
    data = data[: 1 + len(list(pairs))]

    width = _commonest_length(data)
    names = header and _names(header, data, width)
    indent = min(_span(data).start, filled_span(names).start if names else width)
    body = [row for row in head if row.line not in above]
    return Layout(
        Row(header.line, names[indent:]) if header and names else None,
        range(span.start + indent, span.start + width),
        _commonest_length([row for row in body if row.line <= data[-1].line]),
        chain(body, rest),
    )


def _refuse_table_above(titles: list[Row], header: Row) -> None:
    """A narrow table can pass for the titles of a wide one."""
    runs = groupby(titles, lambda row: _is_numeric(row.cells) and filled_span(row.cells).stop)
    above = None
    for width, run in runs:
        rows = list(run)
        if above and width > 2 and len(rows) > 2 and filled_span(above.cells).stop >= width - 1:
            refuse_second_table(above.line, header.line)
        above = None if width else rows[-1]


def _span(rows: list[Row]) -> range:
    """The columns between the margins, which hold nothing at all."""
    spans = [filled_span(row.cells) for row in rows]
    return range(min(span.start for span in spans), max(span.stop for span in spans))


def _commonest_length(rows: list[Row]) -> int:
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0]


def _names(header: Row, data: list[Row], width: int) -> list[str]:
    names = [re.sub(r"^# +", "", header.cells[0]), *header.cells[1:]]  # as NumPy writes it
    firsts = [row.cells[0] for row in data]
    are_names = all(cell.isdecimal() or not is_number(cell) for cell in firsts)
    if len(names) == width - 1 and are_names and len(set(firsts)) > len(data) / 2:
        names.insert(0, "")  # as R writes it
    if len(names) < width or any(names[width:]):
        raise ValueError(
            f"the header on line {header.line} has {counted(len(names), 'name')}, but the "
            f"rows have {width} cells. Check the separator and the decimal mark, or pass "
            f"{option('header_line')}."
        )
    return names[:width]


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


def _find_header(head: list[Row], request: ReadRequest) -> tuple[int | None, int]:
    """The positions, among the first rows, of the header if there is one, and of the data."""
    rows = [Row(line, cells[:_CELLS_JUDGED]) for line, cells in head]
    judge, header_line = _Judge(rows), request.header_line
    if header_line:
        return _header_at_line(rows, header_line, judge, request)
    at = _wordy_header(rows, judge) if header_line is None else None
    has_header = at is not None
    if at is None:
        at = next((i for i, row in enumerate(rows) if judge.n_values(row)), 0)
        line = rows[at].line
        has_header = header_line is None and _holds_names(rows[at], judge)
        if has_header:
            request.note(
                f"took line {line} as the header; {option('header_line', 0)} reads it as data"
            )
        elif header_line is None:
            if at and judge.n_filled(rows[at - 1]) and not is_comment(rows[at - 1]):
                return at - 1, at  # a header that is too short, refused further on
            request.note(
                f"found no header; if line {line} is one, pass {option('header_line', line)}"
            )
    Skipped("title line", rows[:at]).tell(request)
    return (at, at + 1) if has_header else (None, at)


def _header_at_line(
    rows: list[Row], line: int, judge: _Judge, request: ReadRequest
) -> tuple[int, int]:
    at = next((i for i, row in enumerate(rows) if row.line == line), None)
    if at is None:
        raise ValueError(f"{option('header_line', line)}: that line is empty or past the end.")
    below = range(at + 1, min(at + 4, len(rows)))
    start = next(
        (i for i in below if judge.n_values(rows[i]) or not judge.is_wordy(rows[i])), at + 1
    )
    Skipped("further header line", rows[at + 1 : start]).tell(request)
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
            f"{option('header_line')}."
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
            f"data. Pass {option('header_line', row.line)} or {option('header_line', 0)}."
        )
    return False
