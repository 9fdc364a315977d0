"""One directed table of evidence, from which hubs, edges and regulators' targets are read.

The rows are split in two many times. In each half, every node picks the few others that best
explain it. docs/hubs.md describes the method.

- `scores`: the table as normal scores, in an order of its own and without exact copies.
- `shortlist`: the nodes that each node may pick from.
- `regression`: the picks, in all halves.
- `gather`: rounds of picks, after each of which a node that many pick becomes cheaper.
- `closeness`, `standing`, `breadth`: each node's score and support.
- `regulators`: the same regressions on damped tables, for a list of regulators.
- `pairs`, `table`: what is kept.
- `hubs`, `cuts`, `edges`: the decisions, and the weights for the convex fit.
"""

from .edges import edge_weights
from .gather import gather, gather_from_matrix
from .hubs import HubRule, Ranking
from .table import Evidence

__all__ = ["Evidence", "HubRule", "Ranking", "edge_weights", "gather", "gather_from_matrix"]
