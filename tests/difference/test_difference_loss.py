"""The loss of a difference reaches the optimum that CVXPY finds, or says that there is none."""

import numpy as np
import pandas as pd
import pytest
from cases import correlation, examples, hub_data, seeds
from hypothesis import given
from hypothesis import strategies as st
from numpy import inf

import hubcvx
from hubadmm import ConvergenceWarning, DifferenceLoss, HubPenalty, solve

PRICES = [(0.3, 0.1, 0.3), (0.1, inf, inf), (inf, 0.05, 0.3), (0.2, 0.0, 0.5), (0.02, 0.02, 0.02)]


def matrices(seed, p=6, n=40):
    rng = np.random.default_rng(seed)
    return [correlation(hub_data(rng, n, p)) for _ in range(2)]


@pytest.mark.parametrize("lambdas", PRICES)
@examples(3)
@given(seed=seeds, shape=st.sampled_from([(6, 40), (13, 3), (2, 9)]), mixed=st.booleans())
def test_every_method_agrees_with_the_oracle(lambdas, seed, shape, mixed):
    p, n = shape
    units = np.geomspace(0.5, 3, p) if mixed else np.ones(p)
    S1, S2 = (S * np.outer(units, units) for S in matrices(seed, p, n))
    ridge = 0.5 * (n <= p)
    oracle = hubcvx.difference(S1, S2, *lambdas, ridge=ridge)
    error = 1e-7 * (p + abs(oracle.objective))
    for method in ("auto", "admm", "bb"):
        fit = solve(DifferenceLoss(S1, S2, ridge), HubPenalty(*lambdas), method=method)
        assert fit.converged and -error <= fit.objective - oracle.objective <= fit.gap + error
        assert np.abs(fit.theta - oracle.theta).max() < 5e-3 * (1 + np.abs(oracle.theta).max())


@examples(5)
@given(seed=seeds, max_iter=st.integers(1, 4))
def test_the_gap_bounds_the_excess_of_a_run_cut_short(seed, max_iter):
    S1, S2 = matrices(seed)
    with pytest.warns(ConvergenceWarning):
        fit = solve(DifferenceLoss(S1, S2), HubPenalty(*PRICES[-1]), max_iter=max_iter)
    assert 0 < fit.objective - hubcvx.difference(S1, S2, *PRICES[-1]).objective <= fit.gap


def test_with_no_penalty_it_is_the_difference_of_the_inverses():
    S1, S2 = matrices(0)
    expected = np.linalg.inv(S2) - np.linalg.inv(S1)
    fit = solve(DifferenceLoss(S1, S2), HubPenalty(0.0), tol=1e-10)
    np.testing.assert_allclose(fit.theta, expected, atol=1e-3)
    np.testing.assert_allclose(hubcvx.difference(S1, S2, 0.0).theta, expected, atol=1e-5)


def test_two_frames_are_matched_by_label():
    S1, S2 = (pd.DataFrame(S, list("abcdef"), list("abcdef")) for S in matrices(1))
    expected = hubcvx.difference(S1.to_numpy(), S2.to_numpy(), 0.1).theta
    turned = S2.iloc[::-1, ::-1]
    np.testing.assert_allclose(hubcvx.difference(S1, turned, 0.1).theta, expected, atol=1e-6)
    fit = solve(DifferenceLoss(S1, turned), HubPenalty(0.1))
    np.testing.assert_allclose(fit.theta, expected, atol=5e-3)


@pytest.mark.parametrize("state", [DifferenceLoss, lambda *S: hubcvx.difference(*S, 0.1)])
def test_too_few_rows_are_refused_with_the_cure(state):
    with pytest.raises(ValueError, match=r"no minimiser: S2 is singular.*ridge"):
        state(matrices(2)[0], matrices(2, n=4)[1])
