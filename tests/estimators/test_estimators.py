"""The estimators as scikit-learn objects, at fixed lambdas."""

import pickle
import tracemalloc
import warnings
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from scipy.stats import multivariate_normal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import check_estimator

import hubadmm
from hubadmm import HubBinaryNetwork, HubCovarianceGraph, HubGraphicalLasso, simulate

X = simulate.gaussian(200, 20, 1, seed=0).X * np.geomspace(0.5, 4, 20) + 3
B = simulate.ising(300, 10, 1, seed=0).X
MODELS = [
    (HubGraphicalLasso(0.3, 0.2, 0.8), X),
    (HubCovarianceGraph(0.3, 0.2, 0.8), X),
    (HubBinaryNetwork(8, 3, 15), B),
]


@pytest.mark.filterwarnings("ignore::hubadmm.SelectionWarning", "ignore::hubadmm.DataWarning")
@pytest.mark.parametrize(
    "model",
    [
        HubGraphicalLasso(),
        HubGraphicalLasso(transform="rank", missing_codes=-999),
        HubGraphicalLasso(0.3, 0.2, 1.0, transform="log1p"),
        HubCovarianceGraph(missing="pairwise"),
        HubBinaryNetwork(binarize="median"),
    ],
    ids=repr,
)
def test_scikit_learns_checks_pass(model):
    results = check_estimator(model, on_skip=None)
    assert len(results) > 30
    assert {r["check_name"] for r in results if r["status"] != "passed"} <= {
        "check_array_api_input"
    }


@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize(
    ("estimator", "function"), [(HubGraphicalLasso, hubadmm.hgl), (HubCovarianceGraph, hubadmm.hcg)]
)
def test_fixed_lambdas_solve_the_papers_problem_on_the_stated_scale(
    estimator, function, standardize
):
    model = estimator(0.3, 0.2, 0.8, standardize=standardize).fit(X)
    S = np.corrcoef(X.T) if standardize else np.cov(X.T, bias=True)
    expected = function(S, 0.3, 0.2, 0.8)
    assert len(expected.hubs) > 0
    assert_allclose(model.solution_.theta, expected.theta, atol=1e-4)
    assert_array_equal(model.hubs_, expected.hubs)
    assert_allclose(model.covariance_.diagonal(), X.var(axis=0), rtol=1e-3)
    assert_allclose(model.precision_ @ model.covariance_, np.eye(20), atol=1e-9)
    assert_array_equal(model.precision_, model.precision_.T)
    assert len(model.scores_) == 1


def test_the_binary_estimator_solves_the_papers_problem():
    expected = hubadmm.hbn(B, 8, 3, 15)
    assert len(expected.hubs) > 0
    assert_allclose(HubBinaryNetwork(8, 3, 15).fit(B).solution_.theta, expected.theta, atol=1e-6)


@pytest.mark.parametrize("standardize", [True, False])
def test_gaussian_score_is_the_mean_log_likelihood(standardize):
    model = HubGraphicalLasso(0.3, 0.2, 0.8, standardize=standardize).fit(X[:150])
    law = multivariate_normal(X[:150].mean(axis=0), model.covariance_)
    assert model.score(X[150:]) == pytest.approx(law.logpdf(X[150:]).mean())


def test_covariance_score_is_minus_the_loss():
    model = HubCovarianceGraph(0.3, 0.2, 0.8).fit(X[:150])
    new = (X[150:] - X[:150].mean(axis=0)) / X[:150].std(axis=0)
    distance = np.linalg.norm(new.T @ new / 50 - model.solution_.theta)
    assert model.score(X[150:]) == pytest.approx(-(distance**2) / 2)


def test_binary_score_is_the_mean_log_pseudo_likelihood():
    model = HubBinaryNetwork(8, 3, 15).fit(B[:200])
    theta, new = model.solution_.theta, B[200:]
    chance = expit(new @ theta + (1 - new) * theta.diagonal())
    expected = np.log(np.where(new == 1, chance, 1 - chance)).sum(axis=1).mean()
    assert model.score(new) == pytest.approx(expected)


@pytest.mark.parametrize(("model", "data"), MODELS)
def test_names_pickle_and_clone(model, data):
    frame = pd.DataFrame(data).add_prefix("v")
    model = clone(model).fit(frame)
    assert model.hub_names_ == [f"v{j}" for j in model.hubs_] != []
    assert model.solution_.names == tuple(frame.columns) == tuple(model.feature_names_in_)
    copy = pickle.loads(pickle.dumps(model))
    assert copy.score(frame) == model.score(frame)
    assert copy.summary() == model.summary()
    with pytest.raises(ValueError, match="same order"):
        model.score(frame.iloc[:, ::-1])
    with pytest.raises(NotFittedError):
        clone(model).score(frame)


