"""The transforms of a table. Only "rank" learns anything from it."""

import numpy as np
from scipy.special import ndtri

from .._inputs.advice import COVARIATES, ROW, TABLE, option
from .._inputs.frames import Table
from .._inputs.names import describe_columns
from .._numerics.linalg import Array

TRANSFORMS = ("log1p", "clr", "rank", "difference")


def transformed(values: Array, name: str | None, table: Table | None = None) -> Array:
    """The transformed values, with NaN for gaps. `table` lends its names to the errors."""
    table = table or Table.of(values)
    if name == "log1p":
        _refuse_negative(values <= -1, "numbers above -1", name, table)
        return np.log1p(values)
    if name == "clr":
        _refuse_negative(values < 0, "counts or shares", name, table)
        return _centred_log_ratios(values, table)
    if name == "rank":
        return normal_scores(values, sorted_columns(values))
    return np.diff(values, axis=0) if name == "difference" else values


def _refuse_negative(refused: Array, wanted: str, name: str, table: Table) -> None:
    if refused.any():
        where = describe_columns(np.flatnonzero(refused.any(axis=0)), table.names)
        measured = f" If they are measurements beside counts, name them in {COVARIATES}."
        raise ValueError(
            f"Negative values in data: {option('transform', name)} needs {wanted}, and {where} of "
            f"{TABLE} cannot be that. If they stand for missing values, name them in "
            f"{option('missing_codes')}.{measured if name == 'clr' else ''}"
        )


def _centred_log_ratios(values: Array, table: Table) -> Array:
    """A zero counts as half the least positive value of its row. A gap spoils its whole row.

    So counts and their shares give the same result, and no row depends on another.
    """
    clr = option("transform", "clr")
    if values.shape[1] < 2:
        raise ValueError(f"{TABLE:C} has 1 feature(s), but {clr} takes ratios of at least 2.")
    empty = np.flatnonzero(~values.any(axis=1))
    if len(empty):
        raise ValueError(
            f"{TABLE:C} has only zeros in {table.describe_rows(empty)}, where {clr} has no "
            f"ratios to take. Drop such {ROW}s."
        )
    least = values.min(axis=1, where=values > 0, initial=np.inf, keepdims=True)
    logs = np.maximum(values, least / 2)
    np.log(logs, out=logs)
    logs -= logs.mean(axis=1, keepdims=True)
    return logs


def sorted_columns(values: Array) -> Array:
    """One row for each column, rising, with its gaps at the end."""
    columns = np.array(values.T, order="C")
    columns.sort(axis=1)
    return columns


def normal_scores(values: Array, reference: Array) -> Array:
    """The normal quantile of each value's mid-rank in its row of `reference`, over m + 1."""
    shares = np.empty(values.shape)
    sizes = np.count_nonzero(~np.isnan(reference), axis=1)
    for j, (known, m) in enumerate(zip(reference, sizes, strict=True)):
        below, up_to = (known[:m].searchsorted(values[:, j], side) for side in ("left", "right"))
        shares[:, j] = (below + up_to + 1) / (2 * m + 2)
    shares[np.isnan(values)] = np.nan
    return ndtri(shares, out=shares)
