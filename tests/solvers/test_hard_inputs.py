"""Hard but valid input to the functions gets a certified answer."""

import inspect
import signal
import sys
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import (
    METHODS,
    MODELS,
    REGIMES,
    WEIGHTINGS,
    Case,
    cases,
    correlation,
    dichotomise,
    examples,
    hub_data,
    make_case,
    seeds,
    with_regime,
    with_weights,
)
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import check_certified, check_solution, distance

import hubadmm
import hubcvx

both_packages = pytest.mark.parametrize("package", [hubadmm, hubcvx], ids=lambda m: m.__name__)
regimes, weightings = st.sampled_from(REGIMES), st.sampled_from(WEIGHTINGS)


def penalised(rng, case, regime, weighting):
    return with_weights(rng, with_regime(rng, case, regime), weighting)


def check_every_method(case):
    for method in case.methods:
        check_certified(case, case.fit(method=method))


def test_two_variables_have_a_closed_form():
    case = Case("hgl", np.array([[6.0, 2.0], [2.0, 1.0]]), 0.1)
    expected = np.linalg.inv([[6, 1.9], [1.9, 1]])
    fits = [case.fit(method=method, tol=1e-13) for method in METHODS["hgl"]]
    for solution in (*fits, case.attempt(method="paper", tol=1e-20), case.call(hubcvx)):
        assert_allclose(solution.theta, expected, rtol=1e-5)
    assert_allclose(case.fit().theta, expected, rtol=1e-3)
    assert_allclose(hubadmm.hcg(case.data, 0.1).theta, [[6, 1.9], [1.9, 1]])


@both_packages
def test_one_variable_has_a_closed_form(package):
    lambdas = 0.1, 0.1, 0.1
    assert_allclose(package.hgl([[4.0]], *lambdas).theta, [[0.25]], rtol=1e-6)
    assert_allclose(package.hcg([[4.0]], *lambdas).theta, [[4.0]], rtol=1e-6)
    assert_allclose(package.hcg([[0.0]], *lambdas, epsilon=0.5).theta, [[0.5]], rtol=1e-6)
    assert_allclose(package.hbn([[1], [1], [1], [0]], *lambdas).theta, [[np.log(3)]], rtol=1e-6)


@pytest.mark.parametrize("model", MODELS)
@examples(8)
@given(seeds, st.sampled_from([(2, 5), (3, 20), (2, 12), (5, 30)]), weightings, st.booleans())
def test_far_fewer_samples_than_variables_at_a_weak_penalty(model, seed, shape, weighting, hubs):
    n, p = shape
    case = make_case(model, seed, min(p, 8) if model == "hbn" else p, n, "weak", weighting)
    check_every_method(case if hubs else case.at(case.lambda1))


@pytest.mark.parametrize(("seed", "n", "p"), [(0, 2, 5), (1, 3, 8), (2, 2, 8)])
def test_binary_newton_gets_past_faces_with_more_edges_than_the_rows_determine(seed, n, p):
    case = make_case("hbn", seed, p, n, "weak", "both")
    case = case.at(case.lambda1)
    check_certified(case, case.fit(method="newton"))


@pytest.mark.filterwarnings("error")
def test_two_binary_samples_raise_no_numerical_warning():
    case = make_case("hbn", 106, p=5, n=2, regime="weak", weighting="both")
    check_certified(case, case.fit())


@pytest.mark.parametrize("model", ["hgl", "hcg"])
@examples(10)
@given(data=st.data(), k=st.sampled_from([1e-12, 1e12, 3e-7, 1e30, 1e-30]))
def test_scaling_s_and_the_lambdas_scales_theta(model, data, k):
    case = data.draw(cases(model, scales=["unit"], samples=[30, 5]))
    scaled = replace(case.times(k), data=k * case.data, epsilon=k * case.epsilon)
    expected = case.fit(tol=1e-11).theta * (1 / k if model == "hgl" else k)
    for method in case.methods:
        solution = scaled.fit(method=method)
        check_certified(scaled, solution)
        assert distance(scaled, solution.theta, expected) < 5e-3


@pytest.mark.parametrize("model", ["hgl", "hcg"])
@examples(15)
@given(seeds, st.sampled_from([8, 20, 3]), st.sampled_from([1.0, 1e-6, 1e6, 1e-12]), weightings)
def test_variances_from_1e_minus_12_to_1e12_in_one_matrix(model, seed, p, level, weighting):
    rng = np.random.default_rng(seed)
    spreads = rng.permutation(np.logspace(-6, 6, p))
    case = Case(model, correlation(hub_data(rng, 60, p)) * np.outer(spreads, spreads), 0.0)
    case = with_regime(rng, case, REGIMES[rng.integers(8)], level)
    check_every_method(with_weights(rng, case, weighting))


@pytest.mark.parametrize("orders", [4, 12, 24])
def test_the_oracle_is_right_on_mixed_variances_or_says_that_it_failed(orders):
    spreads = np.logspace(-orders / 4, orders / 4, 6)
    case = Case("hgl", make_case("hgl", 0, p=6).data * np.outer(spreads, spreads), 0.3, 0.2, 0.5)
    try:
        objective = case.call(hubcvx, max_iters=10_000).objective
    except hubcvx.SolveError:
        assert orders > 4
    else:
        assert objective == pytest.approx(case.fit().objective, abs=1e-6)


@pytest.mark.parametrize("k", [1e-12, 1e-8, 1e-5, 1e12])
def test_the_default_floor_with_all_of_s_tiny_or_huge(k):
    base = make_case("hcg", seed=0, n=5).times(k)
    case = replace(base, data=k * base.data, epsilon=1e-4)
    check_every_method(case)


