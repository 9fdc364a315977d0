"""Hub scores, paths, criteria and stability."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold

import hubadmm
from hubadmm import (
    HubBinaryNetwork,
    HubCovarianceGraph,
    HubGraphicalLasso,
    SelectionWarning,
    simulate,
)

GAUSSIAN = simulate.gaussian(300, 40, 2, seed=1)
COVARIANCE = simulate.covariance(600, 40, 2, seed=1)
BINARY = simulate.ising(1500, 30, 1, seed=1)
CASES = [
    (HubGraphicalLasso, GAUSSIAN),
    (HubCovarianceGraph, COVARIANCE),
    (HubBinaryNetwork, BINARY),
]
LAMBDAS = ["lambda1", "lambda2", "lambda3"]
X = GAUSSIAN.X
S = np.corrcoef(X.T)


def loss_of(estimator, data):
    if estimator is HubBinaryNetwork:
        return hubadmm.IsingLoss(data)
    kind = hubadmm.GaussianLoss if estimator is HubGraphicalLasso else hubadmm.CovarianceLoss
    return kind(np.corrcoef(data.T))


@pytest.mark.parametrize(("estimator", "data"), CASES)
def test_the_default_finds_the_hubs_and_is_certified_at_the_penalty_it_reports(estimator, data):
    model = estimator().fit(data.X)
    assert (
        set(model.hubs_) == set(data.hubs) == set(np.argsort(-model.hub_scores_)[: len(data.hubs)])
    )
    penalty = model.penalty_
    assert set(np.flatnonzero(penalty.lambda3 == model.lambda3_)) == set(data.hubs)
    assert (penalty.lambda1, penalty.lambda2) == (model.lambda1_, model.lambda2_)
    solution = model.solution_
    proof = hubadmm.certify(loss_of(estimator, data.X), penalty, solution.theta, dual=solution.dual)
    assert proof.certified
    table = model.scores_
    (chosen,) = table[table.selected].itertuples()
    assert (chosen.gap, chosen.n_edges) == (solution.gap, solution.n_edges)
    assert chosen.score == table.score[table.n_hubs == len(data.hubs)].min()


@pytest.mark.parametrize(("share", "weakest"), [(0.3, 0.2), (0.7, 0.5)])
def test_strong_hubs_are_found_although_they_correlate_everything(share, weakest):
    rng = np.random.default_rng(1)
    sources = rng.standard_normal((400, 10))
    weights = rng.uniform(weakest, 2 * weakest, (10, 290)) * rng.choice([-1, 1], (10, 290))
    weights *= rng.random((10, 290)) < share
    data = np.hstack([sources, sources @ weights + rng.standard_normal((400, 290))])
    assert sorted(HubGraphicalLasso().fit(data).hubs_) == list(range(10))


def test_the_papers_networks_without_hubs_seldom_get_one():
    tables = [simulate.gaussian(250, 200, 0, seed=seed).X for seed in range(10)]
    assert sum(len(HubGraphicalLasso().fit(table).hubs_) for table in tables) <= 3


def test_without_hubs_the_default_is_an_l1_estimate_and_still_ranks():
    model = HubGraphicalLasso().fit(simulate.gaussian(300, 60, 0, seed=0).X)
    assert (len(model.hubs_), model.lambda2_, model.lambda3_) == (0, np.inf, np.inf)
    assert model.solution_.n_edges > 0
    assert len(np.unique(model.hub_scores_)) == 60


@pytest.mark.parametrize(("estimator", "data"), CASES)
def test_paths_start_exactly_where_edges_and_hubs_vanish(estimator, data):
    loss = loss_of(estimator, data.X)
    table = estimator(hub_selection="penalty").fit(data.X).scores_

    def fit(lambdas):
        return hubadmm.solve(loss, hubadmm.HubPenalty(*lambdas), tol=1e-10)

    top = table.lambda1[0]
    assert table.n_edges[0] == 0 < fit([0.999 * top]).n_edges
    tops = table[np.isfinite(table.lambda3) & (table.lambda3 > 0)].drop_duplicates(LAMBDAS[:2])[:9]
    assert tops.lambda1.nunique() > 1
    for lambda1, lambda2, lambda3 in tops[LAMBDAS].to_numpy():
        assert len(fit([lambda1, lambda2, 1.02 * lambda3]).hubs) == 0
        assert len(fit([lambda1, lambda2, 0.98 * lambda3]).hubs) > 0


def test_an_automatic_lambda2_starts_where_hubs_vanish():
    table = HubGraphicalLasso(0.3, "auto", 1.0).fit(X).scores_
    top = table.lambda2[np.isfinite(table.lambda2)].max()
    assert len(hubadmm.hgl(S, 0.3, 1.01 * top, 1.0).hubs) == 0
    assert len(hubadmm.hgl(S, 0.3, 0.99 * top, 1.0).hubs) > 0


@pytest.mark.filterwarnings("ignore::hubadmm.SelectionWarning")
def test_candidates_that_the_lemmas_make_redundant_share_a_fit(monkeypatch):
    from hubadmm._selection.trials import SolverOptions

    starts, fit = [], SolverOptions.fit
    monkeypatch.setattr(SolverOptions, "fit", lambda *args: starts.append(args[3]) or fit(*args))
    table = HubGraphicalLasso([0.2, 0.7, 0.9], [0.1, 0.5], [1.0, 9.0]).fit(X).scores_
    assert len(table) == 12
    assert table.redundant[table.n_hubs == 0].any() and table.redundant[table.n_hubs > 0].any()
    assert len(starts) == (~table.redundant).sum()
    assert any(start is not None for start in starts)
    for row in table.itertuples():
        alone = hubadmm.hgl(S, row.lambda1, row.lambda2, row.lambda3)
        assert row.deviance == pytest.approx(300 * alone.loss_value, abs=0.5)
        assert row.n_hubs == len(alone.hubs)


@pytest.mark.filterwarnings("ignore::hubadmm.SelectionWarning")
@pytest.mark.parametrize("lambda1", ["auto", 0.35, [0.3, 0.4]])
@pytest.mark.parametrize("lambda2", ["auto", 0.1, [0.05, 0.1]])
@pytest.mark.parametrize("lambda3", ["auto", 0.4, [0.3, 0.5]])
def test_any_lambda_may_be_fixed_listed_or_automatic(lambda1, lambda2, lambda3):
    model = HubCovarianceGraph(lambda1, lambda2, lambda3).fit(COVARIANCE.X)
    assert model.solution_.converged and len(model.hubs_) > 0
    table = model.scores_
    for name, given in zip(LAMBDAS, (lambda1, lambda2, lambda3), strict=True):
        if given == "auto":
            assert table[name].nunique() > 1
        else:
            assert set(table[name]) == set(np.atleast_1d(given))
            assert getattr(model, f"{name}_") in np.atleast_1d(given)


def test_bic_and_ebic_follow_their_formulas():
    model = HubGraphicalLasso(0.2, 0.1, 0.9, bic_c=0.3, ebic_gamma=0.7).fit(X)
    fit = model.solution_
    nu, in_Z = len(fit.hubs), np.count_nonzero(np.triu(fit.Z))
    in_V = np.count_nonzero(np.triu(np.abs(fit.V) + np.abs(fit.V.T)))
    assert nu > 1 and in_Z > 40
    df = in_Z + nu + 0.3 * (in_V - nu)
    bic = 300 * (np.trace(S @ fit.theta) - np.linalg.slogdet(fit.theta)[1]) + np.log(300) * df
    assert hubadmm.bic(fit, 300, c=0.3) == pytest.approx(bic)
    assert model.scores_.bic[0] == pytest.approx(bic)
    assert model.scores_.ebic[0] == pytest.approx(bic + 4 * 0.7 * np.log(40) * (df - 40))


@pytest.mark.parametrize("estimator", [HubGraphicalLasso, HubCovarianceGraph, HubBinaryNetwork])
def test_a_needless_edge_gains_about_one_unit_of_deviance(estimator):
    noise = np.random.default_rng(0).random((2000, 20)) < 0.5
    full, empty = (estimator(level, np.inf).fit(noise) for level in (0.0, 1e4))
    gain = empty.scores_.deviance[0] - full.scores_.deviance[0]
    assert 0.75 < gain / 190 < 1.25
    assert full.scores_.bic[0] == pytest.approx(hubadmm.bic(full.solution_, 2000))


def test_the_mixed_criterion_counts_a_hubs_edges_by_steins_formula():
    # For the covariance model the degrees of freedom are the divergence of the prox.
    R = np.corrcoef(COVARIANCE.X.T)
    hub = COVARIANCE.hubs[0]
    weights = np.where(np.arange(40) == hub, 1.0, np.inf)
    model = HubCovarianceGraph(0.9, 0.1, 0.5, hub_weights=weights, epsilon=0).fit_covariance(R, 600)
    divergence = 0.0
    for i in np.delete(np.arange(40), hub):
        nudged = R.copy()
        nudged[i, hub] = nudged[hub, i] = R[i, hub] + 1e-6
        V = model.penalty_.prox(nudged)[1]
        divergence += (V[i, hub] - model.solution_.V[i, hub]) / 1e-6
    row = model.scores_.iloc[0]
    assert 2 < divergence < row.n_edges - 2
    assert row.mixed == pytest.approx(
        row.deviance + 41 * np.log(600) + 2 * (divergence - 1), abs=0.01
    )


def test_on_webkb_the_papers_choice_needs_n_set_to_p(real_data):
    frame = real_data("webkb_students.csv")
    model = HubGraphicalLasso(0.45, np.linspace(0.1, 0.5, 9), 1.5, criterion="bic", tol=1e-12)
    with pytest.warns(SelectionWarning, match="edge of the grid: lambda2 = 0.1 is the smallest"):
        model.fit(frame)
    assert (model.lambda2_, len(model.hubs_)) == (0.1, 29)
    model.fit_covariance(frame.corr(), 100)
    assert model.lambda2_ == pytest.approx(0.25)
    assert sorted(model.hub_names_) == ["comput", "research", "scienc", "softwar", "system", "work"]


@pytest.mark.filterwarnings("ignore::hubadmm.SelectionWarning")
def test_the_papers_bic_calls_too_many_nodes_hubs():
    data = simulate.gaussian(250, 200, 4, seed=0)
    model = HubGraphicalLasso(0.4, [0.2, 0.3, 0.4], 1.0, criterion="bic").fit(data.X)
    assert len(model.hubs_) >= 12
    assert set(np.flatnonzero(model.hub_scores_ >= 4)) == set(data.hubs)


@pytest.mark.parametrize(("estimator", "data"), CASES)
def test_cross_validation_is_the_score_of_held_out_rows(estimator, data):
    n = len(data.X)
    lambdas = np.array([0.3, 0.1, 0.5]) * (n / 8 if estimator is HubBinaryNetwork else 1)
    model = estimator(*lambdas, criterion="cv", cv=KFold(3)).fit(data.X)
    deviances = []
    for train, test in KFold(3).split(data.X):
        factor = 2 / 3 if estimator is HubBinaryNetwork else 1
        loss = -estimator(*lambdas * factor).fit(data.X[train]).score(data.X[test])
        if estimator is HubGraphicalLasso:
            loss = 2 * (loss - np.log(data.X[train].std(axis=0)).sum()) - 40 * np.log(2 * np.pi)
        deviances.append(n * loss)
    assert model.scores_.score[0] == model.scores_.cv[0] == pytest.approx(np.mean(deviances), 1e-5)


def test_ebic_is_sparser_than_bic_and_cv_is_denser():
    data = simulate.gaussian(200, 50, 0, seed=0).X
    fits = [HubGraphicalLasso(lambda2=np.inf, criterion=c).fit(data) for c in ("ebic", "bic", "cv")]
    assert fits[0].solution_.n_edges <= fits[1].solution_.n_edges < fits[2].solution_.n_edges


@pytest.mark.parametrize("estimator", [HubGraphicalLasso, HubCovarianceGraph])
def test_a_covariance_matrix_and_n_give_the_same_selection(estimator):
    scaled = X * np.arange(1, 41)
    matrix = np.cov(scaled.T, bias=True)
    # The default's evidence comes from ranks, which a matrix lacks, so it only agrees closely.
    from_rows, from_matrix = estimator().fit(scaled), estimator().fit_covariance(matrix, 300)
    assert set(from_matrix.hubs_) == set(from_rows.hubs_)
    assert np.corrcoef(from_matrix.hub_scores_, from_rows.hub_scores_)[0, 1] > 0.95
    from_rows = estimator(0.3, hub_selection="penalty", tol=1e-12).fit(scaled)
    from_matrix = estimator(0.3, hub_selection="penalty", tol=1e-12).fit_covariance(matrix, 300)
    assert_allclose(from_matrix.scores_[LAMBDAS], from_rows.scores_[LAMBDAS], rtol=1e-5)
    assert_allclose(from_matrix.precision_, from_rows.precision_, atol=1e-5)
    for options in ({"criterion": "cv"}, {"n_subsamples": 5}):
        with pytest.raises(ValueError, match="needs the rows"):
            estimator(**options).fit_covariance(S, 300)


@pytest.mark.parametrize("k", [0, 1, 5])
@pytest.mark.parametrize(
    "options",
    [{}, {"lambda1": 0.4, "hub_selection": "penalty"}, {"lambda1": 0.4, "lambda3": 1.0}],
    ids=str,
)
def test_n_hubs_gives_that_many(k, options):
    model = HubGraphicalLasso(n_hubs=k, **options).fit(X)
    assert len(model.hubs_) == k
    assert model.solution_.converged
    if not options:
        assert set(model.hubs_) == set(np.argsort(-model.hub_scores_)[:k])


@pytest.mark.parametrize(("estimator", "data"), CASES[1:])
def test_n_hubs_for_the_other_models(estimator, data):
    assert len(estimator(n_hubs=3).fit(data.X).hubs_) == 3


def test_an_unreachable_n_hubs_gives_the_nearest_and_a_warning():
    weights = np.where(np.arange(40) < 3, 1.0, np.inf)
    with pytest.warns(SelectionWarning, match="n_hubs=5: the nearest has 3"):
        model = HubGraphicalLasso(n_hubs=5, hub_weights=weights).fit(X)
    assert sorted(model.hubs_) == [0, 1, 2]


def test_a_known_hub_that_can_have_no_edge_does_not_end_the_search():
    weights = np.ones((60, 60))
    weights[0] = weights[:, 0] = np.inf
    model = HubGraphicalLasso(edge_weights=weights, hub_weights={"x0": 0.5})
    model.fit(simulate.gaussian(300, 60, 0, seed=0).X)
    assert len(model.hubs_) == 0 and model.solution_.n_edges > 10


def test_hub_weights_admit_and_bar_nodes_in_the_default():
    barred, kept = GAUSSIAN.hubs
    known = np.setdiff1d(np.arange(40), GAUSSIAN.hubs)[0]
    model = HubGraphicalLasso(hub_weights={f"x{barred}": np.inf, f"x{known}": 0.5}).fit(X)
    assert {kept, known} <= set(model.hubs_) and barred not in model.hubs_
    assert model.penalty_.lambda3[known] == model.lambda3_ / 2


def test_edge_weights_hold_in_the_default():
    hub = GAUSSIAN.hubs[0]
    weights = np.ones((40, 40))
    weights[hub, :10] = weights[:10, hub] = np.inf
    weights[38, 39] = weights[39, 38] = 0
    model = HubGraphicalLasso(edge_weights=weights).fit(X)
    assert set(model.hubs_) == set(GAUSSIAN.hubs)
    assert model.precision_[38, 39] != 0
    assert not np.delete(model.precision_[hub], hub)[:9].any()


@pytest.mark.parametrize(("estimator", "data"), CASES)
def test_stability_separates_what_is_true_from_what_is_not(estimator, data):
    model = estimator(n_subsamples=8).fit(data.X)
    assert model.hub_frequency_[data.hubs].min() >= 0.75
    assert np.delete(model.hub_frequency_, data.hubs).max() <= 0.25
    edges = model.edge_frequency_.toarray()
    assert_array_equal(edges, edges.T)
    assert edges.max() == 1 and not edges.diagonal().any()
    assert edges[data.adjacency != 0].mean() > 0.4 > 0.1 > edges[data.adjacency == 0].mean()


def test_frequencies_are_those_of_refits_on_the_subsamples():
    model = HubBinaryNetwork(40, 10, 100, n_subsamples=4, random_state=3).fit(BINARY.X)
    random = np.random.RandomState(3)
    halves = [BINARY.X[random.choice(1500, 750, replace=False)] for _ in range(4)]
    fits = [hubadmm.hbn(half, 20, 5, 50) for half in halves]
    edges = np.mean([fit.theta != 0 for fit in fits], axis=0) * (1 - np.eye(30))
    assert_array_equal(model.edge_frequency_.toarray(), edges)
    assert_array_equal(model.hub_frequency_, np.mean([fit.V.any(axis=0) for fit in fits], axis=0))
    assert len(np.unique(edges)) > 2
