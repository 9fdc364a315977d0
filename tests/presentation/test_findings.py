"""Support, centrality, neighbours, factors, targets and differences reach every kind of output."""

import copy
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hubadmm
from hubadmm import export, report


def words(fit):
    return " ".join(report.summary(fit).split())


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)  # the figure takes most of the time
    return lambda fit: {path.name: path for path in export.save(fit, tmp_path)}


def test_a_default_fit_reports_support_with_no_option_set(regulated):
    nodes, edges = regulated.node_table(), regulated.edge_table()
    np.testing.assert_array_equal(nodes["support"], regulated.hub_support_[nodes.index])
    ends = [edges[end].str[1:].astype(int) for end in ("source", "target")]
    np.testing.assert_array_equal(edges["support"], regulated.edge_support_.toarray()[*ends])
    firm = (edges["support"] >= 0.5).sum()
    assert f"0.8 for 2 of 2 hubs, and at least 0.5 for {firm} of {len(edges)}" in words(regulated)
    assert "Both hubs repeat in these data." in words(regulated)


def test_a_borderline_hub_does_not_look_certain(regulated):
    fit = copy.copy(regulated)
    fit.hub_scores_, fit.hub_support_ = np.r_[9, 4.2, np.ones(78)], np.full(80, 0.969)
    assert "in at least 96% of the halves. New samples will agree less" in words(fit)
    assert "do. v1 only just reaches the score of 4 that a hub needs." in words(fit)


def test_fragile_hubs_are_named_in_a_plain_sentence(supported, solution):
    first, *others = supported.hub_names_
    assert f"{len(others)} of {len(others) + 1} hubs are fragile." in words(supported)
    assert f"times, {', '.join(others[:5])} and {len(others) - 5} more were" in words(supported)
    assert " 0.79 " in words(supported)  # not rounded up to the share that it missed
    assert f"The data cannot tell {first} from its stand-ins" in words(supported)
    assert "It was not measured whether these hubs repeat." in words(solution)


def test_strength_and_influence_sum_the_partial_correlations(model):
    theta = model.solution_.theta
    partial = np.eye(30) - theta / np.sqrt(np.outer(theta.diagonal(), theta.diagonal()))
    nodes = model.node_table().sort_index()
    np.testing.assert_allclose(nodes["strength"], np.abs(partial).sum(axis=0), atol=1e-12)
    np.testing.assert_allclose(nodes["expected_influence"], partial.sum(axis=0), atol=1e-12)
    np.testing.assert_array_equal(nodes.filter(like="strength_"), model.strength_interval_)
    np.testing.assert_array_equal(nodes.filter(like="influence_"), model.influence_interval_)
    assert "Stability is how often a refit made the node a hub" in words(model)


def test_neighbours_are_a_column_of_theta(model):
    node = model.node_table().index[10]
    column = np.where(np.arange(30) == node, 0, model.solution_.theta[node])
    table = model.neighbors(f"v{node}")
    assert len(table) > 1 and sorted(table.index) == np.flatnonzero(column).tolist()
    np.testing.assert_array_equal(table["weight"], column[table.index])
    assert table["partial_correlation"].abs().is_monotonic_decreasing
    pd.testing.assert_frame_equal(model.neighbors(node), table)
    with pytest.raises(ValueError, match=r"No variable is named 'V12'\. Names like it: 'v12'"):
        model.neighbors("V12")
    with pytest.raises(ValueError, match="from 0 to 29, not -1"):
        model.neighbors(-1)


def test_targets_are_ranked_and_saved_for_enrichment(regulated, solution, saved):
    pairs, files = regulated.target_table(n=None), saved(regulated)
    true = {("v0", f"v{j}", 1) for j in range(10, 25)} | {
        ("v1", f"v{j}", -1) for j in range(25, 40)
    }
    assert set(pairs[["regulator", "target", "sign"]][:30].itertuples(index=False)) == true
    assert pairs["score"].is_monotonic_decreasing and not pairs["edge"].all()
    edges = {frozenset(ends) for ends in regulated.edge_table()[["source", "target"]].to_numpy()}
    assert pairs["edge"].tolist() == [frozenset(ends) in edges for ends in pairs.values[:, :2]]
    pd.testing.assert_frame_equal(pd.read_csv(files["ranked_targets.csv"]), pairs)
    sets = [line.split("\t") for line in files["hub_targets.gmt"].read_text().splitlines()]
    assert {hub: members for hub, _, *members in sets} == {
        hub: regulated.neighbors(hub)["name"].tolist() for hub in ("v0", "v1")
    }
    with pytest.raises(ValueError, match="at least 1"):
        regulated.target_table(n=0)
    with pytest.raises(TypeError, match="no ranked pairs"):
        report.target_table(solution)


def test_factors_are_described_and_saved_and_go_with_their_run(regulated, solution, saved):
    leader = np.abs(regulated.factor_loadings_).argmax()
    share = f"{regulated.factor_variance_[0]:.0%}"
    assert f"1 hidden factor taken out, with {share} of the variance" in words(regulated)
    assert f"Factor 1 {share}, loading most on v{leader} (" in words(regulated)
    files = saved(regulated)
    loadings, scores = (pd.read_csv(files[f"factor_{x}.csv"]) for x in ("loadings", "scores"))
    np.testing.assert_allclose(loadings[["factor_1"]], regulated.factor_loadings_)
    np.testing.assert_allclose(scores[["factor_1"]], regulated.factor_scores_)
    assert (loadings["name"][3], scores["row"][3]) == ("v3", "'=row3")
    assert set(saved(solution)) == {name for name, path in files.items() if path.exists()}


def test_a_hub_that_tracks_a_broad_component_is_named(supported):
    fit = copy.copy(supported)
    fit.factor_trackers_ = fit.hubs_[:1]
    assert f"{fit.hub_names_[0]} closely tracks a broad component" in words(fit)
    assert "fit(X, covariates=...)" in fit.summary() and "broad" not in words(supported)
    assert "out with n_factors=1," in words(fit)


def test_a_low_rank_term_is_stated_with_its_price(data):
    fit = hubadmm.hgl(data.corr(), 0.2, lambda_rank=0.5)
    assert "lambda_rank = 0.5 " in words(fit) and f"part of rank {fit.rank} " in words(fit)


def test_a_comparison_says_what_changed_in_every_file(comparison, saved):
    assert "The networks of control and treated differ (p = 0.01)." in words(comparison)
    files = saved(comparison)
    hubs, edges = pd.read_csv(files["hubs.csv"]), pd.read_csv(files["edges.csv"])
    assert hubs["name"].tolist() == comparison.hub_names_ and {"v0", "v10"} <= set(hubs["name"])
    np.testing.assert_allclose(hubs["p_value"], comparison.p_values_[hubs["node"]])
    np.testing.assert_allclose(edges["difference"], edges["second_group"] - edges["first_group"])
    graph = nx.read_graphml(files["network.graphml"])
    assert {graph.edges["v0", f"v{j}"]["change"] for j in range(1, 7)} == {"lost"}
    assert {graph.edges["v10", f"v{j}"]["change"] for j in range(11, 17)} == {"gained"}
    assert export.to_sparse(comparison, "difference")[0, 1] < 0
