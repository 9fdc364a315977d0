"""Match an argument that carries labels to the nodes of a problem."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._numerics.linalg import Array
from .frames import Table, column_names, is_labelled
from .names import Names, as_label, first_few, node_names

_BY_POSITION = "To match by position instead, pass a plain array."


def column_labels(table: Any) -> Names:
    """The labels of a table's columns, repeats and all."""
    if is_labelled(table) and hasattr(table, "index"):
        return tuple(map(as_label, table.columns))
    return column_names(table)


def entry_labels(vector: Any) -> Names:
    """The keys of a mapping, or the index of a series."""
    is_labelled_vector = isinstance(vector, Mapping) or (
        hasattr(vector, "keys") and np.ndim(vector) == 1
    )
    return tuple(map(as_label, vector.keys())) if is_labelled_vector else None


def order_of(labels: Names, names: Names, what: str) -> Array | None:
    """For each of the nodes `names`, its place among the labels. None if nothing needs to move.

    Positions count where either side has no labels, or the argument only a table's default ones.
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
    named, names = node_names(labels), node_names(names)
    if named == names:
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
    if _are_default(labels):
        return None
    raise ValueError(
        f"The labels of {what} do not match the variables: {_difference(named, names)}. "
        f"{_BY_POSITION}"
    )


def is_shuffled(labels: Sequence[str], others: Sequence[str]) -> bool:
    return labels != others and set(labels) == set(others)


def order_if_alike(labels: Names, names: Names) -> Array | None:
    """`order_of` for what cannot make a result wrong: labels that do not match are passed over."""
    try:
        return order_of(labels, names, "")
    except ValueError:
        return None


def reordered(matrix: Array, order: Array | None) -> Array:
    return matrix if order is None else matrix[np.ix_(order, order)]


def with_rows_as_columns(matrix: Array, table: Any, what: str) -> Array:
    """The square `matrix` of a table, with its rows in the order of its columns."""
    rows = Table.of(table).row_labels if is_labelled(table) else None
    if rows is None:
        return matrix
    labels, columns = tuple(map(as_label, rows)), column_labels(table) or ()
    if labels == _numbers(len(labels), first=1) and set(labels) != set(columns):
        return matrix  # the row numbers of R, or of a spreadsheet
    order = order_of(labels, columns, f"the rows of {what}")
    return matrix if order is None else matrix[order]


def _numbers(count: int, first: int = 0) -> tuple[str, ...]:
    return tuple(map(str, range(first, first + count)))


def _are_default(labels: Sequence[str]) -> bool:
    """Those that pandas or Polars give to a table made from an array."""
    return tuple(label.removeprefix("column_") for label in labels) == _numbers(len(labels))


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
