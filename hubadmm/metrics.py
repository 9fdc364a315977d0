"""The four measures by which Tan et al. (2014) compare an estimate with the true network.

An `estimate` is a `Solution`, or a symmetric matrix, dense or sparse. Its edges are the entries off
the diagonal that exceed `threshold` in size; the paper's threshold is 1e-5. `truth` is the true
matrix, whose edges are all its non-zero entries off the diagonal.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._inputs.checks import as_number, as_symmetric
from ._numerics.linalg import Array

__all__ = [
    "correct_edges",
    "hub_edge_proportion",
    "hub_node_proportion",
    "n_edges",
    "squared_error",
]


def n_edges(estimate: Any, *, threshold: float = 1e-5) -> int:
    """The number of estimated edges, against which the paper plots each measure.

    Parameters
    ----------
    estimate : Solution or symmetric matrix
        The estimated network.
    threshold : float, default=1e-5
        The size that an estimated entry must exceed to be an edge.

    Returns
    -------
    int
    """
    return int(np.count_nonzero(_edges(_matrix(estimate, "estimate"), threshold))) // 2


def correct_edges(estimate: Any, truth: Any, *, threshold: float = 1e-5) -> int:
    """The number of estimated edges that are true edges.

    Parameters
    ----------
    estimate : Solution or symmetric matrix
        The estimated network.
    truth : symmetric matrix
        The true network.
    threshold : float, default=1e-5
        The size that an estimated entry must exceed to be an edge.

    Returns
    -------
    int

    Examples
    --------
    >>> from hubadmm import metrics
    >>> chain = [[2, 1, 0], [1, 2, 1], [0, 1, 2]]
    >>> star = [[2, 1, 1], [1, 2, 0], [1, 0, 2]]
    >>> metrics.n_edges(chain), metrics.correct_edges(chain, truth=star)
    (2, 1)
    """
    estimated, true = _pair(estimate, truth)
    return int(np.count_nonzero(_edges(estimated, threshold) & _edges(true, 0.0))) // 2


def hub_edge_proportion(
    estimate: Any, truth: Any, hubs: ArrayLike, *, threshold: float = 1e-5
) -> float:
    """The share of the true hubs' edges that are estimated.

    Parameters
    ----------
    estimate : Solution or symmetric matrix
        The estimated network.
    truth : symmetric matrix
        The true network.
    hubs : array of int
        The columns of the true hubs.
    threshold : float, default=1e-5
        The size that an estimated entry must exceed to be an edge.

    Returns
    -------
    float
        NaN if the hubs have no edge. As in the paper, an edge between two hubs counts twice.
    """
    estimated, true = _pair(estimate, truth)
    rows = _indices(hubs, len(true))
    wanted = _edges(true, 0.0)[rows]
    found = _edges(estimated, threshold)[rows] & wanted
    return float(found.sum() / wanted.sum()) if wanted.any() else np.nan


def hub_node_proportion(
    estimate: Any, hubs: ArrayLike, min_degree: float, *, threshold: float = 1e-5
) -> float:
    """The share of the true hubs that are among the best-connected nodes of the estimate.

    Parameters
    ----------
    estimate : Solution or symmetric matrix
        The estimated network.
    hubs : array of int
        The columns of the true hubs.
    min_degree : float
        The paper's r. A node is an estimated hub if it is among the ``len(hubs)`` nodes of
        highest degree, and has at least this many edges. A tie goes to the lower index.
    threshold : float, default=1e-5
        The size that an estimated entry must exceed to be an edge.

    Returns
    -------
    float
        NaN if there is no true hub.
    """
    degrees = _edges(_matrix(estimate, "estimate"), threshold).sum(axis=0)
    true = _indices(hubs, len(degrees))
    top = np.argsort(-degrees, kind="stable")[: len(true)]
    found = top[degrees[top] >= as_number(min_degree, "min_degree")]
    return float(np.isin(true, found).mean()) if len(true) else np.nan


def squared_error(estimate: Any, truth: Any) -> float:
    """The sum of squared errors over the entries above the diagonal.

    Parameters
    ----------
    estimate : Solution or symmetric matrix
        The estimated network.
    truth : symmetric matrix
        The true network.

    Returns
    -------
    float
    """
    estimated, true = _pair(estimate, truth)
    error = estimated - true
    np.fill_diagonal(error, 0.0)
    return float(np.vdot(error, error) / 2)


def _matrix(value: Any, name: str) -> Array:
    return as_symmetric(value.theta if hasattr(value, "hubs") else value, name)


def _pair(estimate: Any, truth: Any) -> tuple[Array, Array]:
    estimated, true = _matrix(estimate, "estimate"), _matrix(truth, "truth")
    if estimated.shape != true.shape:
        raise ValueError(f"estimate has {len(estimated)} variables, but truth has {len(true)}.")
    return estimated, true


def _edges(matrix: Array, threshold: float) -> NDArray[np.bool_]:
    edges = np.abs(matrix) > as_number(threshold, "threshold")
    np.fill_diagonal(edges, False)
    return edges


def _indices(hubs: ArrayLike, p: int) -> NDArray[np.intp]:
    indices = np.asarray(sorted(hubs) if isinstance(hubs, set | frozenset) else hubs)
    if indices.ndim != 1 or (
        indices.size
        and (
            indices.dtype.kind not in "iu"
            or indices.min() < 0
            or indices.max() >= p
            or len(np.unique(indices)) < len(indices)
        )
    ):
        raise ValueError(f"hubs must list distinct indices from 0 to {p - 1}, not {hubs!r}.")
    return indices.astype(np.intp)
