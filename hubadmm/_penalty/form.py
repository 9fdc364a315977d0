"""All that a solver may ask of a penalty, and the hub penalty's answers."""

import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._numerics.linalg import Array, off_diagonal
from .._numerics.pairs import Pairs
from .restricted import EXACT, RestrictedPenalty
from .split import Split
from .weights import SparseWeights, Weights, weight_range, weights_at, weights_on_nodes

_SHARPENING_ROUNDS = 3


class DenseProx(NamedTuple):
    split: Split
    cost: float
    dual: Array
    mu: Array  # multipliers, from which the next prox can start


class PenaltyForm(ABC):
    """The solvers' interface to a penalty on p nodes. `penalty_form` makes one from any `Penalty`.

    Its methods trust their arguments to be symmetric, finite and p x p.
    """

    p: int

    @property
    def hub(self) -> "HubForm | None":
        """This form, if it has the structure that the Newton and coordinate solvers rest on."""
        return None

    @property
    @abstractmethod
    def takes_any_metric(self) -> bool:
        """If not, the metric of `prox` must be one number off the diagonal."""

    @property
    @abstractmethod
    def free_pairs(self) -> Pairs:
        """The edges that cost nothing, in row-major order."""

    @abstractmethod
    def prox(
        self, A: Array, metric: float | Array, mu: Array | None = None, tol: float = EXACT
    ) -> DenseProx:
        """Minimise P(theta) + sum_ij metric_ij (theta_ij - A_ij)^2 / 2."""

    @abstractmethod
    def cheapest_split(self, theta: Array) -> Split: ...

    @abstractmethod
    def cost(self, split: Split) -> float:
        """At least P of the split's theta, and equal to it for a cheapest split."""

    @abstractmethod
    def gauge(self, L: Array) -> float: ...

    @abstractmethod
    def independent_blocks(self, S: Array) -> Array:
        """Labels of the nodes, between which the solution for S has no edge."""

    @abstractmethod
    def on_nodes(self, nodes: Array) -> "PenaltyForm":
        """The form for a union of independent blocks."""

    def value(self, theta: Array) -> float:
        return self.cost(self.cheapest_split(theta))

    def scaled_in(self, L: Array) -> Array:
        """A point of the dual set, made from any symmetric L."""
        L = self.free_pairs.put(off_diagonal(L), np.zeros(len(self.free_pairs)))
        return L / max(self.gauge(L), 1.0)

    def vouched(self, L: Array) -> Array:
        """The dual point of a prox, made safe for a certificate to rest on."""
        return L


