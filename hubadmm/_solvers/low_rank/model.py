"""The objective with a low-rank term, its best factors for a given theta, and its dual bound."""

from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.linalg import blas

from ..._inputs.checks import as_number
from ..._losses import GaussianForm, LossForm
from ..._numerics import linalg as la
from ..._numerics.linalg import Array
from ..._numerics.rounding import sum_error

_GRADED = 100  # a ratio of sizes that costs the eigenvalues two digits


def as_price(lambda_rank: Any, loss: LossForm) -> float:
    price = as_number(lambda_rank, "lambda_rank")
    if price < np.inf and loss.model != "gaussian":
        raise ValueError(
            "A finite lambda_rank needs the Gaussian model: GaussianLoss itself, and no subclass "
            f"or other loss. Leave lambda_rank at infinity, in place of {price:g}."
        )
    return price


def graded_eigen(A: Array) -> tuple[Array, Array]:
    """Eigenpairs by rising value, whose upper ones survive a hugely negative diagonal entry.

    The price makes one wherever a variance is tiny. Inverting turns it into a harmless small one.
    """
    diagonal = A.diagonal()
    above = 1 + 2 * max(np.max(diagonal - np.abs(diagonal) + np.abs(A).sum(axis=1)), 0.0)
    if diagonal.min() < -_GRADED * above:
        root = la.cholesky(la.add_to_diagonal(-A, above), overwrite=True)
        if root is not None:
            values, vectors = la.eigen(la.inverse(root))
            return above - 1 / np.maximum(values, la.EPS / above), vectors
    return la.eigen(A)


class Spectrum(NamedTuple):
    """A basis X with X.T theta X = I and X.T (S - price I) X = diag(levels), by rising level.

    Each level above 1 is a factor of the best low-rank term for this theta.
    """

    levels: Array
    basis: Array
    factor: Array

    @property
    def rank(self) -> int:
        return self.factor.shape[1]

    def covariance(self) -> Array:
        """The inverse of theta - F F.T."""
        return la.gram(self.basis * np.sqrt(np.maximum(self.levels, 1.0)))


class DualPoint(NamedTuple):
    Y: Array
    bound: float
    margin: float  # the share of Y that was given up to cover the error of its eigenvalues


@dataclass(frozen=True)
class LowRankModel:
    loss: GaussianForm
    price: float

    @classmethod
    def of(cls, loss: LossForm, price: float) -> "LowRankModel":
        return cls(cast(GaussianForm, loss), price)

    def spectrum(self, theta: Array) -> Spectrum | None:
        """None unless theta is positive definite. docs/factors.md derives the best factors."""
        root = la.cholesky(theta)
        if root is None:
            return None
        # BLAS reads the transpose of a row-major array: the upper factor, and a symmetric matrix.
        upper, shifted = root.T, la.add_to_diagonal(self.loss.S.copy(), -self.price).T
        shifted = blas.dtrmm(1.0, upper, shifted, overwrite_b=True)
        shifted = blas.dtrmm(1.0, upper, shifted, side=1, trans_a=True, overwrite_b=True)
        levels, vectors = graded_eigen(shifted.T)
        strong = np.flatnonzero(levels > 1)[::-1]
        factor = la.matmul(root, vectors[:, strong] * np.sqrt(1 - 1 / levels[strong]))
        return Spectrum(levels, blas.dtrsm(1.0, upper, vectors, overwrite_b=True), factor)

    def factor_of(self, low_rank: Array) -> Array | None:
        """F with F F.T = low_rank, or None if that is further from semidefinite than rounding."""
        spreads = np.sqrt(self.loss.covariance.diagonal)
        values, vectors = la.eigen(low_rank * np.outer(spreads, spreads))
        if values[0] < -10 * sum_error(len(values) + 1) * max(values.sum(), 1.0):
            return None
        return vectors[:, values > 0] * np.sqrt(values[values > 0]) / spreads[:, None]

    def cost(self, factor: Array) -> float:
        return self.price * la.inner(factor, factor)

    def dual_point(self, Y: Array) -> DualPoint:
        """Shrink a point of the penalty's dual set until no eigenvalue is below -price."""
        values = la.eigenvalues(Y)
        # Once each for these eigenvalues, the shrinking, and the eigenvalues of whoever checks.
        error = 3 * sum_error(len(Y) + 1) * max(-values[0], values[-1])
        depth, margin = error - values[0], 0.0
        if depth > self.price:
            Y, margin = Y * (self.price / depth), error / depth
        return DualPoint(Y, self.loss.lower_bound(Y), margin)

    def rounding(self, theta: Array, factor: Array, dual: DualPoint, gap: float) -> float:
        """What rounding can hide in a gap. docs/factors.md derives it."""
        loss = self.loss
        of_the_loss = loss.final_rounding(theta - la.gram(factor), dual.Y, gap)
        return of_the_loss + loss.rounding_at(theta.diagonal()) + dual.margin * loss.p
