"""A file as a stream of rows of text cells."""

from collections.abc import Iterator
from typing import NamedTuple

HEAD_ROWS = 200
_HEAD_CELLS = 500_000
_FEWEST_HEAD_ROWS = 6  # a header, and enough rows to see a word recur


class Row(NamedTuple):
    line: int
    cells: list[str]

    def stripped(self) -> "Row":
        return Row(self.line, [cell.strip() for cell in self.cells])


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


def filled_span(cells: list[str]) -> range:
    """From the first cell that is not empty to the last."""
    start = next((j for j, cell in enumerate(cells) if cell), 0)
    return range(start, next((j for j in range(len(cells), 0, -1) if cells[j - 1]), 0))
