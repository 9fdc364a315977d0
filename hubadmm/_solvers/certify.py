"""Bound the suboptimality of any claimed solution, wherever it came from."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.checks import as_number, as_symmetric
from .._losses import Loss
from .._numerics.linalg import Array, gram
from .._penalty import Penalty
from .._storage import Stored
from .incumbent import check_consistent
from .low_rank import LowRankModel, as_price
from .problem import Problem
from .run import rounding_allowance
from .solve import solve_silently


@dataclass(frozen=True, eq=False)
class Certificate(Stored):
    """The verdict on a claimed solution: lower_bound <= optimum <= objective.

    Attributes
    ----------
    objective : float
        The loss plus the penalty at the claim; infinite if it is not feasible.
    lower_bound : float
        ``loss.lower_bound(dual)``.
    gap : float
        The difference, with an allowance for rounding.
    certified : bool
        Whether gap <= tol * scale.
    dual : array of shape (p, p)
        The point of the dual set behind the bound.
    rounding : float
        The part of the gap that allows for rounding. No lower gap can be certified.
    """

    objective: float
    lower_bound: float
    gap: float
    certified: bool
    dual: Array = field(repr=False)
    rounding: float = 0.0


def certify(
    loss: Loss,
    penalty: Penalty,
    theta: ArrayLike,
    *,
    lambda_rank: float = np.inf,
    low_rank: ArrayLike | None = None,
    dual: ArrayLike | None = None,
    tol: float = 1e-8,
) -> Certificate:
    """Check a claimed solution `theta`, from this package or from another program.

    Parameters
    ----------
    loss : Loss
        With `penalty`, it states the problem.
    penalty : Penalty
    theta : array or data frame of shape (p, p)
        A data frame, here or below, is matched by label to the variables of the loss.
    lambda_rank : float, default=inf
        The price of hidden factors, as in `hgl`. It needs a `GaussianLoss`.
    low_rank : array or data frame of shape (p, p), default=None
        The claimed low-rank term. Without it, theta is judged with the best one for it.
    dual : array or data frame of shape (p, p), default=None
        A claimed dual point. It is not trusted: it is first brought into the dual set. Without
        it, a solver looks for a good one, so that the gap is close to the true excess. Either
        way the bound is computed here, from the dual point alone.
    tol : float, default=1e-8
        The claim is certified if gap <= tol * loss.scale.

    Returns
    -------
    Certificate
        A claim that is not feasible has an infinite gap.

    Examples
    --------
    >>> import numpy as np
    >>> import hubadmm
    >>> problem = hubadmm.GaussianLoss([[6, 2], [2, 1]]), hubadmm.HubPenalty(0.1)
    >>> hubadmm.certify(*problem, np.linalg.inv([[6, 1.9], [1.9, 1]])).certified
    True
    >>> verdict = hubadmm.certify(*problem, np.diag([1 / 6, 1]))
    >>> verdict.certified, round(verdict.gap, 3)
    (False, 0.92)
    """
    problem = Problem.of(loss, penalty)
    tol = as_number(tol, "tol", allow_inf=False)
    claim = as_symmetric(theta, "theta", loss.p, problem.loss.names)
    price = as_price(lambda_rank, problem.loss)
    if low_rank is not None:
        low_rank = as_symmetric(low_rank, "low_rank", loss.p, problem.loss.names)
        if price == np.inf and low_rank.any():
            raise ValueError("low_rank is not zero, so give its price as lambda_rank.")
    if dual is None:
        tight = min(tol, 1e-8) / 100
        dual = solve_silently(loss, penalty, lambda_rank=price, tol=tight, warm_start=claim).dual
    judge = problem.defining_penalty()
    L = judge.scaled_in(as_symmetric(dual, "dual", loss.p, problem.loss.names))
    if price < np.inf:
        model = LowRankModel.of(problem.loss, price)
        return _with_factors(model, claim, judge.value(claim), low_rank, L, tol)
    objective = float(problem.loss.value(claim) + judge.value(claim))
    bound = float(problem.loss.lower_bound(L))
    if not objective - bound < np.inf:
        return Certificate(objective, bound, np.inf, False, L)
    difference = max(objective - bound, 0.0)
    rounding = rounding_allowance(abs(objective) + difference, loss.scale)
    rounding += problem.loss.final_rounding(claim, L, difference + problem.loss.rounding(claim, L))
    check_consistent(objective + rounding, bound, loss.scale)
    gap = difference + rounding
    return Certificate(objective, bound, gap, bool(gap <= tol * loss.scale), L, rounding)


def _with_factors(
    model: LowRankModel, theta: Array, cost: float, low_rank: Array | None, Y: Array, tol: float
) -> Certificate:
    dual, p = model.dual_point(Y), len(theta)
    if low_rank is None:
        spectrum = model.spectrum(theta)
        factor = None if spectrum is None else spectrum.factor
    else:
        factor = model.factor_of(low_rank)
    objective = np.inf
    if factor is not None:
        objective = float(model.loss.value(theta - gram(factor)) + cost + model.cost(factor))
    if factor is None or not objective - dual.bound < np.inf:
        return Certificate(objective, dual.bound, np.inf, False, dual.Y)
    difference = max(objective - dual.bound, 0.0)
    rounding = rounding_allowance(abs(objective) + difference, p)
    rounding += model.rounding(theta, factor, dual, difference)
    check_consistent(objective + rounding, dual.bound, p)
    gap = difference + rounding
    return Certificate(objective, dual.bound, gap, bool(gap <= tol * p), dual.Y, rounding)
