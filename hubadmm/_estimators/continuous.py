"""The estimators for continuous data."""

import warnings
from dataclasses import KW_ONLY
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._inputs.advice import GAUSSIAN_MODEL, either, option
from .._inputs.checks import as_covariance, as_number
from .._inputs.frames import Table, is_labelled
from .._inputs.names import Names, describe_columns
from .._losses.models import COVARIANCE, GAUSSIAN, CovarianceModel, Estimate, NetworkModel, Observed
from .._numerics import linalg as la
from .._numerics.linalg import Array
from .._numerics.memory import require_dense
from .._selection.samples import Sample
from .._solvers.solution import Solution
from .._tables.correlation import METHODS
from .._tables.covariates import design_matrix
from .._tables.moments import Moments, Scaling
from .._tables.rows import Adjustment
from .base import Given, warn_if_groups, warn_of
from .docs import documented
from .network import HubEstimator, obstacle_to_factors
from .options import as_choice, as_count
from .parameters import with_parameters


@with_parameters
class _ContinuousParameters(HubEstimator):
    standardize: bool = True
    _: KW_ONLY
    correlation: str = "pearson"


class _ContinuousEstimator(_ContinuousParameters):
    solution_: Solution
    data_warnings_: list[str]
    _scaling: Scaling
    _log_det: float
    _low_rank: Array | None = None  # as in `Estimate`
    _spreads: Array  # the standard deviations on the scale of the solution
    _recipe: dict[str, Any] | None = None  # how to adjust new rows, in plain values

    # With scikit-learn's metadata routing, a search hands the covariates to both.
    __metadata_request__fit: ClassVar = {"covariates": True}
    __metadata_request__score: ClassVar = {"covariates": True}

    def fit(self, X: ArrayLike, y: object = None, *, covariates: Any = None) -> Self:
        """Learn the network from a table.

        Parameters
        ----------
        X : array, data frame or AnnData of shape (n, p)
            One row for each sample.
        y : ignored, default=None
            To compare two groups of rows, use `HubDifference`.
        covariates : names of columns of X, or a frame, series or array, default=None
            They are regressed out of every column, and are no nodes. Rows are matched by label
            where both sides have labels. Numbers enter linearly, and text or categories with an
            effect for each level.

        Returns
        -------
        self
        """
        warn_if_groups(y)
        given = self._take(X, covariates)
        method, names = self._correlation_for(given), given.table.names
        if not self._model().fits_wide_tables:
            require_dense(given.table.shape[1], 8, "The covariance graph", f"use {GAUSSIAN_MODEL}")
        _, source, rows, adjustment, coding, inspection, known = self._prepare(given, method)
        moments = Moments.from_rows(rows, method, adjustment.df if adjustment else 0)
        known["_recipe"] = adjustment and {
            "inside": given.inside,
            "coding": coding,
            "adjustment": adjustment._asdict(),
        }
        sample = self._sample(rows, moments, names, source=source, adjustment=adjustment)
        self._fit_sample(sample, known, given.table.row_labels)
        takes_factors = obstacle_to_factors(sample) is None
        self.data_warnings_ += warn_of(inspection.faults_of_fit(self, takes_factors))
        return self

    def fit_covariance(self, S: ArrayLike, n_samples: int) -> Self:
        """Learn the network from a covariance or correlation matrix.

        Cross-validation, `n_subsamples` and hidden factors need the rows, and are not available.

        Parameters
        ----------
        S : array or data frame of shape (p, p)
        n_samples : int
            The number of rows behind S.

        Returns
        -------
        self
        """
        for name, value in (
            ("transform", self._transform_name()),
            ("missing_codes", self.missing_codes),
        ):
            if value is not None:
                raise ValueError(
                    f"{option(name)} needs the rows of the data, and a matrix has none."
                )
        matrix, names = as_covariance(S, type(self).__name__)
        n = as_count(n_samples, "n_samples", 2)
        flat = np.flatnonzero(matrix.diagonal() <= 0)
        if len(flat):
            raise ValueError(
                f"S has a zero or negative variance in {describe_columns(flat, names)}. Remove "
                "constant columns, and check that S is a covariance matrix."
            )
        known = self._describe(Table.of(S if is_labelled(S) else matrix), n)
        sample = self._sample(None, Moments.from_covariance(matrix, n), names)
        return self._fit_sample(sample, known | {"_recipe": None})

    def _correlation_for(self, given: Given) -> str:
        method = as_choice(self.correlation, "correlation", METHODS)
        if method == "polychoric" and (given.covariates or self._transform_name()):
            raise ValueError(
                f"{option('correlation', method)} needs the answers as they were given, so it "
                "takes no transform and no covariates. To adjust graded answers, set "
                f"{option('transform', 'rank')} in its place."
            )
        return method

    def _sample(self, X: Array | None, moments: Moments, names: Names, **origin: Any) -> Sample:
        standardize = bool(as_choice(self.standardize, "standardize", (True, False)))
        nodes = np.arange(len(moments.scaling.spreads))
        return Sample(self._model(), X, moments, nodes, names, standardize=standardize, **origin)

    def _model(self) -> NetworkModel:
        raise NotImplementedError

    def _model_attributes(
        self, observed: Sample, sample: Sample, solution: Solution
    ) -> dict[str, Any]:
        scaling = observed.moments.scaling
        with_factors = scaling.spreads / sample.moments.scaling.spreads
        return {"_scaling": scaling, "_spreads": sample.spreads * with_factors}

    def _new_rows(self, X: ArrayLike, covariates: Any) -> Observed:
        """New rows, prepared by what was learned from the fitted ones, on the solution's scale."""
        check_is_fitted(self)
        recipe = self._recipe or {"inside": [], "coding": {}, "adjustment": {}}
        given = self._take(X, recipe["inside"] if covariates is None else covariates)
        if bool(given.covariates) != bool(recipe["coding"]):
            raise ValueError(
                "score needs covariates if, and only if, fit had them. In a search or a pipeline, "
                "give fit their names as columns of X, or enable scikit-learn's metadata routing."
            )
        values = given.numbers()
        self._require_same_columns(given.table)
        design = design_matrix(given.covariates, recipe["coding"]) if given.covariates else None
        rows, adjustment = (
            self._rows(given.table, values, design),
            Adjustment(**recipe["adjustment"]),
        )
        if len(unknown := rows.places[~adjustment.can_adjust(rows)]):
            raise ValueError(
                f"The covariates of {given.table.describe_rows(unknown)} vary in a way that fit "
                "did not see, so their effect is unknown."
            )
        return Observed(None, self._scaling.products(adjustment.apply(rows)).scaled(self._spreads))

    def _on_scale_of_data(self, *, invert: bool, power: int) -> Array:
        """The estimate or its inverse, with each variable times its unit to the given power."""
        check_is_fitted(self)
        require_dense(self.solution_.p, 3, "A dense precision or covariance matrix")
        matrix = self.solution_.theta_sparse.toarray()
        if self._low_rank is not None:
            matrix -= la.gram(self._low_rank)
        if invert:
            factor = la.cholesky(matrix)
            if factor is None:
                raise ValueError("The estimate is singular, so it has no inverse: raise epsilon.")
            matrix = la.inverse(factor)
        units = (self._scaling.spreads / self._spreads) ** power
        matrix *= np.outer(units, units)
        return matrix


