"""The summary, in text and in a notebook, gives the evidence as well as the verdict."""

import copy
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import sklearn
from IPython.core.formatters import DisplayFormatter
from sklearn.base import BaseEstimator

import hubadmm
from hubadmm import export


def stand_ins(fit):
    return list(fit.node_table()["name"][-7:])


def test_the_node_table_and_the_graphs_name_each_stand_ins_hub(annotated, tmp_path):
    nodes, hub = annotated.node_table(), annotated.hub_names_[0]
    # Programs may read these by position, so new columns come after them.
    assert list(nodes)[:6] == ["name", "hub", "degree", "score", "stability", "stand_in_for"]
    assert list(annotated.hub_table())[:4] == ["name", "degree", "score", "stability"]
    expected = dict.fromkeys(stand_ins(annotated), hub)
    assert nodes.set_index("name")["stand_in_for"].dropna().to_dict() == expected
    export.write_graphml(annotated, tmp_path / "g.graphml")
    for graph in (export.to_networkx(annotated), nx.read_graphml(tmp_path / "g.graphml")):
        assert nx.get_node_attributes(graph, "stand_in_for") == expected


def test_a_stand_ins_hub_is_no_formula_in_a_spreadsheet(annotated, tmp_path):
    export.save(annotated, tmp_path, names=[f"={j}" for j in range(30)])
    nodes = pd.read_csv(tmp_path / "nodes.csv")
    assert nodes["stand_in_for"].dropna().tolist() == [f"'={annotated.hubs_[0]}"] * 7


def test_the_summary_gives_stand_ins_and_warnings(annotated):
    def row(text):
        return next(line for line in text.splitlines() if line.split()[:1] == [hub])

    hub, names = annotated.hub_names_[0], stand_ins(annotated)
    assert row(annotated.summary()).endswith(f"  {', '.join(names[:5])} and 2 more")
    assert row(annotated.summary(max_hubs=None)).endswith(f"  {', '.join(names)}")
    assert f"  Warning      {annotated.data_warnings_[0]}\n" in annotated.summary()


def test_an_older_fit_without_the_new_attributes_reads_as_before(annotated):
    old = copy.copy(annotated)
    del old.stand_in_for_, old.data_warnings_
    assert "stand" not in old.summary() and "Warning" not in old.summary()
    assert "stand_in_for" not in old.node_table()


def test_without_a_hub_the_leading_candidates_show_with_their_evidence(data):
    model = hubadmm.HubGraphicalLasso(0.3, hub_threshold=1e6).fit(data)
    above, _, *rows = model.summary().split("\n\n")[1].splitlines()
    assert above.startswith("No node is a hub.") and "a hub needs 1e+06" in above
    leading = np.argsort(-model.hub_scores_, kind="stable")[:5]
    assert [row.split() for row in rows] == [
        [f"v{j}", str(model.solution_.degrees[j]), f"{model.hub_scores_[j]:.1f}"] for j in leading
    ]
    assert "a hub needs" not in hubadmm.HubGraphicalLasso(0.3, 9, 9).fit(data).summary()


def shown(thing):
    return DisplayFormatter().format(thing)[0]


def cells(html):
    return [cell.text for cell in ElementTree.fromstring(html).iter() if cell.tag in ("td", "th")]


def test_a_notebook_shows_a_fitted_estimator_as_its_summary(annotated):
    bundle = shown(annotated)
    assert bundle["text/html"] == annotated._repr_html_()
    assert set(annotated.hub_names_) < set(cells(bundle["text/html"]))
    words = "".join(ElementTree.fromstring(bundle["text/html"]).itertext())
    assert annotated.data_warnings_[0] in words and "certified" in words
    assert bundle["text/plain"] == f"{annotated!r}\n\n{annotated.summary()}"
    with sklearn.config_context(display="text"):
        assert list(shown(annotated)) == ["text/plain"]


def test_a_notebook_shows_an_unfitted_estimator_as_scikit_learn_does():
    model = hubadmm.HubBinaryNetwork(n_hubs=2)
    bundle = shown(model)
    assert bundle["text/plain"] == BaseEstimator._repr_mimebundle_(model)["text/plain"]
    assert "sk-top-container" in bundle["text/html"] and "sk-top-container" in model._repr_html_()


def test_a_notebook_shows_a_solution_with_its_names_as_text(data):
    frame = data.add_prefix("<b>$&")
    solution = hubadmm.hgl(frame.corr(), 0.15, 0.1, 0.6)
    bundle = shown(solution)
    assert bundle["text/plain"] == repr(solution)
    assert cells(bundle["text/html"])[-2 * len(solution.hubs) :] == [
        text for j in solution.hubs for text in (frame.columns[j], str(solution.degrees[j]))
    ]


class Lasso(hubadmm.Penalty):
    def value(self, theta):
        return 0.2 * np.abs(theta - np.diag(theta.diagonal())).sum()

    def project(self, A):
        return A.clip(-0.2, 0.2)

    def gauge(self, L):
        return np.abs(L).max() / 0.2


def test_a_users_own_penalty_goes_through_everything(data, tmp_path):
    solution = hubadmm.solve(hubadmm.GaussianLoss(data.corr()), Lasso())
    assert len(export.save(solution, tmp_path)) == 7
    text = (tmp_path / "summary.txt").read_text()
    assert text.startswith("Gaussian network\n") and f"Penalties    {Lasso()!r}\n" in text
    assert len(pd.read_csv(tmp_path / "edges.csv")) == solution.n_edges > 0
    assert repr(Lasso()) in cells(solution._repr_html_())


def test_a_gap_that_is_all_rounding_does_not_ask_for_more_iterations(solution):
    stuck = copy.copy(solution)
    stuck.converged, stuck.gap, stuck.rounding = False, 1e-3, 9e-4
    assert "NOT CERTIFIED (too ill-conditioned" in hubadmm.report.summary(stuck)
    stuck.rounding = 1e-12
    assert "NOT CERTIFIED (raise max_iter or tol)" in hubadmm.report.summary(stuck)


def test_the_summary_says_how_the_data_were_prepared(data, model):
    prepared = hubadmm.HubGraphicalLasso(0.5, 1, 1, transform="rank")
    text = prepared.fit(data, covariates=["v0", "v1"]).summary()
    assert "  Prepared     rank transform; adjusted for v0, v1\n" in text
    assert "Prepared" not in model.summary()
