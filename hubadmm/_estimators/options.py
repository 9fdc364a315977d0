"""Check an estimator's parameters, and put them in the form that the search takes."""

import numbers
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._inputs.advice import option
from .._inputs.checks import as_number
from .._inputs.labels import entry_labels, same_names
from .._inputs.names import plain_spelling, spelled_as
from .._numerics.linalg import Array
from .._selection.search import Values

Lambda = float | Iterable[float] | str


def as_choice(value: Any, name: str, options: tuple[Any, ...]) -> Any:
    if not isinstance(value, str | bool | np.bool_) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def as_count(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{option(name)} must be a whole number >= {least}, not {value!r}.")
    return int(value)


def as_cv(value: Any) -> Any:
    """A number of folds, checked. Splitters and lists of splits are checked as they are used."""
    return as_count(value, "cv", 2) if isinstance(value, numbers.Integral) else value


def as_values(value: Any, name: str, labels: list[str]) -> Values | None:
    """The distinct values of a lambda, falling, or None for "auto"."""
    if isinstance(value, str) and value == "auto":
        return None
    if name == "lambda3" and _is_for_named_nodes(value, labels):
        raise ValueError(
            "An estimator's lambda3 is one number, or a list of them to choose from. For a value "
            "for each named node, pass lambda3=1 and those values as hub_weights."
        )
    listed = not isinstance(value, str) and np.iterable(value)
    try:
        values = {as_number(item, name) for item in (value if listed else [value])}
    except ValueError:
        values = set()
    if not values:
        raise ValueError(
            f'{name} must be a number >= 0, a list of such numbers, or "auto", not {value!r}.'
        )
    return tuple(sorted(values, reverse=True))


def _is_for_named_nodes(value: Any, labels: list[str]) -> bool:
    keys = spelled_as(entry_labels(value) or (), labels)
    return any(key in labels and not plain_spelling(key).isdigit() for key in keys)


def as_hub_weights(value: Any, labels: list[str]) -> Array:
    """One weight for each node, from a sequence or from a mapping of names to weights."""
    if value is None:
        return np.ones(len(labels))
    if (keys := entry_labels(value)) is not None:
        value = _by_label(keys, [weight for _, weight in value.items()], labels)
    if np.shape(value) != (len(labels),):
        raise ValueError(
            f"hub_weights must hold one number for each of the {len(labels)} variables, but has "
            f"shape {np.shape(value)}."
        )
    return np.array([as_number(weight, "Each of hub_weights") for weight in value])


def _by_label(keys: tuple[str, ...], weights: list[Any], labels: list[str]) -> list[Any]:
    """A node that is not named has the weight 1."""
    if same_names(keys, labels):
        return weights
    keys = spelled_as(keys, labels)
    known = set(labels)
    for key, count in Counter(keys).items():
        if key not in known:
            raise ValueError(f"hub_weights names {key!r}, which is not a column of X.")
        if count > 1:
            raise ValueError(f"hub_weights names {key!r} {count} times.")
    by_name = dict(zip(keys, weights, strict=True))
    return [by_name.get(label, 1.0) for label in labels]
