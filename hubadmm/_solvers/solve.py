"""Where a loss, a penalty and a solver meet."""

import numbers
import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.checks import as_number, as_symmetric
from .._inputs.labels import column_labels, order_if_alike
from .._losses import Loss, LossForm
from .._numerics.errors import ConvergenceWarning
from .._penalty import Penalty, Split
from .._penalty.base import is_built_in
from .dispatch import METHODS, dispatch
from .low_rank import LowRankModel, as_price, solve_low_rank
from .problem import Problem
from .run import Outcome, Progress, Run, Start, is_out_of_reach, rounding_allowance
from .solution import Solution

MAX_ITER = 5000
_ORDINARY_ROUNDING = 2e-12  # of the scale: a well-conditioned problem stays under it at any size


def solve(
    loss: Loss,
    penalty: Penalty,
    *,
    lambda_rank: float = np.inf,
    tol: float = 1e-8,
    max_iter: int = MAX_ITER,
    method: str = "auto",
    warm_start: Solution | ArrayLike | None = None,
    screen: bool = True,
    callback: Callable[[Progress], object] | None = None,
) -> Solution:
    """Minimise loss(theta) + P(theta), and bound the distance from the optimum.

    Parameters
    ----------
    loss : Loss
        A built-in loss, such as `GaussianLoss`, or one of your own.
    penalty : Penalty
        A `HubPenalty`, or one of your own.
    lambda_rank : float, default=inf
        The price of hidden factors, as in `hgl`. A finite one needs a `GaussianLoss`.
    tol : float, default=1e-8
        Stop when the duality gap is at most ``tol * loss.scale``.
    max_iter : int, default=5000
        The most iterations. A run that ends uncertified warns, and returns its best point.
    method : {"auto", "admm", "paper", "newton", "coordinate", "bb"}, default="auto"
        "auto" is the fastest for the problem. "admm" is two-block ADMM; "paper" is Algorithms 1
        and 2, with the paper's stopping rule at tau = tol; "newton" takes Newton steps (Gaussian
        and binary models); "coordinate" is block-coordinate ascent on the dual (Gaussian model);
        "bb" takes Barzilai-Borwein proximal steps on a smooth loss. "paper", "newton" and
        "coordinate" need a hub penalty.
    warm_start : Solution or array of shape (p, p), optional
        Where to start. A point outside the domain of the objective is of no use, and is ignored.
        One with names is matched by them to the variables of the loss.
    screen : bool, default=True
        Solve independent blocks apart (Gaussian and covariance models).
    callback : callable, optional
        Receives each `Progress` that goes into `Solution.history`.

    Returns
    -------
    Solution
        The estimate `theta`, its `hubs`, and a `gap` that bounds its distance from the optimum.

    Raises
    ------
    ValueError
        If an argument is invalid, or the problem has no minimiser.

    Examples
    --------
    >>> from hubadmm import GaussianLoss, HubPenalty, solve
    >>> S = [[1, 0.6, 0.1], [0.6, 1, 0.1], [0.1, 0.1, 1]]
    >>> fit = solve(GaussianLoss(S), HubPenalty(0.2))
    >>> fit.converged, fit.n_edges
    (True, 1)
    """
    solution = solve_silently(
        loss,
        penalty,
        lambda_rank=lambda_rank,
        tol=tol,
        max_iter=max_iter,
        method=method,
        warm_start=warm_start,
        screen=screen,
        callback=callback,
    )
    if not solution.converged:
        warn_uncertified(solution, loss, float(tol), max_iter)
    return solution


