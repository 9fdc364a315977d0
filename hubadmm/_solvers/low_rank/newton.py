"""Proximal Newton steps in theta alone.

The best factors for a theta are known in closed form, and with them the loss is a smooth convex
function of theta. A step costs one eigendecomposition. Its direction minimises a quadratic model
plus the penalty, over the edges and the pairs that could become edges.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..._numerics.linalg import Array, dot, inner
from ..._numerics.pairs import Pairs
from ..._penalty import HubForm, Split
from ..._penalty.restricted import RestrictedPenalty
from ..run import Run, rounding_allowance
from .bounds import Bounds
from .curvature import Curvature
from .model import LowRankModel, Spectrum

# Steps number about ten, or hundreds if variances differ by 1e8. The budget, times p^2, is for the
# entries of all products: it is the cost of about 100 iterations of ADMM.
_MOST_STEPS, _MOST_PRODUCTS, _BUDGET = 300, 300, 200
_MOST_IDLE = 8  # steps that lower neither the residual nor, beyond rounding, the objective
_FIRST_DAMPING, _LEAST_DAMPING = 0.03, 1e-12  # factors leave the loss flat in some directions
_ARMIJO = 0.25  # a laxer test accepts nearly singular points, which take many steps to leave
_HOPEFUL = 30  # a residual within this factor of tol is worth a certificate


class _Point(NamedTuple):
    split: Split
    spectrum: Spectrum
    objective: float


class _Direction(NamedTuple):
    """From x to `goal`: vectors of the diagonal, then the pairs of `penalty`."""

    penalty: RestrictedPenalty
    x: Array
    goal: Array
    mu: Array
    decrease: float  # to first order
    products: int


def newton(model: LowRankModel, penalty: HubForm, best: Bounds, run: Run, patient: bool) -> int:
    """Improve `best` until it is finished or the steps stall, and return their number.

    Unless `patient`, also stop where ADMM would have been quicker.
    """
    loss, p, tol = model.loss, penalty.p, run.target / penalty.p
    if best.spectrum is None:
        return 0
    point = _Point(best.split, best.spectrum, best.objective)
    spreads = np.sqrt(loss.covariance.diagonal)
    damping, mu, work, least_residual, idle = _FIRST_DAMPING, np.zeros(p), 0, np.inf, 0
    step = 0
    while True:
        theta, Y = point.split.dense(), point.spectrum.covariance() - loss.S
        # One proximal gradient step names the pairs that may move, and gives a dual point.
        metric = 1 / np.outer(point.split.diagonal, point.split.diagonal)
        probe = penalty.prox(theta + Y / metric, metric, mu)
        residual = np.sqrt(inner(probe.dual - Y, (probe.dual - Y) / metric) / p)
        if residual < least_residual:
            idle, least_residual = 0, residual
        too_dear = not patient and (step >= _MOST_STEPS or work > _BUDGET * max(p, 100) ** 2)
        is_last = too_dear or idle > _MOST_IDLE or step == run.max_iter or residual == 0
        if residual < _HOPEFUL * tol or is_last:
            best.offer_dual(probe.dual)
        if step:
            best.report(step)
        if is_last or best.finished:
            return step

        pairs = Pairs.from_keys(p, np.union1d(point.split.pairs.keys, probe.split.pairs.keys))
        # Ask no more of the model than it is worth at this distance, or than the target needs.
        accuracy = min(max(np.sqrt(residual), 0.03 * tol / residual), 0.1)
        direction = _minimise_model(
            np.r_[point.split.diagonal, pairs.take(theta)], -np.r_[Y.diagonal(), pairs.take(Y)],
            Curvature(point.spectrum, pairs, spreads, damping), penalty.on_pairs(pairs), probe.mu,
            accuracy,
        )  # fmt: skip
        step, mu, work = step + 1, direction.mu, work + direction.products * (p + len(pairs))
        noise = rounding_allowance(point.objective, p) + loss.rounding_at(point.split.diagonal)
        found, length = _search(best, point.objective + noise, direction)
        if found is None:
            best.offer_dual(probe.dual)
            return step
        idle = idle + 1 if found.objective > point.objective - noise else 0
        point = found
        if length < 1:
            damping = min(max(damping / length**2, _FIRST_DAMPING**2), 1.0)
        else:
            damping = max(damping / 10, _LEAST_DAMPING)


def _search(best: Bounds, objective: float, direction: _Direction) -> tuple[_Point | None, float]:
    """Halve the step until the objective falls enough. Return the point and the step's length."""
    penalty, x, goal, mu, decrease, _ = direction
    p = penalty.pairs.p
    for length in 0.5 ** np.arange(20):
        at = goal if length == 1 else x + length * (goal - x)
        split = penalty.split(at[:p], at[p:], penalty.multipliers(at[p:], mu))
        value, spectrum = best.offer_split(split)
        if spectrum is not None and value <= objective - _ARMIJO * length * decrease:
            return _Point(split, spectrum, value), length
    return None, 0.0


def _minimise_model(
    start: Array,
    slope: Array,
    curvature: Curvature,
    penalty: RestrictedPenalty,
    mu: Array,
    accuracy: float,
) -> _Direction:
    """Proximal steps of Barzilai-Borwein length, until the residual has shrunk by `accuracy`."""
    p, metric = penalty.pairs.p, curvature.diagonal
    counts = np.r_[np.ones(p), np.full(len(start) - p, 2.0)]  # a pair is two entries
    x, gradient, smooth, stiffness, wanted = start, slope, 0.0, 1.0, 0.0
    cost = first_cost = penalty.value(x[p:], penalty.multipliers(x[p:], mu))
    recent = deque([cost], maxlen=10)
    short_steps: deque[float] = deque(maxlen=3)
    for products in range(1, _MOST_PRODUCTS + 1):  # noqa: B007
        scaled = stiffness * metric
        trial = x - gradient / scaled
        trial[p:], dual, trial_mu = penalty.prox((scaled * trial)[p:], scaled[p:], mu)
        move = trial - x
        change, counted = curvature(move), counts * move
        length, along = dot(counted, metric * move), dot(counted, change)
        if not along > 0:
            break
        value = smooth + dot(counted, gradient) + along / 2
        trial_cost = penalty.value(trial[p:], trial_mu)
        if along > 2 * stiffness * length and value + trial_cost > max(recent):
            stiffness = along / length
            continue
        x, gradient, mu, smooth, cost = trial, gradient + change, trial_mu, value, trial_cost
        recent.append(smooth + cost)
        left = np.r_[gradient[:p], gradient[p:] + dual]
        wanted = wanted or (accuracy * stiffness) ** 2 * length
        if dot(counts * left, left / metric) <= wanted:
            break
        # The long step, unless the move is far from an eigenvector (the ABBmin rule).
        long, short = along / length, dot(counts * change, change / metric) / along
        short_steps.append(short)
        stiffness = max(short_steps) if long < 0.5 * short else long
    decrease = first_cost - cost - dot(counts * slope, x - start)
    return _Direction(penalty, start, x, mu, max(decrease, 0.0), products)
