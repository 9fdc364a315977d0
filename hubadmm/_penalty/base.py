"""What a penalty must define, and what it may."""

import numbers
from abc import ABC, abstractmethod
from typing import Self, TypeVar

from .._inputs.names import Names
from .._numerics.classes import is_inherited_past
from .._numerics.linalg import Array

REQUIRED = ("value", "project", "gauge")
AnyPenalty = TypeVar("AnyPenalty", bound="Penalty")


class Penalty(ABC):
    """A convex penalty P on the edges of a symmetric matrix, with P(t theta) = t P(theta) >= 0.

    Such a P is the largest ``np.sum(L * theta)`` over the matrices L of a convex *dual set*. That
    sum meets each edge twice, once in each triangle.

    A subclass defines `value`, `project` and `gauge`, and is then certified with every loss.
    `hubadmm.check_penalty` tests it. The diagonal is never penalised, and needs no care: solvers
    pass matrices with a zero diagonal, and ignore the diagonal of what comes back.

    The other methods are optional. Overriding one of the three sets aside the optional methods of
    the parent, which described another penalty.

    See Also
    --------
    HubPenalty : The paper's penalty.
    check_penalty : Test that the methods of a subclass agree.

    Examples
    --------
    The lasso, whose dual set is a box:

    >>> import numpy as np
    >>> import hubadmm
    >>> class Lasso(hubadmm.Penalty):
    ...     def value(self, theta):
    ...         return 0.2 * np.abs(theta).sum()
    ...     def project(self, A):
    ...         return np.clip(A, -0.2, 0.2)
    ...     def gauge(self, L):
    ...         return np.abs(L).max() / 0.2
    >>> hubadmm.check_penalty(Lasso())
    >>> S = [[1.0, 0.5, 0.1], [0.5, 1.0, 0.0], [0.1, 0.0, 1.0]]
    >>> hubadmm.solve(hubadmm.GaussianLoss(S), Lasso()).n_edges
    1
    """

    @abstractmethod
    def value(self, theta: Array) -> float:
        """P(theta), or infinity if theta is not allowed.

        Parameters
        ----------
        theta : symmetric array of shape (p, p)
            The network.
        """

    @abstractmethod
    def project(self, A: Array) -> Array:
        """The symmetric matrix of the dual set that is nearest to A, in the Frobenius norm.

        Parameters
        ----------
        A : symmetric array of shape (p, p)
            The matrix to project.
        """

    @abstractmethod
    def gauge(self, L: Array) -> float:
        """The least t >= 0 for which L lies in t times the dual set; infinity if there is none.

        Parameters
        ----------
        L : symmetric array of shape (p, p)
            The matrix to measure.
        """

    def weighted_project(self, A: Array, weights: Array) -> Array:
        """Optional: the L of the dual set with the least ``np.sum(weights * (L - A) ** 2)``.

        It lets solvers rescale the variables, which pays if their variances differ widely.

        Parameters
        ----------
        A : symmetric array of shape (p, p)
            The matrix to project.
        weights : symmetric array of shape (p, p)
            Positive numbers.
        """
        raise NotImplementedError

    def independent_blocks(self, S: Array) -> Array:
        """Optional, for screening with `on_nodes`: an integer label for each node.

        The dual set must hold every matrix that is S or -S between different labels and, within
        each label, any point of the dual set of `on_nodes`.

        Parameters
        ----------
        S : symmetric array of shape (p, p)
            The covariance matrix.
        """
        raise NotImplementedError

    def on_nodes(self, nodes: Array) -> "Penalty":
        """Optional, for screening: the penalty of a theta that has edges among `nodes` only.

        Parameters
        ----------
        nodes : array of int
            The nodes to keep.
        """
        raise NotImplementedError

    def as_hub_penalty(self, p: int) -> "Penalty":
        """Optional: an equal `HubPenalty` on p nodes. It unlocks every solver, and screening.

        Parameters
        ----------
        p : int
            The number of nodes.
        """
        raise NotImplementedError

    def split(self, theta: Array) -> tuple[Array, Array]:
        """Optional: (Z, V) with theta = Z + V + V.T. The non-zero columns of V are the hubs.

        Parameters
        ----------
        theta : symmetric array of shape (p, p)
            The network.
        """
        raise NotImplementedError

    def _matched_to(self, names: Names, p: int) -> Self:
        """This penalty, with whatever it holds by label in the order of a problem's nodes."""
        return self

    def __repr__(self) -> str:
        settings = (
            f"{name}={value!r}"
            for name, value in vars(self).items()
            if isinstance(value, numbers.Real | str) and not name.startswith("_")
        )
        return f"{type(self).__name__}({', '.join(settings)})"


def offers(penalty: Penalty, method: str) -> bool:
    """Whether the penalty has an optional method that was written for its mathematics."""
    cls = type(penalty)
    is_defined = (
        callable(getattr(penalty, method)) and getattr(cls, method) is not vars(Penalty)[method]
    )
    return is_defined and not is_inherited_past(cls, method, REQUIRED)


def is_built_in(penalty: Penalty) -> bool:
    return type(penalty).__module__.startswith(f"{__package__}.")


def require_penalty(penalty: object) -> None:
    if not isinstance(penalty, Penalty):
        given = (
            f"the class {penalty.__name__}" if isinstance(penalty, type) else type(penalty).__name__
        )
        raise TypeError(
            f"penalty must be an instance of hubadmm.Penalty, such as HubPenalty(0.1), not {given}."
        )


def matched(penalty: AnyPenalty, names: Names, p: int) -> AnyPenalty:
    """The penalty for a problem on these nodes. Raises ValueError if it is for others."""
    require_penalty(penalty)
    return penalty._matched_to(names, p)
