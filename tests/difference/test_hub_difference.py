"""`HubDifference` finds what was rewired, and nothing else."""

import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri
from sklearn.base import clone

import hubcvx
from hubadmm import DataWarning, HubDifference
from validation.two_groups import knock_out, rewired, switched_off

ARMS = np.repeat(["control", "treated"], 150)
TREATED = ARMS == "treated"


def fit(X, groups=ARMS, covariates=None, **options):
    model = HubDifference(**{"n_permutations": 99} | options)
    return model.fit(X, groups, covariates=covariates)


def linked(seed, n=300, p=10):
    """Every column follows one factor, in every row."""
    rng = np.random.default_rng(seed)
    return rng.standard_normal((n, p)) + rng.standard_normal((n, 1))


@pytest.fixture(scope="module")
def table():
    """Treatment cuts g0 from g1 and g2, joins it to g3 and g4, and reverses its effect on g5."""
    X = np.random.default_rng(1).standard_normal((300, 12))
    X[:, 1:6] += X[:, [0]] * np.where(TREATED[:, None], [0, 0, 1, 1, -1], [1, 1, 0, 0, 1])
    return pd.DataFrame(X).add_prefix("g")


@pytest.fixture(scope="module")
def fitted(table):
    return fit(table)


def test_the_hub_and_its_changed_edges(fitted):
    assert (fitted.hub_names_, fitted.p_value_) == (["g0"], 0.01)
    assert fitted.hub_scores_.argmax() == 0 and fitted.p_values_[1:].min() > 0.05
    edges = fitted.edge_table().query("source == 'g0'").set_index("target")
    kinds = ["lost", "lost", "gained", "gained", "reversed"]
    assert edges["change"][[f"g{j}" for j in range(1, 6)]].tolist() == kinds
    before, after = (values[0, 5] for values in fitted.edge_values_)
    assert before > 0.3 and after < -0.3


def test_the_reference_turns_gains_into_losses(table, fitted):
    turned = fit(table, reference="treated")
    np.testing.assert_array_equal(turned.hub_scores_, fitted.hub_scores_)
    np.testing.assert_array_equal(turned.p_values_, fitted.p_values_)
    assert turned.groups_ == ("treated", "control") and turned.edge_changes_[0, 1] == "gained"
    np.testing.assert_allclose(turned.solution_.theta, -fitted.solution_.theta, atol=1e-3)


@pytest.mark.filterwarnings("ignore:.*common factor")
def test_strongly_correlated_columns_leave_the_solver_next_to_nothing():
    shared = 2 * np.random.default_rng(0).standard_normal((120, 1))
    case = knock_out(linked(1, 120, 40) + shared, 0)
    quick, plain = (fit(case.X, case.is_second, method=m).solution_ for m in ("auto", "bb"))
    assert quick.converged and quick.n_edges > 0 and quick.n_iter <= 2 < 50 < plain.n_iter
    assert abs(quick.objective - plain.objective) <= quick.gap + plain.gap


def test_the_edges_are_the_oracles(table):
    model = fit(table, lambda1=0.3, lambda2=0.1, lambda3=0.5, ridge=0.2)
    scores = (part.rank().div(151).apply(ndtri) for _, part in table.groupby(ARMS))
    oracle = hubcvx.difference(*(part.corr() for part in scores), 0.3, 0.1, 0.5, ridge=0.2)
    assert model.solution_.converged and model.solution_.n_edges >= 5
    np.testing.assert_allclose(model.solution_.theta, oracle.theta, atol=0.02)


@pytest.mark.parametrize("n", [300, 3000])
def test_neighbours_of_rewired_nodes_are_not_called_however_many_rows(n):
    case = rewired(0, 30, (n, n))
    assert set(fit(case.X, case.is_second).hubs_) == set(case.rewired)


def test_the_targets_of_a_regulator_that_is_switched_off_are_seldom_called():
    cases = [switched_off(seed) for seed in range(4)]
    found = [(set(fit(case.X, case.is_second).hubs_), set(case.rewired)) for case in cases]
    assert all(hubs >= true for hubs, true in found)
    assert sum(len(hubs - true) for hubs, true in found) <= 1


def test_one_knock_out_does_not_hide_the_next():
    case = knock_out(linked(0, 400, 30), 0)
    assert set(fit(case.X, case.is_second).hubs_) == set(case.rewired)


@pytest.mark.filterwarnings("ignore::hubadmm.DataWarning")
def test_more_columns_than_rows():
    case = knock_out(linked(1, 120, 150) + linked(1, 120, 150).mean(axis=1, keepdims=True), 0)
    model = fit(case.X, case.is_second)
    assert model.solution_.converged and set(model.hubs_) == set(case.rewired)


