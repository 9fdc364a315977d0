"""The cells of a table with their names and places, whatever kind of file they came from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._numerics.linalg import Array
from .lexicon import Lexicon
from .notes import quoted


@dataclass
class Facts:
    """What a file says of its samples beside the table, for use as covariates."""

    offered: dict[str, None] = field(default_factory=dict)  # the names, in order
    asked_for: dict[str, list[str]] = field(default_factory=dict)  # a cell for each sample
    categorical: set[str] = field(default_factory=set)
    describe_columns: bool = False  # else the rows


@dataclass
class Grid:
    values: Array  # as `Lexicon` holds them
    lexicon: Lexicon
    header: list[str] | None
    row_names: list[str] | None
    lines: NDArray[np.int64]  # the number of each row in the file
    columns: NDArray[np.int64]  # and of each column
    line_noun: str = "line"
    corner: str = ""  # the title of the row names
    facts: Facts = field(default_factory=Facts)

    @classmethod
    def numbered(
        cls, values: Array, lexicon: Lexicon, header: list[str], row_names: list[str] | None
    ) -> "Grid":
        """A grid from a file that has no lines."""
        rows, columns = (np.arange(1, count + 1) for count in values.shape)
        return cls(values, lexicon, header, row_names, rows, columns, "row")

    def heading(self, j: int) -> str:
        return quoted(self.header[j]) if self.header and self.header[j] else str(self.columns[j])

    def place(self, i: int, j: int) -> str:
        return f"{self.line_noun} {self.lines[i]}, column {self.heading(j)}"

    def remove_rows(self, positions: Iterable[int]) -> None:
        kept = _others(positions, len(self.lines))
        self.values, self.lines = self.values[_selector(kept)], self.lines[kept]
        self.row_names = self.row_names and list(compress(self.row_names, kept))

    def remove_columns(self, positions: Iterable[int]) -> None:
        kept = _others(positions, len(self.columns))
        self.values, self.columns = self.values[:, _selector(kept)], self.columns[kept]
        self.header = self.header and list(compress(self.header, kept))


def positions_of(names: list[str] | None, wanted: Iterable[str]) -> list[int]:
    chosen = set(wanted)
    return [j for j, name in enumerate(names or []) if name in chosen] if chosen else []


def _others(positions: Iterable[int], count: int) -> NDArray[np.bool_]:
    kept = np.ones(count, dtype=bool)
    kept[list(positions)] = False
    return kept


def _selector(kept: NDArray[np.bool_]) -> Any:
    """A slice where one will do, as it copies nothing."""
    at = np.flatnonzero(kept)
    return slice(at[0], at[-1] + 1) if len(at) and at[-1] - at[0] + 1 == len(at) else at
