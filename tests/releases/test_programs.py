"""Programs that an earlier release ran, and that its own tests did not cover."""

import gzip
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.feature_selection import SelectorMixin

import hubadmm
from hubadmm import HubGraphicalLasso, HubPenalty, report
from hubadmm._cli import main

P = 12
X = hubadmm.simulate.gaussian(n=200, p=P, n_hubs=1, seed=0).X
GENES = [f"g{j}" for j in range(P)]
TABLE = pd.DataFrame(X, columns=GENES)
S = TABLE.corr()
WEIGHTS = np.add.outer(np.arange(P), np.arange(P)) / P
LAMBDA3 = np.linspace(0.3, 0.9, P)
FLAGS = ["--lambda1", "0.3", "--lambda2", "inf"]

pytestmark = pytest.mark.filterwarnings(
    "ignore::hubadmm.SelectionWarning", "ignore::hubadmm.DataWarning"
)


def estimator(**options):
    return HubGraphicalLasso(0.3, 0.1, 0.6, **options)


def theta(S=S, lambda3=LAMBDA3, edge_weights=WEIGHTS):
    return hubadmm.hgl(S, 0.3, 0.1, lambda3, edge_weights=edge_weights).theta


def test_the_weights_of_a_default_fit_read_as_an_array():
    weights = HubGraphicalLasso(edge_weights=np.full((P, P), 1.5)).fit(X).penalty_.edge_weights
    dense = np.asarray(weights)
    keys = [(0, 1), (-1, 2), 3, np.s_[:, 2], np.s_[1:7:2, ::-1], ..., np.s_[None, 4]]
    for key in [*keys, dense < np.inf, np.triu_indices(P, 1), np.ix_([4, 0], [1, 1, 5])]:
        assert_array_equal(weights[key], dense[key], strict=True)
    for read in (
        lambda W: 2 * W + W.T,
        lambda W: np.minimum(W, 3) @ np.ones(P) * (W[0, 1] == W).sum(axis=0),
        lambda W: (W.ndim, W.size, W.dtype.itemsize, W.max(), len(list(W))),
        lambda W: W.copy().astype(np.float32),
    ):
        assert_array_equal(read(weights), read(dense))
    with pytest.raises(IndexError):
        weights[P, 0]


# Each header, the names that its nodes get, and another spelling that a release gave them.
HEADERS = {
    "accent apart": ([f"e\u0301{j}" for j in range(P)], None, "\u00e9{}"),
    "ohm sign": ([f"{j} \u2126" for j in range(P)], None, "{} \u03a9"),
    "floats": (np.arange(P, dtype=float), "{}.0", "{}"),
    "days": (pd.date_range("2020-01-10", periods=P), "2020-01-{1}", "2020-01-{1} 00:00:00"),
}


def spelled(pattern):
    return [pattern.format(j, j + 10) for j in range(P)]


@pytest.mark.parametrize(("header", "own", "other"), HEADERS.values(), ids=HEADERS)
def test_names_come_back_as_given_and_are_known_in_any_spelling(header, own, other):
    table, own, other = TABLE.set_axis(header, axis=1), own and spelled(own), spelled(other)
    own = own or header
    expected = estimator(hub_weights=LAMBDA3, edge_weights=WEIGHTS).fit(X)
    assert len(expected.hubs_) > 0
    for labels in (header, own, other):
        model = estimator(
            hub_weights=dict(list(zip(labels, LAMBDA3, strict=True))[::-1]),
            edge_weights=pd.DataFrame(WEIGHTS, labels, labels).iloc[::-1, ::-1],
            missing_codes={labels[0]: -999},
        ).fit(table)
        assert_array_equal(model.precision_, expected.precision_)
        assert list(model.hub_names_) == [own[j] for j in expected.hubs_]
        assert set(model.node_table()["name"]) == set(own)
    assert estimator().fit(table, covariates=[other[0]]).n_features_in_ == P - 1
    # As a fit that was pickled with the other spelling does.
    assert estimator().fit(TABLE.set_axis(other, axis=1)).score(table) == pytest.approx(
        estimator().fit(X).score(X)
    )


