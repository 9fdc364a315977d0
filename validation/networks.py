"""Simulated networks of kinds that the paper does not have, with hubs and without."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

Array = NDArray[Any]


class Network(NamedTuple):
    """Data, the true hubs, and the true edges as a symmetric sparse matrix."""

    X: Array
    hubs: Array
    adjacency: sparse.csr_array


def _signed(rng: np.random.Generator, low: float, high: float, shape: Any) -> Array:
    return rng.uniform(low, high, shape) * rng.choice([-1, 1], shape)


def _shuffled(rng: np.random.Generator, X: Array, k: int, rows: Array, cols: Array) -> Network:
    """The network whose first k nodes are hubs, with its columns in random order."""
    p = X.shape[1]
    order = rng.permutation(p)
    place = np.argsort(order)
    edges = sparse.csr_array((np.ones(len(rows)), (place[rows], place[cols])), shape=(p, p))
    return Network(np.ascontiguousarray(X[:, order]), np.sort(place[:k]), (edges + edges.T) > 0)


def regulator_forest(n: int, p: int, seed: int) -> Network:
    """p / 100 regulators. Each other node follows one, the r-th with a chance of order 1 / r."""
    rng, k = np.random.default_rng(seed), max(p // 100, 1)
    chances = 1 / np.arange(1, k + 1)
    parents = rng.choice(k, p - k, p=chances / chances.sum())
    X = rng.standard_normal((n, p))
    X[:, k:] += X[:, parents] * _signed(rng, 0.4, 1.0, p - k)
    return _shuffled(rng, X, k, parents, np.arange(k, p))


def confounded_forest(n: int, p: int, n_factors: int, seed: int) -> Network:
    """p / 50 regulators share half the other nodes. Hidden factors are then added to all."""
    rng, k = np.random.default_rng(seed), max(p // 50, 1)
    leaves = np.arange(k, (p + k) // 2)
    parents = rng.integers(k, size=len(leaves))
    X = rng.standard_normal((n, p))
    X[:, leaves] += X[:, parents] * _signed(rng, 0.4, 1.0, len(leaves))
    X += rng.standard_normal((n, n_factors)) @ rng.normal(0, 0.6, (n_factors, p))
    return _shuffled(rng, X, k, parents, leaves)


def strong_hubs(n: int, p: int, k: int, seed: int) -> Network:
    """Independent hubs. Every other node is unit noise plus each hub with probability 0.3."""
    rng = np.random.default_rng(seed)
    slopes = _signed(rng, 0.2, 0.5, (k, p - k)) * (rng.random((k, p - k)) < 0.3)
    X = rng.standard_normal((n, p))
    X[:, k:] += X[:, :k] @ slopes
    hubs, leaves = np.nonzero(slopes)
    first, second = np.nonzero(np.triu(slopes @ slopes.T, 1))  # parents of one child are tied
    return _shuffled(rng, X, k, np.r_[hubs, first], np.r_[leaves + k, second])


def hub_free(kind: str, n: int, p: int, seed: int) -> Network:
    """A Gaussian network of the kind "chain", "grid", "blocks", "random" or "independent"."""
    rng, nodes = np.random.default_rng(seed), np.arange(p)
    lag, side = nodes - nodes[:, None], round(p**0.5)
    upper = {
        "chain": lag == 1,
        "grid": ((lag == 1) & (nodes % side > 0)) | (lag == side),
        "blocks": (lag > 0) & (nodes // 10 == nodes[:, None] // 10),
        "random": (lag > 0) & (rng.random((p, p)) < 3 / p),
        "independent": np.zeros((p, p), bool),
    }[kind]
    # Blocks are modules of variables that all go together. Elsewhere signs are random.
    weights = upper * (-1.0 if kind == "blocks" else _signed(rng, 0.5, 1.0, (p, p)))
    theta = weights + weights.T
    lowest = linalg.eigvalsh(theta, subset_by_index=(0, 0))[0]
    np.fill_diagonal(theta, max(-1.1 * lowest, 1.0))
    X = linalg.solve_triangular(linalg.cholesky(theta), rng.standard_normal((p, n))).T
    return _shuffled(rng, X, 0, *np.nonzero(upper))
