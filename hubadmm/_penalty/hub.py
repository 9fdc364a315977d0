"""The hub penalty of Tan et al. (2014), with q = 2 and optional weights."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.checks import as_matrix, as_number, as_symmetric
from .._inputs.labels import (
    column_labels,
    entry_labels,
    is_shuffled,
    order_of,
    reordered,
    with_rows_as_columns,
)
from .._inputs.names import Names
from .._numerics.linalg import Array
from .._storage import Stored
from .base import Penalty
from .form import HubForm
from .split import Split
from .weights import Weights, as_weights, weights_on_nodes


@dataclass(frozen=True, init=False, eq=False, repr=False)
class HubPenalty(Stored, Penalty):
    """The hub penalty, which prices a hub's edges apart from all other edges.

    P(theta) is the least cost of a split theta = Z + V + V.T, where

        cost(Z, V) = sum_{i != j} w_ij (lambda1 |Z_ij| + lambda2 |V_ij|) + sum_j lambda3_j ||V_j||_2

    and V has a zero diagonal. P is the support function of the set C of symmetric L with a zero
    diagonal, |L_ij| <= lambda1 w_ij and ||soft(2 L_j, lambda2 w_j)||_2 <= lambda3_j.

    Parameters
    ----------
    lambda1 : float
        Cost of an edge between non-hubs.
    lambda2 : float, default inf
        Cost of an edge of a hub. Infinity leaves the plain l1 penalty.
    lambda3 : float or array of shape (p,), default inf
        Cost of a hub. A node whose value is infinite is never a hub.
    edge_weights : array of shape (p, p) or SparseWeights, default None
        The symmetric weights w, or 1 for every pair if None. Whatever the lambdas, infinity
        forbids an edge and zero frees it. The diagonal is ignored.

    See Also
    --------
    solve : Minimise a loss plus this penalty.
    Penalty : The base class, for a penalty of your own.

    Notes
    -----
    A lambda3 or edge_weights that carries labels (a series, a mapping or a data frame) is matched
    by them to the named variables of the loss. `Solution.penalty` holds them in that order.
    Row numbers are matched by position. So are labels of which none names a variable, with a
    `DataWarning`.

    References
    ----------
    K. M. Tan, P. London, K. Mohan, S.-I. Lee, M. Fazel and D. Witten. Learning graphical models
    with hubs. Journal of Machine Learning Research 15, 2014.

    Examples
    --------
    A star of four edges costs 8 as ordinary edges, and less as a hub:

    >>> import numpy as np
    >>> from hubadmm import HubPenalty
    >>> star = np.zeros((5, 5))
    >>> star[0, 1:] = star[1:, 0] = 1
    >>> HubPenalty(1).value(star)
    8.0
    >>> penalty = HubPenalty(1, 0.25, 1)
    >>> round(penalty.value(star), 6)
    3.0
    >>> Z, V = penalty.split(star)
    >>> np.flatnonzero(V.any(axis=0))
    array([0])
    """

    lambda1: float
    lambda2: float
    lambda3: float | Array
    edge_weights: Weights | None

    _labels: ClassVar[tuple[Names, Names]] = (None, None)  # of lambda3 and of edge_weights

    def __init__(
        self,
        lambda1: float,
        lambda2: float = np.inf,
        lambda3: ArrayLike = np.inf,
        *,
        edge_weights: ArrayLike | None = None,
    ) -> None:
        if isinstance(lambda3, Mapping) and set(lambda3) == set(range(len(lambda3))):
            lambda3 = dict(sorted(lambda3.items()))
        vars(self).update(
            _labels=(entry_labels(lambda3), column_labels(edge_weights)),
            lambda1=as_number(lambda1, "lambda1"),
            lambda2=as_number(lambda2, "lambda2"),
            lambda3=_as_lambda3(lambda3),
            edge_weights=None if edge_weights is None else as_weights(edge_weights),
        )

    def __repr__(self) -> str:
        lambda3 = "<one a node>" if np.ndim(self.lambda3) else f"{self.lambda3:g}"
        weights = "" if self.edge_weights is None else ", edge_weights=<matrix>"
        return f"{type(self).__name__}({self.lambda1:g}, {self.lambda2:g}, {lambda3}{weights})"

    def value(self, theta: ArrayLike) -> float:
        """P(theta) for a symmetric matrix, or infinity if it has a forbidden edge."""
        form, matrix = self._with_matrix(theta, "theta")
        return form.value(matrix)

    def project(self, A: ArrayLike) -> Array:
        """The point of the dual set C that is nearest to the symmetric matrix A."""
        form, matrix = self._with_matrix(A, "A")
        return form.prox(matrix, 1.0).dual

    def gauge(self, L: ArrayLike) -> float:
        """The least t >= 0 with L in t C: the factor on all lambdas at which L becomes feasible.

        The diagonal of L is ignored. So ``gauge(S)`` is the factor at which the graph is empty.
        """
        form, matrix = self._with_matrix(L, "L")
        return form.gauge(matrix)

    def split(self, theta: ArrayLike) -> tuple[Array, Array]:
        """A cheapest pair (Z, V) with theta = Z + V + V.T."""
        form, matrix = self._with_matrix(theta, "theta")
        split = form.cheapest_split(matrix)
        return split.Z().toarray(), split.V().toarray()

    def cost(self, Z: ArrayLike, V: ArrayLike) -> float:
        """The cost of the split Z + V + V.T.

        Parameters
        ----------
        Z : symmetric array of shape (p, p)
            The plain edges.
        V : array of shape (p, p)
            The hubs' edges, in a column for each hub.
        """
        (form, symmetric), hubs = self._with_matrix(Z, "Z"), as_matrix(V, "V")
        if hubs.shape != symmetric.shape:
            raise ValueError(f"V has shape {hubs.shape}, but Z has shape {symmetric.shape}.")
        order = order_of(column_labels(V), column_labels(Z), "V")
        hubs = reordered(with_rows_as_columns(hubs, V, "V"), order)
        return form.cost(Split.from_dense(symmetric, hubs))

    def prox(self, A: ArrayLike, step: float = 1.0) -> tuple[Array, Array]:
        """The split (Z, V) of the minimiser of step P(theta) + ||theta - A||_F^2 / 2.

        Parameters
        ----------
        A : array of shape (p, p)
            Symmetric. Its diagonal goes to Z unchanged.
        step : float, default 1.0
            A positive factor on the penalty.
        """
        step = as_number(step, "step", allow_zero=False, allow_inf=False)
        form, matrix = self._with_matrix(A, "A")
        split = form.prox(matrix, 1.0 / step).split
        return split.Z().toarray(), split.V().toarray()

    def as_hub_penalty(self, p: int) -> "HubPenalty":
        """This penalty itself."""
        return self

    def _with_matrix(self, matrix: ArrayLike, name: str) -> tuple[HubForm, Array]:
        checked = as_symmetric(matrix, name)
        names = column_labels(matrix) or self._labels[1] or self._labels[0]
        penalty = self._matched_to(names, len(checked))
        return hub_form(penalty, len(checked)), checked

    def _matched_to(self, names: Names, p: int) -> Self:
        hub_labels, edge_labels = self._labels
        hub_order = order_of(hub_labels, names, "lambda3")
        edge_order = order_of(edge_labels, names, "edge_weights")
        self._check_size(p)
        if names is None and hub_labels and edge_labels and is_shuffled(hub_labels, edge_labels):
            raise ValueError(
                "lambda3 and edge_weights list the nodes in different orders, and the variables "
                "have no names to say which is right. Pass the data as a data frame."
            )
        if hub_order is None and edge_order is None:
            return self
        moved = copy.copy(self)
        if hub_order is not None:
            vars(moved)["lambda3"], hub_labels = np.asarray(self.lambda3)[hub_order], names
        if edge_order is not None:
            assert self.edge_weights is not None
            vars(moved)["edge_weights"] = weights_on_nodes(self.edge_weights, edge_order)
            edge_labels = names
        vars(moved)["_labels"] = hub_labels, edge_labels
        return moved

    def _check_size(self, p: int) -> None:
        if np.ndim(self.lambda3) and np.size(self.lambda3) != p:
            raise ValueError(
                f"lambda3 has {np.size(self.lambda3)} values, but there are {p} variables. "
                "Give one number, or one for each node."
            )
        if self.edge_weights is not None and len(self.edge_weights) != p:
            raise ValueError(
                f"edge_weights has shape {self.edge_weights.shape}, but there are {p} variables."
            )


def weights_for(value: Any, names: Names, p: int) -> Weights | None:
    """An estimator's checked `edge_weights`, in the order of its columns."""
    order_of(column_labels(value), names, "edge_weights", strict=True)
    return HubPenalty(1.0, edge_weights=value)._matched_to(names, p).edge_weights


def hub_form(penalty: HubPenalty, p: int) -> HubForm:
    penalty._check_size(p)
    return HubForm(p, penalty.lambda1, penalty.lambda2, penalty.lambda3, penalty.edge_weights)


def _as_lambda3(value: Any) -> float | Array:
    if isinstance(value, Mapping):
        value = list(value.values())
    if np.ndim(value) == 0:
        return as_number(value, "lambda3")
    if np.ndim(value) > 1 or len(value) == 0:
        raise ValueError(f"lambda3 must be a number or one for each node, not {np.shape(value)}.")
    values = as_matrix([np.asarray(value)], "lambda3")[0]
    for j in np.flatnonzero(~(values >= 0)):
        raise ValueError(f"lambda3 must be >= 0, but lambda3[{j}] is {values[j]}.")
    return values
