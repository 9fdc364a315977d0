"""The default takes the factors that are hidden, and leaves those that are the network."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hubadmm import simulate
from hubadmm._factors import find_factors
from validation import _data, factors, networks


def taken(X):
    return find_factors(np.asarray(X, float), "auto").count


def parts_of(table):
    """The table, two halves of it, and all but one row in 40."""
    X = np.random.default_rng(0).permutation(table.to_numpy(float))
    return [X, *np.array_split(X, 2), X[len(X) // 40 :]]


@pytest.mark.parametrize(("n", "p", "count"), [(250, 300, 4), (120, 1500, 8), (800, 100, 1)])
def test_a_forest_gives_up_its_hidden_factors_and_no_regulator(n, p, count):
    assert taken(networks.confounded_forest(n, p, count, 0).X) == count
    assert taken(networks.confounded_forest(n, p, 0, 0).X) == 0


@pytest.mark.parametrize(
    "X",
    [
        simulate.gaussian(250, 200, 4, seed=0).X,
        simulate.gaussian(600, 100, 1, seed=0).X,
        networks.regulator_forest(300, 200, 0).X,
        networks.strong_hubs(400, 150, 2, 0).X,
        networks.hub_free("blocks", 300, 40, 0).X,
    ],
    ids=["four dense hubs", "one dense hub", "two regulators", "two causes", "modules"],
)
def test_a_broad_component_that_is_the_network_stays(X):
    assert taken(X) == 0


@pytest.mark.parametrize(
    "name", ["syntren_yeast", "syntren_ecoli", "danube", "flights", "sp500", "dow_jones"]
)
def test_known_networks_keep_their_components_on_any_rows(name, real_data):
    assert [taken(X) for X in parts_of(_data.truth(name)[0])] == [0] * 4


@pytest.mark.parametrize(("name", "index"), [("sp500", "SP500"), ("dow_jones", "INDEX")])
def test_stocks_without_their_index_give_it_back_as_a_factor(name, index, real_data):
    table = _data.truth(name)[0]
    market = table.pop(index)
    assert [taken(X) for X in parts_of(table)] == [1] * 4
    assert np.corrcoef(find_factors(table.to_numpy(), "auto").scores.T, market)[0, 1] > 0.98


def test_a_dense_hub_stays_beside_a_hidden_factor_and_is_said_to_be_broad():
    rng = np.random.default_rng(0)
    hub, hidden = rng.standard_normal((2, 400, 1))
    X = hub * rng.uniform(0.6, 1.2, 80) + hidden * rng.normal(0, 0.8, 80)
    found = find_factors(np.c_[hub, X + rng.standard_normal(X.shape)], "auto")
    assert found.count == 1
    with_hub, with_hidden = np.abs(np.corrcoef(found.scores.T, np.c_[hub, hidden].T)[0, 1:])
    assert with_hub < 0.3 and with_hidden > 0.9
    assert list(found.trackers(np.array([0]))) == [0]


@pytest.mark.parametrize(("n", "p", "strengths"), [(250, 300, [2, 2, 2]), (800, 100, [1.5])])
def test_a_strong_factor_is_taken_although_some_column_follows_it_closely(n, p, strengths):
    rng = np.random.default_rng(0)
    hidden = rng.standard_normal((n, len(strengths))) * strengths
    X = rng.standard_normal((n, p)) + hidden @ rng.standard_normal((len(strengths), p))
    assert taken(X) == len(strengths)


@pytest.mark.parametrize("seed", range(3))
def test_a_market_with_heavy_tails_stays_beside_the_styles_of_its_portfolios(seed):
    rng = np.random.default_rng(seed)
    causes = rng.standard_t(6, (240, 3)) * [3.7, 2.5, 2.5]
    size, value = np.meshgrid(np.linspace(1.3, -0.3, 10), np.linspace(-0.4, 0.8, 10))
    X = causes @ [np.ones(100), size.ravel(), value.ravel()]
    own = rng.standard_normal(X.shape) * rng.uniform(1.6, 3.5, 100)
    X += own + (np.roll(own, 1, axis=1) + np.roll(own, 10, axis=1)) / 4  # neighbours share stocks
    found = find_factors(np.c_[X, causes[:, 0] + rng.normal(0, 0.6, 240)], "auto")
    assert list(found.observed) == [100] and found.count < 3


def test_a_regulator_does_not_track_the_factors_that_were_taken():
    forest = networks.confounded_forest(250, 300, 4, 0)
    assert len(find_factors(forest.X, "auto").trackers(forest.hubs)) == 0


def test_order_units_and_one_wild_row_do_not_matter():
    rng, X = np.random.default_rng(0), networks.confounded_forest(200, 300, 3, 1).X
    rows, columns, units = rng.permutation(200), rng.permutation(300), np.geomspace(1e-6, 1e6, 300)
    first, second = find_factors(X, "auto"), find_factors(X[rows][:, columns] * units, "auto")
    assert first.count == 3
    assert_allclose(second.scores, first.scores[rows], atol=1e-3)
    assert_allclose(second.loadings, first.loadings[columns], atol=1e-3)
    noise = rng.standard_normal((100, 200))
    noise[0] *= 1000
    assert taken(noise) == 0


@pytest.mark.parametrize(("n", "p"), [(120, 6000), (6000, 100)])
def test_no_square_array_of_the_longer_side_is_formed(n, p):
    X = networks.confounded_forest(n, p, 4, 0).X
    assert taken(X) == 4  # and the compiled code is loaded
    tracemalloc.start()
    taken(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * max(n, p) ** 2  # half of one in single precision


def test_a_number_that_leaves_no_network_is_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(ValueError, match=r"leaves no network among 5 columns\. The most is 2"):
        find_factors(rng.standard_normal((50, 5)), 3)
    with pytest.raises(ValueError, match="explains all of X"):
        find_factors(rng.standard_normal((50, 2)) @ rng.standard_normal((2, 9)), 2)


def test_the_study_runs_at_its_quick_size(capsys):
    assert factors.main(["--quick", "--only", "forests"]) == 0
    assert "| 200, 100, 2 | 2; 1.00, " in capsys.readouterr().out