def solve_silently(
    loss: Loss,
    penalty: Penalty,
    *,
    lambda_rank: float = np.inf,
    tol: float = 1e-8,
    max_iter: int = MAX_ITER,
    method: str = "auto",
    warm_start: Solution | Start | ArrayLike | None = None,
    screen: bool = True,
    callback: Callable[[Progress], object] | None = None,
) -> Solution:
    """`solve` without its warning, for callers that read `converged` themselves."""
    problem = Problem.of(loss, penalty)
    price = as_price(lambda_rank, problem.loss)
    tol = as_number(tol, "tol", allow_inf=False)
    if not isinstance(max_iter, numbers.Integral) or max_iter < 1:
        raise ValueError(f"max_iter must be a whole number >= 1, not {max_iter!r}.")
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(map(repr, METHODS))}, not {method!r}.")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of one argument, not {callback!r}.")
    start = _as_start(warm_start, problem.loss)
    problem.loss.check_solvable(problem.penalty)

    history: list[Progress] = []

    def report(progress: Progress) -> None:
        history.append(Progress(progress.iteration, float(progress.objective), float(progress.gap)))
        if callback is not None:
            callback(history[-1])

    run = Run(tol, tol * loss.scale, int(max_iter), start, report)
    if price < np.inf:
        outcome = solve_low_rank(LowRankModel.of(problem.loss, price), problem.penalty, run, method)
    else:
        outcome = dispatch(problem.loss, problem.penalty, run, method, screen)
    outcome = _finish(problem, outcome, price)
    final = Progress(outcome.n_iter, float(outcome.objective), float(outcome.gap))
    if not history or history[-1].iteration < final.iteration:
        report(final)
    history[-1] = final
    converged = bool(outcome.gap <= run.target)
    return Solution(outcome, problem.loss, problem.stated, converged, history, price)


def _finish(problem: Problem, outcome: Outcome, price: float) -> Outcome:
    if outcome.factor is None:
        return problem.finish(outcome)
    # A user's penalty is checked against all of the objective that is not the loss.
    rest = outcome.loss_value + price * float(np.sum(outcome.factor**2))
    checked = problem.finish(replace(outcome, loss_value=rest))
    return replace(checked, loss_value=outcome.loss_value)


def _as_start(warm_start: Solution | Start | ArrayLike | None, loss: LossForm) -> Start | None:
    if warm_start is None or isinstance(warm_start, Start):
        return warm_start
    if not isinstance(warm_start, Solution):
        alike = order_if_alike(column_labels(warm_start), loss.names) is not None
        theta = as_symmetric(warm_start, "warm_start", loss.p, loss.names if alike else None)
        return Start(Split.without_hubs(theta), None)
    if warm_start.p != loss.p:
        raise ValueError(f"warm_start has {warm_start.p} variables, but the problem has {loss.p}.")
    start, order = warm_start._as_start(), order_if_alike(warm_start.names, loss.names)
    return start if order is None else start.reordered(order)


def warn_uncertified(solution: Solution, loss: Loss, tol: float, max_iter: int) -> None:
    rounding = max(solution.rounding, rounding_allowance(solution.objective, loss.scale))
    if is_out_of_reach(tol * loss.scale, rounding):
        advice = _advice_on_rounding(rounding, loss.scale)
    elif solution.n_iter >= max_iter:
        advice = "Raise max_iter, or go on from this result with warm_start."
    elif solution.method == "paper":
        advice = 'The paper\'s stopping rule ignores the gap: use method="auto", or lower tol.'
    else:
        advice = 'Progress has stalled: raise the lambdas or tol, or try method="admm".'
    if not is_built_in(solution.penalty):
        advice += " A fault in the penalty can have the same effect: run check_penalty."
    # Blame the first caller outside this package.
    level, frame = 1, sys._getframe()
    while frame.f_back and Path(__file__).parents[1] in Path(frame.f_code.co_filename).parents:
        level, frame = level + 1, frame.f_back
    warnings.warn(
        f"The result is feasible but not certified: its duality gap is {solution.gap:.3g} after "
        f"{solution.n_iter} iterations, and tol={tol:g} asks for {tol * loss.scale:.3g}. {advice}",
        ConvergenceWarning,
        stacklevel=level,
    )


def _advice_on_rounding(rounding: float, scale: float) -> str:
    """For a tolerance that rounding puts out of reach."""
    cause = (
        "That tolerance cannot be certified in double precision: the problem is so ill-conditioned"
    )
    remedy = "nearly collinear variables, or raise the penalty."
    if rounding == np.inf:
        return f"{cause} that rounding error has no bound. Remove {remedy}"
    within_reach = f"{10 ** np.ceil(np.log10(2 * rounding / scale)):.0e}"
    if rounding < _ORDINARY_ROUNDING * scale:
        return f"That tolerance is below rounding error: raise tol to {within_reach}."
    return (
        f"{cause} that rounding error could hide {rounding:.2g}. Raise tol to {within_reach}, "
        f"remove {remedy}"
    )
