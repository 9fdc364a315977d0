"""Test that the methods of a loss agree with one another."""

import numpy as np

from .._numerics.linalg import Array, inner
from .base import Loss
from .ising import IsingLoss

_TRIALS = 5


def check_loss(loss: Loss, *, seed: int = 0) -> None:
    """Test a loss at random points, and raise ValueError naming the first method that is wrong.

    The gradient is compared with differences of `value`, and `value` must be convex. The prox
    must meet its optimality condition. `lower_bound` must never exceed what it bounds, and must be
    tight at L = -gradient, or no fit could be certified.

    Parameters
    ----------
    loss : Loss
        Use a small p, such as 5.
    seed : int, default=0
        Seeds the random points.

    Raises
    ------
    ValueError
        If a method is wrong.

    Examples
    --------
    >>> import numpy as np, hubadmm
    >>> hubadmm.check_loss(hubadmm.GaussianLoss(np.eye(3) + 0.5))
    """
    if not isinstance(loss, Loss):
        raise TypeError(f"loss must be a hubadmm.Loss, not {type(loss).__name__}.")
    if getattr(loss, "p", 0) < 1 or not 0 <= loss.scale < np.inf:
        raise ValueError("A loss needs the attributes p >= 1 and a finite scale >= 0.")
    rng = np.random.default_rng(seed)
    start = _symmetric(loss.start(), "start", loss.p)
    if not np.isfinite(loss.value(start)):
        raise ValueError("start() is outside the domain: value(start()) is not finite.")
    root = np.sqrt(np.abs(start.diagonal()))
    units = np.outer(root, root) if not isinstance(loss, IsingLoss) and root.min() > 0 else 1.0

    def direction() -> Array:
        noise = rng.standard_normal((loss.p, loss.p))
        return units * (noise + noise.T) / (4 * np.sqrt(loss.p))

    def point() -> Array:
        """A random point with room around it in the domain."""
        move = direction() + 0.5 * units * np.eye(loss.p)
        for _ in range(40):
            if np.isfinite(loss.value(start + move)):
                return start + move / 2
            move /= 2
        raise ValueError("value() is not finite anywhere near start().")

    for _ in range(_TRIALS):
        theta, other = point(), point()
        gradient = _symmetric(loss.gradient(theta), "gradient", loss.p)
        _check_gradient(loss, theta, gradient, direction())
        size = abs(loss.value(theta)) + abs(inner(gradient, theta)) + loss.scale
        if loss.value(other) < loss.value(theta) + inner(gradient, other - theta) - 1e-8 * size:
            raise ValueError("value() is not convex: it falls below one of its tangents.")
        _check_bound(loss, theta, gradient, size)
        for rho in (0.3, 4.0):
            _check_prox(loss, theta, gradient, rho / float(np.mean(np.square(units))))


def _symmetric(result: Array, method: str, p: int) -> Array:
    if np.shape(result) != (p, p) or not np.isfinite(result).all():
        raise ValueError(f"{method}() must return a finite {p} x {p} array.")
    if np.abs(result - result.T).max() > 1e-9 * np.abs(result).max():
        raise ValueError(f"{method}() must return a symmetric matrix.")
    return result


def _check_gradient(loss: Loss, theta: Array, gradient: Array, direction: Array) -> None:
    claimed = inner(gradient, direction)
    allowed = 1e-5 * np.sum(np.abs(gradient * direction))
    slopes = [
        (loss.value(theta + h * direction) - loss.value(theta - h * direction)) / (2 * h)
        for h in (1e-3, 1e-5, 1e-7)
    ]
    if not any(abs(slope - claimed) <= allowed for slope in slopes):
        raise ValueError(
            f"gradient() gives a slope of {claimed:.6g} where value() has {slopes[1]:.6g}. It "
            "must be the gradient under sum(G * D), which counts each pair in both triangles."
        )


def _check_bound(loss: Loss, theta: Array, gradient: Array, size: float) -> None:
    least = loss.value(theta) - inner(gradient, theta)
    bound = loss.lower_bound(-gradient)
    if not abs(bound - least) <= 1e-7 * size:
        effect = "Gaps would be false" if bound > least else "No fit could be certified"
        raise ValueError(
            f"lower_bound() gives {bound:.9g} where the least value(theta) + sum(L * theta) is "
            f"{least:.9g}. {effect}."
        )


def _check_prox(loss: Loss, theta: Array, gradient: Array, rho: float) -> None:
    """By the optimality condition, theta is the prox of theta + gradient / rho."""
    A = theta + gradient / rho
    error = np.abs(_symmetric(loss.prox(A, rho), "prox", loss.p) - theta).max()
    if error > 1e-6 * max(np.abs(theta).max(), np.abs(A).max()):
        raise ValueError(
            f"prox() is off by {error:.3g} at rho = {rho:.3g}. It must minimise "
            "value(theta) + rho ||theta - A||^2 / 2."
        )
