"""The loss of the hub covariance graph."""

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.checks import as_covariance, as_number
from .._inputs.names import Names, describe_columns
from .._numerics import linalg as la
from .._numerics.linalg import Array
from .._numerics.rounding import sum_error
from .base import BuiltInLoss
from .form import SeparableForm


class CovarianceLoss(BuiltInLoss):
    """The loss of the hub covariance graph: ||theta - S||_F^2 / 2.

    Its domain is the matrices with no eigenvalue below epsilon. Its scale is ||S||^2 / 2, or
    p epsilon^2 / 2 if S is so small that the floor is larger.

    Parameters
    ----------
    S : array or data frame of shape (p, p)
        A covariance or correlation matrix. It may be singular or indefinite.
    epsilon : float, default=1e-4
        The floor under the eigenvalues of the estimate.

    See Also
    --------
    hcg : Solve this loss under the hub penalty in one call.

    Examples
    --------
    >>> import hubadmm
    >>> loss = hubadmm.CovarianceLoss([[1.0, 0.5], [0.5, 1.0]])
    >>> hubadmm.solve(loss, hubadmm.HubPenalty(0.2)).theta.round(2).tolist()
    [[1.0, 0.3], [0.3, 1.0]]
    """

    def __init__(self, S: ArrayLike, epsilon: float = 1e-4) -> None:
        self._S, self._names = as_covariance(S, "HubCovarianceGraph")
        self._epsilon = as_number(epsilon, "epsilon", allow_inf=False)
        self.p = len(self._S)
        self.scale = _scale(self._S, self._epsilon)
        if not self.scale < 1e200:
            largest = [int(np.abs(self._S).max(axis=0).argmax())]
            raise ValueError(
                "S is too large to compute with, most of all in "
                f"{describe_columns(largest, self._names)}. Rescale the data."
            )

    def prox(self, A: Array, rho: float) -> Array:
        return self._built_in_form.prox(A, rho)

    def _make_form(self) -> "CovarianceForm":
        return CovarianceForm(self._S, self._epsilon, self._names)


class CovarianceForm(SeparableForm):
    model = "covariance"
    check_every = 4
    has_closed_prox = has_floor = True
    dual_sign = 1.0

    def __init__(self, S: Array, epsilon: float, names: Names = None) -> None:
        self.S, self.epsilon, self.names = S, epsilon, names
        self.p, self.scale = len(S), _scale(S, epsilon)

    def value(self, theta: Array) -> float:
        # A matrix that was floored by an eigendecomposition may miss the floor by rounding.
        slack = self._eigenvalue_slack(theta)
        return self.distance(theta) if self.clears(theta, self.epsilon - slack) else np.inf

    def gradient(self, theta: Array) -> Array:
        return theta - self.S

    def lower_bound(self, L: Array) -> float:
        shortfall = np.maximum(self.epsilon - la.eigenvalues(self.S - L), 0.0)
        return self.bound_without_floor(L) + float(np.sum(shortfall**2)) / 2

    def prox(self, A: Array, rho: float) -> Array:
        # Divide first, then floor: the paper's order leaves a floor of epsilon / (1 + rho).
        theta = (self.S + rho * A) / (1 + rho)
        if self.clears(theta, self.epsilon):
            return theta
        d, U = la.eigen(theta)
        low = d < self.epsilon
        return theta + la.gram(U[:, low] * np.sqrt(self.epsilon - d[low]))

    def start(self) -> Array:
        return np.diag(np.maximum(self.S.diagonal(), self.epsilon))

    def distance(self, theta: Array) -> float:
        difference = theta - self.S
        return la.inner(difference, difference) / 2

    def bound_without_floor(self, L: Array) -> float:
        return la.inner(L, self.S) - la.inner(L, L) / 2

    def clears(self, theta: Array, floor: float) -> bool:
        return la.cholesky(la.add_to_diagonal(theta.copy(), -floor), overwrite=True) is not None

    def _eigenvalue_slack(self, theta: Array) -> float:
        size = max(float(np.sqrt(la.inner(theta, theta))), self.epsilon, 1e-150)
        return 8 * la.EPS * size

    def shift_into_domain(self, theta: Array) -> float:
        if self.clears(theta, self.epsilon):
            return 0.0
        if np.count_nonzero(theta) == np.count_nonzero(theta.diagonal()):
            return max(self.epsilon - float(theta.diagonal().min()), 0.0)
        return max(self.epsilon - float(la.eigenvalues(theta)[0]), 0.0) + self._eigenvalue_slack(
            theta
        )

    def on_nodes(self, nodes: Array) -> "CovarianceForm":
        return CovarianceForm(self.S[np.ix_(nodes, nodes)], self.epsilon)

    def value_between(self, node_lists: list[Array]) -> float:
        outside = self.S.copy()
        for nodes in node_lists:
            outside[np.ix_(nodes, nodes)] = 0.0
        return la.inner(outside, outside) / 2

    def rounding(self, theta: Array, L: Array) -> float:
        """The loss has condition 1, so only the sizes of the terms matter."""
        size = np.sqrt(2 * self.scale) + np.sqrt(la.inner(L, L))
        return sum_error(self.p + 1) * float(size * size + la.inner(theta, theta))


def _scale(S: Array, epsilon: float) -> float:
    return max(la.inner(S, S), len(S) * epsilon**2) / 2
