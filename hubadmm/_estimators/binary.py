"""The estimator for binary data."""

import numbers
from dataclasses import KW_ONLY, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._inputs.advice import COLUMN, GAUSSIAN_MODEL, TABLE, option
from .._losses.models import BINARY, mean_log_pseudo_likelihood
from .._numerics.linalg import Array
from .._numerics.memory import require_dense
from .._selection.samples import Sample
from .._solvers.solution import Solution
from .._tables import levels
from .._tables.faults import Inspection
from .._tables.moments import Moments
from .._tables.requirements import require_rows, require_variation
from .._tables.rows import Rows
from .base import Given, labels_of, warn_if_groups, warn_of
from .docs import documented
from .network import HubEstimator
from .parameters import with_parameters


class _Coded(HubEstimator):
    """What a fit keeps, to code new rows alike."""

    solution_: Solution
    coding_: dict[str, levels.Levels]
    data_warnings_: list[str]
    _cuts: Array | None
    _fill: Array


@documented
@with_parameters
class HubBinaryNetwork(_Coded):
    """An Ising model with hubs, for data with two levels in each column.

    An edge is dependence given all other variables. The loss is a sum over the rows, so the
    lambdas grow with their number.

    Parameters
    ----------
    {parameters}
    n_factors : 0 or "auto", default="auto"
        This model takes no hidden factors, and refuses a positive number.
    binarize : float or "median", default=None
        Code numbers above this cut, or above their column's median, as 1. By default each column
        must have two levels, of which the larger, or the later category, is coded 1.
    missing : {"raise", "drop", "mode"}, default="raise"
        Refuse gaps, drop each row that has one, or fill each with its column's commoner level.
    transform : {"clr", "difference"}, default=None
        With `binarize`, cut centred log-ratios, or each row minus the row before.

    Attributes
    ----------
    {network_attributes}
    coding_ : dict
        For each column's name, the levels that were coded 0 and 1.
    {input_attributes}

    See Also
    --------
    hbn : The same model at given penalties, from a table of 0 and 1.
    HubGraphicalLasso : For measurements.

    References
    ----------
    {paper}

    Examples
    --------
    >>> import hubadmm
    >>> data = hubadmm.simulate.ising(n=2000, p=30, n_hubs=1, seed=0)
    >>> model = hubadmm.HubBinaryNetwork().fit(data.X)
    >>> set(model.hubs_) == set(data.hubs)
    True
    """

    _: KW_ONLY
    binarize: float | str | None = None

    _missing_options = ("raise", "drop", "mode")

    def fit(self, X: ArrayLike, y: object = None, *, covariates: None = None) -> Self:
        """Learn the network from a table.

        Parameters
        ----------
        X : array, data frame or AnnData of shape (n, p)
            One row for each sample.
        y : ignored, default=None
            To compare two groups of rows, use `HubDifference`.
        covariates : None, default=None
            Any are refused, because residuals would not be binary.

        Returns
        -------
        self
        """
        warn_if_groups(y)
        if covariates is not None:
            raise ValueError(
                "The binary model takes no covariates, since residuals are not binary. Add them to "
                f"{TABLE} as {COLUMN}s of two levels, on which each edge is then conditional."
            )
        given = self._take(X, None)
        names, p = given.table.names, given.table.shape[1]
        require_dense(p, 12, "The binary network", f"use {GAUSSIAN_MODEL} on the numbers 0 and 1")
        values, source, coding, cuts = self._learn_codes(given)
        require_rows(len(source.values))
        require_variation(source.values, names)
        fill = (np.nanmean(source.values, axis=0) > 0.5).astype(float)
        rows = np.where(np.isnan(source.values), fill, source.values)
        labels = labels_of(names, p)
        codes = {"coding_": dict(zip(labels, coding, strict=True)), "_cuts": cuts, "_fill": fill}
        moments, source = Moments.from_rows(rows), replace(source, values=rows)
        coded = replace(source, transform=None) if source.transform == "clr" else source
        sample = Sample(BINARY, rows, moments, np.arange(p), names, source=coded)
        known = self._describe(given.table, source.n_given)
        inspection = Inspection(given.table, source, None)
        known["data_warnings_"] += warn_of(inspection.faults(values, rows))
        self._fit_sample(sample, known | codes)
        self.data_warnings_ += warn_of(inspection.faults_of_fit(self))
        return self

    def score(self, X: ArrayLike, y: object = None) -> float:
        """The mean log-pseudo-likelihood of the rows of X.

        Parameters
        ----------
        X : array, data frame or AnnData of shape (m, p)
            New rows. They are coded as `fit` coded its own.
        y : ignored, default=None

        Returns
        -------
        float
        """
        check_is_fitted(self)
        given = self._take(X, None)
        table = given.table
        if self._cuts is None:
            columns = levels.as_columns(table, given.codes)
            self._require_same_columns(table)
            coded = levels.encode(columns, list(self.coding_.values()), table.names)
            rows = self._rows(table, coded).values
        else:
            values = given.numbers()
            self._require_same_columns(table)
            rows = _above(self._rows(table, values).values, self._cuts)
        return mean_log_pseudo_likelihood(
            np.where(np.isnan(rows), self._fill, rows), self.solution_.theta_sparse
        )

    def _learn_codes(self, given: Given) -> tuple[Array, Rows, list[levels.Levels], Array | None]:
        """The numbers as given, the rows as 0, 1 and NaN, each column's levels, and any cuts."""
        table, transform = given.table, self._transform_name()
        if transform is not None and (self.binarize is None or transform in ("log1p", "rank")):
            raise ValueError(
                f"{option('transform', transform)} does not suit the binary model, which takes "
                'only "clr" or "difference", of numbers that `binarize` then cuts.'
            )
        if self.binarize is None:
            columns = levels.as_columns(table, given.codes)
            coding = levels.find_levels(columns, table.names)
            values = levels.encode(columns, coding, table.names)
            return values, self._rows(table, values), coding, None
        values = given.numbers()
        rows = self._rows(table, values)
        if isinstance(self.binarize, str) and self.binarize == "median":
            cuts = levels.median_cuts(values if transform is None else rows.values)
        elif isinstance(self.binarize, numbers.Real) and np.isfinite(float(self.binarize)):
            cuts = np.full(values.shape[1], float(self.binarize))
        else:
            raise ValueError(f'binarize must be None, a number or "median", not {self.binarize!r}.')
        coding = [(f"<= {cut:g}", f"> {cut:g}") for cut in cuts]
        return values, replace(rows, values=_above(rows.values, cuts)), coding, cuts


def _above(values: Array, cuts: Array) -> Array:
    return np.where(np.isnan(values), np.nan, values > cuts)
