"""Tables whose rows are no samples. No other check means anything for them."""

import numpy as np

from ..._inputs.advice import AS_MATRIX, COLUMN, ROW, TABLE, either
from ..._numerics.linalg import Array, gram
from ..probe import count_levels, probed_columns, standardized
from ..transforms import transformed
from .counts import MOST_GRADES

_MOST_ROWS = 2000  # enough to know a correlation to 0.02


def misread(values: Array) -> str | None:
    n, p = values.shape
    if n == p and np.allclose(values, values.T, rtol=1e-6, atol=0):
        return (
            f"{TABLE:C} is square and symmetric, like a covariance matrix, but its {ROW}s are "
            f"read as samples. If it is one, use {AS_MATRIX}."
        )
    if p >= 4 and n >= max(3 * p, 100) and _columns_are_samples(values):
        return (
            f"The {COLUMN}s of {TABLE} are all nearly the same, as samples are when its {ROW}s are "
            f"genes or taxa. The network would then be one of samples. If so, "
            f"{either('fit its transpose, X.T', 'add or remove --variables-in-rows')}."
        )
    return None


def _columns_are_samples(values: Array) -> bool:
    """Amounts that differ far more between the rows than within them, and are no time series."""
    some = values[:: -(-len(values) // _MOST_ROWS), probed_columns(values.shape[1])]
    some = some[~np.isnan(some).any(axis=1)]
    if len(some) < 50 or np.mean(some < 0) > 0.25 or np.median(count_levels(some)) <= MOST_GRADES:
        return False
    if some.min() >= 0 and some.mean() > 1.5 * np.median(some):  # not yet logged
        some = np.log(some + some.min(where=some > 0, initial=np.inf))
    Z = standardized(transformed(some, "rank"))  # or else one far row would do
    alike = np.quantile(gram(Z.T)[np.triu_indices(Z.shape[1], 1)], 0.1) > 0.7
    level = some.mean(axis=0).std() < 0.4 * np.median(some.std(axis=0))
    lagged = np.median(np.sum(Z[1:] * Z[:-1], axis=0))
    return bool(alike and level and lagged < 0.5)
