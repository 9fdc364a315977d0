"""Products with the Hessian of the binary loss. They only steer the search, so are in float32."""

from collections.abc import Callable

import numpy as np

from ..._losses import IsingForm
from ..._numerics import linalg as la
from ..._numerics.jit import compiled
from ..._numerics.linalg import Array
from ..._numerics.pairs import Pairs
from .preconditioner import Solve, by_diagonal

_SPARSE_SHARE = 0.03  # of p^2: with fewer edges, loops over them beat BLAS on the whole matrix

Product = Callable[[Array], Array]


class BinaryHessian:
    def __init__(
        self, loss: IsingForm, variance: Array, pairs: Pairs, diagonal: Array, damping: float = 0.0
    ) -> None:
        self.diagonal, self._ridge, p = diagonal, damping * diagonal, pairs.p
        edges = pairs[p + np.arange(len(pairs) - p)]
        make = _by_edges if len(edges) < _SPARSE_SHARE * p * p else _by_matrix
        weights = (variance * loss.counts).astype(np.float32)
        self._product = make(loss.design.astype(np.float32), weights, edges)

    def __call__(self, x: Array) -> Array:
        return self._product(x) + self._ridge * x

    def preconditioner(self, active: Array, stiffness: Array) -> Solve:
        return by_diagonal(self.diagonal, active, stiffness)


def _by_matrix(design: Array, weights: Array, edges: Pairs) -> Product:
    p, upper, lower = edges.p, edges.keys, Pairs(edges.p, edges.cols, edges.rows).keys
    matrix, memory = np.zeros((p, p), np.float32), np.empty_like(weights)

    def product(x: Array) -> Array:
        matrix.ravel()[upper] = matrix.ravel()[lower] = x[p:]
        odds = la.matmul(design, matrix, out=memory)
        odds += (2 * x[:p]).astype(np.float32)
        odds *= weights
        whole = la.matmul(design.T, odds)
        at_edges = (whole.take(upper) + whole.take(lower)) / 2
        return np.concatenate([odds.sum(axis=0), at_edges], dtype=float)

    return product


def _by_edges(design: Array, weights: Array, edges: Pairs) -> Product:
    design, weights = np.ascontiguousarray(design.T), np.ascontiguousarray(weights.T)
    odds = np.empty_like(weights)

    def product(x: Array) -> Array:
        result = np.empty(len(x))
        _multiply(edges.rows, edges.cols, design, weights, x.astype(np.float32), odds, result)
        return result

    return product


@compiled
def _multiply(
    rows: Array, cols: Array, design: Array, weights: Array, x: Array, odds: Array, result: Array
) -> None:
    """The arrays have one row for each node."""
    p, n = design.shape
    for j in range(p):
        for k in range(n):
            odds[j, k] = x[j] + x[j]
    for e in range(rows.size):
        for node, partner in ((rows[e], cols[e]), (cols[e], rows[e])):
            line, column, entry = odds[node], design[partner], x[p + e]
            for k in range(n):
                line[k] += entry * column[k]
    for j in range(p):
        total = np.float32(0.0)
        for k in range(n):
            odds[j, k] *= weights[j, k]
            total += odds[j, k]
        result[j] = total
    for e in range(rows.size):
        i, j, total = rows[e], cols[e], np.float32(0.0)
        for k in range(n):
            total += design[i, k] * odds[j, k] + design[j, k] * odds[i, k]
        result[p + e] = total / 2
