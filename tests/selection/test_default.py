"""The default's search for hubs and edges."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

import hubadmm
from hubadmm import HubBinaryNetwork, HubCovarianceGraph, HubGraphicalLasso, simulate
from validation import networks

pytestmark = pytest.mark.filterwarnings(
    "ignore::hubadmm.SelectionWarning", "ignore::hubadmm.DataWarning"
)


def stars(weight, p=120, leaves=15):
    """Nodes 0, 1 and 2 each have their own leaves, with alternating signs."""
    theta = np.zeros((p, p))
    for hub in range(3):
        theta[hub, 3 + hub * leaves : 3 + (hub + 1) * leaves] = weight * (-1) ** np.arange(leaves)
    return theta + theta.T


def local_hubs(estimator, seed=0):
    rng = np.random.default_rng(seed)
    if estimator is HubBinaryNetwork:
        theta = stars(1.0)
        return simulate.gibbs(theta - np.diag(theta.sum(axis=0)) / 2, 1000, thinning=5, seed=rng)
    matrix = np.eye(120) + stars(0.23)
    covariance = matrix if estimator is HubCovarianceGraph else np.linalg.inv(matrix)
    return rng.standard_normal((600, 120)) @ np.linalg.cholesky(covariance).T


def edges_of(model):
    return np.triu(model.solution_.theta, 1) != 0


def edge_f1(model, truth):
    found = model.solution_.theta_sparse != 0
    correct = found.multiply(csr_array(truth != 0)).sum()
    return 2 * correct / (2 * model.solution_.n_edges + (truth != 0).sum())


@pytest.mark.parametrize("estimator", [HubGraphicalLasso, HubCovarianceGraph, HubBinaryNetwork])
def test_local_hubs_and_their_edges(estimator):
    model = estimator().fit(local_hubs(estimator))
    assert set(model.hubs_) == set(np.flatnonzero(model.hub_scores_ >= 4)) == {0, 1, 2}
    assert edge_f1(model, stars(1.0)) > 0.9


@pytest.mark.filterwarnings("ignore::hubadmm.ConvergenceWarning")
@pytest.mark.parametrize("max_iter", [1, 1000])
def test_the_graph_without_edges_is_a_yardstick_and_never_the_answer(max_iter):
    X = local_hubs(HubGraphicalLasso)
    model = HubGraphicalLasso(max_iter=max_iter, method="admm").fit(X)
    empty, chosen = model.scores_.iloc[0], model.scores_[model.scores_.selected].iloc[0]
    assert empty.n_edges == 0 and empty.converged and not empty.selected
    assert np.isfinite(chosen.lambda1) and chosen.converged == (max_iter > 1)
    assert not chosen.converged or chosen.score < empty.score
    assert not chosen.converged or "candidates" not in model.summary()


def test_each_model_keeps_its_own_meaning_of_an_edge():
    X = local_hubs(HubGraphicalLasso)
    conditional, marginal = HubGraphicalLasso().fit(X), HubCovarianceGraph().fit(X)
    assert edges_of(conditional)[3:18, 3:18].sum() <= 2
    assert edges_of(marginal)[3:18, 3:18].sum() >= 80
    assert set(marginal.hubs_) == {0, 1, 2}


def test_a_regulator_ranks_above_its_leaves():
    forest = networks.regulator_forest(400, 500, seed=0)
    model = HubGraphicalLasso().fit(forest.X)
    assert_array_equal(np.sort(model.hubs_), forest.hubs)
    assert edge_f1(model, forest.adjacency) > 0.95


def test_many_rows_give_a_chain_its_edges_and_hardly_another():
    chain = networks.hub_free("chain", 5000, 100, seed=0)
    model = HubGraphicalLasso().fit(chain.X)
    assert edges_of(model)[np.triu(chain.adjacency.toarray())].all()
    assert model.solution_.n_edges <= 105 and not len(model.hubs_)


@pytest.mark.parametrize("kind", ["random", "chain", "grid", "blocks", "independent"])
def test_networks_without_hubs_seldom_get_one(kind):
    fits = [HubGraphicalLasso().fit(networks.hub_free(kind, 250, 100, s).X) for s in range(6)]
    assert sum(len(model.hubs_) for model in fits) <= 3


def test_the_best_trackers_of_a_hidden_factor_are_no_hubs_and_the_factor_itself_is():
    rng = np.random.default_rng(0)
    factor = rng.standard_normal((300, 1))
    X = factor * rng.uniform(0.3, 1.5, 100) + rng.standard_normal((300, 100))
    assert len(HubGraphicalLasso().fit(X).hubs_) == 0
    assert list(HubGraphicalLasso().fit(np.c_[factor, X]).hubs_) == [0]


def test_rows_that_are_all_far_off_and_words_that_meet_once_make_few_edges():
    rng = np.random.default_rng(0)
    wild = rng.standard_normal((200, 100)) / np.sqrt(rng.chisquare(3, (200, 1)))
    assert HubGraphicalLasso().fit(wild).solution_.n_edges <= 3
    words = np.zeros((600, 150))
    for column in words.T:
        column[rng.choice(600, 3, replace=False)] = 1
    assert np.count_nonzero(np.triu(words.T @ words, 1)) > 100
    assert HubBinaryNetwork().fit(words).solution_.n_edges <= 10


@pytest.mark.parametrize("estimator", [HubGraphicalLasso, HubCovarianceGraph, HubBinaryNetwork])
def test_the_order_of_rows_and_columns_changes_nothing(estimator):
    X, rng = local_hubs(estimator, seed=1)[:250], np.random.default_rng(0)
    order = rng.permutation(120)
    first, second = estimator().fit(X), estimator().fit(X[rng.permutation(250)][:, order])
    assert len(first.hubs_) and set(order[second.hubs_]) == set(first.hubs_)
    assert_allclose(second.hub_scores_, first.hub_scores_[order], atol=1e-3)
    assert_allclose(second.solution_.theta, first.solution_.theta[np.ix_(order, order)], atol=2e-3)


def test_scores_depend_on_ranks_alone():
    X = local_hubs(HubGraphicalLasso)
    assert_allclose(*(HubGraphicalLasso().fit(T).hub_scores_ for T in (X, np.exp(X))))


@pytest.mark.parametrize("noise", [0.0, 0.02, 0.1])
def test_of_near_copies_one_is_called_and_the_other_stands_in(noise):
    table = pd.DataFrame(local_hubs(HubGraphicalLasso)).add_prefix("v")
    table["twin"] = table.v0 + noise * table.v0.std() * np.random.default_rng(5).normal(size=600)
    calls = []
    for frame in (table, table.iloc[:, ::-1]):
        model = HubGraphicalLasso().fit(frame)
        (called,) = set(model.hub_names_) - {"v1", "v2"}
        (other,) = {"v0", "twin"} - {called}
        nodes = model.node_table().set_index("name")
        assert nodes.stand_in_for.dropna().to_dict() == {other: called}
        assert other in model.summary() and model.solution_.converged
        calls.append(called)
    assert calls[0] == calls[1]


def test_two_noisy_readings_of_one_regulator_are_one_hub():
    rng = np.random.default_rng(0)
    X, hidden = rng.standard_normal((500, 150)), rng.standard_normal((500, 1))
    X[:, :2] = hidden + 0.25 * X[:, :2]
    X[:, 2:40] += hidden
    model = HubGraphicalLasso().fit(X)
    (hub,) = model.hubs_
    assert model.stand_in_for_[1 - hub] == hub


def test_of_copies_the_one_that_the_others_are_curves_of_is_called():
    rng = np.random.default_rng(0)
    X = rng.random((300, 80))
    X[:, 3:25] += 2 * X[:, [2]]
    X[:, 0], X[:, 1] = X[:, 2] ** 3, np.log(X[:, 2])
    model = HubGraphicalLasso().fit(X)
    assert list(model.hubs_) == [2] and list(model.stand_in_for_[:3]) == [2, 2, -1]
    assert edges_of(model)[:2, 2].all()


def test_a_higher_threshold_calls_fewer_hubs_from_the_same_scores():
    X = local_hubs(HubGraphicalLasso)
    usual = HubGraphicalLasso().fit(X)
    strict = HubGraphicalLasso(hub_threshold=np.sort(usual.hub_scores_)[-2]).fit(X)
    assert len(strict.hubs_) == 2
    assert_array_equal(strict.hub_scores_, usual.hub_scores_)


def test_gaps_leave_the_hubs_and_edges():
    X = local_hubs(HubGraphicalLasso)
    X[np.random.default_rng(0).random(X.shape) < 0.15] = np.nan
    model = HubGraphicalLasso(missing="pairwise").fit(X)
    assert set(model.hubs_) == {0, 1, 2} and edge_f1(model, stars(1.0)) > 0.8


def test_a_users_weights_favour_forbid_and_free_edges():
    X = local_hubs(HubGraphicalLasso)
    R = np.abs(np.corrcoef(X.T))
    partner = 60 + np.argmax(R[50, 60:])
    weights = np.ones((120, 120))
    for pair, weight in {(50, partner): 0.2, (0, 3): np.inf, (100, 101): 0.0}.items():
        weights[pair] = weights[pair[::-1]] = weight
    places = ([50, 0, 100], [partner, 3, 101])
    assert list(edges_of(HubGraphicalLasso().fit(X))[places]) == [False, True, False]
    for given in (weights, 3 * weights):
        model = HubGraphicalLasso(edge_weights=given).fit(X)
        assert list(edges_of(model)[places]) == [True, False, True]


def test_a_given_lambda_keeps_the_papers_unweighted_penalty():
    model = HubGraphicalLasso(lambda1=0.3).fit(local_hubs(HubGraphicalLasso))
    assert model.penalty_.edge_weights is None and set(model.hubs_) == {0, 1, 2}


def test_a_wide_table_needs_no_square_array_and_gives_the_same_for_any_workers():
    forest = networks.regulator_forest(150, 6000, seed=0)
    HubGraphicalLasso().fit(forest.X[:, :2100])  # compiles
    tracemalloc.start()
    try:
        alone = HubGraphicalLasso().fit(forest.X)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * 6000**2
    assert len(np.setxor1d(alone.hubs_, forest.hubs)) <= 6
    shared = HubGraphicalLasso(n_jobs=2).fit(forest.X)
    assert_array_equal(shared.hubs_, alone.hubs_)
    assert_allclose(shared.hub_scores_, alone.hub_scores_, atol=1e-4)
    assert shared.solution_.objective == pytest.approx(alone.solution_.objective, rel=1e-8)


def test_the_index_is_the_hub_of_the_stocks(real_data):
    model = HubGraphicalLasso().fit(real_data("truth/sp500.csv.gz"))
    assert model.hub_names_[0] == "SP500" and model.solution_.converged


def test_the_oracle_reaches_the_defaults_optimum_from_its_penalty():
    import hubcvx

    X = simulate.gaussian(400, 20, 1, seed=1).X
    model = HubGraphicalLasso().fit(X)
    at = model.penalty_
    again = hubcvx.hgl(
        np.corrcoef(X.T), at.lambda1, at.lambda2, at.lambda3, edge_weights=at.edge_weights
    )
    assert len(model.hubs_) == 1
    assert again.objective == pytest.approx(model.solution_.objective, abs=1e-5)
    assert hubadmm.solve(hubadmm.GaussianLoss.from_data(X), at).n_edges == model.solution_.n_edges


@pytest.mark.parametrize("estimator", [HubGraphicalLasso, HubCovarianceGraph, HubBinaryNetwork])
def test_noise_gives_the_hubs_asked_for_and_seldom_any_unasked_however_narrow(estimator):
    noise = np.random.default_rng(0).random((200, 30)) < 0.5
    assert len(estimator(n_hubs=10).fit(noise).hubs_) == 10
    narrow = [noise[:, left : left + p] for p in (2, 3, 5) for left in range(0, 25, 5)]
    assert sum(len(estimator().fit(table).hubs_) for table in narrow) <= 2


@pytest.mark.parametrize("noise", [0.01, 0.05, 0.15, 0.35])
@pytest.mark.parametrize(
    ("estimator", "draw"),
    [(HubGraphicalLasso, simulate.gaussian), (HubCovarianceGraph, simulate.covariance)],
)
def test_a_copy_of_a_dense_hub_is_no_second_hub(estimator, draw, noise):
    data = draw(400, 150, 3, seed=1)
    twin = data.X[:, data.hubs[0]] + noise * np.random.default_rng(1).normal(size=400)
    model = estimator().fit(np.c_[data.X, twin])
    pair = [data.hubs[0], 150]
    assert set(data.hubs[1:]) <= set(model.hubs_) and np.isin(pair, model.hubs_).sum() == 1
    assert noise > 0.2 or model.stand_in_for_[pair].max() in pair


@pytest.mark.parametrize("estimator", [HubGraphicalLasso, HubCovarianceGraph])
def test_noise_seldom_gets_an_edge_and_one_true_link_is_found(estimator):
    tables = np.random.default_rng(0).standard_normal((20, 100, 10))
    assert sum(estimator().fit(X).solution_.n_edges > 0 for X in tables) <= 3
    tables[0, :, 1] += 0.6 * tables[0, :, 0]
    assert edges_of(estimator().fit(tables[0]))[0, 1]
