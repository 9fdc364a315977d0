"""The hub penalty, from Section 2.1 of the paper."""

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _labels, _scaling
from ._checks import Array
from ._objectives import hub_cost


class HubPenalty:
    """The variables theta = Z + V + V.T, and the cost of that split:

        sum_{i != j} w_ij (lambda1 |Z_ij| + lambda2 |V_ij|) + sum_j lambda3_j ||V_j||_q

    Minimising a loss of `theta` plus `cost` is minimising that loss plus the paper's P(theta).
    The whole diagonal of theta is in Z, and an entry whose price is infinite is held at zero.

    Parameters
    ----------
    p : int
        The number of variables.
    lambda1 : float
        The price of an entry of Z.
    lambda2 : float, default=inf
        The price of an entry of V.
    lambda3 : float or array of shape (p,), default=inf
        The price of a hub. A node whose value is infinite is never a hub.
    q : {1, 2, inf}, default=2
        The norm on the columns of V.
    edge_weights : array of shape (p, p), default=None
        The symmetric weights w. Whatever the lambdas, infinity forbids an edge and zero frees it.
    unit : float or array of shape (p, p), default=1.0
        The expected size of the entries of theta.
    scale : float, default=1.0
        The expected size of a term of the loss. `unit` and `scale` leave the problem as it is.
        The solver works in these units, because its tolerances suit numbers near 1.

    Attributes
    ----------
    theta, Z, V : cvxpy.Expression of shape (p, p)
    cost : cvxpy.Expression
    """

    def __init__(
        self,
        p: int,
        lambda1: float,
        lambda2: float = np.inf,
        lambda3: ArrayLike = np.inf,
        *,
        q: float = 2,
        edge_weights: ArrayLike | None = None,
        unit: ArrayLike = 1.0,
        scale: float = 1.0,
    ) -> None:
        p = _checks.size(p)
        if q not in (1, 2, np.inf):
            raise ValueError(f"q must be 1, 2 or infinity, not {q!r}.")
        lambda3, edge_weights = _labels.in_order(None, lambda3, edge_weights)
        w = _checks.weights(edge_weights, p)
        price_z = _weighted(_checks.number(lambda1, "lambda1"), w)
        price_v = _weighted(_checks.number(lambda2, "lambda2"), w)
        price_hub = np.tile(_checks.per_node(lambda3, "lambda3", p), (p, 1))
        np.fill_diagonal(price_z, 0.0)
        np.fill_diagonal(price_v, np.inf)
        free_in_v = price_v + price_hub == 0
        self._is_free = (price_z == 0) | free_in_v | free_in_v.T
        scale = _checks.positive(scale, "scale")
        self._units = units = _scaling.Units(_checks.units(unit, p), scale)

        self.Z = _scaling.variable(units, price_z, symmetric=True)
        self.V = _scaling.variable(units, price_v + price_hub, symmetric=False)
        self.theta = self.Z + self.V + self.V.T
        lambda1s, lambda2s, lambda3s = (
            np.where(price < np.inf, price / scale, 0.0) for price in (price_z, price_v, price_hub)
        )
        self.cost = scale * hub_cost(self.Z, self.V, lambda1s, lambda2s, lambda3s, q)


def _weighted(level: float, w: Array) -> Array:
    """level * w, where a weight of zero or infinity overrules the level."""
    return np.multiply(level, w, out=w.copy(), where=(w > 0) & (w < np.inf))
