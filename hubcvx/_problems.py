"""The paper's three problems, and the difference of two networks.

Each is a loss of theta, plus the hub penalty.
"""

from typing import Any

import cvxpy as cp
import numpy as np
from numpy import inf
from numpy.typing import ArrayLike

from . import _checks, _existence, _labels, _scaling
from ._model import Model, Solution
from ._objectives import covariance_loss, difference_loss, gaussian_loss, ising_loss, latent_loss
from ._penalty import HubPenalty


def hgl_model(
    S: ArrayLike,
    lambda1: float,
    lambda2: float = inf,
    lambda3: ArrayLike = inf,
    *,
    lambda_rank: float = inf,
    q: float = 2,
    edge_weights: ArrayLike | None = None,
) -> Model:
    """The hub graphical lasso (Section 3.1), unsolved.

    Parameters
    ----------
    S : array of shape (p, p)
        A covariance or correlation matrix.
    lambda1 : float
        The price of a plain edge.
    lambda2, lambda3 : float, default=inf
        The prices of a hub's edge and of a hub. lambda3 may hold one for each node.
    lambda_rank : float, default=inf
        The price of the trace of a low-rank term for hidden factors. Infinity leaves it out.
    q : {1, 2, inf}, default=2
        The norm on the columns of V.
    edge_weights : array of shape (p, p), default=None
        As in `HubPenalty`. They and lambda3 are matched by label, if they have labels.
    """
    table, S = S, _checks.covariance(_labels.square(S, "S"))
    _existence.require_variances(S, table)
    P = _hub_penalty(table, _scaling.gaussian_units(S), lambda1, lambda2, lambda3, q, edge_weights)
    price = _checks.number(lambda_rank, "lambda_rank")
    _existence.require_gaussian_minimiser(S, P, price)
    if price == inf:
        return _model(gaussian_loss(S, P.theta), P)
    L = _scaling.low_rank_variable(P._units, price)
    return _model(latent_loss(S, P.theta, L, price), P, L >> 0, low_rank=L)


def hcg_model(
    S: ArrayLike,
    lambda1: float,
    lambda2: float = inf,
    lambda3: ArrayLike = inf,
    *,
    q: float = 2,
    edge_weights: ArrayLike | None = None,
    epsilon: float = 1e-4,
) -> Model:
    """The hub covariance graph (Section 4.1), unsolved.

    Parameters
    ----------
    S : array of shape (p, p)
        A covariance or correlation matrix.
    lambda1 : float
        The price of a plain edge.
    lambda2, lambda3 : float, default=inf
        The prices of a hub's edge and of a hub. lambda3 may hold one for each node.
    q : {1, 2, inf}, default=2
        The norm on the columns of V.
    edge_weights : array of shape (p, p), default=None
        As in `HubPenalty`. They and lambda3 are matched by label, if they have labels.
    epsilon : float, default=1e-4
        The floor under the eigenvalues of theta.
    """
    table, S = S, _checks.covariance(_labels.square(S, "S"))
    epsilon = _checks.number(epsilon, "epsilon", finite=True)
    units = _scaling.covariance_units(S, epsilon)
    P = _hub_penalty(table, units, lambda1, lambda2, lambda3, q, edge_weights)
    return _model(covariance_loss(S, P.theta), P, P.theta >> epsilon * np.eye(len(S)))


def hbn_model(
    X: ArrayLike,
    lambda1: float,
    lambda2: float = inf,
    lambda3: ArrayLike = inf,
    *,
    q: float = 2,
    edge_weights: ArrayLike | None = None,
) -> Model:
    """The hub binary network (Section 5.1), unsolved.

    Parameters
    ----------
    X : array of shape (n, p)
        Zeros and ones, with a row for each sample.
    lambda1 : float
        The price of a plain edge.
    lambda2, lambda3 : float, default=inf
        The prices of a hub's edge and of a hub. lambda3 may hold one for each node.
    q : {1, 2, inf}, default=2
        The norm on the columns of V.
    edge_weights : array of shape (p, p), default=None
        As in `HubPenalty`. They and lambda3 are matched by label, if they have labels.
    """
    table, X = X, _checks.binary(X)
    P = _hub_penalty(table, _scaling.ising_units(X), lambda1, lambda2, lambda3, q, edge_weights)
    _existence.require_binary_minimiser(X, P, table)
    return _model(ising_loss(X, P.theta), P)


