"""How many edges the nodes need, and how many of those outlive some factors."""

import numpy as np
from scipy import linalg

from .._numerics import linalg as la
from .._numerics.linalg import Array

_PROBES = 256  # a mean over these is known to a sixteenth of its terms' spread
_AT_ONCE = 16
_STEPS = 5  # neighbours enough to average out the noise with which each measures a factor
_NOTHING = 1e-4  # of a variance of 1, in single precision


def edges_without_and_with(Z: Array, weights: Array, hubs: Array, n: int) -> tuple[float, float]:
    """The mean number of neighbours beside the `hubs`, and of those that the factors leave."""
    scores = la.matmul(Z.T, weights.astype(Z.dtype))
    # Evenly spaced by their part in the factors, which no order of the columns affects.
    nodes = np.argsort(np.sum(weights**2, axis=1), kind="stable")
    nodes = nodes[Z.any(axis=1)[nodes] & ~np.isin(nodes, hubs)]
    nodes = nodes[np.linspace(0, len(nodes) - 1, min(_PROBES, len(nodes))).astype(int)]
    bar = -np.expm1(-(2 * np.log(len(Z)) + 2) / n)  # the r^2 that the best of p rarely reaches
    parts = np.array_split(nodes, -(-len(nodes) // _AT_ONCE))
    chosen = np.vstack([_neighbours(Z, part, hubs, bar) for part in parts])
    kept = 0
    for node, near in zip(nodes, chosen, strict=True):
        near = near[near >= 0]
        without_own = scores.T - np.outer(weights[node], Z[node])
        local = np.vstack([Z[node], Z[near], Z[hubs], without_own])
        inverse = linalg.inv(la.add_to_diagonal(la.gram(local), _NOTHING))
        partial = inverse[0] ** 2 / (inverse[0, 0] * inverse.diagonal())
        kept += np.count_nonzero(partial[1 : 1 + len(near)] > bar)
    return np.count_nonzero(chosen >= 0) / len(nodes), kept / len(nodes)


def _neighbours(Z: Array, targets: Array, hubs: Array, bar: float) -> Array:
    """Forward regressions that start from the hubs. Each row holds the picks, and then -1."""
    each = np.arange(len(targets))
    covariances = la.matmul(Z[targets], Z.T)
    variances, going = np.ones_like(covariances), np.ones(len(targets), bool)
    directions: list[Array] = []
    picks = []
    for step in range(len(hubs) + _STEPS):
        if step < len(hubs):
            pick = np.full(len(targets), hubs[step])
        else:
            gains = covariances**2 / np.maximum(variances, _NOTHING)
            gains[each, targets] = 0.0
            pick = gains.argmax(axis=1)
            going &= gains[each, pick] > bar * np.maximum(variances[each, targets], _NOTHING)
            picks.append(np.where(going, pick, -1))
        new = la.matmul(Z[pick], Z.T)
        for earlier in directions:
            new -= earlier[each, pick, None] * earlier
        length = np.sqrt(np.maximum(variances[each, pick, None], _NOTHING))
        new /= length
        covariances -= covariances[each, pick, None] / length * new
        variances -= new**2
        directions.append(new)
    return np.transpose(picks)
