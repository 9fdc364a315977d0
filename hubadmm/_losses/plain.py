"""The form of a user's loss, which rests on its public methods alone."""

import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress

import numpy as np

from .._inputs.names import Names, frame_names
from .._numerics.classes import is_inherited_past
from .._numerics.linalg import EPS, Array, inner
from .._numerics.rounding import sum_error
from .base import BuiltInLoss, Loss
from .form import LossForm

_PROBES = 4
_SAFETY = 16  # on the largest error that so few probes show


def loss_form(loss: Loss) -> LossForm:
    """What the solvers see of a loss."""
    if not isinstance(loss, BuiltInLoss):
        return PlainLossForm(loss)
    if type(loss).__module__.startswith(f"{__package__}."):
        return loss._built_in_form
    with suppress(AttributeError):  # a subclass need not have called its parent's constructor
        return SubclassForm(loss, loss._built_in_form)
    return PlainLossForm(loss)


def _own_names(loss: Loss) -> Names:
    """A loss may use this attribute for something else, so what does not fit is no error."""
    names = getattr(loss, "names", None)
    if isinstance(names, str | Mapping) or not isinstance(names, Collection):
        return None
    if len(names) != loss.p:
        message = f"{type(loss).__name__} has {len(names)} names for {loss.p} variables."
        warnings.warn(f"{message} They are not used.", stacklevel=2)
        return None
    return frame_names(names)


class PlainLossForm(LossForm):
    def __init__(self, loss: Loss) -> None:
        self._loss = loss
        self.p, self.scale = loss.p, loss.scale
        self.names = _own_names(loss)
        self.has_closed_prox = type(loss).prox is not Loss.prox

    def value(self, theta: Array) -> float:
        return self._loss.value(theta)

    def gradient(self, theta: Array) -> Array:
        return self._loss.gradient(theta)

    def lower_bound(self, L: Array) -> float:
        return self._loss.lower_bound(L)

    def start(self) -> Array:
        return self._loss.start()

    def prox(self, A: Array, rho: float) -> Array:
        return self._loss.prox(A, rho) if self.has_closed_prox else super().prox(A, rho)

    def rounding(self, theta: Array, L: Array) -> float:
        return 2 * sum_error(self.p + 1) * inner(np.abs(L), np.abs(theta))

    def final_rounding(self, theta: Array, L: Array, gap: float) -> float:
        """The formulas are unknown, so measure how the last bits of the arguments move them."""
        rng = np.random.default_rng(0)
        noise = 0.0
        for function, point in ((self.value, theta), (self.lower_bound, L)):
            results = [function(point)]
            for _ in range(_PROBES):
                steps = rng.integers(-2, 3, point.shape)
                results.append(function(point * (1 + EPS * (steps + steps.T))))
            finite = [result for result in results if np.isfinite(result)]
            noise += max(finite, default=0.0) - min(finite, default=0.0)
        return self.rounding(theta, L) + _SAFETY * noise


class SubclassForm(PlainLossForm):
    """For a subclass of a built-in loss, which lends it only what cannot make it wrong."""

    def __init__(self, loss: Loss, parent: LossForm) -> None:
        super().__init__(loss)
        self._parent, self.names = parent, self.names or parent.names
        self.check_every, self.has_floor = parent.check_every, parent.has_floor
        stale = [name for name in ("prox", "lower_bound") if self._is_the_parents(name)]
        if stale and self._differs_from_parent():
            if "lower_bound" in stale:
                raise ValueError(
                    f"{type(loss).__name__} changes value() or gradient(), so the lower_bound() "
                    "that it inherits would give false gaps. Define its own, and run check_loss."
                )
            self.has_closed_prox = self.has_floor = False

    def _is_the_parents(self, method: str) -> bool:
        cls = type(self._loss)
        is_ours = getattr(cls, method).__module__.startswith(f"{__package__}.")
        return is_ours and is_inherited_past(cls, method, ("value", "gradient"))

    def _differs_from_parent(self) -> bool:
        start = self._parent.start()
        root = np.sqrt(np.abs(start.diagonal()))
        move = root * np.random.default_rng(0).uniform(0.1, 0.5, self.p) / np.sqrt(self.p)
        theta = start + np.diag(root**2 / 4) + np.outer(move, move)
        ours, theirs = self.value(theta), self._parent.value(theta)
        return bool(np.isfinite(ours) and abs(ours - theirs) > 1e-12 * (abs(theirs) + self.scale))

    @property
    def reported_model(self) -> str:
        return self._parent.model

    def shift_into_domain(self, theta: Array) -> float:
        return self._parent.shift_into_domain(theta)

    def rounding(self, theta: Array, L: Array) -> float:
        return max(super().rounding(theta, L), self._parent.rounding(theta, L))