@pytest.mark.parametrize(("model", "data"), MODELS)
def test_grid_search_over_a_pipeline_prefers_a_network_to_none(model, data):
    gaps = data.astype(float)
    gaps[::17, 2] = np.nan
    pipeline = make_pipeline(
        SimpleImputer(strategy="most_frequent"), clone(model).set_params(lambda3=np.inf)
    )
    name = f"{pipeline.steps[-1][0]}__lambda1"
    search = GridSearchCV(pipeline, {name: [1e3, model.lambda1 / 2]}, cv=2).fit(gaps)
    assert search.best_params_[name] == model.lambda1 / 2


def test_a_subclass_keeps_its_own_transform_method():
    class Whitener(HubGraphicalLasso):
        def transform(self, X):
            return X @ np.linalg.cholesky(self.precision_)

    model = clone(Whitener(0.3, np.inf)).fit(X)
    root = model.transform(np.eye(20))
    assert_allclose(root @ root.T, model.precision_, atol=1e-12)


def test_a_refit_forgets_the_last_one_and_a_failed_refit_keeps_it():
    model = HubGraphicalLasso(0.3, 0.2, 0.8, n_subsamples=2).fit(X)
    before = model.precision_
    with pytest.raises(ValueError, match="lambda1"):
        model.set_params(lambda1=-1).fit(X[:, :5])
    assert model.precision_ is before
    assert model.n_features_in_ == 20
    model.set_params(lambda1=0.3, n_subsamples=0).fit(X[:, :5])
    assert model.precision_.shape == (5, 5)
    assert not hasattr(model, "hub_frequency_")


def test_weights_reach_the_penalty_by_position_or_by_name():
    frame = pd.DataFrame(X).add_prefix("v")
    hub = HubGraphicalLasso(0.3, 0.2, 0.8).fit(frame).hubs_[0]
    weights = np.ones((20, 20))
    weights[0, 1] = weights[1, 0] = 0
    weights[hub, 2:9] = weights[2:9, hub] = np.inf
    lambda3 = np.full(20, 0.8)
    lambda3[[hub, 19]] = np.inf, 0.08
    expected = hubadmm.hgl(np.corrcoef(X.T), 0.3, 0.2, lambda3, edge_weights=weights)
    assert 19 in expected.hubs and hub not in expected.hubs
    shuffled = pd.DataFrame(weights, frame.columns, frame.columns).iloc[::-1, ::-1]
    for edges, hubs in [(weights, lambda3 / 0.8), (shuffled, {f"v{hub}": np.inf, "v19": 0.1})]:
        model = HubGraphicalLasso(0.3, 0.2, 0.8, edge_weights=edges, hub_weights=hubs).fit(frame)
        assert_allclose(model.solution_.theta, expected.theta, atol=1e-4)


def test_a_wide_table_forms_no_square_array():
    rng = np.random.default_rng(0)
    n, p = 60, 8000
    wide = rng.standard_normal((n, p))
    wide[:, 1:] += 0.7 * wide[:, :1] * (rng.random(p - 1) < 0.1)
    model = HubGraphicalLasso(0.85, 0.8, 3.0)
    tracemalloc.start()
    try:
        score = model.fit(wide).score(wide)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * p * p / 3
    assert model.solution_.converged
    assert model.hub_scores_.argmax() == model.hubs_[0] == 0
    assert score == pytest.approx(
        -(model.solution_.loss_value + p * np.log(2 * np.pi)) / 2 - np.log(wide.std(axis=0)).sum()
    )


@pytest.mark.parametrize(("model", "data"), MODELS)
def test_two_groups_are_not_pooled_in_silence_unless_a_pipeline_passed_them_on(model, data):
    groups = np.resize(["case", "control"], len(data))
    with pytest.warns(UserWarning, match="y is ignored.*HubDifference") as caught:
        clone(model).fit(data, groups)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        make_pipeline(SimpleImputer(), clone(model)).fit(data, groups)
        clone(model).fit(data, np.arange(len(data)))


@pytest.mark.filterwarnings("ignore::hubadmm.DataWarning")
@pytest.mark.parametrize("transform", [None, "log1p", "clr"])
@pytest.mark.parametrize("missing", ["raise", "drop", "pairwise"])
def test_the_tags_say_whether_gaps_and_negative_numbers_are_taken(transform, missing):
    model = HubGraphicalLasso(0.5, np.inf, transform=transform, missing=missing)
    tags = get_tags(model).input_tags
    for value, is_taken in [(np.nan, tags.allow_nan), (-2.0, not tags.positive_only)]:
        table = np.abs(X)
        table[0, 0] = value
        with nullcontext() if is_taken else pytest.raises(ValueError):
            model.fit(table)
