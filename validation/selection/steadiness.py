"""Whether the answer on measured tables repeats on other rows."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from .. import _data
from ..networks import Array
from ..two_groups import larger_group
from . import methods
from .running import Measures, Runner, print_table
from .simulated import FIRST_SEED

_EXPRESSION: dict[str, Callable[[], pd.DataFrame]] = {
    "glioblastoma": partial(_data.gbm, None),
    "ecoli_dream5": partial(_data.measured, "regulons/ecoli_dream5"),
    "sarcoma": partial(_data.measured, "genomes/sarcoma", 1500),
    "stem_cells": partial(_data.measured, "genomes/stem_cells", 1500),
}
_OTHERS: dict[str, Callable[[], pd.DataFrame]] = {
    "aml": partial(larger_group, "aml"),
    "bsubtilis": partial(_data.measured, "regulons/bsubtilis", 1500),
    "breast_array": partial(_data.measured, "conditions/breast_array"),
    "webkb": _data.webkb,
}
TABLES = (*_EXPRESSION, *_OTHERS)
QUICK_TABLES = ("aml",)
METHODS = ("default", "WGCNA", "GENIE3")
_DRAWS = {"default": 5, "WGCNA": 5, "GENIE3": 1}  # a forest for each gene takes minutes a fit
_TREES, _QUICK_TREES = 10, 1  # a node's score sums over all forests, so few trees do
_TOLD_HUBS = 3  # a method that only ranks is taken to call so many


def report(tables: list[str], runner: Runner) -> None:
    trees = _QUICK_TREES if runner.quick else _TREES
    found = {}
    for table in tables:
        for method in runner.among(
            METHODS if table in _EXPRESSION or runner.quick else METHODS[:2]
        ):
            seeds = range(FIRST_SEED, FIRST_SEED + (1 if runner.quick else _DRAWS[method]))
            parts = [("all", 0), *((part, s) for s in seeds for part in ("one", "other", "most"))]
            tasks = {
                ("steadiness", table, method, part, str(seed)): partial(
                    _fit, table, method, part, seed, trees
                )
                for part, seed in parts
            }
            whole, *fits = runner.run(tasks)
            found[table, method] = measures(whole, fits[0::3], fits[1::3], fits[2::3])
    if found:
        print_table("Measured tables: what repeats on other rows", list(_rows(found)))


@cache
def _table(name: str) -> Array:
    return (_EXPRESSION | _OTHERS)[name]().to_numpy(float)


def _fit(name: str, method: str, part: str, seed: int, trees: int) -> Measures:
    """The two halves of one seed share no row. "most" is all but one row in 40."""
    X = _table(name)
    order = np.random.default_rng(seed).permutation(len(X))
    one, other = np.array_split(order, 2)
    X = X[{"all": order, "one": one, "other": other, "most": order[-(-len(X) // 40) :]}[part]]
    nodes = np.flatnonzero(np.ptp(X, axis=0) > 0)
    answer = {
        "default": partial(methods.default, "HGL", X[:, nodes]),
        "WGCNA": partial(methods.weighted_correlation, X[:, nodes], 0),
        "GENIE3": partial(methods.tree_importances, X[:, nodes], 0, trees),
    }[method]()
    if answer.fit is not None and not answer.fit.converged:
        raise RuntimeError("A fit of the study is not certified.")
    ranking = nodes[np.argsort(-answer.scores, kind="stable")]
    hubs = ranking[:_TOLD_HUBS] if answer.hubs is None else nodes[answer.hubs]
    return {"ranking": ranking.tolist(), "hubs": hubs.tolist(), "edges": answer.edges.nnz // 2}


def measures(
    whole: Measures, ones: list[Measures], others: list[Measures], most: list[Measures]
) -> dict[str, float]:
    """Means over the draws. Hubs are counted, so that tables and draws pool by their number."""
    halves, opposite = ones + others, others + ones
    edges = [half["edges"] for half in halves]

    def common(first: list[int], second: list[int]) -> int:
        return len(set(first) & set(second))

    def coming_back(half: Measures, other: Measures) -> int:
        return common(half["hubs"], other["ranking"][: 2 * max(len(half["hubs"]), 10)])

    draws: dict[str, Any] = {
        "shared": [
            common(a["ranking"][:10], b["ranking"][:10]) for a, b in zip(ones, others, strict=True)
        ],
        "called": [len(half["hubs"]) for half in halves],
        "back": list(map(coming_back, halves, opposite)),
        "kept": [2 * common(whole["hubs"], fit["hubs"]) for fit in most],
        "either": [len(whole["hubs"]) + len(fit["hubs"]) for fit in most],
        "staying": [common(whole["ranking"][:20], fit["ranking"][:20]) for fit in most],
        "edges": min(edges) / max(edges) if max(edges) else np.nan,
    }
    return {name: float(np.mean(values)) for name, values in draws.items()}


def _rows(found: dict[tuple[str, str], dict[str, float]]) -> Iterator[dict[str, str]]:
    table = pd.DataFrame(found).T
    if set(_EXPRESSION) <= {name for name, _ in found}:
        means = table.loc[list(_EXPRESSION)].groupby(level=1, sort=False).mean()
        table = pd.concat([table, pd.concat({"the first four": means})])
    for (name, method), at in table.iterrows():
        yield {
            "data": name,
            "method": method,
            "shared": f"{at.shared:.1f}",
            "hubs of a half": f"{at.called:.1f}",
            "come back": f"{at.back / at.called:.0%}" if at.called else "",
            "without 1 row in 40: hub F1": f"{at.kept / at.either:.2f}" if at.either else "",
            "first 20 that stay": f"{at.staying:.1f}",
            "edges, fewest over most": "" if np.isnan(at.edges) else f"{at.edges:.2f}",
        }
