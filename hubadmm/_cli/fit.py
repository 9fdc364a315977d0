"""`hubadmm fit`: a file, or with none a simulated network beside its true hubs."""

from argparse import Namespace
from typing import Any

import pandas as pd

import hubadmm

from .. import simulate
from .._losses.models import BINARY, COVARIANCE, GAUSSIAN, MODELS
from . import steps

# For each model: its generator, and the (n, p, hubs) of the network.
_NETWORKS: dict[str, tuple[Any, tuple[int, int, int]]] = {
    GAUSSIAN.name: (simulate.gaussian, (400, 100, 3)),
    COVARIANCE.name: (simulate.covariance, (1000, 100, 3)),
    BINARY.name: (simulate.ising, (2000, 50, 2)),
}


def run(arguments: Namespace) -> int:
    estimator = getattr(hubadmm, str(MODELS[arguments.model].estimator))
    if arguments.file is not None:
        return steps.analyse(estimator, steps.read(arguments), arguments)
    steps.require_writable(arguments)
    generate, shape = _NETWORKS[arguments.model]
    truth = generate(*shape, seed=arguments.random_state)
    frame = pd.DataFrame(truth.X).add_prefix("x")

    def report(model: Any) -> str:
        found, true = set(model.hub_table()["name"]), set(frame.columns[truth.hubs])
        return (
            f"No file given: fitting a simulated network (seed {arguments.random_state}).\n\n"
            f"{model.summary()}\n\nHubs found:  {_ordered(found)}\nTrue hubs:   {_ordered(true)}\n"
            f"{len(found & true)} of {len(true)} recovered, {len(found - true)} false, "
            f"duality gap {model.solution_.gap:.2g}"
        )

    return steps.analyse(estimator, steps.Dataset(frame), arguments, report)


def _ordered(names: set[str]) -> str:
    return ", ".join(sorted(names, key=lambda name: int(name[1:]))) or "none"
