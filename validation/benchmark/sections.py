"""The parts of the benchmark that fit given lambdas. Each prints one Markdown table."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from . import cases as problems
from . import peers, tasks
from .cases import Case
from .measure import TOL, Bench, eigen_seconds, header, row, timed

_STARTUP = """
import sys, numpy, hubadmm
fit = hubadmm.hgl(numpy.load(sys.argv[1]), 0.45, 0.25, 1.5)
sys.exit(not fit.converged)
"""


def cases(bench: Bench) -> None:
    header("case", "solver", "seconds", "E", "peak MiB", "above optimum", "hubs", "edges", "")
    for case, S in bench.each(problems.gaussian_cases(bench.seed, bench.quick)):
        seconds, E, mib, fit = bench.apart(tasks.fit, case, S)
        target = f"at most {case.target} E" if case.target else ""
        met = seconds / E <= (case.target or np.inf)
        verdict = bench.verdict(case.name, target, met, fit.converged)
        name = f"{case.model.upper()} {case.name}"
        row(
            name,
            fit.method,
            seconds,
            seconds / E,
            mib,
            fit.gap,
            len(fit.hubs),
            fit.n_edges,
            verdict,
        )
        if case.with_peers and "R hglasso" in bench.peers:
            try:
                peer = peers.hglasso(case.model, S, case.lambdas, bench.peer_limit)
            except peers.PeerFailed as failure:
                row("", "R hglasso", *[""] * 6, failure)
                continue
            excess, slower = (
                case.excess(S)(peer.theta),
                f"{peer.seconds / seconds:,.0f} times slower",
            )
            row("", "R hglasso", peer.seconds, peer.seconds / E, peer.mib, excess, "", "", slower)


def binary(bench: Bench) -> None:
    header("case", "seconds", "peak MiB", "gap", "paper: seconds", "paper: gap", "ratio", "")
    for case, X in bench.each(problems.binary_cases(bench.seed, bench.quick)):
        seconds, _, mib, fit = bench.apart(tasks.fit, case, X)
        slow, gap, finished = bench.apart(tasks.limited_fit, case, X, "paper", 100 * seconds)
        ratio = f"{slow / seconds:,.0f}" if finished else f"over {slow / seconds:,.0f} (stopped)"
        verdict = bench.verdict(case.name, "at least 50", slow >= 50 * seconds, fit.converged)
        row(case.name, seconds, mib, fit.gap, slow, gap, ratio, verdict)


def genome(bench: Bench) -> None:
    header("p", "seed", "seconds", "one pass", "passes", "peak MiB", "gap / p", "wrong hubs", "")
    p = 2100 if bench.quick else 20_000
    for seed in range(bench.seed, bench.seed + (1 if bench.quick else 2)):
        seconds, one_pass, mib, wrong, gap = bench.apart(tasks.estimator_fit, p, seed)
        met = seconds <= 3 * one_pass and not mib > 2048
        verdict = bench.verdict(f"genome, seed {seed}", "3 passes, 2 GiB", met, gap <= TOL)
        row(p, seed, seconds, one_pass, seconds / one_pass, mib, gap, wrong, verdict)


def path(bench: Bench) -> None:
    header("case", "20 penalties", "cold: seconds", "path: seconds", "ratio", "")
    sizes = (100, 100, 3) if bench.quick else (250, 500, 10)
    candidates = [
        Case(f"sim{sizes[1]}", "hgl", problems.simulated(*sizes, bench.seed), (0.4, 0.3, 2), 0.5)
    ]
    if not bench.quick:
        candidates += [
            Case(
                "sim1500", "hgl", problems.simulated(1000, 1500, 30, bench.seed), (0.4, 0.2, 1), 0.5
            ),
            Case("gbm500", "hgl", problems.genes, (0.6, 0.4, 6.5)),
        ]
    for case, S in bench.each(candidates):
        lambda1, lambda2, lambda3 = case.lambdas
        grid = [(lambda1, t * lambda2, lambda3) for t in np.linspace(1.6, 0.8, 20)]
        cold, warm, certified = bench.apart(tasks.path_fit, S, grid, 1 if bench.quick else 3)
        target = f"at most {case.target}" if case.target else ""
        met = warm <= cold * (case.target or np.inf)
        verdict = bench.verdict(f"path {case.name}", target, met, certified)
        span = f"lambda2 from {grid[0][1]:.2f} to {grid[-1][1]:.2f}"
        row(case.name, span, cold, warm, warm / cold, verdict)


def startup(bench: Bench) -> None:
    header("a new process imports and fits WebKB", "seconds", "")
    for _, S in bench.each([Case("WebKB", "hgl", problems.webkb, ())]):
        with tempfile.TemporaryDirectory() as folder:
            np.save(Path(folder, "S.npy"), S)
            command = [sys.executable, "-c", _STARTUP, str(Path(folder, "S.npy"))]
            empty_cache = {} if bench.quick else {"NUMBA_CACHE_DIR": folder}
            runs = [("compiling", 20), ("with the code cached", 3)]
            for label, limit in runs[1:] if bench.quick else runs:
                seconds, status = timed(_launcher(command, os.environ | empty_cache))
                target = f"at most {limit} s"
                row(label, seconds, bench.verdict(label, target, seconds <= limit, status == 0))


def _launcher(command: list[str], environment: dict[str, str]) -> Callable[[], int]:
    return lambda: subprocess.run(command, env=environment).returncode


def regimes(bench: Bench) -> None:
    methods = ("coordinate", "newton", "admm")
    header("case", "lambdas", "edges", "auto", *methods, "auto / the best", "")
    for case, S in bench.each(problems.regime_cases(bench.seed, bench.quick)):
        seconds, E, fit = bench.apart(tasks.race, case, S, methods)
        auto = seconds.pop("auto")
        stopped = f"over {tasks.RACE_LIMIT * auto / E:.0f}"
        costs = [seconds[method] / E if method in seconds else stopped for method in methods]
        ratio = auto / min(seconds.values(), default=np.inf)
        name = f"auto on {case.name} at {case.shown_lambdas}"
        verdict = bench.verdict(name, "at most 1.25", ratio <= 1.25, fit.converged)
        row(case.name, case.shown_lambdas, fit.n_edges, auto / E, *costs, ratio, verdict)
    print("\nTimes are in E.")


def scaling(bench: Bench) -> None:
    header("p", "seconds", "ADMM: seconds", "E: seconds", "one pass", "peak MiB", "wrong hubs", "")
    sizes = (200, 300) if bench.quick else (200, 500, 1000, 2000, 5000, 10_000, 20_000)
    curves: dict[str, list[float]] = {}
    for p in sizes:
        seconds, one_pass, mib, wrong, gap = bench.apart(tasks.estimator_fit, p, bench.seed)
        dense = bench.apart(tasks.estimator_fit, p, bench.seed, "admm")[0] if p <= 1000 else np.nan
        E = eigen_seconds(p) if p <= 2000 else np.nan
        shown = ["" if np.isnan(value) else value for value in (dense, E)]
        row(
            p,
            seconds,
            *shown,
            one_pass,
            mib,
            wrong,
            bench.verdict(f"p = {p}", "", True, gap <= TOL),
        )
        for label, value in (
            ('fit, method="auto"', seconds),
            ('fit, method="admm"', dense),
            ("one eigendecomposition (E)", E),
            ("one pass over X'X", one_pass),
        ):
            curves.setdefault(label, []).append(value)
    _plot(sizes, curves, bench.plots / "scaling.png")


def _plot(sizes: tuple[int, ...], curves: dict[str, list[float]], file: Path) -> None:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        print('\nSkipped the plot: it needs pip install ".[validation]".')
        return
    figure = Figure(figsize=(6, 4), layout="constrained")
    ax = figure.add_subplot()
    for label, values in curves.items():
        ax.loglog(sizes, values, "o-" if label.startswith("fit") else "--", label=label)
    ax.set(xlabel="variables (n = 400, 10 hubs)", ylabel="seconds")
    ax.set_xticks(sizes, [f"{p:,}" for p in sizes])
    ax.set_xticks([], minor=True)
    ax.grid(alpha=0.3)
    ax.legend()
    file.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(file, dpi=110)
    print(f"\nThe plot is {file}.")
