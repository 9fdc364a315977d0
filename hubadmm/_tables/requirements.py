"""What no model can be fitted without, and the errors that say so."""

from collections.abc import Sequence

import numpy as np

from .._inputs.names import Names, describe_columns
from .._numerics.linalg import Array
from .moments import varying_columns


def refuse_infinity(columns: Sequence[int] | Array, names: Names) -> None:
    if len(columns):
        raise ValueError(
            f"X has infinity in {describe_columns(columns, names)}. Replace those values, or "
            "make them NaN and set the `missing` option."
        )


def refuse_gaps(X: Array, options: tuple[str, ...], names: Names) -> None:
    gaps = np.flatnonzero(np.isnan(X).any(axis=0))
    if len(gaps):
        choices = " or ".join(f'missing="{option}"' for option in options if option != "raise")
        raise ValueError(
            f"X has missing values (NaN) in {describe_columns(gaps, names)}. Fill them, or set "
            f"{choices}."
        )


def require_rows(n: int) -> None:
    if n < 2:
        raise ValueError(f"X has {n} sample in use, but a network needs at least 2 rows.")


def require_variation(X: Array, names: Names, after: str = "") -> None:
    constant = np.flatnonzero(~varying_columns(X))
    if len(constant):
        raise ValueError(
            f"X is constant or empty in {describe_columns(constant, names)}, over the {len(X):,} "
            f"rows in use{after}. A constant has no edges and no finite estimate: remove such "
            "columns."
        )


def require_squarable(X: Array, names: Names) -> None:
    ranges = np.fmax.reduce(X, axis=0) - np.fmin.reduce(X, axis=0)
    extreme = np.flatnonzero((ranges < 1e-140) | (ranges > 1e140))
    if len(extreme):
        raise ValueError(
            f"X is too large or too small to square in {describe_columns(extreme, names)}. "
            "Rescale the data."
        )
