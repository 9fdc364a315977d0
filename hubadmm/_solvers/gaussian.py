"""The choice among the solvers of the Gaussian model with the hub penalty.

Coordinate ascent costs at least p^2 a sweep and p^3 a certificate. Newton's steps cost less only
where a few hubs touch nearly all edges, or where the weights permit few.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._losses import GaussianForm
from .._numerics.linalg import Array, add_to_diagonal, cholesky, off_diagonal
from .._numerics.memory import fits_dense
from .._numerics.pairs import Pairs
from .._penalty import HubForm, Split
from .._penalty.weights import SparseWeights, Weights
from .admm import admm
from .coordinate import coordinate
from .newton import newton
from .run import Outcome, Run, rounding_allowance
from .screening import batches, has_several_blocks, solve_by_blocks

GAUSSIAN_METHODS = ("auto", "newton", "coordinate")

# Between these sizes the choice follows the graph. Below, Python's overhead in a Newton step
# outweighs whole sweeps. Above, the first steps cost little beside one certificate of the sweeps.
_SMALLEST_FOR_NEWTON, _LARGEST_FOR_SWEEPS = 300, 3000
_NODES_A_HUB = 18  # with more hubs than one in this many, the sweeps win
# The sweeps' certificate grows as p^3, so Newton's steps can afford more plain edges a node at a
# larger size: one at this size, and never more than the limit.
_SIZE_FOR_AN_EDGE, _MOST_EDGES = 650, 4.0
_MOST_SUSPECTS_A_HUB = 6  # columns that a hub's indirect correlations put over their bounds
_LEAST_EIGENVALUE = 0.013  # of S + L at a unit diagonal; below it ADMM wins
_LONGEST_LIST = 0.1  # as a share of all pairs
_CYCLIC = 2.0  # permitted edges a node
_FILLED_IN = 8.0  # the same. At 3, Newton's steps won fivefold, and at 10 they lost
_NEAR_COPY, _FEW_NEAR_COPIES = 0.98, 0.05  # a correlation, and such edges a node


class _Outlook(NamedTuple):
    """What to expect of a solution."""

    hubs: float
    plain_edges: int
    linked_nodes: int


def solve_gaussian(
    loss: GaussianForm, penalty: HubForm, run: Run, method: str, screen: bool
) -> Outcome:
    """Solve by one of GAUSSIAN_METHODS, in independent blocks if `screen` and that pays."""
    if (listed := _as_list(penalty.edge_weights)) is not None:
        penalty = replace(penalty, edge_weights=listed)
        return _solve_listed(loss, penalty, run, method, listed.listed_pairs()[0])
    if not loss.covariance.is_stored and method != "coordinate":
        return _solve_whole(loss, penalty, run, method)  # its working set screens without S
    outlook = None if method == "newton" else _outlook(loss, penalty, run)
    by_newton = _begins_with_newton(loss, method, outlook)
    # A sparse factorisation keeps blocks apart by itself, and a warm fit is too short to look.
    if screen and (_is_cold(run) or (not by_newton and _starts_in_blocks(run))):
        labels = penalty.independent_blocks(loss.S)
        if has_several_blocks(labels) or (not by_newton and _has_many_apart(labels)):
            node_lists = batches(labels, 300 if by_newton else 100)
            solver = partial(_solve_block, method=method)
            return solve_by_blocks(solver, loss, penalty, run, labels, node_lists)
    return _solve_whole(loss, penalty, run, method, outlook)


def _as_list(weights: Weights | None) -> SparseWeights | None:
    """The weights, if they forbid all but a list of edges. A matrix may do that too."""
    if isinstance(weights, SparseWeights):
        return weights if weights.elsewhere == np.inf else None
    if weights is None or np.count_nonzero(weights < np.inf) > _LONGEST_LIST * weights.size:
        return None
    permitted = np.nonzero(weights < np.inf)
    return SparseWeights(csr_array((weights[permitted], permitted), shape=weights.shape))


def _solve_listed(
    loss: GaussianForm, penalty: HubForm, run: Run, method: str, permitted: Pairs
) -> Outcome:
    """Few edges are permitted, which suits ADMM far less than Newton's sparse factorisation."""
    steps = partial(newton, hand_over=None)
    if method == "coordinate" or (method == "auto" and _suits_sweeps(loss, penalty, permitted)):
        return coordinate(loss, penalty, run, hand_over=steps)
    return steps(loss, penalty, run)


def _suits_sweeps(loss: GaussianForm, penalty: HubForm, permitted: Pairs) -> bool:
    """A graph with many cycles fills a factorisation in. Near copies slow the sweeps."""
    p, covariance = loss.p, loss.covariance
    is_small = covariance.is_stored and p <= _LARGEST_FOR_SWEEPS
    if len(permitted) < _CYCLIC * p or not (is_small or _fills_in_wholly(penalty, permitted)):
        return False
    variances = covariance.diagonal[permitted.rows] * covariance.diagonal[permitted.cols]
    near_copies = covariance.at(permitted) ** 2 > _NEAR_COPY**2 * variances
    return bool(np.count_nonzero(near_copies) < _FEW_NEAR_COPIES * p)


