"""Know a correlation or covariance matrix by its shape, and complete one from a triangle."""

from itertools import pairwise

import numpy as np

from .._inputs.advice import either, option
from .._numerics.linalg import Array
from .cells import is_missing_number, is_number
from .request import DROP, MATRIX, ReadRequest, Row

_CORNER = 300  # rows and columns enough to tell
_MOST_BESIDE = 3
_SMALL_VARIANCE = 0.1  # correlations that all lie below this are less likely than such variances


def refuse_triangle(head: list[Row]) -> None:
    """Each row of a triangle has one value more, or one fewer, than the row before."""
    counts: list[int] = []
    for _, cells in head:
        gaps = {cell for cell in set(cells) if len(cell) < 7 and is_missing_number(cell)}
        values = [cell for cell in cells if cell not in gaps]
        if values and is_number(values[-1].rstrip("*")):
            counts.append(len(values))
        if len({b - a for a, b in pairwise(counts[1:])}) > 1 or counts[1:2] == counts[2:3] != []:
            return
    for run in (counts, counts[1:]):  # a header may be numbers
        steps = {b - a for a, b in pairwise(run)}
        ends = run[0] <= 2 if steps == {1} else steps == {-1} and (run[-1] <= 2 or len(run) > 4)
        if len(run) >= 3 and ends:
            _refuse("a triangle of ")


def refuse_matrix(values: Array) -> None:
    """Also one that has a few rows or columns beside it, such as means."""
    p = min(values.shape)
    if max(values.shape) - p > (_MOST_BESIDE if p > _MOST_BESIDE else 0) or p < 2:
        return
    if _is_matrix(values[:p, :p]) or _is_matrix(values[-p:, -p:]):
        _refuse("")


def _refuse(part: str) -> None:
    how = either("and call fit_covariance", "with the number of samples behind it")
    raise ValueError(
        f"this is {part}a correlation or covariance matrix, and not samples. To fit it as one, "
        f"pass {MATRIX} {how}."
    )


def _is_matrix(square: Array) -> bool:
    p, corner = len(square), np.nan_to_num(square[:_CORNER, :_CORNER])
    below = np.tril_indices(len(corner), -1)
    lower, upper = corner[below], corner.T[below]
    filled = (lower != 0) | (upper != 0)
    is_symmetric = filled.any() and np.isclose(lower, upper, rtol=1e-3, atol=0)[filled].mean() > 0.9
    is_triangle = p > 2 and lower.any() != upper.any()
    is_correlation = p > 3 and (corner.diagonal() == 1).all() and 0 < np.abs(lower).max() < 1
    return bool(is_symmetric or is_triangle or is_correlation)


def completed(
    rows: list[Array], places: list[str], has_diagonal: bool | None, request: ReadRequest
) -> Array:
    """The symmetric matrix, from the rows that hold a value. Blanks are NaN.

    `has_diagonal` is what the user or the names say of a triangle.
    """
    counts = [int(np.isfinite(row).sum()) for row in rows]
    m = len(rows)
    if counts in (list(range(1, m + 1)), list(range(m, 0, -1))) and not (m == 2 and _full(rows)):
        return _from_triangle(rows, counts[0] < counts[-1], has_diagonal, request)
    square = np.full((m, m), np.nan)
    for i, row in enumerate(rows):
        gaps = np.setdiff1d(np.arange(m), [i, *np.flatnonzero(~np.isnan(row))])
        if len(gaps) or not np.isnan(row[m:]).all():
            raise ValueError(
                f"{MATRIX} needs a square matrix or one of its triangles, but this table has "
                f"{m:,} rows of numbers, and {counts[i]:,} numbers on {places[i]}. Leave out "
                f"other rows and columns with {DROP}, and for a table of samples, {MATRIX}."
            )
        square[i, : len(row)] = row[:m]
    return _from_square(square, request)


def _full(rows: list[Array]) -> bool:
    return not any(len(row) < 2 or np.isnan(row[1 - i]) for i, row in enumerate(rows))


def _from_square(square: Array, request: ReadRequest) -> Array:
    lower, upper = np.tril(square, -1), np.triu(square, 1)
    if lower.any() != upper.any():
        request.note(f"mirrored the {'lower' if lower.any() else 'upper'} triangle over the zeros")
        square += (lower + upper).T
    if not np.nan_to_num(square.diagonal()).any():
        return _with_unit_diagonal(square, request)
    for i in np.flatnonzero(np.isnan(square.diagonal())):
        raise ValueError(f"row {i + 1} of the matrix has no value on the diagonal.")
    return square


def _from_triangle(
    rows: list[Array], is_lower: bool, has_diagonal: bool | None, request: ReadRequest
) -> Array:
    m = len(rows)
    half = np.zeros((m, m))
    for i, row in enumerate(rows):
        half[i, slice(i + 1) if is_lower else slice(i, m)] = row[~np.isnan(row)]
    matrix = half + half.T - np.diag(half.diagonal())
    request.note(f"mirrored the {'lower' if is_lower else 'upper'} triangle")
    if has_diagonal is None:
        has_diagonal = _ends_on_diagonal(matrix, rows, is_lower)
    if has_diagonal:
        return _from_square(matrix, request)
    half = np.pad(half, ((1, 0), (0, 1)) if is_lower else ((0, 1), (1, 0)))
    return _with_unit_diagonal(half + half.T, request)


def _ends_on_diagonal(matrix: Array, rows: list[Array], is_lower: bool) -> bool:
    """Whether a triangle with no names has variances along its edge, or correlations."""
    edge, largest = matrix.diagonal(), np.abs(matrix).max()
    if (edge == 1).all() or not edge.any() or largest > 1:
        return True
    has_blank_diagonal = len(rows[-1]) > len(rows) if is_lower else np.isnan(rows[0][0])
    if has_blank_diagonal or (edge <= 0).any():
        return False
    if (matrix**2 > np.outer(edge, edge)).any():
        return False
    if largest < _SMALL_VARIANCE:
        return True
    raise ValueError(
        f"the edge of the triangle ({edge[0]:g}, {edge[-1]:g}, ...) may be variances, or "
        f"correlations beside a diagonal that is left out. Pass {option('diagonal', True)} or "
        f"{option('diagonal', False)}."
    )


def _with_unit_diagonal(matrix: Array, request: ReadRequest) -> Array:
    np.fill_diagonal(matrix, 1.0)
    if np.abs(matrix).max() > 1:
        raise ValueError(
            "the matrix has no diagonal, and entries beyond 1, which are no correlations. Add the "
            "variances."
        )
    request.note("took the entries for correlations, with ones on the diagonal")
    return matrix
