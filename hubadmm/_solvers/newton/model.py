"""Approximately minimise the penalty plus the quadratic model of the loss.

A proximal step picks a face: the signs of the entries, and the hubs. On a face the penalty is
smooth, so conjugate gradients take a Newton step there, which leads to the next face.
"""

from ..._numerics.linalg import Array, dot
from ..._penalty import RestrictedPenalty
from .face import Face
from .system import HessianMap, ModelPoint

_MAX_FACES = 15
_REDUCTION_A_FACE = 0.05  # of the squared residual; more is wasted if the face then changes
# Gains. Above the first, the model is too rough to be worth more than most of its own gain. Under
# the second the step may be the last, and must leave no entry on its way to zero.
_FAR, _NEAR = 0.5, 1e-3
_MOST = 0.7
_SHARE_OF_GAIN = 0.2  # a squared residual is twice what is left to gain


class QuadraticModel:
    """The model around x. `accuracy` is that of the multipliers."""

    def __init__(
        self,
        penalty: RestrictedPenalty,
        hessian: HessianMap,
        x: Array,
        mu: Array,
        gradient: Array,
        accuracy: float,
    ) -> None:
        self._penalty, self._hessian, self._accuracy = penalty, hessian, accuracy
        self.origin = ModelPoint(x, mu, gradient, penalty.value(x, mu) / 2)

    def minimise(self, enough: float = 0.0) -> ModelPoint:
        """A point with a lower value.

        The smaller the squared residual is, the further it is cut, but not past the share `enough`.
        """
        best = start = self._proximal_step(self.origin)
        first = face = Face(self._penalty, self._hessian, start)
        size = first.residual + 2 * max(self.origin.value - start.value, 0.0)
        goal = size * max(min(0.04, max(size / 10, 1e-4)), min(enough, 0.1))
        first_step = step = first.solve(goal)
        if not step.any():
            return start
        hoped = dot(first.pull, step) / 2
        # A worse point is worth going on from: what spoils it, the next face mends.
        for _ in range(_MAX_FACES):
            trial, tilt = self._follow(face, step)
            best = trial if trial.value <= best.value else best
            if hoped > _FAR and start.value - best.value > _MOST * hoped:
                break
            face = Face(self._penalty, self._hessian, trial, tilt)
            # Among near copies most of the hope is false, so what was gained bounds the goal too.
            gain = self.origin.value - best.value
            target = min(goal, _SHARE_OF_GAIN * gain) / (1 if trial is best else 10)
            if face.residual <= 2 * target and (hoped > _NEAR or not face.is_held):
                break
            step = face.solve(
                min(max(target, _REDUCTION_A_FACE * face.residual), face.residual / 4)
            )
        for length in (0.5, 0.2, 0.05, 0.01):
            if best is start:
                trial = self._follow(first, length * first_step)[0]
                best = trial if trial.value <= best.value else best
        return best

    def _evaluate(self, x: Array, mu: Array) -> ModelPoint:
        move = x - self.origin.x
        change = self._hessian(move)
        smooth = dot(move, self.origin.gradient) + dot(move, change) / 2
        return ModelPoint(
            x, mu, self.origin.gradient + change, smooth + self._penalty.value(x, mu) / 2
        )

    def _proximal_step(self, start: ModelPoint) -> ModelPoint:
        """A step in the metric of the Hessian's diagonal, shortened until it descends."""
        damping = 1.0
        for _ in range(20):
            metric = damping * self._hessian.diagonal
            pull = metric * start.x - start.gradient
            x, _, mu = self._penalty.prox(pull, metric, start.mu, self._accuracy)
            trial = self._evaluate(x, mu)
            move = x - start.x
            curvature = dot(move, trial.gradient - start.gradient)
            length = dot(move, metric * move)
            if not curvature > 1.8 * length:
                break
            damping *= curvature / length
        return trial

    def _follow(self, face: Face, step: Array) -> tuple[ModelPoint, Array]:
        x, mu, tilt = face.follow(step)
        return self._evaluate(x, self._penalty.multipliers(x, mu, self._accuracy)), tilt
