"""Clocks, yardsticks and tables."""

import multiprocessing
import statistics
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import psutil
from scipy.linalg import blas, eigh

from .._data import DataMissing
from .cases import Array, Case

Result = TypeVar("Result")
TOL = 1e-8  # the default tolerance of a fit


@dataclass
class Bench:
    """The settings of a run, and the targets that it has missed so far."""

    quick: bool
    seed: int
    peers: list[str]
    peer_limit: float
    plots: Path
    largest: bool = False  # whether to try p = 100,000
    missed: list[str] = field(default_factory=list)
    _done: dict[object, Any] = field(default_factory=dict)

    def apart(self, task: Callable[..., Result], *args: Any) -> Result:
        """Run in a new process, which has its own peak memory and no one else's BLAS threads."""
        if self.quick:
            return task(*args)
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
            return pool.submit(task, *args).result()

    def once(self, task: Callable[..., Result], *args: Any) -> Result:
        """The same, for a long measurement that two sections share."""
        if (task, args) not in self._done:
            self._done[task, args] = self.apart(task, *args)
        return self._done[task, args]

    def one_pass(self, n: int, p: int) -> float:
        """Beyond 20,000 columns it is scaled up by the number of tiles."""
        timed_p = min(p, 20_000)
        return self.once(_pass_over_noise, n, timed_p) * (p / timed_p) ** 2

    def unit(self) -> float:
        """U: a pass over a table of 400 x 20,000."""
        return self.one_pass(400, 200 if self.quick else 20_000)

    def each(self, candidates: Iterable[Case]) -> Iterator[tuple[Case, Array]]:
        """The cases whose data is here, without their loaders. The others are named at the end."""
        skipped = []
        for case in candidates:
            try:
                data = case.load()
            except DataMissing as error:
                skipped.append(f"Skipped {case.name}: {error}")
            else:
                yield replace(case, load=partial(np.empty, 0)), data  # a loader may not pickle
        for message in skipped:
            print(f"\n{message}")

    def verdict(self, what: str, target: str, met: bool, certified: bool = True) -> str:
        if not certified:
            self.missed.append(f"{what} is not certified")
            return "NOT CERTIFIED"
        if self.quick or not target:
            return ""
        if not met:
            self.missed.append(f"{what} ({target})")
        return f"{target}: {'met' if met else 'MISSED'}"


def timed(task: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = task()
    return time.perf_counter() - start, result


def median_seconds(task: Callable[[], Any], repeats: int) -> float:
    return statistics.median(timed(task)[0] for _ in range(repeats))


def eigen_seconds(p: int) -> float:
    """E: one float64 eigendecomposition of a full-rank p x p matrix."""
    noise = np.random.default_rng(0).standard_normal((p, p))
    matrix = noise + noise.T
    return median_seconds(lambda: eigh(matrix, driver="evd"), 7 if p <= 1000 else 3)


def pass_seconds(X: Array) -> float:
    """One pass over all of X'X, in tiles of 1,000 x 1,000."""
    parts = [np.asfortranarray(X[:, left : left + 1000]) for left in range(0, X.shape[1], 1000)]

    def one_pass() -> None:
        for rows in parts:
            for cols in parts:
                blas.dgemm(1.0, rows, cols, trans_a=True)

    return median_seconds(one_pass, 1 if X.shape[1] > 5000 else 3)


def _pass_over_noise(n: int, p: int) -> float:
    return pass_seconds(np.random.default_rng(0).standard_normal((n, p)))


def peak_mib() -> float:
    """The most memory that this process has held, the interpreter's included."""
    status = Path("/proc/self/status")
    if status.exists():  # getrusage would report the parent's peak, which survives exec
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return getattr(psutil.Process().memory_info(), "peak_wset", np.nan) / 2**20


def header(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(_text(cell) for cell in cells) + " |", flush=True)


def _text(cell: object) -> str:
    if isinstance(cell, int):
        return f"{cell:,}"
    if isinstance(cell, float):
        if 0 < abs(cell) < 1e-3:
            return f"{cell:.0e}"
        return f"{cell:,.0f}" if abs(cell) >= 100 else f"{cell:.3g}"
    return str(cell)
