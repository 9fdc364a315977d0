"""Each warning's advice is followed, and the default fit is then right."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

from hubadmm import HubBinaryNetwork, HubCovarianceGraph, HubGraphicalLasso
from validation.data_warnings import FAULTY

HUBS = {"v0", "v1"}
LINKS = {frozenset((f"v{leaf // 10 - 1}", f"v{leaf}")) for leaf in range(10, 30)}


def stars(n=300, p=50, r=0.65, seed=0):
    """v0 drives v10 to v19, v1 drives v20 to v29, and the rest are unrelated."""
    X = np.random.default_rng(seed).standard_normal((n, p))
    X[:, 10:30] = r * X[:, :2].repeat(10, axis=1) + np.sqrt(1 - r * r) * X[:, 10:30]
    return pd.DataFrame(X).add_prefix("v")


def counts(n=300, p=200, level=4.0, depth=0.6):
    rng = np.random.default_rng(1)
    X = stars(n, p, 0.75)
    return X * 0 + rng.poisson(np.exp(0.7 * X + level + rng.normal(0, depth, (n, 1))))


def fit(X, covariates=None, estimator=HubGraphicalLasso, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return estimator(**options).fit(X, covariates=covariates)


def warning(X, **options):
    (text,) = fit(X, **options).data_warnings_
    return text


def assert_right(model):
    names = model.feature_names_in_
    rows, cols = np.nonzero(np.triu(model.solution_.theta, 1))
    edges = {frozenset(pair) for pair in zip(names[rows], names[cols], strict=True)}
    assert model.data_warnings_ == [] and set(model.hub_names_) == HUBS
    assert len(edges & LINKS) >= 17
    assert len(edges - LINKS) <= max(10, len(names) / 10)  # each column has its chance of one


def assert_empty(model):
    assert len(model.hubs_) == 0 and model.solution_.n_edges <= 10


def effective_n(text):
    return int(re.search(r"effective n is about (\d+)", text)[1])


@pytest.mark.parametrize("order", ["stacked", "adjacent", "shuffled"])
def test_replicates_are_averaged(order):
    rng = np.random.default_rng(0)
    X = pd.concat([stars(150) + rng.normal(0, 0.2, (150, 50)) for _ in range(3)])
    X = {"stacked": X, "adjacent": X.sort_index(), "shuffled": X.sample(frac=1, random_state=0)}[
        order
    ]
    text = warning(X)
    assert effective_n(text) == pytest.approx(150, rel=0.3)
    assert "average" in text.lower() and "difference" not in text
    assert_right(fit(X.groupby(level=0).mean()))


def test_the_example_of_near_copies_is_a_true_pair():
    X = pd.concat([stars(40).add_suffix(run, axis=0) for run in ("a", "b")])
    first, second = re.search(r"see rows '(\d+)a', '(\d+)b'", warning(X)).groups()
    assert first == second
    X.index = [*range(40)] * 2
    first, second = re.search(r"\(number (\d+)\), \d+ \(number (\d+)\)", warning(X)).groups()
    assert abs(int(first) - int(second)) == 40


def test_smoothed_cells_are_fitted_as_they_were_or_in_separate_pools():
    cells = stars(900, 80)
    squares = (cells.to_numpy() ** 2).sum(axis=1)
    nearest = np.argsort(squares - 2 * cells.to_numpy() @ cells.to_numpy().T, axis=1)[:400, :20]
    assert effective_n(warning(cells.to_numpy()[nearest].mean(axis=1))) < 200
    assert_right(fit(cells.groupby(np.arange(900) // 4).mean()))


@pytest.mark.parametrize(("size", "most_shared"), [(20, 8), (20, 4), (40, 12)])
def test_metacells_that_share_cells_give_way_to_separate_pools(size, most_shared):
    cells = np.random.default_rng(0).standard_normal((1500, 70))
    scores = np.linalg.svd(cells, full_matrices=False)[0][:, :25]
    groups = []
    for group in map(set, KDTree(scores).query(scores, size)[1]):
        if len(groups) < 300 and all(len(group & other) <= most_shared for other in groups):
            groups.append(group)
    text = warning(np.array([cells[list(group)].mean(axis=0) for group in groups]))
    assert "share no cell" in text and effective_n(text) < len(groups) / 2
    assert_empty(fit(cells.reshape(-1, size // 4, 70).mean(axis=1)))


@pytest.mark.parametrize(("lagged", "differences_help"), [(0.36, False), (0.8, True)])
def test_a_series_is_differenced_only_where_that_helps(lagged, differences_help):
    X = stars(1500).ewm(alpha=1 - lagged, adjust=False).mean()
    text = warning(X)
    assert ('transform="difference"' in text) == differences_help
    assert_right(fit(X[:: int(re.search(r"one (?:row )?in (\d+)", text)[1])]))
    if differences_help:
        assert_right(fit(X, transform="difference"))


@pytest.mark.parametrize("transform", [None, "log1p", "clr"])
def test_zeros_among_intensities_are_declared(transform):
    X = 2 ** (22 + stars())
    text = warning(X.mask(stars(seed=5, r=0) > 1.7, 0), transform=transform)
    assert 'missing_codes=0, with missing="pairwise"' in text and "drop" not in text
    assert ('transform="log1p"' in text) == (transform == "clr")
    options = {"missing_codes": 0, "missing": "pairwise", "transform": "log1p"}
    assert_right(fit(X.mask(stars(seed=5, r=0) > 1.7, 0), **options))


@pytest.mark.parametrize(("total", "by_length"), [(1e4, False), (1e6, False), (1e6, True)])
def test_the_zeros_of_scaled_counts_are_data(total, by_length):
    X = counts(600, 120, level=np.r_[3, 3, np.linspace(1.5, -2, 118)])
    if by_length:
        X /= np.random.default_rng(0).uniform(0.5, 4, 120)
    model = fit(np.log1p(X.div(X.sum(axis=1), axis=0) * total).round(3))
    assert model.data_warnings_ == [] and set(model.hub_names_) == HUBS


def test_a_zero_among_measurements_is_still_a_code_beside_answers_from_zero():
    X = (stars(r=0) + 2).round().clip(0, 4).assign(pressure=120 + 8 * stars(seed=1).v0)
    X.loc[:5, "pressure"] = 0
    assert "0 in column 'pressure'" in warning(X)


@pytest.mark.parametrize(("decimals", "depth"), [(2, 0.6), (0, 0.6), (0, 0.0)])
def test_measurements_beside_counts_become_covariates(decimals, depth):
    measured = (80 + 3 * stars(p=30, seed=2).iloc[:, :4]).round(decimals).add_prefix("soil ")
    X = counts(depth=depth).join(measured)
    assert "in columns 'soil v0', 'soil v1', 'soil v2', 'soil v3'." in warning(X, transform="clr")
    assert_right(fit(X, list(measured), transform="clr"))


def test_constant_columns_under_clr_are_named_and_no_hubs():
    model = fit(counts().assign(label=0.03, size=50, never=0, nor=0), transform="clr")
    assert "in columns 'label', 'size', 'never', 'nor'." in model.data_warnings_[0]
    assert set(model.hub_names_) == HUBS


def test_sparse_counts_get_all_their_advice_at_once():
    X = counts(300, 280, level=np.r_[np.full(200, 3.0), np.linspace(0, -3, 80)])
    rare = (X == 0).mean() > 1 / 3
    assert f'transform="clr", and leave out the {rare.sum()} columns' in warning(X)
    model = fit(X, transform="clr")
    assert "zero in over a third" in model.data_warnings_[0] and set(model.hub_names_) == HUBS
    assert_right(fit(X.loc[:, ~rare], transform="clr"))


@pytest.mark.parametrize("adjusted", [False, True])
def test_taxa_seen_in_a_few_samples_are_no_hubs(adjusted):
    rng = np.random.default_rng(0)
    rare = np.zeros((150, 90))
    rare[np.arange(90) % 5, np.arange(90)] = rng.integers(2, 50, 90)
    rare[7, ::2] = 3
    X = counts(150).join(pd.DataFrame(rare).add_prefix("rare"))
    model = fit(X, np.log(X.sum(axis=1)) if adjusted else None, transform="clr")
    assert not [name for name in model.hub_names_ if name.startswith("rare")]


@pytest.mark.parametrize("share", [0.05, 0.25])
@pytest.mark.parametrize("adjusted", [False, True])
def test_unrelated_sparse_columns_stay_unlinked(share, adjusted):
    rng = np.random.default_rng(0)
    X = rng.exponential(size=(200, 120)) * (rng.random((200, 120)) < share)
    assert_empty(fit(X[:, X.any(axis=0)], rng.standard_normal(200) if adjusted else None))


def test_edges_that_rest_on_a_few_rows_are_told():
    rng = np.random.default_rng(0)
    rare = rng.exponential(size=(300, 150)) * (rng.random((300, 150)) < 0.015)
    X = stars().join(pd.DataFrame(rare[:, rare.any(axis=0)]).add_prefix("rare"))
    text = warning(X, lambda1=0.4, lambda2=np.inf)
    assert "fewer than 5 rows" in text and "'rare" in text and "'v" not in text
    kept = X.loc[:, (X != 0).sum() >= int(re.search(r"at least (\d+) rows", text)[1])]
    assert fit(kept, lambda1=0.4, lambda2=np.inf).data_warnings_ == []
    assert_right(fit(kept))


@pytest.mark.parametrize("present", [2, 12])
def test_a_nearly_empty_column_is_named_and_spares_the_others(present):
    X = stars(r=0.45)
    X.iloc[present:, 49] = np.nan
    model = fit(X, missing="pairwise")
    assert f"column 'v49', with at most {present} of 300" in model.data_warnings_[0]
    assert set(model.hub_names_) == HUBS


@pytest.mark.parametrize("filling", [0, np.nan])
def test_skipped_questions_are_left_out_or_fitted_alone(filling):
    X = (stars(600, 30, r=0) > 0.2).astype(float)
    X.iloc[X.v3 == 0, 4:10] = filling
    text = warning(X, estimator=HubBinaryNetwork, missing="mode")
    skipped = [f"v{j}" for j in range(4, 10)]
    assert "one answer in column 'v3' fixes" in text and f"X.drop(columns={skipped})" in text
    for mended in (X.drop(columns=skipped), X[X.v3 == 1].drop(columns="v3")):
        model = fit(mended, estimator=HubBinaryNetwork)
        assert_empty(model)
        assert model.data_warnings_ == []


def test_a_short_block_of_skipped_questions_is_named_wherever_it_stands():
    X = (stars(500, 30, r=0) > 0.2).astype(float)
    X.iloc[X.v3 == 1, 20:23] = 0
    assert "'v3' fixes columns 'v20', 'v21', 'v22'." in warning(X, estimator=HubBinaryNetwork)


def test_blank_skips_need_no_warning_when_they_stay_blank():
    X = (stars(r=0) + 3).round().clip(1, 5)
    X.iloc[X.v3 <= 2, 4:10] = np.nan
    assert fit(X, missing="pairwise").data_warnings_ == []
    assert "one answer in column 'v3' fixes" in warning(X.fillna(3))


@pytest.mark.parametrize("labelled", [False, True])
def test_a_pooled_condition_becomes_a_covariate(labelled):
    X, treated = stars(p=100), np.random.default_rng(3).random(300) < 0.4
    X.iloc[treated, 31:45] += 1.5
    X["v30"] = treated * 1.0 if labelled else X.v30 + 6 * treated
    text = warning(X)
    assert "two groups" in text and "by column 'v30'." in text
    assert_right(fit(X.drop(columns="v30"), treated * 1.0))


def test_a_total_that_leads_the_hubs_of_a_wide_table_is_dropped():
    X = stars(150, 160)
    X.insert(60, "part", X.iloc[:, 100:105].sum(axis=1))
    text = warning(X)
    assert "'part' is the sum of columns 'v100'" in text and "X.drop(columns=['part'])" in text
    assert_right(fit(X.drop(columns="part")))


def test_a_far_row_is_dropped_or_ranked():
    X = stars()
    X.iloc[40] = 10 * X.iloc[40] + 30
    assert "row 40." in warning(X)
    assert_right(fit(X.drop(index=40)))
    assert_right(fit(X, correlation="spearman"))


@pytest.mark.parametrize("transform", [None, "clr"])
def test_samples_read_as_variables_are_told_to_turn(transform):
    rng = np.random.default_rng(1)
    X = stars(100, 320, r=0.8) + rng.normal(12, 2.5, 320)
    if transform:
        X = X * 0 + rng.poisson(2**X * rng.lognormal(0, 0.3, (100, 1)))
    assert "X.T" in warning(X.T, transform=transform)
    model = fit(X, transform=transform)
    assert model.data_warnings_ == [] and set(model.hub_names_) == HUBS


def test_returns_and_prices_that_move_as_one_are_not_told_to_turn():
    returns = (0.3 * stars(p=30, r=0)).add(stars(seed=1).v0, axis=0)
    for X in (returns, 500 + returns.cumsum()):
        assert "X.T" not in " ".join(fit(X, lambda1=0.99, lambda2=np.inf).data_warnings_)


@pytest.mark.parametrize("known", [False, True])
def test_long_tails_are_ranked_before_causes_are_regressed_out(known):
    rng = np.random.default_rng(0)
    causes = rng.standard_normal((300, 2))
    X = np.exp(0.7 * (stars(300, 100) + causes @ rng.normal(0, 0.6, (2, 100))))
    covariates = causes if known else None
    assert "only partly taken out" in warning(X, covariates=covariates)
    assert_right(fit(X, covariates, transform="rank"))
    assert_right(fit(np.log(X), covariates))
    assert_right(fit(np.exp(0.7 * stars(300, 100))))


def test_a_batch_is_taken_out_or_told():
    X = FAULTY["three batches, in order"][0](300, 40, 0)
    advised = re.search(r"common factors .* set n_factors=(\d+)", warning(X, n_factors=0))[1]
    assert fit(X, n_factors=int(advised)).data_warnings_ == []
    assert "n_factors" not in warning(X, estimator=HubCovarianceGraph)
    assert fit(X, n_factors=2).data_warnings_ == []


@pytest.mark.parametrize(
    ("other", "words"), [(None, "tick box"), ("Yes", "two spellings"), ("yes", "constant")]
)
def test_a_column_of_one_answer_is_refused(other, words):
    X = (stars(p=30) > 0).replace({True: "yes", False: "no"})
    X["v7"] = ["yes" if answer == "yes" else other for answer in X.v7]
    with pytest.raises(ValueError, match=f"(?=.*'v7')(?=.*{words})"):
        fit(X, estimator=HubBinaryNetwork, missing="mode")


def test_answers_that_differ_only_by_case_can_be_two():
    X = pd.DataFrame(np.where(stars(p=30) > 0, "AA", "aa"))
    assert set(fit(X, estimator=HubBinaryNetwork).coding_.values()) == {("AA", "aa")}
