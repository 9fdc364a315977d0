"""What the command fits when it is given no file."""

from typing import Any

import pandas as pd

from .. import simulate
from .._files import Table
from .messages import show

# For each model: its generator, and the (n, p, hubs) of the network.
_NETWORKS: dict[str, tuple[Any, tuple[int, int, int]]] = {
    "gaussian": (simulate.gaussian, (400, 100, 3)),
    "covariance": (simulate.covariance, (1000, 100, 3)),
    "binary": (simulate.ising, (2000, 50, 2)),
}


def simulated(model: str, seed: int) -> tuple[Table, list[str]]:
    """A table, and the names of its true hubs."""
    generate, shape = _NETWORKS[model]
    truth = generate(*shape, seed=seed)
    frame = pd.DataFrame(truth.X).add_prefix("x")
    show(f"No file given: fitting a simulated network (seed {seed}).\n")
    return Table(frame, []), list(frame.columns[truth.hubs])


def beside_truth(model: Any, true_hubs: list[str]) -> str:
    found = list(model.hub_table()["name"])

    def ordered(names: list[str]) -> str:
        return ", ".join(sorted(names, key=lambda name: int(name[1:]))) or "none"

    hits = len(set(found) & set(true_hubs))
    return (
        f"\nHubs found:  {ordered(found)}\nTrue hubs:   {ordered(true_hubs)}\n"
        f"{hits} of {len(true_hubs)} recovered, {len(found) - hits} false, "
        f"duality gap {model.solution_.gap:.2g}"
    )
