"""Read the rows below the header into a grid."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from .._inputs.text import counted
from .._numerics.linalg import Array
from .annotations import named_annotations, skip_named
from .grid import Grid, positions_of
from .header import is_comment
from .layout import Layout, is_lone_text
from .lexicon import BLOCK_CELLS, Lexicon, blocks, codes
from .notes import Skipped
from .options import Options
from .row_names import has_row_names
from .rows import Row
from .store import Store, on_line

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average|median):?", re.I)
# The reads that HTSeq and STAR gave to no gene.
_UNCOUNTED = re.compile(
    r"__(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)"
)
_MOST_CLOSING_LINES = 1000
_ANSWERS_KEPT = 1000


def read_body(layout: Layout, separator: str | None, options: Options, notes: list[str]) -> Grid:
    """`separator` is None for a file in which a point is never a thousands separator."""
    annotations = named_annotations(layout.header, options)
    unread = positions_of(layout.header, [*options.drop, *annotations])
    store = Store(len(layout.columns), unread, Lexicon(options.decimal))
    store.fill(_data_rows(layout, notes))
    if not store.firsts:
        raise ValueError("the file has a header and no rows of data.")
    columns = np.array(layout.columns) + 1
    grid = Grid(store.values(), store.lexicon, layout.header, store.firsts, store.lines(), columns)
    _skip_summaries(grid, options, notes)
    _place_first_column(grid, options, notes)
    grid.lexicon.settle(grid.values, partial(_points_may_group, grid.values, separator), notes)
    _skip_blank_columns(grid, notes)
    skip_named(grid, annotations, notes)
    return grid


def _data_rows(layout: Layout, notes: list[str]) -> Iterator[Row]:
    """The rows cut to the table's width, without comments and the lines of text below it."""
    width, has_margin = len(layout.columns), layout.columns.start > 0
    comments, strays = Skipped("comment"), Skipped("remark beside the table")
    held: list[Row] = []  # lines of text: they close the table, unless data follows
    answers: set[str] = set()  # alone on a line, one of these is data and no text
    for row in layout.body:
        cells = row.cells
        if has_margin or len(cells) != width or not cells[1].strip() or "#" in cells[0]:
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
        if held:
            yield from (_of_width(earlier, width) for earlier in held)
            held = []
        if len(answers) < _ANSWERS_KEPT:
            answers.add(row.cells[0])
        yield row if len(row.cells) == width else _of_width(row, width)
    for skipped in (comments, strays, Skipped("closing line", held)):
        skipped.tell(notes)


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


def _skip_summaries(grid: Grid, options: Options, notes: list[str]) -> None:
    """Where rows are variables, "total" or "mean" can be the name of one."""
    firsts, pattern = grid.row_names or [], _UNCOUNTED if options.variables_in_rows else _TOTAL
    totals = positions_of(firsts, filter(pattern.fullmatch, set(firsts)))
    is_answer = not options.variables_in_rows and len(totals) >= len(firsts) / 4
    if totals and not is_answer:
        Skipped("summary row", (Row(grid.lines[i], [firsts[i]]) for i in totals)).tell(notes)
        grid.remove_rows(totals)


def _place_first_column(grid: Grid, options: Options, notes: list[str]) -> None:
    """Leave it as the row names, or make it data."""
    firsts, title = grid.row_names or [], grid.header[0] if grid.header else None
    if has_row_names(firsts, title, options, notes):
        grid.corner = title or ""
        grid.remove_columns([0])
        return
    grid.row_names = None
    for start in range(0, len(firsts), BLOCK_CELLS):
        rows = slice(start, start + BLOCK_CELLS)
        place = partial(on_line, grid.lines[rows])
        grid.values[rows, 0] = grid.lexicon.convert(firsts[rows], place)


def _points_may_group(values: Array, separator: str | None) -> bool:
    """1.234 is a decimal, unless semicolons or a neighbour such as 987 suggest otherwise."""
    if separator in (",", None):
        return False
    return separator == ";" or any(((b >= 100) & (b < 1000)).any() for b in blocks(values))


def _skip_blank_columns(grid: Grid, notes: list[str]) -> None:
    blank = [
        j
        for j in np.flatnonzero(np.isnan(grid.values[0])).tolist()
        if not (grid.header and grid.header[j]) and not codes(grid.values[:, j]).any()
    ]
    if blank:
        notes.append(f"skipped {counted(len(blank), 'empty column')} with no name")
        grid.remove_columns(blank)
