"""Columns with many ties, which an adjustment would break all in one way.

Once a covariate is regressed out of a column that is mostly zero, its zeros are ranked by that
covariate. So are those of every other such column, and their ranks agree almost perfectly. Under
"clr" the row's geometric mean does the same. These columns are ranked first and adjusted after.
"""

from dataclasses import replace

import numpy as np

from .._numerics.linalg import Array
from .probe import barely_seen, parts
from .rows import Rows, adjusted

_MANY_TIES = 0.1  # of the rows; fewer hold under a twentieth of the scores' variance


def score_tied_columns(X: Array, source: Rows, factors: Array | None = None) -> tuple[Array, Array]:
    """X with its tied columns replaced by scores that must not be ranked again, and which they are.

    X is what the covariates of `source`, and the scores of any `factors`, have left of its values.
    A column that varies in too few rows to carry a link scores zero.
    """
    values = source.values
    causes = [part for part in (source.design, factors) if part is not None and part.size]
    if source.transform != "clr":
        tied = _tied_columns(values) if causes else np.zeros(0, int)
        given = values[:, tied]
    else:
        zeros = source.as_given == 0
        tied = np.flatnonzero(zeros.mean(axis=0) > _MANY_TIES)
        if zeros.mean() > _MANY_TIES:
            # So many zeros hold the geometric mean still, and leave the depth in every column.
            tied, causes = np.arange(X.shape[1]), [*causes, values.min(axis=1, keepdims=True)]
        given = np.where(zeros[:, tied], values.min() - 1, values[:, tied])
    idle = barely_seen(source.as_given)
    if len(tied) or len(idle):
        X = X.copy()
    if len(tied):
        design = np.hstack(causes) if causes else None
        X[:, tied] = adjusted(replace(source, values=given, design=design, transform="rank"))[0]
    if len(idle):
        X[:, idle] = 0.0
    return X, tied


def _tied_columns(values: Array) -> Array:
    run = max(int(_MANY_TIES * len(values)), 2)
    ordered = (np.sort(values[:, part], axis=0) for part in parts(*values.shape[::-1]))
    return np.flatnonzero(np.hstack([(some[run:] == some[:-run]).any(axis=0) for some in ordered]))
