"""What users pickled with a release opens whole in every later one."""

import pickle
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import stored_samples
from numpy.testing import assert_allclose
from sklearn.base import clone

import hubadmm
from hubadmm._storage.schema import FORMAT

pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.InconsistentVersionWarning", "ignore::hubadmm.SelectionWarning"
)
every_format = pytest.mark.parametrize("number", range(1, FORMAT + 1))


def load(group, number):
    if number == 1 and group != "solutions" and (pd.__version__ < "3" or not find_spec("pyarrow")):
        pytest.skip("format 1 holds the objects of the pandas 3 and Arrow that wrote it")
    return pickle.loads(stored_samples.contents(group, number))


def check_reports_and_refits(model, data):
    assert "certified" in model.summary()
    assert len(model.node_table()) == model.n_features_in_
    assert len(model.hub_table()) == len(model.hubs_)
    assert np.isfinite(model.score(data))
    assert clone(model).get_params().keys() == model.get_params().keys()
    assert type(model).__name__ in repr(model)
    assert model.fit(data).solution_.converged


@every_format
def test_the_format_has_its_samples(number):
    for group in stored_samples.GROUPS:
        assert stored_samples.path_of(group, number).exists(), "run tests/storage/stored_samples.py"


@every_format
def test_solutions_keep_their_values_and_their_proof(number):
    for loss, fit, expected in load("solutions", number):
        for name, value in expected.items():
            assert getattr(fit, name) == pytest.approx(value, abs=1e-12), name
        proof = hubadmm.certify(loss, fit.penalty, fit.theta, dual=fit.dual)
        assert proof.gap <= fit.gap + 1e-10
        assert hubadmm.solve(loss, fit.penalty, warm_start=fit).converged


@every_format
def test_estimators_score_report_and_refit(number):
    for model, values, score, edges in load("estimators", number):
        data = pd.DataFrame(values, columns=model.feature_names_in_)
        assert model.score(data) == pytest.approx(score)
        pd.testing.assert_frame_equal(model.edge_table()[list(edges)], pd.DataFrame(edges))
        check_reports_and_refits(model, data)


@every_format
def test_other_estimators_and_a_users_own_work_too(number):
    stored = load("others", number)
    default, labelled, *_, own = stored["fitted"]
    assert_allclose(default.precision_, stored["precision"])
    assert default.penalty_ is default.solution_.penalty
    assert labelled.hub_weights["gene3"] == 0.5 and labelled.edge_weights.shape == (12, 12)
    assert labelled.scores_["selected"].sum() == 1
    assert (own.tag, own.trips, own.opened) == ("kept", 1, True) and own.me[0] is own
    for model in stored["fitted"]:
        names = getattr(model, "feature_names_in_", None)
        check_reports_and_refits(model, pd.DataFrame(stored["X"], columns=names))
    for model in stored["unfitted"]:
        assert not [name for name in vars(model) if name.endswith("_")]
        check_reports_and_refits(model.fit(stored["X"]), stored["X"])
    assert stored["unfitted"][0].get_params() == hubadmm.HubGraphicalLasso().get_params()


@pytest.mark.parametrize("number", range(2, FORMAT + 1))
def test_an_estimator_still_adjusts_new_rows_for_its_covariates(number):
    stored = load("others", number)
    data = stored_samples.with_batch(pd.DataFrame(stored["X"]).add_prefix("gene"))
    assert stored["adjusted"].covariate_names_ == ["batch"]
    assert stored["adjusted"].score(data) == pytest.approx(stored["adjusted score"])


@pytest.mark.parametrize("number", [1, 2])
def test_a_fit_from_before_the_evidence_says_what_it_lacks(number, tmp_path):
    default = load("others", number)["fitted"][0]
    assert default.hub_support_ is default.edge_support_ is default.hub_candidates_ is None
    assert default.n_factors_ == default.solution_.rank == 0
    with pytest.raises(TypeError, match="must be fitted again"):
        default.target_table()
    assert "report.html" in {path.name for path in hubadmm.export.save(default, tmp_path)}
    again = pickle.loads(pickle.dumps(default))
    assert again.summary() == default.summary()
    assert_allclose(again.hub_scores_, default.hub_scores_)


