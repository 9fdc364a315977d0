"""How well the rewired nodes of two groups are found, beside two simpler methods.

The methods are `HubDifference`, two separate fits of `HubGraphicalLasso`, and a test of the
correlations edge by edge. Cases of real tables need HUBADMM_DATA.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import hubadmm

from . import _data
from .benchmark.measure import header, row
from .two_groups import (
    N_REWIRED,
    Array,
    Groups,
    conditions,
    knock_out,
    larger_group,
    rewired,
    split,
    switched_off,
)

_ALPHA = 0.05
_GENES = 150  # of highest variance, in a wider table
_MOST_ROWS = 600


class Answer(NamedTuple):
    hubs: Array
    scores: Array

    def first(self, k: int) -> Array:
        return np.argsort(-self.scores, kind="stable")[:k]


def hub_difference(case: Groups) -> Answer:
    fit = hubadmm.HubDifference(progress=False).fit(case.X, case.is_second)
    return Answer(fit.hubs_, fit.hub_scores_)


def separate_fits(case: Groups) -> Answer:
    """It calls the hubs of one group only, and ranks nodes by their edges in one group only."""
    first, second = (hubadmm.HubGraphicalLasso(progress=False).fit(X) for X in case.parts())
    changed = (first.solution_.theta != 0) ^ (second.solution_.theta != 0)
    return Answer(np.setxor1d(first.hubs_, second.hubs_), changed.sum(axis=0))


def edge_by_edge(case: Groups) -> Answer:
    """Fisher's test of each rank correlation, at a false discovery rate of 5%.

    A node is called if it has more such edges than their overall share allows, by a binomial test
    with Bonferroni's correction. The squared statistics break ties in the ranking.
    """
    p, parts = case.X.shape[1], case.parts()
    first, second = (np.arctanh(0.999999 * stats.spearmanr(X).statistic) for X in parts)
    z = np.nan_to_num(first - second) / np.sqrt(sum(1.06 / (len(X) - 3) for X in parts))
    pairs, changed = np.triu_indices(p, 1), np.zeros((p, p))
    changed[pairs] = stats.false_discovery_control(2 * stats.norm.sf(abs(z[pairs]))) <= _ALPHA
    degrees, sums = (changed + changed.T).sum(axis=0), (z**2).sum(axis=0)
    tails = stats.binom.sf(degrees - 1, p - 1, changed[pairs].mean())
    return Answer(np.flatnonzero(tails <= _ALPHA / p), degrees + sums / (1 + sums.max()))


METHODS = {"ours": hub_difference, "separate": separate_fits, "edges": edge_by_edge}
Method = Callable[[Groups], Answer]


_TABLES: dict[str, Callable[[], pd.DataFrame]] = {
    **{name: partial(larger_group, name) for name in ("aml", "breast_array", "breast_rnaseq")},
    "glioblastoma": _data.gbm,
    "bsubtilis": partial(_data.measured, "regulons/bsubtilis"),
    "ecoli_dream5": partial(_data.measured, "regulons/ecoli_dream5"),
    "stem_cells": partial(_data.measured, "genomes/stem_cells"),
    "sp500": partial(_data.measured, "truth/sp500"),
    "flights": partial(_data.measured, "truth/flights"),
    "epi": _data.epi,
}


@cache
def real_table(name: str) -> Array:
    table = _TABLES[name]()
    return table[table.var().nlargest(_GENES).index][:_MOST_ROWS].to_numpy(float)


def _f1(found: Array, true: Array) -> float:
    return 2 * len(np.intersect1d(found, true)) / (len(found) + len(true))


def _accuracy(method: Method, cases: list[Groups]) -> list[float]:
    """The mean F1 of the called nodes, and that of the three of highest score."""
    pairs = [(method(case), case.rewired) for case in cases]
    scores = [(_f1(a.hubs, true), _f1(a.first(N_REWIRED), true)) for a, true in pairs]
    return list(np.mean(scores, axis=0))


def _cells(accuracies: Any) -> Iterator[str]:
    return (f"{called:.2f} ({first:.2f})" for called, first in accuracies)


def _simulations(methods: dict[str, Method], seeds: range, quick: bool) -> None:
    print("Hub F1 of the called nodes, and in brackets of the first three.\n")
    header("variables; rows", *methods)
    designs = [(100, (200, 200)), (100, (340, 60)), (100, (60, 60)), (300, (200, 200))]
    for p, sizes in [(20, (100, 100))] if quick else designs:
        cases = [rewired(seed, p, sizes) for seed in seeds]
        found = [_accuracy(method, cases) for method in methods.values()]
        row(f"{p}; {sizes[0]} and {sizes[1]}", *_cells(found))
    cases = [switched_off(seed, 36 if quick else 200) for seed in seeds]
    row("regulators switched off", *_cells(_accuracy(m, cases) for m in methods.values()))


def _knock_outs(methods: dict[str, Method], seeds: range, quick: bool) -> None:
    print("Hub F1 of the called nodes, and in brackets of the first three.\n")
    header("table", *methods)
    found = []
    for name in ["aml"] if quick else _TABLES:
        X = real_table(name)
        cases = [knock_out(X, seed) for seed in seeds]
        found.append([_accuracy(method, cases) for method in methods.values()])
        row(f"{name}, {len(X)} x {X.shape[1]}", *_cells(found[-1]))
    row("mean", *_cells(np.mean(found, axis=0)))


def _splits(methods: dict[str, Method], seeds: range, quick: bool) -> None:
    print("Random splits in which any hub is called. Every other one is of 20% and 80%.\n")
    header("table", *methods)
    counts = []
    for name in ["aml"] if quick else _TABLES:
        X = real_table(name)
        cases = [split(X, *draw) for draw in zip(seeds, cycle([0.5, 0.2]))]
        # A separate fit refuses a column that is constant in its group.
        cases = [c._replace(X=X[:, np.ptp(X[c.is_second], axis=0) > 0]) for c in cases]
        counts.append([sum(len(m(case).hubs) > 0 for case in cases) for m in methods.values()])
        row(name, *(f"{count} of {len(seeds)}" for count in counts[-1]))
    row("all", *(f"{count} of {len(seeds) * len(counts)}" for count in np.sum(counts, axis=0)))


def _repeats(methods: dict[str, Method], seeds: range, quick: bool) -> None:
    print("Nodes among the first ten of both, and in brackets the numbers called.\n")
    header("two comparisons", *methods)
    cases = {}
    for name in ("aml", "breast_array", "breast_rnaseq"):
        table, groups = conditions(name)
        cases[name] = Groups(table.sort_index(axis=1).to_numpy(), (groups == groups[0]).to_numpy())
    pairs = {"breast_array and breast_rnaseq": [(cases["breast_array"], cases["breast_rnaseq"])]}
    for name, case in {} if quick else cases.items():
        halves = [split(case.X, seed).is_second for seed in seeds[:5]]
        pairs[f"halves of {name}"] = [
            (Groups(case.X[h], case.is_second[h]), Groups(case.X[~h], case.is_second[~h]))
            for h in halves
        ]
    for name, draws in pairs.items():
        cells = []
        for method in methods.values():
            answers = [(method(one), method(other)) for one, other in draws]
            shared = np.mean([10 * _f1(a.first(10), b.first(10)) for a, b in answers])
            called = np.mean([(len(a.hubs), len(b.hubs)) for a, b in answers], axis=0)
            cells.append(f"{shared:.2g} ({called[0]:.2g}, {called[1]:.2g})")
        row(name, *cells)


_PARTS = {
    "simulations": _simulations,
    "knock-outs": _knock_outs,
    "splits": _splits,
    "repeats": _repeats,
}


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m validation difference", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=_PARTS, default=list(_PARTS), help="these parts")
    add("--methods", nargs="+", choices=METHODS, default=list(METHODS), help="these methods")
    add("--draws", type=int, default=10, metavar="N", help="of each case (default: 10)")
    add("--seed", type=int, default=100, help="that of the first draw (default: 100)")
    add("--quick", action="store_true", help="a small size: checks the code, not the claims")
    args = parser.parse_args(argv)
    methods: dict[str, Method] = {name: METHODS[name] for name in args.methods}
    seeds = range(args.seed, args.seed + (1 if args.quick else max(args.draws, 1)))
    for name in args.only:
        print(f"\n### {name}\n", flush=True)
        try:
            with warnings.catch_warnings(action="ignore"):  # the tables' faults are not the topic
                _PARTS[name](methods, seeds, args.quick)
        except _data.DataMissing as error:
            print(f"Skipped: {error}")
    return 0
