"""Simulated networks with hubs, and data drawn from them, as in Tan et al. (2014).

Set-up I
    Each pair is an edge with probability 0.02, and each pair with a hub with probability 0.7.
Set-up II
    Two unconnected halves, each as in Set-up I, with half of the hubs.
Set-up III
    Scale-free: degrees are drawn with probability proportional to k^-2.5, and paired at random,
    without loops or repeated edges. A hub is a node joined to more than 5% of the others.

An edge's weight is the mean of two draws from Uniform([-0.75, -0.25] U [0.25, 0.75]), so about
half of the weights are close to zero.
"""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg

from ._inputs.checks import as_symmetric
from ._numerics.jit import compiled
from ._numerics.linalg import Array
from ._numerics.memory import require

__all__ = ["Simulation", "covariance", "gaussian", "gibbs", "ising"]

_Seed = int | np.random.SeedSequence | np.random.Generator | None
_Graph = tuple[NDArray[np.bool_], NDArray[np.intp]]

_EDGE_PROBABILITY = 0.02
_HUB_EDGE_PROBABILITY = 0.7
_DEGREE_EXPONENT = 2.5
_SCALE_FREE_HUB_SHARE = 0.05
_LEAST_EIGENVALUE = 0.1
_DRAWS_AT_ONCE = 2**18  # Python regains control this often, so Ctrl-C works


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A data set and the network that it was drawn from.

    Attributes
    ----------
    X : ndarray of shape (n, p)
        The data. Gaussian columns have mean 0 and standard deviation 1 (divisor n).
    theta : ndarray of shape (p, p)
        The true precision, covariance or Ising matrix, on the scale of `X`.
    hubs : ndarray of int
        The true hubs, in rising order.
    adjacency : ndarray of bool, shape (p, p)
        The true edges: symmetric, and False on the diagonal.
    """

    X: Array
    theta: Array
    hubs: NDArray[np.intp]
    adjacency: NDArray[np.bool_]

    def __repr__(self) -> str:
        n, p = self.X.shape
        edges = np.count_nonzero(self.adjacency) // 2
        return f"Simulation(n={n}, p={p}, hubs={self.hubs.tolist()}, edges={edges})"


def gaussian(
    n: int, p: int, n_hubs: int | None = None, *, setup: str = "I", seed: _Seed = None
) -> Simulation:
    """Draw Gaussian data whose precision matrix has hubs.

    Before standardizing, the precision matrix is the matrix of edge weights, with the constant
    diagonal that makes its least eigenvalue 0.1.

    Parameters
    ----------
    n, p : int
        The numbers of observations (at least 2) and of variables.
    n_hubs : int, default=None
        The number of hubs, from 0 to p. Set-ups I and II need it. Leave it out in Set-up III,
        where the degrees decide.
    setup : {"I", "II", "III"}, default="I"
        The kind of network, as `hubadmm.simulate` describes them.
    seed : int, SeedSequence or Generator, default=None
        The same seed gives the same network for every `n` and every model.

    Returns
    -------
    Simulation

    References
    ----------
    Tan, London, Mohan, Lee, Fazel and Witten (2014). Learning graphical models with hubs.
    Journal of Machine Learning Research 15, 3297-3331.

    Examples
    --------
    >>> from hubadmm import simulate
    >>> truth = simulate.gaussian(n=200, p=40, n_hubs=2, seed=0)
    >>> truth.X.shape, truth.hubs
    ((200, 40), array([25, 33]))
    """
    rng, weights, (adjacency, hubs) = _network(_count(n, "n", 2), p, n_hubs, setup, seed)
    precision = _make_definite(weights)
    noise = rng.standard_normal((n, p))
    X, spread = _standardize(linalg.solve_triangular(linalg.cholesky(precision), noise.T).T)
    return Simulation(X, precision * np.outer(spread, spread), hubs, adjacency)


def covariance(
    n: int, p: int, n_hubs: int | None = None, *, setup: str = "I", seed: _Seed = None
) -> Simulation:
    """Draw Gaussian data whose covariance matrix has hubs.

    The matrix is built as the precision matrix of `gaussian` is.

    Parameters
    ----------
    n, p : int
        The numbers of observations and of variables.
    n_hubs : int, default=None
        The number of hubs. Leave it out in Set-up III.
    setup : {"I", "II", "III"}, default="I"
        The kind of network, as `hubadmm.simulate` describes them.
    seed : int, SeedSequence or Generator, default=None
        The same seed gives the same network and data.

    Returns
    -------
    Simulation
    """
    rng, weights, (adjacency, hubs) = _network(_count(n, "n", 2), p, n_hubs, setup, seed)
    sigma = _make_definite(weights)
    X, spread = _standardize(rng.standard_normal((n, p)) @ linalg.cholesky(sigma))
    return Simulation(X, sigma / np.outer(spread, spread), hubs, adjacency)


def ising(
    n: int,
    p: int,
    n_hubs: int | None = None,
    *,
    setup: str = "I",
    burn_in: int = 1000,
    thinning: int = 100,
    seed: _Seed = None,
) -> Simulation:
    """Draw 0/1 data from an Ising model with hubs, whose theta is the matrix of edge weights.

    Parameters
    ----------
    n, p : int
        The numbers of observations and of variables.
    n_hubs : int, default=None
        The number of hubs. Leave it out in Set-up III.
    setup : {"I", "II", "III"}, default="I"
        The kind of network, as `hubadmm.simulate` describes them.
    burn_in : int, default=1000
        The sweeps of `gibbs` that are discarded at the start. The paper takes 100,000.
    thinning : int, default=100
        The sweeps between two observations. The paper takes 10,000.
    seed : int, SeedSequence or Generator, default=None
        The same seed gives the same network and data.

    Returns
    -------
    Simulation
    """
    rng, theta, (adjacency, hubs) = _network(_count(n, "n", 1), p, n_hubs, setup, seed)
    X = gibbs(theta, n, burn_in=burn_in, thinning=thinning, seed=rng)
    return Simulation(X, theta, hubs, adjacency)


def gibbs(
    theta: ArrayLike, n: int, *, burn_in: int = 1000, thinning: int = 100, seed: _Seed = None
) -> Array:
    """Sample an Ising model by Gibbs sampling, one site at a time.

    The probability of x in {0, 1}^p is proportional to
    exp(sum_j theta_jj x_j + sum_{j < k} theta_jk x_j x_k).

    Parameters
    ----------
    theta : symmetric array of shape (p, p)
        The model's parameters.
    n : int
        The number of observations.
    burn_in : int, default=1000
        The sweeps over all sites that are discarded at the start.
    thinning : int, default=100
        The sweeps between two observations. Strong couplings need more than the default.
    seed : int, SeedSequence or Generator, default=None
        The same seed gives the same data.

    Returns
    -------
    ndarray of shape (n, p)
        Zeros and ones.
    """
    couplings = as_symmetric(theta, "theta")
    n, p = _count(n, "n", 1), len(couplings)
    burn_in, thinning = _count(burn_in, "burn_in", 0), _count(thinning, "thinning", 1)
    require(8.0 * n * p, f"Drawing {n:,} x {p:,} values", "Ask for fewer.")
    rng = _generator(seed)
    bias = couplings.diagonal().copy()
    np.fill_diagonal(couplings, 0.0)

    X, state = np.empty((n, p)), rng.integers(2, size=p).astype(float)
    total, batch = burn_in + n * thinning, max(1, _DRAWS_AT_ONCE // p)
    for done in range(0, total, batch):
        noise = rng.logistic(size=(min(batch, total - done), p))
        _sweep(couplings, bias + couplings @ state, state, noise, done - burn_in, thinning, X)
    return X


@compiled
def _sweep(
    couplings: Array, field: Array, state: Array, noise: Array, done: int, thinning: int, X: Array
) -> None:
    """One sweep for each row of `noise`. `done` counts the sweeps since the burn-in ended."""
    p = len(state)
    for sweep in range(len(noise)):
        for j in range(p):
            # A logistic variable falls below the field with probability expit(field).
            change = (1.0 if noise[sweep, j] < field[j] else 0.0) - state[j]
            if change != 0.0:
                state[j] += change
                for k in range(p):
                    field[k] += change * couplings[j, k]
        done += 1
        if done > 0 and done % thinning == 0:
            for j in range(p):
                X[done // thinning - 1, j] = state[j]


def _count(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number >= {least}, not {value!r}.")
    return int(value)


def _generator(seed: _Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(
            f"seed must be None, a whole number >= 0 or a NumPy Generator, not {seed!r}."
        ) from None


def _network(
    n: int, p: int, n_hubs: int | None, setup: str, seed: _Seed
) -> tuple[np.random.Generator, Array, _Graph]:
    """Check the arguments, then draw a graph and its edge weights."""
    p, rng = _count(p, "p", 1), _generator(seed)
    if setup not in ("I", "II", "III"):
        raise ValueError(f"setup must be 'I', 'II' or 'III', not {setup!r}.")
    require(8.0 * p * (4 * p + 3 * n), f"Simulating {n:,} x {p:,} values", "Ask for fewer.")
    if setup == "III":
        if n_hubs is not None:
            raise ValueError("Leave n_hubs out in Set-up III: there the degrees decide the hubs.")
        graph = _scale_free_graph(p, rng)
    else:
        n_hubs = _count(n_hubs, "n_hubs", 0)
        if n_hubs > p:
            raise ValueError(f"n_hubs = {n_hubs} is more than the p = {p} variables.")
        graph = (_hub_graph if setup == "I" else _two_hub_graphs)(p, n_hubs, rng)

    edges = graph[0]
    size = np.count_nonzero(edges)
    E = np.zeros((p, p))
    E[edges] = rng.uniform(0.25, 0.75, size) * rng.choice([-1.0, 1.0], size)
    return rng, (E + E.T) / 2, graph


def _hub_graph(p: int, n_hubs: int, rng: np.random.Generator) -> _Graph:
    hubs = np.sort(rng.choice(p, n_hubs, replace=False))
    probability = np.full(p, _EDGE_PROBABILITY)
    probability[hubs] = _HUB_EDGE_PROBABILITY
    upper = np.triu(rng.random((p, p)) < np.maximum.outer(probability, probability), 1)
    return upper | upper.T, hubs


def _two_hub_graphs(p: int, n_hubs: int, rng: np.random.Generator) -> _Graph:
    half = p // 2
    adjacency = np.zeros((p, p), dtype=bool)
    adjacency[:half, :half], first = _hub_graph(half, n_hubs // 2, rng)
    adjacency[half:, half:], second = _hub_graph(p - half, n_hubs - n_hubs // 2, rng)
    return adjacency, np.concatenate([first, half + second])


def _scale_free_graph(p: int, rng: np.random.Generator) -> _Graph:
    possible = np.arange(1, max(p, 2))
    law = possible**-_DEGREE_EXPONENT
    ends = rng.permutation(np.repeat(np.arange(p), rng.choice(possible, p, p=law / law.sum())))
    half = len(ends) // 2
    adjacency = np.zeros((p, p), dtype=bool)
    adjacency[ends[:half], ends[half : 2 * half]] = True
    adjacency |= adjacency.T
    np.fill_diagonal(adjacency, False)
    return adjacency, np.flatnonzero(adjacency.sum(axis=0) > _SCALE_FREE_HUB_SHARE * (p - 1))


def _make_definite(weights: Array) -> Array:
    least = linalg.eigvalsh(weights, subset_by_index=(0, 0))[0]
    np.fill_diagonal(weights, _LEAST_EIGENVALUE - least)
    return weights


def _standardize(X: Array) -> tuple[Array, Array]:
    spread = X.std(axis=0)
    return np.ascontiguousarray((X - X.mean(axis=0)) / spread), spread