def _fills_in_wholly(penalty: HubForm, permitted: Pairs) -> bool:
    """Whether Newton's factor would be dense anyway, and there is room for the sweeps."""
    p = permitted.p
    if len(permitted) <= _FILLED_IN * p or penalty.lambda1 == np.inf:
        return False
    is_plain = np.isinf(penalty.radius)
    n_plain = np.count_nonzero(is_plain[permitted.rows] & is_plain[permitted.cols])
    return bool(n_plain > _CYCLIC * p) and fits_dense(p, 13)


def _solve_block(loss: GaussianForm, penalty: HubForm, run: Run, method: str) -> Outcome:
    outlook = None if method == "newton" else _outlook(loss, penalty, run)
    return _solve_whole(loss, penalty, run, method, outlook)


def _solve_whole(
    loss: GaussianForm, penalty: HubForm, run: Run, method: str, outlook: _Outlook | None = None
) -> Outcome:
    if method == "newton":
        return newton(loss, penalty, run, hand_over=None)
    if outlook is not None and outlook.linked_nodes == 0 and _is_cold(run):
        return _empty_graph(loss)
    if method == "auto" and outlook is not None and _is_nearly_singular(loss, penalty):
        return admm(loss, penalty, run)
    sweeps = partial(coordinate, hand_over=admm)
    if _begins_with_newton(loss, method, outlook):
        return newton(loss, penalty, run, hand_over=sweeps, budget=_newton_budget(loss.p))
    return sweeps(loss, penalty, run)


def _begins_with_newton(loss: GaussianForm, method: str, outlook: _Outlook | None) -> bool:
    if method != "auto":
        return method == "newton"
    if outlook is None or loss.p > _LARGEST_FOR_SWEEPS:
        return True
    size = outlook.linked_nodes
    affordable = size * min((size / _SIZE_FOR_AN_EDGE) ** 3, _MOST_EDGES)
    few_hubs = outlook.hubs * _NODES_A_HUB <= size
    return size >= _SMALLEST_FOR_NEWTON and few_hubs and outlook.plain_edges <= affordable


def _is_nearly_singular(loss: GaussianForm, penalty: HubForm) -> bool:
    """Whether S + L is. A regression's passes grow as 1 / its least eigenvalue; ADMM's do not."""
    p, variances = loss.p, loss.covariance.diagonal
    sample = penalty.on_pairs(Pairs.of(p, np.arange(p - 1), np.arange(1, p)))
    share = np.minimum(sample.radius[:-1], sample.radius[1:]) / np.sqrt(p)
    room = (sample.low + np.minimum(sample.cap, share)) / np.sqrt(variances[:-1] * variances[1:])
    if 2 * np.count_nonzero(room < _LEAST_EIGENVALUE) < p or not fits_dense(p, 40):
        return False
    lowered = add_to_diagonal(loss.S.copy(), -_LEAST_EIGENVALUE * variances)
    return cholesky(lowered, overwrite=True) is None


def _newton_budget(p: int) -> float:
    """Twice what the sweeps would take, since they gain little from Newton's point."""
    return 2 * (p**3 + 1e4 * p**2)


def _has_many_apart(labels: Array) -> bool:
    """Unlike the working set, a sweep pays for isolated nodes."""
    return bool(len(labels) - np.bincount(labels).max() > 40 + len(labels) / 10)


def _starts_in_blocks(run: Run) -> bool:
    """If a warm start is one block, the solution is too as a rule, and looking costs a sweep."""
    assert run.start is not None
    pairs = run.start.split.pairs
    labels = pairs[np.argsort(pairs.rows, kind="stable")].components()
    return has_several_blocks(labels) or _has_many_apart(labels)


def _is_cold(run: Run) -> bool:
    return run.start is None or not run.start.split.values.any()


def _outlook(loss: GaussianForm, penalty: HubForm, run: Run) -> _Outlook:
    """From a warm start, or from the bounds that the empty graph breaks."""
    if run.start is not None and not _is_cold(run):
        split = run.start.split
        return _counted(int(np.count_nonzero(split.column_norms())), split.pairs[split.z != 0])
    restricted = penalty.on_pairs(penalty.pairs_that_matter(loss.S))
    excess = np.maximum(np.abs(restricted.pairs.take(loss.S)) - restricted.low, 0.0)
    loads = restricted.pairs.node_sums(np.minimum(excess, restricted.cap) ** 2)
    over = loads > restricted.radius**2
    # The further one column is over its bound, the more of the others it explains.
    with np.errstate(divide="ignore", over="ignore"):
        overload = np.max(loads[over] / restricted.radius[over] ** 2, initial=1.0)
    hubs = np.count_nonzero(over) / min(overload, _MOST_SUSPECTS_A_HUB)
    return _counted(hubs, restricted.pairs[excess > restricted.cap])


def _counted(hubs: float, plain: Pairs) -> _Outlook:
    """A hub may link any node."""
    linked = plain.p if hubs else np.count_nonzero(plain.node_sums(np.ones(len(plain))))
    return _Outlook(hubs, len(plain), int(linked))


def _empty_graph(loss: GaussianForm) -> Outcome:
    """Where L = -S is feasible, it proves the diagonal solution."""
    diagonal = 1 / loss.covariance.diagonal
    value = loss.p - float(np.log(diagonal).sum())
    rounding = rounding_allowance(value, loss.p) + loss.rounding_at(diagonal)
    split, L = Split.without_edges(diagonal), -off_diagonal(loss.S)
    return Outcome(split, value, value, rounding, L, 0, "coordinate", rounding)
