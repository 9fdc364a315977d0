"""A table as a model sees it: its loss, its scale and its measures of fit."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse.linalg import splu

from .._inputs.names import Names
from .._losses.base import BuiltInLoss
from .._losses.models import NetworkModel, Observed
from .._losses.sample_covariance import SampleCovariance
from .._numerics.linalg import Array, matmul
from .._numerics.memory import require
from .._solvers.solution import Solution
from .._tables.moments import Moments, varying_columns
from .._tables.requirements import require_variation
from .._tables.rows import Adjustment, Rows, adjusted

Pull = Callable[[Array], Array]  # from nodes to their rows of a p x p matrix


@dataclass(frozen=True)
class Sample:
    """Some rows of a table, without the columns that are constant in them."""

    model: NetworkModel
    X: Array | None  # the prepared rows, or None if only a covariance matrix is known
    moments: Moments
    nodes: Array  # the columns of the whole table that are present
    names: Names
    _: KW_ONLY
    standardize: bool = False
    source: Rows | None = None  # None with X
    adjustment: Adjustment | None = None  # from the source to X
    loadings: Array | None = None  # of any factors that were taken out, on the problem's scale

    @property
    def n(self) -> int:
        return self.moments.n

    @property
    def p(self) -> int:
        return len(self.nodes)

    @property
    def df(self) -> int:
        """The degrees of freedom that covariates and factors have used."""
        return self.adjustment.df if self.adjustment else 0

    @property
    def weight(self) -> float:
        return self.model.weight(self.n)

    @property
    def spreads(self) -> Array:
        """The standard deviations on the scale of the problem."""
        return np.ones(self.p) if self.standardize else self.moments.scaling.spreads

    @cached_property
    def S(self) -> SampleCovariance:
        return self.moments.R if self.standardize else self.moments.R.scaled(self.spreads)

    @cached_property
    def loss(self) -> BuiltInLoss:
        return self.model.loss(Observed(self.X, self.S), self.names)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("S", "loss")}

    def subset(self, rows: Array) -> Self | None:
        """The sample of some of the rows, or None if nothing varies in them.

        Ranks and the covariates' effects are learned again, so that no other row has a say.
        """
        assert self.source is not None
        require(self.bytes_for(len(rows)), "A subsample", "Keep fewer variables.")
        source = self.source.take(rows)
        X, adjustment = adjusted(source)
        kept = np.flatnonzero(varying_columns(X))
        if len(kept) == 0:
            return None
        if len(kept) < self.p:
            X, source = X[:, kept], source.take(slice(None), kept)
            adjustment = adjustment and adjustment.on(kept)
        names = self.names and tuple(self.names[j] for j in kept)
        return replace(self._of(X, source, adjustment), nodes=self.nodes[kept], names=names)

    def without(self, scores: Array) -> Self:
        """What is left once the scores of some factors are regressed out with any covariates."""
        assert self.source is not None
        design = scores if self.source.design is None else np.hstack([self.source.design, scores])
        source = replace(self.source, design=design)
        X, adjustment = adjusted(source)
        require_variation(X, self.names, ", once the hidden factors are regressed out")
        assert adjustment is not None and adjustment.basis is not None
        assert adjustment.slopes is not None
        slopes = matmul(adjustment.basis[-scores.shape[1] :], adjustment.slopes[1:]).T
        left = self._of(X, source, adjustment)
        return replace(
            left, loadings=slopes * (left.spreads / left.moments.scaling.spreads)[:, None]
        )

    def _of(self, X: Array, source: Rows, adjustment: Adjustment | None) -> Self:
        moments = Moments.from_rows(
            X, self.moments.scaling.method, adjustment.df if adjustment else 0
        )
        return replace(
            self, X=X, source=source, adjustment=adjustment, moments=moments, loadings=None
        )

    def bytes_for(self, n_rows: int) -> float:
        """About what a subset of so many rows holds: its rows, its moments and its loss."""
        copies = 3 if self.adjustment is None else 5
        return 8.0 * self.p * (copies * n_rows + 2 * self.moments.R.is_stored * self.p)

    def pull(self, fit: Solution | None = None) -> Pull:
        """The size of the loss's gradient off the diagonal, at a fit or at the empty graph."""
        if fit is not None and (self.S.is_stored or not self.model.fits_wide_tables or fit.rank):
            return lambda rows: np.abs(fit.dual[rows])
        factor = None if fit is None else splu(fit.theta_sparse.tocsc(), "MMD_AT_PLUS_A", 0.0)

        def pull(rows: Array) -> Array:
            gradient, own = self.weight * self.S.rows(rows), (np.arange(len(rows)), rows)
            if factor is not None:
                units = np.zeros(gradient.shape)
                units[own] = 1.0
                gradient -= factor.solve(units.T).T
            gradient[own] = 0.0
            return np.abs(gradient, out=gradient)

        return pull

    def noise(self, hubs: Array) -> float:
        """The typical pull between a hub and a node that is independent of it."""
        spreads = self.spreads
        return float(self.weight * np.median(spreads[hubs]) * np.median(spreads) / np.sqrt(self.n))

    def curvature(self, hubs: Array) -> Array:
        return self.model.curvature(self.S.tile(hubs, hubs), self.n, float(np.median(self.spreads)))

    @property
    def deviance_unit(self) -> float:
        return self.model.deviance_unit(self.n, self.spreads)

    def hold_out(self, X: Array) -> Observed:
        """Other prepared rows, in this sample's columns and on its scale."""
        return Observed(X, self.moments.scaling.products(X).scaled(self.spreads))

    def held_out_loss(self, solution: Solution, held_out: Observed) -> float:
        return self.model.mean_loss(self.model.estimate(solution, self.S, None), held_out)
