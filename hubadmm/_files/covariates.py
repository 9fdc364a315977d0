"""Gather the covariates: from the table, from what its file says of the samples, or a sheet."""

from collections.abc import Container
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._inputs.text import counted
from .grid import Grid, positions_of
from .lexicon import Lexicon
from .notes import named, quoted
from .numbers import is_missing, is_missing_number, is_number
from .options import Options

_FEW_LEVELS = 10  # up to so many whole numbers may well be labels


@dataclass
class Covariates:
    """Cells by name, one for each sample. Samples go by their line or column in the file."""

    cells: dict[str, pd.Series] = field(default_factory=dict)
    decimals: dict[str, str | None] = field(default_factory=dict)
    categorical: set[str] = field(default_factory=set)

    def add(self, name: str, cells: list[str], samples: np.ndarray, decimal: str | None) -> None:
        self.cells[name], self.decimals[name] = pd.Series(cells, samples, dtype=object), decimal


def sample_places(grid: Grid, options: Options) -> np.ndarray:
    return grid.columns if options.variables_in_rows else grid.lines


def take_covariates(grid: Grid, options: Options) -> Covariates:
    """Those that the file holds. Such a column or row leaves the grid."""
    found, samples = Covariates(), sample_places(grid, options)
    found.categorical = {*options.categorical, *grid.facts.categorical}
    if grid.facts.describe_columns == options.variables_in_rows:
        for name, cells in grid.facts.asked_for.items():
            places = np.arange(len(cells)) + 1 + grid.facts.describe_columns  # past the row names
            found.add(name, cells, places, options.decimal)
    names = grid.row_names if options.variables_in_rows else grid.header
    positions = positions_of(names, set(options.covariates) - set(found.cells))
    for j in positions:
        values = grid.values[j] if options.variables_in_rows else grid.values[:, j]
        found.add((names or [])[j], grid.lexicon.texts(values), samples, ".")
    (grid.remove_rows if options.variables_in_rows else grid.remove_columns)(positions)
    return found


def require_known(known: Container[str], grid: Grid, options: Options) -> None:
    for name in options.covariates:
        if name not in known:
            raise ValueError(f"--covariates {quoted(name)}: {_where_to_look(name, grid, options)}")


def add_sample_sheet(
    found: Covariates, sheet: dict[str, list[str]], grid: Grid, options: Options, notes: list[str]
) -> None:
    """The sheet's columns that are named, or else all. Its rows are matched by name."""
    names = grid.header if options.variables_in_rows else grid.row_names
    key, rows = _matching_rows(sheet, names, len(sample_places(grid, options)), options)
    if key is None:
        notes.append(f"matched the rows of {options.sample_sheet} to the samples by their order")
    chosen = [name for name in options.covariates if name in sheet and name not in found.cells]
    for name in chosen or [name for name in sheet if name and name != key]:
        cells = [sheet[name][i] for i in rows]
        found.add(name, cells, sample_places(grid, options), options.decimal)


def _matching_rows(
    sheet: dict[str, list[str]], names: list[str] | None, n: int, options: Options
) -> tuple[str | None, list[int]]:
    """The column that names the samples, and the row of each sample."""
    wanted, n_rows = set(names or []), len(next(iter(sheet.values())))

    def evidence(title: str) -> tuple[bool, bool, int]:
        """Whether it has most of the names, whether it looks like names, and how many it has."""
        distinct = set(sheet[title])
        are_names = len(distinct) == n_rows and not is_number(sheet[title][0])
        count = len(wanted & distinct)
        return count > n / 2, are_names and title not in options.covariates, count

    key = max(sheet, key=evidence)
    cells = sheet[key]
    if names and any(evidence(key)[:2]):
        rows = {cell: i for i, cell in enumerate(cells)}
        if absent := [name for name in names if name not in rows]:
            raise ValueError(
                f"{options.sample_sheet} has no row for {counted(len(absent), 'sample')}: "
                f"{named(absent)}. Its column {quoted(key)} has {named(cells[:3])}, ..."
            )
        if twice := [cell for i, cell in enumerate(cells) if cell in wanted and rows[cell] != i]:
            raise ValueError(f"{options.sample_sheet} has several rows for {named(twice)}.")
        return key, [rows[name] for name in names]
    if n_rows != n:
        raise ValueError(
            f"{options.sample_sheet} has {counted(n_rows, 'row')} for {counted(n, 'sample')}, and "
            "no column of their names."
        )
    return None, list(range(n))


def as_frame(
    found: Covariates, grid: Grid, options: Options, notes: list[str]
) -> pd.DataFrame | None:
    """Numbers and categories, for the samples that are left."""
    if not found.cells:
        return None
    columns = {
        name: _typed(name, cells[sample_places(grid, options)].tolist(), found, options)
        for name, cells in found.cells.items()
    }
    notes.append(f"covariates: {', '.join(_described(*item) for item in columns.items())}")
    return pd.DataFrame(columns)


def _where_to_look(name: str, grid: Grid, options: Options) -> str:
    text = f"no {'row' if options.variables_in_rows else 'column'} or file has that name."
    names = [*((grid.row_names if options.variables_in_rows else grid.header) or [])]
    for other in names + list(grid.facts.offered):
        if other != name and other.casefold() == name.casefold():
            return f"{text} Is it {quoted(other)}?"
    if grid.facts.offered and grid.facts.describe_columns == options.variables_in_rows:
        return f"{text} Of its samples, this file gives {named(grid.facts.offered, 20)}."
    if options.variables_in_rows and options.sample_sheet is None:
        return f"{text} Give a row of the table, or a file with one row for each sample."
    return text


def _typed(name: str, cells: list[str], found: Covariates, options: Options) -> pd.Series:
    texts = {code for code in options.missing_codes if isinstance(code, str)}
    lexicon = Lexicon(found.decimals[name])
    values = lexicon.convert(cells, lambda _: f"in the covariate {quoted(name)}")
    lexicon.settle(values[:, None], lambda: False, [])
    coded = np.isin(values, [code for code in options.missing_codes if code not in texts])
    labels = pd.Series(cells, dtype=object)
    labels = labels.mask(coded | labels.map(is_missing) | labels.isin(texts))
    words = [cell for cell in labels[np.isnan(values)].dropna() if not is_missing_number(cell)]
    if name not in found.categorical and not words:
        return pd.Series(np.where(coded | np.isnan(values), np.nan, values))
    if name not in found.categorical and len(set(values[~np.isnan(values)])) > _FEW_LEVELS:
        raise ValueError(
            f"the covariate {quoted(name)} has numbers and {quoted(words[0])}. Correct that, pass "
            f"it to --missing-codes, or write {name}:category if they are all labels."
        )
    return labels.astype("category")


def _described(name: str, column: pd.Series) -> str:
    count = column.nunique()
    if isinstance(column.dtype, pd.CategoricalDtype):
        return f"{quoted(name)} ({counted(count, 'level')})"
    if 2 < count <= _FEW_LEVELS and (column.dropna() % 1 == 0).all():
        return f"{quoted(name)} (a number; if its {count} values are labels, write {name}:category)"
    return f"{quoted(name)} (a number)"
