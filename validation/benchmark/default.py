"""The parts of the benchmark that fit a table with no argument set, or only a list of genes."""

import warnings
from collections.abc import Callable
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import NamedTuple

import joblib
import numpy as np

import hubadmm

from .. import _data, networks
from ..competitors.trees import genie3
from .cases import Array, Case, factor_data
from .measure import Bench, eigen_seconds, header, peak_mib, row, timed

_Draw = Callable[[int, int, int], tuple[Array, Array]]
_SARCOMA = "genomes/sarcoma"
# The table, how many columns of highest variance, how many candidates, and the most U and GiB.
_GENOMES = (
    ("regulons/bsubtilis", None, None, 6, 2),
    ("genomes/stem_cells", None, None, 12, 4),
    (_SARCOMA, 500, None, None, None),
    (_SARCOMA, 1000, None, None, None),
    (_SARCOMA, 2000, None, None, None),
    (_SARCOMA, 2800, None, 3, None),
    (_SARCOMA, 4000, None, None, None),
    (_SARCOMA, 8000, None, None, None),
    (_SARCOMA, None, None, 40, 8),
    (_SARCOMA, None, 1500, 40, 8),
)
_FOREST_MIB = {20_000: 1265, 100_000: 5622}
_TREES, _TIMED_TARGETS = 200, 100


class _Fit(NamedTuple):
    seconds: float
    mib: float
    hubs: Array
    n_edges: int
    certified: bool


def genomes(bench: Bench) -> None:
    if bench.quick:
        print("It has no quick size.")
        return
    U = bench.unit()
    print(f"U is {U:.1f} s.\n")
    header("table", "candidates", "seconds", "U", "peak MiB", "hubs", "edges", "target")
    for file, top, listed, most_time, most_gib in _GENOMES:
        for _, X in bench.each([Case(file, "hgl", partial(_values, file, top), ())]):
            n, p = X.shape
            rng = np.random.default_rng(bench.seed)
            fit = bench.apart(_fit, X, rng.choice(p, listed, replace=False) if listed else None)
            name = f"{file.rpartition('/')[2]}, {n} x {p:,}"
            limits = [f"{most_time} U"] * bool(most_time) + [f"{most_gib} GiB"] * bool(most_gib)
            over = fit.seconds > U * (most_time or np.inf) or fit.mib > 1024 * (most_gib or np.inf)
            verdict = bench.verdict(name, ", ".join(limits), not over, fit.certified)
            sizes = len(fit.hubs), fit.n_edges
            row(name, listed or "", fit.seconds, fit.seconds / U, fit.mib, *sizes, verdict)


def regulators(bench: Bench) -> None:
    header("table", "candidates", "seconds", "GENIE3: seconds", "GENIE3 / ours", "target")
    tables = [
        Case(name, "hgl", partial(_values, f"regulons/{name}"), ())
        for name in ("bsubtilis", "ecoli_dream5")
    ]
    for case, X in bench.each([] if bench.quick else tables):
        listed = _data.regulons(case.name).regulators
        fit, theirs = bench.apart(_fit, X, listed), _genie3_seconds(X, listed)
        met = theirs >= 30 * fit.seconds
        verdict = bench.verdict(f"regulators of {case.name}", "at least 30", met, fit.certified)
        row(case.name, len(listed), fit.seconds, theirs, theirs / fit.seconds, verdict)


