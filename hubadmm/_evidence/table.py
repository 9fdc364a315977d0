"""What the regressions leave: for ordered pairs, how often and how well one explains the other."""

from dataclasses import dataclass

import numpy as np

from .._numerics.linalg import Array


@dataclass(frozen=True)
class Evidence:
    """Nodes are the columns of the table. A pair that is not listed has no evidence."""

    # For each pair, sorted by target and then by source.
    targets: Array
    sources: Array
    frequency: Array  # the share of the halves in which either end picked the other
    z: Array  # how many standard errors the link is from none, on all rows
    share: Array  # of the target's variance that the source explains, signed as the slope
    is_edge: Array
    # For each node.
    scores: Array
    support: Array  # the share of the halves in which it is among the leading nodes
    rival: Array  # the node of higher score from which it cannot be told apart, or -1
    unexplained: Array  # the share of its variance

    @property
    def p(self) -> int:
        return len(self.scores)

    def edge_support(self, rows: Array, cols: Array) -> Array:
        """The frequency of each pair, whichever end is named first."""
        return np.maximum(self._frequency(rows, cols), self._frequency(cols, rows))

    def best_pairs(self, n: int | None) -> tuple[Array, Array, Array, Array]:
        """The sources, targets, scores and signs of the n pairs that explain most, or of all."""
        sizes = np.abs(self.share).astype(float)
        best = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)][:n]
        signs = np.sign(self.share[best]).astype(int)
        return self.sources[best].astype(int), self.targets[best].astype(int), sizes[best], signs

    def _frequency(self, targets: Array, sources: Array) -> Array:
        wanted = np.asarray(targets, np.int64) * self.p + np.asarray(sources, np.int64)
        keys = np.append(self.targets.astype(np.int64) * self.p + self.sources, self.p**2)
        at = np.searchsorted(keys, wanted)
        return np.where(keys[at] == wanted, np.append(self.frequency, 0.0)[at], 0.0)
