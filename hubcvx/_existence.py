"""Refuse a problem with no minimiser, which a conic solver may chase and then call solved.

The tests look for a ray along which the objective falls for ever.
"""

from typing import Any

import cvxpy as cp
import numpy as np

from ._checks import Array, columns
from ._model import Model
from ._objectives import log_odds
from ._penalty import HubPenalty
from ._scaling import low_rank_variable

_VANISHES = "lambda1 = 0, lambda2 = lambda3 = 0, or zero edge weights"


def require_variances(S: Array, table: Any) -> None:
    for bad, fault in ((S.diagonal() < 0, "a negative"), (S.diagonal() == 0, "zero")):
        if bad.any():
            raise ValueError(
                f"The problem has no minimiser: S has {fault} variance in {columns(bad, table)}. "
                "Remove constant columns, and check that S is a covariance matrix."
            )


def require_gaussian_minimiser(S: Array, penalty: HubPenalty, price: float) -> None:
    """Along t theta the objective is t (trace(S theta) + P(theta)) - rank(theta) log t.

    A low-rank term at a finite `price` is scaled along with theta.
    """
    unit = penalty._units.unit
    lowest = np.linalg.eigvalsh(S * unit)[0]
    every_edge_costs = np.count_nonzero(penalty._is_free) == len(S) and price > 0
    if lowest > 1e-8 or (lowest > -1e-12 and every_edge_costs):
        return
    precision, cost, constraints = penalty.theta, cp.Constant(0), []
    if price < np.inf:
        L = low_rank_variable(penalty._units, price)
        precision, cost, constraints = precision - L, price * cp.trace(L), [L / unit >> 0]
    constraints += [precision / unit >> 0, cp.trace(precision / unit) == 1]
    ray = Model(cp.trace(S @ precision) + cost, penalty, constraints)
    if ray.solve().objective < 1e-7:
        raise ValueError(
            "The problem has no minimiser: S is singular or indefinite, and the penalty is too "
            f"small to make up for it, or vanishes ({_VANISHES}). Raise the lambdas."
        )


def require_definite(S: Array, name: str) -> None:
    """Otherwise the loss of a difference is flat or falls along some ray."""
    variances = S.diagonal()
    if variances.min() > 0:
        spread = np.sqrt(variances)
        if np.linalg.eigvalsh(S / np.outer(spread, spread))[0] > 1e-10:
            return
    raise ValueError(
        f"The problem may have no minimiser: {name} is singular or indefinite. Raise the ridge."
    )


def require_binary_minimiser(X: Array, penalty: HubPenalty, table: Any) -> None:
    """The data are separable if a free direction helps some answer and harms none."""
    constant = np.ptp(X, axis=0) == 0
    if constant.any():
        raise ValueError(
            f"The problem has no minimiser: X is constant in {columns(constant, table)}. "
            "Remove constant columns."
        )
    p = X.shape[1]
    if np.count_nonzero(penalty._is_free) == p:  # the diagonal alone
        return
    direction = cp.multiply(penalty._is_free, cp.Variable((p, p), symmetric=True))
    gain = cp.multiply(2 * X - 1, log_odds(X, direction))
    # Any separating direction can be stretched until one gain is 1.
    if cp.Problem(cp.Maximize(cp.sum(gain)), [gain >= 0, gain <= 1]).solve(solver="SCIPY") > 0.5:
        raise ValueError(
            f"The problem has no minimiser: the penalty vanishes on some edges ({_VANISHES}), "
            "and the data are separable. Use a positive penalty there."
        )
