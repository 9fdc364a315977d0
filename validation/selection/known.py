"""Other people's networks, whose edges are known."""

import time
from functools import partial

import numpy as np
import pandas as pd

from .. import _data
from . import methods
from .running import Measures, Runner, f1, print_table

_CONTINUOUS = (
    *("dream4_1", "dream4_2", "dream4_3", "syntren_yeast", "syntren_ecoli", "sergio"),
    *("arth_100", "arth_500"),
)
TABLES = (*_CONTINUOUS, "syntren_300", "andes", *_data.INDEXES)
QUICK_TABLES = ("dream4_1",)
METHODS = ("default", "paper's BIC", "lasso, EBIC", "WGCNA", "GENIE3")
_TREES, _QUICK_TREES = 100, 2


def report(tables: list[str], runner: Runner) -> None:
    if not (names := runner.among(METHODS)):
        return
    trees = _QUICK_TREES if runner.quick else _TREES
    tasks = {(t, name): partial(_measure, t, name, trees) for t in tables for name in names}
    runs = pd.DataFrame(runner.run(tasks), pd.MultiIndex.from_tuples(tasks))  # type: ignore[arg-type]
    groups = {table: [table] for table in tables}
    if set(_CONTINUOUS) <= set(tables):
        groups["the eight continuous sets"] = list(_CONTINUOUS)
    rows = [
        {"data": title} | {name: _cell(runs.loc[[(t, name) for t in group]]) for name in names}
        for title, group in groups.items()
    ]
    print_table("Capture, edge F1, edge precision (hubs: right of called)", rows)


def _measure(name: str, method: str, trees: int) -> Measures:
    table, truth = _data.truth(name)
    # The files list regulators first, which would favour a method that breaks ties by position.
    order = np.random.default_rng(0).permutation(table.shape[1])
    X, model = table.to_numpy(float)[:, order], "HBN" if name == "andes" else "HGL"
    n_edges = len(order) if truth is None else int(truth.sum()) // 2
    began = time.process_time()
    answer = {
        "default": partial(methods.default, model, X),
        "paper's BIC": partial(methods.paper_bic, model, X),
        "lasso, EBIC": partial(methods.lasso_with_ebic, model, X),
        "WGCNA": partial(methods.weighted_correlation, X, n_edges),
        "GENIE3": partial(methods.tree_importances, X, n_edges, trees),
    }[method]()
    ranking = np.argsort(-answer.scores, kind="stable")
    measures: Measures = {
        "seconds": time.process_time() - began,
        "certified": answer.fit is None or answer.fit.converged,
    }
    if truth is None:
        return measures | {
            "index_rank": list(table.columns[order[ranking]]).index(_data.INDEXES[name])
        }
    truth = truth[np.ix_(order, order)]
    degrees, found = truth.sum(axis=0), int(answer.edges.sum()) // 2
    correct = int((answer.edges.toarray() & truth).sum()) // 2
    if answer.hubs is not None:
        right = np.count_nonzero(degrees[answer.hubs] >= 2 * degrees.mean())
        measures |= {"called": len(answer.hubs), "right": int(right)}
    return measures | {
        "capture": float(degrees[ranking[:5]].sum() / np.sort(degrees)[-5:].sum()),
        "edge_f1": f1(correct, found, n_edges),
        "precision": correct / max(found, 1),
    }


def _cell(runs: pd.DataFrame) -> str:
    runs = runs.dropna(axis=1)
    if "index_rank" in runs:
        text = f"the index ranks {runs.index_rank.iloc[0] + 1:.0f}"
    else:
        digits = 2 if len(runs) == 1 else 3
        text = ", ".join(
            f"{runs[c].mean():.{digits}f}" for c in ("capture", "edge_f1", "precision")
        )
    if "called" in runs:
        text += f" ({runs.right.sum():.0f} of {runs.called.sum():.0f})"
    return text if runs.certified.all() else f"{text}, not certified"