@documented
@with_parameters
class HubGraphicalLasso(_ContinuousEstimator):
    """A Gaussian graphical model with hubs: an edge is dependence given all other variables.

    `HubGraphicalLasso().fit(X)` finds the hubs and edges, says how well they repeat, and
    certifies the result.

    Parameters
    ----------
    {parameters}
    lambda_rank : float, default=inf
        The price of the trace of a low-rank term L for hidden variables, as in `hubadmm.hgl`. The
        precision matrix is then theta - L. A finite price makes the fit dense in p.

    Attributes
    ----------
    {network_attributes}
    precision_, covariance_ : array of shape (p, p)
        Those of the observed variables, with the part of any hidden factors, on the scale of the
        transformed X. They are made when first asked for. `solution_.theta` is the network alone.
    {factor_attributes}
    {input_attributes}

    See Also
    --------
    hgl : The same model at given penalties, from a covariance matrix.
    HubCovarianceGraph : Edges that are plain correlations.
    HubBinaryNetwork : For columns of two levels.
    HubDifference : The hubs whose edges differ between two groups of rows.

    References
    ----------
    {paper}

    Examples
    --------
    >>> import hubadmm
    >>> data = hubadmm.simulate.gaussian(n=300, p=50, n_hubs=2, seed=0)
    >>> model = hubadmm.HubGraphicalLasso().fit(data.X)
    >>> set(model.hubs_) == set(data.hubs)
    True
    >>> model.solution_.converged
    True
    """

    _: KW_ONLY
    lambda_rank: float = np.inf

    @cached_property
    def precision_(self) -> Array:
        """The precision matrix, as a dense array on the scale of X."""
        return self._on_scale_of_data(invert=False, power=-1)

    @cached_property
    def covariance_(self) -> Array:
        """The inverse of `precision_`."""
        return self._on_scale_of_data(invert=True, power=1)

    def score(self, X: ArrayLike, y: object = None, *, covariates: Any = None) -> float:
        """The mean Gaussian log-likelihood of the rows of X.

        With another correlation than Pearson's, or pairwise deletion, that of X takes the place of
        its covariance. Any hidden factors are part of the model, as in `covariance_`.

        Parameters
        ----------
        X : array, data frame or AnnData of shape (m, p)
            New rows. They are transformed and adjusted by what `fit` learned.
        y : ignored, default=None
        covariates : names of columns of X, or a frame, series or array, default=None
            Those of the new rows, unless `fit` took them from columns of X.

        Returns
        -------
        float
        """
        observed = self._new_rows(X, covariates)
        estimate = Estimate(self.solution_.theta_sparse, self._low_rank, self._log_det)
        loss = GAUSSIAN.mean_loss(estimate, observed)
        log_units = np.log(self._scaling.spreads / self._spreads).sum()
        return float(-(loss + self.solution_.p * np.log(2 * np.pi)) / 2 - log_units)

    def _model(self) -> NetworkModel:
        return GAUSSIAN

    def _model_attributes(
        self, observed: Sample, sample: Sample, solution: Solution
    ) -> dict[str, Any]:
        estimate = GAUSSIAN.estimate(solution, sample.S, sample.loadings)
        own = {"_log_det": estimate.log_det, "_low_rank": estimate.low_rank}
        return super()._model_attributes(observed, sample, solution) | own

    def _price_of_rank(self) -> float:
        return as_number(self.lambda_rank, option("lambda_rank"))