def test_two_names_that_differ_only_in_spelling_stay_two():
    names = ["\u2126", "\u03a9", "1", "1.0", *GENES[4:]]
    lambda3 = pd.Series(LAMBDA3, names)[::-1]
    assert_array_equal(theta(pd.DataFrame(S.to_numpy(), names, names), lambda3), theta())


def test_a_mixin_listed_after_the_estimator_gives_transform():
    class Hubs(HubGraphicalLasso, SelectorMixin):
        def _get_support_mask(self):
            return np.isin(np.arange(P), self.hubs_)

    model = Hubs(0.3, 0.1, 0.6).fit(X)
    assert_array_equal(model.transform(X), X[:, np.sort(model.hubs_)])


def test_a_subclass_may_keep_what_it_likes_under_the_name_transform():
    class Squashed(HubGraphicalLasso):
        def __init__(self, transform=np.tanh):
            super().__init__(0.3, 0.1, 0.6)
            self.transform = transform

        def fit(self, X, y=None):
            return super().fit(self.transform(X))

    expected = estimator().fit(np.tanh(X))
    assert_array_equal(clone(Squashed()).fit(X).precision_, expected.precision_)


@pytest.mark.parametrize("name", ["HubGraphicalLasso", "HubCovarianceGraph", "HubBinaryNetwork"])
def test_every_parameter_is_an_attribute(name):
    model = getattr(hubadmm, name)()
    assert {key: getattr(model, key) for key in model.get_params()} == model.get_params()


def test_names_as_r_rewrites_them_are_the_same_names():
    rows = ["TP53", "5S", *(f"HLA-{j}" for j in range(2, P))]
    columns = ["TP53", "X5S", *(f"HLA.{j}" for j in range(2, P))]
    weights = pd.DataFrame(WEIGHTS, rows, columns)
    for header in (rows, columns):
        named = pd.DataFrame(S.to_numpy(), rows, header)
        for given in (weights, weights.iloc[::-1], weights.iloc[:, ::-1]):
            assert_array_equal(theta(named, edge_weights=given), theta())


@pytest.mark.filterwarnings("error::hubadmm.DataWarning")
@pytest.mark.parametrize("numbers", [range(1, P + 1), np.arange(P) ** 2 + 3])
def test_row_numbers_are_positions(numbers):
    lambda3, weights = pd.Series(LAMBDA3, numbers), pd.DataFrame(WEIGHTS, numbers, GENES)
    assert_array_equal(theta(lambda3=lambda3, edge_weights=weights), theta())
    assert_array_equal(theta(pd.DataFrame(S.to_numpy()), lambda3), theta())


@pytest.mark.parametrize("labels", [[f"V{j}" for j in range(P)], np.arange(P)[::-1] % 5])
def test_labels_of_another_kind_go_by_position_with_a_warning(labels):
    weights = pd.DataFrame(WEIGHTS, labels, labels)
    with pytest.warns(hubadmm.DataWarning, match="No label of lambda3"):
        assert_array_equal(theta(lambda3=pd.Series(LAMBDA3, labels)), theta())
    with pytest.warns(hubadmm.DataWarning, match="No label of edge_weights"):
        assert_array_equal(theta(edge_weights=weights), theta())
    with pytest.raises(ValueError, match="edge_weights"):  # no release's estimator took them
        estimator(edge_weights=weights).fit(TABLE)


def test_numbers_that_are_names_are_not_taken_for_row_numbers():
    names = np.arange(100, 100 + P)
    with pytest.raises(ValueError, match="do not match"):
        theta(pd.DataFrame(S.to_numpy(), names, names), pd.Series(LAMBDA3, names + 1))


