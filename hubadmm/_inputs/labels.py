"""Match an argument that carries labels to the nodes of a problem."""

import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._numerics.errors import DataWarning
from .._numerics.linalg import Array
from .frames import Table, column_names, is_labelled
from .names import Names, as_given, first_few, frame_names, plain_spelling, spelled_as

_BY_POSITION = "To match by position instead, pass a plain array."


def column_labels(table: Any) -> Names:
    """The labels of a table's columns, repeats and all."""
    if is_labelled(table) and hasattr(table, "index"):
        return tuple(map(as_given, table.columns))
    return column_names(table)


def entry_labels(vector: Any) -> Names:
    """The keys of a mapping, or the index of a series."""
    is_labelled_vector = isinstance(vector, Mapping) or (
        hasattr(vector, "keys") and np.ndim(vector) == 1
    )
    return tuple(map(as_given, vector.keys())) if is_labelled_vector else None


def same_names(labels: Sequence[str], names: Sequence[str]) -> bool:
    """Whether two headers name the same variables in the same order, however they are spelled."""
    return frame_names(spelled_as(labels, names)) == frame_names(names)


def order_of(labels: Names, names: Names, what: str, *, strict: bool = False) -> Array | None:
    """For each of the nodes `names`, its place among the labels. None if nothing needs to move.

    Positions count where either side has no labels, or the argument only the numbers of its rows.
    Unless `strict`, they also count, with a warning, where no label at all is a node's name.
    """
    if labels is None:
        return None
    if names is None:
        if is_shuffled(labels, _numbers(len(labels))):
            raise ValueError(
                f"{what} is labelled by numbers that are out of order, and the variables have no "
                f"names to match them to. Sort it, or name the variables. {_BY_POSITION}"
            )
        return None
    labels = spelled_as(spelled_as(labels, names), names, _as_r_spells)
    named, names = frame_names(labels), frame_names(names)
    if named == names:
        return None
    unrelated = set(names).isdisjoint(labels)
    if set(named) != set(names) and (
        _are_default(labels) or (_are_rising(labels) and (unrelated or _are_default(names)))
    ):
        return None
    if unrelated and not strict:
        warnings.warn(
            f"No label of {what} is the name of a variable, so it is matched by position. To say "
            "that this is meant, pass a plain array.",
            DataWarning,
            stacklevel=2,
        )
        return None
    for label, count in Counter(labels).items():
        if count > 1:
            raise ValueError(
                f"The label {label!r} occurs {count} times in {what}, so the variables cannot be "
                f"matched by label. {_BY_POSITION}"
            )
    place = {name: k for k, name in enumerate(named)}
    if place.keys() == set(names):
        return np.array([place[name] for name in names])
    raise ValueError(
        f"The labels of {what} do not match the variables: {_difference(named, names)}. "
        f"{_BY_POSITION}"
    )


def is_shuffled(labels: Sequence[str], others: Sequence[str]) -> bool:
    return labels != others and set(labels) == set(others)


def order_if_alike(labels: Names, names: Names) -> Array | None:
    """`order_of` for what cannot make a result wrong: labels that do not match are passed over."""
    try:
        return order_of(labels, names, "", strict=True)
    except ValueError:
        return None


def reordered(matrix: Array, order: Array | None) -> Array:
    return matrix if order is None else matrix[np.ix_(order, order)]


def with_rows_as_columns(matrix: Array, table: Any, what: str) -> Array:
    """The square `matrix` of a table, with its rows in the order of its columns."""
    rows = Table.of(table).row_labels if is_labelled(table) else None
    if rows is None:
        return matrix
    columns = column_labels(table) or ()
    labels = spelled_as(spelled_as(rows, columns), columns, _as_r_spells)
    if set(labels).isdisjoint(columns):
        return matrix  # the test of symmetry judges them
    if labels == _numbers(len(labels), first=1) and set(labels) != set(columns):
        return matrix  # the row numbers of R, or of a spreadsheet
    order = order_of(labels, columns, f"the rows of {what}")
    return matrix if order is None else matrix[order]


def _numbers(count: int, first: int = 0) -> tuple[str, ...]:
    return tuple(map(str, range(first, first + count)))


def _are_default(labels: Sequence[str]) -> bool:
    """Those that pandas or Polars give to a table made from an array."""
    return tuple(label.removeprefix("column_") for label in labels) == _numbers(len(labels))


def _are_rising(labels: Sequence[str]) -> bool:
    """Row numbers, from any start and with any gaps."""
    numbers = [int(label) for label in labels if label.isdecimal()]
    return len(numbers) == len(labels) and all(a < b for a, b in pairwise(numbers))


def _as_r_spells(name: str) -> str:
    """R's tables have HLA.1 and X5S as titles of columns, for HLA-1 and 5S."""
    name = plain_spelling(name)
    return re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}")


def _difference(labels: Sequence[str], names: Sequence[str]) -> str:
    known, given = set(names), set(labels)
    parts = {
        "no variable is named": [label for label in labels if label not in known],
        "there is no label for": [name for name in names if name not in given],
    }
    return ", and ".join(
        f"{words} {first_few([repr(name) for name in found])}"
        for words, found in parts.items()
        if found
    )
