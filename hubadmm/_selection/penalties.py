"""The penalties that a search may try, and the exact values at which edges and hubs vanish."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from .._losses.sample_covariance import row_tiles
from .._numerics.linalg import Array
from .._penalty import HubPenalty
from .._penalty.weights import Weights, weights_in_rows, weights_on_nodes
from .samples import Pull


class Lambdas(NamedTuple):
    lambda1: float
    lambda2: float = np.inf
    lambda3: float = np.inf


@dataclass(frozen=True)
class Family:
    """The weights that turn three numbers into a penalty."""

    hub_weights: Array
    edge_weights: Weights | None  # on all nodes, or on just those of one sample

    def admitting(self, hubs: Array) -> Self:
        """The same family, in which no other node can be a hub."""
        weights = np.full(len(self.hub_weights), np.inf)
        weights[hubs] = self.hub_weights[hubs]
        return replace(self, hub_weights=weights)

    @property
    def admitted(self) -> Array:
        return np.flatnonzero(np.isfinite(self.hub_weights))

    def penalty(self, lambdas: Lambdas, nodes: Array, factor: float = 1.0) -> HubPenalty:
        """The penalty on some of the nodes, with all three lambdas multiplied by a factor."""
        lambda1, lambda2, lambda3 = (factor * value for value in lambdas)
        edge_weights = self.edge_weights
        if edge_weights is not None and len(nodes) < len(edge_weights):
            edge_weights = weights_on_nodes(edge_weights, nodes)
        weights = self.hub_weights[nodes]
        if lambda3 == np.inf or (weights == 1).all():
            return HubPenalty(lambda1, lambda2, lambda3, edge_weights=edge_weights)
        each = np.multiply(lambda3, weights, out=weights, where=np.isfinite(weights))
        return HubPenalty(lambda1, lambda2, each, edge_weights=edge_weights)

    def simplest(self, lambdas: Lambdas) -> Lambdas:
        """The same lambdas, with infinity for those that the paper's lemmas show to be idle."""
        lambda1, lambda2, lambda3 = lambdas
        weights = self.hub_weights
        if np.inf in (lambda2, lambda3, weights.min()) or lambda2 >= 2 * lambda1:
            return Lambdas(lambda1)
        if self.edge_weights is not None:
            return lambdas
        if (2 * lambda1 - lambda2) * np.sqrt(len(weights) - 1) < lambda3 * weights.min():
            return Lambdas(lambda1)
        if weights.max() < np.inf and 2 * lambda1 > lambda2 + lambda3 * weights.max():
            return Lambdas(np.inf, lambda2, lambda3)
        return lambdas

    def strongest(self, pull: Pull, p: int) -> float:
        """The least lambda1 that withstands a pull, so that Z has no edge."""
        return max(float(self.relative(pull(rows), rows).max()) for rows in row_tiles(p))

    def relative(self, pull: Array, rows: Array) -> Array:
        """Rows of a pull for each unit of edge weight; 0 for edges that are free or forbidden."""
        if self.edge_weights is None:
            return pull
        weights = weights_in_rows(self.edge_weights, rows)
        return np.divide(pull, weights, out=np.zeros_like(pull), where=weights > 0)


class HubPull:
    """How hard a solution without hubs pulls on the columns of the admitted nodes.

    With L its dual, that solution stays optimal while ||soft(2 L_j, lambda2)|| <= lambda3_j
    holds for every column j.
    """

    def __init__(self, family: Family, pull: Pull, lambda1: float) -> None:
        self._family, self._pull, self._lambda1 = family, pull, lambda1

    def weakest_column(self) -> float:
        """The lambda2 above which some admitted node is no longer pulled at all."""
        strongest = np.concatenate([part.relative.max(axis=1) for part in self._parts()])
        return 2 * float(strongest[strongest > 0].min()) if strongest.any() else 0.0

    def hub_free_lambda3(self, lambda2: float) -> float:
        """The least lambda3 at which there is no hub, other than those of weight 0."""
        return max(float(part.loads(lambda2).max()) for part in self._parts())

    def hub_free_lambda2(self, lambda3: float) -> float:
        """The least lambda2 at which there is no hub."""
        if not self._family.hub_weights.all():
            return 2 * max(float(part.relative.max()) for part in self._parts())
        least = 0.0
        for part in self._parts():
            if not (over := part.loads(least) > lambda3).any():
                continue
            part = _Columns(*(field[over] for field in part))
            low, least = least, 2 * float(part.relative.max())
            for _ in range(40):
                middle = (low + least) / 2
                low, least = (
                    (middle, least) if part.loads(middle).max() > lambda3 else (low, middle)
                )
        return least

    def _parts(self) -> Iterator["_Columns"]:
        """A few columns at a time, since every node may be admitted."""
        family, weights = self._family, self._family.edge_weights
        for rows in row_tiles(len(family.hub_weights), family.admitted):
            relative = np.minimum(family.relative(self._pull(rows), rows), self._lambda1)
            each = np.ones((len(rows), 1)) if weights is None else weights_in_rows(weights, rows)
            yield _Columns(relative, np.nan_to_num(each, posinf=0.0), family.hub_weights[rows])


class _Columns(NamedTuple):
    relative: Array
    edge_weights: Array
    hub_weights: Array

    def loads(self, lambda2: float) -> Array:
        """The lambda3 that each column needs; 0 for one of weight 0."""
        excess = np.maximum(2 * self.relative - lambda2, 0.0) * self.edge_weights
        norms, weights = np.linalg.norm(excess, axis=1), self.hub_weights
        return np.divide(norms, weights, out=np.zeros_like(norms), where=weights > 0)