def difference_model(
    S1: ArrayLike,
    S2: ArrayLike,
    lambda1: float,
    lambda2: float = inf,
    lambda3: ArrayLike = inf,
    *,
    ridge: float = 0.0,
    q: float = 2,
    edge_weights: ArrayLike | None = None,
) -> Model:
    """The difference of two precision matrices under the hub penalty, unsolved.

    Parameters
    ----------
    S1, S2 : array of shape (p, p)
        The covariance or correlation matrices of the first and the second group.
    lambda1 : float
        The price of a plain edge.
    lambda2, lambda3 : float, default=inf
        The prices of a hub's edge and of a hub. lambda3 may hold one for each node.
    ridge : float, default=0.0
        Added to the diagonal of both matrices, which must then be positive definite.
    q : {1, 2, inf}, default=2
        The norm on the columns of V.
    edge_weights : array of shape (p, p), default=None
        As in `HubPenalty`. They, lambda3 and S2 are matched by label, if they have labels.
    """
    table, S1 = S1, _checks.covariance(_labels.square(S1, "S1"))
    S2 = _checks.covariance(_labels.like(table, S2, "S2"))
    if S1.shape != S2.shape:
        raise ValueError(f"S1 has shape {S1.shape}, but S2 has shape {S2.shape}.")
    shift = _checks.number(ridge, "ridge", finite=True) * np.eye(len(S1))
    S1, S2 = S1 + shift, S2 + shift
    _existence.require_definite(S1, "S1")
    _existence.require_definite(S2, "S2")
    units = _scaling.gaussian_units((S1 + S2) / 2)
    P = _hub_penalty(table, units, lambda1, lambda2, lambda3, q, edge_weights)
    return _model(difference_loss(S1, S2, P.theta), P)


def _hub_penalty(
    table: Any,
    units: _scaling.Units,
    lambda1: float,
    lambda2: float,
    lambda3: ArrayLike,
    q: float,
    edge_weights: ArrayLike | None,
) -> HubPenalty:
    lambda3, edge_weights = _labels.in_order(table, lambda3, edge_weights)
    p = np.shape(table)[1]
    return HubPenalty(
        p, lambda1, lambda2, lambda3, q=q, edge_weights=edge_weights, **units._asdict()
    )


def _model(
    loss: cp.Expression, P: HubPenalty, *constraints: cp.Constraint, low_rank: Any = None
) -> Model:
    loss, *in_units = (_scaling.conditioned(part, P._units) for part in (loss, *constraints))
    return Model(loss, P, in_units, low_rank=low_rank)


def hgl(
    S: ArrayLike,
    lambda1: float,
    lambda2: float = inf,
    lambda3: ArrayLike = inf,
    *,
    lambda_rank: float = inf,
    q: float = 2,
    edge_weights: ArrayLike | None = None,
    solver: str = "SCS",
    **options: Any,
) -> Solution:
    """Minimise -log det(theta) + trace(S theta) + P(theta), where P is the `HubPenalty`.

    Parameters
    ----------
    S : array of shape (p, p)
        A covariance or correlation matrix.
    lambda1 : float
        The price of a plain edge.
    lambda2, lambda3 : float, default=inf
        The prices of a hub's edge and of a hub. lambda3 may hold one for each node.
    lambda_rank : float, default=inf
        The price of the trace of a low-rank term for hidden factors. Infinity leaves it out.
    q : {1, 2, inf}, default=2
        The norm on the columns of V.
    edge_weights : array of shape (p, p), default=None
        As in `HubPenalty`. They and lambda3 are matched by label, if they have labels.
    solver : str, default="SCS"
        An installed CVXPY solver.
    **options
        Passed on to the solver.

    Raises
    ------
    ValueError
        If the input is bad, or the problem has no minimiser.
    MemoryError
        If the problem is too large for a conic solver.
    SolveError
        If the solver does not reach an accurate optimum.

    Examples
    --------
    >>> import hubcvx
    >>> hubcvx.hgl([[1, 0.6], [0.6, 1]], 0.1).theta.round(3)
    array([[ 1.333, -0.667],
           [-0.667,  1.333]])
    """
    model = hgl_model(
        S, lambda1, lambda2, lambda3, lambda_rank=lambda_rank, q=q, edge_weights=edge_weights
    )
    return model.solve(solver, **options)


