"""The linear system of a Newton step on the model, and its solution by conjugate gradients."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..._numerics.jit import compiled
from ..._numerics.linalg import Array, dot
from ..._numerics.pairs import Pairs
from .preconditioner import Solve

_MAX_CG_STEPS = 100
# The entries of a hub are correlated, so scaling it meets more curvature than their diagonal shows.
_HUB_DAMPING = 0.3


class HessianMap(Protocol):
    """The Hessian of half the loss, as a linear map on the pairs."""

    diagonal: Array

    def __call__(self, x: Array) -> Array: ...

    def preconditioner(self, active: Array, stiffness: Array) -> Solve: ...


@dataclass(frozen=True)
class ModelPoint:
    x: Array
    mu: Array
    gradient: Array  # of the quadratic model, at x
    value: float  # of the model plus the penalty, halved


class NewtonSystem:
    """A quadratic in the `active` entries and in the multipliers of the hubs.

    An entry that hubs carry is x_e = (mu_i + mu_j) u_e. Steps are (e, dmu), with
    dx_e = e_e + (dmu_i + dmu_j) u_e: then the penalty's Hessian is diagonal, the `stiffness` on e,
    and scaling a whole hub, which it does not resist, is a single coordinate.
    `residual` is the squared norm of the slope, in the metric of the preconditioner.
    """

    def __init__(
        self,
        pairs: Pairs,
        hessian: HessianMap,
        mu: Array,
        u: Array,
        stiffness: Array,
        slope: Array,
        active: Array,
    ) -> None:
        self._pairs, self._hessian, self._u, self._stiffness = pairs, hessian, u, stiffness
        hub_curvature = pairs.node_sums(u * u * hessian.diagonal)
        movable = (mu > 0) & (hub_curvature > 0)
        self._hub_scaling = np.divide(
            _HUB_DAMPING, hub_curvature, out=np.zeros(pairs.p), where=movable
        )
        self._solve = hessian.preconditioner(active, stiffness)
        self.pull = -np.concatenate([slope, pairs.node_sums(u * slope)])
        self._descent = self._precondition(self.pull)
        self.residual = dot(self.pull, self._descent)

    def _precondition(self, residual: Array) -> Array:
        m = len(self._pairs)
        return np.concatenate([self._solve(residual[:m]), residual[m:] * self._hub_scaling])

    def move(self, step: Array) -> Array:
        """What a step adds to x."""
        move = np.empty(len(self._pairs))
        _expand(self._pairs.rows, self._pairs.cols, self._u, step, move)
        return move

    def solve(self, goal: float) -> Array:
        """The step, to a squared residual of `goal`."""
        step, residual = np.zeros_like(self.pull), self.pull.copy()
        direction, size = self._descent.copy(), self.residual
        image = np.empty_like(step)
        for _ in range(_MAX_CG_STEPS):
            if size <= goal:
                break
            product = self._hessian(self.move(direction))
            _contract(
                self._pairs.rows, self._pairs.cols, self._u, self._stiffness, direction, product,
                image,
            )  # fmt: skip
            curvature = dot(direction, image)
            if not curvature > 0:
                break
            step += size / curvature * direction
            image *= size / curvature
            residual -= image
            descent = self._precondition(residual)
            size, before = dot(residual, descent), size
            direction *= size / before
            direction += descent
        return step


@compiled
def _expand(rows: Array, cols: Array, u: Array, step: Array, move: Array) -> None:
    hubs = step[rows.size :]
    for e in range(rows.size):
        move[e] = step[e] + u[e] * (hubs[rows[e]] + hubs[cols[e]])


@compiled
def _contract(
    rows: Array, cols: Array, u: Array, stiffness: Array, step: Array, product: Array, image: Array
) -> None:
    hubs = image[rows.size :]
    for j in range(hubs.size):
        hubs[j] = 0.0
    for e in range(rows.size):
        image[e] = product[e] + stiffness[e] * step[e]
        hubs[rows[e]] += u[e] * product[e]
        hubs[cols[e]] += u[e] * product[e]
