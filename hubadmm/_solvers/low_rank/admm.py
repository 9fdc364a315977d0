"""Two-block ADMM in its Douglas-Rachford form, on the pair (theta, L), with Anderson steps.

One block holds the prox of the penalty and an eigenvalue shrinkage, which do not interact. The
other is the loss at theta - L. It needs no structure in the penalty.
"""

import numpy as np

from ..._numerics import linalg as la
from ..._numerics.linalg import Array
from ..._numerics.memory import require_dense
from ..._penalty import PenaltyForm
from ..anderson import Anderson
from ..run import Run
from .bounds import Bounds
from .model import LowRankModel, graded_eigen

_RELAXATION = 1.6
_MEMORY = 10
_CHECK_EVERY = 5  # a certificate costs most of an iteration


def admm(model: LowRankModel, penalty: PenaltyForm, best: Bounds, run: Run, done: int) -> int:
    """Go on from the best point, after `done` iterations. Return the count in all."""
    if best.finished:
        return done
    p = penalty.p
    require_dense(p, 4 * _MEMORY + 30, "ADMM with a finite lambda_rank")
    loss = model.loss if penalty.takes_any_metric else model.loss.with_even_metric()
    metric = np.asarray(loss.metric())
    unit = np.sqrt(metric)  # all iterates are at a unit diagonal of S
    variances = unit.diagonal()
    prices = np.diag(model.price / variances)

    point = np.array([best.split.dense(), la.gram(best.factor)]) * unit
    Y = best.dual.Y / unit
    dual, rho, mu = np.array([Y, -Y]), 1.0, np.zeros(p)
    y, anderson = point + dual / rho, Anderson(2 * p * p, _MEMORY)
    anchor, period, next_adaptation = (point, dual), 5.0, done + 5
    for iteration in range(done + 1, run.max_iter + 1):
        split, _, Y, mu = penalty.prox(y[0] / unit, rho * metric, mu)
        factor = _positive_part(y[1] - prices / rho)
        point = np.array([split.dense() * unit, la.gram(factor)])
        if iteration % _CHECK_EVERY == 0 or iteration == run.max_iter:
            best.offer(split, factor / np.sqrt(variances)[:, None])
            best.offer_dual(penalty.vouched(Y))
            best.report(iteration)
            if best.finished:
                break
        if iteration == next_adaptation:
            dual = rho * (y - point)
            change = _rho_change(point - anchor[0], dual - anchor[1], rho)
            anchor, period = (point, dual), 1.2 * period
            next_adaptation += int(period)
            if not 0.7 < change < 1 / 0.7 and 1e-14 < rho * change < 1e14:
                rho *= change
                y = point + dual / rho
                anderson.reset()
        reflected = 2 * point - y
        # The loss sees theta - L alone, so its prox moves the two by equal and opposite amounts.
        difference = reflected[0] - reflected[1]
        move = (loss.metric_prox(difference / unit, rho / 2, difference) * unit - difference) / 2
        step = _RELAXATION * (reflected + np.array([move, -move]) - point)
        y = anderson.advance(y.ravel(), step.ravel()).reshape(y.shape)
        y = (y + y.transpose(0, 2, 1)) / 2
    return iteration


def _positive_part(A: Array) -> Array:
    """F, with F F.T the positive semidefinite matrix nearest to A."""
    values, vectors = graded_eigen(A)
    return vectors[:, values > 0] * np.sqrt(values[values > 0])


def _rho_change(primal_move: Array, dual_move: Array, rho: float) -> float:
    """Go half way, in logarithm, to the rho at which both have moved equally far."""
    primal, dual = float(np.sum(primal_move**2)), float(np.sum(dual_move**2))
    if primal == 0:
        return 10.0 if dual > 0 else 1.0
    return float(np.clip((dual / primal) ** 0.25 / np.sqrt(rho), 0.1, 10.0))
