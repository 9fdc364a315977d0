"""W, the inverse of theta, from its factor: at the factor's own entries, or in whole columns."""

from functools import cached_property

import numpy as np

from ..._numerics import linalg as la
from ..._numerics.jit import compiled
from ..._numerics.linalg import Array
from ..._numerics.threads import over_ranges
from .factor import Factor


class Inverse:
    def __init__(self, factor: Factor) -> None:
        self.factor, self.elimination = factor, factor.elimination

    @cached_property
    def pivot_inverses(self) -> list[Array]:
        return [la.inverse(cholesky) for cholesky in self.factor.choleskys]

    @cached_property
    def flat(self) -> Array:
        """W wherever the factor has an entry. No other entry is needed to compute those."""
        elimination = self.elimination
        flat, tops = np.zeros(elimination.size), elimination.columns.starts[:-1]
        flat[tops] = self.factor.slopes[tops]
        for front, inverse in zip(elimination.fronts, self.pivot_inverses, strict=True):
            front.blocks(flat)[0][:] = inverse
        return self.sweep_back(flat)

    def at_pairs(self) -> Array:
        """W at the pairs of the elimination."""
        return self.flat[self.elimination.places]

    def sweep_back(self, flat: Array) -> Array:
        """Solve L.T Y = B for a symmetric Y, in place: `flat` holds the upper triangle of B."""
        elimination = self.elimination
        for front, slopes in zip(
            reversed(elimination.fronts), reversed(self.factor.front_slopes), strict=True
        ):
            if slopes.size:
                pivots, rows, _ = front.blocks(flat)
                rows -= la.matmul(slopes, elimination.fetch_down(front, flat))
                pivots -= la.matmul(slopes, rows.T)
        _sweep_columns_back(*elimination.columns, self.factor.slopes, flat)
        return flat

    def columns(self, nodes: Array, height: int | None = None, out: Array | None = None) -> Array:
        """Those columns of W, down to row `height`. `out` is flat memory to use for them."""
        elimination, slopes = self.elimination, self.factor.slopes
        p, width = elimination.pairs.p, len(nodes)
        height = p if height is None else height
        X = np.empty((p, width)) if out is None else out[: p * width].reshape(p, width)
        starts, entries = elimination.columns[:2]
        # Rows that nothing else needs are written once, or not at all.
        reached, wanted = np.zeros(p, bool), self._is_needed_by_others.copy()
        wanted[:height] = True
        for front in elimination.fronts:
            reached[front.pivots] = True
        reached[nodes] = True
        X[reached] = 0.0
        X[nodes, np.arange(width)] = 1.0
        _solve_forward(starts, entries, slopes, reached, X)
        self._solve_fronts(X)

        def solve_back(left: int, right: int) -> None:
            _solve_back(starts, entries, slopes, reached, wanted, X, left, right)

        over_ranges(solve_back, width, 4.0 * len(slopes) * width)
        return X[:height]

    def times(self, X: Array) -> Array:
        """W @ X."""
        X, everywhere = X.copy(), np.ones(len(X), bool)
        starts, entries = self.elimination.columns[:2]
        _solve_forward(starts, entries, self.factor.slopes, everywhere, X)
        self._solve_fronts(X)
        _solve_back(starts, entries, self.factor.slopes, everywhere, everywhere, X, 0, X.shape[1])
        return X

    @cached_property
    def _is_needed_by_others(self) -> Array:
        columns = self.elimination.columns
        return np.bincount(columns.nodes, minlength=self.elimination.pairs.p) > 1

    def _solve_fronts(self, X: Array) -> None:
        parts = list(
            zip(self.elimination.fronts, self.factor.front_slopes, self.pivot_inverses, strict=True)
        )
        for front, slopes, inverse in parts:
            rows = X[front.pivots]
            X[front.border] -= la.matmul(slopes.T, rows)
            X[front.pivots] = la.matmul(inverse, rows)
        for front, slopes, _ in reversed(parts):
            if slopes.size:
                X[front.pivots] -= la.matmul(slopes, X[front.border])


@compiled
def _sweep_columns_back(
    starts: Array,
    nodes: Array,
    base: Array,
    cursor: Array,
    table: Array,
    slopes: Array,
    flat: Array,
) -> None:
    for j in range(starts.size - 2, -1, -1):
        top, end = starts[j], starts[j + 1]
        for s in range(top + 1, end):
            slope, line, along = slopes[s], np.uint64(base[s]), np.uint64(cursor[s])
            total = flat[line + table[along + np.uint64(s)]] * slope
            for t in range(np.uint64(s + 1), np.uint64(end)):
                entry = flat[line + table[along + t]]
                total += entry * slopes[t]
                flat[t] -= entry * slope
            flat[s] -= total
            flat[top] -= flat[s] * slope


@compiled
def _solve_forward(starts: Array, nodes: Array, slopes: Array, reached: Array, X: Array) -> None:
    for j in range(starts.size - 1):
        if reached[nodes[starts[j]]]:
            own = X[nodes[starts[j]]]
            for s in range(starts[j] + 1, starts[j + 1]):
                other, slope = X[nodes[s]], slopes[s]
                if not reached[nodes[s]]:
                    reached[nodes[s]] = True
                    for k in range(own.size):
                        other[k] = 0.0
                for k in range(own.size):
                    other[k] -= slope * own[k]


@compiled
def _solve_back(
    starts: Array,
    nodes: Array,
    slopes: Array,
    reached: Array,
    wanted: Array,
    X: Array,
    left: int,
    right: int,
) -> None:
    for j in range(starts.size - 2, -1, -1):
        top = starts[j]
        if wanted[nodes[top]]:
            own = X[nodes[top], left:right]
            scale, is_reached = slopes[top], reached[nodes[top]]
            for k in range(own.size):
                own[k] = own[k] * scale if is_reached else 0.0
            for s in range(top + 1, starts[j + 1]):
                other, slope = X[nodes[s], left:right], slopes[s]
                for k in range(own.size):
                    own[k] -= slope * other[k]
