"""Code columns of two levels, or numbers cut in two, as 0 and 1."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._inputs.advice import COLUMN, GAUSSIAN_MODEL, TABLE, either, option
from .._inputs.frames import Column, Table
from .._inputs.names import Names, describe_columns
from .._numerics.linalg import Array
from .._numerics.memory import require
from .requirements import refuse_infinity

Levels = tuple[Any, Any]


def as_columns(table: Table, codes: Mapping[int, Sequence[Any]]) -> list[Column]:
    """The columns with their values as they are, be they numbers, text or categories."""
    n, p = table.shape
    table.require_cells("X")
    require(32.0 * n * p, f"Coding a {n:,} x {p:,} table", "Keep fewer variables or rows.")
    columns = [table.column(j).without(codes.get(j, ())) for j in range(p)]
    if times := [j for j, column in enumerate(columns) if column.holds_times]:
        raise ValueError(
            f"{TABLE:C} has dates or times in {describe_columns(times, table.names)}, which are "
            f"never nodes. Drop such {COLUMN}s{either(' or make them the index', '')}."
        )
    return columns


def find_levels(columns: list[Column], names: Names) -> list[Levels]:
    """Each column's levels for 0 and 1: in the order of its categories, or else sorted."""
    found = [levels_of(column) for column in columns]
    refuse_infinity([j for j, seen in enumerate(found) if np.inf in seen or -np.inf in seen], names)
    many = [j for j, levels in enumerate(found) if len(levels) > 2]
    if many:
        example = ", ".join(map(repr, found[many[0]][:4]))
        raise ValueError(
            f"{TABLE:C} has more than two levels in {describe_columns(many, names)} (such as "
            f"{example}). Recode them, name the codes for a missing answer in "
            f"{option('missing_codes')}, or set {option('binarize')}. For "
            f"continuous data or a covariance matrix, use {GAUSSIAN_MODEL}."
        )
    _refuse_one_answer(columns, found, names)
    return [(levels[0], levels[-1]) if levels else (None, None) for levels in found]


def _refuse_one_answer(columns: list[Column], found: list[list[Any]], names: Names) -> None:
    """A single answer can pass for two: beside blanks, or in a second spelling."""
    ticked = [j for j, seen in enumerate(found) if len(seen) == 1 and columns[j].absent.any()]
    if ticked:
        raise ValueError(
            f"{TABLE:C} is constant or empty in {describe_columns(ticked, names)}, with one answer "
            f"(such as {found[ticked[0]][0]!r}) and blanks. If a blank means no, as under a tick "
            f"box, write that answer in. Otherwise remove such {COLUMN}s."
        )
    words = [{str(level).strip().casefold() for level in seen} for seen in found]
    # "AA" and "aa" may be two answers, unless another column treats that word as one.
    answers = set().union(*(pair for pair in words if len(pair) == 2))
    twice = [j for j, word in enumerate(words) if len(word) < len(found[j]) and word <= answers]
    if twice:
        first, second = found[twice[0]]
        raise ValueError(
            f"{TABLE:C} has one answer in two spellings in {describe_columns(twice, names)} (such "
            f"as {first!r} and {second!r}). Correct the answers, or remove such {COLUMN}s."
        )


def levels_of(column: Column) -> list[Any]:
    present = column.cells[~column.absent]
    if present.dtype != object:
        return np.unique(present).tolist()
    seen = set(present)
    if column.categories is not None:
        return [category for category in column.categories if category in seen]
    try:
        return sorted(seen)
    except TypeError:
        return sorted(seen, key=str)


def encode(columns: list[Column], coding: list[Levels], names: Names) -> Array:
    X, unknown = np.full((len(columns[0].cells), len(columns)), np.nan), []
    for j, (column, levels) in enumerate(zip(columns, coding, strict=True)):
        values = column.cells[~column.absent]
        is_zero, is_one = values == levels[0], values == levels[1]
        X[~column.absent, j] = is_one
        if not (is_zero | is_one).all():
            unknown.append(j)
    if unknown:
        raise ValueError(
            f"X has levels in {describe_columns(unknown, names)} that fit did not see: see coding_."
        )
    return X


def median_cuts(X: Array) -> Array:
    """Each column's median or, where nothing exceeds it, the next value below."""
    cuts = np.zeros(X.shape[1])
    for j, column in enumerate(X.T):
        values = column[~np.isnan(column)]
        lower = values[values < values.max(initial=-np.inf)]
        if len(lower):
            median = np.median(values)
            cuts[j] = median if median < values.max() else lower.max()
    return cuts
