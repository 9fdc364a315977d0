"""A correlation or covariance matrix with its names, from the rows that a file holds."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, compress

import numpy as np
import pandas as pd

from .._inputs.advice import option
from .._numerics.linalg import Array
from .cells import is_missing_number, is_number, is_quantity, steps
from .contents import Contents
from .layout import is_comment
from .lexicon import Lexicon, codes
from .limits import require_growth, require_shape
from .request import MATRIX, ReadRequest, Row, Skipped, filled_span, quoted
from .table import refuse_unknown, variable_names
from .triangles import completed


@dataclass
class Parts:
    header: list[str] | None
    labels: list[str] | None
    rows: list[Array]  # as `lexicon` holds them, and of any length
    places: list[str]
    lexicon: Lexicon
    # Names with no value, by the number of rows above. A triangle with no diagonal may have one.
    bare_labels: dict[int, str] = field(default_factory=dict)

    @classmethod
    def of(cls, contents: Contents) -> "Parts":
        rows, header = contents.rows, contents.columns.names
        places = [f"{rows.noun} {line}" for line in rows.places]
        parts = cls(header, rows.names, list(contents.values), places, contents.lexicon)
        parts.keep_rows([not np.isnan(row).all() for row in parts.rows])
        return parts

    def keep_rows(self, kept: list[bool]) -> None:
        self.rows, self.places = list(compress(self.rows, kept)), list(compress(self.places, kept))
        self.labels = self.labels and list(compress(self.labels, kept))


def to_matrix(parts: Parts, request: ReadRequest) -> pd.DataFrame:
    _drop_extras(parts, request.drop)
    _require_numbers(parts)
    _align_columns(parts)
    has_diagonal = _names_span_diagonal(parts) if request.diagonal is None else request.diagonal
    matrix = completed(parts.rows, parts.places, has_diagonal, request)
    labels = pd.Index(variable_names(_names(parts, len(matrix)), len(matrix), request))
    kept = ~labels.isin(request.drop)
    return pd.DataFrame(matrix[np.ix_(kept, kept)], labels[kept], labels[kept], copy=False)


def _drop_extras(parts: Parts, drop: tuple[str, ...]) -> None:
    """Leave out what is only a row or only a column, such as means. Variables go later."""
    header, labels = parts.header or [], parts.labels or []
    for name in drop:
        if name not in header and name not in labels:
            refuse_unknown(name)
    if header and labels:
        parts.keep_rows([label in header or label not in drop for label in labels])
        extras = [j for j, name in enumerate(header) if name in drop and name not in labels]
        parts.header = [name for j, name in enumerate(header) if j not in extras]
        parts.rows = [np.delete(row, [j for j in extras if j < len(row)]) for row in parts.rows]


def _require_numbers(parts: Parts) -> None:
    if not parts.rows:
        raise ValueError(f"{MATRIX} needs a matrix of numbers, and the file holds none.")
    width = max(map(len, parts.rows))
    require_shape(len(parts.rows), width, 3 * 8 * len(parts.rows) * width)  # to complete it
    is_word = parts.lexicon.flags(lambda word: not is_missing_number(word))
    for row, place in zip(parts.rows, parts.places, strict=True):
        for code in codes(row)[is_word[codes(row)]]:
            parts.lexicon.mark.refuse_mixed()
            raise ValueError(
                f"{place}: {quoted(parts.lexicon.words[code])} is not a finite number."
            )


def _align_columns(parts: Parts) -> None:
    """Put the columns in the order of the rows, if they have the same names in another."""
    header, labels = parts.header or [], parts.labels or []
    positions = {name: j for j, name in enumerate(header)}
    is_whole = all(len(row) >= len(header) for row in parts.rows)
    if header != labels and sorted(positions) == sorted(labels) and is_whole:
        order = [positions[label] for label in labels]
        parts.header, parts.rows = labels, [row[order] for row in parts.rows]


def _names_span_diagonal(parts: Parts) -> bool | None:
    """Whether the names say that a triangle has a row of values for every variable."""
    header, labels, m = parts.header, parts.labels, len(parts.rows)
    if header is None:
        return None
    if len(header) != m or labels is None or labels == header:
        return len(header) <= m
    is_shifted = labels[:-1] == header[1:] or labels[1:] == header[:-1]
    return False if is_shifted or 0 in parts.bare_labels else None


def _names(parts: Parts, p: int) -> list[str] | None:
    """Those of the rows come first: a header is often shortened, or only numbers them."""
    header, labels = parts.header or [], parts.labels or []
    if len(labels) == p - 1:
        is_lower = np.isfinite(parts.rows[0]).sum() < np.isfinite(parts.rows[-1]).sum()
        absent = list(set(header) - set(labels))
        other = absent[0] if len(absent) == 1 else parts.bare_labels.get(0 if is_lower else p - 1)
        if other is not None:
            return [other, *labels] if is_lower else [*labels, other]
    names = next((names for names in (labels, header) if len(names) == p), None)
    if names is None and (labels or header):
        raise ValueError(
            f"the matrix has {p:,} variables, but {len(header or labels):,} names. Name them all, "
            f"or say with {option('diagonal')} whether a triangle holds its diagonal."
        )
    return names


def matrix_parts(head: list[Row], rest: Iterator[Row], request: ReadRequest) -> Parts:
    margin = min(filled_span(row.cells).start for row in head)
    head = [Row(line, cells[margin:]) for line, cells in head]
    header, body = _split_header(head, request)
    has_labels = _has_labels(header, body, request)
    titles = None if header is None else _titles(header.cells, body, has_labels)
    parts = Parts(titles, [] if has_labels else None, [], [], Lexicon(request.decimal))
    later = (Row(line, cells[margin:]).stripped() for line, cells in rest)
    _add_rows(parts, chain(body, later), request)
    parts.lexicon.mark.known = parts.lexicon.mark.known or _only_mark(parts.lexicon.words)
    values = np.concatenate([np.zeros(0), *parts.rows])
    parts.lexicon.settle(values[:, None], request)
    parts.rows = np.split(values, np.cumsum([len(row) for row in parts.rows]))[:-1]
    return parts


def _is_value(cell: str) -> bool:
    return is_quantity(cell.rstrip("*"))  # stars mark significance


def _only_mark(words: list[str]) -> str | None:
    """Such a matrix is not written in thousands, if nothing else says so."""
    return "," if any("," in word and is_number(word) for word in words) else None


def _split_header(head: list[Row], request: ReadRequest) -> tuple[Row | None, list[Row]]:
    """The header is a first row of numbers that count, or else the fullest row of words above."""
    numeric = (i for i, row in enumerate(head) if not is_comment(row) and _holds_values(row.cells))
    start = next(numeric, None)
    if start is None:
        raise ValueError(f"{MATRIX} needs a matrix of numbers, and the file holds none.")
    wordy = [i for i in range(start) if not all(map(is_missing_number, head[i].cells[1:]))]
    titled = [i for i in wordy if not is_comment(head[i])] or wordy[-1:]  # as NumPy writes it
    at = max(reversed(titled), key=lambda i: sum(map(bool, head[i].cells[1:])), default=None)
    if request.header_line is not None:
        at = 0 if request.header_line else None
    elif _counts_columns(head[start], head[start + 1 :]):
        at = start
    elif at is not None and 2 * len(head[at].cells) < max(len(row.cells) for row in head):
        at = None  # a title with a separator in it
    is_bare = start > 0 and start - 1 not in wordy  # perhaps the first name of a triangle
    first = start - is_bare if at is None else at
    Skipped("title line", head[:first]).tell(request)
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


def _has_labels(header: Row | None, body: list[Row], request: ReadRequest) -> bool:
    if request.row_names is not None:
        return request.row_names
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


def _add_rows(parts: Parts, rows: Iterator[Row], request: ReadRequest) -> None:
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
        parts.rows.append(parts.lexicon.convert(values, partial("on {}".format, place)))
        parts.places.append(place)
        if parts.labels is not None:
            parts.labels.append(cells[0])
    remarks.tell(request)
