"""A list of regulators, with and without broad programmes that move every gene."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hubadmm import HubGraphicalLasso
from validation import networks

pytestmark = pytest.mark.filterwarnings("ignore::hubadmm.DataWarning")

LISTED = np.arange(40)


@pytest.fixture(scope="module")
def expression():
    """Genes 0 and 1 have 20 targets each. Fading programmes, which are no factors, move all."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 400))
    X[:, 40:60] += 1.2 * X[:, [0]]
    X[:, 60:80] -= 1.2 * X[:, [1]]
    loadings = rng.standard_normal((8, 400)) * 0.85 ** np.arange(8)[:, None]
    loadings[:, 2] *= 3  # the best tracker of the programmes, which regulates nothing
    return X + rng.standard_normal((200, 8)) @ loadings


def fitted(X, listed):
    return HubGraphicalLasso(hub_candidates=listed, n_factors=0).fit(X)


def test_regulators_stand_out_from_the_genes_that_only_follow_the_programmes(expression):
    model = fitted(expression, LISTED)
    assert set(model.hubs_) == {0, 1} and model.hub_support_[:2].min() >= 0.95
    assert model.hub_scores_[:40].min() > model.hub_scores_[40:].max()
    best = model.target_table(40)
    true = [(f"x{j // 20 - 2}", f"x{j}", 1 if j < 60 else -1) for j in range(40, 80)]
    assert len(set(zip(best.regulator, best.target, best.sign, strict=True)) & set(true)) >= 32


def test_the_order_of_rows_and_columns_changes_no_pair(expression):
    rng = np.random.default_rng(0)
    order = rng.permutation(400)
    first = fitted(expression, LISTED)
    second = fitted(expression[rng.permutation(200)][:, order], np.argsort(order)[LISTED])
    assert_allclose(second.hub_scores_, first.hub_scores_[order], atol=1e-3)
    assert_allclose(second.target_table(500).score, first.target_table(500).score, atol=1e-3)


@pytest.mark.parametrize(("true", "idle"), [(5, 0), (3, 0), (5, 30)])
def test_a_list_of_the_true_causes_has_them_all_called(true, idle):
    forest = networks.regulator_forest(300, 500, seed=0)
    others = np.setdiff1d(np.arange(500), forest.hubs)[:idle]
    model = fitted(forest.X, np.r_[forest.hubs[:true], others])
    assert_array_equal(np.intersect1d(model.hubs_, forest.hubs), forest.hubs[:true])
    assert len(model.hubs_) == true


@pytest.mark.filterwarnings("ignore::hubadmm.SelectionWarning")
@pytest.mark.parametrize("listed", [2, 10, 30])
def test_a_short_list_in_a_wide_table_has_no_hub_by_chance(listed):
    X = np.random.default_rng(0).standard_normal((150, 1000))
    assert len(fitted(X, np.arange(listed)).hubs_) == 0
    X[:, -20:] += 0.7 * X[:, [1]]
    model = fitted(X, np.arange(listed))
    assert list(model.hubs_) == [1] and 18 <= model.solution_.n_edges <= 25


def test_a_bacterium_has_a_few_active_regulators(real_data):
    table = real_data("regulons/ecoli_dream5.csv.gz")
    known = real_data("regulons/ecoli_dream5.edges.csv")
    listed = [name for name in known.regulator.unique() if name in table]
    model = HubGraphicalLasso(hub_candidates=listed).fit(table)
    assert 1 <= len(model.hubs_) <= len(listed) / 10 and model.solution_.converged
    best = model.target_table(100)[["regulator", "target"]]
    assert len(best.merge(known)) >= 20  # chance gives 1
