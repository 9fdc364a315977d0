"""Read the rows below the header, a block at a time, into one array that grows in place."""

from array import array
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from .._inputs.advice import option
from .._inputs.text import counted
from .._numerics.linalg import Array
from .._numerics.memory import size
from .annotations import named_annotations, names_column
from .cells import is_missing, is_quantity, steps
from .contents import Contents, Margin
from .layout import (
    IDENTIFIER,
    LONG_RUN,
    Layout,
    heads_a_table,
    is_comment,
    is_lone_text,
    refuse_second_table,
)
from .lexicon import BLOCK_CELLS, Lexicon, blocks, codes
from .limits import require_growth
from .request import ReadRequest, Row, Skipped, listed, named, quoted
from .summaries import skip_named_samples

_MOST_CLOSING_LINES = _ANSWERS_KEPT = 1000
_BLOCK_CHARACTERS = 2**22
_CELLS_JUDGED = 10_000


def read_body(
    layout: Layout, separator: str | None, request: ReadRequest, declared: Sequence[str] = ()
) -> Contents:
    """`separator` is None where a point never groups thousands. `declared` are annotation."""
    header = layout.header and layout.header.cells
    columns = Margin("column", np.array(layout.columns) + 1, header)
    annotation = named_annotations(header, request)
    unread = {*request.drop, *declared, *annotation}
    lexicon = Lexicon(request.decimal)
    values, rows = _converted(
        _data_rows(layout, request),
        len(columns),
        columns.positions(unread - {names_column(header, request)}),
        lexicon,
    )
    contents = Contents(values, lexicon, rows, columns, request, annotation=annotation)
    if not request.variables_in_rows:
        skip_named_samples(contents)
    _place_first_column(contents)
    lexicon.settle(contents.values, request, partial(_points_may_group, contents.values, separator))
    _skip_blank_columns(contents)
    return contents


def _converted(
    rows: Iterator[Row], width: int, unread: list[int], lexicon: Lexicon
) -> tuple[Array, Margin]:
    """The first column stays text, as the rows' names, until it is known to be data."""
    values, lines, name_bytes = array("d"), array("q"), 0
    firsts: list[str] = []
    for block in _blocks(rows, lines):
        names = [cell.strip() for cell in block[::width]]
        for j in {0, *unread}:
            block[j::width] = ["0"] * len(names)
        converted = lexicon.convert(block, partial(_on_line, lines, len(firsts), width))
        firsts += names
        name_bytes += sum(map(len, names))
        text = size(name_bytes + lexicon.n_characters)
        what = f"a table of over {len(firsts):,} x {width:,}, with {text} of text,"
        require_growth(what, len(firsts), width)
        values.frombytes(converted.tobytes())
    if not firsts:
        raise ValueError("the file has a header and no rows of data.")
    margin = Margin("line", np.frombuffer(lines, np.int64), firsts)
    return np.frombuffer(values).reshape(-1, width), margin


def _blocks(rows: Iterator[Row], lines: Any) -> Iterator[list[str]]:
    block: list[str] = []
    n_characters = 0
    for line, cells in rows:
        lines.append(line)
        block += cells
        n_characters += len("".join(cells))
        if len(block) >= BLOCK_CELLS or n_characters >= _BLOCK_CHARACTERS:
            yield block
            block, n_characters = [], 0
    yield block


def _on_line(lines: Any, start: int, width: int, at: int) -> str:
    return f"on line {lines[start + at // width]}"


def _data_rows(layout: Layout, request: ReadRequest) -> Iterator[Row]:
    """The rows of one table, cut to its width, without comments and the text below it."""
    width, has_margin, header = len(layout.columns), layout.columns.start > 0, layout.header
    comments, strays = Skipped("comment"), Skipped("remark beside the table")
    held: list[Row] = []  # lines of text: they close the table, unless data follows
    answers: set[str] = set()  # alone on a line, one of these is data and no text
    last, second_name = None, header and header.cells[1:2]
    for given in layout.body:
        row, cells = given, given.cells
        is_odd = has_margin or len(cells) != width or not cells[1].strip() or "#" in cells[0]
        if is_odd:
            row = _without_margins(row.stripped(), layout, strays)
            if not any(row.cells):
                continue
            if is_comment(row) and sum(map(bool, row.cells)) < width:
                comments.add(row)
                continue
            is_text = is_lone_text(row.cells) and row.cells[0] not in answers
            if is_text and len(held) < _MOST_CLOSING_LINES:
                held.append(row)
                continue
        if last and (is_odd or held or cells[1][-1:] > "9" or cells[1][:1] > "9"
                     or cells[1:2] == second_name or row.line > last.line + 1):  # fmt: skip
            has_title = bool(held) and held[0].line > last.line + 1
            if (has_title or heads_a_table(row, last, header, request)) and next(layout.body, None):
                if not request.header_line:
                    refuse_second_table(header and header.line, row.line)
                request.note(f"read up to line {last.line}, since another table follows")
                held = []
                break
        if held:
            yield from (_of_width(earlier, width) for earlier in held)
            held = []
        if len(answers) < _ANSWERS_KEPT:
            answers.add(row.cells[0])
        yield (last := row if len(row.cells) == width else _of_width(row, width))
    for skipped in (comments, strays, Skipped("closing line", held)):
        skipped.tell(request)


