"""A table's own faults are named, their advice mends them, and clean tables stay quiet."""

import tracemalloc
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from hubadmm import DataWarning, HubBinaryNetwork, HubCovarianceGraph, HubGraphicalLasso, simulate
from hubadmm._inputs.frames import Table
from hubadmm._tables.faults import Inspection
from hubadmm._tables.rows import Rows
from validation.data_warnings import CLEAN, FAULTY


def table(n=200, p=20, seed=0):
    return pd.DataFrame(simulate.gaussian(n, p, 0, seed=seed).X).add_prefix("v")


def answers(n=200, p=20):
    return (table(n, p) + 3).round().clip(1, 5)


def told(X, covariates=None, estimator=HubGraphicalLasso, **options):
    """The warnings of a fit, which are also kept, and which leave the table as it was."""
    before = X.copy()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = estimator(1e3, np.inf, **options).fit(X, covariates=covariates)
    ours = [warning for warning in caught if warning.category is DataWarning]
    assert [str(warning.message) for warning in ours] == model.data_warnings_
    assert all(warning.filename == __file__ for warning in ours)
    assert pd.DataFrame(X).equals(pd.DataFrame(before))
    return model.data_warnings_


@pytest.mark.parametrize("name", CLEAN)
@pytest.mark.parametrize(("n", "p"), [(300, 40), (100, 150)])
def test_clean_tables_stay_quiet(name, n, p):
    assert told(CLEAN[name](n, p, 0)) == []


@pytest.mark.parametrize("name", [name for name in FAULTY if "pooled" not in name])  # needs hubs
def test_each_fault_gets_its_own_warning_and_no_other(name):
    make, words = FAULTY[name]
    (text,) = told(make(300, 40, 0))
    assert words in text


@pytest.mark.parametrize(
    "name",
    [
        *("webkb_students.csv", "epi.csv", "conditions/aml.csv.gz", "regulons/ecoli_dream5.csv.gz"),
        *("truth/sp500.csv.gz", "truth/syntren_yeast.csv.gz"),
    ],
)
def test_real_hubs_stay_quiet(name, real_data):
    assert told(real_data(name)) == []


def test_the_market_is_a_hidden_factor_only_without_its_index(real_data):
    (text,) = told(real_data("truth/sp500.csv.gz").drop(columns="SP500"))
    assert "1 common factor" in text


@pytest.mark.parametrize(
    ("clean", "codes", "rows", "advice"),
    [
        (table(), [999], 1, "999"),
        (table().astype("float32"), [-99.9], 3, "-99.9"),
        (table(), [32767], 4, "32767"),
        (np.exp(table()), [-1], 4, "-1"),
        (table() * 3 + 25, [0], 4, "0"),
        (answers(), [8, 9], 4, "[8, 9]"),
        (answers(), [-9, 98, 99], 2, "[-9, 98, 99]"),
        ((table() * 1.5 + 4).round().clip(1, 7), [9], 8, "9"),
        ((table() * 10 + 45).round().clip(18, 75), [99], 5, "99"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_codes_are_named_with_their_columns(clean, codes, rows, advice):
    X = clean.copy()
    for k, code in enumerate(codes):
        X.iloc[k * rows : (k + 1) * rows, [3, 11]] = X.dtypes.iloc[0].type(code)
    (text,) = told(X)
    assert "in columns 'v3', 'v11'" in text and f"missing_codes={advice}," in text
    assert told(X, missing_codes=codes, missing="pairwise") == []


@pytest.mark.parametrize(
    "X",
    [
        (table() * 2 + 5).round().clip(1, 9),
        (table() * 2 + 5).clip(1, 9) // 2 * 2 + 1,
        np.sign(table().round()),
        (table() * 15 + 80).round().clip(0, 99),
        table().clip(lower=-1),
    ],
    ids=["1 to 9", "odd numbers", "-1, 0, 1", "a ceiling of 99", "a floor of -1"],
)
def test_the_end_of_a_scale_is_no_code(X):
    assert told(X) == []


@pytest.mark.parametrize(
    "fault", [lambda row: row * 1000, lambda row: row * 0, lambda row: row + 9]
)
def test_far_rows_are_named_by_their_labels(fault):
    X = (table() + 10).add_prefix("s", axis=0)
    X.iloc[2, 0] = np.nan
    X.iloc[[17, 90]] = fault(X.iloc[[17, 90]])
    (text,) = told(X, missing="drop")
    assert "rows 's17', 's90'." in text
    assert told(X, missing="drop", correlation="spearman") == []
    assert told(X, missing="drop", transform="rank") == []
    assert told(X.drop(["s17", "s90"]), missing="drop") == []


def test_one_wild_cell_is_no_far_row():
    X = table()
    X.iloc[17, 3] = 250.3
    assert told(X) == []


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda X: X.sum(axis=1), "the sum of columns 'v0', 'v1'"),
        (lambda X: X.mean(axis=1).round(3), "the mean of columns 'v0', 'v1'"),
        (lambda X: X.v2 + X.v5 + 6 - X.v7 + X.v9, "the sum of columns 'v2', 'v5', 'v7', 'v9'."),
        (lambda X: 0.3 * X.v2 + 0.8 * X.v5, "a weighted sum of columns 'v2', 'v5'."),
        (lambda X: 32 - 1.8 * X.v4, "a copy of column 'v4'."),
    ],
    ids=["sum", "mean", "reversed item", "weights", "units"],
)
@pytest.mark.parametrize(("n", "p"), [(200, 20), (80, 150)])
def test_a_derived_column_is_named(make, words, n, p):
    X = answers(n, p)
    (text,) = told(X.assign(extra=make(X)))
    assert f"column 'extra' is {words}" in text and "X.drop(columns=['extra'])" in text


