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

    It minimises -log det(theta) + trace(S theta) + P(theta), where P is the `HubPenalty`.

    With a finite `lambda_rank`, the precision matrix is theta - L, for a positive semidefinite L
    that stands for hidden factors. The loss is then taken at theta - L, and the objective gains
    lambda_rank * trace(L).

    Parameters
    ----------
    S : array or data frame of shape (p, p)
        A covariance or correlation matrix. The columns of a frame name the nodes.
    lambda1 : float
        The cost of an edge between two nodes that are no hubs.
    lambda2 : float, default=inf
        The cost of an edge of a hub. Infinity leaves the plain l1 estimator.
    lambda3 : float or array of shape (p,), default=inf
        The cost of being a hub. A node whose value is infinite is never one.
    lambda_rank : float, default=inf
        The price of hidden factors. A lower one gives `Solution.low_rank` a higher rank.
    edge_weights : array of shape (p, p) or SparseWeights, default=None
        A factor on the cost of each pair. Infinity forbids an edge, and zero frees it.
    tol : float, default=1e-8
        Stop when the duality gap is at most tol * p.
    max_iter : int, default=5000
        The most iterations. A run that ends uncertified warns, and returns its best point.
    method : str, default="auto"
        The solver; `solve` lists them. "auto" takes the fastest for the problem.
    warm_start : Solution or array of shape (p, p), default=None
        Where to start, such as the fit at nearby lambdas.
    screen : bool, default=True
        Solve independent blocks apart. Hidden factors join all blocks, and are not screened.
    callback : callable, default=None
        Receives each `Progress` that goes into `Solution.history`.

    Returns
    -------
    Solution
        The estimate `theta`, its `hubs`, and a `gap` that bounds its distance from the optimum.

    Raises
    ------
    ValueError
        If an argument is invalid, or the problem has no minimiser.

    See Also
    --------
    HubGraphicalLasso : The same model from a table, with the lambdas chosen for you.
    certify : Check a solution from anywhere.

    References
    ----------
    K. M. Tan, P. London, K. Mohan, S.-I. Lee, M. Fazel and D. Witten. Learning graphical models
    with hubs. Journal of Machine Learning Research 15, 2014.

    V. Chandrasekaran, P. A. Parrilo and A. S. Willsky. Latent variable graphical model selection
    via convex optimization. Annals of Statistics 40, 2012.

    Examples
    --------
    >>> import numpy as np
    >>> import hubadmm
    >>> X = np.random.default_rng(0).standard_normal((500, 20))
    >>> X[:, 1:] += 0.6 * X[:, [0]]  # the first variable drives all the others
    >>> fit = hubadmm.hgl(np.corrcoef(X.T), 0.4, 0.2, 1.5)
    >>> fit.converged, fit.hubs.tolist(), fit.n_edges
    (True, [0], 19)

    One hidden factor ties all of ten variables together, and takes the place of their edges:

    >>> S = 0.5 + 0.5 * np.eye(10)
    >>> hubadmm.hgl(S, 0.1).n_edges
    45
    >>> fit = hubadmm.hgl(S, 0.1, lambda_rank=0.3)
    >>> fit.n_edges, fit.rank
    (0, 1)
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

    It minimises ||theta - S||^2 / 2 + P(theta), where P is the `HubPenalty`.

    Parameters
    ----------
    S : array or data frame of shape (p, p)
        A covariance or correlation matrix. The columns of a frame name the nodes.
    lambda1 : float
        The cost of an edge between two nodes that are no hubs.
    lambda2 : float, default=inf
        The cost of an edge of a hub. Infinity leaves the plain l1 estimator.
    lambda3 : float or array of shape (p,), default=inf
        The cost of being a hub. A node whose value is infinite is never one.
    epsilon : float, default=1e-4
        The floor under the eigenvalues of theta. It is absolute, so scale it with S.
    edge_weights : array of shape (p, p) or SparseWeights, default=None
        A factor on the cost of each pair. Infinity forbids an edge, and zero frees it.
    tol : float, default=1e-8
        Stop when the duality gap is at most tol * ||S||^2 / 2.
    max_iter : int, default=5000
        The most iterations. A run that ends uncertified warns, and returns its best point.
    method : str, default="auto"
        The solver; `solve` lists them. "auto" takes the fastest for the problem.
    warm_start : Solution or array of shape (p, p), default=None
        Where to start, such as the fit at nearby lambdas.
    screen : bool, default=True
        Solve independent blocks apart.
    callback : callable, default=None
        Receives each `Progress` that goes into `Solution.history`.

    Returns
    -------
    Solution
        The estimate `theta`, its `hubs`, and a `gap` that bounds its distance from the optimum.

    Raises
    ------
    ValueError
        If an argument is invalid, or the problem has no minimiser.

    See Also
    --------
    HubCovarianceGraph : The same model from a table, with the lambdas chosen for you.

    References
    ----------
    K. M. Tan, P. London, K. Mohan, S.-I. Lee, M. Fazel and D. Witten. Learning graphical models
    with hubs. Journal of Machine Learning Research 15, 2014.

    Examples
    --------
    >>> import numpy as np
    >>> import hubadmm
    >>> data = hubadmm.simulate.covariance(n=2000, p=40, n_hubs=2, seed=0)
    >>> fit = hubadmm.hcg(np.corrcoef(data.X.T), 0.2, 0.05, 0.8)
    >>> fit.converged, set(fit.hubs) == set(data.hubs)
    (True, True)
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
    """The hub binary network: an Ising model with hubs, from a table X of 0 and 1.

    It minimises the negative log-pseudo-likelihood plus P(theta), where P is the `HubPenalty`.
    The loss is a sum over the rows, so the lambdas must grow with n.

    Parameters
    ----------
    X : array or data frame of shape (n, p)
        One row for each sample. The columns of a frame name the nodes.
    lambda1 : float
        The cost of an edge between two nodes that are no hubs.
    lambda2 : float, default=inf
        The cost of an edge of a hub. Infinity leaves the plain l1 estimator.
    lambda3 : float or array of shape (p,), default=inf
        The cost of being a hub. A node whose value is infinite is never one.
    edge_weights : array of shape (p, p) or SparseWeights, default=None
        A factor on the cost of each pair. Infinity forbids an edge, and zero frees it.
    tol : float, default=1e-8
        Stop when the duality gap is at most tol * n * p.
    max_iter : int, default=5000
        The most iterations. A run that ends uncertified warns, and returns its best point.
    method : str, default="auto"
        The solver; `solve` lists them. "auto" takes the fastest for the problem.
    warm_start : Solution or array of shape (p, p), default=None
        Where to start, such as the fit at nearby lambdas.
    screen : bool, default=True
        Has no effect on this model.
    callback : callable, default=None
        Receives each `Progress` that goes into `Solution.history`.

    Returns
    -------
    Solution
        The estimate `theta`, its `hubs`, and a `gap` that bounds its distance from the optimum.

    Raises
    ------
    ValueError
        If an argument is invalid, or the problem has no minimiser.

    See Also
    --------
    HubBinaryNetwork : The same model for any two levels, with the lambdas chosen for you.

    References
    ----------
    K. M. Tan, P. London, K. Mohan, S.-I. Lee, M. Fazel and D. Witten. Learning graphical models
    with hubs. Journal of Machine Learning Research 15, 2014.

    Examples
    --------
    >>> import hubadmm
    >>> data = hubadmm.simulate.ising(n=1000, p=15, n_hubs=1, seed=0)
    >>> fit = hubadmm.hbn(data.X, 30, 5, 105)
    >>> fit.converged, set(fit.hubs) == set(data.hubs)
    (True, True)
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
