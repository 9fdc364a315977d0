"""A start for the fit of the changed edges, by coordinate descent on the few pairs that move.

Where being a hub is free or forbidden, the hub penalty is a lasso with two prices. Gradient steps
then crawl on correlated columns, at a pace set by the largest eigenvalues, and each costs two dense
products. Single entries in random order do not feel those eigenvalues. The solver that follows
gives the certificate, so nothing here can make a result wrong.
"""

import numpy as np

from .._numerics.jit import compiled
from .._numerics.linalg import Array, add_to_diagonal, dot, inner, matmul

_MOST_ROUNDS, _MOST_PASSES = 30, 100
_MOST_PAIRS = 30  # for each node; with more, dense products are quicker
_LEAST_TOL = 1e-12  # under it the slopes are rounding
_REDUCTION = 0.03  # of the slope in a round; more is wasted if other pairs then enter


def descend(R: list[Array], ridge: float, prices: Array, tol: float) -> Array:
    """Nearly minimise `DifferenceLoss` plus a lasso. An entry pays its cheaper node's price."""
    A, B = (add_to_diagonal(matrix.copy(), ridge) for matrix in R)
    p, pull, rng = len(A), R[0] - R[1], np.random.default_rng(0)
    limits = np.minimum.outer(prices, prices)
    np.fill_diagonal(limits, 0.0)
    theta, product = np.zeros((2, p, p))
    for _ in range(_MOST_ROUNDS):
        gradient = matmul(A, product)
        gradient = (gradient + gradient.T) / 2 - pull
        slopes = np.abs(gradient + np.where(theta == 0, 0.0, np.copysign(limits, theta)))
        slopes = np.triu(np.where(theta == 0, np.maximum(slopes - limits, 0.0), slopes))
        # The duality gap is about the norm of the slopes times that of theta.
        enough = (max(tol, _LEAST_TOL) * p / 2) ** 2 / max(inner(theta, theta), 1.0)
        left, (rows, cols) = 2 * inner(slopes, slopes), _moving_pairs(theta, slopes)
        if left <= enough or len(rows) > _MOST_PAIRS * p:
            break
        goal = max(_REDUCTION**2 * left, enough / 4)
        for _ in range(_MOST_PASSES):
            order = rng.permutation(len(rows))
            if _sweep(rows[order], cols[order], A, B, pull, limits, theta, product) <= goal:
                break
    return theta


def _moving_pairs(theta: Array, slopes: Array) -> tuple[Array, Array]:
    """The diagonal, the edges, and the steepest others: most vanish once the true edges are in."""
    moving = np.triu(theta != 0) | np.eye(len(theta), dtype=bool)
    waiting = np.flatnonzero((slopes > 0) & ~moving)
    steepest = np.argsort(-slopes.flat[waiting], kind="stable")[: 2 * np.count_nonzero(moving)]
    moving.flat[waiting[steepest]] = True
    rows, cols = np.nonzero(moving)
    return rows, cols


@compiled
def _sweep(
    rows: Array,
    cols: Array,
    A: Array,
    B: Array,
    pull: Array,
    limits: Array,
    theta: Array,
    product: Array,
) -> float:
    """Minimise over each pair in turn, keeping `product` at theta B. Return the squared slopes."""
    total = 0.0
    for e in range(rows.size):
        i, j = rows[e], cols[e]
        slope, curvature = dot(A[i], product[:, j]), A[i, i] * B[j, j]
        if i != j:
            slope = (slope + dot(A[j], product[:, i])) / 2
            curvature = (curvature + A[j, j] * B[i, i]) / 2 + A[i, j] * B[i, j]
        free = curvature * theta[i, j] - slope + pull[i, j]
        new = np.sign(free) * max(abs(free) - limits[i, j], 0.0) / curvature
        step = new - theta[i, j]
        if step != 0:
            theta[i, j] = theta[j, i] = new
            total += 2 * (curvature * step) ** 2
            for k in range(len(A)):
                product[i, k] += step * B[j, k]
            if i != j:
                for k in range(len(A)):
                    product[j, k] += step * B[i, k]
    return total
