"""The default and its peers. Each returns a ranking of the nodes, and a network."""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, stats

import hubadmm

from ..competitors.trees import genie3
from ..networks import Array

ESTIMATORS: dict[str, Any] = {
    "HGL": hubadmm.HubGraphicalLasso,
    "HCG": hubadmm.HubCovarianceGraph,
    "HBN": hubadmm.HubBinaryNetwork,
}
_PEER_TOL = 1e-6
_L1_RATIO, _L1_STEPS = 0.85, 30
_POWERS, _SCALE_FREE_FIT, _USUAL_POWER = (*range(1, 11), *range(12, 21, 2)), 0.85, 6


class Answer(NamedTuple):
    """`hubs` is None for a method that only ranks, and `fit` for one that solves no problem."""

    scores: Array
    hubs: Array | None
    edges: sparse.csr_array
    fit: hubadmm.Solution | None = None


def _answer(fit: hubadmm.Solution, scores: Array, hubs: Array | None) -> Answer:
    upper = sparse.triu(fit.theta_sparse, 1) != 0
    return Answer(scores, hubs, sparse.csr_array(upper + upper.T), fit)


def fitted(model: str, X: Array, **options: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the tables count what is not certified
        return ESTIMATORS[model](progress=False, **options).fit(X)


def default(model: str, X: Array) -> Answer:
    fit = fitted(model, X)
    return _answer(fit.solution_, fit.hub_scores_, fit.hubs_)


def paper_bic(model: str, X: Array, **grid: Any) -> Answer:
    """One lambda3 for all nodes, chosen by BIC. The nodes rank by degree, as in the paper."""
    fit = fitted(
        model, X, **grid, hub_selection="penalty", criterion="bic", tol=_PEER_TOL
    ).solution_
    return _answer(fit, fit.degrees, fit.hubs)


def lasso_with_ebic(model: str, X: Array) -> Answer:
    """The plain l1 estimator, by the extended BIC with gamma = 0.5. The nodes rank by degree."""
    fit = fitted(model, X, lambda2=np.inf, criterion="ebic", tol=_PEER_TOL).solution_
    return _answer(fit, fit.degrees, None)


def lasso_path(model: str, X: Array) -> Iterator[Answer]:
    """The plain l1 estimator, at falling penalties."""
    S = np.corrcoef(X, rowvar=False) if model != "HBN" else len(X) * np.cov(X.T, bias=True)
    losses: dict[str, Any] = {"HGL": hubadmm.GaussianLoss, "HCG": hubadmm.CovarianceLoss}
    loss = hubadmm.IsingLoss(X) if model == "HBN" else losses[model](S)
    top, fit = np.abs(np.triu(S, 1)).max(), None
    for step in range(1, _L1_STEPS + 1):
        penalty = hubadmm.HubPenalty(top * _L1_RATIO**step)
        fit = hubadmm.solve(loss, penalty, tol=_PEER_TOL, warm_start=fit)
        yield _answer(fit, fit.degrees, None)


def weighted_correlation(X: Array, n_edges: int) -> Answer:
    """As WGCNA finds hubs (Zhang and Horvath, 2005): by the sum of a power of |r|.

    The power is the least at which those sums follow a power law, or else the customary 6.
    """
    size = np.abs(np.corrcoef(X, rowvar=False))
    np.fill_diagonal(size, 0.0)
    fitting = (k for k in _POWERS if _scale_free_fit((size**k).sum(axis=0)) > _SCALE_FREE_FIT)
    return Answer((size ** next(fitting, _USUAL_POWER)).sum(axis=0), None, _top(size, n_edges))


def _scale_free_fit(connectivity: Array) -> float:
    """The signed R^2 of log frequency on log connectivity, in ten bins of equal width."""
    counts = np.histogram(connectivity, 10)[0]
    totals = np.histogram(connectivity, 10, weights=connectivity)[0]
    filled = counts > 0
    line = stats.linregress(np.log(totals[filled] / counts[filled]), np.log(counts[filled]))
    return float(-np.sign(line.slope) * line.rvalue**2)


def tree_importances(X: Array, n_edges: int, n_trees: int) -> Answer:
    """GENIE3's method on all nodes. A node ranks by the variance of the others that it explains."""
    everyone = np.arange(X.shape[1])
    importances = genie3(X, everyone, everyone, n_trees)
    edges = _top(np.maximum(importances, importances.T), n_edges)
    return Answer(importances.sum(axis=1), None, edges)


def _top(weights: Array, n_edges: int) -> sparse.csr_array:
    """The strongest pairs. These methods do not say how many to keep, so they are told."""
    rows, cols = np.triu_indices(len(weights), 1)
    best = np.argsort(-weights[rows, cols], kind="stable")[:n_edges]
    upper = sparse.csr_array((np.ones(len(best), bool), (rows[best], cols[best])), weights.shape)
    return upper + upper.T
