"""Inputs that break other tools, through the estimators."""

import _thread
import sys
import threading
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from hubadmm import (
    ConvergenceWarning,
    DataWarning,
    HubBinaryNetwork,
    HubCovarianceGraph,
    HubGraphicalLasso,
    SelectionWarning,
    simulate,
)
from hubadmm._numerics import memory as _memory
from hubadmm._selection import search as _search
from hubadmm._selection.trials import SolverOptions

DATA = simulate.gaussian(200, 24, 1, seed=3)
X = DATA.X
B = simulate.ising(200, 8, 1, seed=0).X.astype(float)
CONTINUOUS = [HubGraphicalLasso, HubCovarianceGraph]
ALL = [(HubGraphicalLasso, X), (HubCovarianceGraph, X), (HubBinaryNetwork, B)]
quiet = pytest.mark.filterwarnings("ignore::hubadmm.SelectionWarning")


def assert_sound(model):
    assert model.solution_.converged
    assert np.isfinite(model.solution_.theta).all() and np.isfinite(model.hub_scores_).all()
    assert_array_equal(model.solution_.theta, model.solution_.theta.T)
    if not isinstance(model, HubBinaryNetwork):
        units = np.sqrt(model.covariance_.diagonal())
        product = (model.precision_ @ model.covariance_) * units[:, None] / units
        assert_allclose(product, np.eye(len(units)), atol=1e-6)
        np.linalg.cholesky(model.precision_)


def test_two_variables_have_the_closed_form():
    model = HubGraphicalLasso(0.1, np.inf, standardize=False, tol=1e-12)
    model.fit_covariance([[6, 2], [2, 1]], 50)
    assert_allclose(model.covariance_, [[6, 1.9], [1.9, 1]], rtol=1e-5)


@quiet
@pytest.mark.parametrize("estimator", CONTINUOUS)
@pytest.mark.parametrize(("n", "p"), [(2, 5), (3, 12), (10, 60)])
def test_far_fewer_rows_than_columns(estimator, n, p):
    wide = np.random.default_rng(0).standard_normal((n, p))
    assert_sound(estimator().fit(wide))
    assert_sound(estimator(0.01, 0.01, 0.03).fit(wide))


@pytest.mark.parametrize("estimator", CONTINUOUS)
@pytest.mark.parametrize(
    "units", [1e-6, 1e6, np.geomspace(1e-6, 1e6, 24)], ids=["tiny", "huge", "mixed"]
)
def test_units_do_not_matter_to_the_default(estimator, units):
    plain, scaled = estimator().fit(X), estimator().fit(X * units + 5 * units)
    assert_sound(scaled)
    assert_allclose(scaled.covariance_ / np.outer(units, units), plain.covariance_, atol=1e-4)


@quiet
def test_unstandardized_penalties_follow_the_scale_of_the_data():
    plain = HubGraphicalLasso(standardize=False).fit(X)
    for k in (1e-12, 1e12):
        scaled = HubGraphicalLasso(standardize=False).fit(X * np.sqrt(k))
        assert scaled.lambda3_ == pytest.approx(k * plain.lambda3_)
        assert_allclose(scaled.precision_ * k, plain.precision_, atol=1e-3)
    min_max = (X - X.min(axis=0)) / np.ptp(X, axis=0)
    for data in (min_max, X * np.geomspace(1e-6, 1e6, 24)):
        assert_sound(HubGraphicalLasso(standardize=False).fit(data))


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_values_that_cannot_be_squared_are_refused(unit):
    with pytest.raises(ValueError, match="to square in column 0"):
        HubGraphicalLasso().fit(X * np.r_[unit, np.ones(23)])


def test_a_floor_above_a_variance_is_pointed_out():
    with pytest.warns(UserWarning, match="exceeds the variance of column 0"):
        HubCovarianceGraph(0.3, np.inf, standardize=False).fit(X * np.r_[1e-6, np.ones(23)])


@quiet
@pytest.mark.parametrize(("estimator", "data"), ALL)
def test_duplicate_and_collinear_columns(estimator, data):
    third = 1 - data[:, 1] if estimator is HubBinaryNetwork else data[:, 1] + data[:, 2]
    with pytest.warns(DataWarning, match="is a copy of column 0"):
        assert_sound(estimator().fit(np.column_stack([data, data[:, 0], third])))


@pytest.mark.parametrize("estimator", CONTINUOUS)
@pytest.mark.parametrize("options", [{"correlation": "kendall"}, {"missing": "pairwise"}], ids=str)
@quiet
def test_mildly_indefinite_correlations(estimator, options):
    few = X[:20].copy()
    if "missing" in options:
        few[np.random.default_rng(0).random(few.shape) < 0.1] = np.nan
        R = pd.DataFrame(few).corr()
    else:
        R = np.sin(np.pi / 2 * pd.DataFrame(few).corr("kendall"))
    assert np.linalg.eigvalsh(R)[0] < -0.01
    assert_sound(estimator(**options).fit(few))


