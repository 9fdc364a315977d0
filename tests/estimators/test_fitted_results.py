"""What a fit offers beyond its network: support, targets, intervals, and scores on demand."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import hubadmm
from hubadmm import HubBinaryNetwork, HubCovarianceGraph, HubGraphicalLasso
from hubadmm._selection import choice

pytestmark = pytest.mark.filterwarnings("ignore::hubadmm.SelectionWarning")

X = np.random.default_rng(0).standard_normal((400, 50))
X[:, 1:9] += 0.8 * X[:, [0]]
X[:, 9:16] -= 0.8 * X[:, [0]]
TABLE = pd.DataFrame(X).add_prefix("v")
LEAVES = {f"v{j}" for j in range(1, 16)}
every_model = pytest.mark.parametrize(
    ("estimator", "table"),
    [(HubGraphicalLasso, TABLE), (HubCovarianceGraph, TABLE), (HubBinaryNetwork, TABLE > 0)],
    ids=["gaussian", "covariance", "binary"],
)


@pytest.fixture
def searches(monkeypatch):
    """The number of rows of each search for hubs."""
    sizes, gather = [], choice.gather
    monkeypatch.setattr(choice, "gather", lambda X, **kw: sizes.append(len(X)) or gather(X, **kw))
    return sizes


@every_model
def test_every_default_fit_has_support_for_its_nodes_and_edges(estimator, table):
    model = estimator().fit(table)
    support, edges = model.edge_support_.toarray(), model.solution_.theta != 0
    np.fill_diagonal(edges, False)
    assert_array_equal(support, support.T)
    assert_array_equal(support > 0, edges)
    assert support.max() <= 1 and support[0, 1:16].min() > 0.8
    assert 0.8 < model.hub_support_[0] <= 1 and np.median(model.hub_support_[16:]) < 0.5


@every_model
@pytest.mark.parametrize("candidates", [None, ["v0", *(f"v{j}" for j in range(30, 40))]])
def test_the_ranked_targets_start_with_the_hubs_and_reach_past_the_edges(
    estimator, table, candidates
):
    model = estimator(hub_candidates=candidates).fit(table)
    pairs = model.target_table(n=None)
    assert list(pairs)[:3] == ["regulator", "target", "score"]
    assert pairs.score.is_monotonic_decreasing and len(pairs) > 2 * pairs.edge.sum()
    assert_frame_equal(model.target_table(n=7), pairs[:7])
    own = pairs[pairs.regulator == "v0"][:15].set_index("target")
    assert set(own.index) == LEAVES and own.edge.all()
    assert (own.sign["v1"], own.sign["v9"]) == (1, -1)
    if candidates:
        assert set(pairs.regulator) <= set(candidates) and set(pairs.target[:15]) == LEAVES


def test_given_lambdas_search_for_hubs_once_and_only_when_asked(searches):
    rows = X.copy()
    model = HubGraphicalLasso(0.4, 0.2, 0.8).fit(rows)
    assert model.score(X) < 0 and len(model.edge_table()) and model.hub_support_ is None
    assert searches == []
    rows[:] = 0  # the fit has its own copy, and its own parameters
    model.set_params(hub_candidates=[3])
    scores = model.hub_scores_
    assert model.stand_in_for_.max() == -1 and len(model.target_table(5)) == 5
    assert searches == [400]
    assert_array_equal(scores, HubGraphicalLasso().fit(X).hub_scores_)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])
def test_a_copy_has_the_scores_and_a_pickle_has_not_the_rows(duplicate):
    twin = duplicate(model := HubGraphicalLasso(0.4, 0.2, 0.8).fit(X))
    if isinstance(twin, bytes):
        assert X[7, 3].tobytes() not in twin
        twin = pickle.loads(twin)
    assert_array_equal(twin.hub_scores_, model.hub_scores_)
    assert_frame_equal(twin.target_table(), model.target_table())


def test_a_refit_never_shows_the_scores_of_the_fit_before():
    model = HubGraphicalLasso()
    assert not hasattr(model, "hub_scores_")
    model.fit(X).set_params(lambda1=0.4, lambda2=0.2, lambda3=0.8).fit(X[:, ::-1])
    assert model.target_table(n=None).regulator.mode()[0] == "x49"
    model.fit(X[:, :30]).set_params(lambda3="auto").fit(X[:, ::-1])
    assert model.hub_scores_.argmax() == 49 and "_postponed" not in vars(model)


def test_an_interrupted_search_can_be_asked_for_again(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    model = HubGraphicalLasso(0.4, 0.2, 0.8).fit(X)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(choice, "gather", interrupt)
        model.summary()
    assert model.hub_scores_.argmax() == 0


def test_each_fold_chooses_its_edges_without_its_held_out_rows(searches):
    HubGraphicalLasso(criterion="cv", cv=2).fit(X)
    assert searches == [400, 200, 200]


def test_intervals_are_the_quantiles_of_refits_on_the_subsamples():
    model = HubGraphicalLasso(0.3, 0.2, 0.8, n_subsamples=5, random_state=3).fit(X)
    random, partials = np.random.RandomState(3), []
    for _ in range(5):
        theta = hubadmm.hgl(np.corrcoef(X[random.choice(400, 200, False)].T), 0.3, 0.2, 0.8).theta
        partials.append(np.eye(50) - theta / np.sqrt(np.outer(*[theta.diagonal()] * 2)))
    for interval, values in [
        (model.strength_interval_, np.abs(partials)),
        (model.influence_interval_, partials),
    ]:
        expected = np.quantile(np.sum(values, axis=2), [0.025, 0.975], axis=0).T
        assert_allclose(interval, expected, atol=1e-3)
    hub = model.node_table().loc[0]
    assert [hub.strength_low, hub.strength_high] == list(model.strength_interval_[0])
