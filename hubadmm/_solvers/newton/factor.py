"""Factor a sparse theta as L D L.T, with a dense block of D for each front."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from ..._numerics import linalg as la
from ..._numerics.jit import compiled
from ..._numerics.linalg import Array
from .diagonal import best_diagonal
from .elimination import Elimination, Front


@dataclass(frozen=True)
class Factor:
    elimination: Elimination
    x: Array
    log_det: float
    pivots: Array  # each node's entry on the diagonal of D
    slopes: Array  # of the short columns: 1 / pivot, then the entries over the pivot
    choleskys: list[Array]  # of the fronts' blocks of D
    front_slopes: list[Array]  # the inverse of each block, times its rows at the border


class Bend(NamedTuple):
    """A change of theta's diagonal, made during the elimination.

    Each node gets its value in `pivots`. A last front, whose inverse is its block of W, gets
    the best diagonal for these `variances` instead.
    """

    pivots: Array
    variances: Array

    def diagonal(self, front: Front, block: Array) -> Array:
        pivots = self.pivots[front.pivots]
        if len(front.border):
            return pivots
        whole = block.T.copy()
        la.mirror_lower(whole)
        np.fill_diagonal(whole, pivots)
        return best_diagonal(whole, self.variances[front.pivots])


def factorise(elimination: Elimination, x: Array, bend: Bend | None = None) -> Factor | None:
    """None if theta is not positive definite."""
    columns, flat, p = elimination.columns, elimination.spread(x), elimination.pairs.p
    wanted = np.zeros(p) if bend is None else bend.pivots
    slopes, shift = np.empty(columns.starts[-1]), np.zeros(p)
    if not _eliminate_columns(*columns, wanted, flat, slopes, shift):
        return None
    log_det = float(np.log(flat[columns.starts[:-1]]).sum())
    choleskys, front_slopes = [], []
    for front in elimination.fronts:
        block, rows, _ = front.blocks(flat)
        if bend is not None:
            shift[front.pivots] = bend.diagonal(front, block) - block.diagonal()
            la.add_to_diagonal(block, shift[front.pivots])
        cholesky = la.cholesky(block.T.copy(), overwrite=True)
        if cholesky is None:
            return None
        log_det += la.log_det(cholesky)
        half = np.empty(rows.T.shape)
        if rows.size:
            half = blas.dtrsm(1.0, cholesky.T, rows.T, side=1)
            elimination.pass_up(front, flat, -la.gram(half))
            half = blas.dtrsm(1.0, cholesky.T, half, side=1, trans_a=True, overwrite_b=True)
        choleskys.append(cholesky)
        front_slopes.append(half.T)
    if bend is not None:
        x = np.concatenate([x[:p] + shift / 2, x[p:]])
    pivots = flat[elimination.places[:p]]
    return Factor(elimination, x, log_det, pivots, slopes, choleskys, front_slopes)


@compiled
def _eliminate_columns(
    starts: Array,
    nodes: Array,
    base: Array,
    cursor: Array,
    table: Array,
    wanted: Array,
    flat: Array,
    slopes: Array,
    shift: Array,
) -> bool:
    for j in range(starts.size - 1):
        top, end = starts[j], starts[j + 1]
        if wanted[nodes[top]] > 0:
            shift[nodes[top]] = wanted[nodes[top]] - flat[top]
            flat[top] = wanted[nodes[top]]
        if not 0 < flat[top] < np.inf:
            return False
        slopes[top] = 1.0 / flat[top]
        for s in range(top + 1, end):
            slopes[s] = flat[s] * slopes[top]
        for s in range(top + 1, end):
            entry, line, along = flat[s], np.uint64(base[s]), np.uint64(cursor[s])
            for t in range(np.uint64(s), np.uint64(end)):
                flat[line + table[along + t]] -= entry * slopes[t]
    return True
