"""The paper's three problems, each as one function."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._losses import CovarianceLoss, GaussianLoss, IsingLoss
from .._penalty import HubPenalty
from .run import Progress
from .solution import Solution
from .solve import MAX_ITER, solve


def hgl(
    S: ArrayLike,
    lambda1: float,
    lambda2: float = np.inf,
    lambda3: ArrayLike = np.inf,
    *,
    lambda_rank: float = np.inf,
    edge_weights: ArrayLike | None = None,
    tol: float = 1e-8,
    max_iter: int = MAX_ITER,
    method: str = "auto",
    warm_start: Solution | ArrayLike | None = None,
    screen: bool = True,
    callback: Callable[[Progress], object] | None = None,
) -> Solution:
    """The hub graphical lasso: a precision matrix with hubs, from a covariance matrix S.

    Minimises -log det(theta) + trace(S theta) + P(theta), to a gap of tol * p.

    See `HubPenalty` for the lambdas and `edge_weights`, and `solve` for the other keywords.
    """
    return solve(
        GaussianLoss(S),
        HubPenalty(lambda1, lambda2, lambda3, edge_weights=edge_weights),
        lambda_rank=lambda_rank,
        tol=tol,
        max_iter=max_iter,
        method=method,
        warm_start=warm_start,
        screen=screen,
        callback=callback,
    )


def hcg(
    S: ArrayLike,
    lambda1: float,
    lambda2: float = np.inf,
    lambda3: ArrayLike = np.inf,
    *,
    epsilon: float = 1e-4,
    edge_weights: ArrayLike | None = None,
    tol: float = 1e-8,
    max_iter: int = MAX_ITER,
    method: str = "auto",
    warm_start: Solution | ArrayLike | None = None,
    screen: bool = True,
    callback: Callable[[Progress], object] | None = None,
) -> Solution:
    """The hub covariance graph: a covariance matrix with hubs, from a covariance matrix S.

    Minimises ||theta - S||^2 / 2 + P(theta) over theta with no eigenvalue below `epsilon`, to a
    gap of tol * ||S||^2 / 2.

    See `HubPenalty` for the lambdas and `edge_weights`, and `solve` for the other keywords.
    """
    return solve(
        CovarianceLoss(S, epsilon),
        HubPenalty(lambda1, lambda2, lambda3, edge_weights=edge_weights),
        tol=tol,
        max_iter=max_iter,
        method=method,
        warm_start=warm_start,
        screen=screen,
        callback=callback,
    )


def hbn(
    X: ArrayLike,
    lambda1: float,
    lambda2: float = np.inf,
    lambda3: ArrayLike = np.inf,
    *,
    edge_weights: ArrayLike | None = None,
    tol: float = 1e-8,
    max_iter: int = MAX_ITER,
    method: str = "auto",
    warm_start: Solution | ArrayLike | None = None,
    screen: bool = True,
    callback: Callable[[Progress], object] | None = None,
) -> Solution:
    """The hub binary network: an Ising model with hubs, from an n x p matrix X of 0 and 1.

    Minimises the negative log-pseudo-likelihood plus P(theta), to a gap of tol * n * p.

    See `HubPenalty` for the lambdas and `edge_weights`, and `solve` for the other keywords.
    """
    return solve(
        IsingLoss(X),
        HubPenalty(lambda1, lambda2, lambda3, edge_weights=edge_weights),
        tol=tol,
        max_iter=max_iter,
        method=method,
        warm_start=warm_start,
        screen=screen,
        callback=callback,
    )
