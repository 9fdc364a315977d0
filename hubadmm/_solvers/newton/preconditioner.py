"""Approximate inverses of a Hessian plus a diagonal `stiffness`, on the `active` pairs."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import blas, lapack
from scipy.sparse import csr_array

from ..._numerics import linalg as la
from ..._numerics.jit import compiled
from ..._numerics.linalg import Array
from .inverse import Inverse

Solve = Callable[[Array], Array]
_NONE = -1
# A block of nodes costs the cube of its pairs. A node's weaker edges get the diagonal alone.
_LARGEST_BLOCK = 12
_LEAST_PIVOT = 1e-13  # of its diagonal entry: anything less is rounding
_MOST_COMPONENTS = 32


def by_diagonal(diagonal: Array, active: Array, stiffness: Array) -> Solve:
    return partial(np.multiply, active / (diagonal + stiffness))


def broad_components(inverse: Inverse, n_pairs: int, last: Array | None) -> Array:
    """A p x r matrix V with V V.T under W, and close to its leading principal components.

    There are as many as cost about one product with the Hessian, so none where the factor is
    about as sparse as the graph. The `last` ones, of a nearby W, spare some iterations.
    """
    elimination = inverse.elimination
    p, counts = elimination.pairs.p, np.arange(min(_MOST_COMPONENTS, elimination.pairs.p // 8) + 1)
    products = counts * (counts + 1) / 2
    r = counts[n_pairs * products * (products + 200) <= 3 * elimination.work][-1]
    if r < 2:
        return np.empty((p, 0))
    variances = inverse.flat[elimination.places[:p], None]
    is_warm = last is not None and last.shape[1] == r
    V = last if last is not None and is_warm else np.random.default_rng(0).standard_normal((p, r))
    for _ in range(1 if is_warm else 3):
        probes = V / variances
        probes /= np.sqrt(np.einsum("ij,ij->j", probes, V))
        images = inverse.times(probes)
        # Nystrom's approximation, which cannot exceed W, turned to its principal axes.
        sizes, axes = la.eigen(la.matmul(probes.T, images))
        V = la.matmul(images, axes / np.sqrt(np.maximum(sizes, 1e-10 * sizes[-1])))
        V = la.matmul(V, la.eigen(la.matmul(V.T, V / variances))[1])
    return V


class Regressions:
    """For the Gaussian Hessian, which is the covariance of the products y_i y_j if y has W.

    Each product is regressed on a few others: those among the nodes that are later than its first
    node and closest to it. That gives a sparse factor of the inverse, which is exact on a chordal
    graph with no stiffness, and takes the directions in which near copies can move together.

    Few neighbours cannot account for what thousands of nodes share. So the products of the broad
    components V are taken out of the Hessian first, and put back by Woodbury's identity.
    """

    def __init__(self, inverse: Inverse, moving: Array, diagonal: Array, V: Array) -> None:
        elimination = inverse.elimination
        pairs, places = elimination.pairs[moving], elimination.places[moving]
        self._diagonal = diagonal
        pair_at = np.full(elimination.size, _NONE, np.int32)
        pair_at[places] = np.arange(len(pairs))
        strength = np.abs(inverse.factor.x[moving]) * np.sqrt(diagonal)
        self._sizes = np.empty(pairs.p, np.int64)
        members, nodes = np.empty((2, pairs.p * _LARGEST_BLOCK), np.int64)
        count = _choose_blocks(
            *elimination.lines(), inverse.flat, inverse.flat[places[: pairs.p]], pair_at, strength,
            np.empty(_LARGEST_BLOCK), self._sizes, members, nodes,
        )  # fmt: skip
        meetings = elimination.meetings(self._sizes, members[:count])
        self._pairs, self._W = pair_at[meetings], inverse.flat[meetings]
        self._broad = np.empty(len(meetings))
        _broad_parts(self._sizes, nodes, V, self._broad)
        self._products = np.empty((len(pairs), V.shape[1] * (V.shape[1] + 1) // 2))
        _products_of(V, pairs.rows, pairs.cols, self._products)

    def __call__(self, active: Array, stiffness: Array) -> Solve:
        G, alone = self._factor(active, stiffness)
        transposed = G.T
        if self._products.size == 0:
            return lambda residual: transposed @ (G @ residual) + alone * residual
        U = G @ self._products
        core = lapack.dpotrf(la.add_to_diagonal(la.gram(U.T), 1.0))[0]

        def solve(residual: Array) -> Array:
            white = G @ residual
            shares = lapack.dpotrs(core, blas.dgemv(1.0, U.T, white))[0]
            return (
                transposed @ blas.dgemv(-1.0, U.T, shares, 1.0, white, trans=1) + alone * residual
            )

        return solve

    def _factor(self, active: Array, stiffness: Array) -> tuple[csr_array, Array]:
        """The rows of the sparse factor, and the inverse diagonal of the pairs that have none."""
        sizes = self._sizes
        pairs = np.where(np.append(active, False)[self._pairs], self._pairs, _NONE)
        corners = np.cumsum(sizes * (sizes + 1) // 2) - sizes * (sizes + 1) // 2
        counts = np.add.reduceat((pairs != _NONE).astype(np.int64), corners)
        room, most = np.sum(sizes * counts), counts.max()
        values, columns = np.empty(room), np.empty(room, np.int32)
        starts = np.zeros(len(active) + 1, np.int32)
        n_rows = _regress(
            sizes, pairs, self._W, self._broad, stiffness, values, columns, starts,
            np.empty((3, max(most, sizes.max()), max(most, sizes.max()))),
            np.empty((3, most), np.int64),
        )  # fmt: skip
        starts = starts[: n_rows + 1]
        alone = active / (self._diagonal + stiffness)
        alone[columns[starts[:-1]]] = 0.0
        G = csr_array((values[: starts[-1]], columns[: starts[-1]], starts), (n_rows, len(active)))
        return G, alone


@compiled
def _choose_blocks(
    tops: Array,
    lengths: Array,
    firsts: Array,
    names: Array,
    W: Array,
    variances: Array,
    pair_at: Array,
    strength: Array,
    merits: Array,
    sizes: Array,
    members: Array,
    nodes: Array,
) -> int:
    """Each node, its strongest edges to later nodes, and then the most correlated in its line."""
    count = 0
    for j in range(tops.size):
        top, line, size, least = tops[j], names[firsts[j] :], 1, 0
        chosen = members[count:]
        chosen[0], merits[0] = 0, np.inf
        for k in range(1, lengths[j]):
            pair = pair_at[top + k]
            merit = W[top + k] ** 2 / variances[line[k]]
            if pair != _NONE:
                merit = variances[line[0]] * (1 + strength[pair])
            if size == merits.size:
                if not merit > merits[least]:
                    continue
                size -= 1
                for t in range(least, size):
                    chosen[t], merits[t] = chosen[t + 1], merits[t + 1]
            chosen[size], merits[size] = k, merit
            size += 1
            for t in range(size):
                least = t if t == 0 or merits[t] < merits[least] else least
        for t in range(size):
            nodes[count + t] = line[chosen[t]]
            chosen[t] += top
        sizes[j] = size
        count += size
    return count


@compiled
def _broad_parts(sizes: Array, nodes: Array, V: Array, parts: Array) -> None:
    """V V.T over each block's upper triangle, by rows."""
    first = at = 0
    for n in sizes:
        for i in range(first, first + n):
            for j in range(i, first + n):
                total = 0.0
                for a in range(V.shape[1]):
                    total += V[nodes[i], a] * V[nodes[j], a]
                parts[at] = total
                at += 1
        first += n


