"""The best feasible point and the best lower bound that a dense solver has met."""

from dataclasses import replace

import numpy as np

from .._losses import LossForm
from .._numerics.linalg import Array, add_to_diagonal
from .._penalty import PenaltyForm, Split
from .run import Outcome, Progress, Run, dense_dual, rounding_allowance


class Incumbent:
    """Every gap of a dense solver comes from here, so it holds whatever the solver does."""

    def __init__(self, loss: LossForm, penalty: PenaltyForm, run: Run) -> None:
        self._loss, self._penalty, self._run = loss, penalty, run
        self.objective, self._loss_value, self.bound = np.inf, np.inf, -np.inf
        self.dual = np.zeros((loss.p, loss.p))
        self._rounding, self._is_final = 0.0, False
        start, value = loss.start(), loss.start_value()
        if value is None:
            self.offer_matrix(start)
        else:
            self.offer(Split.without_edges(start.diagonal().copy()), 0.0, start, value)
        if not np.isfinite(self.objective):
            raise ValueError(
                "The objective is not finite at loss.start(). Define start() to return a point "
                "of the loss's domain, best a diagonal one."
            )

    def begin(self) -> tuple[Array, Array]:
        """Certify the start or the warm start. Return it, with a dual point to go with it."""
        start = self._run.start
        theta = self.split.dense()
        estimate = None
        if start is not None:
            warm = start.split.dense()
            if np.isfinite(self.offer_matrix(warm)):
                theta = warm
                estimate = None if start.dual is None else dense_dual(start.dual)
        if estimate is None:
            estimate = -self._loss.gradient(theta)
        L = self._penalty.prox(estimate, 1.0).dual
        self.offer_dual(theta, L)
        return theta, L

    def offer_matrix(self, theta: Array) -> float:
        split = self._penalty.cheapest_split(theta)
        cost = self._penalty.cost(split)
        return self.offer(split, cost, theta.copy()) if np.isfinite(cost) else np.inf

    def offer(self, split: Split, cost: float, theta: Array, value: float | None = None) -> float:
        """Consider a point, given also as the dense `theta`. Return its objective."""
        if value is None:
            shift = self._loss.shift_into_domain(theta)
            if shift:
                split, theta = split.shifted(shift), add_to_diagonal(theta.copy(), shift)
            value = self._loss.value(theta)
        if not np.isfinite(value):
            return np.inf
        self._loss.check_bounded(theta, cost)
        # On a tie the later point is the more accurate one.
        if value + cost <= self.objective:
            self.split, self._loss_value, self.objective = split, value, value + cost
            self._rounding, self._is_final = self._loss.rounding(theta, self.dual), False
        return value + cost

    def offer_dual(self, theta: Array, L: Array) -> None:
        """Consider a point L of the dual set."""
        self._keep(*self._loss.certificate(theta, L, self._penalty))

    def _keep(self, L: Array, bound: float) -> None:
        if not bound > self.bound:
            return
        self.dual, self.bound, self._is_final = L, bound, False
        if is_contradiction(self.objective, bound, self._loss.scale):
            self._finalise()
            check_consistent(self.objective + self.rounding, bound, self._loss.scale)

    def _finalise(self) -> None:
        """Replace the running allowance for rounding by one that a result can carry."""
        if not self._is_final:
            self._rounding = self._loss.final_rounding(self.split.dense(), self.dual, self.gap)
            self._is_final = True

    @property
    def rounding(self) -> float:
        return rounding_allowance(self.objective, self._loss.scale) + self._rounding

    @property
    def gap(self) -> float:
        return max(self.objective - self.bound, 0.0) + self.rounding

    @property
    def finished(self) -> bool:
        """At the target, or at the least gap that rounding allows."""
        if self.gap > self._run.stopping_gap(self.rounding):
            return False
        self._finalise()
        return self.gap <= self._run.stopping_gap(self.rounding)

    def report(self, iteration: int) -> None:
        self._run.report(Progress(iteration, self.objective, self.gap))

    def _drop_ghost_hubs(self) -> None:
        """Try without each hub that is too faint for the gap to vouch for.

        The objective falls if, and only if, the gradient is inside that column's bound.
        """
        if (hub := self._penalty.hub) is None or not self.finished:
            return
        norms = self.split.column_norms()
        hubs = np.flatnonzero((norms > 0) & (hub.radius > 0))
        costs = hub.radius[hubs] * norms[hubs]
        for node in hubs[costs**2 < self.gap * self._loss.scale / hub.p]:
            split, pairs = self.split, self.split.pairs
            v_row, v_col = split.v_row * (pairs.rows != node), split.v_col * (pairs.cols != node)
            split = replace(split, v_row=v_row, v_col=v_col)
            self.offer(split, self._penalty.cost(split), split.dense())

    def outcome(self, n_iter: int, method: str) -> Outcome:
        self._drop_ghost_hubs()
        if not self.finished:
            self._keep(*self._loss.safe_certificate(self._penalty))
            self._finalise()
        return Outcome(
            self.split, self._loss_value, self.objective, self.gap, self.dual, n_iter, method,
            self.rounding,
        )  # fmt: skip


def is_contradiction(objective: float, bound: float, scale: float) -> bool:
    return bound > objective + 1e-6 * (abs(objective) + scale)


def check_consistent(objective: float, bound: float, scale: float) -> None:
    if is_contradiction(objective, bound, scale):
        raise ValueError(
            f"The loss's lower_bound gave {bound:.9g}, which is above the objective "
            f"{objective:.9g} of a feasible point. Test a loss of your own with check_loss, and "
            "a penalty with check_penalty."
        )
