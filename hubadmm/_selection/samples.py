"""A table as each of the three models sees it: its loss, its scale and its measures of fit."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from scipy.sparse import csr_array

from .._inputs.names import Names
from .._losses import CovarianceLoss, GaussianLoss, IsingLoss
from .._losses.base import BuiltInLoss
from .._numerics.linalg import Array, inner, matmul, off_diagonal
from .._numerics.memory import require
from .._solvers.solution import Solution
from .._tables.moments import Moments, Products, varying_columns
from .._tables.rows import Adjustment, Rows, adjusted


@dataclass(frozen=True)
class Sample(ABC):
    """Some rows of a table, without the columns that are constant in them."""

    X: Array | None  # the prepared rows, or None if only a covariance matrix is known
    moments: Moments
    nodes: Array  # the columns of the whole table that are present
    names: Names
    standardize: bool
    source: Rows | None = field(default=None, kw_only=True)
    adjustment: Adjustment | None = field(default=None, kw_only=True)  # from the source to X

    conditional: ClassVar[bool] = True  # an edge means dependence given the other nodes

    @property
    def n(self) -> int:
        return self.moments.n

    @property
    def p(self) -> int:
        return len(self.nodes)

    @property
    def weight(self) -> float:
        """The factor by which the loss, and so each penalty, grows with the sample."""
        return 1.0

    @property
    def spreads(self) -> Array:
        """The standard deviations on the scale of the problem."""
        return np.ones(self.p) if self.standardize else self.moments.scaling.spreads

    @cached_property
    def loss(self) -> BuiltInLoss:
        loss = self._make_loss()
        loss._names = self.names
        return loss

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "loss"}

    def subset(self, rows: Array) -> Self | None:
        """The sample of some of the rows, or None if nothing varies in them.

        Ranks and the covariates' effects are learned again, so that no other row has a say.
        """
        assert self.X is not None
        require(self.bytes_for(len(rows)), "A subsample", "Keep fewer variables.")
        if self.source is None or self.adjustment is None:
            X, source, adjustment = self.X[rows], None, None
        else:
            source = self.source.take(rows)
            X, adjustment = adjusted(source)
        kept = np.flatnonzero(varying_columns(X))
        if len(kept) == 0:
            return None
        if len(kept) < self.p:
            X = X[:, kept]
            if source is not None and adjustment is not None:
                source, adjustment = source.take(slice(None), kept), adjustment.on(kept)
        df = 0 if adjustment is None else adjustment.df
        return replace(
            self,
            X=X,
            source=source,
            adjustment=adjustment,
            moments=Moments.from_rows(X, self.moments.scaling.method, df),
            nodes=self.nodes[kept],
            names=self.names and tuple(self.names[j] for j in kept),
        )

    def bytes_for(self, n_rows: int) -> float:
        """About what a subset of so many rows holds: its rows, its moments and its loss."""
        copies = 3 if self.adjustment is None else 5
        squares = 0 if self.moments.R.factored else 2 + (self.moments.counts is not None)
        return 8.0 * self.p * (copies * n_rows + squares * self.p)

    def pull(self, rows: Array) -> Array:
        """Rows of the absolute gradient of the loss at the empty graph, off the diagonal."""
        spreads = self.spreads
        pull = np.abs(self.moments.R.block(rows)) * (self.weight * spreads[rows, None] * spreads)
        pull[np.arange(len(rows)), rows] = 0.0
        return pull

    def noise(self, hubs: Array) -> float:
        """The typical pull between a hub and a node that is independent of it."""
        spreads = self.spreads
        return float(self.weight * np.median(spreads[hubs]) * np.median(spreads) / np.sqrt(self.n))

    def curvature(self, hubs: Array) -> Array:
        """The loss's second derivatives among the edges from the hubs to one typical node."""
        spreads = self.spreads
        among = self.moments.R.block(hubs, hubs) * np.outer(spreads[hubs], spreads[hubs])
        return self.weight * np.median(spreads) ** 2 * among

    @property
    def deviance_unit(self) -> float:
        """The deviance for each unit of loss."""
        return self.n / self.weight

    def covariance(self) -> Array:
        R = self.moments.R.dense()
        return R if self.standardize else R * np.outer(self.spreads, self.spreads)

    def hold_out(self, X: Array) -> Any:
        """What `held_out_loss` needs of other prepared rows, in this sample's columns."""
        return self.moments.scaling.products(X)

    @abstractmethod
    def held_out_loss(self, solution: Solution, held_out: Any) -> float:
        """The loss on other rows, for each unit of `weight`."""

    @abstractmethod
    def _make_loss(self) -> BuiltInLoss: ...


@dataclass(frozen=True)
class GaussianSample(Sample):
    def _make_loss(self) -> BuiltInLoss:
        if self.moments.R.factored and self.X is not None:
            return GaussianLoss.from_data(self.X, self.standardize)
        return GaussianLoss(self.covariance())

    def log_det(self, solution: Solution) -> float:
        """log det theta, read off the loss with no factorisation."""
        return trace_product(self.moments.R, solution, self.spreads) - solution.loss_value

    def held_out_loss(self, solution: Solution, held_out: Products) -> float:
        return trace_product(held_out, solution, self.spreads) - self.log_det(solution)


@dataclass(frozen=True)
class CovarianceSample(Sample):
    epsilon: float

    conditional: ClassVar[bool] = False

    def _make_loss(self) -> BuiltInLoss:
        return CovarianceLoss(self.covariance(), self.epsilon)

    def curvature(self, hubs: Array) -> Array:
        return np.eye(len(hubs))

    @property
    def deviance_unit(self) -> float:
        return self.n / float(np.mean(self.spreads**2)) ** 2

    def held_out_loss(self, solution: Solution, held_out: Products) -> float:
        return half_squared_distance(held_out, solution, self.spreads)


@dataclass(frozen=True)
class BinarySample(Sample):
    @property
    def weight(self) -> float:
        return float(self.n)

    def _make_loss(self) -> BuiltInLoss:
        assert self.X is not None
        return IsingLoss(self.X)

    def hold_out(self, X: Array) -> Array:
        return X

    def held_out_loss(self, solution: Solution, held_out: Array) -> float:
        return -mean_log_pseudo_likelihood(held_out, solution)


def trace_product(standardized: Products, solution: Solution, spreads: Array) -> float:
    """trace(S theta), where S is the standardized matrix rescaled to the spreads."""
    return standardized.inner(csr_array(solution.theta_sparse * spreads * spreads[:, None]))


def half_squared_distance(standardized: Products, solution: Solution, spreads: Array) -> float:
    difference = standardized.dense() * np.outer(spreads, spreads) - solution.theta_sparse.toarray()
    return inner(difference, difference) / 2


def mean_log_pseudo_likelihood(X: Array, solution: Solution) -> float:
    theta = solution.theta_sparse.toarray()
    log_odds = matmul(X, off_diagonal(theta)) + theta.diagonal()
    return float(np.sum(X * log_odds - np.logaddexp(0.0, log_odds))) / len(X)
