"""Sort the rows of a file that holds a matrix into its header, its row names and its values."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np

from .header import is_comment, steps
from .lexicon import Lexicon
from .limits import require_growth
from .matrix import Parts
from .notes import Skipped
from .numbers import is_missing_number, is_number, is_quantity
from .options import Options
from .rows import Row, filled_span


def matrix_parts(head: list[Row], rest: Iterator[Row], options: Options, notes: list[str]) -> Parts:
    margin = min(filled_span(row.cells).start for row in head)
    head = [Row(line, cells[margin:]) for line, cells in head]
    header, body = _split_header(head, options, notes)
    has_labels = _has_labels(header, body, options)
    titles = None if header is None else _titles(header.cells, body, has_labels)
    parts = Parts(titles, [] if has_labels else None, [], [], Lexicon(options.decimal))
    later = (Row(line, cells[margin:]).stripped() for line, cells in rest)
    _add_rows(parts, chain(body, later), notes)
    parts.lexicon.mark.known = parts.lexicon.mark.known or _only_mark(parts.lexicon.words)
    values = np.concatenate([np.zeros(0), *parts.rows])
    parts.lexicon.settle(values[:, None], lambda: False, notes)
    parts.rows = np.split(values, np.cumsum([len(row) for row in parts.rows]))[:-1]
    return parts


def _is_value(cell: str) -> bool:
    return is_quantity(cell.rstrip("*"))  # stars mark significance


def _only_mark(words: list[str]) -> str | None:
    """Such a matrix is not written in thousands, if nothing else says so."""
    return "," if any("," in word and is_number(word) for word in words) else None


def _split_header(
    head: list[Row], options: Options, notes: list[str]
) -> tuple[Row | None, list[Row]]:
    """The header is a first row of numbers that count, or else the fullest row of words above."""
    numeric = (i for i, row in enumerate(head) if not is_comment(row) and _holds_values(row.cells))
    start = next(numeric, None)
    if start is None:
        raise ValueError("--samples needs a matrix of numbers, and the file holds none.")
    wordy = [i for i in range(start) if not all(map(is_missing_number, head[i].cells[1:]))]
    titled = [i for i in wordy if not is_comment(head[i])] or wordy[-1:]  # as NumPy writes it
    at = max(reversed(titled), key=lambda i: sum(map(bool, head[i].cells[1:])), default=None)
    if options.header_line is not None:
        at = 0 if options.header_line else None
    elif _counts_columns(head[start], head[start + 1 :]):
        at = start
    elif at is not None and 2 * len(head[at].cells) < max(len(row.cells) for row in head):
        at = None  # a title with a separator in it
    is_bare = start > 0 and start - 1 not in wordy  # perhaps the first name of a triangle
    first = start - is_bare if at is None else at
    Skipped("title line", head[:first]).tell(notes)
    return (None, head[first:]) if at is None else (head[at], head[at + 1 :])


def _holds_values(cells: list[str]) -> bool:
    present = [cell for cell in cells[:50] + cells[50:][-50:] if not is_missing_number(cell)]
    return sum(map(_is_value, present)) >= max(1, (len(present) - 1) * 2 / 3)


def _counts_columns(row: Row, below: list[Row]) -> bool:
    corner, *cells = row.cells[: filled_span(row.cells).stop]
    cells = [cell.removesuffix(".") for cell in cells]
    if not cells or not all(map(str.isdecimal, cells)) or len(set(cells)) < len(cells):
        return False
    if corner.isdecimal():
        return len(cells) > 1 and steps([corner, *cells]) == {1}
    repeats_rows = [row.cells[0] for row in below[:2]] == cells[:2]
    return not corner or repeats_rows or (cells[0] in ("0", "1") and steps(cells) == {1})


def _has_labels(header: Row | None, body: list[Row], options: Options) -> bool:
    if options.row_names is not None:
        return options.row_names
    firsts = [row.cells[0] for row in body if any(row.cells[1:]) and not is_comment(row)]
    if any(not (is_missing_number(cell) or _is_value(cell)) for cell in firsts):
        return True
    if header is None or not firsts or not all(map(str.isdecimal, firsts)):
        return False
    return not header.cells[0] or set(firsts) <= set(header.cells) or steps(firsts) == {1}


def _titles(cells: list[str], body: list[Row], has_labels: bool) -> list[str]:
    """The header without its corner, which R leaves out."""
    cells = [cells[0].removeprefix("# "), *cells[1 : filled_span(cells).stop]]
    longest = max((filled_span(row.cells).stop for row in body), default=0)
    labels = [row.cells[0] for row in body[:2]]
    lacks_corner = cells[0] and (cells[0] in labels[:1] or len(cells) < longest)
    return cells[1:] if has_labels and not lacks_corner else cells


def _add_rows(parts: Parts, rows: Iterator[Row], notes: list[str]) -> None:
    remarks, names, width = Skipped("text line"), set(parts.header or []), 0
    for row in rows:
        line, cells = row
        values = [cell.rstrip("*") for cell in cells[parts.labels is not None :]]
        is_variable = cells[0] in names and not all(map(is_missing_number, values))
        if not (is_variable or any(map(_is_value, values))) or is_comment(row):
            if parts.labels is not None and all(map(is_missing_number, values)):
                parts.bare_labels.setdefault(len(parts.rows), cells[0])
            if not all(map(is_missing_number, cells)):
                remarks.add(row)
            continue
        width = max(width, len(values))
        require_growth(f"a matrix of over {len(parts.rows):,} rows", len(parts.rows), width)
        place = f"line {line}"
        parts.rows.append(parts.lexicon.convert(values, partial(_on, place)))
        parts.places.append(place)
        if parts.labels is not None:
            parts.labels.append(cells[0])
    remarks.tell(notes)


def _on(place: str, _: int) -> str:
    return f"on {place}"
