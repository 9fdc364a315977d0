"""Tables, exports and plots say what the solution holds."""

import csv
import sys
import tracemalloc
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse
from sklearn.exceptions import NotFittedError

import hubadmm
from hubadmm import export, plot, report

AWKWARD = ["=SUM(A1)", "<b>", "$x_$", 'a,"b"\n&\'c', "-1+1", "'@x", "Größe", "\x1b[2J"]


@pytest.fixture(scope="module")
def awkward_names(solution):
    """The hubs get the worst of them, so that every output has to show them."""
    names = list(solution.names)
    for j, name in zip(report.node_table(solution).index, AWKWARD, strict=False):
        names[j] = name
    return names


@pytest.fixture
def ax():
    return Figure(figsize=(7, 7), layout="constrained").subplots()


def position(names):
    return np.array([int(name[1:]) for name in names])


def test_the_edge_table_has_each_edge_once(solution):
    edges = report.edge_table(solution)
    i, j = position(edges["source"]), position(edges["target"])
    theta, V = solution.theta, solution.V
    rebuilt = np.diag(theta.diagonal())
    rebuilt[i, j] = rebuilt[j, i] = edges["weight"]
    np.testing.assert_array_equal(rebuilt, theta)
    assert len(edges) == solution.n_edges
    assert edges["in_Z"].tolist() == (solution.Z[i, j] != 0).tolist()
    assert edges["in_V"].tolist() == ((V[i, j] != 0) | (V[j, i] != 0)).tolist()
    assert np.isin(i[edges["in_V"]], solution.hubs).all()
    assert edges["partial_correlation"].abs().is_monotonic_decreasing


def test_partial_correlation_is_the_correlation_given_the_rest(solution):
    edge = report.edge_table(solution).iloc[0]
    pair = position([edge["source"], edge["target"]])
    rest = np.setdiff1d(np.arange(solution.p), pair)
    sigma = np.linalg.inv(solution.theta)
    cross = sigma[np.ix_(rest, pair)]
    given = sigma[np.ix_(pair, pair)] - cross.T @ np.linalg.solve(sigma[np.ix_(rest, rest)], cross)
    expected = given[0, 1] / np.sqrt(given[0, 0] * given[1, 1])
    assert edge["partial_correlation"] == pytest.approx(expected)


def test_other_models_have_no_partial_correlation(data):
    covariance = hubadmm.hcg(4 * data.corr(), 0.8)
    edges = report.edge_table(covariance)
    assert len(edges) > 0 and "partial_correlation" not in edges
    np.testing.assert_allclose(edges["correlation"], edges["weight"] / 4)
    binary = report.edge_table(hubadmm.hbn((data > 0).astype(int), 10))
    assert list(binary) == ["source", "target", "weight", "in_Z", "in_V"] and len(binary) > 0


def test_an_estimator_adds_scores_and_stability(model):
    hubs, nodes, edges = model.hub_table(), model.node_table(), model.edge_table()
    assert hubs["name"].tolist() == list(model.hub_names_) != []
    np.testing.assert_array_equal(hubs.index, model.hubs_)
    degrees = np.count_nonzero(model.solution_.theta, axis=0) - 1
    np.testing.assert_array_equal(nodes["degree"], degrees[nodes.index])
    np.testing.assert_array_equal(nodes["stability"], model.hub_frequency_[nodes.index])
    assert nodes[~nodes["hub"]]["score"].is_monotonic_decreasing
    frequency = model.edge_frequency_.toarray()
    expected = frequency[position(edges["source"]), position(edges["target"])]
    np.testing.assert_array_equal(edges["stability"], expected)


def test_the_summary_states_hubs_edges_penalties_and_certificate(solution):
    text = report.summary(solution)
    assert "lambda1 = 0.15, lambda2 = 0.1, lambda3 = 0.6" in text
    assert f"{len(solution.hubs)} hubs, {solution.n_edges} edges" in text
    assert f"  certified: objective {solution.objective:.10g}, duality gap" in text
    listed = [line.split() for line in text.splitlines()[-len(solution.hubs) :]]
    assert listed == [[f"v{j}", str(solution.degrees[j])] for j in solution.hubs]
    assert report.summary(solution, max_hubs=1).endswith(f"and {len(solution.hubs) - 1} more")


def test_an_uncertified_fit_says_so_everywhere(data, ax):
    with pytest.warns(hubadmm.ConvergenceWarning):
        rough = hubadmm.hgl(data.corr(), 0.15, 0.1, 0.6, max_iter=2, method="admm")
    assert "NOT CERTIFIED" in report.summary(rough)
    assert "not certified" in plot.network(rough, ax).get_title()
    assert "not certified" in plot.convergence(rough, Figure().subplots()).lines[0].get_label()


