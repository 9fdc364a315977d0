"""What every solver receives, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .._losses import LossForm
from .._numerics.linalg import EPS, Array
from .._penalty import PenaltyForm, Split

# A dense matrix, or a picklable function that makes it.
Dual = Array | Callable[[], Array]


def dense_dual(dual: Dual) -> Array:
    return dual() if callable(dual) else dual


class Progress(NamedTuple):
    """The state of a solve, as a callback receives it and `Solution.history` keeps it.

    Attributes
    ----------
    iteration : int
        The iterations done.
    objective : float
        The best objective so far.
    gap : float
        A bound on its distance from the optimum. It is infinite until one is known.
    """

    iteration: int
    objective: float
    gap: float


Progress.__module__ = "hubadmm"  # its stable path in pickles


class Start(NamedTuple):
    """A warm start: a point, its dual point if known, and maybe a riskier but better guess."""

    split: Split
    dual: Dual | None
    guess: Split | None = None
    dual_guess: Dual | None = None  # it need not be feasible

    def on_nodes(self, nodes: Array) -> "Start":
        """The start for an ascending list of nodes."""
        return Start(
            self.split.on_nodes(nodes),
            _dual_on(self.dual, nodes),
            self.guess and self.guess.on_nodes(nodes),
            _dual_on(self.dual_guess, nodes),
        )

    def reordered(self, order: Array) -> "Start":
        return Start(self.split.reordered(order), _dual_on(self.dual, order))

    def with_cached_duals(self) -> "Start":
        """For a start that many blocks will read."""
        dual, guess = (cache(at) if callable(at) else at for at in (self.dual, self.dual_guess))
        return self._replace(dual=dual, dual_guess=guess)


def _dual_on(dual: Dual | None, nodes: Array) -> Dual | None:
    return None if dual is None else lambda: dense_dual(dual)[np.ix_(nodes, nodes)]


@dataclass(frozen=True)
class Run:
    tol: float
    target: float  # the gap at which to stop
    max_iter: int
    start: Start | None
    report: Callable[[Progress], None]

    def stopping_gap(self, rounding: float) -> float:
        """The target or, if `rounding` puts that out of reach, the least gap worth working for."""
        return 2 * rounding if is_out_of_reach(self.target, rounding) else self.target


@dataclass(frozen=True)
class Outcome:
    split: Split
    loss_value: float
    objective: float
    gap: float
    dual: Dual
    n_iter: int
    method: str
    rounding: float = 0.0  # the part of the gap that allows for rounding
    factor: Array | None = None  # F of the low-rank term F F.T, if the problem has one


# A loss form and a penalty form, of whatever kinds the solver declares.
Solver = Callable[[Any, Any, Run], Outcome]


def continue_with(
    solver: Solver, loss: LossForm, penalty: PenaltyForm, run: Run, point: Split, done: int
) -> Outcome:
    """Hand a run over to another solver, after `done` iterations."""

    def report(progress: Progress) -> None:
        if progress.iteration:
            run.report(progress._replace(iteration=done + progress.iteration))

    rest = Run(run.tol, run.target, run.max_iter - done, Start(point, None), report)
    outcome = solver(loss, penalty, rest)
    return replace(outcome, n_iter=done + outcome.n_iter)


def is_out_of_reach(target: float, rounding: float) -> bool:
    """The computed difference is itself noisy, so it needs some room under the target."""
    return rounding > 0.9 * target


def rounding_allowance(objective: float, scale: float) -> float:
    """No smaller difference of two computed objectives means anything, however well posed."""
    return 16 * EPS * (abs(objective) + scale)
