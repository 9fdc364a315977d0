"""Leave out what the user names with --drop."""

import re

import numpy as np
import pandas as pd

from .grid import Grid, positions_of
from .notes import quoted

_PLACE = re.compile(r"(column|line|row) (\d{1,18})")
_MADE_UP = re.compile(r"x\d+|.* \(\d+\)|.*[^\x00-\x7f].*")  # or changed by normalizing


def drop_from_grid(grid: Grid, names: tuple[str, ...], notes: list[str]) -> list[str]:
    """Return the names that the file lacks, but that a node may yet be given."""
    columns, rows, later = [], [], []
    for name in names:
        across, down = _named(grid, name)
        if across and down:
            notes.append(f"--drop {quoted(name)} leaves out both a column and a row")
        elif not (across or down or name == grid.corner):
            if not _MADE_UP.fullmatch(name):
                raise unknown(name)
            later.append(name)
        columns += across
        rows += down
    grid.remove_columns(columns)
    grid.remove_rows(rows)
    return later


def drop_nodes(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    for name in names:
        if name not in frame.columns:
            raise unknown(name)
    return frame.drop(columns=names) if names else frame


def unknown(name: str) -> ValueError:
    return ValueError(f"--drop {quoted(name)}: no column or row of data has that name.")


def _named(grid: Grid, name: str) -> tuple[list[int], list[int]]:
    """The columns and the rows of this name, or else at a place such as "line 7"."""
    columns, rows = positions_of(grid.header, [name]), positions_of(grid.row_names, [name])
    place = _PLACE.fullmatch(name)
    if columns or rows or not place:
        return columns, rows
    if place[1] == "column":
        return np.flatnonzero(grid.columns == int(place[2])).tolist(), []
    return [], np.flatnonzero(grid.lines == int(place[2])).tolist()