def test_an_empty_graph_goes_through_everything(data, tmp_path):
    empty = hubadmm.hgl(data.corr().to_numpy(), 5.0)
    assert "No node is a hub" in report.summary(empty)
    assert export.to_sparse(empty).nnz == 0
    export.save(empty, tmp_path)
    assert pd.read_csv(tmp_path / "edges.csv").empty and pd.read_csv(tmp_path / "hubs.csv").empty
    assert list(nx.read_graphml(tmp_path / "network.graphml")) == [f"x{j}" for j in range(30)]
    assert plot.heatmap(empty, Figure().subplots()).get_title() == "V: 0 non-zero columns"
    assert len(plot.convergence(empty, Figure().subplots()).lines) == 1


def test_bad_arguments_name_the_cause(solution):
    with pytest.raises(NotFittedError, match="call fit"):
        hubadmm.HubGraphicalLasso().summary()
    with pytest.raises(TypeError, match="not a ndarray"):
        report.summary(solution.theta)
    with pytest.raises(ValueError, match="2 entries for 30 variables"):
        report.hub_table(solution, names=["a", "b"])
    with pytest.raises(ValueError, match="'partial_correlation' for the gaussian"):
        export.to_sparse(solution, "correlation")
    with pytest.raises(TypeError, match="needs a fitted estimator"):
        plot.selection_path(solution)


def test_sparse_networkx_and_graphml_hold_the_same_graph(model, tmp_path):
    expected = model.solution_.theta - np.diag(model.solution_.theta.diagonal())
    np.testing.assert_array_equal(export.to_sparse(model).toarray(), expected)
    np.testing.assert_array_equal(export.to_sparse(model, "adjacency").toarray(), expected != 0)
    graph = export.to_networkx(model)
    np.testing.assert_array_equal(nx.to_numpy_array(graph), expected)
    assert {name for name, hub in graph.nodes(data="hub") if hub} == set(model.hub_names_)

    export.write_graphml(model, tmp_path / "g.graphml")
    read = nx.read_graphml(tmp_path / "g.graphml")
    assert nx.utils.edges_equal(read.edges(data=True), graph.edges(data=True))
    for name, attributes in graph.nodes(data=True):
        assert read.nodes[name] == attributes | {"name": name, "label": name}


def test_repeated_names_do_not_merge_nodes(solution):
    graph = export.to_networkx(solution, names=["gene"] * 30)
    assert (len(graph), graph.number_of_edges()) == (30, solution.n_edges)


def test_names_stay_text_in_every_file(solution, awkward_names, tmp_path):
    export.save(solution, tmp_path, names=awkward_names)
    with (tmp_path / "nodes.csv").open(encoding="utf-8-sig", newline="") as file:
        written = [row["name"] for row in csv.DictReader(file)]
    assert written[:8] == ["'=SUM(A1)", *AWKWARD[1:4], "'-1+1", "''@x", *AWKWARD[6:]]
    assert pd.read_csv(tmp_path / "hubs.csv")["name"][0] == "'=SUM(A1)"
    edges = pd.read_csv(tmp_path / "edges.csv")
    assert len(edges) == solution.n_edges
    assert set(edges["source"]) | set(edges["target"]) <= set(written)
    graph = nx.read_graphml(tmp_path / "network.graphml")
    assert [graph.nodes[name]["label"] for name in AWKWARD[:-1]] == AWKWARD[:-1]
    assert "\x1b" not in (tmp_path / "summary.txt").read_text(encoding="utf-8")


@pytest.mark.parametrize("draw", [plot.network, plot.heatmap])
def test_names_stay_text_in_plots(solution, draw, ax):
    names = list(solution.names)
    names[solution.hubs[0]] = "$x_$"  # as mathematics, this fails to render
    assert draw(solution, ax, names=names) is ax
    ax.figure.draw_without_rendering()
    assert "$x_$" in [text.get_text() for text in [*ax.texts, *ax.get_xticklabels()]]


def test_the_network_draws_every_edge_and_names_the_hubs_apart(solution, ax):
    plot.network(solution, ax)
    assert len(ax.collections[0].get_segments()) == solution.n_edges
    labels = {text.get_text(): text.get_window_extent() for text in ax.texts if text.get_text()}
    assert {f"v{j}" for j in solution.hubs} <= set(labels)
    assert all(box.count_overlaps(list(labels.values())) == 1 for box in labels.values())


def test_a_thinned_network_says_so(solution, ax):
    plot.network(solution, ax, max_edges=35, max_labels=0)
    assert len(ax.collections[0].get_segments()) == 35 < solution.n_edges
    assert "35 edges drawn" in ax.get_title() and not ax.texts


@pytest.mark.parametrize("part", ["Z", "V", "theta"])
def test_a_heat_map_shows_each_entry_under_its_names(solution, part, ax):
    plot.heatmap(solution, ax, part=part)
    rows = position([text.get_text() for text in ax.get_yticklabels()])
    columns = position([text.get_text() for text in ax.get_xticklabels()])
    matrix = getattr(solution, part) * (1 - np.eye(30))
    image = ax.images[0].get_array().filled(0)
    np.testing.assert_array_equal(image, matrix[np.ix_(rows, columns)])
    assert np.count_nonzero(image) == np.count_nonzero(matrix)


