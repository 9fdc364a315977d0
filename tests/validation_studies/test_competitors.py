"""Each competitor against an independent solver, or its own optimality conditions."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import expit
from sklearn.covariance import graphical_lasso
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Lasso

from hubadmm import simulate
from validation import competitors
from validation.competitors.trees import genie3

P = 14
OFF = ~np.eye(P, dtype=bool)


@pytest.fixture(params=[60, 10], ids=["n>p", "n<p"])
def X(request):
    return simulate.gaussian(request.param, P, 2, seed=1).X


def correlation(X):
    return X.T @ X / len(X)


def assert_partly_sparse(matrix):
    assert 0.05 < np.mean(matrix[OFF] != 0) < 0.9


def assert_stationary(gradient, matrix, bound, tol):
    """Zero is in the gradient plus `bound` times the subdifferential of |matrix|."""
    used = matrix != 0
    assert np.abs(gradient + bound * np.sign(matrix))[used].max() <= tol
    assert (np.abs(gradient) - bound)[~used].max() <= tol


def test_graphical_lasso_agrees_with_scikit_learn(X):
    theta = competitors.graphical_lasso(correlation(X), 0.25, tol=1e-12).theta
    expected = graphical_lasso(correlation(X), 0.25, tol=1e-9, enet_tol=1e-11, max_iter=1000)[1]
    assert_partly_sparse(theta)
    assert np.allclose(theta, expected, atol=1e-4)


def test_neighbourhood_selection_agrees_with_scikit_learn(X):
    start = competitors.neighbourhood_selection(correlation(X), 0.3)
    before = start.coefficients.copy()
    fit = competitors.neighbourhood_selection(correlation(X), 0.1, start, tol=1e-10)
    assert fit.converged and np.array_equal(start.coefficients, before)
    assert_partly_sparse(fit.coefficients)
    for j in range(P):
        lasso = Lasso(0.1, fit_intercept=False, tol=1e-12, max_iter=100_000)
        expected = lasso.fit(X[:, OFF[j]], X[:, j]).coef_
        assert np.allclose(fit.coefficients[j], np.insert(expected, j, 0), atol=1e-6)
    chosen = fit.coefficients != 0
    assert (chosen != chosen.T).any()
    assert np.array_equal(fit.graph("or") != 0, chosen | chosen.T)
    assert np.array_equal(fit.graph("and") != 0, chosen & chosen.T)


def test_partial_correlations_are_the_correlations_of_residuals():
    X = simulate.gaussian(60, P, 2, seed=1).X
    partial = competitors.partial_correlations(correlation(X))
    for pair in ([0, 1], [3, 9], [12, 5]):
        rest = np.delete(X, pair, axis=1)
        residuals = X[:, pair] - rest @ np.linalg.lstsq(rest, X[:, pair])[0]
        assert partial[*pair] == pytest.approx(np.corrcoef(residuals.T)[0, 1])


def test_hub_screening_thresholds_the_pseudo_inverse(X):
    scores = np.linalg.pinv(X, rtol=1e-8)
    scores /= np.linalg.norm(scores, axis=1, keepdims=True)
    expected = np.where(np.abs(scores @ scores.T) > 0.25, -scores @ scores.T, 0)
    kept = competitors.screen(competitors.partial_correlations(correlation(X)), 0.25)
    assert_partly_sparse(kept)
    assert np.allclose(kept[OFF], expected[OFF])


def test_liu_ihler_descends_to_a_stationary_point_of_its_objective(X):
    S, alpha, epsilon = correlation(X), 0.15, 0.7
    fit = competitors.liu_ihler(S, alpha, 1e-12, epsilon=epsilon, n_steps=60)

    def strength(theta):
        return np.abs(theta * OFF).sum(axis=0) + epsilon

    def objective(theta):
        penalty = alpha * np.log(strength(theta)).sum() + 2 * alpha / epsilon * theta.trace()
        return np.sum(S * theta) - np.linalg.slogdet(theta)[1] + penalty

    falls = -np.diff([objective(step.theta) for step in fit.steps])
    assert fit.converged and falls[0] > 1e-3 and falls.min() > -1e-9
    assert_partly_sparse(fit.theta)
    gradient = S - np.linalg.inv(fit.theta) + 2 * alpha / epsilon * np.eye(P)
    slope = alpha / strength(fit.theta)
    assert_stationary(gradient, fit.theta, OFF * (slope + slope[:, None]) / 2, 1e-4)


@pytest.mark.parametrize("degree_weights", [False, True])
def test_each_round_of_space_agrees_with_a_lasso_on_the_stacked_regressions(X, degree_weights):
    S, n, pairs = correlation(X), len(X), np.triu_indices(P, 1)
    start = competitors.space(S, 0.7, degree_weights=degree_weights)
    fit = competitors.space(S, 0.4, start, 1e-10, degree_weights=degree_weights)
    assert fit.converged and len(fit.rounds) == 3
    assert_partly_sparse(fit.rho)
    sigma, weights = np.ones(P), np.ones(P)
    for result in fit.rounds:
        design = np.zeros((P, n, len(pairs[0])))
        for k, (i, j) in enumerate(zip(*pairs, strict=True)):
            design[i, :, k] = X[:, j] * np.sqrt(sigma[j] / sigma[i])
            design[j, :, k] = X[:, i] * np.sqrt(sigma[i] / sigma[j])
        lasso = Lasso(0.4 / P, fit_intercept=False, tol=1e-12, max_iter=100_000)
        lasso.fit(design.reshape(P * n, -1), X.T.ravel(), sample_weight=np.repeat(weights, n))
        assert np.allclose(result.rho[pairs], lasso.coef_, atol=1e-6)
        sigma = 1 / np.mean((X.T - design @ lasso.coef_) ** 2, axis=1)
        if degree_weights:
            degrees = np.count_nonzero(result.rho, axis=0)
            weights = degrees + degrees.max()


def test_xue_agrees_with_a_conic_solver_where_the_floor_binds():
    S = correlation(simulate.covariance(4, P, 2, seed=1).X)
    fit = competitors.xue(S, 0.15, tol=1e-12)
    sigma = cp.Variable((P, P), symmetric=True)
    cost = cp.sum_squares(sigma - S) / 2 + 0.15 * cp.sum(cp.abs(cp.multiply(OFF, sigma)))
    cp.Problem(cp.Minimize(cost), [sigma >> 1e-4 * np.eye(P)]).solve(solver="SCS", eps=1e-9)
    assert_partly_sparse(fit.theta)
    assert np.linalg.eigvalsh(fit.theta)[0] == pytest.approx(1e-4, abs=1e-6)
    assert np.allclose(fit.theta, sigma.value, atol=1e-4)


def test_bien_tibshirani_is_stationary_by_finite_differences(X):
    S, ridge = correlation(X), 0.3
    start = competitors.bien_tibshirani(S, 0.3, ridge=ridge)
    fit = competitors.bien_tibshirani(S, 0.15, start, 1e-6, ridge=ridge)

    def loss(entries):
        sigma = entries.reshape(P, P)
        return np.linalg.slogdet(sigma)[1] + np.linalg.solve(sigma, S + ridge * np.eye(P)).trace()

    assert fit.converged and np.linalg.eigvalsh(fit.sigma)[0] > 0
    assert_partly_sparse(fit.sigma)
    gradient = approx_fprime(fit.sigma.ravel(), loss, 1e-7).reshape(P, P)
    assert_stationary(gradient, fit.sigma, 0.15 * OFF, 1e-5)


def test_hoefling_tibshirani_meets_its_optimality_conditions():
    X = simulate.ising(80, P, 2, seed=1).X
    theta = competitors.hoefling_tibshirani(X, 2.0, tol=1e-13).theta
    residual = expit(theta.diagonal() + X @ (theta * OFF)) - X
    gradient = np.where(OFF, (X.T @ residual + residual.T @ X) / 2, residual.sum(axis=0))
    assert_partly_sparse(theta)
    assert_stationary(gradient, theta, 2.0 * OFF, 1e-3)


def test_a_competitor_that_misses_its_tolerance_says_so():
    S = correlation(simulate.gaussian(60, P, 2, seed=1).X)
    assert not competitors.neighbourhood_selection(S, 0.05, tol=0.0).converged
    singular = correlation(simulate.gaussian(4, P, 2, seed=1).X)
    assert not competitors.space(singular, 1e-7, tol=1e-12, n_rounds=1).converged
    assert not competitors.bien_tibshirani(S[:6, :6], 0.05, tol=0.0).converged


def test_genie3_gives_the_importances_of_scikit_learns_forest():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((80, 10))
    X[:, 9] += 2 * X[:, 0] + X[:, 1]
    ours = genie3(X, np.arange(10), np.array([9]), 200)[:, 0]
    forest = RandomForestRegressor(200, max_features="sqrt", random_state=0).fit(X[:, :9], X[:, 9])
    assert ours[9] == 0 and ours.sum() == pytest.approx(1, abs=0.05)
    assert np.abs(ours[:9] - forest.feature_importances_).max() < 0.06
