"""Move an iterate towards the minimiser of its model."""

import numpy as np

from ..._numerics.linalg import Array, dot
from ..run import rounding_allowance
from .factor import Bend, factorise
from .hessian import Hessian
from .local import Local
from .point import Point
from .system import ModelPoint

_NEARLY_STRAIGHT = 0.01  # the local norm of a step too short to need bending
# The objective hardly resists a nearly singular theta, but the inverse blows up there, and with it
# the working set and the condition of the next model. So no variance may grow by more than this.
_MOST_GROWTH = 2.0


@np.errstate(over="ignore", invalid="ignore")  # a long bent step can overflow, and is dropped
def line_search(
    local: Local, hessian: Hessian, origin: ModelPoint, trial: ModelPoint
) -> Point | None:
    """A sufficiently lower point on the way from origin to trial, or None.

    Growing a hub's edges drains its pivot quadratically, so a straight step soon meets a singular
    matrix. The diagonal is free, so it is bent to give each pivot the value that the model expects.
    """
    start, pattern, p = local.point, local.point.pattern, len(origin.mu)
    step, move = trial.x - origin.x, np.zeros(len(start.x))
    move[local.moving] = step
    promised = 2 * min(trial.value - origin.value, 0.0)
    ceiling = start.objective + rounding_allowance(start.objective, p)
    local_norm = np.sqrt(2 * max(dot(step, trial.gradient - origin.gradient), 0.0))
    if not np.isfinite(local_norm):
        return None
    growth = hessian.pivot_growth(step) if local_norm > _NEARLY_STRAIGHT else None
    most_variance = _MOST_GROWTH * np.maximum(pattern.S[:p], local.W[:p])
    for halvings in range(30):
        length = 0.5**halvings
        x, mu = start.x + length * move, trial.mu
        factors = [factorise(pattern.elimination, x)]
        if growth is not None:
            pivots = _grown(start.inverse.factor.pivots, length * growth)
            factors.append(factorise(pattern.elimination, x, Bend(pivots, pattern.S[:p])))
        if any(factors) and length < 1:
            mu = pattern.penalty.multipliers(x, origin.mu + length * (mu - origin.mu), 1e-6)
        points = filter(None, (pattern.point(factor, mu) for factor in factors))
        for point in sorted(points, key=lambda point: point.objective):
            if point.objective > ceiling + 0.1 * length * promised:
                break
            if np.all(point.inverse.at_pairs()[:p] <= most_variance):
                return point
    return None


def _grown(pivots: Array, growth: Array) -> Array:
    """A pivot that falls does so as the inverse of a growing variance, and stays positive."""
    return pivots * (1 + np.abs(growth)) ** np.sign(growth)
