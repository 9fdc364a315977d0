"""Weigh each edge by its evidence, for the convex fit."""

import numpy as np
from scipy.sparse import csr_array

from .._numerics.linalg import Array
from .._numerics.pairs import Pairs
from .._penalty.weights import SparseWeights, Weights, weights_at
from .regression import MISFIT
from .table import Evidence

_FEWEST_EDGES = 3  # of a hub that was asked for
_SURE = 10.0  # a z beyond which an edge is shrunk by next to nothing


def edge_weights(
    evidence: Evidence, hubs: Array, spreads: Array, given: Weights | None
) -> SparseWeights:
    """Weights that forbid all but the chosen edges, on the columns of the sample.

    The noise in an edge's pull goes with the unexplained spreads of its ends, so its weight does.
    An edge away from the hubs has that over its z-score: the adaptive lasso.
    """
    p = evidence.p
    is_hub = np.isin(np.arange(p), hubs)
    pairs, z = _chosen(evidence, is_hub)
    weights = np.where(is_hub[pairs.rows] | is_hub[pairs.cols], 1.0, 1 / np.clip(z, 1.0, _SURE))
    if given is not None:
        pairs, weights = _with_given(pairs, weights, given)
    left = np.sqrt(np.maximum(evidence.unexplained, MISFIT))
    size = np.where(is_hub, 1.0, left) * spreads / np.median(spreads)
    weights *= size[pairs.rows] * size[pairs.cols]
    ends = np.r_[pairs.rows, pairs.cols], np.r_[pairs.cols, pairs.rows]
    return SparseWeights(csr_array((np.r_[weights, weights], ends), shape=(p, p)))


def _chosen(evidence: Evidence, is_hub: Array) -> tuple[Pairs, Array]:
    """The edges, with a few for each hub that has none, and the larger z of each."""
    p = evidence.p
    # A hub that was asked for in place of one that it copies takes over that one's links.
    node_of, heirs = np.arange(p), np.flatnonzero(is_hub & (evidence.rival >= 0))
    for heir in heirs[~is_hub[evidence.rival[heirs]]]:
        node_of[[heir, evidence.rival[heir]]] = node_of[[evidence.rival[heir], heir]]
    targets, sources = node_of[evidence.targets], node_of[evidence.sources]
    keys, pair = np.unique(
        np.minimum(targets, sources) * p + np.maximum(targets, sources), return_inverse=True
    )
    frequency, z = np.zeros((2, len(keys)))
    np.maximum.at(frequency, pair, evidence.frequency)
    np.maximum.at(z, pair, evidence.z)
    pairs, kept = Pairs.from_keys(p, keys), np.bincount(pair, evidence.is_edge, len(keys)) > 0

    shared = is_hub[pairs.rows] & is_hub[pairs.cols]
    for hub in np.flatnonzero(is_hub & (pairs.node_sums(1.0 * (kept & ~shared)) < _FEWEST_EDGES)):
        own = np.flatnonzero((pairs.rows == hub) | (pairs.cols == hub))
        kept[own[np.lexsort((-z[own], -frequency[own], shared[own]))[:_FEWEST_EDGES]]] = True
    return pairs[kept], z[kept]


def _with_given(pairs: Pairs, weights: Array, given: Weights) -> tuple[Pairs, Array]:
    """Apply the user's weights, and offer the pairs that have under half the usual one.

    As in a lasso, such a pair enters if its z, over its relative weight, is beyond chance.
    """
    p = pairs.p
    if isinstance(given, SparseWeights):
        listed, values = given.listed_pairs()
        usual = given.elsewhere if 0 < given.elsewhere < np.inf else _median(values)
        favoured = listed[values < usual / 2].keys
    else:
        usual = _median(given)
        favoured = np.flatnonzero(np.triu(np.asarray(given) < usual / 2, 1))
    more = np.setdiff1d(favoured, pairs.keys)
    pairs = Pairs.from_keys(p, np.r_[pairs.keys, more])
    weights = np.r_[weights, np.full(len(more), np.sqrt(np.log(p)))]
    return pairs, weights * weights_at(given, pairs) / usual


def _median(weights: Array) -> float:
    telling = weights[(weights > 0) & (weights < np.inf)]
    return float(np.median(telling)) if telling.size else 1.0