@compiled
def _products_of(V: Array, rows: Array, cols: Array, U: Array) -> None:
    """The U for which U U.T is the Hessian at W = V V.T."""
    for e in range(rows.size):
        left, right, at = V[rows[e]], V[cols[e]], 0
        for a in range(V.shape[1]):
            for b in range(a):
                U[e, at + b] = left[a] * right[b] + left[b] * right[a]
            U[e, at + a] = np.sqrt(2.0) * left[a] * right[a]
            at += a + 1


@compiled
def _regress(
    sizes: Array,
    pairs: Array,
    entries: Array,
    broad: Array,
    stiffness: Array,
    values: Array,
    columns: Array,
    starts: Array,
    scratch: Array,
    ends: Array,
) -> int:
    """For each block, the columns of inv(M) / sqrt(D) at its own pairs, where H = M.T D M.

    `pairs`, W's `entries` and their `broad` parts run over each block's upper triangle by rows,
    so its own come first. The columns become the rows of a CSR matrix, whose number is returned.
    """
    W, B, H = scratch[0], scratch[1], scratch[2]
    at = n_rows = 0
    for n in sizes:
        count, n_own, first = 0, 0, at
        for i in range(n):
            for j in range(i, n):
                W[i, j] = W[j, i] = entries[at]
                B[i, j] = B[j, i] = broad[at]
                at += 1
        at = first
        for i in range(n):
            for j in range(i, n):
                if pairs[at] != _NONE:
                    ends[0, count], ends[1, count], ends[2, count] = i, j, pairs[at]
                    for t in range(count + 1):
                        k, m = ends[0, t], ends[1, t]
                        H[count, t] = W[i, k] * W[j, m] + W[i, m] * W[j, k]
                        H[count, t] -= B[i, k] * B[j, m] + B[i, m] * B[j, k]
                    H[count, count] += _LEAST_PIVOT * W[i, i] * W[j, j] + stiffness[pairs[at]]
                    count += 1
                    n_own += i == 0
                at += 1
        for k in range(count - 1, -1, -1):
            H[k, k] = max(
                H[k, k], _LEAST_PIVOT * W[ends[0, k], ends[0, k]] * W[ends[1, k], ends[1, k]]
            )
            for s in range(k - 1, -1, -1):
                ratio = H[k, s] / H[k, k]
                for t in range(s + 1):
                    H[s, t] -= ratio * H[k, t]
                H[k, s] = ratio
        for own in range(n_own):
            top = starts[n_rows] - own
            for s in range(own, count):
                total = 1 / np.sqrt(H[own, own]) if s == own else 0.0
                for t in range(own, s):
                    total -= H[s, t] * values[top + t]
                values[top + s], columns[top + s] = total, ends[2, s]
            n_rows += 1
            starts[n_rows] = top + count
    return n_rows
