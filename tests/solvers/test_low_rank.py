"""The Gaussian model with hidden factors, against CVXPY and against a proof in plain NumPy."""

import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from cases import cases, examples, make_case
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import cost, distance, dual_value, in_dual_set, loss, rounding
from scipy import sparse

import hubadmm
import hubcvx

shares = st.sampled_from([0.4, 0.15, 0.8, 0.02])


def price_for(case, share):
    """A share of the price from which the low-rank term vanishes."""
    return share * (-np.linalg.eigvalsh(case.fit().dual)[0] or 1.0)


def check_proof(case, price, fit):
    """The pair is feasible, the fields describe it, and the dual point proves the gap."""
    F, slack = fit.low_rank_factor, rounding(case, fit)
    assert F.shape == (case.p, fit.rank) and fit.lambda_rank == price
    assert_allclose(fit.low_rank / case.unit, F @ F.T / case.unit, atol=1e-10)
    value = loss(case, fit.theta - fit.low_rank)
    assert abs(fit.loss_value - value) <= slack
    assert abs(fit.objective - value - cost(case, fit.Z, fit.V) - price * np.sum(F**2)) <= slack
    assert in_dual_set(case, fit.dual)
    assert np.linalg.eigvalsh(fit.dual)[0] >= -price
    assert -slack <= fit.objective - dual_value(case, fit.dual) <= fit.gap + slack
    assert fit.converged == (fit.gap <= 1e-8 * case.p)


