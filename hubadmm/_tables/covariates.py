"""Covariates as users give them, matched to the rows of a table and coded as numbers."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._inputs.frames import Column, Table, is_labelled
from .._inputs.names import as_label, first_few, spelled_as
from .._numerics.linalg import Array
from .._numerics.memory import require
from .levels import levels_of

_MANY_LEVELS = 12

Covariates = dict[str, Column]
Coding = dict[str, list[str] | None]  # the levels of each covariate, or None for a number


def named_in(covariates: Any, table: Table) -> list[str]:
    """The names, if the covariates are given as columns of the table and not as values."""
    names = [covariates] if isinstance(covariates, str) else covariates
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        return []
    known = set(table.names or ())
    names = spelled_as(names, table.names or ())
    unknown = [name for name in names if name not in known]
    if unknown and len(names) != table.shape[0]:
        raise ValueError(
            f"covariates names {unknown[0]!r}, which is not a column of X. Give names of columns, "
            f"or one value for each of the {table.shape[0]:,} rows."
        )
    return [] if unknown else list(dict.fromkeys(names))


def matched(covariates: Any, table: Table) -> Covariates:
    """Each covariate in the order of the table's rows."""
    if isinstance(covariates, Mapping):
        parts = {as_label(name): matched(values, table) for name, values in covariates.items()}
        if any(len(part) != 1 for part in parts.values()):
            raise ValueError("A mapping of covariates must hold one column under each name.")
        return {name: next(iter(part.values())) for name, part in parts.items()}
    given = _as_table(covariates)
    order = _order(given, table)
    named = None if given.numbered else given.names
    names = named or [f"covariate {j}" for j in range(given.shape[1])]
    columns = (given.column(j) for j in range(given.shape[1]))
    return {
        name: column._replace(cells=column.cells[order], absent=column.absent[order])
        for name, column in zip(names, columns, strict=True)
    }


def _as_table(covariates: Any) -> Table:
    if hasattr(covariates, "to_frame") and not is_labelled(covariates):  # a series or an index
        is_index = not hasattr(covariates, "index") and hasattr(covariates, "get_loc")
        covariates = covariates.to_frame(index=False) if is_index else covariates.to_frame()
    elif hasattr(covariates, "categories"):  # so that numbered categories stay categories
        cells = zip(covariates, covariates.isna(), strict=True)
        covariates = np.array([None if gap else as_label(cell) for cell, gap in cells], object)
    elif isinstance(covariates, list | tuple):
        covariates = np.array(covariates, object)
    if not is_labelled(covariates) and np.ndim(covariates) < 2:
        covariates = np.asanyarray(covariates).reshape(-1, 1)
    return Table.of(covariates)


def _order(given: Table, table: Table) -> Array:
    """Rows are matched by label where both sides have labels, and else by position."""
    n = table.shape[0]
    if given.row_labels is not None and table.row_labels is not None:
        theirs, ours = ([as_label(x) for x in side.row_labels] for side in (given, table))
        place = {label: i for i, label in enumerate(theirs)}
        lacking = [i for i, label in enumerate(ours) if label not in place]
        if not lacking and len(place) == len(theirs):
            return np.array([place[label] for label in ours], int)
        numbered = [str(i) for i in range(n)]
        if theirs != ours and numbered not in (theirs, ours):
            fault = f"lack {table.describe_rows(lacking)} of X" if lacking else "repeat a label"
            raise ValueError(
                f"The covariates are matched to X by their row labels, but {fault}. Align the two, "
                "or pass the covariates as an array to match them by position."
            )
    if given.shape[0] != n:
        raise ValueError(f"The covariates have {given.shape[0]:,} rows, but X has {n:,}.")
    return np.arange(n)


def find_coding(covariates: Covariates) -> Coding:
    """Numbers enter linearly. Text and categories get an effect for each level."""
    coding: Coding = {}
    for name, column in covariates.items():
        if column.holds_times and column.categories is None:
            raise ValueError(
                f"The covariate {name!r} holds dates or times. Make it text for an effect of each "
                "date, or a number for a trend."
            )
        coding[name] = None if _is_numeric(column) else _labels(levels_of(column))
    return coding


def _labels(levels: list[Any]) -> list[str]:
    return list(dict.fromkeys(map(as_label, levels)))


def _is_numeric(column: Column) -> bool:
    """Numerals in text are levels, unless they are many and a word for "missing" made them text."""
    if column.categories is None:
        with suppress(ValueError, TypeError):
            values = column.numbers()
            is_text = any(isinstance(cell, str) for cell in column.cells)
            has_gaps = bool(np.isnan(values).any())
            return not is_text or (has_gaps and len(np.unique(values)) > _MANY_LEVELS)
    return False


def design_matrix(covariates: Covariates, coding: Coding) -> Array:
    """One column for each number and for each level, with NaN where a covariate is missing."""
    covariates = dict(zip(spelled_as(covariates, coding), covariates.values(), strict=True))
    if set(covariates) != set(coding):
        if len(covariates) != len(coding) or set(covariates) & set(coding):
            raise ValueError(
                f"The covariates must be those of fit: {first_few(map(repr, coding))}."
            )
        covariates = dict(zip(coding, covariates.values(), strict=True))
    return np.hstack([_coded(name, covariates[name], levels) for name, levels in coding.items()])


def _coded(name: str, column: Column, levels: list[str] | None) -> Array:
    if levels is None:
        with suppress(ValueError, TypeError):
            if not np.isinf(values := column.numbers()).any():
                return values[:, None]
        raise ValueError(f"The covariate {name!r} has values that are not finite numbers.")
    n, place = len(column.cells), {level: k for k, level in enumerate(levels)}
    job = f"The covariate {name!r}, with its {len(levels):,} levels,"
    require(40.0 * n * len(levels), job, "Make it a number, or merge levels.")
    present = [as_label(cell) for cell in column.cells[~column.absent]]
    if unseen := sorted(set(present) - set(levels)):
        raise ValueError(
            f"The covariate {name!r} has levels that fit did not see, so their effect is unknown: "
            f"{first_few(map(repr, unseen))}."
        )
    indicators = np.zeros((n, max(len(levels), 1)))
    indicators[~column.absent, [place[label] for label in present]] = 1.0
    indicators[column.absent] = np.nan
    return indicators
