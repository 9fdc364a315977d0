"""A face of the penalty: fixed signs of the entries, and fixed hubs."""

import numpy as np

from ..._numerics.jit import compiled
from ..._numerics.linalg import Array
from ..._penalty import RestrictedPenalty
from .system import HessianMap, ModelPoint, NewtonSystem

_REACH = 4.0  # an entry drops to zero from this many times as far as a prox step would take it


class Face(NewtonSystem):
    """The smooth problem on the support of a point.

    Among near copies a step carries entries far across zero, and to drop them there would undo
    it many times over. Such an entry is held by a spring instead: its penalty's slope runs from
    the `tilt` that the last step gave it, at zero, to its true value where the entry is now. That
    is Newton's method on |x| tilt = x (Chan, Golub and Mulet, 1999), and brings it to zero quickly.
    """

    def __init__(
        self,
        penalty: RestrictedPenalty,
        hessian: HessianMap,
        at: ModelPoint,
        tilt: Array | None = None,
    ) -> None:
        pairs, x, self._at = penalty.pairs, at.x, at
        u, stiffness, slope, kink = np.zeros((4, len(pairs)))
        _linearise(
            pairs.rows, pairs.cols, x, at.mu, penalty.low, penalty.cap, at.gradient, u, stiffness,
            slope, kink,
        )  # fmt: skip
        self._sign, self._spring = np.sign(x), np.zeros(len(x))
        if tilt is not None:
            np.divide(self._sign - tilt, x, out=self._spring, where=(x != 0) & (kink > 0))
        self.is_held = bool(self._spring.any())
        self._reach = _REACH * kink / hessian.diagonal
        active = (x != 0) | (penalty.low + penalty.cap == 0)
        super().__init__(pairs, hessian, at.mu, u, stiffness + kink * self._spring, slope, active)

    def follow(self, step: Array) -> tuple[Array, Array, Array]:
        """x, mu and the tilts after a step. Hubs at zero drop out, as do entries near it."""
        pairs = self._pairs
        x = self._at.x + self.move(step)
        mu = np.maximum(self._at.mu + step[len(pairs) :], 0.0)
        tilt = np.clip(self._sign + self._spring * step[: len(pairs)], -1.0, 1.0)
        orphaned = (self._u != 0) & (mu[pairs.rows] + mu[pairs.cols] == 0)
        x[orphaned | ((tilt != np.sign(x)) & (np.abs(x) < self._reach))] = 0.0
        return x, mu, tilt


@compiled
def _linearise(
    rows: Array,
    cols: Array,
    x: Array,
    mu: Array,
    low: Array,
    cap: Array,
    gradient: Array,
    u: Array,
    stiffness: Array,
    slope: Array,
    kink: Array,
) -> None:
    for e in range(rows.size):
        if x[e] != 0 or low[e] + cap[e] == 0:
            total = mu[rows[e]] + mu[cols[e]]
            kink[e] = low[e] + cap[e]
            if total > 0 and abs(x[e]) < cap[e] * total:
                u[e], stiffness[e], kink[e] = x[e] / total, 1.0 / total, low[e]
            slope[e] = gradient[e] + u[e] + (kink[e] if x[e] > 0 else -kink[e])
