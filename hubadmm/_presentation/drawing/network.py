"""Draw the graph."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from ..._inputs.text import counted
from ..view import View
from .labels import Labeller, shortened
from .layout import Floats, Indices, force_layout, strongest_edges

_POSITIVE, _NEGATIVE, _HUB, _NODE = "#3b7dbf", "#d1492e", "#ffc233", "#4d5560"
_ALL_NAMED_UP_TO = 150


def draw_network(
    ax: Any, view: View, max_edges: int | None = None, max_labels: int = 20, seed: int = 0
) -> None:
    view, max_edges = view.respelled(shortened), max_edges or max(1000, 3 * view.solution.p)
    rows, columns, weights = view.edges()
    measure, association = view.association(rows, columns, weights)
    kept = strongest_edges(rows, columns, np.abs(association), max_edges)
    ax.set(xlim=(-1.08, 1.08), ylim=(-1.08, 1.08), aspect="equal")
    ax.set_axis_off()
    if len(kept) == 0:
        ax.set_title(_title(view, 0, 0, 0), fontsize=10)
        return

    nodes, ends = np.unique(np.concatenate([rows[kept], columns[kept]]), return_inverse=True)
    first, second = ends.reshape(2, -1)
    is_hub = view.is_hub[nodes]
    # Not the degree: in a dense fit, a node with a thousand faint edges has none worth drawing.
    strength = np.bincount(np.concatenate([rows, columns]), np.tile(np.abs(association), 2))[nodes]
    ranked = np.argsort(-strength, kind="stable")
    is_small = len(nodes) <= _ALL_NAMED_UP_TO
    named = (ranked[is_hub[ranked]] if is_small or is_hub.any() else ranked)[:max_labels]
    radii = _radii(ax, strength, is_hub, named)
    positions = force_layout(first, second, np.abs(association[kept]), named, seed)

    _draw_edges(ax, positions[first], positions[second], association[kept])
    areas = (2 * radii) ** 2
    ax.scatter(*positions[~is_hub].T, s=areas[~is_hub], c=_NODE, linewidths=0, zorder=2)
    ax.scatter(
        *positions[is_hub].T, s=areas[is_hub], c=_HUB, edgecolors="black", linewidths=0.6, zorder=3
    )
    ax.set_title(_title(view, len(nodes), len(kept), len(named)), fontsize=10)
    _add_legend(ax, measure.replace("_", " "), association[kept], is_hub.any())

    minor = ranked[~np.isin(ranked, named)] if is_small and max_labels else ranked[:0]
    _add_names(Labeller(ax, positions, radii), [view.names[j] for j in nodes], named, minor)


def _radii(ax: Any, strength: Floats, is_hub: Any, named: Indices) -> Floats:
    """In points. Markers shrink as they grow in number, and stronger and named hubs are larger."""
    side = min(ax.bbox.size) * 72 / ax.figure.dpi
    node = np.clip(0.06 * side / np.sqrt(len(strength)), 0.5, 2.5)
    hub = np.clip(0.14 * side / np.sqrt(max(is_hub.sum(), 1)), 5.0, 9.0)
    size = hub * np.sqrt(strength / strength.max())
    if 0 < len(named) < is_hub.sum():
        size *= np.where(np.isin(np.arange(len(size)), named), 1.2, 0.55)
    radii = np.where(is_hub, np.maximum(size, 1.5 * node), node)
    radii[named] = np.maximum(radii[named], 3.0)
    return radii


def _draw_edges(ax: Any, starts: Floats, stops: Floats, association: Floats) -> None:
    order = np.argsort(np.abs(association))
    strength = np.minimum(np.abs(association) / np.quantile(np.abs(association), 0.97), 1)[order]
    ink = min(1.0, (150 / len(order)) ** 0.18)
    colours = to_rgba_array([_NEGATIVE, _POSITIVE])[(association[order] > 0).astype(int)]
    colours[:, 3] = ink * (0.25 + 0.5 * np.sqrt(strength))
    segments = list(np.stack([starts, stops], axis=1)[order])
    widths = ink * (0.5 + 1.1 * strength)
    ax.add_collection(LineCollection(segments, colors=colours, linewidths=widths, zorder=1))


def _title(view: View, n_nodes: int, n_edges: int, n_named: int) -> str:
    solution, n_hubs = view.solution, len(view.hubs)
    title = f"{counted(n_hubs, 'hub')} and {counted(solution.n_edges, 'edge')}"
    title += f" among {counted(solution.p, 'variable')}"
    title += "" if solution.converged else " (not certified)"
    remarks = []
    if n_edges < solution.n_edges:
        remarks.append(f"{n_edges:,} edges drawn, each node's strongest")
    if n_nodes < solution.p:
        kind = "isolated node" if n_edges == solution.n_edges else "node"
        remarks.append(f"{counted(solution.p - n_nodes, kind)} left out")
    if n_named not in (0, n_hubs) and n_nodes > _ALL_NAMED_UP_TO:
        remarks.append(f"{n_named} strongest {'hubs' if n_hubs else 'nodes'} named")
    return "\n".join(filter(None, [title, "; ".join(remarks)]))


def _add_legend(ax: Any, measure: str, association: Floats, has_hubs: bool) -> None:
    entries = [
        (has_hubs, Line2D([], [], ls="", marker="o", mfc=_HUB, mec="black", label="hub")),
        (association.max() > 0, Line2D([], [], color=_POSITIVE, label=f"positive {measure}")),
        (association.min() < 0, Line2D([], [], color=_NEGATIVE, label=f"negative {measure}")),
    ]
    ax.legend(
        handles=[handle for present, handle in entries if present],
        loc="upper center", bbox_to_anchor=(0.5, 0.01), ncols=3, frameon=False, fontsize=8,
    )  # fmt: skip


def _add_names(labeller: Labeller, names: list[str], major: Indices, minor: Indices) -> None:
    box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.88}
    size = 10 if len(major) <= 10 else 8.5
    for node in major:
        labeller.add(node, names[node], insist=True, size=size, weight="bold", bbox=box, zorder=6)
    halo = [withStroke(linewidth=2, foreground="white")]
    for node in minor:
        labeller.add(
            node, names[node], insist=False, size=7, color="#22282e", path_effects=halo, zorder=4
        )