def test_no_minimiser_is_an_error_but_only_marks_a_candidate():
    with pytest.raises(ValueError, match="negative variance in column 1"):
        HubGraphicalLasso().fit_covariance([[96, 12], [12, -61]], 10)
    with pytest.raises(ValueError, match="no minimiser"):
        HubGraphicalLasso(0, np.inf).fit(X[:10])
    with (
        pytest.warns(ConvergenceWarning, match="1 of 4 candidates.*no minimiser"),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", SelectionWarning)
        model = HubGraphicalLasso([0, 0.3, 0.6, 0.9], np.inf).fit(X[:10])
    assert model.scores_.converged.tolist() == [True, True, True, False]


def test_asymmetry_from_rounding_is_accepted_and_more_is_named():
    S = np.cov(X.T)
    S[3, 5] += 1e-12
    assert_sound(HubGraphicalLasso(0.3, np.inf).fit_covariance(S, 200))
    S[3, 5] += 0.1
    with pytest.raises(ValueError, match=r"S\[3, 5\]"):
        HubGraphicalLasso(0.3, np.inf).fit_covariance(S, 200)


@pytest.mark.parametrize("estimator", CONTINUOUS)
def test_data_and_covariance_mixed_up(estimator):
    with pytest.warns(DataWarning, match=r"fit_covariance\(S, n_samples\)"):
        estimator(0.5, np.inf).fit(np.cov(X.T))
    with pytest.raises(ValueError, match=rf"{estimator.__name__}\(\).fit\(X\)"):
        estimator().fit_covariance(X, 200)


@pytest.mark.parametrize(("estimator", "data"), ALL)
@pytest.mark.parametrize(
    ("rows", "value", "message"),
    [
        (0, np.nan, "NaN.* in column 'v2'.*missing="),
        (0, np.inf, "infinity in column 'v2'.*`missing`"),
        (slice(None), 0.1, "constant.* in column 'v2'"),
    ],
)
def test_bad_columns_are_named(estimator, data, rows, value, message):
    frame = pd.DataFrame(data).add_prefix("v")
    frame.iloc[rows, 2] = value
    with pytest.raises(ValueError, match=message):
        estimator().fit(frame)


def test_a_column_of_text_is_named():
    with pytest.raises(ValueError, match="not numbers in column 'sample'"):
        HubGraphicalLasso().fit(pd.DataFrame(X).add_prefix("v").assign(sample="a"))


@quiet
@pytest.mark.parametrize(("estimator", "data"), ALL)
def test_a_column_with_one_positive_is_isolated_where_it_is_constant(estimator, data):
    rare = np.column_stack([np.arange(200) == 7, data])
    model = estimator(criterion="cv", cv=2, n_subsamples=6).fit(rare)
    assert_sound(model)
    assert np.isfinite(model.scores_.cv).all()
    dense = estimator(1e-3, np.inf, n_subsamples=6, tol=1e-6).fit(rare[:, :4])
    random = np.random.RandomState(0)
    varies = np.mean([7 in random.choice(200, 100, replace=False) for _ in range(6)])
    assert 0 < dense.edge_frequency_[[0]].max() <= varies < 1
    assert dense.edge_frequency_[1:, 1:].max() == 1


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "convert",
    [
        np.float32,
        np.int16,
        np.asfortranarray,
        lambda A: np.repeat(A, 2, axis=1)[:, ::2],
        read_only,
        sparse.csr_array,
        sparse.coo_matrix,
        np.ma.masked_invalid,
        np.ndarray.tolist,
        lambda A: pd.DataFrame(A).astype("Float64"),
    ],
)
@pytest.mark.parametrize(("estimator", "data"), ALL)
def test_any_container_gives_the_float64_result_and_is_left_alone(estimator, data, convert):
    whole = np.rint(data * 4)
    level = 5 if estimator is HubBinaryNetwork else 0.3
    given = convert(whole.copy())
    model, expected = (estimator(level, level / 2, 2 * level).fit(A) for A in (given, whole))
    assert_array_equal(model.solution_.theta, expected.solution_.theta)
    assert_array_equal(given.toarray() if sparse.issparse(given) else np.array(given, float), whole)


@quiet
@pytest.mark.parametrize(("estimator", "data"), ALL)
def test_the_smallest_tables(estimator, data):
    column = data[:, :1]
    single = estimator().fit(column)
    if estimator is HubBinaryNetwork:
        assert single.solution_.theta[0, 0] == pytest.approx(
            np.log(column.mean() / (1 - column.mean()))
        )
    else:
        assert single.covariance_[0, 0] == pytest.approx(column.var())
    assert_sound(estimator().fit(data[:, :2]))
    with pytest.raises(ValueError, match="1 sample"):
        estimator().fit(data[:1])
    with pytest.raises(ValueError, match="0 sample"):
        estimator().fit(data[:0])


