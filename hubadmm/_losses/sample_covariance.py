"""The covariance matrix S of a sample: held as it is, or as the data that it comes from."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.sparse import csr_array, triu

from .._numerics.jit import compiled
from .._numerics.linalg import Array, gram, inner, matmul
from .._numerics.memory import require_dense
from .._numerics.pairs import Pairs

_ENTRIES_AT_ONCE = 2**22


class SampleCovariance(ABC):
    diagonal: Array
    is_stored = False
    is_semidefinite = False  # by construction

    @property
    def entry_cost(self) -> int:
        """The operations, and so the roundings, behind one entry."""
        return 0

    @abstractmethod
    def dense(self) -> Array: ...

    @abstractmethod
    def at(self, pairs: Pairs) -> Array: ...

    @abstractmethod
    def tile(self, rows: Array | slice, cols: Array | slice) -> Array: ...

    @abstractmethod
    def scaled(self, units: Array) -> "SampleCovariance":
        """The matrix of the variables multiplied by these units."""

    def rows(self, nodes: Array) -> Array:
        return self.tile(nodes, slice(None))

    def inner(self, theta: csr_array) -> float:
        """trace(S theta), for a symmetric theta."""
        upper = triu(theta, 1, "coo")
        entries = self.at(Pairs.of(len(self.diagonal), upper.row, upper.col))
        return float(np.sum(self.diagonal * theta.diagonal()) + 2 * np.sum(entries * upper.data))

    def quadratic(self, H: Array) -> float:
        """trace(S H H.T)."""
        return sum(inner(H[rows], matmul(self.rows(rows), H)) for rows in row_tiles(len(H)))


class StoredCovariance(SampleCovariance):
    is_stored = True

    def __init__(self, S: Array) -> None:
        self._S = S
        self.diagonal = S.diagonal().copy()

    def dense(self) -> Array:
        return self._S

    def at(self, pairs: Pairs) -> Array:
        return pairs.take(self._S)

    def tile(self, rows: Array | slice, cols: Array | slice) -> Array:
        return self._S[rows][:, cols]

    def scaled(self, units: Array) -> "StoredCovariance":
        return StoredCovariance(self._S * np.outer(units, units))


class FactoredCovariance(SampleCovariance):
    """S = F F.T, with one row of F for each variable. Entries are computed when asked for."""

    is_semidefinite = True

    def __init__(self, factor: Array) -> None:
        self.factor = factor
        self.diagonal = np.einsum("ij,ij->i", factor, factor)

    @property
    def entry_cost(self) -> int:
        return self.factor.shape[1]

    def dense(self) -> Array:
        require_dense(len(self.factor), 2, "Forming the covariance matrix")
        return gram(self.factor)

    def at(self, pairs: Pairs) -> Array:
        return row_products(self.factor, pairs)

    def tile(self, rows: Array | slice, cols: Array | slice) -> Array:
        return matmul(self.factor[rows], self.factor[cols].T)

    def scaled(self, units: Array) -> "FactoredCovariance":
        return FactoredCovariance(self.factor * units[:, None])

    def quadratic(self, H: Array) -> float:
        projected = matmul(self.factor.T, H)
        return inner(projected, projected)


class SpearmanCovariance(SampleCovariance):
    """S_ij = 2 sin(pi rho_ij / 6) u_i u_j, from the correlations rho of ranks, and the units u."""

    def __init__(self, ranks: FactoredCovariance, units: Array) -> None:
        self.ranks, self.units = ranks, units
        self.diagonal = units**2

    @property
    def entry_cost(self) -> int:
        return 2 * self.ranks.entry_cost + 8  # the map's slope is under 2

    def dense(self) -> Array:
        S = copula_of_spearman(self.ranks.dense())
        S *= np.outer(self.units, self.units)
        np.fill_diagonal(S, self.diagonal)
        return S

    def at(self, pairs: Pairs) -> Array:
        units = self.units[pairs.rows] * self.units[pairs.cols]
        return copula_of_spearman(self.ranks.at(pairs)) * units

    def tile(self, rows: Array | slice, cols: Array | slice) -> Array:
        S = copula_of_spearman(self.ranks.tile(rows, cols))
        S *= self.units[rows, None]
        S *= self.units[cols]
        nodes = np.arange(len(self.units))
        own, i, j = np.intersect1d(nodes[rows], nodes[cols], return_indices=True)
        S[i, j] = self.diagonal[own]  # new rows may be constant, with no ranks to correlate
        return S

    def scaled(self, units: Array) -> "SpearmanCovariance":
        return SpearmanCovariance(self.ranks, self.units * units)


def copula_of_spearman(rho: Array) -> Array:
    """In place, the correlations of the Gaussian copula that has these rank correlations."""
    rho *= np.pi / 6
    np.sin(rho, out=rho)
    rho *= 2
    return rho


def row_tiles(p: int, rows: Array | None = None) -> list[Array]:
    """Some rows of a p x p matrix, or all, in parts that take little memory."""
    rows = np.arange(p) if rows is None else rows
    return np.array_split(rows, max(-(-len(rows) * p // _ENTRIES_AT_ONCE), 1))


def row_products(F: Array, pairs: Pairs) -> Array:
    """The entries of F @ F.T at the pairs."""
    products = np.empty(len(pairs))
    _row_products(F, pairs.rows, pairs.cols, products)
    return products


@compiled
def _row_products(F: Array, rows: Array, cols: Array, products: Array) -> None:
    for e in range(rows.size):
        total = 0.0
        for k in range(F.shape[1]):
            total += F[rows[e], k] * F[cols[e], k]
        products[e] = total
