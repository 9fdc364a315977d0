"""What a loss must define."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from .._inputs.names import Names
from .._numerics.linalg import Array
from .._storage import Stored
from .form import LossForm
from .iterative import iterative_prox, value_and_gradient


class Loss(ABC):
    """A convex function of a symmetric p x p matrix theta.

    A subclass sets `p`, and defines `value`, `gradient` and `lower_bound`. A closed-form `prox`
    makes ADMM fast, and `start` is needed if the identity is outside the domain.
    `hubadmm.check_loss` tests all of them.

    Attributes
    ----------
    p : int
        The number of variables.
    scale : float, default=1.0
        The size of a typical objective. A fit has converged when gap <= tol * scale.
    names : sequence of p names, optional
        The variables' names. Solutions, tables and figures then show them, and labelled weights
        are matched to them.

    See Also
    --------
    check_loss : Test a subclass.
    solve : Minimise a loss plus a penalty.

    Examples
    --------
    >>> import numpy as np, hubadmm
    >>> class Distance(hubadmm.Loss):
    ...     def __init__(self, S, names):
    ...         self.S, self.p, self.names = S, len(S), names
    ...     def value(self, theta):
    ...         return np.sum((theta - self.S) ** 2) / 2
    ...     def gradient(self, theta):
    ...         return theta - self.S
    ...     def lower_bound(self, L):
    ...         return np.sum(L * self.S) - np.sum(L**2) / 2
    >>> loss = Distance(np.array([[1.0, 0.5], [0.5, 1.0]]), ["sleep", "mood"])
    >>> fit = hubadmm.solve(loss, hubadmm.HubPenalty(0.2))
    >>> fit.names, fit.theta[0, 1].round(3).item()
    (('sleep', 'mood'), 0.3)
    """

    p: int
    scale: float = 1.0

    @abstractmethod
    def value(self, theta: Array) -> float:
        """The loss at theta, or infinity outside its domain.

        Parameters
        ----------
        theta : symmetric array of shape (p, p)
        """

    @abstractmethod
    def gradient(self, theta: Array) -> Array:
        """The symmetric G with value(theta + D) = value(theta) + sum(G * D) + o(D).

        Parameters
        ----------
        theta : symmetric array of shape (p, p)
            A point of the domain.
        """

    @abstractmethod
    def lower_bound(self, L: Array) -> float:
        """The least value(theta) + sum(L * theta) over theta, or a number below it.

        Parameters
        ----------
        L : symmetric array of shape (p, p)
            For L in the dual set of the penalty, the result bounds the optimum: it is the
            certificate.
        """

    def prox(self, A: Array, rho: float) -> Array:
        """The minimiser of value(theta) + rho ||theta - A||_F^2 / 2. Iterative by default.

        Parameters
        ----------
        A : symmetric array of shape (p, p)
        rho : float
            Positive. A larger one holds the result closer to A.
        """
        return iterative_prox(
            lambda theta: value_and_gradient(self, theta), A, rho, [self.start()], 1e-12
        )

    def start(self) -> Array:
        """A point of the domain, best a diagonal one."""
        return np.eye(self.p)


class BuiltInLoss(Stored, Loss):
    """A loss that checks and stores its data, and leaves the mathematics to its form."""

    _names: Names

    @abstractmethod
    def _make_form(self) -> LossForm: ...

    @cached_property
    def _built_in_form(self) -> LossForm:
        return self._make_form()

    def value(self, theta: Array) -> float:
        return self._built_in_form.value(theta)

    def gradient(self, theta: Array) -> Array:
        return self._built_in_form.gradient(theta)

    def lower_bound(self, L: Array) -> float:
        return self._built_in_form.lower_bound(L)

    def start(self) -> Array:
        return self._built_in_form.start()
