"""Products with the Hessian, D -> W D W: the derivative of the factor, then that of W."""

import numpy as np
from scipy.linalg import blas, get_blas_funcs

from ..._numerics import linalg as la
from ..._numerics.jit import compiled
from ..._numerics.linalg import Array
from .inverse import Inverse
from .preconditioner import Regressions, Solve, by_diagonal

_SMALLEST_SINGLE = 96  # a smaller front costs little beside the calls
# Of a variance over what the others leave of it. Up to here float32 gives a product to about 1e-3.
_MOST_INFLATION = 3e3


class Hessian:
    """A linear map on the `moving` pairs of the elimination. `work` counts the cost so far.

    With the `broad` components of W, if only an empty set, it has the better preconditioner.
    """

    def __init__(self, inverse: Inverse, moving: Array, broad: Array | None = None) -> None:
        self._inverse, self._elimination = inverse, inverse.elimination
        self._places = self._elimination.places[moving]
        pairs, W = self._elimination.pairs[moving], inverse.flat[self._places]
        self.diagonal = W[pairs.rows] * W[pairs.cols] + W * W
        self.work = 0.0
        self._sandwiches = [
            _Sandwich(P, inverse.factor.pivots[front.pivots])
            for front, P in zip(self._elimination.fronts, inverse.pivot_inverses, strict=True)
        ]
        self._regressions = None
        if broad is not None:
            self._regressions = Regressions(inverse, moving, self.diagonal, broad)

    def preconditioner(self, active: Array, stiffness: Array) -> Solve:
        if self._regressions is None:
            return by_diagonal(self.diagonal, active, stiffness)
        return self._regressions(active, stiffness)

    def __call__(self, x: Array) -> Array:
        self.work += 3 * self._elimination.work + 300 * len(x) + 1e6
        inverse = self._inverse
        change, B, drifts = self._sweep_forward(x)
        for front, sandwich, P, drift in zip(
            self._elimination.fronts, self._sandwiches, inverse.pivot_inverses, drifts, strict=True
        ):
            (pivots, rows, _), (B_pivots, B_rows, _) = front.blocks(change), front.blocks(B)
            sandwich(pivots, B_pivots)
            if rows.size:
                _, W_rows, W_border = front.blocks(inverse.flat)
                turn = la.matmul(P, rows - drift)
                B_pivots += la.matmul(turn, W_rows.T)
                B_rows[:] = la.matmul(turn, W_border)
        return inverse.sweep_back(B)[self._places]

    def pivot_growth(self, x: Array) -> Array:
        """The derivative of the logarithm of each pivot, along x."""
        pivots = self._inverse.factor.pivots
        return self._sweep_forward(x)[0][self._places[: len(pivots)]] / pivots

    def _sweep_forward(self, x: Array) -> tuple[Array, Array, list[Array]]:
        """The change in the entries as they are eliminated, and the short columns' part of B.

        B is for `sweep_back`. Last comes the change in each front's block, times its slopes.
        """
        elimination, factor = self._elimination, self._inverse.factor
        change, B = np.zeros((2, elimination.size))
        change[self._places] = x
        change[self._places[: elimination.pairs.p]] *= 2
        _differentiate_columns(
            *elimination.columns, factor.slopes, self._inverse.flat, change, B,
            np.empty(len(factor.slopes)),
        )  # fmt: skip
        drifts = []
        for front, slopes in zip(elimination.fronts, factor.front_slopes, strict=True):
            pivots, rows, _ = front.blocks(change)
            drift = rows
            if rows.size:
                drift = blas.dsymm(1.0, pivots.T, slopes.T, side=1, lower=1).T
                update = la.matmul((drift / 2 - rows).T, slopes)
                elimination.pass_up(front, change, update + update.T)
            drifts.append(drift)
        return change, B, drifts


class _Sandwich:
    """C -> P C P on upper triangles, for the inverse P of a block that has these `pivots`.

    Most of a large fit's time goes here. A product only steers a step, so float32 will do.
    """

    def __init__(self, P: Array, pivots: Array) -> None:
        is_single = len(P) >= _SMALLEST_SINGLE and np.max(P.diagonal() * pivots) < _MOST_INFLATION
        self._root = np.sqrt(P.diagonal())
        unit = P / self._root / self._root[:, None]
        if is_single:
            unit[np.abs(unit) < 1e-10] = 0.0  # their products would be subnormal, and slow
        self._unit = unit.astype(np.float32 if is_single else np.float64, copy=False).T
        self._trmm, self._syr2k = get_blas_funcs(("trmm", "syr2k"), (self._unit,))

    def __call__(self, C: Array, out: Array) -> None:
        half = np.empty(C.shape, self._unit.dtype)
        _scale_upper(C, self._root, 0.5, half)
        left = self._trmm(1.0, half.T, self._unit, side=1, lower=1)
        whole = self._syr2k(1.0, left, self._unit, c=half.T, lower=1, overwrite_c=True)
        _scale_upper(whole.T, self._root, 1.0, out)


@compiled
def _scale_upper(A: Array, root: Array, on_diagonal: float, out: Array) -> None:
    for i in range(root.size):
        line, target, roots = A[i, i:], out[i, i:], root[i:]
        for j in range(roots.size):
            target[j] = line[j] * (roots[0] * roots[j])
        target[0] *= on_diagonal


@compiled
def _differentiate_columns(
    starts: Array,
    nodes: Array,
    base: Array,
    cursor: Array,
    table: Array,
    slopes: Array,
    W: Array,
    change: Array,
    B: Array,
    turn: Array,
) -> None:
    """`turn` takes the change in the slopes."""
    for j in range(starts.size - 1):
        top, end = starts[j], starts[j + 1]
        B[top] = change[top] * slopes[top] * slopes[top]
        for s in range(top + 1, end):
            turn[s] = (change[s] - change[top] * slopes[s]) * slopes[top]
            B[top] += turn[s] * W[s]
        for s in range(top + 1, end):
            line, along = np.uint64(base[s]), np.uint64(cursor[s])
            entry, own_change, own_turn = slopes[s] / slopes[top], change[s], turn[s]
            at = line + table[along + np.uint64(s)]
            change[at] -= own_change * slopes[s] + entry * own_turn
            total = W[at] * own_turn
            for t in range(np.uint64(s + 1), np.uint64(end)):
                at = line + table[along + t]
                change[at] -= own_change * slopes[t] + entry * turn[t]
                total += W[at] * turn[t]
                B[t] += W[at] * own_turn
            B[s] += total
