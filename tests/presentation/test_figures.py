"""Figures share a layout, colour groups, and stay legible when large or without hubs."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

import hubadmm
from hubadmm import plot


def axis():
    return Figure(figsize=(7, 7), layout="constrained").subplots()


def dots(ax):
    """From each drawn node's place to its colour."""
    pairs = (zip(c.get_offsets(), c.get_facecolors(), strict=True) for c in ax.collections[1:])
    return {tuple(place): tuple(colour) for some in pairs for place, colour in some}


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_two_networks_share_places_and_colours_by_name(data, solution):
    other = hubadmm.hgl(data.iloc[:, :4:-1].corr(), 0.3)
    positions = plot.layout(other, solution)
    groups = pd.Series(["odd", "even"] * 14, index=[f"v{j}" for j in range(1, 29)])
    colors = {"odd": "red", "even": "blue"}
    for fit in (solution, other):
        ax = plot.network(fit, axis(), positions=positions, groups=groups, colors=colors)
        assert dots(ax) == {
            tuple(positions.loc[name]): to_rgba(colors.get(groups.get(name), "#5d6875"))
            for name in fit.names
        }
        assert len(ax.collections[0].get_segments()) == fit.n_edges
        assert {"odd", "even"} < set(legend(ax))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"positions": {"v0": (0, 0)}}, "positions lacks 29 variables, such as 'v1'"),
        ({"positions": np.zeros((30, 3))}, "two numbers"),
        ({"positions": np.full((30, 2), np.nan)}, "missing or infinite"),
        ({"groups": ["a", "b"]}, "2 entries for 30 variables"),
        ({"groups": {"V0": "a"}}, "names no variable"),
        ({"groups": ["a"] * 30, "colors": {"b": "red"}}, "no colour for the group 'a'"),
        ({"colors": ["reddish"] * 30}, "'reddish'"),
    ],
)
def test_bad_places_groups_and_colours_name_the_cause(solution, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        plot.network(solution, axis(), **arguments)


def test_a_large_network_draws_each_hub_amid_its_own_neighbours(forest):
    ax = plot.network(forest(1500, 15), axis())
    assert "500 of 1,500 nodes" in " ".join(ax.get_title().split())
    assert {text.get_text() for text in ax.texts} - {""} == {f"x{j}" for j in range(15)}
    hubs = ax.collections[-1].get_offsets()
    starts, leaves = np.swapaxes(ax.collections[0].get_segments(), 0, 1)
    nearest = np.linalg.norm(leaves[:, None] - hubs, axis=2).argmin(axis=1)
    assert np.mean((hubs[nearest] == starts).all(axis=1)) > 0.95


def test_the_legend_tells_fragile_hubs_and_kinds_of_change(supported, comparison):
    assert "fragile hub (support under 80%)" in legend(plot.network(supported, axis()))
    changes = legend(plot.network(comparison, axis()))
    assert {"rewired hub", "gained in treated", "lost in treated"} <= set(changes)
    assert "in treated minus that in control" in plot.heatmap(comparison, axis()).get_title()


@pytest.mark.parametrize("solver", [hubadmm.hgl, hubadmm.hcg])
def test_without_hubs_a_heat_map_shows_the_edges_and_blue_goes_together(solver):
    ax = plot.heatmap(solver([[1, 0.5], [0.5, 1]], 0.2), axis())
    assert "this shows theta" in ax.get_title()
    red, _, blue, _ = ax.images[0].to_rgba(ax.images[0].get_array())[0, 1]
    assert blue > red


def test_the_ticks_of_a_short_solve_differ(data, solution):
    again = hubadmm.hgl(data.corr(), 0.15, 0.1, 0.6, warm_start=solution)
    ax = plot.convergence(again, axis())
    ax.figure.draw_without_rendering()
    low, high = ax.get_ylim()
    ticks = [*ax.get_yticklabels(), *ax.get_yticklabels(minor=True)]
    texts = [t.get_text() for t in ticks if t.get_text() and low <= t.get_position()[1] <= high]
    assert len(set(texts)) == len(texts) >= 2


def test_candidates_with_one_edge_count_are_drawn_against_their_lambda():
    X = np.random.default_rng(0).standard_normal((200, 2)) @ [[1, 1], [0, 1]]
    model = hubadmm.HubGraphicalLasso([0, 0.1, 0.2], np.inf).fit(X)
    ax = plot.selection_path(model, axis())
    assert ax.get_xlabel() == "lambda1"
    assert sorted(ax.collections[0].get_offsets()[:, 0]) == [0, 0.1, 0.2]