@pytest.mark.parametrize("model", ["hgl", "hcg"])
@examples(8)
@given(seeds, regimes, weightings)
def test_min_max_scaled_data_with_outliers(model, seed, regime, weighting):
    rng = np.random.default_rng(seed)
    X = np.exp(hub_data(rng, 200, 10) * rng.uniform(0.1, 3, 10))
    S = np.cov((X - X.min(axis=0)) / np.ptp(X, axis=0), rowvar=False, bias=True)
    check_every_method(penalised(rng, Case(model, (S + S.T) / 2, 0.0), regime, weighting))


@pytest.mark.parametrize("model", MODELS)
@examples(10)
@given(seeds, regimes, weightings)
def test_duplicate_and_collinear_columns(model, seed, regime, weighting):
    rng = np.random.default_rng(seed)
    X = hub_data(rng, 40, 5)
    if model == "hbn":
        X = dichotomise(rng, X)
        data = np.column_stack([X, X[:, 0], 1 - X[:, 1]])
    else:
        data = correlation(np.column_stack([X, X[:, 0], -X[:, 0], X[:, 1] + X[:, 2]]))
    check_every_method(penalised(rng, Case(model, data, 0.0), regime, weighting))


@pytest.mark.parametrize("model", ["hgl", "hcg"])
@pytest.mark.parametrize("kind", ["kendall", "pairwise"])
def test_a_mildly_indefinite_s(model, kind):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(hub_data(rng, 14, 16, n_hubs=2))
    if kind == "kendall":
        S = np.sin(np.pi / 2 * table.corr("kendall").to_numpy())
    else:
        S = table.mask(rng.random(table.shape) < 0.15).corr().to_numpy()
    assert np.linalg.eigvalsh(S)[0] < -0.05
    case = Case(model, S, 0.3, 0.2, 0.8)
    check_every_method(case)
    assert case.fit().objective == pytest.approx(case.oracle().objective, abs=1e-6 * case.scale)


@examples(20)
@given(seeds, st.sampled_from([0.3, 0.15, 0.5]), st.sampled_from(REGIMES[:-2]), weightings)
def test_both_packages_agree_on_whether_an_indefinite_s_has_a_minimiser(
    seed, level, regime, weighting
):
    rng = np.random.default_rng(seed)
    noise = np.triu(rng.uniform(-0.95, 0.95, (7, 7)), 1)
    case = with_regime(rng, Case("hgl", np.eye(7) + noise + noise.T, 0.0), regime, level)
    case = with_weights(rng, case, weighting)
    try:
        hubcvx.hgl_model(
            case.data, case.lambda1, case.lambda2, case.lambda3, edge_weights=case.edge_weights
        )
    except ValueError:
        for method in ("auto", "admm", "newton"):
            with pytest.raises(ValueError, match="no minimiser"):
                case.fit(method=method)
    else:
        for method in ("auto", "admm", "newton"):
            check_certified(case, case.fit(method=method))


@examples(10)
@given(seeds, regimes, st.sampled_from([50, 1000]), st.booleans())
def test_a_binary_item_with_one_positive_answer(seed, regime, n, flipped):
    rng = np.random.default_rng(seed)
    X = np.column_stack([dichotomise(rng, hub_data(rng, n, 4)), np.arange(n) == 0])
    case = with_regime(rng, Case("hbn", 1 - X if flipped else X, 0.0), regime)
    check_every_method(case)
    check_certified(case.at(0.05, 0.05, 0.08), case.at(0.05, 0.05, 0.08).fit())


@pytest.mark.parametrize(
    ("model", "method"), [(m, method) for m in MODELS for method in (*METHODS[m], "paper")]
)
def test_a_tol_below_rounding_gives_the_best_point_and_a_warning(model, method):
    case, tol = make_case(model, seed=1, p=4), 1e-30
    with pytest.warns(hubadmm.ConvergenceWarning, match="tol"):
        solution = case.fit(method=method, tol=tol, max_iter=150)
    check_solution(case, solution, tol)
    assert solution.gap < (1e-4 if method == "paper" else 1e-10) * case.scale


@contextmanager
def ctrl_c_at_call(number, armed):
    """Send the signal at that call of a function of the package, counted once `armed` is filled."""
    package, calls = str(Path(hubadmm.__file__).parent), count(1)

    def watch(frame, event, _):
        code = frame.f_code
        # Python discards what a generator raises while it is being closed.
        ours = code.co_filename.startswith(package) and not code.co_flags & inspect.CO_GENERATOR
        if armed and event == "call" and ours and next(calls) == number:
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(None)
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    ("model", "method"),
    [
        ("hgl", "newton"),
        ("hgl", "admm"),
        ("hgl", "coordinate"),
        ("hcg", "admm"),
        ("hbn", "auto"),
        ("hbn", "bb"),
    ],
)
def test_ctrl_c_stops_a_fit_wherever_it_is_and_the_next_one_works(model, method):
    case = make_case(model, seed=0, p=12, n=8, regime="weak")
    whole = case.fit(method=method)
    for call in (1, 2, 3, 5, 8, 13, 21, 34):
        progress = []
        with ctrl_c_at_call(call, armed=progress), pytest.raises(KeyboardInterrupt):
            case.fit(method=method, callback=progress.append)
        assert len(progress) < len(whole.history)
    assert case.fit(method=method).objective == whole.objective
