"""Run independent fits through joblib, with one progress bar for the whole job."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from .._inputs.advice import in_this_voice
from .._numerics import memory
from .._numerics.threads import one_thread

Result = TypeVar("Result")

_PATIENCE_IN_SECONDS = 1.0


class Workers:
    def __init__(self, n_jobs: int | None, progress: bool | str) -> None:
        self._n_jobs, self._progress = n_jobs, progress
        self._bar: Any = None

    @contextmanager
    def job(self, title: str, total: int | None = None, unit: str = " fits") -> Iterator[None]:
        """Count the tasks that `run` finishes on a bar. "auto" shows it after a second."""
        automatic = self._progress == "auto"
        if not (_someone_is_watching() if automatic else self._progress):
            yield
            return
        from tqdm.auto import tqdm

        self._bar = tqdm(desc=title, total=total, unit=unit, delay=automatic * _PATIENCE_IN_SECONDS)
        try:
            yield
        finally:
            self._bar.close()
            self._bar = None

    def run(self, tasks: Sequence[Callable[[], Result]]) -> list[Result]:
        """The results in order. Tasks carry their data within them.

        joblib would scatter large arguments over a Dask cluster, and lose them with a worker.
        The scheduler keeps a task, so it can run it again elsewhere.
        """
        if not tasks:
            return []
        tasks = [in_this_voice(task) for task in tasks]
        n_jobs = self._n_jobs if len(tasks) > 1 else 1  # a lone fit is faster on all BLAS threads
        at_once = min(effective_n_jobs(n_jobs), len(tasks))
        if at_once > 1:
            share = _share_of_memory(at_once)
            tasks = [partial(_as_one_of_many, task, share) for task in tasks]
        try:
            parallel = Parallel(n_jobs, return_as="generator")
        except ValueError:  # a backend that hands back all results at once
            parallel = Parallel(n_jobs)
        results = []
        # Thread workers share one limit, so it is also set, and restored, from here.
        with one_thread() if at_once > 1 else nullcontext():
            for result in parallel(delayed(task)() for task in tasks):
                results.append(result)
                if self._bar is not None:
                    self._bar.update()
        return results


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
