"""The outer loop: scan, certificate, model, line search."""

from dataclasses import replace

import numpy as np

from ..._losses import GaussianForm
from ..._numerics.linalg import Array
from ..._numerics.memory import fits_dense
from ..._penalty import HubForm
from ..._penalty.restricted import EXACT
from ..run import Outcome, Progress, Run, Solver, continue_with, rounding_allowance
from .hessian import Hessian
from .line_search import line_search
from .local import Local, localise
from .model import QuadraticModel
from .outcome import certified_outcome, loose_outcome, rounding_at
from .point import first_point
from .preconditioner import broad_components
from .working_set import working_set

_DENSE_ARRAYS = 12  # that the next solver holds
_STEPS_IN_A_BUDGET = 10  # a run takes about this many, of which the middle ones cost most
_LONG_RUN = 20
# A run has stalled if so many steps gain no more than this for each node: a hundredth of the
# default tolerance, or so little that it would crawl for thousands of steps.
_PATIENCE = ((7, 1e-10), (50, 1e-3))


def newton(
    loss: GaussianForm,
    penalty: HubForm,
    run: Run,
    hand_over: Solver | None,
    budget: float = np.inf,
) -> Outcome:
    """Solve, or pass the run to `hand_over` once it looks set to cost more than `budget`.

    The budget is in multiply-adds at BLAS speed.
    """
    if hand_over is None or not fits_dense(loss.p, _DENSE_ARRAYS):
        hand_over, budget = None, np.inf
    search = _Search(loss, penalty, run)
    for iteration in range(run.max_iter + 1):
        local = search.examine(iteration)
        if search.best is not None and search.best.gap <= search.target:
            return search.best
        if iteration == run.max_iter or search.exceeds(budget, local) or not search.step(local):
            break

    if hand_over and iteration < run.max_iter:
        return continue_with(hand_over, loss, penalty, run, search.point.split(), iteration)
    last, best = loose_outcome(loss, penalty, run, search.point, iteration), search.best
    return last if best is None or last.gap < best.gap else replace(best, n_iter=iteration)


class _Search:
    """The state of a run. Work is counted, not timed, so that a run repeats exactly."""

    def __init__(self, loss: GaussianForm, penalty: HubForm, run: Run) -> None:
        self._loss, self._run = loss, run
        self._working = working_set(loss.covariance, penalty)
        self.point = first_point(loss.covariance, penalty, run.start, self._working.listed)
        self.best: Outcome | None = None
        self._broad: Array | None = None
        self._work = self._step_work = self._rounding = self._last_gap = 0.0
        self._rescan_at_work, self._rescan_below = 0.0, np.inf
        self._record: list[tuple[float, float]] = []  # each step's objective and residual

    @property
    def target(self) -> float:
        return self._run.stopping_gap(self._rounding)

    def _localise(self) -> Local:
        accuracy = min(max(self._run.tol / 100, EXACT), 1e-6)
        return localise(self._working.place(self.point), accuracy)

    def examine(self, iteration: int) -> Local:
        """Put the point on its working set, certify it if that is possible, and report."""
        point = self.point
        self._loss.check_ray(point.objective + point.inverse.factor.log_det, point.diagonal)
        self._rounding = rounding_at(self._loss, point)
        # From a data matrix a scan costs many steps, so it waits until it is needed.
        can_wait = self._work < self._rescan_at_work and iteration < self._run.max_iter
        local = self._localise() if can_wait else None
        if (
            local is None
            or local.residual <= self._rescan_below
            or local.gap(self._rounding, self.target) <= self.target
        ):
            local = self._scan(iteration)
        bound = -np.inf if self.best is None else self.best.objective - self.best.gap
        gap = max(point.objective - bound, self._rounding)
        self._run.report(Progress(iteration, point.objective, gap))
        return local

    def _scan(self, iteration: int) -> Local:
        self._working.scan(self.point)
        local = self._localise()
        complete = self._working.completes(local)
        self._rescan_at_work = self._work + self._working.scan_work
        self._rescan_below = 0.0 if complete else local.residual / 10
        if complete:
            gap = local.gap(self._rounding, self.target)
            self._last_gap = gap if gap < np.inf else 0.0
            if gap < (np.inf if self.best is None else self.best.gap):
                self.best = certified_outcome(self._loss, local, gap, self._rounding, iteration)
        return local

    def exceeds(self, budget: float, local: Local) -> bool:
        far = local.residual > 1e3 * self.target
        return self._work > budget or (far and _STEPS_IN_A_BUDGET * self._step_work > budget)

    def step(self, local: Local) -> bool:
        """Move to a better point. False if progress has stalled."""
        p, point, moving = self._loss.p, local.point, local.moving
        # The better preconditioner pays under weak penalties: for listed edges, and in long runs.
        if self._working.listed is not None or len(self._record) >= _LONG_RUN:
            self._broad = broad_components(point.inverse, len(moving), self._broad)
        hessian = Hessian(point.inverse, moving, self._broad)
        accuracy = min(1e-3, max(EXACT, local.residual / (100 * p)))
        penalty, gradient = point.pattern.penalty[moving], local.gradient[moving]
        model = QuadraticModel(penalty, hessian, point.x[moving], point.mu, gradient, accuracy)
        shortfall = max(local.residual, self._last_gap, self.target)
        trial = model.minimise(self.target / (20 * shortfall) if shortfall else 0.0)
        moved = line_search(local, hessian, model.origin, trial)
        if moved is None:
            return False
        self.point = moved

        factoring = 6 * point.pattern.elimination.work
        self._step_work = hessian.work + factoring + 1e4 * len(point.x) + 5e7
        self._work += self._step_work
        self._record.append((moved.objective, local.residual))
        least = rounding_allowance(moved.objective, p)
        return not any(
            _is_idle(self._record, steps, max(gain * p, least)) for steps, gain in _PATIENCE
        )


def _is_idle(record: list[tuple[float, float]], steps: int, gain: float) -> bool:
    """Whether the last steps neither gained that much nor halved the least residual."""
    if len(record) <= steps:
        return False
    objectives, residuals = np.array(record).T
    halved = residuals[-steps:].min() < residuals[:-steps].min() / 2
    return not halved and objectives[-steps - 1] - objectives[-1] <= gain
