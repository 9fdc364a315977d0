"""A correlation or covariance matrix with its names, from the parts that a file holds."""

from dataclasses import dataclass, field
from itertools import compress

import numpy as np
import pandas as pd

from .._inputs.names import node_names
from .._numerics.linalg import Array
from .dropping import unknown
from .grid import Grid, positions_of
from .lexicon import Lexicon, codes
from .limits import require_shape
from .notes import quoted
from .numbers import is_missing_number
from .options import Options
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
    def of(cls, grid: Grid) -> "Parts":
        places = [f"{grid.line_noun} {line}" for line in grid.lines]
        parts = cls(grid.header, grid.row_names, list(grid.values), places, grid.lexicon)
        parts.keep_rows([not np.isnan(row).all() for row in parts.rows])
        return parts

    def keep_rows(self, kept: list[bool]) -> None:
        self.rows, self.places = list(compress(self.rows, kept)), list(compress(self.places, kept))
        self.labels = self.labels and list(compress(self.labels, kept))


def to_matrix(parts: Parts, options: Options, notes: list[str]) -> pd.DataFrame:
    _drop_extras(parts, options.drop)
    _require_numbers(parts)
    _align_columns(parts)
    has_diagonal = _names_span_diagonal(parts) if options.diagonal is None else options.diagonal
    matrix = completed(parts.rows, parts.places, has_diagonal, notes)
    names = _names(parts, len(matrix))
    if names is None:
        notes.append("the variables have no names, so they are called x0, x1, ...")
    labels = pd.Index(node_names(names or [""] * len(matrix)))
    kept = ~labels.isin(options.drop)
    return pd.DataFrame(matrix[np.ix_(kept, kept)], labels[kept], labels[kept], copy=False)


def _drop_extras(parts: Parts, drop: tuple[str, ...]) -> None:
    """Leave out what is only a row or only a column, such as means. Variables go later."""
    header, labels = parts.header or [], parts.labels or []
    for name in drop:
        if name not in header and name not in labels:
            raise unknown(name)
    if header and labels:
        parts.keep_rows([label in header or label not in drop for label in labels])
        extras = positions_of(header, set(drop) - set(labels))
        parts.header = [name for j, name in enumerate(header) if j not in extras]
        parts.rows = [np.delete(row, [j for j in extras if j < len(row)]) for row in parts.rows]


def _require_numbers(parts: Parts) -> None:
    if not parts.rows:
        raise ValueError("--samples needs a matrix of numbers, and the file holds none.")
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
            "or say with --diagonal whether a triangle holds its diagonal."
        )
    return names
