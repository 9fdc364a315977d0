"""Measured expression with a list of regulators, judged against their known targets."""

import time
from functools import partial

import numpy as np
from scipy import stats
from sklearn.metrics import average_precision_score

from .. import _data
from ..competitors import trees
from ..networks import Array
from . import methods
from .running import Measures, Runner, print_table

TABLES = ("bsubtilis", "ecoli_dream5")
QUICK_TABLES = ("ecoli_dream5",)
METHODS = ("default", "correlation", "GENIE3", "GRNBoost2")
_TREES, _QUICK_TREES = 200, 1
_JUDGED, _LEAST_KNOWN, _BEST_TARGETS, _ENRICHED = 10, 5, 20, 1e-3


def report(tables: list[str], runner: Runner) -> None:
    names = runner.among(METHODS)
    if "GRNBoost2" in names and (runner.quick or not trees.has_arboreto()):
        print("\nGRNBoost2 is left out: it needs the package arboreto, and a run of full size.")
        names.remove("GRNBoost2")
    n_trees = _QUICK_TREES if runner.quick else _TREES
    tasks = {
        ("regulons", table, name): partial(_measure, table, name, n_trees)
        for table in tables
        for name in names
    }
    rows = [
        {
            "data": table,
            "method": name,
            "average precision": f"{run['precision']:.3f}",
            "right regulators": f"{run['right']} of {_JUDGED}",
            "processor seconds": f"{run['seconds']:,.1f}",
        }
        for (_, table, name), run in zip(tasks, runner.run(tasks), strict=True)
    ]
    if rows:
        print_table("Regulators and their targets", rows)


def _measure(name: str, method: str, n_trees: int) -> Measures:
    table, regulators, known = _data.regulons(name)
    X, began = table.to_numpy(float), time.process_time()
    if method == "default":
        pairs, scores = _default(X, regulators)
    else:
        pairs = {
            "correlation": partial(_correlation, X, regulators),
            "GENIE3": partial(trees.genie3, X, regulators, np.arange(X.shape[1]), n_trees),
            "GRNBoost2": partial(trees.grnboost2, X, regulators),
        }[method]()
        scores = np.sort(pairs, axis=1)[:, -_BEST_TARGETS:].sum(axis=1)
    return {"seconds": time.process_time() - began} | judge(pairs, scores, regulators, known)


def _default(X: Array, regulators: Array) -> tuple[Array, Array]:
    fit = methods.fitted("HGL", X, hub_candidates=regulators)
    if not fit.solution_.converged:
        raise RuntimeError("A fit of the study is not certified.")
    table, pairs = fit.target_table(None), np.zeros((len(regulators), X.shape[1]))
    sources, targets = (table[end].str[1:].astype(int) for end in ("regulator", "target"))
    pairs[np.searchsorted(regulators, sources), targets] = table["score"]
    return pairs, fit.hub_scores_[regulators]


def _correlation(X: Array, regulators: Array) -> Array:
    Z = stats.zscore(X)
    sizes = np.abs(Z[:, regulators].T @ Z) / len(Z)
    sizes[np.arange(len(regulators)), regulators] = 0.0
    return sizes


def judge(pairs: Array, scores: Array, regulators: Array, known: Array) -> Measures:
    """`pairs` and `known` have a row for each regulator, and `scores` ranks the regulators."""
    p, counts = known.shape[1], known.sum(axis=1)
    judged = np.outer(counts > 0, known.any(axis=0)) & (regulators[:, None] != np.arange(p))
    order = np.argsort(-scores, kind="stable")
    first = order[counts[order] >= _LEAST_KNOWN][:_JUDGED]
    best = np.argsort(-pairs[first], axis=1, kind="stable")[:, :_BEST_TARGETS]
    hits = np.take_along_axis(known[first], best, axis=1).sum(axis=1)
    chances = stats.hypergeom.sf(hits - 1, p - 1, counts[first], _BEST_TARGETS)
    return {
        "precision": float(average_precision_score(known[judged], pairs[judged])),
        "right": int(np.count_nonzero(chances < _ENRICHED)),
    }