def test_a_total_in_a_wide_table_is_named_also_where_the_penalty_leaves_no_edge():
    X = table(200, 260)
    X.insert(31, "subtotal", X.iloc[:, 200:206].sum(axis=1))
    (text,) = told(X)
    assert "'subtotal' is the sum of columns 'v200'" in text


def test_subscales_and_their_total_are_all_named_wherever_they_stand():
    X = answers()
    totals = {"a": X.iloc[:, :9].sum(axis=1), "b": X.iloc[:, 9:].mean(axis=1), "all": X.sum(axis=1)}
    (text,) = told(pd.DataFrame(totals).join(X))
    assert "X.drop(columns=['a', 'b', 'all'])" in text


def test_a_total_of_what_was_answered_is_named_though_no_row_is_whole():
    X = answers(300, 60)
    X = X.mask(np.random.default_rng(0).random(X.shape) < 0.1)
    (text,) = told(X.assign(total=X.sum(axis=1)), missing="pairwise")
    assert "'total' is the sum" in text


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_values_that_cannot_be_squared_do_not_break_the_checks(unit):
    X = table(60, 6) * unit
    model = HubGraphicalLasso(0.5, np.inf, transform="rank").fit(X.assign(copy=X.v0))
    assert model.solution_.theta[0, 6] < 0


def test_columns_that_are_all_alike_are_copies_and_no_factor():
    (text,) = told(np.tile(table().v0.to_numpy()[:, None], 5))
    assert "np.delete(X, [1, 2, 3, 4], axis=1)" in text


def test_several_faults_are_told_at_once():
    X = table().round(2)
    X["total"] = X.iloc[:, :6].sum(axis=1)
    X.iloc[:4, 8:12] = 999
    X.iloc[50] *= 0
    X.iloc[50] += 40.5
    codes, row, total = told(X)
    assert "999" in codes and "row 50" in row and "'total'" in total


def test_depth_is_told_until_it_is_removed():
    counts = FAULTY["counts of uneven depth"][0](200, 40, 0)
    for options in ({}, {"transform": "log1p"}, {"correlation": "spearman"}):
        assert "differ in depth" in told(counts, **options)[0]
    assert told(counts, transform="clr") == []
    assert told(counts, np.log1p(counts).mean(axis=1) + table().v0 / 50, transform="log1p") == []
    shares = counts / counts.sum(axis=1, keepdims=True)
    assert "sum to 1," in told(shares)[0]
    assert told(shares, transform="clr") == []