def _without_margins(row: Row, layout: Layout, strays: Skipped) -> Row:
    """A row of the usual length may have a remark in the margins. A longer one is at fault."""
    start, stop = layout.columns.start, layout.columns.stop
    if len(row.cells) > layout.padded_width:
        stop = len(row.cells)
    outside = row.cells[:start] + row.cells[stop:]
    if any(outside):
        strays.add(Row(row.line, list(filter(None, outside))))
    return Row(row.line, row.cells[start:stop])


def _of_width(row: Row, width: int) -> Row:
    if len(row.cells) < width or any(row.cells[width:]):
        raise ValueError(
            f"line {row.line} has {counted(len(row.cells), 'cell')} where the other rows have "
            f"{width}."
        )
    return Row(row.line, row.cells[:width])


def _place_first_column(contents: Contents) -> None:
    """Leave it as the row names, or make it data."""
    rows, columns = contents.rows, contents.columns
    firsts, title = rows.names or [], columns.names[0] if columns.names else None
    if has_row_names(firsts, title, contents.request, contents.lexicon.words):
        contents.corner = title or ""
        contents.remove(columns, [0])
        return
    rows.names = None
    for start in range(0, len(firsts), BLOCK_CELLS):
        part, place = slice(start, start + BLOCK_CELLS), partial(_on_line, rows.places, start, 1)
        contents.values[part, 0] = contents.lexicon.convert(firsts[part], place)


def has_row_names(
    column: list[str], title: str | None, request: ReadRequest, words: Sequence[str] = ()
) -> bool:
    """`words` are those of the other columns."""
    if request.row_names is not None:
        return request.row_names
    if title in request.keep or (title in request.facts and not request.variables_in_rows):
        return False
    if title in request.drop or (title and title == request.names):
        return True
    subject = f"the first column, {quoted(title)}," if title else "the first column"
    gaps = {cell for cell in set(column) if is_missing(cell) or cell in request.facts}
    cells = [cell for cell in column if cell not in gaps]
    distinct, spread = set(cells), cells[:: len(cells) // _CELLS_JUDGED + 1]
    are_distinct = len(distinct) == len(cells)
    if sum(map(is_quantity, spread)) < len(spread) / 2:
        shared = distinct.intersection(chain(words, *request.levels))
        are_answers = request.binary or len(shared) > len(distinct) / 2
        found = title == "" or not (are_answers and len(distinct) <= max(2, len(cells) / 2))
    elif title == "" and are_distinct:
        found = True
    elif len(distinct) < 3 or not all(map(str.isdecimal, cells)):
        found = False
    else:
        identifies, differences = bool(IDENTIFIER.fullmatch(title or "")), steps(cells)
        found = differences == {1} or (identifies and are_distinct)
        rising = len(cells) >= LONG_RUN and min(differences) > 0
        if not found and (identifies or rising or (request.variables_in_rows and are_distinct)):
            raise ValueError(
                f"{subject} holds whole numbers ({listed(cells[:3])}, ...) that may be row names "
                f"or data. Pass {option('row_names', True)} or {option('row_names', False)}."
            )
    if found:
        request.note(
            f"took {subject} as row names ({quoted(column[0])}, ...); "
            f"{option('row_names', False)} reads it as data"
        )
    return found


def _points_may_group(values: Array, separator: str | None) -> bool:
    """1.234 is a decimal, unless semicolons or a neighbour such as 987 suggest otherwise."""
    if separator in (",", None):
        return False
    return separator == ";" or any(((b >= 100) & (b < 1000)).any() for b in blocks(values))


def _skip_blank_columns(contents: Contents) -> None:
    """They may also part two tables, which then repeat their titles."""
    columns, values = contents.columns, contents.values
    empty = np.flatnonzero(np.isnan(values[0])).tolist()
    blank = [j for j in empty if not columns.name(j) and not codes(values[:, j]).any()]
    for j in blank[:10] if columns.names else ():
        names = [name * (name not in contents.request.drop) for name in columns.names or ()]
        left, right = ({*filter(None, side)} for side in ([contents.corner, *names[:j]], names[j:]))
        if len(left & right) > min(len(left), len(right)) / 2 or contents.corner in right:
            raise ValueError(
                f"the file holds several tables side by side: {named(sorted(left & right))} come "
                f"again after the empty column {columns.places[j]}. Save one table to a file."
            )
    if blank:
        contents.request.note(f"skipped {counted(len(blank), 'empty column')} with no name")
        contents.remove(columns, blank)
