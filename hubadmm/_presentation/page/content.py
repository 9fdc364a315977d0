"""The data that the page's scripts read. Tables go by column, and nodes by their rank."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._inputs.text import counted
from ..drawing.layout import Edges, far_reaching, strongest_edges
from ..drawing.scenes import LEGIBLE_NODES, Scene, around_hubs, whole
from ..drawing.style import edge_colouring
from ..facts import CHANGES, FIRM_HUB, group_names, hub_noun, percent
from ..tables import leading_loadings, node_table, numbered_edges, numbered_targets
from ..view import Indices, View

_MAX_EDGES = 250_000  # about 8 MB of the file
_MAX_PAIRS = 10_000
_MAX_DRAWN_NODES = 2000  # a screen has room for no more
_LOADINGS_SHOWN = 10
_DIGITS = 6  # well past those shown, so that rounding twice changes none


def content(view: View) -> dict[str, Any]:
    nodes, table = node_table(view), numbered_edges(view)
    table = table.iloc[strongest_edges(_edges(view, table), _MAX_EDGES)]
    edges = _edges(view, table)
    ranked = nodes.index.to_numpy()
    rank = np.argsort(ranked)
    replaced = view.stand_in_for[ranked]
    lines = edge_colouring(view, edges.ends, table[view.measure].to_numpy())
    return {
        "isCertified": bool(view.solution.converged),
        "hubs": len(view.hubs),
        "hubNoun": hub_noun(view),
        "threshold": view.threshold,
        "firmHub": FIRM_HUB,
        "measure": view.measure,
        "groups": group_names(view) if view.compares_groups else None,
        "hasCandidates": view.fitted("hub_candidates_") is not None,
        "nodes": {
            "name": list(nodes["name"]),
            "standInFor": np.where(replaced < 0, -1, rank[replaced]).tolist(),
            **_numbers(nodes),
        },
        "edges": {
            "source": rank[edges.ends[:, 0]].tolist(),
            "target": rank[edges.ends[:, 1]].tolist(),
            "value": _rounded(table[view.measure]),
            "kind": lines.kinds.tolist(),
            **_numbers(table.drop(columns=["source", "target", view.measure])),
        },
        "edgeKinds": [
            {"label": label, "colour": colour, "change": change if view.compares_groups else None}
            for label, colour, change in zip(lines.labels, lines.colours, CHANGES, strict=False)
        ],
        "edgeNote": _edge_note(len(table), view.solution.n_edges),
        "pairs": _pairs(view, rank),
        "factors": _factors(view, rank),
        "scenes": _scenes(view, edges, rank),
    }


def _edges(view: View, table: pd.DataFrame) -> Edges:
    return Edges(table[["source", "target"]].to_numpy(), table[view.measure].abs().to_numpy())


def _scenes(view: View, edges: Edges, rank: Indices) -> list[dict[str, Any]]:
    """The first is what the page opens with."""
    connected, scenes = len(np.unique(edges.ends)), {}
    if connected > LEGIBLE_NODES:
        scenes["hubs"] = around_hubs(view, edges)
    if connected <= _MAX_DRAWN_NODES:
        scenes["whole"] = whole(view, edges)
    return [{"key": key, **_scene(scene, edges, rank)} for key, scene in scenes.items()]


def _scene(scene: Scene, edges: Edges, rank: Indices) -> dict[str, Any]:
    places = scene.positions(edges)
    is_far = far_reaching(places[np.searchsorted(scene.nodes, edges.ends[scene.edges])])
    return {
        "title": scene.title,
        "caption": scene.caption or "Every node and edge is drawn.",
        "nodes": rank[scene.nodes].tolist(),
        "edges": scene.edges.tolist(),
        "pale": scene.edges[is_far].tolist(),
        "centres": rank[scene.centres].tolist(),
        "places": places.round(4).tolist(),
    }


def _pairs(view: View, rank: Indices) -> dict[str, Any] | None:
    if (table := numbered_targets(view, _MAX_PAIRS)) is None:
        return None
    ends = {end: rank[table.pop(end)].tolist() for end in ("regulator", "target")}
    return {**ends, "edge": table["edge"].tolist(), **_numbers(table)}


def _factors(view: View, rank: Indices) -> list[dict[str, Any]]:
    return [
        {
            "share": percent(view.fitted("factor_variance_")[k]),
            "nodes": rank[leaders].tolist(),
            "loadings": _rounded(view.fitted("factor_loadings_")[leaders, k]),
        }
        for k, leaders in enumerate(leading_loadings(view, _LOADINGS_SHOWN))
    ]


def _edge_note(listed: int, total: int) -> str:
    if listed == total:
        return ""
    return (
        f"This page holds {listed:,} of {counted(total, 'edge')}, each node's strongest. "
        "edges.csv and edge_table() have them all."
    )


def _numbers(table: pd.DataFrame) -> dict[str, list[float | None]]:
    return {str(key): _rounded(column) for key, column in table.select_dtypes("number").items()}


def _rounded(values: ArrayLike) -> list[float | None]:
    """JSON has no NaN and no infinity."""
    numbers = np.asarray(values)
    if numbers.dtype.kind in "iu":
        return numbers.tolist()
    return [float(f"{x:.{_DIGITS}g}") if abs(x) < np.inf else None for x in numbers.tolist()]
