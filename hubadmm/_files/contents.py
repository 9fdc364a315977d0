"""The cells of a table with their names and places, whatever kind of file they came from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from .._inputs.text import counted
from .._numerics.linalg import Array
from .lexicon import Lexicon
from .request import ReadRequest, listed, quoted


@dataclass
class Margin:
    """The rows of a table, or its columns."""

    noun: str
    places: Array  # the number of each in the file
    names: list[str] | None
    # What the file says of each beside the table. Only those that were asked for have cells.
    facts: dict[str, list[str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.places)

    def positions(self, wanted: Iterable[str | None]) -> list[int]:
        chosen = set(wanted)
        return [j for j, name in enumerate(self.names or []) if name in chosen] if chosen else []

    def name(self, j: int) -> str:
        return self.names[j] if self.names else ""

    def heading(self, j: int) -> str:
        return quoted(self.name(j)) if self.name(j) else str(self.places[j])

    def headings(self, positions: Iterable[int], shown: int = 30) -> str:
        return listed([self.heading(j) for j in positions], shown=shown)


@dataclass
class Contents:
    values: Array  # as `lexicon` holds them
    lexicon: Lexicon
    rows: Margin
    columns: Margin
    request: ReadRequest
    corner: str = ""  # the title of the row names
    annotation: list[str] = field(default_factory=list)  # the columns whose titles say so
    categorical: set[str] = field(default_factory=set)  # facts whose numbers are labels
    is_oriented: bool = False  # the format says which way round its table lies
    has_scales: bool = False  # the file says that it holds graded answers

    @classmethod
    def numbered(
        cls, values: Array, header: list[str], row_names: list[str] | None, request: ReadRequest
    ) -> "Contents":
        """From a file that has no lines."""
        n, p = values.shape
        rows = Margin("row", np.arange(n) + 1, row_names)
        columns = Margin("column", np.arange(p) + 1, header)
        return cls(values, Lexicon(request.decimal), rows, columns, request)

    @property
    def samples(self) -> Margin:
        return self.columns if self.request.variables_in_rows else self.rows

    @property
    def variables(self) -> Margin:
        return self.rows if self.request.variables_in_rows else self.columns

    @property
    def by_sample(self) -> Array:
        return self.values.T if self.request.variables_in_rows else self.values

    def place(self, sample: int, variable: int) -> str:
        i, j = (variable, sample) if self.request.variables_in_rows else (sample, variable)
        return f"{self.rows.noun} {self.rows.places[i]}, column {self.columns.heading(j)}"

    def remove(self, margin: Margin, positions: Iterable[int]) -> None:
        kept = np.ones(len(margin), dtype=bool)
        kept[list(positions)] = False
        at: Any = np.flatnonzero(kept)
        if len(at) and at[-1] - at[0] + 1 == len(at):
            at = slice(at[0], at[-1] + 1)  # which copies nothing
        self.values = self.values[at] if margin is self.rows else self.values[:, at]
        margin.places = margin.places[kept]
        margin.names = margin.names and list(compress(margin.names, kept))
        margin.facts = {name: list(compress(cells, kept)) for name, cells in margin.facts.items()}

    def skip(self, columns: list[int], kind: str, advice: str = "") -> None:
        if columns:
            count, names = counted(len(columns), "column"), self.columns.headings(columns)
            self.request.note(f"skipped {count} of {kind}: {names}{advice}")
            self.remove(self.columns, columns)
