"""The estimators for continuous data."""

import warnings
from dataclasses import KW_ONLY
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._inputs.checks import as_covariance, as_number
from .._inputs.frames import Table, is_labelled
from .._inputs.names import Names, describe_columns
from .._numerics import linalg as la
from .._numerics.linalg import Array
from .._numerics.memory import require_dense
from .._selection.samples import (
    CovarianceSample,
    GaussianSample,
    Sample,
    half_squared_distance,
    trace_product,
)
from .._solvers.solution import Solution
from .._tables.correlation import METHODS
from .._tables.covariates import design_matrix
from .._tables.moments import Moments, Products, Scaling
from .._tables.rows import Adjustment
from .base import Given, warn_of
from .docs import documented
from .network import HubEstimator
from .options import as_choice, as_count
from .parameters import with_parameters

_PARAMETERS = """
    standardize : bool
        Solve on the correlation matrix, as the paper does, rather than the covariance matrix.
    correlation : {"pearson", "spearman", "kendall", "polychoric"}
        The rank correlations withstand outliers and skew. They enter as 2 sin(pi rho / 6) and
        sin(pi tau / 2), the correlations of a Gaussian copula. "polychoric" is for graded
        answers, and takes a column of more than 12 levels as measured.
    transform : {"log1p", "clr", "rank", "difference"}, optional
        Fit log(1 + X); centred log-ratios, with a zero taken as half the least positive value of
        its row; normal scores of each column's ranks; or each row minus the row before.
    missing : {"raise", "drop", "pairwise"}
        Refuse NaN, drop each row that has one, or use for each pair the rows that hold both.
    """
_ATTRIBUTES = """
    precision_, covariance_ : array of shape (p, p)
        Inverses of each other, on the scale of the transformed X, made when first asked for.
    covariate_names_ : list of str
        The covariates that were regressed out.
    """


@with_parameters
class _ContinuousParameters(HubEstimator):
    standardize: bool = True
    _: KW_ONLY
    correlation: str = "pearson"


class _ContinuousEstimator(_ContinuousParameters):
    solution_: Solution
    hub_scores_: Array
    data_warnings_: list[str]
    _scaling: Scaling
    _log_det: float
    _spreads: Array  # the standard deviations on the scale of the solution
    _recipe: dict[str, Any] | None = None  # how to adjust new rows, in plain values

    # With scikit-learn's metadata routing, a search hands the covariates to both.
    __metadata_request__fit: ClassVar = {"covariates": True}
    __metadata_request__score: ClassVar = {"covariates": True}

    def fit(self, X: ArrayLike, y: object = None, *, covariates: Any = None) -> Self:
        """Learn the network from a table with one row for each sample. `y` is ignored.

        `covariates` are regressed out of every column. Give names of columns of X, which are then
        no nodes, or a frame, series or array. Rows are matched by label where both have labels.
        Numbers enter linearly, and text or categories with an effect for each level.
        """
        given = self._take(X, covariates)
        method, names = self._correlation_for(given), given.table.names
        _, source, rows, adjustment, coding, inspection, known = self._prepare(given, method)
        moments = Moments.from_rows(rows, method, adjustment.df if adjustment else 0)
        known["_recipe"] = adjustment and {
            "inside": given.inside,
            "coding": coding,
            "adjustment": adjustment._asdict(),
        }
        sample = self._sample(rows, moments, names, source=source, adjustment=adjustment)
        self._fit_sample(sample, known)
        self.data_warnings_ += warn_of(inspection.faults_of_hubs(self.hub_scores_))
        return self

    def fit_covariance(self, S: ArrayLike, n_samples: int) -> Self:
        """Learn the network from a covariance or correlation matrix of `n_samples` rows.

        Cross-validation and subsampling need the rows, and so are not available.
        """
        for name, value in (
            ("transform", self._transform_name()),
            ("missing_codes", self.missing_codes),
        ):
            if value is not None:
                raise ValueError(f"{name} needs the rows of the data, and a matrix has none.")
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
                'correlation="polychoric" needs the answers as they were given, so it takes no '
                'transform and no covariates. To adjust graded answers, set transform="rank" in '
                "its place."
            )
        return method

    def _sample(self, X: Array | None, moments: Moments, names: Names, **origin: Any) -> Sample:
        standardize = bool(as_choice(self.standardize, "standardize", (True, False)))
        nodes = np.arange(len(moments.scaling.spreads))
        return self._sample_of(X, moments, nodes, names, standardize, **origin)

    def _sample_of(self, *fields: Any, **origin: Any) -> Sample:
        raise NotImplementedError

    def _model_attributes(self, sample: Any, solution: Solution) -> dict[str, Any]:
        return {"_scaling": sample.moments.scaling, "_spreads": sample.spreads}

    def _new_moments(self, X: ArrayLike, covariates: Any) -> Products:
        """The moments of new rows, prepared by what was learned from the fitted ones."""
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
        return self._scaling.products(adjustment.apply(rows))

    def _on_scale_of_data(self, *, invert: bool, power: int) -> Array:
        """theta or its inverse, with each variable multiplied by its unit to the given power."""
        check_is_fitted(self)
        require_dense(self.solution_.p, 3, "A dense precision or covariance matrix")
        matrix = self.solution_.theta_sparse.toarray()
        if invert:
            factor = la.cholesky(matrix)
            if factor is None:
                raise ValueError("The estimate is singular, so it has no inverse: raise epsilon.")
            matrix = la.inverse(factor)
        units = (self._scaling.spreads / self._spreads) ** power
        matrix *= np.outer(units, units)
        return matrix


