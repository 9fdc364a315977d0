"""Turn what users pass into checked float64 arrays of our own."""

import numbers
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from .._numerics.jit import compiled
from .._numerics.linalg import Array
from .._numerics.memory import require
from .advice import either, option
from .frames import Table, column_names, is_labelled
from .labels import column_labels, order_of, reordered, with_rows_as_columns
from .names import Names, describe_columns

# Enough for a matrix that was computed in float32, relative to sqrt(S_ii S_jj).
ROUNDING_ASYMMETRY = 1e-6


def as_matrix(value: Any, name: str) -> Array:
    """A fresh two-dimensional float64 array in row-major order."""
    shape: tuple[int, ...] = getattr(value, "shape", ())
    if len(shape) == 2:
        require(
            16.0 * shape[0] * shape[1],
            f"Holding {name} as a dense {shape[0]:,} x {shape[1]:,} array",
            "Keep fewer variables, or pass the data matrix to HubGraphicalLasso at fixed lambdas "
            "or to GaussianLoss.from_data, which form no p x p array.",
        )
    if is_labelled(value):
        return Table.of(value).numbers(name)
    try:
        if sparse.issparse(value):
            value = value.toarray()
        elif np.ma.isMaskedArray(value):
            value = np.ma.filled(value.astype(float), np.nan)
        if np.iscomplexobj(value):
            raise TypeError("it has complex entries")
        matrix = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular table of real numbers: {error}") from None
    if matrix.ndim != 2:
        raise ValueError(f"{name} must be two-dimensional, but has shape {matrix.shape}.")
    if matrix.size == 0:
        lacking = "rows" if len(matrix) == 0 else "columns"
        raise ValueError(f"{name} is empty: it has no {lacking} (shape {matrix.shape}).")
    return matrix


def require_finite(matrix: Array, name: str, names: Names) -> None:
    finite = np.isfinite(matrix)
    if not finite.all():
        bad = ~finite.all(axis=0)
        if bad.all() and matrix.shape[0] == matrix.shape[1] and not finite.diagonal().all():
            bad = ~finite.diagonal()  # one bad variable spoils an entry of every column of S
        remedy = either(
            "give the data to an estimator and set its `missing` option",
            f"fit the table itself and set {option('missing')}",
        )
        raise ValueError(
            f"{name} has NaN or infinity in {describe_columns(np.flatnonzero(bad), names)}. "
            f"Remove or fill those values, or {remedy}."
        )


@compiled
def _symmetrise(A: Array, root: Array) -> tuple[float, int, int, float, float]:
    """Average A with its transpose. Return the worst relative mismatch, its place and values."""
    worst = (0.0, 0, 0, 0.0, 0.0)
    p = A.shape[0]
    for left in range(0, p, 32):
        for i in range(min(left + 32, p)):
            for j in range(max(left, i + 1), min(left + 32, p)):
                upper, lower = A[i, j], A[j, i]
                if upper != lower:
                    size = max(root[i] * root[j], max(abs(upper), abs(lower)))
                    mismatch = abs(upper - lower) / size
                    if not mismatch <= worst[0]:
                        worst = (mismatch if mismatch < 2.0 else 2.0, i, j, upper, lower)
                    A[i, j] = A[j, i] = 0.5 * upper + 0.5 * lower
    return worst


def symmetrise(A: Array, name: str, names: Names = None, advice: str = "") -> Array:
    """Mend asymmetry from rounding, in place, and refuse any more than that."""
    mismatch, i, j, upper, lower = _symmetrise(A, np.sqrt(np.abs(A.diagonal())))
    if mismatch > ROUNDING_ASYMMETRY:
        pair = f" ({names[i]!r} and {names[j]!r})" if names else ""
        raise ValueError(
            f"{name} is not symmetric: at worst, {name}[{i}, {j}] = {upper:.9g} but "
            f"{name}[{j}, {i}] = {lower:.9g}{pair}.{advice}"
        )
    return A


def as_symmetric(value: Any, name: str, p: int | None = None, names: Names = None) -> Array:
    """A finite symmetric matrix. One with labels is put in the order of the nodes `names`."""
    matrix = as_matrix(value, name)
    size = len(matrix) if p is None else p
    if matrix.shape != (size, size):
        raise ValueError(f"{name} must be {size} x {size}, but has shape {matrix.shape}.")
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} has NaN or infinity.")
    matrix = symmetrise(with_rows_as_columns(matrix, value, name), name)
    return (
        matrix
        if names is None and p is None
        else reordered(matrix, order_of(column_labels(value), names, name))
    )


def as_covariance(S: Any, estimator: str) -> tuple[Array, Names]:
    names = column_names(S)
    matrix = as_matrix(S, "S")
    advice = f" If this is a data matrix, call {estimator}().fit(X), or pass its covariance."
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"S must be a square covariance matrix, but has shape {matrix.shape}.{advice}"
        )
    # Rows under other labels, as R writes them, stay in place: the test of symmetry judges them.
    with suppress(ValueError):
        matrix = with_rows_as_columns(matrix, S, "S")
    require_finite(matrix, "S", names)
    return symmetrise(matrix, "S", names, advice), names


def as_number(value: Any, name: str, *, allow_zero: bool = True, allow_inf: bool = True) -> float:
    """A real number that is not negative."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    wanted = f"a {'' if allow_inf else 'finite '}number {'>=' if allow_zero else '>'} 0"
    if (
        not isinstance(value, numbers.Real)
        or not float(value) >= 0
        or (value == 0 and not allow_zero)
        or (value == np.inf and not allow_inf)
    ):
        raise ValueError(f"{name} must be {wanted}, not {value!r}.")
    return float(value)
