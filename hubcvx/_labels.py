"""Put what has labels in the order of the data's columns, by the rules of docs/problems.md."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _checks

Labels = list[str] | None


def square(table: Any, name: str) -> Any:
    """A square pandas frame with its rows in the order of its columns; anything else as it is."""
    if not hasattr(table, "iloc") or table.ndim != 2 or len(table) != len(table.columns):
        return table
    rows, columns = _text(table.index), _text(table.columns)
    if rows == _text(range(1, len(rows) + 1)) and set(rows) != set(columns):
        return table
    return table.iloc[_order(rows, columns, f"the rows of {name}")]


def like(table: Any, matrix: Any, name: str) -> Any:
    """A square matrix without its labels, in the order of the columns of the table."""
    if (columns := _columns(matrix)) is None:
        return matrix
    matrix = _checks.as_matrix(square(matrix, name), name)
    if len(matrix) != len(columns):
        return matrix
    order = _order(columns, _columns(table), name)
    return matrix[np.ix_(order, order)]


def in_order(table: Any, lambda3: Any, edge_weights: Any) -> tuple[Any, Any]:
    """Both without their labels, in the order of the columns of the table."""
    names, columns = _columns(table), _columns(edge_weights)
    edge_weights = like(table, edge_weights, "edge_weights")
    if isinstance(lambda3, Mapping) and set(lambda3) == set(range(len(lambda3))):
        lambda3 = dict(sorted(lambda3.items()))
    if isinstance(lambda3, Mapping) or (hasattr(lambda3, "iloc") and lambda3.ndim == 1):
        labels, values = _text(lambda3.keys()), [value for _, value in lambda3.items()]
        lambda3 = [values[k] for k in _order(labels, names, "lambda3")]
        if names is None and columns and _is_shuffled(labels, columns):
            raise ValueError(
                "lambda3 and edge_weights have their labels in different orders, and the "
                "variables have no names to match them to."
            )
    return lambda3, edge_weights


def _order(labels: list[str], names: Labels, what: str) -> list[int]:
    """Where each name is among the labels."""
    positions = list(range(len(labels)))
    if names is None and _is_shuffled(labels, _text(positions)):
        raise ValueError(f"{what} has numbers out of order, and the variables have no names.")
    if names is None or labels == names:
        return positions
    faults = [f"{x!r} is repeated" for each in (labels, names) for x in each if each.count(x) > 1]
    faults += [f"{label!r} is not a variable" for label in labels if label not in names]
    faults += [f"{name!r} has no label" for name in names if name not in labels]
    if not faults:
        return [labels.index(name) for name in names]
    if [label.removeprefix("column_") for label in labels] == _text(positions):
        return positions  # the labels that pandas and Polars give to an array
    raise ValueError(f"The labels of {what} do not match the variables: {faults[0]}.")


def _is_shuffled(labels: list[str], others: list[str]) -> bool:
    return labels != others and set(labels) == set(others)


def _text(labels: Iterable[Any]) -> list[str]:
    return [str(x).removesuffix(".0") if isinstance(x, float) else str(x) for x in labels]


def _columns(table: Any) -> Labels:
    if hasattr(table, "iloc"):
        return _text(table.columns) if table.ndim == 2 else None
    labels = getattr(table, "column_names", getattr(table, "columns", None))
    return None if labels is None else _text(labels)
