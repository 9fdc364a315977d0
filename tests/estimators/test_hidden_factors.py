"""n_factors and lambda_rank: the network is what is left, and the model is of what was observed."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import multivariate_normal

from hubadmm import HubBinaryNetwork, HubCovarianceGraph, HubGraphicalLasso, hgl

pytestmark = pytest.mark.filterwarnings(
    "ignore::hubadmm.SelectionWarning", "ignore::hubadmm.DataWarning"
)

RNG = np.random.default_rng(0)
HIDDEN = RNG.standard_normal((400, 2))
TABLE = RNG.standard_normal((400, 60))
TABLE[:, 1:16] += 0.7 * TABLE[:, [0]]
TABLE = (TABLE + HIDDEN @ RNG.normal(0, 0.7, (2, 60))) * np.geomspace(0.7, 1.5, 60) + 5
X, NEW = TABLE[:300], TABLE[300:]
GIVEN = {"lambda1": 0.2, "lambda2": 0.15, "lambda3": 0.6}


def test_the_default_takes_factors_and_keeps_the_hub_and_given_lambdas_take_none():
    model, without = HubGraphicalLasso().fit(X), HubGraphicalLasso(n_factors=0).fit(X)
    assert (model.n_factors_, without.n_factors_) == (2, 0)
    assert list(model.hubs_) == [0] and model.solution_.converged
    assert model.solution_.n_edges < without.solution_.n_edges / 2
    assert without.factor_loadings_.shape == (60, 0) and without.factor_rows_ is None
    assert HubGraphicalLasso(**GIVEN).fit(X).n_factors_ == 0


@pytest.mark.parametrize(
    "options",
    [
        {"n_factors": 2},
        {"n_factors": 2, "standardize": False},
        {"lambda_rank": 1.0},
        {"n_factors": 1, "lambda_rank": 1.0},
    ],
    ids=str,
)
def test_the_covariance_and_the_score_are_those_of_the_observed_variables(options):
    model = HubGraphicalLasso(**GIVEN, **options).fit(X)
    centred = X - X.mean(axis=0)
    slopes = centred.T @ model.factor_scores_ / len(X)
    left = centred - model.factor_scores_ @ slopes.T
    units = left.std(axis=0) if model.standardize else np.ones(60)
    fit = hgl(np.cov((left / units).T, bias=True), **GIVEN, lambda_rank=model.lambda_rank)
    assert (fit.rank > 0) == ("lambda_rank" in options)
    expected = np.linalg.inv(fit.theta - fit.low_rank) * np.outer(units, units) + slopes @ slopes.T
    assert_allclose(model.covariance_, expected, atol=2e-3)
    assert_allclose(model.precision_ @ model.covariance_, np.eye(60), atol=1e-8)
    law = multivariate_normal(X.mean(axis=0), model.covariance_)
    assert model.score(NEW) == pytest.approx(law.logpdf(NEW).mean())


def test_factors_stand_beside_covariates_and_name_their_rows():
    frame = pd.DataFrame(X).add_prefix("v").assign(known=HIDDEN[:300, 0]).rename(index="s{}".format)
    frame.iloc[7, 3] = np.nan
    model = HubGraphicalLasso(n_factors=1, missing="drop", n_subsamples=2, criterion="cv", cv=2)
    model.fit(frame, covariates=["known"])
    assert model.covariate_names_ == ["known"] and model.n_samples_ == 299 - 2
    assert_array_equal(model.factor_rows_, frame.index.drop("s7"))
    with_truth = np.corrcoef(model.factor_scores_.T, np.delete(HIDDEN[:300], 7, axis=0).T)[0, 1:]
    assert abs(with_truth[0]) < 1e-8 and abs(with_truth[1]) > 0.9
    assert_allclose(model.factor_variance_, np.mean(model.factor_loadings_**2))
    used = frame.drop("s7").to_numpy()
    design = np.c_[np.ones(299), used[:, -1]]
    residuals = used[:, :-1] - design @ np.linalg.lstsq(design, used[:, :-1])[0]
    law = multivariate_normal(np.zeros(60), model.covariance_)
    assert model.score(frame) == pytest.approx(law.logpdf(residuals).mean())


def test_gaps_do_not_shrink_the_factors_part_of_the_covariance():
    gappy = np.where(np.random.default_rng(1).random(X.shape) < 0.25, np.nan, X)
    model = HubGraphicalLasso(**GIVEN, n_factors=2, missing="pairwise").fit(gappy)
    assert model.covariance_.trace() == pytest.approx(X.var(axis=0).sum(), rel=0.04)


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        (HubCovarianceGraph(n_factors=1), X, "needs HubGraphicalLasso: the covariance model"),
        (HubBinaryNetwork(n_factors=1), X > 5, "needs HubGraphicalLasso: the binary model"),
        (
            HubGraphicalLasso(n_factors=1, correlation="polychoric"),
            X[:, :6] > 5,
            'transform="rank"',
        ),
        (HubGraphicalLasso(n_factors=20), X[:20], "more than 20 rows can carry"),
        (HubGraphicalLasso(0.3, n_factors=-1), X, "n_factors must be"),
        (HubGraphicalLasso(lambda_rank=-1), X, "lambda_rank must be"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_cannot_be_done_is_refused(model, data, message):
    with pytest.raises(ValueError, match=message):
        model.fit(data)


def test_a_matrix_has_no_rows_to_score_but_takes_a_low_rank_term():
    S = np.corrcoef(X.T)
    with pytest.raises(ValueError, match=r"needs the rows.*lambda_rank"):
        HubGraphicalLasso(n_factors=1).fit_covariance(S, 300)
    model = HubGraphicalLasso(lambda_rank=1.0).fit_covariance(S, 300)
    assert model.solution_.converged and model.solution_.rank >= 2
