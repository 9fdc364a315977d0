"""What no model can be fitted without, and the errors that say so."""

from collections.abc import Sequence

import numpy as np

from .._inputs.advice import ROW, TABLE, either, option
from .._inputs.names import Names, describe_columns
from .._numerics.linalg import Array
from .moments import varying_columns


def refuse_infinity(columns: Sequence[int] | Array, names: Names) -> None:
    if len(columns):
        raise ValueError(
            f"{TABLE:C} has infinity in {describe_columns(columns, names)}. Replace those values, "
            f"or make them NaN and set {either('the `missing` option', '--missing')}."
        )


def refuse_gaps(X: Array, options: tuple[str, ...], names: Names) -> None:
    gaps = np.flatnonzero(np.isnan(X).any(axis=0))
    if len(gaps):
        choices = " or ".join(option("missing", way) for way in options if way != "raise")
        raise ValueError(
            f"{TABLE:C} has missing values (NaN) in {describe_columns(gaps, names)}. Fill them, "
            f"or set {choices}."
        )


def require_rows(n: int) -> None:
    if n < 2:
        raise ValueError(f"{TABLE:C} has {n} sample in use, but a network needs at least 2 {ROW}s.")


def require_variation(X: Array, names: Names, after: str = "") -> None:
    constant = np.flatnonzero(~varying_columns(X))
    if len(constant):
        advice = either(
            "remove such columns", "remove them with --drop, or keep the others with --top-variance"
        )
        raise ValueError(
            f"{TABLE:C} is constant or empty in {describe_columns(constant, names)}, over the "
            f"{len(X):,} {ROW}s in use{after}. A constant has no edges and no finite estimate: "
            f"{advice}."
        )


def require_squarable(X: Array, names: Names) -> None:
    ranges = np.fmax.reduce(X, axis=0) - np.fmin.reduce(X, axis=0)
    extreme = np.flatnonzero((ranges < 1e-140) | (ranges > 1e140))
    if len(extreme):
        raise ValueError(
            f"{TABLE:C} is too large or too small to square in {describe_columns(extreme, names)}. "
            "Rescale the data."
        )
