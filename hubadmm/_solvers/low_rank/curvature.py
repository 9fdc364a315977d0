"""The Hessian of the loss, with the best factors put in, on the diagonal and a list of pairs."""

import numpy as np

from ..._numerics import linalg as la
from ..._numerics.jit import compiled
from ..._numerics.linalg import Array
from ..._numerics.pairs import Pairs
from .model import Spectrum


class Curvature:
    """A map on vectors that hold the p diagonal entries, then one entry for each pair.

    In the basis of the spectrum it scales each entry: by 1 between two levels under 1, by 0
    between two factors, which take up any change there, and by f (1 - m) / (f - m) between a level
    m and a factor's level f. It only steers the steps, so single precision is enough.
    """

    def __init__(self, spectrum: Spectrum, pairs: Pairs, spreads: Array, damping: float) -> None:
        nodes = np.arange(pairs.p, dtype=np.uint32)
        self._ends = rows, cols = np.r_[nodes, pairs.rows], np.r_[nodes, pairs.cols]
        self._units = spreads[rows] * spreads[cols]
        basis = (spectrum.basis / spreads[:, None]).astype(np.float32)
        weak = pairs.p - spectrum.rank
        self._weak, self._strong = (np.ascontiguousarray(X) for X in np.hsplit(basis, [weak]))
        low, high = spectrum.levels[:weak, None], spectrum.levels[weak:]
        self._coupling = (high * (1 - low) / (high - low)).astype(np.float32)
        self._N = la.matmul(self._weak, self._weak.T)

        own = self._N.diagonal()
        mixed = self._both_ways(self._strong**2, la.matmul(self._weak**2, self._coupling))
        whole = np.einsum("ij,ij->i", basis, basis)
        self._ridge = damping * (whole[rows] * self._units) * (whole[cols] * self._units)
        self.diagonal = (own[rows] * own[cols] + mixed) * self._units**2 + self._ridge  # roughly

    def __call__(self, x: Array) -> Array:
        change = x * self._units
        size = np.abs(change).max() or 1.0
        change = (change / size).astype(np.float32)
        turned = la.matmul(self._weak.T, _times(*self._ends, change, self._strong))
        product = self._both_ways(self._strong, la.matmul(self._weak, self._coupling * turned))
        half = _transposed(_times(*self._ends, change, self._N))
        product += _entries(*self._ends, self._N, half)
        return product * (size * self._units) + self._ridge * x

    def _both_ways(self, A: Array, B: Array) -> Array:
        """The entries of A B.T + B A.T."""
        return _entries(*self._ends, np.hstack([A, B]), np.hstack([B, A]))


@compiled
def _times(rows: Array, cols: Array, values: Array, A: Array) -> Array:
    """The symmetric matrix with these entries, times A."""
    product = np.zeros_like(A)
    for e in range(rows.size):
        i, j, value = rows[e], cols[e], values[e]
        if value != 0:
            for k in range(A.shape[1]):
                product[i, k] += value * A[j, k]
            if i != j:
                for k in range(A.shape[1]):
                    product[j, k] += value * A[i, k]
    return product


@compiled
def _transposed(A: Array) -> Array:
    result = np.empty_like(A)
    for top in range(0, len(A), 16):
        for j in range(len(A)):
            for i in range(top, min(top + 16, len(A))):
                result[j, i] = A[i, j]
    return result


@compiled
def _entries(rows: Array, cols: Array, A: Array, B: Array) -> Array:
    """These entries of A B.T."""
    entries = np.empty(rows.size)
    for e in range(rows.size):
        i, j, total = rows[e], cols[e], np.float32(0)
        for k in range(A.shape[1]):
            total += A[i, k] * B[j, k]
        entries[e] = total
    return entries
