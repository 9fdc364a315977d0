"""Which nodes are hubs, and which only stand in for one."""

from dataclasses import dataclass

import numpy as np

from .._numerics.linalg import Array
from .table import Evidence


@dataclass(frozen=True)
class Ranking:
    scores: Array
    support: Array
    hubs: Array
    stand_in_for: Array  # for each node, the hub that it could replace, or -1


@dataclass(frozen=True)
class HubRule:
    """Hubs are the nodes that reach the threshold, or the best `count`.

    A weight below 1 marks a known hub, and an infinite one a node that cannot be a hub.
    """

    threshold: float
    count: int | None
    weights: Array

    def rank(self, evidence: Evidence, nodes: Array) -> Ranking:
        """Rank the columns of a sample, which are the given nodes of the whole table."""
        weights, scores = self.weights[nodes], evidence.scores.copy()
        known = weights < 1
        # Nodes that cannot be told apart are one finding, which the first of them represents.
        finding = np.where(evidence.rival >= 0, evidence.rival, np.arange(evidence.p))
        order = np.lexsort((evidence.rival >= 0, -scores, -scores[finding], ~known))
        order = order[np.isfinite(weights[order])]
        first = known.copy()
        first[order[np.unique(finding[order], return_index=True)[1]]] = True
        if self.count is None:
            hubs = order[(first & (known | (scores[finding] >= self.threshold)))[order]]
        else:
            hubs = np.r_[order[first[order]], order[~first[order]]][: self.count]

        represented_by = np.full(evidence.p, -1)
        represented_by[finding[hubs[::-1]]] = hubs[::-1]
        stand_in_for, support = represented_by[finding], evidence.support.copy()
        stand_in_for[hubs] = -1
        ahead = hubs[represented_by[finding[hubs]] == hubs]
        scores[ahead], support[ahead] = scores[finding[ahead]], support[finding[ahead]]
        return Ranking(scores, support, hubs, stand_in_for)
