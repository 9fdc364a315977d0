"""Principal components and their rotations. A table Z has one row of unit length for each node."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._numerics import linalg as la
from .._numerics.linalg import Array

_STEPS = 100  # of either iteration: they settle to a few digits, and only a span is needed


class Components(NamedTuple):
    """The strongest first."""

    strengths: Array  # eigenvalues of the correlation matrix
    scores: Array  # (n, k), orthonormal
    loadings: Array  # (p, k), correlations

    @classmethod
    def of(cls, Z: Array, count: int) -> "Components":
        """From the products of the rows or of the columns, whichever are fewer."""
        tall = Z if len(Z) >= Z.shape[1] else Z.T
        size = tall.shape[1]
        strengths, vectors = linalg.eigh(
            la.matmul(tall.T, tall), subset_by_index=(size - count, size - 1), check_finite=False
        )
        vectors = np.ascontiguousarray(vectors[:, ::-1])
        scores = vectors if tall is Z else np.linalg.qr(la.matmul(Z.T, vectors))[0]
        parts = np.maximum(strengths[::-1], 0), scores, la.matmul(Z, scores)
        return cls(*(part.astype(float) for part in parts))

    def loadings_without(self, weights: Array) -> Array:
        """Those of the components that are left beside some weighted sums of the nodes."""
        turn = linalg.qr(la.matmul(self.loadings.T, weights))[0]
        taken, left = np.hsplit(la.matmul(self.loadings, turn), [weights.shape[1]])
        left = left / np.sqrt(np.maximum(1 - np.sum(taken**2, axis=1, keepdims=True), 1e-6))
        return la.matmul(left, la.eigen(la.gram(left.T))[1])


def standardized(X: Array) -> tuple[Array, Array]:
    """Z for the columns of X, with gaps at the mean, and the columns' standard deviations."""
    Z = np.array(X.T, float, order="C")
    gaps = np.isnan(Z)
    Z[gaps] = 0.0
    seen = np.maximum(len(X) - gaps.sum(axis=1), 1)
    Z -= (Z.sum(axis=1) / seen)[:, None]
    Z[gaps] = 0.0
    lengths = np.sqrt(np.einsum("ij,ij->i", Z, Z))
    Z /= np.where(lengths > 0, lengths, 1.0)[:, None]
    return Z, lengths / np.sqrt(seen)


def quartimax(loadings: Array) -> Array:
    """The rotation that puts each node on few components, and so unmixes modules."""
    rotation = np.eye(loadings.shape[1])
    for _ in range(_STEPS):
        turned = la.matmul(loadings, rotation)
        left, _, right = linalg.svd(la.matmul(loadings.T, turned * turned * turned))
        rotation, before = la.matmul(left, right), rotation
        if np.abs(rotation - before).max() < 1e-6:
            break
    return rotation


def median_slopes(A: Array, y: Array) -> Array:
    """The slopes of y on A with the least absolute residuals, by reweighted least squares."""
    weights = np.ones(len(y))
    for _ in range(_STEPS):
        slopes = linalg.lstsq(A * weights[:, None], y * weights)[0]
        weights = np.maximum(np.abs(y - A @ slopes), 1e-3) ** -0.5
    return slopes
