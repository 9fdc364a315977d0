"""Which components are hidden factors. They must be broad, stand clear of the rest, be no
column, and do the work of many edges.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._numerics import linalg as la
from .._numerics.linalg import Array
from .components import Components, median_slopes, quartimax
from .edges import edges_before_and_after

MOST_FACTORS = 20
_GAP = 1.5  # between neighbouring eigenvalues. Across a smaller one, a few rows turn the span
_CLEAR = 3.0  # the weakest factor over the strongest component that is left
_BROAD = 0.4  # of the columns. Less is a module, which edges and a hub describe well
_ENOUGH_ROWS = 500  # more would count ever fainter links, so that the answer hung on n
_NOISE_RATIO = 3.0  # a column with so much less noise than the rest is no mere measure of a factor
_SAME = 0.9  # r^2 from which a column and a component can stand for each other


class _Division(NamedTuple):
    """Columns that are factors, the hidden ones' weights, and a node's edges with and without."""

    hubs: Array
    hidden: Array
    before: float
    after: float


def broad_causes(Z: Array, components: Components, n: int) -> tuple[Array, Array | None]:
    """The columns that are factors, and the nodes' weights in the scores of any hidden ones."""
    rotation = _broad_and_clear(components, n)
    if rotation is None:
        return np.zeros(0, np.intp), None
    k = len(rotation)
    loadings = la.matmul(components.loadings[:, :k], rotation)
    weights = la.matmul(components.loadings[:, :k] / components.strengths[:k], rotation)

    def beside(hubs: Array) -> _Division:
        hidden = la.matmul(weights, _apart_from(loadings, hubs))
        before, after = edges_before_and_after(Z, hidden, hubs, min(n, _ENOUGH_ROWS))
        return _Division(hubs, hidden, before, after)

    hubs = _columns_that_are_factors(loadings, weights)
    if len(hubs) >= loadings.shape[1]:
        return hubs, None
    best = beside(hubs)
    # A column that nearly is a factor stands for it, unless the factor itself halves the edges.
    shares = _shares_in_a_factor(loadings, components.loadings[:, 0])
    if shares.max() > _SAME and shares.argmax() not in hubs:
        other = beside(np.union1d(hubs, shares.argmax()))
        best = best if best.after < other.after / 2 else other
    # A factor costs each node a loading, so it must save more than an edge a node.
    return best.hubs, best.hidden if best.before - best.after > 1 else None


def tracking(loadings: Array, n: int) -> Array:
    """The nodes that have over half their variance in common with one broad component."""
    broad = _reach(loadings, 1 - loadings**2, n) > _BROAD
    return np.flatnonzero((loadings[:, broad] ** 2 > 0.5).any(axis=1))


def _reach(loadings: Array, noise: Array, n: int) -> Array:
    """The share of the nodes on which each component shows, at |z| > 2.5."""
    return np.mean(min(n, _ENOUGH_ROWS) * loadings**2 > 2.5**2 * noise, axis=0)


def _broad_and_clear(components: Components, n: int) -> Array | None:
    """The broad directions among the most components that end at a gap, as a part of a rotation."""
    strengths = components.strengths
    at_gaps = (strengths[:-1] > _GAP * strengths[1:]) & (strengths[:-1] > 1)
    for k in np.flatnonzero(at_gaps)[::-1] + 1:
        loadings = components.loadings[:, :k]
        rotation, noise = quartimax(loadings), 1 - np.sum(loadings**2, axis=1, keepdims=True)
        rotation = rotation[:, _reach(la.matmul(loadings, rotation), noise, n) > _BROAD]
        if rotation.size == 0:
            return None
        if la.eigenvalues(la.gram(rotation.T * np.sqrt(strengths[:k])))[0] > _CLEAR * strengths[k]:
            return rotation
    return None


def _columns_that_are_factors(loadings: Array, weights: Array) -> Array:
    """Any measure of a hidden factor brings noise of its own. An index or a hub brings none."""
    noise = np.maximum(1 - np.sum(loadings**2, axis=1), 1e-3)
    # A hub seems to have some, since the scores hold the noise of all the other nodes.
    of_scores = la.gram(weights.T * np.sqrt(noise))
    is_factor = noise < 2 * np.sum(la.matmul(loadings, of_scores) * loadings, axis=1)
    quietest = np.argsort(noise)[: 2 * loadings.shape[1] + 2]
    for jump in np.flatnonzero(noise[quietest[1:]] > _NOISE_RATIO * noise[quietest[:-1]]):
        is_factor[quietest[: jump + 1]] = True
    return np.flatnonzero(is_factor)


def _shares_in_a_factor(loadings: Array, first: Array) -> Array:
    """The variance that each column has in common with the first component.

    Where most columns follow that one, as portfolios do, it is their mean, with some of each other
    factor in it. Their market is then the column that all the factors together explain best.
    """
    with_all = np.sum(loadings**2, axis=1)
    return with_all if np.median(first**2) > 0.5 else np.minimum(with_all, first**2)


def _apart_from(loadings: Array, hubs: Array) -> Array:
    """The directions that are left beside the hubs'.

    A hub may itself follow a factor, so the two need not be uncorrelated. Of all the ways to
    divide their span, this takes the one that leaves the hubs the least to explain.
    """
    if len(hubs) in (0, k := loadings.shape[1]):
        return np.eye(k, k - len(hubs))
    axes = linalg.svd(loadings[hubs])[2].T
    own, rest = np.hsplit(axes, [len(hubs)])
    on_rest = la.matmul(loadings, rest)
    leaning = np.array([_leaning(on_rest, column) for column in la.matmul(loadings, own).T])
    return rest + la.matmul(own, leaning)


def _leaning(on_rest: Array, on_hub: Array) -> Array:
    """A hub that reaches most nodes leaves the division open. It is then taken as uncorrelated."""
    slopes = median_slopes(on_rest, on_hub)
    left, whole = np.median(np.abs([on_hub - on_rest @ slopes, on_hub]), axis=1)
    return slopes if left < whole / 2 else np.zeros_like(slopes)