@pytest.mark.parametrize("number", range(3, FORMAT + 1))
def test_factors_targets_and_comparisons_come_back(number):
    stored = load("others", number)
    X = pd.DataFrame(stored["X"]).add_prefix("gene")
    for name, table in stored_samples.tables(stored).items():
        pd.testing.assert_frame_equal(table, pd.DataFrame(stored["tables"][name]))

    model = stored["with factors"]
    assert model.n_factors_ == 1 and model.factor_rows_[0] == "row 0"
    assert model.solution_.rank > 0
    assert model.score(X) == pytest.approx(stored["score with factors"])
    assert_allclose(model.precision_, stored["precision with factors"])
    check_reports_and_refits(model, X)

    loss, fit = stored["low rank"]
    again = hubadmm.solve(loss, fit.penalty, lambda_rank=fit.lambda_rank, warm_start=fit)
    assert again.rank == fit.rank > 0 and again.objective == pytest.approx(fit.objective)

    comparison = stored["comparison"]
    assert comparison.hub_names_ == ["gene0"] and comparison.p_value_ == 0.05
    assert comparison.edge_changes_[0, 1] == "gained" and "certified" in comparison.summary()
    assert hubadmm.solve(stored["difference loss"], hubadmm.HubPenalty(0.2)).converged


@every_format
def test_the_parts_of_a_problem_and_the_small_results_open(number):
    stored = load("others", number)
    (penalty, slotted), (loss, own, noted) = stored["penalties"], stored["losses"]
    assert (slotted.note, noted.note) == ("in a slot", "kept")
    proof = stored["certificate"]
    for each in (loss, noted):
        assert hubadmm.solve(each, penalty).objective == pytest.approx(proof.objective, abs=1e-6)
    assert proof.certified and proof.lower_bound == pytest.approx(loss.lower_bound(proof.dual))
    assert stored["progress"].objective == pytest.approx(proof.objective)
    assert hubadmm.solve(own, slotted).objective == pytest.approx(stored["own fit"].objective)
    assert_allclose(stored["call"](own.S).theta, stored["path"][1].theta, atol=1e-3)
    assert stored["simulation"].X.shape == (5, 4) and "certified" in repr(stored["summary"])
    assert [repr(warning) for warning in stored["warnings"]] == [
        "ConvergenceWarning('slow')",
        "SelectionWarning('odd')",
    ]
    assert all(getattr(hubadmm, name) is found for name, found in stored["names"].items())


@pytest.mark.parametrize("opener", ["pickle", "joblib"])
def test_a_new_process_opens_format_1_with_no_import_of_its_own(opener, tmp_path):
    """The first class that a pickle names may be in a module that is gone."""
    path = tmp_path / "fit.pickle"
    path.write_bytes(
        {
            "pickle": b"chubadmm._selection._advice\nSelectionWarning\n.",
            "joblib": stored_samples.contents("solutions", 1),
        }[opener]
    )
    code = f"import {opener}, sys; print({opener}.load(open(sys.argv[1], 'rb')))"
    root = Path(hubadmm.__file__).parents[1]
    run = subprocess.run([sys.executable, "-c", code, path], capture_output=True, cwd=root)
    assert (b"Warning" if opener == "pickle" else b"Solution(binary") in run.stdout, run.stderr


def test_only_the_old_names_are_answered():
    with pytest.raises(ModuleNotFoundError):
        pickle.loads(b"chubadmm._nowhere\nSolution\n.")
    with pytest.raises(AttributeError):
        pickle.loads(b"chubadmm._solution\nsolve\n.")
