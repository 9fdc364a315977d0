"""The loss of the hub graphical lasso."""

import copy
import warnings
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.checks import as_covariance, as_matrix, require_finite
from .._inputs.frames import column_names
from .._inputs.names import Names, describe_columns
from .._numerics import linalg as la
from .._numerics.linalg import Array
from .._numerics.rounding import sum_error
from .._penalty import PenaltyForm
from .base import BuiltInLoss
from .form import SeparableForm
from .sample_covariance import FactoredCovariance, SampleCovariance, StoredCovariance

_LARGEST_STORED = 2000
_SINGULAR = 1e-13  # an eigenvalue of a correlation matrix that is zero up to rounding
_SMALL_GAP = 0.02  # under it, the inverse of theta is within a quarter of S + L in every direction


def is_wide(p: int) -> bool:
    """Whether S is left unformed, where its entries can come from the rows."""
    return p > _LARGEST_STORED


class GaussianLoss(BuiltInLoss):
    """The loss of the hub graphical lasso: -log det(theta) + trace(S theta).

    Its domain is the positive definite matrices, and its scale is p.

    Parameters
    ----------
    S : array or data frame of shape (p, p)
        A covariance or correlation matrix. It may be singular. A frame's names are kept.

    See Also
    --------
    hgl : Solve this loss under the hub penalty in one call.

    Examples
    --------
    >>> import hubadmm
    >>> loss = hubadmm.GaussianLoss([[6.0, 2.0], [2.0, 1.0]])
    >>> hubadmm.solve(loss, hubadmm.HubPenalty(0.1)).theta.round(2).tolist()
    [[0.42, -0.79], [-0.79, 2.51]]
    """

    def __init__(self, S: ArrayLike) -> None:
        matrix, names = as_covariance(S, "HubGraphicalLasso")
        self._hold(StoredCovariance(matrix), names)

    @classmethod
    def from_data(cls, X: ArrayLike, standardize: bool = True) -> Self:
        """The loss for a table. Above 2,000 variables it forms no p x p matrix.

        Parameters
        ----------
        X : array or data frame of shape (n, p)
            One row for each sample, with no gaps.
        standardize : bool, default=True
            Take the correlation matrix of X for S, and not its covariance with divisor n.

        Returns
        -------
        GaussianLoss
        """
        names = column_names(X)
        data = as_matrix(X, "X")
        require_finite(data, "X", names)
        n, p = data.shape
        if n < 2:
            raise ValueError("X has one row, but a covariance needs at least 2 samples.")
        if n == p and np.allclose(data, data.T, rtol=1e-6, atol=0):
            warnings.warn(
                "X is square and symmetric, like a covariance matrix. If it is one, call "
                "hgl(S, ...) or GaussianLoss(S).",
                stacklevel=2,
            )
        constant = np.ptp(data, axis=0) == 0
        data -= data.mean(axis=0)
        data[:, constant] = 0.0
        spread = np.sqrt(np.einsum("ij,ij->j", data, data))
        data /= np.where(constant, 1.0, spread) if standardize else np.sqrt(n)
        factored = FactoredCovariance(np.ascontiguousarray(data.T))
        return cls._of(factored if is_wide(p) else StoredCovariance(factored.dense()), names)

    @classmethod
    def _of(cls, covariance: SampleCovariance, names: Names) -> Self:
        loss = cls.__new__(cls)
        loss._hold(covariance, names)
        return loss

    def _hold(self, covariance: SampleCovariance, names: Names) -> None:
        variances = covariance.diagonal
        for bad, fault in ((variances < 0, "a negative"), (variances == 0, "zero")):
            if bad.any():
                raise ValueError(
                    f"The problem has no minimiser: S has {fault} variance on its diagonal in "
                    f"{describe_columns(np.flatnonzero(bad), names)}. Remove constant columns, "
                    "and check that S is a covariance matrix."
                )
        extreme = np.flatnonzero((variances < 1e-50) | ~(variances < 1e50))
        if extreme.size:  # the solvers form their fourth powers
            raise ValueError(
                f"The variance is outside 1e-50 to 1e50 in {describe_columns(extreme, names)}. "
                "Rescale the data, or use the correlation matrix."
            )
        self._covariance, self._names = covariance, names
        self.p = len(variances)
        self.scale = float(self.p)

    def prox(self, A: Array, rho: float) -> Array:
        return self._built_in_form.prox(A, rho)

    def _make_form(self) -> "GaussianForm":
        return GaussianForm(self._covariance, self._names)