def test_a_shift_in_mean_or_scale_changes_nothing(table, fitted):
    moved = table.copy()
    moved[TREATED] = moved[TREATED] * np.geomspace(0.5, 2, 12) + np.arange(12)
    model = fit(moved)
    np.testing.assert_allclose(model.hub_scores_, fitted.hub_scores_, atol=1e-8)
    assert model.edge_changes_ == fitted.edge_changes_


def floored(X, second):
    X[second, :3] -= 2
    return np.maximum(X, -1)


def graded(X, second):
    X[second, :3] += 2
    return np.clip(X.round(), -2, 2)


def with_gaps(X, second):
    X[np.flatnonzero(second)[::2], :3] = np.nan
    return X


def heavy_tailed(X, second):
    return X / np.sqrt(np.random.default_rng(len(X)).chisquare(3, (len(X), 1)))


@pytest.mark.filterwarnings("ignore::hubadmm.DataWarning")
@pytest.mark.parametrize("spoil", [lambda X, _: X, heavy_tailed, floored, graded, with_gaps])
def test_unequal_groups_of_one_network_keep_the_error_rate(spoil):
    """At a level of 0.1, 8 or more of 30 have a probability under 0.01."""
    second = np.arange(400) < 80
    options = {"n_permutations": 19, "alpha": 0.1, "missing": "pairwise"}
    fits = [fit(spoil(linked(seed, 400), second), second, **options) for seed in range(30)]
    assert sum(model.p_value_ <= 0.1 for model in fits) < 8
    assert all(model.p_values_.min() >= model.p_value_ for model in fits)


@pytest.mark.filterwarnings("ignore::hubadmm.DataWarning")
def test_a_covariate_that_acts_in_one_group_is_no_rewiring_once_given():
    X, age = np.random.default_rng(0).standard_normal((300, 8)), linked(1)[:, 0]
    X[TREATED] += age[TREATED, None]
    assert fit(X).p_value_ == 0.01 and fit(X, covariates=age).p_value_ > 0.05


def test_only_candidates_are_tested(table):
    model = fit(table, hub_candidates=["g0", "g8"])
    assert model.hub_names_ == ["g0"]
    assert np.flatnonzero(~np.isnan(model.p_values_)).tolist() == [0, 8]
    assert fit(table, hub_candidates=["g9", "g8"]).hub_names_ == []


def test_each_way_to_give_the_groups(table, fitted):
    shuffled = pd.Series(ARMS).sample(frac=1, random_state=0)
    for X, groups in [(table.assign(arm=ARMS), "arm"), (table, shuffled), (table, list(TREATED))]:
        np.testing.assert_array_equal(fit(X, groups).hub_scores_, fitted.hub_scores_)


def test_pickles_clones_and_workers_give_the_same(table, fitted):
    parallel = clone(fitted).set_params(n_jobs=2)
    with joblib.parallel_config(backend="threading"):
        parallel.fit(table, ARMS)
    for model in (pickle.loads(pickle.dumps(fitted)), parallel):
        assert model.summary() == fitted.summary()
        pd.testing.assert_frame_equal(model.edge_table(), fitted.edge_table())
        np.testing.assert_array_equal(model.p_values_, fitted.p_values_)


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        (None, r"fit\(X, groups\)"),
        (["a"] * 300, "every row is in the group 'a'"),
        (np.arange(300) % 3, "two groups, but there are 3"),
        ([None, *ARMS[1:]], 'group is missing in row 0.*missing="drop"'),
        (np.arange(300) < 4, "has 4 rows, but .* at least 10"),
        (ARMS[1:], "299"),
        ("arm", "'arm', which is not a column"),
    ],
)
def test_groups_that_allow_no_comparison(table, groups, cause):
    with pytest.raises(ValueError, match=cause):
        fit(table, groups)


def test_rows_without_a_label_can_be_dropped(table):
    assert fit(table, [None, "", *ARMS[2:]], missing="drop").group_sizes_ == (148, 150)


def test_a_small_group_gets_a_note(table):
    with pytest.warns(DataWarning, match="only 12 rows"):
        fit(table[138:], ARMS[138:])


def test_a_column_that_is_constant_in_one_group_is_not_tested(table):
    with pytest.warns(DataWarning, match="constant.*'g7'.*'treated'"):
        model = fit(table.assign(g7=table["g7"].mask(TREATED, 0.0)))
    assert model.hub_names_ == ["g0"] and np.isnan(model.p_values_[7])
    assert not model.solution_.theta[7].any()


def test_a_column_that_repeats_the_groups_is_refused(table):
    with pytest.raises(ValueError, match=r"only repeats the groups in column 'arm'"):
        fit(table.assign(arm=TREATED))


@pytest.mark.filterwarnings("ignore::hubadmm.DataWarning")
def test_two_columns_and_copies_of_a_column(table):
    assert len(fit(table[["g0", "g5"]]).hubs_) == 1
    model = fit(table.assign(copy=table["g0"]))
    assert model.solution_.converged and model.hub_names_ in (["g0"], ["copy"])
