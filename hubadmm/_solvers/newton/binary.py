"""Proximal Newton steps for the hub binary network."""

import numpy as np

from ..._losses import IsingForm
from ..._numerics import linalg as la
from ..._numerics.linalg import dot
from ..._numerics.memory import require_dense
from ..._numerics.pairs import Pairs
from ..._penalty import HubForm
from ..._penalty.restricted import EXACT
from ..incumbent import Incumbent
from ..run import Outcome, Run, rounding_allowance
from .binary_hessian import BinaryHessian
from .model import QuadraticModel
from .point import restrict

_PATIENCE = 6  # steps in a row that gain nothing
# Fitted probabilities near 0 or 1 leave no curvature, and a step without any would be endless.
_LEAST_VARIANCE = 1e-8
# Of the diagonal. With few rows the Hessian is singular on a face, and steps there would be wild.
_DAMPING = 1e-4


def binary_newton(loss: IsingForm, penalty: HubForm, run: Run) -> Outcome:
    p = loss.p
    require_dense(p, 20, "The binary network")
    best = Incumbent(loss, penalty, run)
    theta, L = best.begin()
    best.report(0)
    if best.finished:
        return best.outcome(0, "newton")

    rows, cols = np.triu_indices(p, 1)
    pairs = Pairs.of(p, np.concatenate([np.arange(p), rows]), np.concatenate([np.arange(p), cols]))
    whole = restrict(penalty, pairs)
    x = pairs.take(theta)
    x[:p] /= 2
    mu = whole.multipliers(x, np.zeros(p))
    value, residual = loss.value_and_residual(theta)
    objective, idle = value + whole.value(x, mu), 0
    for iteration in range(1, run.max_iter + 1):
        gradient = pairs.take(loss.adjoint(residual))
        variance = np.maximum(np.abs(residual) * (1 - np.abs(residual)), _LEAST_VARIANCE)
        metric = pairs.take(loss.hessian_diagonal(variance))
        metric[:p] *= 2
        stepped, dual, _ = whole.prox(metric * x - gradient, metric, mu)
        error = dot(gradient + dual, (gradient + dual) / metric)

        kept = (x != 0) | (stepped != 0)
        kept[:p] = True
        moving = np.flatnonzero(kept)
        part = whole[moving]
        accuracy = min(1e-3, max(EXACT, error / loss.scale))
        hessian = BinaryHessian(loss, variance, part.pairs, metric[moving], _DAMPING)
        model = QuadraticModel(part, hessian, x[moving], mu, gradient[moving], accuracy)
        # On a singular face the conjugate gradients can overflow. The model drops such a step.
        with np.errstate(over="ignore", invalid="ignore"):
            trial = model.minimise()
        promised = 2 * min(trial.value - model.origin.value, 0.0)
        allowance = rounding_allowance(objective, loss.scale)
        for halvings in range(40):
            length = 0.5**halvings
            moved = trial.x if length == 1 else x[moving] + length * (trial.x - x[moving])
            new_mu = part.multipliers(moved, mu + length * (trial.mu - mu))
            theta = la.add_to_diagonal(part.pairs.put(np.zeros((p, p)), moved), moved[:p])
            value, residual = loss.value_and_residual(theta)
            cost = part.value(moved, new_mu)
            if value + cost <= objective + 0.1 * length * promised + allowance:
                break
        else:
            break

        x[moving], mu, gap = moved, new_mu, best.gap
        best.offer(
            part[p + np.arange(len(moved) - p)].split(2 * x[:p], moved[p:], mu), cost, theta, value
        )
        # The gap is linear in the residual, so it is out of reach until the steps gain little.
        if -promised < 100 * run.target + allowance or iteration == run.max_iter:
            best.offer_dual(theta, L)
        best.report(iteration)
        idle = 0 if value + cost < objective - allowance or best.gap < gap / 2 else idle + 1
        objective = value + cost
        if best.finished or idle > _PATIENCE:
            break
    return best.outcome(iteration, "newton")
