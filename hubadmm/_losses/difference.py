"""The loss whose minimiser is the difference of two precision matrices."""

import copy
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh, lapack

from .._inputs.checks import as_covariance, as_number, as_symmetric
from .._inputs.names import Names, describe_columns
from .._numerics import linalg as la
from .._numerics.linalg import Array
from .._numerics.memory import require_dense
from .._numerics.rounding import sum_error
from .._penalty import PenaltyForm
from .base import BuiltInLoss
from .form import LossForm
from .iterative import Evaluation

_SINGULAR = 1e-10  # an eigenvalue, at unit variances, whose square would be lost in rounding
_WELL_CURVED = 0.01  # above this curvature, the cheap bound costs only a few more iterations


class DifferenceLoss(BuiltInLoss):
    """The D-trace loss, trace(theta S1 theta S2) / 2 - trace(theta (S1 - S2)). Its scale is p.

    Its minimiser is inv(S2) - inv(S1). Under a `HubPenalty`, theta holds the edges that differ
    between two groups, though neither group's own network need be sparse.

    Parameters
    ----------
    S1, S2 : array or data frame of shape (p, p)
        The covariance or correlation matrices of the first and the second group. Two data frames
        are matched by label.
    ridge : float, default=0.0
        Added to the diagonal of both. It is needed if either is singular, as with no more rows
        than columns. `HubDifference` uses it on correlation matrices.

    Raises
    ------
    ValueError
        Unless both matrices are positive definite once the ridge is added. If they are, there is
        exactly one minimiser under every penalty. If not, the loss is unbounded below or flat in
        some direction, and no result could be certified.

    References
    ----------
    Yuan, Xi, Chen and Deng, "Differential network analysis via lasso penalized D-trace loss",
    Biometrika 104, 2017.

    Examples
    --------
    >>> import numpy as np
    >>> from hubadmm import DifferenceLoss, HubPenalty, solve
    >>> before, after = np.eye(3), np.array([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]])
    >>> change = solve(DifferenceLoss(before, after), HubPenalty(0.1))
    >>> change.converged, change.n_edges, round(float(change.theta[0, 1]), 2)
    (True, 1, -0.53)
    """

    def __init__(self, S1: ArrayLike, S2: ArrayLike, ridge: float = 0.0) -> None:
        self._S1, names = as_covariance(S1, "HubDifference")
        self.p = len(self._S1)
        self._S2 = as_symmetric(S2, "S2", self.p, names)
        self._names, self._ridge = names, as_number(ridge, "ridge", allow_inf=False)
        self.scale = float(self.p)
        self._built_in_form = self._make_form()  # now, since it refuses singular matrices

    def _named(self, names: Names) -> "DifferenceLoss":
        self._names = self._built_in_form.names = names
        return self

    def _make_form(self) -> "DifferenceForm":
        return DifferenceForm(self._S1, self._S2, self._ridge, self._names)


class _GroupMatrix:
    """One group's S + ridge I, in units that leave no entry above 1."""

    def __init__(self, S: Array, ridge: Array, name: str) -> None:
        p = len(S)
        self._ridge, self._factor = ridge, None
        self.dense = la.add_to_diagonal(S.copy(), ridge)
        eigenvalues = la.eigenvalues(self.dense)
        self.least = float(eigenvalues[0] - p * la.EPS * eigenvalues[-1])
        if not self.least > _SINGULAR:
            fault = "indefinite" if self.least < -_SINGULAR else "singular"
            raise ValueError(
                f"The problem may have no minimiser: {name} is {fault}"
                f"{', even with the ridge' if ridge.any() else ''}. A group needs more rows than "
                "columns, and no column that others determine. Otherwise raise `ridge`, which is "
                "added to both diagonals: try 0.5 for correlation matrices."
            )
        # `size` bounds the norm of the absolute values, and `error` a product's relative error.
        self.size, self.error = float(np.abs(self.dense).sum(axis=0).max()), sum_error(p + 1)
        packed, pivots, rank, _ = lapack.dpstrf(S, lower=True)
        if 4 * rank < p:
            factor = np.tril(packed[:, :rank])[np.argsort(pivots)]
            missed = float(np.abs(la.gram(factor) - S).max())
            if missed <= self.error:
                self._factor, self.size, self.error = factor, float(p), 3 * self.error

    def times(self, A: Array) -> Array:
        """The product with A: through a thin factor, if the group has far fewer rows than p."""
        if self._factor is None:
            return la.matmul(self.dense, A)
        product = la.matmul(self._factor, la.matmul(self._factor.T, A))
        product += self._ridge[:, None] * A
        return product


