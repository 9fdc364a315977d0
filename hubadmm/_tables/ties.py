"""Normal scores for columns with many ties, which an adjustment would break all in one way.

Once a covariate is regressed out of a column that is mostly zero, its zeros are ranked by that
covariate. So are those of every other such column, and their ranks agree almost perfectly. Under
"clr" the row's geometric mean does the same. These columns are ranked first and adjusted after.
"""

from dataclasses import replace

import numpy as np

from .._numerics.linalg import Array
from .rows import Rows, adjusted

_MANY_TIES = 0.1  # of the rows; fewer hold under a twentieth of the scores' variance


def score_tied_columns(X: Array, source: Rows, factors: Array | None = None) -> tuple[Array, Array]:
    """X with its tied columns replaced by scores that must not be ranked again, and which they are.

    X is what the covariates of `source`, and the scores of any `factors`, have left of its values.
    """
    values = source.values
    causes = [part for part in (source.design, factors) if part is not None and part.size]
    if source.transform == "clr":
        floor = values.min(axis=1, keepdims=True)  # the log-ratio of a zero
        zeros = values == floor
        zeros &= zeros.sum(axis=1, keepdims=True) > 1  # a row's single least value may be a count
        tied = np.flatnonzero(zeros.mean(axis=0) > _MANY_TIES)
        if zeros.mean() > _MANY_TIES:
            # So many zeros hold the geometric mean still, and leave the depth in every column.
            tied, causes = np.arange(X.shape[1]), [*causes, floor]
        given = np.where(zeros[:, tied], floor.min() - 1, values[:, tied])
    else:
        tied = _tied_columns(values) if causes else np.zeros(0, int)
        given = values[:, tied]
    if len(tied) == 0:
        return X, tied
    design = np.hstack(causes) if causes else None
    X = X.copy()
    X[:, tied] = adjusted(replace(source, values=given, design=design, transform="rank"))[0]
    return X, tied


def _tied_columns(values: Array) -> Array:
    run = max(int(_MANY_TIES * len(values)), 2)
    found = []
    for first in range(0, values.shape[1], 1024):
        ordered = np.sort(values[:, first : first + 1024], axis=0)
        found.append((ordered[run:] == ordered[:-run]).any(axis=0))
    return np.flatnonzero(np.concatenate(found))