def test_new_names_in_a_series_with_other_labels_go_by_position():
    model = estimator().fit(TABLE)
    names = pd.Series([f"n{j}" for j in range(P)], [f"ENSG{j}" for j in range(P)])
    assert list(report.hub_table(model, names=names)["name"]) == [f"n{j}" for j in model.hubs_]


@pytest.mark.parametrize("method", ["value", "project", "gauge"])
@pytest.mark.parametrize("weights", [None, np.where(WEIGHTS > 1.5, np.inf, WEIGHTS // 0.3)])
def test_a_penalty_that_wraps_a_method_keeps_its_solvers_unless_it_changes_it(method, weights):
    def wrapped(factor):
        members = {method: lambda self, A: factor * getattr(HubPenalty, method)(self, A)}
        return type("Wrapped", (HubPenalty,), members)(0.3, 0.1, 0.6, edge_weights=weights)

    loss = hubadmm.GaussianLoss(S)
    expected = hubadmm.hgl(S, 0.3, 0.1, 0.6, edge_weights=weights)
    for solver in ("auto", "newton"):
        fit = hubadmm.solve(loss, wrapped(1), method=solver)
        assert fit.objective == pytest.approx(expected.objective, abs=1e-6)
        assert len(fit.hubs) > 0 and set(fit.hubs) == set(expected.hubs)
    with pytest.raises(ValueError, match="as_hub_penalty"):
        hubadmm.solve(loss, wrapped(1.001), method="newton")


@pytest.mark.parametrize("kind", [int, float, str])
def test_ordered_categories_of_numbers_are_those_numbers(kind):
    doses = np.array([0, 1, 2, 10, 100])[np.clip((X + 2.5).astype(int), 0, 4)]
    ordered = pd.DataFrame(doses).astype(kind).astype(pd.CategoricalDtype(ordered=True))
    assert_array_equal(estimator().fit(ordered).precision_, estimator().fit(doses).precision_)


def test_samples_named_like_annotation_are_read(tmp_path, capsys):
    TABLE[:100].T.add_prefix("NCBI_").to_csv(tmp_path / "genes.csv")
    assert main(["fit", str(tmp_path / "genes.csv"), "--variables-in-rows", *FLAGS]) == 0
    assert "100 samples" in capsys.readouterr().out


def test_a_python_without_lzma_and_bz2_reads_and_writes_the_rest(tmp_path):
    (tmp_path / "table.csv.gz").write_bytes(gzip.compress(TABLE.to_csv(index=False).encode()))
    code = f"""
import sys
for name in ("lzma", "_lzma", "bz2", "_bz2"):
    sys.modules[name] = None
import hubadmm
from hubadmm._cli import main
assert main(["fit", "table.csv.gz", *{FLAGS}]) == 0
hubadmm.export.write_graphml(fit := hubadmm.hgl([[2, 1], [1, 2]], 0.1), "network.gz")
hubadmm.export.write_graphml(fit, "network.xz")
"""
    environment = os.environ | {"PYTHONPATH": str(Path(hubadmm.__file__).parents[1])}
    command = [sys.executable, "-c", code]
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "built without lzma, so it cannot write network.xz" in run.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["network.gz", "table.csv.gz"]


@pytest.mark.parametrize("kind", [bool, "Int64", object, "category"])
def test_the_work_of_reading_a_mixed_frame_is_linear_in_its_width(kind):
    def calls(width):
        table = pd.DataFrame(np.random.default_rng(0).normal(size=(6, width))).add_prefix("g")
        table["flag"] = pd.Series([0, 1] * 3).astype(kind)
        lines = 0

        def count(*_):
            nonlocal lines
            lines += 1
            return count

        previous = sys.gettrace()
        sys.settrace(count)
        try:
            hubadmm.GaussianLoss.from_data(table)
        finally:
            sys.settrace(previous)
        return lines

    calls(5)
    assert calls(800) < 8.5 * calls(100)
