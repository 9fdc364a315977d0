"""The best diagonal for a dense precision matrix whose other entries are fixed."""

import numpy as np
from scipy.linalg import lapack

from ..._numerics import linalg as la
from ..._numerics.linalg import Array

_MAX_STEPS = 8
_CLOSE_ENOUGH = 0.1  # in Newton's decrement; the step that follows squares it, to 1% of a variance
_FIRST_LIFT, _MAX_LIFTS = 0.1, 20


def best_diagonal(matrix: Array, variances: Array) -> Array:
    """Nearly minimise <variances, diag M> - log det M. The given diagonal is only a start."""
    root = np.sqrt(variances)
    M = matrix * root * root[:, None]
    diagonal = np.maximum(M.diagonal(), 1.0)  # as it is at the minimum

    def trial(diagonal: Array) -> tuple[float, Array | None]:
        np.fill_diagonal(M, diagonal)
        cholesky = la.cholesky(M)
        return np.inf if cholesky is None else diagonal.sum() - la.log_det(cholesky), cholesky

    value, cholesky = trial(diagonal)
    for lift in range(_MAX_LIFTS):
        if cholesky is not None:
            break
        diagonal = diagonal + _FIRST_LIFT * 3**lift
        value, cholesky = trial(diagonal)
    for _ in range(_MAX_STEPS):
        if cholesky is None:
            break
        W = la.inverse(cholesky)
        pull = W.diagonal() - 1
        _, step, failed = lapack.dposv(np.square(W, out=W).T, pull, overwrite_a=True)
        decrement = np.sqrt(max(la.dot(step, pull), 0.0))
        if failed or not np.isfinite(decrement):
            break
        if decrement < _CLOSE_ENOUGH:
            return (diagonal + step) / variances
        for halvings in range(int(np.log2(1 + decrement)) + 2):  # 1 / (1 + decrement) is safe
            length = 0.5**halvings
            lower, cholesky = trial(diagonal + length * step)
            if lower < value - 0.2 * length * decrement**2:
                break
        value, diagonal = lower, diagonal + length * step
    return diagonal / variances