def default(bench: Bench) -> None:
    header("table", "seconds", "cost", "peak MiB", "hubs", "hub F1", "edges", "target")
    real = [
        Case("glioblastoma, 202 x 1,740", "hgl", lambda: _data.gbm(None).to_numpy(), (), 25),
        Case("syntren_ecoli, 800 x 400", "hgl", partial(_values, "truth/syntren_ecoli"), (), 150),
    ]
    for case, X in bench.each([] if bench.quick else real):
        fit = bench.apart(_fit, X)
        cost = fit.seconds / bench.apart(eigen_seconds, X.shape[1])
        met = cost <= (case.target or np.inf)
        verdict = bench.verdict(case.name, f"at most {case.target} E", met, fit.certified)
        sizes = fit.mib, len(fit.hubs), "", fit.n_edges
        row(case.name, fit.seconds, f"{cost:.0f} E", *sizes, verdict)
    p = 200 if bench.quick else 20_000
    for kind, draw in (("regulator forest", _forest), ("ten hubs", _ten_hubs)):
        fit, f1 = bench.once(_fit_simulated, draw, 400, p, bench.seed)
        name, passes = f"{kind}, 400 x {p:,}", fit.seconds / bench.one_pass(400, p)
        verdict = _simulated_verdict(bench, name, fit, f1, passes, _FOREST_MIB[20_000])
        shown = f"{passes:.1f} passes"
        row(name, fit.seconds, shown, fit.mib, len(fit.hubs), f1, fit.n_edges, verdict)


def growth(bench: Bench) -> None:
    header("rows", "columns", "seconds", "times the first", "passes", "peak MiB", "hub F1", "")
    n, p = (50, 100) if bench.quick else (400, 2000)
    sizes = [(n, p), (10 * n, p), (n, 10 * p)] + [(n, 100_000)] * bench.largest
    first = np.nan
    for size in sizes:
        try:
            fit, f1 = bench.once(_fit_simulated, _forest, *size, bench.seed)
        except (MemoryError, BrokenProcessPool) as error:
            row(*size, *[""] * 5, f"stopped: {error}")
            continue
        first = fit.seconds if size == sizes[0] else first
        passes, name = fit.seconds / bench.one_pass(*size), f"the default at {size}"
        verdict = _simulated_verdict(bench, name, fit, f1, passes, _FOREST_MIB.get(size[1]))
        row(*size, fit.seconds, fit.seconds / first, passes, fit.mib, f1, verdict)


def _simulated_verdict(
    bench: Bench, name: str, fit: _Fit, f1: float, passes: float, most_mib: int | None
) -> str:
    target = f"10 passes, {most_mib:,} MiB, F1 0.95" if most_mib else ""
    met = passes <= 10 and not fit.mib > (most_mib or np.inf) and f1 >= 0.95
    return bench.verdict(name, target, met, fit.certified)


def _values(file: str, top: int | None = None) -> Array:
    table = _data.measured(file, top)
    return table.loc[:, table.nunique() > 1].to_numpy(float)


def _forest(n: int, p: int, seed: int) -> tuple[Array, Array]:
    network = networks.regulator_forest(n, p, seed)
    return network.X, network.hubs


def _ten_hubs(n: int, p: int, seed: int) -> tuple[Array, Array]:
    return factor_data(p, seed, n), np.arange(10)


def _genie3_seconds(X: Array, listed: Array) -> float:
    """On all cores. Each target has a forest of its own, so a sample of them is timed."""
    cores, p = joblib.cpu_count(), X.shape[1]
    targets = np.array_split(np.linspace(0, p - 1, _TIMED_TARGETS).astype(int), cores)
    with joblib.Parallel(cores) as parallel:
        parallel(joblib.delayed(genie3)(X, listed, some[:1], 1) for some in targets)  # starts them
        forests = (joblib.delayed(genie3)(X, listed, some, _TREES) for some in targets)
        return timed(partial(parallel, forests))[0] * p / _TIMED_TARGETS


def _fit_simulated(draw: _Draw, n: int, p: int, seed: int) -> tuple[_Fit, float]:
    """The fit, and its hub F1."""
    X, hubs = draw(n, p, seed)
    fit = _fit(X)
    return fit, 2 * len(np.intersect1d(fit.hubs, hubs)) / (len(fit.hubs) + len(hubs))


def _fit(X: Array, candidates: Array | None = None) -> _Fit:
    """One timed fit, after one of the first columns has loaded the compiled code."""
    model = hubadmm.HubGraphicalLasso(progress=False)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model.fit(X[:, :2100])
        seconds, _ = timed(lambda: model.set_params(hub_candidates=candidates).fit(X))
    solution = model.solution_
    return _Fit(seconds, peak_mib(), model.hubs_, solution.n_edges, solution.converged)
