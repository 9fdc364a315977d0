"""What every estimator shares: how it takes a table, and how it keeps a fit."""

import sys
import warnings
from contextlib import suppress
from dataclasses import KW_ONLY
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

from .._inputs.advice import COLUMN, ROW, TABLE, option, stage
from .._inputs.frames import Table
from .._inputs.labels import same_names
from .._inputs.names import Names
from .._numerics.errors import DataWarning
from .._numerics.linalg import Array
from .._selection.workers import Workers
from .._solvers.solve import MAX_ITER
from .._storage import Stored
from .._tables import covariates as covariates_
from .._tables.codes import Codes, declared_codes
from .._tables.covariates import Covariates
from .._tables.faults import Inspection
from .._tables.moments import require_correlations
from .._tables.polychoric import MOST_LEVELS, Items
from .._tables.requirements import (
    refuse_gaps,
    refuse_infinity,
    require_rows,
    require_squarable,
    require_variation,
)
from .._tables.rows import Adjustment, Rows, adjusted
from .._tables.transforms import TRANSFORMS
from ..report import _Readable
from .candidates import as_candidates
from .options import as_choice
from .parameters import TransformParameter, is_own_transform, is_scikit_learn, with_parameters


class Given(NamedTuple):
    """The columns that are nodes, their codes for "missing", and the covariates."""

    table: Table
    codes: Codes
    covariates: Covariates
    inside: list[str]  # the covariates that came as columns of X

    def numbers(self) -> Array:
        values = self.table.numbers("X", self.codes)
        refuse_infinity(np.flatnonzero(np.isinf(values).any(axis=0)), self.table.names)
        return values


class Prepared(NamedTuple):
    """A table of numbers that is ready to be fitted."""

    given: Given
    source: Rows  # the rows in use, before ranks and covariates
    X: Array  # the same rows as a model sees them, with NaN for gaps
    adjustment: Adjustment | None  # from the one to the other
    coding: covariates_.Coding
    inspection: Inspection
    fitted: dict[str, Any]  # the attributes that describe the input


@with_parameters
class TableEstimator(Stored, _Readable, BaseEstimator):
    """A subclass adds its own parameters under `with_parameters`, and ends `fit` in `_publish`."""

    _: KW_ONLY
    hub_candidates: Any = None
    missing: str = "raise"
    missing_codes: Any = None
    transform: Any = TransformParameter()
    tol: float = 1e-8
    max_iter: int = MAX_ITER
    method: str = "auto"
    n_jobs: int | None = None
    progress: bool | str = "auto"
    random_state: Any = 0

    _missing_options: ClassVar[tuple[str, ...]] = ("raise", "drop", "pairwise")

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "transform" and value is None and type(self).transform is not None:
            self.__dict__.pop(name, None)  # the default must not hide a subclass's method
        else:
            super().__setattr__(name, value)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The estimator's parameters, by name."""
        params: dict[str, Any] = {}
        for name in self._get_param_names():
            value: Any = vars(self).get(name) if name == "transform" else getattr(self, name)
            if deep and hasattr(value, "get_params") and not isinstance(value, type):
                params |= {f"{name}__{key}": item for key, item in value.get_params().items()}
            params[name] = value
        return params

    def __sklearn_tags__(self) -> Tags:
        tags, transform = super().__sklearn_tags__(), vars(self).get("transform")
        takes_gaps = self.missing == "drop" or (self.missing != "raise" and transform != "clr")
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = takes_gaps
        # log1p also takes numbers between -1 and 0, but False would promise to take any number.
        tags.input_tags.positive_only = transform in ("log1p", "clr")
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "solution_")

    def _publish(self, fitted: dict[str, Any], stale: tuple[str, ...] = ()) -> None:
        """Replace an earlier fit. Until then, an error or an interruption leaves it as it was."""
        for name in [name for name in vars(self) if name.endswith("_") or name in stale]:
            delattr(self, name)
        for name, value in fitted.items():
            setattr(self, name, value)

    def _workers(self) -> Workers:
        return Workers(self.n_jobs, as_choice(self.progress, "progress", ("auto", True, False)))

    def _transform_name(self) -> str | None:
        name = None if is_own_transform(self) else vars(self).get("transform")
        return None if name is None else as_choice(name, "transform", TRANSFORMS)

    def _prepare(self, given: Given, correlation: str = "pearson") -> Prepared:
        """Transform, adjust and check the numbers, and warn of their faults."""
        values, coding = given.numbers(), covariates_.find_coding(given.covariates)
        design = covariates_.design_matrix(given.covariates, coding) if coding else None
        source = self._rows(given.table, values, design)
        require_correlations(source.values, correlation)  # before the checks, which take a while
        X, adjustment = _checked(source, given.table.names, correlation)
        fitted = self._describe(given.table, source.n_given)
        stage("checking the table")
        inspection = Inspection(given.table, source, correlation)
        fitted["data_warnings_"] += warn_of(inspection.faults(values, X))
        fitted["covariate_names_"] = list(coding)
        return Prepared(given, source, X, adjustment, coding, inspection, fitted)

    def _describe(self, table: Table, n_rows: int) -> dict[str, Any]:
        """The fitted attributes that describe the input."""
        names, p = _feature_names(table), table.shape[1]
        candidates = as_candidates(self.hub_candidates, None if names is None else table.names, p)
        return {
            "n_features_in_": p,
            "n_rows_": n_rows,
            "hub_candidates_": candidates.columns,
            "data_warnings_": warn_of(candidates.notes),
            "covariate_names_": [],
        } | ({} if names is None else {"feature_names_in_": names})

    def _take(self, X: Any, covariates: Any) -> Given:
        table = Table.of(X)
        codes = declared_codes(self.missing_codes, table)
        if covariates is None or (isinstance(covariates, list | tuple) and not covariates):
            return Given(table, codes, {}, [])
        inside = covariates_.named_in(covariates, table)
        if not inside:
            return Given(table, codes, covariates_.matched(covariates, table), [])
        place = {name: j for j, name in enumerate(table.names or ())}
        columns = {
            name: table.column(place[name]).without(codes.get(place[name], ())) for name in inside
        }
        nodes = [j for name, j in place.items() if name not in columns]
        codes = {k: codes[j] for k, j in enumerate(nodes) if j in codes}
        return Given(table.select(nodes), codes, columns, inside)

    def _rows(self, table: Table, values: Array, design: Array | None = None) -> Rows:
        """Transform, and refuse gaps or drop their rows. Other options leave them to the model."""
        missing = as_choice(self.missing, "missing", self._missing_options)
        transform = self._transform_name()
        if missing == "raise":
            refuse_gaps(values, self._missing_options, table.names)
            if design is not None and (gaps := np.isnan(design).any(axis=1)).any():
                where = table.describe_rows(np.flatnonzero(gaps))
                raise ValueError(
                    f"The covariates have missing values in {where}. Fill them, or set "
                    f"{option('missing', 'drop')}."
                )
        elif missing != "drop" and transform == "clr" and np.isnan(values).any():
            raise ValueError(
                f"{option('transform', 'clr')} needs whole {ROW}s, since it divides by their "
                f"geometric mean. Fill the gaps, or set {option('missing', 'drop')}."
            )
        everything = Rows.of(table, values, design, transform)
        rows = everything.usable(complete=missing == "drop")
        if len(rows.values) < min(2, len(everything.values)):
            raise ValueError(
                f"{option('missing', missing)} leaves {len(rows.values)} of {len(values)} {ROW}s. "
                f"Remove the {COLUMN}s with the most gaps, or set "
                f"{option('missing', self._missing_options[-1])}."
            )
        if len(rows.values) == 0:
            raise ValueError(
                f"{TABLE:C} has 1 sample, but {option('transform', transform)} needs at least 2 "
                f"{ROW}s."
            )
        return rows

    def _require_same_columns(self, table: Table) -> None:
        names, own = _feature_names(table), getattr(self, "feature_names_in_", None)
        if names is not None and own is not None and same_names(list(names), list(own)):
            names = own  # earlier releases spelled some names otherwise
        header = np.empty((0, table.shape[1]))
        stand_in = header if names is None else pd.DataFrame(header, columns=names)
        validate_data(self, stand_in, reset=False, skip_check_array=True)