def test_the_selection_path_marks_the_winner_and_the_failures(model, ax):
    scores = model.scores_.copy()
    scores.loc[scores.index[~scores["selected"]][0], "converged"] = False
    plot.selection_path(SimpleNamespace(**vars(model) | {"scores_": scores}), ax)
    dots, star = (collection.get_offsets() for collection in ax.collections)
    assert len(dots) == len(scores) - 1
    assert star.tolist() == [[model.solution_.n_edges, scores["score"].min()]]
    assert ax.lines[-1].get_label() == "did not converge (1)"


def test_convergence_ends_at_the_reported_gap(solution, ax):
    gaps = plot.convergence(solution, ax).lines[0].get_ydata()
    assert gaps[-1] == pytest.approx(solution.gap) and gaps[0] > 1000 * gaps[-1]


def test_convergence_shows_the_newton_steps_that_had_no_gap_yet(data, ax):
    fit = hubadmm.hgl(data.corr(), 0.15, 0.1, 0.6, method="newton")
    assert np.isinf(fit.history[0].gap)
    gaps = plot.convergence(fit, ax).lines[0].get_ydata()
    assert len(gaps) == fit.n_iter + 1 and np.isfinite(gaps).all()


def test_names_stay_apart_when_the_axis_shrinks_later(solution):
    figure = Figure(figsize=(12, 12))
    ax = plot.network(solution, figure.subplots())
    figure.set_size_inches(4, 4)
    figure.draw_without_rendering()
    boxes = [
        text.get_window_extent() for text in ax.texts if text.get_visible() and text.get_text()
    ]
    assert len(boxes) > 10
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_genome_never_goes_dense():
    p, leaves = 20_000, np.arange(1, 20_000, 40)
    V = sparse.csr_array((np.full(len(leaves), 0.01), (leaves, 0 * leaves)), shape=(p, p))
    Z = sparse.eye_array(p, format="csr")
    star = SimpleNamespace(
        p=p, theta_sparse=Z + V + V.T, Z_sparse=Z, V_sparse=V, hubs=[0], names=None,
        degrees=((V + V.T) != 0).sum(axis=0), n_edges=len(leaves), model="gaussian", converged=True,
    )  # fmt: skip
    tracemalloc.start()
    try:
        assert len(report.edge_table(star)) == export.to_sparse(star).nnz / 2 == len(leaves)
        assert plot.heatmap(star, Figure().subplots(), part="theta").images[0].get_array().any()
        plot.network(star, Figure().subplots(), max_edges=50)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < p * p / 4  # far below even a p x p mask


def test_new_names_that_carry_labels_are_matched_by_them(solution):
    symbols = pd.Series([f"g{j}" for j in range(31)], index=[f"v{j}" for j in range(31)])[::-1]
    expected = [f"g{j}" for j in solution.hubs]
    for names in (symbols, symbols.to_dict(), symbols[::-1][:30].reset_index(drop=True)):
        assert report.hub_table(solution, names=names)["name"].tolist() == expected
    with pytest.raises(ValueError, match="lacks 1 variable, such as 'v3'"):
        report.hub_table(solution, names=symbols.drop("v3"))
    with pytest.raises(ValueError, match="repeats a label"):
        report.hub_table(solution, names=pd.concat([symbols, symbols]))


@pytest.mark.parametrize("odd", ["\x1b", "\x00", "\n", "\udc80", "\uffff"], ids=ascii)
def test_names_that_are_alike_once_escaped_stay_apart(solution, odd, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    first, second = solution.hubs[:2]
    names, literal = list(solution.names), f"a{ascii(odd)[1:-1]}b"
    names[first], names[second] = f"a{odd}b", literal
    export.save(solution, tmp_path, names=names)

    graph = nx.read_graphml(tmp_path / "network.graphml")
    assert (len(graph), graph.number_of_edges()) == (30, solution.n_edges)
    assert graph.degree[literal] == solution.degrees[second] and list(graph)[second] == literal
    assert len({label for _, label in graph.nodes(data="label")}) == 30
    nodes, edges = (pd.read_csv(tmp_path / name) for name in ("nodes.csv", "edges.csv"))
    ends = pd.concat([edges["source"], edges["target"]]).value_counts()
    assert ends.reindex(nodes["name"], fill_value=0).tolist() == nodes["degree"].tolist()
    listed = (tmp_path / "summary.txt").read_text(encoding="utf-8").split("degree\n")[1]
    assert [line.rsplit(maxsplit=1)[0].strip() for line in listed.splitlines()[:2]] == [
        f"{literal} (2)",
        literal,
    ]
    assert len(export.to_networkx(solution, names=names)) == 30


@pytest.mark.parametrize("draw", [plot.network, plot.heatmap])
def test_names_that_are_alike_once_shortened_stay_apart(solution, draw, ax):
    draw(solution, ax, names=[f"{'a' * 20}{j}{'z' * 20}" for j in range(30)])
    texts = [text.get_text() for text in (ax.texts or ax.get_yticklabels()) if text.get_text()]
    assert len(set(texts)) == len(texts) > 10
