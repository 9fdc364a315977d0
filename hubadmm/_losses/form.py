"""All that a solver may ask of a loss."""

from abc import ABC, abstractmethod

import numpy as np

from .._inputs.names import Names
from .._numerics.linalg import Array
from .._penalty import PenaltyForm
from .iterative import Evaluation, iterative_prox, value_and_gradient


class LossForm(ABC):
    """The solvers' interface to a loss. `loss_form` makes one from any `Loss`.

    It stands apart from `Loss` so that it can grow without meeting a name in a user's class, and
    so that a shortcut for a built-in loss never reaches a subclass with other mathematics.
    """

    p: int
    scale: float
    names: Names = None
    model = "custom"  # any other value promises the members of that model's form
    check_every = 1  # ADMM iterations between certificates
    has_closed_prox = False
    has_floor = False  # a constraint that gradient steps cannot keep

    @abstractmethod
    def value(self, theta: Array) -> float: ...

    @abstractmethod
    def gradient(self, theta: Array) -> Array: ...

    @abstractmethod
    def lower_bound(self, L: Array) -> float: ...

    @abstractmethod
    def start(self) -> Array: ...

    @abstractmethod
    def rounding(self, theta: Array, L: Array) -> float:
        """The most that rounding can hide in a small gap between theta and L. It is cheap."""

    @property
    def reported_model(self) -> str:
        """What a Solution calls the model: for a subclass of a built-in loss, its parent's."""
        return self.model

    def final_rounding(self, theta: Array, L: Array, gap: float) -> float:
        """The same for a gap of any size. It may cost as much as a few iterations."""
        return self.rounding(theta, L)

    def start_value(self) -> float | None:
        """The loss at `start`, if that is diagonal and the value is known in closed form."""
        return None

    def value_and_gradient(self, theta: Array) -> Evaluation:
        return value_and_gradient(self, theta)

    def prox(self, A: Array, rho: float) -> Array:
        return iterative_prox(self.value_and_gradient, A, rho, [self.start()], 1e-12)

    def metric(self) -> float | Array:
        """Weights of the entries under which the problem is well scaled."""
        return 1.0

    def with_even_metric(self) -> "LossForm":
        """The same loss, with a metric that is one number off the diagonal."""
        return self

    def metric_prox(self, A: Array, rho: float, guess: Array) -> Array:
        """The prox in the metric. An iterative one starts from `guess`."""
        if self.has_closed_prox:
            return self.prox(A, rho)
        starts = [guess, self.start()]
        return iterative_prox(self.value_and_gradient, A, rho, starts, 1e-3, self.metric())

    def check_solvable(self, penalty: PenaltyForm) -> None:
        """Raise ValueError if the problem plainly has no minimiser."""
        return None

    def check_bounded(self, theta: Array, cost: float) -> None:
        """Raise ValueError if this feasible point proves that there is no minimiser."""
        return None

    def shift_into_domain(self, theta: Array) -> float:
        """What to add to the diagonal of a nearly feasible theta."""
        return 0.0

    def certificate(self, theta: Array, L: Array, penalty: PenaltyForm) -> tuple[Array, float]:
        """A dual point and its bound, from an estimate of the solution and a projected L."""
        L = penalty.vouched(L)
        return L, self.lower_bound(L)

    def safe_certificate(self, penalty: PenaltyForm) -> tuple[Array, float]:
        """A dual point for a run that found none with a finite bound."""
        L = np.zeros((self.p, self.p))
        return L, self.lower_bound(L)

    def centred(self) -> "LossForm":
        """The same loss with a better conditioned diagonal, which the penalty does not see."""
        return self

    def diagonal_offset(self, theta: Array) -> float | Array:
        """What the diagonal of theta gains in the coordinates of `centred`."""
        return 0.0

    def separable(self) -> "SeparableForm | None":
        """This form, if a block diagonal solution can be found block by block."""
        return None


class SeparableForm(LossForm):
    """A loss whose dual point is `dual_sign * S` between the blocks of a block diagonal theta."""

    S: Array
    dual_sign: float

    @abstractmethod
    def on_nodes(self, nodes: Array) -> "SeparableForm": ...

    def value_between(self, node_lists: list[Array]) -> float:
        """What the zeros between the blocks add to the loss."""
        return 0.0

    def separable(self) -> "SeparableForm":
        return self