@dataclass(frozen=True, eq=False)
class HubForm(PenaltyForm):
    """A HubPenalty on p nodes. Sparse weights stay sparse in all that takes no dense matrix."""

    p: int
    lambda1: float
    lambda2: float
    lambda3: float | Array
    edge_weights: Weights | None

    takes_any_metric = True

    @property
    def hub(self) -> "HubForm":
        return self

    @property
    def radius(self) -> Array:
        """lambda3 / 2 for each node."""
        return np.full(self.p, 0.5) * self.lambda3

    def on_nodes(self, nodes: Array) -> "HubForm":
        lambda3, weights = self.lambda3, self.edge_weights
        return replace(
            self,
            p=len(nodes),
            lambda3=lambda3[nodes] if isinstance(lambda3, np.ndarray) else lambda3,
            edge_weights=None if weights is None else weights_on_nodes(weights, nodes),
        )

    def weighted(self, level: float, pairs: Pairs) -> Array:
        """level * w at the pairs, where a weight of zero or infinity overrules the level."""
        if self.edge_weights is None:
            return np.full(len(pairs), level)
        weights = weights_at(self.edge_weights, pairs)
        return np.multiply(level, weights, out=weights, where=(weights > 0) & (weights < np.inf))

    def on_pairs(self, pairs: Pairs) -> RestrictedPenalty:
        radius = self.radius
        high, low = self.weighted(self.lambda1, pairs), self.weighted(self.lambda2 / 2, pairs)
        np.minimum(low, high, out=low)
        free_hub = np.zeros(len(pairs), bool)
        if radius.min() == 0 or radius.max() == np.inf:
            smaller = np.minimum(radius[pairs.rows], radius[pairs.cols])
            free_hub = (smaller == 0) & (low < high)
            low = np.where(smaller == np.inf, high, low)
            high = np.where(free_hub, low, high)
        cap = np.subtract(high, low, out=np.zeros(len(pairs)), where=high > low)
        return RestrictedPenalty(pairs, low, cap, radius, free_hub)

    @property
    def lowest_threshold(self) -> float:
        """Below this, times its weight, an entry of a dual point meets no constraint."""
        hubs_allowed = np.min(self.lambda3) < np.inf
        return min(self.lambda1, self.lambda2 / 2) if hubs_allowed else self.lambda1

    def pairs_that_matter(self, A: Array) -> Pairs:
        """The pairs at which A is above the lowest threshold, in row-major order."""
        weights, threshold = self.edge_weights, min(self.lowest_threshold, sys.float_info.max)
        if weights is None:
            return Pairs.above(A, threshold)
        with np.errstate(all="ignore"):
            if not isinstance(weights, SparseWeights):
                return Pairs.above(A / weights, threshold)
            pairs, values = weights.listed_pairs()
            if weights.elsewhere < np.inf:
                return Pairs.above(
                    pairs.put(A / weights.elsewhere, pairs.take(A) / values), threshold
                )
            return pairs[np.abs(pairs.take(A)) / values > threshold]

    @cached_property
    def free_pairs(self) -> Pairs:
        free_nodes = (self.radius == 0) & (self.lambda2 == 0) | (self.lambda1 == 0)
        weights = self.edge_weights
        if weights is None:
            return Pairs.touching(free_nodes)
        if not isinstance(weights, SparseWeights):
            free = weights == 0
            if free_nodes.any():
                free |= (free_nodes[:, None] | free_nodes) & (weights < np.inf)
            return Pairs.above(free, 0.0)
        pairs, values = weights.listed_pairs()
        if weights.elsewhere < np.inf:
            unlisted = Pairs.touching(free_nodes | (weights.elsewhere == 0))
            pairs = Pairs.from_keys(self.p, np.union1d(pairs.keys[values == 0], unlisted.keys))
            values = weights.at(pairs)
        at_free_node = free_nodes[pairs.rows] | free_nodes[pairs.cols]
        return pairs[(values == 0) | (at_free_node & (values < np.inf))]

    def prox(
        self, A: Array, metric: float | Array, mu: Array | None = None, tol: float = EXACT
    ) -> DenseProx:
        pull = metric * A
        pairs = self.pairs_that_matter(pull)
        restricted = self.on_pairs(pairs)
        steps = (
            pairs.take(metric) if isinstance(metric, np.ndarray) else np.full(len(pairs), metric)
        )
        start = np.zeros(len(A)) if mu is None else mu
        x, dual, mu = restricted.prox(pairs.take(pull), steps, start, tol)
        np.fill_diagonal(pull, 0.0)
        split = restricted.split(A.diagonal().copy(), x, mu)
        return DenseProx(split, restricted.value(x, mu), pairs.put(pull, dual), mu)

    def cheapest_split(self, theta: Array) -> Split:
        restricted = self.on_pairs(Pairs.above(theta, 0.0))
        x = restricted.pairs.take(theta)
        mu = restricted.multipliers(x, np.zeros(len(theta)))
        return restricted.split(theta.diagonal().copy(), x, mu)

    def cost(self, split: Split) -> float:
        terms = (
            (self.weighted(self.lambda1, split.pairs), 2 * np.abs(split.z)),
            (self.weighted(self.lambda2, split.pairs), np.abs(split.v_row) + np.abs(split.v_col)),
            (2 * self.radius, split.column_norms()),
        )
        return float(sum(np.sum(price[size > 0] * size[size > 0]) for price, size in terms))

    def gauge(self, L: Array) -> float:
        pairs = Pairs.above(L, 0.0)
        restricted = self.on_pairs(pairs)
        size = np.abs(pairs.take(L))
        with np.errstate(divide="ignore"):
            t = float(np.max(size / (restricted.low + restricted.cap), initial=0.0))
        bounded = restricted.cap > 0
        if t == np.inf or not bounded.any():
            return t
        pairs, size, low = pairs[bounded], size[bounded], restricted.low[bounded]
        nodes = np.flatnonzero(np.isfinite(restricted.radius))
        radius = restricted.radius[nodes]
        # Each column's excess is convex and falls with t, so Newton's steps rise to the root.
        for _ in range(200):
            u = np.maximum(size - t * low, 0.0)
            norm = np.sqrt(pairs.node_sums(u * u)[nodes])
            over = norm > t * radius
            if not over.any():
                break
            slope = pairs.node_sums(u * low)[nodes][over] / norm[over] + radius[over]
            step = float(np.max((norm - t * radius)[over] / slope))
            if t + step == t:
                break
            t += step
        return t

    def independent_blocks(self, S: Array) -> Array:
        """Label the nodes so that the solution has no edge between two labels.

        A partition is safe if |L| = |S| between blocks is dual feasible whatever L is inside them.
        Theorem 1 ensures that by |S_ij| <= min(lambda1, lambda2 / 2). Larger entries, up to
        lambda1, are safe too if neither end could reach its lambda3 with its own block saturated.
        """
        restricted = self.on_pairs(self.pairs_that_matter(S))
        pairs = restricted.pairs
        excess = np.abs(pairs.take(S)) - restricted.low
        linked = excess > restricted.cap
        saturated = self._largest_cap() ** 2
        for _ in range(_SHARPENING_ROUNDS):
            labels = pairs[linked].components()
            crossing = (labels[pairs.rows] != labels[pairs.cols]) & (excess > 0)
            outside = pairs.node_sums(np.where(crossing, excess, 0.0) ** 2)
            partners = np.bincount(labels)[labels] - 1
            inside = np.multiply(partners, saturated, out=np.zeros(pairs.p), where=partners > 0)
            at_risk = (outside > 0) & (outside + inside > restricted.radius**2)
            if not at_risk.any():
                return labels
            linked |= crossing & (at_risk[pairs.rows] | at_risk[pairs.cols])
        return pairs[excess > 0].components()

    def _largest_cap(self) -> float:
        if self.lambda1 <= self.lambda2 / 2:
            return 0.0
        largest = weight_range(self.edge_weights)[1]
        return (self.lambda1 - self.lambda2 / 2) * largest if largest else 0.0
