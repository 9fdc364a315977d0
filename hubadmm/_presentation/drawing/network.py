"""Draw the graph."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.collections import CircleCollection, LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from ..._inputs.text import counted
from ..facts import FIRM_HUB, fragile_hubs, hub_noun
from ..view import Floats, Indices, View
from .labels import LITERAL, Labeller, shortened
from .layout import FEW_NODES, Edges, far_reaching, is_dense, strongest_edges
from .scenes import LEGIBLE_NODES, Scene, around_hubs, centres_of, whole
from .style import HUB, Colouring, edge_colouring, node_colouring

_MARGIN = 1.08
_PALE = 0.25
_DASHED = (0, (2.2, 1.4))
_LETTER = 5.4  # the mean width of the title's letters, in points


def draw_network(
    ax: Any,
    view: View,
    *,
    positions: Floats | None = None,
    fills: Colouring | None = None,
    max_nodes: int | None = None,
    max_edges: int | None = None,
    max_labels: int = 20,
    seed: int = 0,
) -> None:
    view, edges = view.respelled(shortened), Edges.of(view)
    fills = fills or node_colouring(view, None, None)
    scene = _scene(view, edges, max_nodes, max_edges, max_labels, is_placed=positions is not None)
    nodes = scene.nodes
    ax.set_axis_off()
    ax.set_title(_title(ax, view, scene.caption), fontsize=10, **LITERAL)
    if len(nodes) == 0:
        return
    places = scene.positions(edges, seed) if positions is None else positions[nodes]
    _frame(ax, places if positions is None else positions)

    values, ends = view.links.values[scene.edges], edges.ends[scene.edges]
    lines = edge_colouring(view, ends, values)
    segments = places[np.searchsorted(nodes, ends)]
    _draw_edges(ax, segments, np.abs(values), lines, is_crowded=is_dense(len(ends), len(nodes)))

    # Not the degree: in a dense fit, a node with a thousand faint edges has none worth drawing.
    strength, is_hub = view.node_sums(edges.strength)[nodes], view.is_hub[nodes]
    is_centre, is_small = np.isin(nodes, scene.centres), len(nodes) <= FEW_NODES
    ranked = np.lexsort((-strength, ~is_hub, ~is_centre))
    named = ranked[(is_hub | is_centre)[ranked]][:max_labels]
    radii = _radii(ax, strength, is_hub, named, is_coloured=fills.colours[0] is not HUB)
    is_fragile = np.isin(nodes, fragile_hubs(view))
    colours = to_rgba_array(fills.colours)[fills.kinds[nodes]]
    for chosen, rim in (
        (~is_hub, {"linewidths": 0}),
        (is_hub & ~is_fragile, {"edgecolors": "black", "linewidths": 0.9}),
        (is_fragile, {"edgecolors": "black", "linewidths": 0.9, "linestyle": _DASHED}),
    ):
        if chosen.any():
            area = (2 * radii[chosen]) ** 2
            ax.scatter(*places[chosen].T, s=area, c=colours[chosen], zorder=2, **rim)

    keys = _hub_keys(view, fills, any(is_hub & ~is_fragile), any(is_fragile))
    _add_legend(ax, keys, fills._replace(kinds=fills.kinds[nodes]), lines)
    minor = ranked[~np.isin(ranked, named)] if is_small and max_labels else ranked[:0]
    _add_names(Labeller(ax, places, radii), [view.names[j] for j in nodes], named, minor, is_hub)


def _scene(
    view: View,
    edges: Edges,
    max_nodes: int | None,
    max_edges: int | None,
    max_labels: int,
    *,
    is_placed: bool,
) -> Scene:
    if max_nodes is None and max_edges is None and not is_placed:
        max_nodes = LEGIBLE_NODES
    if max_nodes is not None and np.count_nonzero(view.solution.degrees) > max_nodes:
        return around_hubs(view, edges, max_nodes, max_edges, max_labels)  # each star has a name
    if not is_placed:
        return whole(view, edges, max_edges)
    # Every node is drawn, so that two figures differ only in their edges.
    drawn = strongest_edges(edges, max_edges or len(edges.ends))
    caption = f"{len(drawn):,} edges drawn, each node's strongest." * (len(drawn) < len(edges.ends))
    return Scene("", caption, np.arange(view.solution.p), drawn, centres_of(view))


def _frame(ax: Any, places: Floats) -> None:
    low, high = places.min(axis=0), places.max(axis=0)
    half = _MARGIN * ((high - low).max() / 2 or 1.0)
    xlim, ylim = (low + high)[:, None] / 2 + [-half, half]
    ax.set(xlim=xlim, ylim=ylim, aspect="equal")


def _radii(
    ax: Any, strength: Floats, is_hub: NDArray[np.bool_], named: Indices, *, is_coloured: bool
) -> Floats:
    """In points. Markers shrink as they grow in number, and stronger hubs are larger."""
    side = min(ax.bbox.size) * 72 / ax.figure.dpi
    node = np.clip(0.08 * side / np.sqrt(len(strength)), 0.5, 2.5) * (1.5 if is_coloured else 1)
    hub = np.clip(0.14 * side / np.sqrt(max(is_hub.sum(), 1)), 5.0, 9.0)
    size = hub * np.sqrt(strength / (strength.max() or 1.0))
    if len(strength) > FEW_NODES and 0 < len(named) < is_hub.sum():  # the named ones stand out
        size *= np.where(np.isin(np.arange(len(size)), named), 1.2, 0.55)
    radii = np.where(is_hub, np.maximum(size, 1.6 * node), node)
    radii[named] = np.maximum(radii[named], 3.2)
    return radii


def _draw_edges(
    ax: Any, segments: Floats, strength: Floats, lines: Colouring, *, is_crowded: bool
) -> None:
    if len(segments) == 0:
        return
    order = np.argsort(strength)
    level = np.minimum(strength / (np.quantile(strength, 0.97) or 1.0), 1)[order]
    ink = min(1.0, (300 / len(order)) ** 0.25)
    faintest, fading = (0.1, 1.0) if is_crowded else (0.25, 0.5)  # or weak edges hide the strong
    colours = to_rgba_array(lines.colours)[lines.kinds[order]]
    colours[:, 3] = ink * (faintest + (0.8 - faintest) * level**fading)
    colours[far_reaching(segments)[order], 3] *= _PALE
    widths = ink * (0.4 + 1.2 * level)
    ax.add_collection(
        LineCollection(list(segments[order]), colors=colours, linewidths=widths, zorder=1)
    )


def _title(ax: Any, view: View, caption: str) -> str:
    solution = view.solution
    edges = counted(solution.n_edges, "changed edge" if view.compares_groups else "edge")
    title = f"{counted(len(view.hubs), hub_noun(view))} and {edges}"
    title += f" among {counted(solution.p, 'variable')}"
    title += "" if solution.converged else " (not certified)"
    letters = max(30, int(ax.bbox.width * 72 / ax.figure.dpi / _LETTER))
    if len(caption) > letters:  # break it after its colon, if it has one
        caption = caption.replace(": ", ":\n", 1)
    lines = [line for part in caption.splitlines() for line in textwrap.wrap(part, letters)]
    return "\n".join([title, *lines])


def _hub_keys(view: View, fills: Colouring, has_firm: bool, has_fragile: bool) -> list[Any]:
    fill = HUB if fills.colours[0] is HUB else "white"
    kinds = [
        (has_firm, hub_noun(view), "solid"),
        (has_fragile, f"fragile hub (support under {FIRM_HUB:.0%})", _DASHED),
    ]
    return [
        CircleCollection([50], facecolors=fill, edgecolors="black", linestyles=[rim], label=label)
        for present, label, rim in kinds
        if present
    ]


def _add_legend(ax: Any, keys: list[Any], fills: Colouring, lines: Colouring) -> None:
    for colouring, marker in ((fills, "o"), (lines, "")):
        keys += [
            Line2D(
                [],
                [],
                color=colouring.colours[kind],
                label=label,
                marker=marker,
                ls="" if marker else "-",
            )
            for kind, label in enumerate(colouring.labels)
            if kind in colouring.kinds
        ]
    if not keys:
        return
    legend = ax.legend(
        keys, [key.get_label() for key in keys], loc="upper center", bbox_to_anchor=(0.5, 0.01),
        ncols=2 if len(keys) == 4 else 3, frameon=False, fontsize=8, scatteryoffsets=[0.5],
    )  # fmt: skip
    for text in legend.get_texts():
        text.set(**LITERAL)


def _add_names(
    labeller: Labeller, names: list[str], major: Indices, minor: Indices, is_hub: NDArray[np.bool_]
) -> None:
    box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.88}
    size = 10 if len(major) <= 10 else 8.5
    for node in major:
        weight = "bold" if is_hub[node] else "normal"
        labeller.add(node, names[node], insist=True, size=size, weight=weight, bbox=box, zorder=6)
    halo = [withStroke(linewidth=2, foreground="white")]
    for node in minor:
        labeller.add(
            node, names[node], insist=False, size=7, color="#22282e", path_effects=halo, zorder=4
        )