class GaussianForm(SeparableForm):
    model = "gaussian"
    has_closed_prox = True
    dual_sign = -1.0

    def __init__(self, covariance: SampleCovariance, names: Names = None) -> None:
        self.covariance, self.names = covariance, names
        self.p = len(covariance.diagonal)
        self.scale = float(self.p)
        self._roots = np.sqrt(covariance.diagonal)  # of the variances, or of their stand-ins

    @cached_property
    def S(self) -> Array:  # type: ignore[override]
        return self.covariance.dense()

    def value(self, theta: Array) -> float:
        factor = la.cholesky(theta)
        return np.inf if factor is None else la.inner(self.S, theta) - la.log_det(factor)

    def gradient(self, theta: Array) -> Array:
        factor = la.cholesky(theta)
        if factor is None:
            raise ValueError("theta is not positive definite.")
        return self.S - la.inverse(factor)

    def lower_bound(self, L: Array) -> float:
        factor = la.cholesky(self.S + L, overwrite=True)
        return -np.inf if factor is None else la.log_det(factor) + self.p

    def prox(self, A: Array, rho: float) -> Array:
        return _log_det_prox(A - self.S / rho, rho)

    def start(self) -> Array:
        return np.diag(1.0 / self.covariance.diagonal)

    def start_value(self) -> float:
        return self.p + float(np.log(self.covariance.diagonal).sum())

    def metric(self) -> float | Array:
        return np.outer(self._roots, self._roots) ** 2

    def with_even_metric(self) -> "GaussianForm":
        even = copy.copy(self)
        even._roots = np.full(self.p, np.exp(np.log(self._roots).mean()))
        return even

    def metric_prox(self, A: Array, rho: float, guess: Array) -> Array:
        spreads = np.outer(self._roots, self._roots)
        return _log_det_prox(A * spreads - self.S / (rho * spreads), rho) / spreads

    def on_nodes(self, nodes: Array) -> "GaussianForm":
        names = self.names and tuple(self.names[j] for j in nodes)
        return GaussianForm(StoredCovariance(self.S[np.ix_(nodes, nodes)]), names)

    def rounding_at(self, diagonal: Array, inverse_diagonal: Array | None = None) -> float:
        """What rounding can hide in a gap, from the diagonals of theta and of its inverse.

        The second may be left out for a gap under 0.02, where it is close to that of S.
        """
        variances = self.covariance.diagonal
        if inverse_diagonal is not None:
            variances = np.maximum(variances, inverse_diagonal)
        n_terms = self.p + 1 + self.covariance.entry_cost
        first_order = 5 * sum_error(n_terms) * float(np.sum(np.abs(diagonal) * variances))
        return first_order / (1 - first_order) if first_order < 1 else np.inf

    def rounding(self, theta: Array, L: Array) -> float:
        return self.rounding_at(theta.diagonal())

    def final_rounding(self, theta: Array, L: Array, gap: float) -> float:
        if not _SMALL_GAP < gap < np.inf:
            return self.rounding(theta, L)
        # Far from the optimum, theta and S + L each have a conditioning of their own.
        primal, dual = la.cholesky(theta), la.cholesky(self.S + L, overwrite=True)
        if primal is None or dual is None:
            return np.inf
        return max(
            self.rounding_at(theta.diagonal(), la.inverse(primal).diagonal()),
            self.rounding_at(la.inverse(dual).diagonal()),
        )

    def check_solvable(self, penalty: PenaltyForm) -> None:
        """Nodes that are all joined by free edges need a positive definite block of S."""
        free = penalty.free_pairs
        if len(free) == 0:
            return
        root = np.sqrt(self.covariance.diagonal)
        correlation = self.covariance.at(free) / (root[free.rows] * root[free.cols])
        collinear = free[np.abs(correlation) > 1 - _SINGULAR]
        for pair in zip(collinear.rows, collinear.cols, strict=True):
            self._refuse_singular(np.array(pair))
        labels = free.components()
        degrees = free.node_sums(np.ones(len(free)))
        for label in np.flatnonzero(np.bincount(labels) > 2):
            members = np.flatnonzero(labels == label)
            clique = members[degrees[members] == len(members) - 1]
            if len(clique) > 2:
                block = self.covariance.rows(clique)[:, clique]
                block = block / np.outer(root[clique], root[clique])
                if la.eigenvalues(block)[0] < _SINGULAR * len(clique):
                    self._refuse_singular(clique)

    def _refuse_singular(self, nodes: Array) -> None:
        raise ValueError(
            "The problem has no minimiser: the penalty vanishes (lambda1 = 0, lambda2 = lambda3 "
            f"= 0, or zero edge weights) on {describe_columns(nodes, self.names)}, where S is "
            "singular or indefinite. Use a positive penalty there."
        )

    def check_bounded(self, theta: Array, cost: float) -> None:
        self.check_ray(la.inner(self.S, theta) + cost, theta.diagonal())

    def check_ray(self, linear_part: float, diagonal: Array) -> None:
        """Along t theta the objective is t linear_part - p log t: the first must be positive."""
        if linear_part <= _SINGULAR * np.sum(diagonal * self.covariance.diagonal):
            raise ValueError(
                "The problem has no minimiser: S is indefinite or singular, and the penalty is "
                "too small to make up for it (no dual point L makes S + L positive definite). "
                "Raise the lambdas, or replace S by a positive semidefinite matrix."
            )

    def safe_certificate(self, penalty: PenaltyForm) -> tuple[Array, float]:
        """Shrink S towards its diagonal, as far as the dual set allows."""
        L = penalty.scaled_in(-self.S)
        return L, self.lower_bound(L)


def _log_det_prox(A: Array, rho: float) -> Array:
    """The minimiser of -log det(theta) + rho ||theta - A||^2 / 2."""
    d, U = la.eigen(A)
    larger = (np.abs(d) + np.sqrt(d * d + 4 / rho)) / 2
    # The product of the two roots is -1 / rho, which avoids cancellation for negative d.
    U *= np.sqrt(np.where(d > 0, larger, 1 / (rho * larger)))
    return la.gram(U)
