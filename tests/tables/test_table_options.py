"""Rank correlations, missing values and binary codes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hubadmm import DataWarning, HubBinaryNetwork, HubCovarianceGraph, HubGraphicalLasso, simulate
from hubadmm._tables import correlation as _correlation

DATA = simulate.gaussian(300, 30, 1, seed=2)
B = simulate.ising(200, 8, 1, seed=0).X.astype(int)


def with_gaps(X, share, seed=0):
    return np.where(np.random.default_rng(seed).random(X.shape) < share, np.nan, X)


def fitted_correlation(X, **options):
    """Without a penalty the covariance model returns its input."""
    return HubCovarianceGraph(0.0, np.inf, **options).fit(X).solution_.theta


@pytest.mark.parametrize(
    ("method", "share", "transform"),
    [
        ("pearson", 0.2, lambda r: r),
        ("spearman", 0, lambda r: 2 * np.sin(np.pi * r / 6)),
        ("kendall", 0, lambda r: np.sin(np.pi * r / 2)),
        ("kendall", 0.2, lambda r: np.sin(np.pi * r / 2)),
    ],
)
@pytest.mark.parametrize("most_rows", [10, 3000])
def test_correlations_agree_with_pandas(method, share, transform, most_rows, monkeypatch):
    monkeypatch.setattr(_correlation, "_MOST_ROWS_FOR_SIGNS", most_rows)
    tied = with_gaps(DATA.X[:, :6].round(1), share)
    expected = transform(pd.DataFrame(tied).corr(method))
    assert_allclose(
        fitted_correlation(tied, correlation=method, missing="pairwise"), expected, atol=1e-12
    )


@pytest.mark.parametrize("method", ["spearman", "kendall"])
def test_rank_correlations_ignore_skew(method):
    plain, skewed = (
        HubGraphicalLasso(correlation=method).fit(X) for X in (DATA.X, np.exp(3 * DATA.X))
    )
    assert_array_equal(skewed.hubs_, DATA.hubs)
    assert_allclose(skewed.solution_.theta, plain.solution_.theta)


def test_dropping_rows_states_what_is_left():
    gaps = with_gaps(DATA.X, 0.01)
    complete = gaps[~np.isnan(gaps).any(axis=1)]
    model = HubGraphicalLasso(0.3, 0.2, 1, missing="drop").fit(gaps)
    assert (model.n_samples_, model.n_rows_) == (len(complete), 300)
    assert f"effective n = {len(complete)} of 300" in model.summary()
    assert_array_equal(model.precision_, HubGraphicalLasso(0.3, 0.2, 1).fit(complete).precision_)
    with pytest.raises(ValueError, match=r"leaves 0 of 300 rows.*pairwise"):
        model.fit(with_gaps(DATA.X, 0.5))


@pytest.mark.parametrize("criterion", ["auto", "cv"])
def test_pairwise_deletion_finds_the_hub_and_states_n(criterion):
    gaps = with_gaps(DATA.X, 0.15)
    model = HubGraphicalLasso(missing="pairwise", criterion=criterion, cv=2).fit(gaps)
    present = (~np.isnan(gaps)).astype(int)
    counts = (present.T @ present)[np.triu_indices(30, 1)]
    assert model.n_samples_ == round(1 / np.mean(1 / counts))
    assert_array_equal(model.hubs_, DATA.hubs)
    assert model.score(gaps) == pytest.approx(model.score(DATA.X), rel=0.02)


def test_columns_that_are_never_seen_together_are_named():
    gaps = DATA.X[:, :5].copy()
    gaps[:150, 1] = gaps[150:, 3] = np.nan
    with pytest.warns(UserWarning, match="fewer than 2 rows, such as columns 1, 3"):
        assert fitted_correlation(gaps, missing="pairwise")[1, 3] == 0


@pytest.mark.parametrize("estimator", [HubGraphicalLasso, HubCovarianceGraph])
def test_a_mostly_missing_column_does_not_pass_for_a_hub(estimator):
    noise = np.random.default_rng(0).standard_normal((400, 60))
    noise[20:, 0] = np.nan
    with pytest.warns(DataWarning, match="nearly empty in column 0"):
        model = estimator(0.9, np.inf, missing="pairwise").fit(noise)
    assert model.hub_scores_[0] < 3


@pytest.mark.parametrize(
    ("recode", "levels"),
    [
        (lambda B: B.astype(bool), (False, True)),
        (lambda B: 2 * B - 1, (-1, 1)),
        (lambda B: (B + 1.0).tolist(), (1, 2)),
        (lambda B: np.where(B, "yes", "no"), ("no", "yes")),
        (lambda B: pd.DataFrame(np.where(B, "yes", "no")), ("no", "yes")),
        (
            lambda B: pd.DataFrame(np.where(B, "high", "low")).astype(
                pd.CategoricalDtype(["low", "unused", "high"])
            ),
            ("low", "high"),
        ),
        (lambda B: pd.DataFrame(B).astype("Int64"), (0, 1)),
        (lambda B: pd.DataFrame(B).astype("boolean"), (False, True)),
    ],
)
def test_any_two_levels_give_the_result_of_zero_and_one(recode, levels):
    expected = HubBinaryNetwork(5, 2, 10).fit(B)
    model = HubBinaryNetwork(5, 2, 10).fit(recode(B))
    assert expected.solution_.n_edges > 0
    assert_array_equal(model.solution_.theta, expected.solution_.theta)
    assert list(model.coding_.values()) == [levels] * 8
    assert model.score(recode(B[:1])) == pytest.approx(expected.score(B[:1]))


def test_a_third_level_is_an_error_that_names_the_column():
    frame = pd.DataFrame(np.where(B, "yes", "no")).add_prefix("q")
    model = HubBinaryNetwork(5, 2, 10).fit(frame)
    frame.loc[3, "q5"] = "maybe"
    with pytest.raises(ValueError, match=r"more than two levels in column 'q5'.*'maybe'"):
        model.fit(frame)
    with pytest.raises(ValueError, match="column 'q5' that fit did not see"):
        model.score(frame)


@pytest.mark.parametrize("dtype", [float, "Int64", "boolean", "category", object])
def test_missing_answers_are_refused_dropped_or_filled(dtype):
    frame = pd.DataFrame(B).add_prefix("q").astype(float)
    frame.loc[:19, "q2"] = np.nan
    filled = frame.fillna(frame.q2.mode()[0])
    frame = frame.astype(dtype)
    with pytest.raises(ValueError, match=r"'q2'.*missing=.drop. or missing=.mode"):
        HubBinaryNetwork(5, 2, 10).fit(frame)
    for missing, same in (("drop", B[20:]), ("mode", filled)):
        model = HubBinaryNetwork(5, 2, 10, missing=missing).fit(frame)
        assert_array_equal(
            model.solution_.theta, HubBinaryNetwork(5, 2, 10).fit(same).solution_.theta
        )
        assert model.n_samples_ == len(same)


@pytest.mark.parametrize(
    ("binarize", "cut"), [(0.5, 0.5), ("median", np.median(DATA.X[:, :8], axis=0))]
)
def test_binarize_cuts_numbers(binarize, cut):
    model = HubBinaryNetwork(5, 2, 10, binarize=binarize).fit(DATA.X[:, :8])
    expected = HubBinaryNetwork(5, 2, 10).fit(DATA.X[:, :8] > cut)
    assert_array_equal(model.solution_.theta, expected.solution_.theta)