@pytest.mark.parametrize(
    "options",
    [
        {"lambda1": -1},
        {"lambda2": np.nan},
        {"lambda3": [1, -2]},
        {"lambda3": []},
        {"lambda1": "automatic"},
        {"n_hubs": 25},
        {"n_hubs": 1.5},
        {"n_hubs": 2, "lambda1": 1, "lambda2": 1, "lambda3": 1},
        {"criterion": "aic"},
        {"bic_c": 2},
        {"cv": 1, "criterion": "cv"},
        {"subsample_size": 1.0, "n_subsamples": 3},
        {"correlation": "rank"},
        {"missing": "mode"},
        {"method": "fast"},
        {"max_iter": 0},
        {"hub_weights": [1, 2]},
        {"hub_weights": {"nobody": 1}},
        {"edge_weights": np.ones((3, 3))},
    ],
    ids=str,
)
def test_a_bad_parameter_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        HubGraphicalLasso(**options).fit(X)


@pytest.mark.parametrize("options", [{"max_iter": 1}, {"tol": 1e-30, "max_iter": 100}], ids=str)
def test_a_fit_cut_short_is_feasible_and_says_so(options):
    with pytest.warns(ConvergenceWarning, match="not certified: its duality gap is"):
        model = HubGraphicalLasso(0.1, 0.05, 0.3, **options).fit(X)
    assert not model.solution_.converged and model.solution_.gap >= 0
    assert np.linalg.eigvalsh(model.precision_)[0] > 0


@quiet
@pytest.mark.parametrize("lambda2", ["auto", [0.05, 0.1, 0.2, 0.4]])
def test_a_candidate_that_fails_is_marked_and_never_wins(lambda2, monkeypatch):
    model = HubGraphicalLasso(0.4, lambda2, 0.8)
    best, fit = model.fit(X).lambda2_, SolverOptions.fit

    def fail_at_the_best(solver, sample, penalty, start=None):
        solution = fit(solver, sample, penalty, start)
        # The automatic search is looser than the final fit, which is the one to fail.
        if penalty.lambda2 == best and solver.tol == model.tol:
            solution.converged = False
        return solution

    monkeypatch.setattr(SolverOptions, "fit", fail_at_the_best)
    with pytest.warns(ConvergenceWarning, match="1 of .* could not win"):
        table = model.fit(X).scores_
    assert (
        table.lambda2[~table.converged].tolist() == [best] == [table.lambda2[table.score.idxmin()]]
    )
    assert model.lambda2_ != best and model.solution_.converged


def test_an_empty_graph_and_an_edge_of_the_grid_are_reported(monkeypatch):
    uncorrelated = np.linalg.qr(np.random.default_rng(0).standard_normal((100, 10)))[0]
    with pytest.warns(SelectionWarning, match="graph is empty.*smaller lambdas"):
        HubGraphicalLasso().fit(uncorrelated)
    with pytest.warns(SelectionWarning, match=r"lambda1 = 0.02 is the largest.*Add larger"):
        HubGraphicalLasso([0.005, 0.01, 0.02], np.inf).fit(X)
    monkeypatch.setattr(_search, "_DENSE_END", 0.5)
    with pytest.warns(SelectionWarning, match="path in lambda1 was cut.*smaller values"):
        HubGraphicalLasso(lambda2=np.inf).fit(X)


@pytest.mark.parametrize(
    "model",
    [
        HubGraphicalLasso(hub_selection="penalty"),
        HubGraphicalLasso(0.5, np.inf, correlation="kendall"),
        HubCovarianceGraph(0.5, np.inf),
        HubBinaryNetwork(5, np.inf, binarize=0),
    ],
    ids=repr,
)
def test_a_job_too_large_for_memory_is_refused(model, monkeypatch):
    monkeypatch.setattr(_memory, "_capacity", lambda: 2**32)
    with pytest.raises(MemoryError, match=r"p = 200,000 needs about .* GiB.*Keep fewer"):
        model.fit(np.random.default_rng(0).standard_normal((30, 200_000), np.float32))


def test_ctrl_c_stops_a_long_fit_and_keeps_the_last_result(monkeypatch):
    model = HubGraphicalLasso().fit(X)
    before, timers, report = model.solution_, [], sys.unraisablehook

    def interrupt_soon():
        timers.append(threading.Timer(0.3, _thread.interrupt_main))
        timers[-1].start()

    def resend_if_dropped(dropped):
        # Python itself discards an interrupt that lands in a weak reference's callback.
        if dropped.exc_type is KeyboardInterrupt:
            interrupt_soon()
        else:
            report(dropped)

    monkeypatch.setattr(sys, "unraisablehook", resend_if_dropped)
    interrupt_soon()
    try:
        with pytest.raises(KeyboardInterrupt):
            model.set_params(n_subsamples=5000).fit(X)
    finally:
        timers[-1].cancel()
    assert model.solution_ is before