def _checked(source: Rows, names: Names, method: str) -> tuple[Array, Adjustment | None]:
    """The adjusted rows and their adjustment, if a network can be learned from them."""
    require_rows(len(source.values))
    after = f", after {option('transform', source.transform)}" if source.transform else ""
    require_variation(source.values, names, after)
    if source.transform != "rank":
        require_squarable(source.values, names)
    X, adjustment = adjusted(source)
    if adjustment and adjustment.df:
        if len(X) - adjustment.df < 2:
            raise ValueError(
                f"The covariates use up all {len(X):,} {ROW}s. Each level of a text or a "
                "category takes one: leave out identifiers, and give quantities as numbers."
            )
        require_variation(X, names, ", once the covariates are regressed out")
    if method == "polychoric" and len(Items.of(X).columns) == 0:
        raise ValueError(
            f"{option('correlation', method)} is for graded answers, but every {COLUMN} of {TABLE} "
            f"has more than {MOST_LEVELS} levels. For skewed measurements, set "
            f"{option('correlation', 'spearman')}."
        )
    return X, adjustment


def _feature_names(table: Table) -> Array | None:
    """Columns that are merely numbered from 0 have no names, as elsewhere in scikit-learn."""
    return None if table.names is None or table.numbered else np.array(table.names, object)


def labels_of(names: Names, p: int) -> list[str]:
    return list(names or (f"x{j}" for j in range(p)))


def warn_if_groups(y: Any) -> None:
    """For `fit`, which ignores y. A pipeline or a search passes it on whether wanted or not."""
    if y is None or is_scikit_learn(sys._getframe(2)):
        return
    with suppress(TypeError, ValueError):
        if np.ndim(labels := np.squeeze(y)) == 1 and pd.Series(labels).nunique() == 2:
            message = (
                "y is ignored, so its two groups are pooled into one network. To compare them, use "
                "HubDifference().fit(X, y). To remove their shift, use fit(X, covariates=y)."
            )
            warnings.warn(message, stacklevel=3)


def warn_of(faults: list[str]) -> list[str]:
    for fault in faults:
        warnings.warn(fault, DataWarning, stacklevel=4)
    return faults
