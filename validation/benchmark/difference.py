"""The part of the benchmark that compares two groups with no argument set."""

import warnings
from functools import partial

import numpy as np

import hubadmm

from ..two_groups import Groups, conditions, rewired
from .cases import Array, Case
from .measure import Bench, header, peak_mib, row, timed


def difference(bench: Bench) -> None:
    header("table", "seconds", "U", "peak MiB", "hubs", "edges", "target")
    U = bench.unit()
    p = 40 if bench.quick else 2000
    real = [
        Case(name, "hgl", partial(_with_groups, name), (), 2.2)
        for name in ("aml", "breast_array", "breast_rnaseq")
    ]
    wide = Case("rewired", "hgl", lambda: _joined(rewired(bench.seed, p, (100, 100))), (), 27)
    for case, table in bench.each([wide] if bench.quick else [*real, wide]):
        seconds, mib, n_hubs, n_edges, certified = bench.apart(_fit, table)
        name = f"{case.name}, {len(table)} x {table.shape[1] - 1:,}"
        met = seconds <= U * (case.target or np.inf) and not mib > 2048
        verdict = bench.verdict(name, f"{case.target} U, 2 GiB", met, certified)
        row(name, seconds, seconds / U, mib, n_hubs, n_edges, verdict)


def _with_groups(name: str) -> Array:
    table, groups = conditions(name)
    return _joined(Groups(table.to_numpy(), (groups == groups[0]).to_numpy()))


def _joined(case: Groups) -> Array:
    return np.column_stack([case.X, case.is_second])


def _fit(table: Array) -> tuple[float, float, int, int, bool]:
    """One timed fit, after one of the first columns has loaded the compiled code."""
    X, groups = table[:, :-1], table[:, -1]
    with warnings.catch_warnings(action="ignore", category=hubadmm.DataWarning):
        hubadmm.HubDifference(n_permutations=19).fit(X[:, :20], groups)
        seconds, fit = timed(lambda: hubadmm.HubDifference(progress=False).fit(X, groups))
    mib, solution = peak_mib(), fit.solution_
    counts = len(fit.hubs_), solution.n_edges
    return seconds, mib, *counts, solution.converged
