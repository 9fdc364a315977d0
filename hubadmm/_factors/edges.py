"""How many edges the nodes need, with some factors in the table and with them taken out."""

import numpy as np

from .._numerics import linalg as la
from .._numerics.linalg import Array

_PROBES = 256  # a mean over these is known to a sixteenth of its terms' spread
_AT_ONCE = 16
_STEPS = 5  # neighbours enough to average out the noise with which each measures a factor
_NOTHING = 1e-4  # of a variance of 1, in single precision


def edges_before_and_after(Z: Array, weights: Array, hubs: Array, n: int) -> tuple[float, float]:
    """The mean number of a node's neighbours beside the `hubs`."""
    # Evenly spaced by their part in the factors, which no order of the columns affects.
    nodes = np.argsort(np.sum(weights**2, axis=1), kind="stable")
    nodes = nodes[np.linspace(0, len(nodes) - 1, min(_PROBES, len(nodes))).astype(int)]
    parts = np.array_split(nodes, -(-len(nodes) // _AT_ONCE))
    bar = -np.expm1(-(2 * np.log(len(Z)) + 2) / n)  # the r^2 that the best of p rarely reaches
    given = np.hstack([Z[hubs].T, la.matmul(Z.T, weights.astype(Z.dtype))])
    loadings = la.matmul(Z, np.linalg.qr(given)[0])
    before, after = (
        sum(_count_picks(Z, known, part, bar) for part in parts) / len(nodes)
        for known in (loadings[:, : len(hubs)], loadings)
    )
    return before, after


def _count_picks(Z: Array, known: Array, targets: Array, bar: float) -> int:
    """Forward regressions of the targets, given causes with the loadings `known`."""
    each = np.arange(len(targets))

    def covariances_of(nodes: Array) -> Array:
        return la.matmul(Z[nodes], Z.T) - la.matmul(known[nodes], known.T)

    covariances = covariances_of(targets)
    variances = np.tile(1 - np.sum(known**2, axis=1), (len(targets), 1))
    going, count = np.ones(len(targets), bool), 0
    directions: list[Array] = []
    for _ in range(_STEPS):
        gains = covariances**2 / np.maximum(variances, _NOTHING)
        gains[each, targets] = 0.0
        pick = gains.argmax(axis=1)
        going &= gains[each, pick] > bar * np.maximum(variances[each, targets], _NOTHING)
        count += int(going.sum())
        new = covariances_of(pick)
        for earlier in directions:
            new -= earlier[each, pick, None] * earlier
        length = np.sqrt(np.maximum(variances[each, pick, None], _NOTHING))
        new /= length
        covariances -= covariances[each, pick, None] / length * new
        variances -= new**2
        directions.append(new)
    return count
