"""Newton fits whose SparseWeights permit few edges, as those of the default do."""

import pickle
import tracemalloc
import warnings

import numpy as np
import pytest
from cases import Case, correlation, dichotomise
from mpmath import mp
from reference import check_certified, check_solution
from scipy.sparse import coo_array
from threadpoolctl import threadpool_limits

import hubadmm
from hubadmm._losses import gaussian
from hubadmm._losses.sample_covariance import FactoredCovariance
from hubadmm._solvers.newton.model import QuadraticModel


def listed(rng, p, rows, cols):
    keys = np.unique((np.minimum(rows, cols) * p + np.maximum(rows, cols))[rows != cols])
    (i, j), weights = np.divmod(keys, p), np.tile(rng.uniform(0.5, 2, len(keys)), 2)
    return hubadmm.SparseWeights(coo_array((weights, (np.r_[i, j], np.r_[j, i])), shape=(p, p)))


def forest(rng, p, n=150, noise=1.0):
    """One regulator in a hundred, and stray edges."""
    X, k = rng.normal(size=(n, p)), p // 100 + 1
    regulators, strays = rng.integers(k, size=p - k), rng.integers(p, size=(2, p // 10))
    X[:, k:] = noise * X[:, k:] + X[:, regulators] * rng.uniform(0.4, 1, p - k)
    return X, np.r_[regulators, strays[0]], np.r_[k:p, strays[1]], k


def dense_hubs(rng, p):
    X = rng.normal(size=(150, p))
    X[:, 5:] += X[:, :5] @ (rng.uniform(-0.5, 0.5, (5, p - 5)) * (rng.random((5, p - 5)) < 0.3))
    return X, *np.nonzero(rng.random((5, p)) < 0.8), 5


def grid(rng, p):
    X, nodes = rng.normal(size=(150, p // 10, 10)), np.arange(p).reshape(-1, 10)
    X = X.cumsum(axis=1) + X.cumsum(axis=2)
    rows, cols = (
        np.r_[nodes[1:].flat, nodes[:, 1:].flat],
        np.r_[nodes[:-1].flat, nodes[:, :-1].flat],
    )
    return X.reshape(150, p), rows, cols, 0


def near_copies(rng, p, noise=0.02):
    """Each node may join its three strongest correlates."""
    X, _, _, k = forest(rng, p, noise=noise)
    strongest = np.argsort(-np.abs(correlation(X)), axis=1)[:, 1:4]
    return X, np.repeat(np.arange(p), 3), strongest.ravel(), k


def problem(kind, p, level, seed=0):
    rng = np.random.default_rng(seed)
    X, rows, cols, n_hubs = kind(rng, p)
    lambda3 = np.where(np.arange(p) < n_hubs, 2 * level, np.inf)
    return X, hubadmm.HubPenalty(level, level, lambda3, edge_weights=listed(rng, p, rows, cols))


def as_case(model, data, penalty):
    lambdas = penalty.lambda1, penalty.lambda2, penalty.lambda3
    return Case(model, data, *lambdas, np.asarray(penalty.edge_weights))


@pytest.fixture
def from_data(monkeypatch):
    """A loss that holds only the data, and fails if anything asks for rows or tiles of S."""
    monkeypatch.setattr(gaussian, "_LARGEST_STORED", 0)
    monkeypatch.setattr(FactoredCovariance, "tile", None)
    return hubadmm.GaussianLoss.from_data


@pytest.mark.parametrize("kind", [forest, dense_hubs, grid, near_copies])
def test_a_warm_path_is_certified_in_few_steps_with_no_scan(kind, from_data):
    solution = None
    for level in (0.1, 0.005, 0.6):
        X, penalty = problem(kind, 200, level)
        solution = hubadmm.solve(from_data(X), penalty, warm_start=solution, max_iter=25)
        check_certified(as_case("hgl", correlation(X), penalty), solution)


@pytest.mark.parametrize(("edges", "solver"), [(3, "newton"), (12, "coordinate")])
def test_a_list_that_fills_the_factor_in_goes_to_the_sweeps(edges, solver, from_data):
    rng = np.random.default_rng(0)
    loss = hubadmm.GaussianLoss.from_data(rng.normal(size=(100, 150)))
    weights = listed(rng, 150, *rng.integers(150, size=(2, 150 * edges)))
    fit = hubadmm.solve(loss, hubadmm.HubPenalty(0.05, np.inf, np.inf, edge_weights=weights))
    assert fit.converged and fit.method == solver


def test_the_cold_start_solves_the_l1_problem_on_a_forest():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(80, 30)).cumsum(axis=1) * rng.uniform(0.1, 10, 30)
    weights = listed(rng, 30, np.arange(29), np.arange(1, 30))
    loss = hubadmm.GaussianLoss.from_data(X, standardize=False)
    solution = hubadmm.solve(loss, hubadmm.HubPenalty(0.1, edge_weights=weights), method="newton")
    assert (solution.converged, solution.n_iter, solution.n_edges) == (True, 0, 29)


@pytest.mark.parametrize("elsewhere", [np.inf, 4.0])
def test_sparse_and_dense_weights_give_one_solution(elsewhere):
    X, penalty = problem(dense_hubs, 120, 0.06)
    weights = hubadmm.SparseWeights(penalty.edge_weights.listed, elsewhere)
    penalty = hubadmm.HubPenalty(0.06, 0.06, penalty.lambda3, edge_weights=weights)
    case = as_case("hgl", correlation(X), penalty)
    solution, expected = (
        hubadmm.solve(case.loss(), penalty, method="newton"),
        case.fit(method="admm"),
    )
    check_certified(case, solution)
    assert abs(solution.objective - expected.objective) <= max(solution.gap, expected.gap)


def test_a_run_cut_short_has_a_true_gap(from_data):
    X, penalty = problem(near_copies, 60, 0.01)
    with pytest.warns(hubadmm.ConvergenceWarning):
        short = hubadmm.solve(from_data(X), penalty, max_iter=1)
    check_solution(as_case("hgl", correlation(X), penalty), short)


def test_a_run_that_only_crawls_gives_up(monkeypatch):
    X, penalty = problem(near_copies, 60, 0.01)
    loss = hubadmm.GaussianLoss(correlation(X))
    near = hubadmm.solve(loss, penalty, method="newton", tol=1e-3)
    weaker = problem(near_copies, 60, 0.009)[1]
    monkeypatch.setattr(
        QuadraticModel, "minimise", lambda model, _: model._proximal_step(model.origin)
    )
    with pytest.warns(hubadmm.ConvergenceWarning, match="stalled"):
        solution = hubadmm.solve(loss, weaker, method="newton", warm_start=near)
    assert solution.n_iter < 200


def exact_gap(S, penalty, solution):
    """The objective, less the bound of the solution's dual point, clipped into the dual set."""
    S, theta, L = (mp.matrix(A.tolist()) for A in (S, solution.theta, solution.dual))
    weights, dual, cost = penalty.edge_weights, S + L, 0
    assert not solution.dual.diagonal().any()
    for (i, j), weight in weights.listed.todok().items():
        bound = mp.mpf(penalty.lambda1) * weight
        dual[i, j] = S[i, j] + max(-bound, min(bound, L[i, j]))
        cost += bound * abs(theta[i, j])
    trace = mp.fdot(zip(S, theta, strict=True))
    objective = max(trace - mp.log(mp.det(theta)) + cost, solution.objective)
    return objective - mp.log(mp.det(dual)) - S.rows


@pytest.mark.parametrize("noise", [1e-1, 1e-2, 1e-3, 1e-4])
def test_the_gap_holds_in_high_precision_among_near_copies(noise):
    rng, tight = np.random.default_rng(0), 0
    for level, tol in [(noise, 1e-8), (noise**2, 1e-5), (noise**2, 0.0)]:
        X, rows, cols, _ = near_copies(rng, 10, noise)
        S, weights = correlation(X), listed(rng, 10, rows, cols)
        penalty = hubadmm.HubPenalty(level, edge_weights=weights)
        with warnings.catch_warnings(), mp.workdps(60):
            warnings.simplefilter("ignore", hubadmm.ConvergenceWarning)
            solution = hubadmm.solve(hubadmm.GaussianLoss(S), penalty, method="newton", tol=tol)
            assert exact_gap(S, penalty, solution) <= solution.gap
        tight += solution.gap < 1e-3
    assert tight


def test_a_large_fit_and_its_pickle_hold_no_p_by_p_array():
    p = 6000
    X, penalty = problem(forest, p, 0.02)
    tracemalloc.start()
    try:
        solution = hubadmm.solve(hubadmm.GaussianLoss.from_data(X), penalty)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert solution.converged and len(solution.hubs) == 61
    assert peak < 2 * p * p
    assert len(pickle.dumps(solution)) < 1.2 * X.nbytes


def test_the_result_is_the_same_for_any_number_of_threads():
    X = forest(np.random.default_rng(0), 2500)[0]
    loss, penalty, fits = hubadmm.GaussianLoss.from_data(X), hubadmm.HubPenalty(0.55), []
    for threads in (1, 2):
        with threadpool_limits(threads):
            fits.append(hubadmm.solve(loss, penalty))
    assert fits[0].converged and fits[0].n_edges == fits[1].n_edges > 500
    assert abs(fits[0].theta_sparse - fits[1].theta_sparse).max() < 1e-9


def test_the_binary_model_takes_listed_edges():
    X, penalty = problem(dense_hubs, 25, 1.5)
    case = as_case("hbn", dichotomise(np.random.default_rng(0), X), penalty)
    solution, expected = hubadmm.solve(case.loss(), penalty), case.fit(method="admm")
    assert solution.converged and solution.n_edges > 25
    assert not solution.theta[np.isinf(case.edge_weights)].any()
    assert abs(solution.objective - expected.objective) <= max(solution.gap, expected.gap)
