"""Networks that we simulate: the paper's, and other kinds with hubs and without."""

from functools import partial

import numpy as np
import pandas as pd

from hubadmm import metrics

from ..networks import Array, Network
from . import methods
from .cases import Case
from .running import Measures, Runner, f1, print_table

FIRST_SEED = 930_000  # the method was developed on seeds below 1,000
METHODS = ("default", "paper's BIC", "tuned l1")
_COLUMNS = {
    "hub_f1": "hub F1",
    "false_hubs": "false hubs",
    "edge_f1": "edge F1",
    "squared_error": "squared error",
}


def report(cases: list[Case], runner: Runner) -> None:
    tasks = {
        (case.name, method, str(seed)): partial(_measure, case, method, seed)
        for case in cases
        for method in runner.among(METHODS if case.peers else METHODS[:1])
        for seed in range(FIRST_SEED, FIRST_SEED + case.replicates)
    }
    if not tasks:
        return
    runs = pd.DataFrame(runner.run(tasks), pd.MultiIndex.from_tuples(tasks))  # type: ignore[arg-type]
    rows = []
    for (case, method), group in runs.groupby(level=[0, 1], sort=False):
        row = {"case": case, "sets": str(len(group)), "method": method}
        for column, title in _COLUMNS.items():
            values = group[column].dropna()
            error = f" ± {values.sem():.2f}" if len(values) > 1 else ""
            row[title] = f"{values.mean():.2f}{error}" if len(values) else ""
        if uncertified := int((~group["certified"]).sum()):
            row["sets"] += f" ({uncertified} not certified)"
        rows.append(row)
    print_table("Simulated networks: means and their standard errors", rows)


def _measure(case: Case, method: str, seed: int) -> Measures:
    network, theta = case.draw(seed)
    if method == "tuned l1":
        return _tuned_l1(case, network, theta)
    if method == "default":
        return _judge(methods.default(case.model, network.X), network, theta)
    grid = {}
    if case.model == "HGL":  # the paper's own
        grid = {"lambda1": 0.4, "lambda3": [0.5, 1, 2] if case.n >= 1000 else [1, 2, 3]}
    return _judge(methods.paper_bic(case.model, network.X, **grid), network, theta)


def _judge(answer: methods.Answer, network: Network, theta: Array | None) -> Measures:
    """A method that only ranks is told the number of hubs."""
    assert answer.fit is not None
    true = network.hubs
    hubs = (
        np.argsort(-answer.scores, kind="stable")[: len(true)]
        if answer.hubs is None
        else answer.hubs
    )
    right, edges = len(np.intersect1d(hubs, true)), answer.edges
    correct = int(edges.multiply(network.adjacency).sum())
    return {
        "hub_f1": f1(right, len(hubs), len(true)),
        "false_hubs": np.nan if answer.hubs is None else len(hubs) - right,
        "edge_f1": f1(correct, int(edges.sum()), int(network.adjacency.sum())),
        "squared_error": np.nan if theta is None else metrics.squared_error(answer.fit, theta),
        "certified": answer.fit.converged,
    }


def _tuned_l1(case: Case, network: Network, theta: Array | None) -> Measures:
    """The best of a path for each measure apart, which no rule that sees only data can beat."""
    path: list[Measures] = []
    for answer in methods.lasso_path(case.model, network.X):
        path.append(_judge(answer, network, theta))
        if len(path) > 1 and answer.edges.sum() > network.adjacency.sum() / 2:
            before, last = path[-2:]
            gains = last["squared_error"] <= before["squared_error"]
            if last["edge_f1"] < before["edge_f1"] and not gains:
                break
    table = pd.DataFrame(path)
    best = {name: float(table[name].max()) for name in ("hub_f1", "false_hubs", "edge_f1")}
    return best | {
        "squared_error": float(table["squared_error"].min()),
        "certified": bool(table["certified"].all()),
    }
