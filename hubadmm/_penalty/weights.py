"""Edge weights, held as a matrix or as a list of the pairs that differ from the rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike
from scipy import sparse

from .._inputs.checks import ROUNDING_ASYMMETRY, as_matrix, as_number, symmetrise
from .._inputs.labels import with_rows_as_columns
from .._numerics.jit import compiled
from .._numerics.linalg import Array, off_diagonal
from .._numerics.memory import require_dense
from .._numerics.pairs import Pairs
from .._storage import Stored

# All that an array offers, less what would change it: only a copy would change.
_READ_FROM_MATRIX = {name for name in dir(np.ndarray) if not name.startswith("_")} - {
    *("fill", "flat", "itemset", "partition", "put", "resize", "setfield", "setflags", "sort")
}


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SparseWeights(Stored, NDArrayOperatorsMixin):
    """Edge weights for many nodes: a few pairs have their own, and all others share one.

    It is taken wherever `edge_weights` is, and reads as a p x p array that cannot be changed.
    Indexing forms only the entries asked for. ``np.asarray``, arithmetic and the methods of an
    array form the whole matrix.

    Parameters
    ----------
    listed : SciPy sparse array of shape (p, p)
        Symmetric. Each stored entry is a weight, a stored zero too. The diagonal is ignored.
    elsewhere : float, default inf
        The weight of every other pair. Infinity forbids those edges.

    Examples
    --------
    >>> from scipy.sparse import csr_array
    >>> from hubadmm import SparseWeights
    >>> weights = SparseWeights(csr_array([[0, 2, 0], [2, 0, 0], [0, 0, 0]]), elsewhere=5)
    >>> weights[0]
    array([0., 2., 5.])
    """

    __array_ufunc__: Any  # left unset, so that the mixin's operators go through __array__

    # Both triangles by rows, sorted: node i has partners[starts[i] : starts[i + 1]].
    starts: Array
    partners: Array
    values: Array
    elsewhere: float

    ndim = 2
    dtype = np.dtype(np.float64)
    __hash__ = object.__hash__

    def __init__(self, listed: Any, elsewhere: float = np.inf) -> None:
        self._hold(*_checked_entries(listed), as_number(elsewhere, "elsewhere"))

    def _hold(self, p: int, rows: Array, cols: Array, values: Array, elsewhere: float) -> None:
        """The entries must be in row-major order."""
        starts = np.searchsorted(rows, np.arange(p + 1)).astype(np.int64)
        vars(self).update(
            starts=starts, partners=cols.astype(np.uint32), values=values, elsewhere=elsewhere
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __repr__(self) -> str:
        listed = f"<{len(self.values) // 2} pairs of {len(self)} nodes>"
        return f"SparseWeights({listed}, elsewhere={self.elsewhere:g})"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("SparseWeights holds no matrix, so it can only give a copy.")
        require_dense(len(self), 1, "The dense matrix of edge weights")
        return np.asarray(self.rows(np.arange(len(self))), dtype)

    def __getitem__(self, key: Any) -> Any:
        nodes = np.arange(len(self), dtype=np.uint32)
        rows, cols = (np.broadcast_to(at, self.shape)[key] for at in (nodes[:, None], nodes))
        return self.at(Pairs.of(len(self), rows.ravel(), cols.ravel())).reshape(rows.shape)[()]

    def __getattr__(self, name: str) -> Any:
        if name not in _READ_FROM_MATRIX:
            raise AttributeError(f"SparseWeights has no {name!r}. np.asarray gives its matrix.")
        return getattr(np.asarray(self), name)

    @property
    def size(self) -> int:
        return len(self) ** 2

    @property
    def T(self) -> "SparseWeights":
        return self

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self)

    @property
    def listed(self) -> sparse.csr_array:
        """A copy of the listed weights."""
        structure = (self.values, self.partners.astype(np.int64), self.starts)
        return sparse.csr_array(structure, shape=self.shape, copy=True)

    def listed_pairs(self) -> tuple[Pairs, Array]:
        """Each listed pair once, in row-major order, and its weight."""
        rows = self._row_of_each()
        upper = rows < self.partners
        return Pairs.of(len(self), rows[upper], self.partners[upper]), self.values[upper]

    def at(self, pairs: Pairs) -> Array:
        """The weights of the pairs; 0 on the diagonal.

        Parameters
        ----------
        pairs : object with the integer arrays `rows` and `cols`
            The two ends of each pair.
        """
        found = np.empty(len(pairs))
        _look_up(
            self.starts, self.partners, self.values, self.elsewhere, pairs.rows, pairs.cols, found
        )
        return found

    def rows(self, nodes: Array) -> Array:
        """Those rows of the matrix.

        Parameters
        ----------
        nodes : array of int
            The rows to give.
        """
        return self._block(np.asarray(nodes, np.int64), 0, len(self))

    def tile(self, rows: slice, cols: slice) -> Array:
        """That contiguous block of the matrix.

        Parameters
        ----------
        rows, cols : slice
            The block's rows and columns.
        """
        return self._block(np.arange(*rows.indices(len(self))), *cols.indices(len(self))[:2])

    def on_nodes(self, nodes: Array) -> "SparseWeights":
        """The weights among distinct nodes, in the order given.

        Parameters
        ----------
        nodes : array of int
            The nodes to keep.
        """
        position = np.full(len(self), -1)
        position[nodes] = np.arange(len(nodes))
        rows, cols = position[self._row_of_each()], position[self.partners]
        kept = np.flatnonzero((rows >= 0) & (cols >= 0))
        kept = kept[np.argsort(rows[kept] * len(nodes) + cols[kept], kind="stable")]
        part = SparseWeights.__new__(SparseWeights)
        part._hold(len(nodes), rows[kept], cols[kept], self.values[kept], self.elsewhere)
        return part

    def _row_of_each(self) -> Array:
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def _block(self, nodes: Array, left: int, right: int) -> Array:
        block = np.full((len(nodes), right - left), self.elsewhere)
        _write_rows(self.starts, self.partners, self.values, nodes, left, block)
        return block


Weights = Array | SparseWeights


def as_weights(value: ArrayLike) -> Weights:
    """A checked, symmetric matrix with a zero diagonal. SparseWeights are checked already."""
    if isinstance(value, SparseWeights):
        return value
    weights = as_matrix(value, "edge_weights")
    if weights.shape[0] != weights.shape[1]:
        raise ValueError(f"edge_weights must be square, but has shape {weights.shape}.")
    weights = off_diagonal(with_rows_as_columns(weights, value, "edge_weights"))
    for i, j in np.argwhere(~(weights >= 0)):
        raise ValueError(f"edge_weights must be >= 0, but entry [{i}, {j}] is {weights[i, j]}.")
    return symmetrise(weights, "edge_weights")


def weights_at(weights: Weights, pairs: Pairs) -> Array:
    return weights.at(pairs) if isinstance(weights, SparseWeights) else pairs.take(weights)


def weights_in_rows(weights: Weights, nodes: Array) -> Array:
    return weights.rows(nodes) if isinstance(weights, SparseWeights) else weights[nodes]


def weights_in_tile(weights: Weights, rows: slice, cols: slice) -> Array:
    """A contiguous copy of that block."""
    if isinstance(weights, SparseWeights):
        return weights.tile(rows, cols)
    return weights[rows, cols].copy()


def weights_on_nodes(weights: Weights, nodes: Array) -> Weights:
    if isinstance(weights, SparseWeights):
        return weights.on_nodes(nodes)
    return weights[np.ix_(nodes, nodes)]


def weight_range(weights: Weights | None) -> tuple[float, float]:
    """The least weight of any pair, and the largest finite one (0 if none is finite)."""
    if weights is None:
        return 1.0, 1.0
    p = len(weights)
    if isinstance(weights, SparseWeights):
        all_listed = len(weights.values) == p * (p - 1)
        values = weights.values if all_listed else np.append(weights.values, weights.elsewhere)
    else:
        values = weights.ravel()[1:].reshape(p - 1, p + 1)[:, :-1]  # all but the diagonal
    return float(values.min(initial=np.inf)), float(values.max(initial=0.0, where=values < np.inf))


def _checked_entries(listed: Any) -> tuple[int, Array, Array, Array]:
    """The size, then the rows, columns and values off the diagonal, in row-major order."""
    if not sparse.issparse(listed):
        raise TypeError(
            f"listed must be a SciPy sparse array, not {type(listed).__name__}. A dense matrix "
            "can be given as edge_weights itself."
        )
    if len(listed.shape) != 2 or listed.shape[0] != listed.shape[1] or listed.shape[0] == 0:
        raise ValueError(f"listed must be square and not empty, but has shape {listed.shape}.")
    if np.iscomplexobj(listed):
        raise ValueError("listed must hold real numbers, but has complex entries.")
    p, matrix = listed.shape[0], sparse.csr_array(listed, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    rows = np.repeat(np.arange(p), np.diff(matrix.indptr))
    off = rows != matrix.indices
    rows, cols, values = rows[off], matrix.indices[off].astype(np.int64), matrix.data[off]
    for e in np.flatnonzero(~(values >= 0)):
        raise ValueError(f"listed must be >= 0, but entry [{rows[e]}, {cols[e]}] is {values[e]}.")
    return p, rows, cols, _symmetric_values(p, rows, cols, values)


def _symmetric_values(p: int, rows: Array, cols: Array, values: Array) -> Array:
    """Mend asymmetry from rounding, and refuse any more than that."""
    keys, mirrored = rows * p + cols, cols * p + rows
    mirror = np.minimum(np.searchsorted(keys, mirrored), len(keys) - 1)
    for e in np.flatnonzero(keys[mirror] != mirrored):
        raise ValueError(
            f"listed is not symmetric: it stores [{rows[e]}, {cols[e]}] but not "
            f"[{cols[e]}, {rows[e]}]. Store both triangles."
        )
    for e in np.flatnonzero(values < values[mirror] * (1 - ROUNDING_ASYMMETRY)):
        raise ValueError(
            f"listed is not symmetric: listed[{rows[e]}, {cols[e]}] = {values[e]:.9g} but "
            f"listed[{cols[e]}, {rows[e]}] = {values[mirror[e]]:.9g}."
        )
    return 0.5 * values + 0.5 * values[mirror]


@compiled
def _look_up(
    starts: Array,
    partners: Array,
    values: Array,
    elsewhere: float,
    rows: Array,
    cols: Array,
    found: Array,
) -> None:
    for e in range(rows.size):
        low, end = starts[rows[e]], starts[rows[e] + 1]
        high = end
        while low < high:
            middle = (low + high) // 2
            if partners[middle] < cols[e]:
                low = middle + 1
            else:
                high = middle
        if low < end and partners[low] == cols[e]:
            found[e] = values[low]
        else:
            found[e] = 0.0 if rows[e] == cols[e] else elsewhere


@compiled
def _write_rows(
    starts: Array, partners: Array, values: Array, nodes: Array, left: int, block: Array
) -> None:
    width = block.shape[1]
    for r in range(nodes.size):
        node = nodes[r]
        if 0 <= node - left < width:
            block[r, node - left] = 0.0
        for k in range(starts[node], starts[node + 1]):
            column = np.int64(partners[k]) - left
            if 0 <= column < width:
                block[r, column] = values[k]