def test_zeros_that_keep_the_depth_in_the_log_ratios_are_told():
    rng = np.random.default_rng(0)
    means = np.exp(rng.normal(1, 1.5, 60) + rng.normal(0, 0.5, (200, 60)))
    even, uneven = (rng.poisson(means * rng.lognormal(0, s, (200, 1))) for s in (0, 0.6))
    assert told(even, transform="clr") == []
    (text,) = told(uneven, transform="clr")
    assert "zero in over a third" in text
    assert told(uneven, np.log(uneven.sum(axis=1)), transform="clr") == []
    assert told(uneven[:, (uneven == 0).mean(axis=0) < 1 / 3], transform="clr") == []


def test_sparse_counts_are_no_graded_answers():
    rng = np.random.default_rng(0)
    means = np.exp(rng.normal(-1, 1.5, 1000))
    even, uneven = (rng.poisson(means * rng.lognormal(0, s, (200, 1))) for s in (0, 0.5))
    assert told(even[:, even.any(axis=0)]) == []
    (text,) = told(uneven[:, uneven.any(axis=0)])
    assert "differ in depth" in text


@pytest.mark.parametrize("seed", range(3))
def test_thirty_strong_hubs_do_not_pass_for_overlapping_rows(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((200, 150))
    X[:, 30:] += X[:, :30] @ rng.standard_normal((30, 120))
    assert told(X) == []


def test_a_series_is_told_its_effective_size():
    series = FAULTY["autocorrelation of 0.6"][0](1000, 20, 0)
    (text,) = told(series)
    assert int(text.split("about ")[1].split()[0]) == pytest.approx(1000 * 0.64 / 1.36, rel=0.05)
    assert told(series[::4]) == []
    assert "autocorrelation" in told(table().cumsum())[0]
    assert told(table().cumsum(), transform="difference") == []
    assert "Differencing did this" in told(table(), transform="difference")[0]
    assert told(table().sort_values("v3")) == []


@pytest.mark.parametrize("estimator", [HubGraphicalLasso, HubCovarianceGraph])
def test_a_batch_is_told_until_it_is_a_covariate(estimator):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((300, 40)) + rng.normal(0, 2, (3, 40)).repeat(100, axis=0)
    shares = np.linalg.eigvalsh(np.corrcoef(X.T)) / 40
    assert told(X, estimator=estimator)[0].startswith(f"{shares[-2:].sum():.0%} of the variance")
    assert told(X, (np.arange(300) // 100).astype(str), estimator) == []


def test_a_batch_that_moves_only_some_columns_is_told():
    X = table(200, 40)
    X.iloc[::2, :24] += 5
    (text,) = told(X)
    assert "common factor" in text


def test_skewed_items_are_quiet_with_polychoric_correlations():
    assert told(FAULTY["skewed answers"][0](300, 40, 0), correlation="polychoric") == []


def test_the_binary_model_is_told_of_copies_codes_and_series():
    def binary(X, **options):
        return " ".join(told(X, estimator=HubBinaryNetwork, **options))

    X = table() > 0
    assert binary(X) == ""
    assert "'no' is a copy of column 'v1'" in binary(X.assign(no=~X.v1))
    assert "Thin the rows" in binary(X.iloc[np.arange(600) // 3])
    assert "missing_codes=999" in binary(table().mask(table() > 2.5, 999), binarize=0)


@pytest.mark.parametrize(("n", "p", "copies"), [(100, 30_000, 1.5), (20_000, 30, 8)])
def test_the_checks_form_no_square_array_of_the_longer_side(n, p, copies):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, p))
    X += 3 * np.outer(rng.random(n) < 0.5, np.sign(X[0]))
    inspection = Inspection(Table.of(X), Rows.of(Table.of(X), X, None, None), "pearson")
    solution = SimpleNamespace(theta_sparse=sparse.eye_array(p, k=1) + sparse.eye_array(p, k=-1))
    fit = SimpleNamespace(hub_scores_=X[0], solution_=solution)
    tracemalloc.start()
    try:
        found = inspection.faults(X, X) + inspection.faults_of_fit(fit)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(found) == 1 and peak < copies * X.nbytes
