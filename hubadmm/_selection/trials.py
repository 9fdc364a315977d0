"""Fit and score candidates, many paths side by side, and keep the table of all of them."""

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._penalty import HubPenalty
from .._solvers.run import Progress
from .._solvers.solution import Solution
from .._solvers.solve import solve_silently
from .criteria import Criterion, count_plain_edges
from .penalties import Family, Lambdas
from .resampling import Fold
from .samples import Sample
from .workers import Workers

Fit = Solution | ValueError


@dataclass(frozen=True)
class SolverOptions:
    tol: float
    max_iter: int
    method: str
    lambda_rank: float = np.inf
    callback: Callable[[Progress], object] | None = None

    def fit(self, sample: Sample, penalty: HubPenalty, start: Solution | None = None) -> Fit:
        """The solution, certified or not, or the error that says why there is none."""
        try:
            return solve_silently(sample.loss, penalty, warm_start=start, **vars(self))
        except ValueError as error:
            return error


@dataclass(frozen=True)
class Trial:
    """One candidate. `fits` holds its fit to all the data, then one for each fold."""

    lambdas: Lambdas
    measures: dict[str, float]
    fits: Sequence[Solution] = ()
    converged: bool = False
    gap: float = np.inf
    n_hubs: int = 0
    n_edges: int = 0
    n_plain_edges: int = 0
    score: float = np.nan
    redundant: bool = False
    error: Exception | None = None


class Request(NamedTuple):
    lambdas: Lambdas
    start: Trial | None = None
    needs_fits: bool = False  # so the row of an equivalent candidate will not do


class Walk(NamedTuple):
    """The best trial of a path, and the lambda in which the path was cut while improving."""

    best: Trial
    cut: str | None = None


Path = Generator[Request, Trial, Any]


