"""The result of a fit."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from .._losses import LossForm
from .._numerics.linalg import Array, eigen, gram, matmul
from .._numerics.memory import require_dense
from .._numerics.pairs import Pairs
from .._penalty import Penalty
from .._storage import Stored
from .run import Outcome, Progress, Start, dense_dual


class Solution(Stored):
    """A feasible, exactly sparse theta = Z + V + V.T, with a bound on its suboptimality.

    It is stored sparsely. The dense arrays are made when first asked for.

    Attributes
    ----------
    theta : array of shape (p, p)
        The estimate. Its non-zeros off the diagonal are the edges.
    Z : array of shape (p, p)
        The diagonal, and the edges that no hub carries.
    V : array of shape (p, p)
        Column j holds the edges of hub j.
    theta_sparse, Z_sparse, V_sparse : scipy.sparse.csr_array
        The same three, with no p x p array.
    hubs : array of int
        The non-zero columns of V, by falling degree.
    degrees : array of shape (p,)
        The number of edges of each node.
    n_edges : int
    low_rank : array of shape (p, p)
        The term for hidden factors: the precision matrix is theta - low_rank. It is zero unless
        `lambda_rank` is finite.
    low_rank_factor : array of shape (p, rank)
        F, with orthogonal columns and low_rank = F F.T.
    rank : int
    lambda_rank : float
        The price of the trace of `low_rank`.
    objective : float
        The loss plus the penalty, and that price.
    loss_value : float
        The loss alone.
    dual : array of shape (p, p)
        The point of the dual set that proves the gap; see `certify`.
    gap : float
        An upper bound on objective minus optimum.
    rounding : float
        The part of the gap that allows for rounding. No lower gap can be certified.
    converged : bool
        Whether gap <= tol * scale.
    n_iter : int
        Iterations; the most of any block, if the problem fell into blocks.
    method : str
        The solver that finished the fit.
    history : tuple of Progress
        The objective and the gap along the way.
    penalty : Penalty
    model : str
        "gaussian", "covariance", "binary", "difference" or "custom".
    names : tuple of str, or None
        The column names of a data frame.
    p : int
        The number of nodes.

    Examples
    --------
    >>> import hubadmm
    >>> fit = hubadmm.hgl([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]], 0.1)
    >>> fit.converged, fit.n_edges, fit.degrees.tolist()
    (True, 1, [1, 1, 0])
    >>> fit.theta[0].round(3).tolist()
    [1.19, -0.476, 0.0]
    """

    rounding = 0.0  # for a solution that was stored without it
    lambda_rank = np.inf
    _factor: Array | None = None

    def __init__(
        self,
        outcome: Outcome,
        loss: LossForm,
        penalty: Penalty,
        converged: bool,
        history: Sequence[Progress],
        lambda_rank: float = np.inf,
    ) -> None:
        self._split, self._dual = outcome.split, outcome.dual
        self.objective = float(outcome.objective)
        self.loss_value = float(outcome.loss_value)
        self.gap = float(outcome.gap)
        self.rounding = float(outcome.rounding)
        self.converged = converged
        self.n_iter = outcome.n_iter
        self.method = outcome.method
        self.history = tuple(history)
        self.penalty = penalty
        self.model = loss.reported_model
        self.names = loss.names
        self.p = loss.p
        if outcome.factor is not None:
            self.lambda_rank, self._factor = lambda_rank, _on_principal_axes(outcome.factor)

    @cached_property
    def theta_sparse(self) -> csr_array:
        return self._split.theta()

    @cached_property
    def Z_sparse(self) -> csr_array:
        return self._split.Z()

    @cached_property
    def V_sparse(self) -> csr_array:
        return self._split.V()

    @cached_property
    def theta(self) -> Array:
        """The estimate."""
        require_dense(self.p, 1, "The dense theta")
        return self._split.dense()

    @cached_property
    def Z(self) -> Array:
        """The diagonal, and the edges that no hub carries."""
        require_dense(self.p, 1, "The dense Z")
        return self.Z_sparse.toarray()

    @cached_property
    def V(self) -> Array:
        """Column j holds the edges of hub j. The diagonal is zero."""
        require_dense(self.p, 1, "The dense V")
        return self.V_sparse.toarray()

    @property
    def low_rank_factor(self) -> Array:
        """F of shape (p, rank), with `low_rank` = F F.T. Its columns are orthogonal."""
        return np.zeros((self.p, 0)) if self._factor is None else self._factor

    @property
    def rank(self) -> int:
        """The number of hidden factors."""
        return self.low_rank_factor.shape[1]

    @cached_property
    def low_rank(self) -> Array:
        """What hidden factors take off theta: the precision matrix is theta - low_rank."""
        require_dense(self.p, 1, "The dense low-rank term")
        return gram(self.low_rank_factor)

    @cached_property
    def dual(self) -> Array:
        """The point L of the dual set that proves the gap; see `certify`."""
        require_dense(self.p, 3 if callable(self._dual) else 1, "The dense dual point")
        return dense_dual(self._dual)

    @property
    def _edges(self) -> Pairs:
        return self._split.pairs[self._split.values != 0]

    @cached_property
    def degrees(self) -> Array:
        """The number of edges of each node."""
        edges = self._edges
        return edges.node_sums(np.ones(len(edges))).astype(np.intp)

    @property
    def n_edges(self) -> int:
        return int(self.degrees.sum()) // 2

    @cached_property
    def hubs(self) -> Array:
        """The indices of the non-zero columns of V, by falling degree."""
        split = self._split
        ends = (split.pairs.rows[split.v_row != 0], split.pairs.cols[split.v_col != 0])
        hubs = np.flatnonzero(np.bincount(np.concatenate(ends), minlength=self.p))
        return hubs[np.argsort(-self.degrees[hubs], kind="stable")]

    def _as_start(self) -> Start:
        return Start(self._split, self._dual)

    def __repr__(self) -> str:
        labels = [self.names[j] if self.names else str(j) for j in self.hubs[:8]]
        shown = ", ".join(labels) + (", ..." if len(self.hubs) > 8 else "")
        status = "certified" if self.converged else "NOT certified"
        rank = "" if self._factor is None else f"rank={self.rank}, "
        return (
            f"Solution({self.model}, p={self.p}, edges={self.n_edges}, "
            f"hubs={len(self.hubs)} [{shown}], {rank}objective={self.objective:.10g}, "
            f"gap={self.gap:.2g}, {status}, {self.n_iter} iterations of {self.method})"
        )


def _on_principal_axes(factor: Array) -> Array:
    """The same F F.T from orthogonal columns, longest first, each with a positive largest entry."""
    if factor.size == 0:
        return factor
    turned = matmul(factor, eigen(gram(factor.T))[1][:, ::-1])
    largest = turned[np.abs(turned).argmax(axis=0), np.arange(turned.shape[1])]
    return turned * np.where(largest < 0, -1.0, 1.0)