def hcg(
    S: ArrayLike,
    lambda1: float,
    lambda2: float = inf,
    lambda3: ArrayLike = inf,
    *,
    q: float = 2,
    edge_weights: ArrayLike | None = None,
    epsilon: float = 1e-4,
    solver: str = "SCS",
    **options: Any,
) -> Solution:
    """Minimise ||theta - S||_F^2 / 2 + P(theta). The errors are those of `hgl`.

    Parameters
    ----------
    S : array of shape (p, p)
        A covariance or correlation matrix.
    lambda1 : float
        The price of a plain edge.
    lambda2, lambda3 : float, default=inf
        The prices of a hub's edge and of a hub. lambda3 may hold one for each node.
    q : {1, 2, inf}, default=2
        The norm on the columns of V.
    edge_weights : array of shape (p, p), default=None
        As in `HubPenalty`. They and lambda3 are matched by label, if they have labels.
    epsilon : float, default=1e-4
        The floor under the eigenvalues of theta.
    solver : str, default="SCS"
        An installed CVXPY solver.
    **options
        Passed on to the solver.
    """
    model = hcg_model(S, lambda1, lambda2, lambda3, q=q, edge_weights=edge_weights, epsilon=epsilon)
    return model.solve(solver, **options)


def hbn(
    X: ArrayLike,
    lambda1: float,
    lambda2: float = inf,
    lambda3: ArrayLike = inf,
    *,
    q: float = 2,
    edge_weights: ArrayLike | None = None,
    solver: str = "SCS",
    **options: Any,
) -> Solution:
    """Minimise the negative log-pseudo-likelihood of the Ising model, plus P(theta).

    The errors are those of `hgl`.

    Parameters
    ----------
    X : array of shape (n, p)
        Zeros and ones, with a row for each sample.
    lambda1 : float
        The price of a plain edge.
    lambda2, lambda3 : float, default=inf
        The prices of a hub's edge and of a hub. lambda3 may hold one for each node.
    q : {1, 2, inf}, default=2
        The norm on the columns of V.
    edge_weights : array of shape (p, p), default=None
        As in `HubPenalty`. They and lambda3 are matched by label, if they have labels.
    solver : str, default="SCS"
        An installed CVXPY solver.
    **options
        Passed on to the solver.
    """
    model = hbn_model(X, lambda1, lambda2, lambda3, q=q, edge_weights=edge_weights)
    return model.solve(solver, **options)


def difference(
    S1: ArrayLike,
    S2: ArrayLike,
    lambda1: float,
    lambda2: float = inf,
    lambda3: ArrayLike = inf,
    *,
    ridge: float = 0.0,
    q: float = 2,
    edge_weights: ArrayLike | None = None,
    solver: str = "SCS",
    **options: Any,
) -> Solution:
    """Minimise trace(theta S1 theta S2) / 2 - trace(theta (S1 - S2)) + P(theta).

    The errors are those of `hgl`.

    Parameters
    ----------
    S1, S2 : array of shape (p, p)
        The covariance or correlation matrices of the first and the second group.
    lambda1 : float
        The price of a plain edge.
    lambda2, lambda3 : float, default=inf
        The prices of a hub's edge and of a hub. lambda3 may hold one for each node.
    ridge : float, default=0.0
        Added to the diagonal of both matrices, which must then be positive definite.
    q : {1, 2, inf}, default=2
        The norm on the columns of V.
    edge_weights : array of shape (p, p), default=None
        As in `HubPenalty`. They, lambda3 and S2 are matched by label, if they have labels.
    solver : str, default="SCS"
        An installed CVXPY solver.
    **options
        Passed on to the solver.
    """
    model = difference_model(
        S1, S2, lambda1, lambda2, lambda3, ridge=ridge, q=q, edge_weights=edge_weights
    )
    return model.solve(solver, **options)