@documented
@with_parameters
class HubCovarianceGraph(_ContinuousEstimator):
    """A covariance graph with hubs: an edge is a correlation, whatever the other variables.

    It suits data in which most pairs are uncorrelated, and it forms p x p arrays.

    Parameters
    ----------
    {parameters}
    n_factors : 0 or "auto", default="auto"
        This model takes no hidden factors, and refuses a positive number.
    epsilon : float, default=1e-4
        The floor under the eigenvalues of the solution.

    Attributes
    ----------
    {network_attributes}
    covariance_, precision_ : array of shape (p, p)
        Inverses of each other, on the scale of the transformed X, made when first asked for.
    {input_attributes}

    See Also
    --------
    hcg : The same model at given penalties, from a covariance matrix.
    HubGraphicalLasso : Edges that are dependence given all other variables.

    References
    ----------
    {paper}

    Examples
    --------
    >>> import hubadmm
    >>> data = hubadmm.simulate.covariance(n=1000, p=40, n_hubs=2, seed=0)
    >>> model = hubadmm.HubCovarianceGraph().fit(data.X)
    >>> set(model.hubs_) == set(data.hubs)
    True
    """

    _: KW_ONLY
    epsilon: float = 1e-4

    @cached_property
    def covariance_(self) -> Array:
        """The sparse covariance matrix, as a dense array on the scale of X."""
        return self._on_scale_of_data(invert=False, power=1)

    @cached_property
    def precision_(self) -> Array:
        """The inverse of `covariance_`."""
        return self._on_scale_of_data(invert=True, power=-1)

    def score(self, X: ArrayLike, y: object = None, *, covariates: Any = None) -> float:
        """Minus the model's loss on X, -||theta - S||_F^2 / 2, on the scale of `solution_`.

        A likelihood would be ruled by the eigenvalues at the floor.

        Parameters
        ----------
        X : array, data frame or AnnData of shape (m, p)
            New rows. They are transformed and adjusted by what `fit` learned.
        y : ignored, default=None
        covariates : names of columns of X, or a frame, series or array, default=None
            Those of the new rows, unless `fit` took them from columns of X.

        Returns
        -------
        float
        """
        observed = self._new_rows(X, covariates)
        return -COVARIANCE.mean_loss(Estimate(self.solution_.theta_sparse), observed)

    def _model(self) -> CovarianceModel:
        return CovarianceModel(as_number(self.epsilon, "epsilon", allow_inf=False))

    def _sample(self, X: Array | None, moments: Moments, names: Names, **origin: Any) -> Sample:
        sample, epsilon = super()._sample(X, moments, names, **origin), self._model().epsilon
        below = np.flatnonzero(sample.spreads**2 < epsilon)
        if len(below):
            warnings.warn(
                f"The floor epsilon={epsilon:g} exceeds the variance of "
                f"{describe_columns(below, sample.names)}, and will override it. Lower epsilon, or "
                f"{either('set standardize=True', 'leave out --no-standardize')}.",
                stacklevel=3,
            )
        return sample