@documented(_PARAMETERS, _ATTRIBUTES)
@with_parameters
class HubGraphicalLasso(_ContinuousEstimator):
    """A Gaussian graphical model with hubs: an edge is dependence given all other variables.

    `HubGraphicalLasso().fit(X)` finds the hubs, chooses the penalties and certifies the result.
    """

    @cached_property
    def precision_(self) -> Array:
        """The sparse precision matrix, as a dense array on the scale of X."""
        return self._on_scale_of_data(invert=False, power=-1)

    @cached_property
    def covariance_(self) -> Array:
        """The inverse of `precision_`."""
        return self._on_scale_of_data(invert=True, power=1)

    def score(self, X: ArrayLike, y: object = None, *, covariates: Any = None) -> float:
        """The mean Gaussian log-likelihood of the rows of X. `y` is ignored.

        The rows are first transformed and adjusted as in `fit`. With another correlation than
        Pearson's, or pairwise deletion, that of X takes the place of its covariance.
        """
        trace = trace_product(self._new_moments(X, covariates), self.solution_, self._spreads)
        log_det = self._log_det - 2 * np.log(self._scaling.spreads / self._spreads).sum()
        return float(log_det - trace - self.solution_.p * np.log(2 * np.pi)) / 2

    def _sample_of(self, *fields: Any, **origin: Any) -> Sample:
        return GaussianSample(*fields, **origin)

    def _model_attributes(self, sample: Any, solution: Solution) -> dict[str, Any]:
        return super()._model_attributes(sample, solution) | {"_log_det": sample.log_det(solution)}


@documented(
    _PARAMETERS
    + """epsilon : float
        The floor under the eigenvalues of the solution.
    """,
    _ATTRIBUTES,
)
@with_parameters
class HubCovarianceGraph(_ContinuousEstimator):
    """A covariance graph with hubs: an edge is a correlation, whatever the other variables.

    `HubCovarianceGraph().fit(X)` finds the hubs, chooses the penalties and certifies the result.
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

        A likelihood would be ruled by the eigenvalues at the floor. `y` is ignored.
        """
        return -half_squared_distance(
            self._new_moments(X, covariates), self.solution_, self._spreads
        )

    def _sample_of(self, *fields: Any, **origin: Any) -> Sample:
        epsilon = as_number(self.epsilon, "epsilon", allow_inf=False)
        fields = (*fields, epsilon)
        sample = CovarianceSample(*fields, **origin)
        below = np.flatnonzero(sample.spreads**2 < epsilon)
        if len(below):
            warnings.warn(
                f"The floor epsilon={epsilon:g} exceeds the variance of "
                f"{describe_columns(below, sample.names)}, and will override it. Lower epsilon, or "
                "set standardize=True.",
                stacklevel=4,
            )
        return sample
