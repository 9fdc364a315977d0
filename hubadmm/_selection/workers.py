"""Run independent fits through joblib, with one progress bar for the whole job."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from .._inputs.advice import in_this_voice, progress_log, stage
from .._numerics import memory
from .._numerics.threads import one_thread
from .._solvers.run import Progress

Result = TypeVar("Result")

_PATIENCE_IN_SECONDS = 1.0


class Workers:
    def __init__(self, n_jobs: int | None, progress: bool | str) -> None:
        self._n_jobs, self._progress = n_jobs, progress
        self._bar: Any = None
        self._grows = False

    @contextmanager
    def job(
        self, title: str, total: int | None = None, unit: str = " fits", *, grows: bool = False
    ) -> Iterator[None]:
        """Count the tasks that `run` finishes on a bar. "auto" shows it after a second.

        If the job `grows`, each call of `run` adds its tasks to the total.
        """
        stage(title.lower())
        automatic = self._progress == "auto"
        log = progress_log() if automatic else None
        if not (log or (_someone_is_watching() if automatic else self._progress)):
            yield
            return
        from tqdm.auto import tqdm

        delay = automatic * _PATIENCE_IN_SECONDS
        style: dict[str, Any] = {"file": log, "ncols": 0} if log else {}
        if total is None and not grows:  # a rate means little for a few fits of unknown number
            style["bar_format"] = "{desc}: {n}{unit} finished [{elapsed}{postfix}]"
        self._bar = tqdm(desc=title, total=total, unit=unit, delay=delay, miniters=0, **style)
        self._grows = grows
        try:
            yield
        finally:
            self._bar.close()
            self._bar = None

    def follow(self, target: float) -> Callable[[Progress], None] | None:
        """A solver's callback that shows how near the target its gap is, on a log scale."""
        bar, gaps = self._bar, []
        if bar is None:
            return None

        def show(progress: Progress) -> None:
            if math.isfinite(progress.gap):
                gaps.append(max(progress.gap, target, sys.float_info.min))
            way = math.log(gaps[0] / max(target, sys.float_info.min)) if gaps else 0.0
            done = math.log(gaps[0] / min(gaps)) / way if way > 0 else float(bool(gaps))
            bar.set_postfix_str(f"step {progress.iteration}, {done:.0%} done", refresh=False)
            bar.update(0)

        return show

    def run(self, tasks: Sequence[Callable[[], Result]]) -> list[Result]:
        """The results in order. Tasks carry their data within them.

        joblib would scatter large arguments over a Dask cluster, and lose them with a worker.
        The scheduler keeps a task, so it can run it again elsewhere.
        """
        if self._bar is not None and self._grows:
            self._bar.total = (self._bar.total or 0) + len(tasks)
        if len(tasks) < 2:  # a lone task is faster here, on all BLAS threads
            return self._counted(task() for task in tasks)
        tasks = [in_this_voice(task) for task in tasks]
        n_jobs = self._n_jobs
        at_once = min(effective_n_jobs(n_jobs), len(tasks))
        if at_once > 1:
            share = _share_of_memory(at_once)
            tasks = [partial(_as_one_of_many, task, share) for task in tasks]
        try:
            parallel = Parallel(n_jobs, return_as="generator")
        except ValueError:  # a backend that hands back all results at once
            parallel = Parallel(n_jobs)
        # Thread workers share one limit, so it is also set, and restored, from here.
        with one_thread() if at_once > 1 else nullcontext():
            return self._counted(parallel(delayed(task)() for task in tasks))

    def _counted(self, results: Iterable[Result]) -> list[Result]:
        finished = []
        for result in results:
            finished.append(result)
            if self._bar is not None:
                self._bar.update()
        return finished


SILENT = Workers(1, False)  # for work within a task


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def _share_of_memory(workers: int) -> memory.Room | None:
    """None on a cluster, whose workers have their own machines and limits."""
    backend = get_active_backend()[0]
    if getattr(backend, "uses_threads", False):
        return memory.share_of(workers, processes=False)
    if type(backend).__name__ in ("LokyBackend", "MultiprocessingBackend"):
        return memory.share_of(workers, processes=True)
    return None


def _as_one_of_many(task: Callable[[], Result], share: memory.Room | None) -> Result:
    with one_thread(), memory.limited_to(share):
        return task()