class DifferenceForm(LossForm):
    """It computes in the units of `_GroupMatrix`, where theta is multiplied by `_units`."""

    model = "difference"
    _is_even = False

    def __init__(self, S1: Array, S2: Array, ridge: float, names: Names = None) -> None:
        self.p, self.scale, self.names = len(S1), float(len(S1)), names
        require_dense(self.p, 8, "The loss of a difference")
        for S, name in ((S1, "S1"), (S2, "S2")):
            variances = S.diagonal() + ridge
            if (bad := np.flatnonzero((variances < 1e-50) | (variances > 1e50))).size:
                raise ValueError(
                    f"{name} has a variance that is zero, negative or outside 1e-50 to 1e50 in "
                    f"{describe_columns(bad, names)}. Remove constant columns, which leave the "
                    "problem with no minimiser, or rescale the data."
                )
        variances = np.maximum(S1.diagonal(), S2.diagonal()) + ridge
        self._units = np.sqrt(np.outer(variances, variances))
        self._first = _GroupMatrix(S1 / self._units, ridge / variances, "S1")
        self._second = _GroupMatrix(S2 / self._units, ridge / variances, "S2")
        self._pull = (S1 - S2) / self._units
        self._curvature = self._first.least * self._second.least  # the least, in any direction
        self._size = self._first.size * self._second.size
        self._error = self._first.error + self._second.error + 8 * la.EPS

    def value(self, theta: Array) -> float:
        return self._evaluate(theta * self._units)[0]

    def gradient(self, theta: Array) -> Array:
        return self._evaluate(theta * self._units)[1] * self._units

    def value_and_gradient(self, theta: Array) -> Evaluation:
        value, gradient = self._evaluate(theta * self._units)
        gradient *= self._units
        return value, gradient

    def _evaluate(self, theta: Array) -> tuple[float, Array]:
        product = self._first.times(self._second.times(theta).T)
        value = la.inner(theta, product) / 2 - la.inner(theta, self._pull)
        gradient = product + product.T
        gradient /= 2
        gradient -= self._pull
        return value, gradient

    def lower_bound(self, L: Array) -> float:
        W, curvatures = self._axes
        target = la.matmul(W.T, la.matmul(self._pull - L / self._units, W))
        theta = la.matmul(W, la.matmul(target / curvatures, W.T))
        return self._bound_near((theta + theta.T) / 2, L / self._units)

    @cached_property
    def _axes(self) -> tuple[Array, Array]:
        """The W that makes both matrices diagonal, and the loss's curvature along its pairs."""
        first, second = self._first.dense, self._second.dense
        share, W = eigh(first, first + second, check_finite=False)
        share = np.clip(share, la.EPS, 1 - la.EPS)
        products = np.outer(share, 1 - share)
        return W, (products + products.T) / 2

    def _bound_near(self, theta: Array, L: Array) -> float:
        """By strong convexity. It holds at any theta, so no error of `_axes` can make it false."""
        value, slope = self._evaluate(theta)
        slope += L
        noise = self._error * (self._size * _norm(theta) + _norm(self._pull) + _norm(L))
        return value + la.inner(L, theta) - (_norm(slope) + noise) ** 2 / (2 * self._curvature)

    def certificate(self, theta: Array, L: Array, penalty: PenaltyForm) -> tuple[Array, float]:
        if self._curvature < _WELL_CURVED:
            return super().certificate(theta, L, penalty)
        L = penalty.vouched(L)
        return L, self._bound_near(theta * self._units, L / self._units)

    def start(self) -> Array:
        return np.zeros((self.p, self.p))

    def start_value(self) -> float:
        return 0.0

    def metric(self) -> float | Array:
        products = np.outer(self._first.dense.diagonal(), self._second.dense.diagonal())
        metric = (products + products.T) / 2 * self._units**2
        return float(np.exp(np.log(metric).mean())) if self._is_even else metric

    def with_even_metric(self) -> "DifferenceForm":
        even = copy.copy(self)
        even._is_even = True
        return even

    def rounding(self, theta: Array, L: Array) -> float:
        """Once for the objective, and twice for the bound, which is computed at a point nearby."""
        sizes = np.abs(theta)
        dual_term = la.inner(sizes, np.abs(L))
        sizes *= self._units
        total = float(sizes.sum())
        quadratic = min(total**2, self._size * la.inner(sizes, sizes))
        return 3 * self._error * (quadratic + 2 * total + dual_term)

    def final_rounding(self, theta: Array, L: Array, gap: float) -> float:
        """That point is within sqrt(2 gap / curvature) of theta."""
        return self.rounding(theta, L) + 4 * self._error * self._size * gap / self._curvature


def _norm(A: Array) -> float:
    return float(np.sqrt(la.inner(A, A)))