class Trials:
    """The candidates tried so far. What is tried never depends on the number of workers."""

    def __init__(
        self,
        sample: Sample,
        folds: Sequence[Fold],
        families: Sequence[Family],
        criterion: Criterion,
        solver: SolverOptions,
        workers: Workers,
        wanted_hubs: int | None,
    ) -> None:
        self.sample, self.criterion = sample, criterion
        self.family, self._families = families[0], families  # the sample's, then each fold's
        self.wanted_hubs = wanted_hubs
        self._folds, self._solver, self._workers = folds, solver, workers
        self.rows: dict[Lambdas, Trial] = {}
        self._by_problem: dict[Lambdas, Trial] = {}
        self._leader: Trial | None = None  # the only trial whose fits are kept here
        self._yardsticks: list[Trial] = []

    def rank(self, trial: Trial) -> tuple[bool, bool, int, float]:
        """Lower wins: a certified fit first, then the number of hubs, then the criterion."""
        failed = trial.error is not None
        return not trial.converged, failed, self.miss(trial), 0.0 if failed else trial.score

    def miss(self, trial: Trial) -> int:
        return 0 if self.wanted_hubs is None else abs(trial.n_hubs - self.wanted_hubs)

    @property
    def leader(self) -> Trial:
        assert self._leader is not None
        return self._leader

    def walk(self, paths: Iterable[Path]) -> list[Any]:
        """Advance all paths a step at a time, and return what each of them returns."""
        live = dict(enumerate(paths))
        results: list[Any] = [None] * len(live)
        answers: dict[int, Any] = dict.fromkeys(live)
        while answers:
            requests = {}
            for k, answer in answers.items():
                try:
                    requests[k] = live[k].send(answer)
                except StopIteration as stop:
                    results[k] = stop.value
            answers = dict(zip(requests, self.answer(list(requests.values())), strict=True))
        return results

    def answer(self, requests: Sequence[Request]) -> list[Trial]:
        """Fit each distinct problem once."""
        problems = [self.family.simplest(request.lambdas) for request in requests]
        new: dict[Lambdas, Request] = {}
        for problem, request in zip(problems, requests, strict=True):
            if request.needs_fits or problem not in self._by_problem:
                new.setdefault(problem, request)
        fresh = dict(zip(new, self._fit(list(new.values())), strict=True))
        for problem, trial in fresh.items():
            self._by_problem.setdefault(problem, replace(trial, fits=()))
            self.rows.setdefault(trial.lambdas, replace(trial, fits=()))
            if self._leader is None or self.rank(trial) < self.rank(self._leader):
                self._leader = trial
        trials = []
        for problem, request in zip(problems, requests, strict=True):
            trial = fresh.get(problem) or self._by_problem[problem]
            if trial.lambdas != request.lambdas:
                trial = replace(trial, lambdas=request.lambdas, redundant=True)
                self.rows.setdefault(trial.lambdas, replace(trial, fits=()))
            trials.append(trial)
        return trials

    def measure_empty_graph(self) -> None:
        """A row of the table that shows what the edges gain. It is no candidate, and cannot win."""
        (empty,) = self._fit([Request(Lambdas(np.inf))])
        self._yardsticks = [replace(empty, fits=())]

    def winner(self, tol: float) -> Trial:
        """The best candidate, once it has kept its place with a fit at the full tolerance."""
        final: dict[Lambdas, Trial] = {}
        while True:
            best = min((row for row in self.rows.values() if not row.redundant), key=self.rank)
            if best.error is not None:
                raise best.error
            if best.lambdas in final:
                return final[best.lambdas]
            trial = self.leader
            if trial.lambdas != best.lambdas or tol < self._solver.tol:
                penalty = self.family.penalty(best.lambdas, self.sample.nodes)
                start = trial.fits[0] if trial.fits else None
                fit = self._followed(tol).fit(self.sample, penalty, start)
                trial = self._trial(best.lambdas, [fit], best.measures.get("cv"))
                if self._folds and not best.converged:
                    trial = replace(trial, converged=False)
            final[best.lambdas] = self.rows[best.lambdas] = trial

    def table(self, winner: Trial) -> pd.DataFrame:
        columns = ("n_hubs", "n_edges", "gap", "converged", "redundant")
        return pd.DataFrame(
            trial.lambdas._asdict()
            | {name: getattr(trial, name) for name in columns}
            | {name: trial.measures.get(name, np.nan) for name in winner.measures}
            | {"score": trial.score, "selected": trial.lambdas == winner.lambdas}
            for trial in (*self._yardsticks, *self.rows.values())
        )

    def _followed(self, tol: float) -> SolverOptions:
        callback = self._workers.follow(tol * self.sample.loss.scale)
        return replace(self._solver, tol=tol, callback=callback)

    def _fit(self, requests: Sequence[Request]) -> list[Trial]:
        samples = [self.sample, *(fold.training for fold in self._folds)]
        tasks, solver = [], self._solver
        if len(requests) == len(samples) == 1:  # it runs here, so its steps can be shown
            solver = self._followed(solver.tol)
        for lambdas, start, _ in requests:
            for k, sample in enumerate(samples):
                factor = sample.weight / self.sample.weight
                penalty = self._families[k].penalty(lambdas, sample.nodes, factor)
                warm = start.fits[k] if start and start.fits else None
                tasks.append(partial(solver.fit, sample, penalty, warm))
        fits, each = self._workers.run(tasks), len(samples)
        return [
            self._trial(request.lambdas, fits[k * each : (k + 1) * each])
            for k, request in enumerate(requests)
        ]

    def _trial(self, lambdas: Lambdas, fits: Sequence[Fit], cv: float | None = None) -> Trial:
        solutions = []
        for fit in fits:
            if isinstance(fit, Exception):
                return Trial(lambdas, {}, error=fit)
            solutions.append(fit)
        whole = solutions[0]
        measures = self.criterion.measures(self.sample, whole)
        if self._folds:
            measures["cv"] = self._cross_validate(solutions[1:]) if cv is None else cv
        return Trial(
            lambdas,
            measures,
            solutions,
            all(solution.converged for solution in solutions),
            whole.gap,
            len(whole.hubs),
            whole.n_edges,
            count_plain_edges(whole),
            measures[self.criterion.name],
        )

    def _cross_validate(self, solutions: Sequence[Solution]) -> float:
        """The held-out deviance, scaled to the size of the whole sample."""
        losses = [
            fold.training.held_out_loss(solution, fold.held_out)
            for fold, solution in zip(self._folds, solutions, strict=True)
        ]
        mean = np.average(losses, weights=[fold.n_held_out for fold in self._folds])
        return float(self.sample.deviance_unit * self.sample.weight * mean)
