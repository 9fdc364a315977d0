"""How an estimator takes a table, in `fit` and again in `score`."""

import warnings
from typing import Any, ClassVar, NamedTuple, NoReturn

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

from .._inputs.frames import Table
from .._numerics.errors import DataWarning
from .._numerics.linalg import Array
from .._tables import covariates as covariates_
from .._tables.codes import Codes, declared_codes
from .._tables.covariates import Covariates
from .._tables.requirements import refuse_gaps, refuse_infinity
from .._tables.rows import Rows
from .._tables.transforms import TRANSFORMS
from .options import as_choice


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


class _Unreadable:
    """The parameter `transform`: to scikit-learn, whatever shows one is a transformer."""

    def __get__(self, estimator: Any, owner: Any = None) -> NoReturn:
        raise AttributeError('This is no transformer. Its parameter is get_params()["transform"].')

    def __set__(self, estimator: Any, value: Any) -> None:
        vars(estimator)["transform"] = value


class TableInput(BaseEstimator):
    _missing_options: ClassVar[tuple[str, ...]]

    missing: str
    missing_codes: Any = None
    transform = _Unreadable()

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
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.missing != "raise"
        tags.input_tags.positive_only = vars(self).get("transform") in ("log1p", "clr")
        return tags

    def _keep_transform(self, name: str | None) -> None:
        """A subclass may have a method of this name, which the default must not hide."""
        if name is not None or not hasattr(type(self), "transform"):
            self.transform = name

    def _transform_name(self) -> str | None:
        name = vars(self).get("transform")
        return None if name is None else as_choice(name, "transform", TRANSFORMS)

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
                    'missing="drop".'
                )
        elif missing != "drop" and transform == "clr" and np.isnan(values).any():
            raise ValueError(
                'transform="clr" needs whole rows, since it divides by their geometric mean. Fill '
                'the gaps, or set missing="drop".'
            )
        everything = Rows.of(table, values, design, transform)
        rows = everything.usable(complete=missing == "drop")
        if len(rows.values) < min(2, len(everything.values)):
            raise ValueError(
                f'missing="{missing}" leaves {len(rows.values)} of {len(values)} rows. Remove the '
                f'columns with the most gaps, or set missing="{self._missing_options[-1]}".'
            )
        if len(rows.values) == 0:
            raise ValueError('X has 1 sample, but transform="difference" needs at least 2 rows.')
        return rows

    def _require_same_columns(self, table: Table) -> None:
        names = _feature_names(table)
        header = np.empty((0, table.shape[1]))
        stand_in = header if names is None else pd.DataFrame(header, columns=names)
        validate_data(self, stand_in, reset=False, skip_check_array=True)


def _feature_names(table: Table) -> Array | None:
    """Columns that are merely numbered from 0 have no names, as elsewhere in scikit-learn."""
    return None if table.names is None or table.numbered else np.array(table.names, object)


def table_attributes(table: Table, n_rows: int, faults: list[str]) -> dict[str, Any]:
    """The fitted attributes that describe the input."""
    names = _feature_names(table)
    return {
        "n_features_in_": table.shape[1],
        "n_rows_": n_rows,
        "data_warnings_": faults,
        "covariate_names_": [],
    } | ({} if names is None else {"feature_names_in_": names})


def warn_of(faults: list[str]) -> list[str]:
    for fault in faults:
        warnings.warn(fault, DataWarning, stacklevel=3)
    return faults