def confounded(n=300, p=30, seed=0):
    """Column 0 drives ten others, and two hidden factors drive all."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p))
    X[:, 1:11] += 0.8 * X[:, :1]
    return np.corrcoef((X + rng.normal(size=(n, 2)) @ rng.normal(size=(2, p))).T)


def test_both_methods_agree_with_the_oracle():
    seen = Counter()

    @examples(14)
    @given(cases("hgl"), shares)
    def check(case, share):
        price = price_for(case, share)
        oracle = case.oracle(lambda_rank=price)
        error = 1e-6 * (case.p + abs(oracle.objective))
        for method in ("auto", "admm"):
            fit = case.fit(lambda_rank=price, method=method)
            assert fit.converged
            check_proof(case, price, fit)
            assert abs(fit.objective - oracle.objective) <= error
            precision = oracle.theta - oracle.low_rank
            assert distance(case, fit.theta - fit.low_rank, precision) < 5e-3
        seen.update(factors=fit.rank > 0, both=fit.rank > 0 and fit.n_edges > 0)

    check()
    assert seen["factors"] >= 8 and seen["both"] >= 2


@examples(20)
@given(cases("hgl"), shares, st.sampled_from(["newton", "admm"]), st.sampled_from([1, 2, 5]))
def test_a_run_cut_short_has_a_true_gap(case, share, method, max_iter):
    price = price_for(case, share)
    fit = case.attempt(lambda_rank=price, method=method, max_iter=max_iter)
    assert fit.n_iter <= max_iter and fit.gap < np.inf
    check_proof(case, price, fit)


def test_the_term_vanishes_from_the_least_eigenvalue_of_the_plain_dual_point():
    case = make_case("hgl", 3, p=9)
    plain = case.fit()
    above, below = (case.fit(lambda_rank=price_for(case, share)) for share in (1.01, 0.97))
    assert above.rank == plain.rank == 0 and not plain.low_rank.any()
    assert above.objective == pytest.approx(plain.objective, abs=1e-7)
    assert below.rank > 0 and below.objective < plain.objective - 1e-6


def test_factors_and_a_hub_are_told_apart():
    S = confounded(n=2000)
    fit = hubadmm.hgl(S, 0.04, 0.03, 0.08, lambda_rank=0.1)
    assert fit.method == "newton" and fit.n_iter < 15
    assert list(fit.hubs) == [0] and fit.theta[0, 1:11].all() and fit.n_edges == 10
    assert hubadmm.hgl(S, 0.04, 0.03, 0.08).n_edges > 100
    assert fit.rank >= 2 and f"rank={fit.rank}" in repr(fit)


@pytest.mark.parametrize("method", ["auto", "admm"])
@pytest.mark.parametrize("kind", ["tiny", "huge", "mixed", "few rows", "duplicates", "one node"])
def test_hard_inputs_are_certified(kind, method):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3 if kind == "few rows" else 40, 12))
    X += X[:, :1]
    X[:, 5] = X[:, 6] if kind == "duplicates" else X[:, 5]
    unit = {"tiny": 1e-12, "huge": 1e12}.get(kind, 1.0)
    spreads = np.r_[1e-6, 1e-4, 10, np.ones(9)] if kind == "mixed" else np.ones(12)
    S = unit * np.corrcoef(X.T) * np.outer(spreads, spreads)
    S = S[:1, :1] if kind == "one node" else S
    fit = hubadmm.hgl(S, 0.1 * unit, lambda_rank=0.2 * unit, method=method)
    assert fit.converged and (fit.rank > 0) == (kind != "one node")


def test_a_huge_variance_is_certified():
    """Its row of the low-rank term is almost free, so the optimum lies far out in a flat valley."""
    spreads = np.r_[1e4, np.ones(11)]
    fit = hubadmm.hgl(confounded(p=12) * np.outer(spreads, spreads), 0.1, lambda_rank=0.2)
    assert fit.converged and fit.low_rank[0, 0] * 1e8 > 100


def test_warm_starts_paths_and_labels():
    S, names = confounded(), [f"v{j}" for j in range(30)]
    frame = pd.DataFrame(S, names, names)
    cold = hubadmm.hgl(frame, 0.1, 0.05, 0.2, lambda_rank=0.5)
    again = hubadmm.hgl(frame.iloc[::-1, ::-1], 0.1, 0.05, 0.2, lambda_rank=0.5, warm_start=cold)
    assert again.n_iter == 0 and again.converged
    assert_allclose(again.low_rank_factor[::-1], cold.low_rank_factor, atol=1e-8)
    assert hubadmm.hgl(frame, 0.1, 0.05, 0.2, warm_start=cold).converged
    penalties = [hubadmm.HubPenalty(t * 0.1, t * 0.05, t * 0.2) for t in (1.2, 1.1, 1.0)]
    last = hubadmm.solve_path(hubadmm.GaussianLoss(S), penalties, lambda_rank=0.5)[-1]
    assert last.objective == pytest.approx(cold.objective, abs=1e-6) and last.n_iter < cold.n_iter


def test_listed_edges_and_a_penalty_of_ones_own():
    class Lasso(hubadmm.Penalty):
        def value(self, theta):
            return 0.05 * (np.abs(theta).sum() - np.abs(theta.diagonal()).sum())

        def project(self, A):
            return np.clip(A - np.diag(A.diagonal()), -0.05, 0.05)

        def gauge(self, L):
            return np.abs(L - np.diag(L.diagonal())).max() / 0.05

    S = confounded(p=15)
    own = hubadmm.solve(hubadmm.GaussianLoss(S), Lasso(), lambda_rank=0.3)
    assert own.objective == pytest.approx(hubadmm.hgl(S, 0.05, lambda_rank=0.3).objective, abs=1e-6)
    chain = sparse.diags_array([np.ones(14), np.ones(14)], offsets=[-1, 1])
    listed = hubadmm.hgl(S, 0.01, lambda_rank=0.3, edge_weights=hubadmm.SparseWeights(chain))
    dense = np.where(chain.toarray() > 0, 1.0, np.inf)
    oracle = hubcvx.hgl(S, 0.01, lambda_rank=0.3, edge_weights=dense)
    assert listed.objective == pytest.approx(oracle.objective, abs=1e-5)


def test_certify_judges_theta_alone_or_with_its_low_rank_term():
    S = confounded()
    problem = hubadmm.GaussianLoss(S), hubadmm.HubPenalty(0.1, 0.05, 0.2)
    fit = hubadmm.solve(*problem, lambda_rank=0.5)

    def verdict(theta=fit.theta, **options):
        return hubadmm.certify(*problem, theta, lambda_rank=0.5, **options)

    assert verdict().certified and verdict(low_rank=fit.low_rank, dual=fit.dual).certified
    worse = verdict(low_rank=0.9 * fit.low_rank)
    assert worse.gap == pytest.approx(worse.objective - fit.objective, abs=1e-6) and worse.gap > 0.1
    assert verdict(low_rank=fit.low_rank - 1e-6 * np.eye(30)).objective == np.inf
    assert verdict(-fit.theta).gap == np.inf
    # The plain problem's dual point has the higher bound, which must not be believed.
    assert verdict(dual=hubadmm.solve(*problem).dual).lower_bound <= fit.objective
    with pytest.raises(ValueError, match="give its price as lambda_rank"):
        hubadmm.certify(*problem, fit.theta, low_rank=fit.low_rank)


def test_a_pickle_keeps_the_term():
    fit = hubadmm.hgl(confounded(), 0.1, lambda_rank=0.5)
    opened = pickle.loads(pickle.dumps(fit))
    assert opened.lambda_rank == 0.5 and opened.rank == fit.rank > 0
    assert_array_equal(opened.low_rank, fit.low_rank)


@pytest.mark.parametrize("package", [hubadmm, hubcvx])
def test_a_price_of_zero_reproduces_s(package):
    S = confounded(p=12)[:5, :5]
    fit = package.hgl(S, 0.1, lambda_rank=0)
    assert_allclose(np.linalg.inv(fit.theta - fit.low_rank), S, atol=1e-5)


@pytest.mark.parametrize("package", [hubadmm, hubcvx])
def test_bad_prices_and_problems_with_no_minimiser(package):
    for price in (-1.0, np.nan, "auto"):
        with pytest.raises(ValueError, match="lambda_rank must be a number >= 0"):
            package.hgl(np.eye(3), 0.1, lambda_rank=price)
    with pytest.raises(ValueError, match="no minimiser"):
        package.hgl(np.ones((3, 3)), 0.1, lambda_rank=0)
    # The penalty alone makes up for this S, but cheap factors get round it.
    indefinite = np.array([[1, 1.2], [1.2, 1]])
    assert np.isfinite(package.hgl(indefinite, 0.5, lambda_rank=0.3).objective)
    with pytest.raises(ValueError, match="no minimiser"):
        package.hgl(indefinite, 0.5, lambda_rank=0.1)


def test_other_models_and_methods_are_refused():
    with pytest.raises(ValueError, match="needs the Gaussian model"):
        hubadmm.solve(hubadmm.CovarianceLoss(np.eye(3)), hubadmm.HubPenalty(0.1), lambda_rank=1)
    with pytest.raises(ValueError, match='method="coordinate" cannot fit'):
        hubadmm.hgl(np.eye(3), 0.1, lambda_rank=1, method="coordinate")
