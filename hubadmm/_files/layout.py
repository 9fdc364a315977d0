"""Find the table among the first rows of a file: its margins, its width and its header."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from .._inputs.text import counted
from .header import find_header, is_comment
from .notes import Skipped
from .numbers import is_number
from .options import Options
from .rows import Row, filled_span


@dataclass(frozen=True)
class Layout:
    header: list[str] | None
    columns: range  # where the table lies in a row of the file
    padded_width: int  # the length of such a row, with its margins
    body: Iterator[Row]


def filled_rows(rows: Iterator[Row], notes: list[str]) -> Iterator[Row]:
    """Leave out empty rows, and report those that stand above a filled one."""
    empty, n_above = Skipped("empty row"), 0
    for row in rows:
        if row.cells and (row.cells[0].strip() or "".join(row.cells).strip()):
            n_above = empty.count
            yield row
        else:
            empty.add(row)
    empty.first(n_above).tell(notes)


def from_line(rows: Iterator[Row], line: int | None, notes: list[str]) -> Iterator[Row]:
    """The rows from a given header on, however far down it is."""
    titles = Skipped("title line")
    for row in rows:
        if row.line >= (line or 0):
            titles.tell(notes)
            return chain([row], rows)
        titles.add(row)
    raise ValueError(
        f"--header-line {line}: that line is past the end."
        if titles.count
        else "the file is empty."
    )


def is_lone_text(cells: list[str]) -> bool:
    return not any(cells[1:]) and not is_number(cells[0])


def find_layout(head: list[Row], rest: Iterator[Row], options: Options, notes: list[str]) -> Layout:
    span = _span(head)
    if len(span) < 2:
        raise ValueError(
            "found only one column, and a network needs two. If there are more, pass --separator."
        )
    # A row that the user has named is no header, even if it is all words.
    set_aside = {*options.drop, *options.covariates} if options.variables_in_rows else set()
    judged = [
        Row(line, cells[span.start : span.stop])
        for i, (line, cells) in enumerate(head)
        if len(cells) <= span.start
        or cells[span.start] not in set_aside
        or (i == 0 and cells[span.start] not in options.covariates)
    ]
    at, start = find_header(judged, options.header_line, notes) if judged else (None, 0)
    header, above = None if at is None else judged[at], {row.line for row in judged[:start]}
    data = [row for row in judged[start:] if not (is_comment(row) or is_lone_text(row.cells))]
    if not data:
        raise ValueError("the file has a header and no rows of data.")

    width = _commonest_length(data)
    names = _names(header, data, width)
    indent = min(_span(data).start, filled_span(names).start if names else width)
    body = [row for row in head if row.line not in above]
    return Layout(
        names and names[indent:],
        range(span.start + indent, span.start + width),
        _commonest_length(body),
        chain(body, rest),
    )


def _span(rows: list[Row]) -> range:
    """The columns between the margins, which hold nothing at all."""
    spans = [filled_span(row.cells) for row in rows]
    return range(min(span.start for span in spans), max(span.stop for span in spans))


def _commonest_length(rows: list[Row]) -> int:
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0]


def _names(header: Row | None, data: list[Row], width: int) -> list[str] | None:
    if header is None:
        return None
    names = [re.sub(r"^# +", "", header.cells[0]), *header.cells[1:]]  # as NumPy writes it
    if len(names) == width - 1 and _could_be_row_names(data):  # as R writes it
        names.insert(0, "")
    if len(names) < width or any(names[width:]):
        raise ValueError(
            f"the header on line {header.line} has {counted(len(names), 'name')}, but the "
            f"rows have {width} cells. Check the separator and the decimal mark, or pass "
            "--header-line."
        )
    return names[:width]


def _could_be_row_names(data: list[Row]) -> bool:
    return all(row.cells[0].isdecimal() or not is_number(row.cells[0]) for row in data) and (
        len({row.cells[0] for row in data}) > len(data) / 2
    )
