"""The paper's formulas. Each problem minimises one of the losses plus `hub_cost`."""

from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array


def gaussian_loss(S: ArrayLike, theta: cp.Expression) -> cp.Expression:
    """The loss of the hub graphical lasso (Section 3.1).

    Parameters
    ----------
    S : array of shape (p, p)
        A covariance or correlation matrix.
    theta : cvxpy.Expression of shape (p, p)
        A symmetric variable, such as that of a `HubPenalty`.
    """
    S = np.asarray(S, float)
    return -cp.log_det(theta) + cp.trace(S @ theta)


def latent_loss(
    S: ArrayLike, theta: cp.Expression, low_rank: cp.Expression, lambda_rank: float
) -> cp.Expression:
    """The Gaussian loss with hidden factors, which also needs low_rank >> 0."""
    return gaussian_loss(S, theta - low_rank) + lambda_rank * cp.trace(low_rank)


def covariance_loss(S: ArrayLike, theta: cp.Expression) -> cp.Expression:
    """The loss of the hub covariance graph (Section 4.1), which also needs theta >> epsilon I.

    Parameters
    ----------
    S : array of shape (p, p)
        A covariance or correlation matrix.
    theta : cvxpy.Expression of shape (p, p)
        A symmetric variable, such as that of a `HubPenalty`.
    """
    S = np.asarray(S, float)
    return cp.sum_squares(theta - S) / 2


def difference_loss(S1: ArrayLike, S2: ArrayLike, theta: cp.Expression) -> cp.Expression:
    """The D-trace loss, trace(theta S1 theta S2) / 2 - trace(theta (S1 - S2)).

    Its minimiser is inv(S2) - inv(S1) (Yuan, Xi, Chen and Deng, Biometrika 104, 2017).

    Parameters
    ----------
    S1, S2 : array of shape (p, p)
        The positive definite covariance or correlation matrices of two groups.
    theta : cvxpy.Expression of shape (p, p)
        A symmetric variable, such as that of a `HubPenalty`.
    """
    S1, S2 = np.asarray(S1, float), np.asarray(S2, float)
    root1, root2 = np.linalg.cholesky(S1), np.linalg.cholesky(S2)
    return cp.sum_squares(root1.T @ theta @ root2) / 2 - cp.trace((S1 - S2) @ theta)


def ising_loss(X: ArrayLike, theta: cp.Expression) -> cp.Expression:
    """The loss of the hub binary network (Section 5.1).

    Parameters
    ----------
    X : array of shape (n, p)
        Zeros and ones, with a row for each sample.
    theta : cvxpy.Expression of shape (p, p)
        A symmetric variable, such as that of a `HubPenalty`.
    """
    X = np.asarray(X, float)
    return -cp.trace(X.T @ X @ theta) + cp.sum(cp.logistic(log_odds(X, theta)))


def log_odds(X: Array, theta: cp.Expression) -> cp.Expression:
    """Entry (i, j) is theta_jj + sum_{k != j} theta_jk x_ik."""
    diagonal = cp.multiply(np.eye(X.shape[1]), theta)
    return np.ones(X.shape) @ diagonal + X @ (theta - diagonal)


def hub_cost(
    Z: cp.Expression, V: cp.Expression, lambda1: Array, lambda2: Array, lambda3: Array, q: Any
) -> cp.Expression:
    """The cost of the split theta = Z + V + V.T (Section 2.1), with a lambda for each entry."""
    return (
        cp.sum(cp.abs(cp.multiply(lambda1, Z)))
        + cp.sum(cp.abs(cp.multiply(lambda2, V)))
        + cp.sum(cp.norm(cp.multiply(lambda3, V), q, axis=0))
    )
