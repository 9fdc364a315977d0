"""The data that the page's scripts read. Tables go by column, and nodes by their rank."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._inputs.text import counted, printable
from ..drawing.layout import strongest_edges
from ..tables import node_table, numbered_edges
from ..view import View
from .scenes import Edges, scenes

_MAX_EDGES = 250_000  # about 8 MB of the file
_DIGITS = 6  # well past those shown, so that rounding twice changes none


def content(view: View) -> dict[str, Any]:
    nodes, edges = node_table(view.respelled(printable)), numbered_edges(view)
    measure = next((m for m in ("partial_correlation", "correlation") if m in edges), "weight")
    edges = _listed(edges, measure)
    ranked = nodes.index.to_numpy()
    rank = np.argsort(ranked)
    ends = edges[["source", "target"]].to_numpy()
    drawn = scenes(view, ranked, Edges(ends, edges[measure].abs().to_numpy()))
    replaced = view.stand_in_for[ranked]
    return {
        "hubs": len(view.hubs),
        "threshold": view.threshold,
        "explanation": _explanation(view),
        "measure": measure.replace("_", " "),
        "nodes": {
            "name": list(nodes["name"]),
            "degree": nodes["degree"].tolist(),
            "standInFor": np.where(replaced < 0, -1, rank[replaced]).tolist(),
            **{key: _rounded(nodes[key]) for key in ("score", "stability") if key in nodes},
        },
        "edges": {
            "source": rank[ends[:, 0]].tolist(),
            "target": rank[ends[:, 1]].tolist(),
            "value": _rounded(edges[measure]),
            **{
                key: _rounded(edges[key])
                for key in ("weight", "stability")
                if key in edges and key != measure
            },
        },
        "edgeNote": _edge_note(len(edges), view.solution.n_edges),
        "scenes": [
            {
                "title": scene.title,
                "caption": scene.caption,
                "nodes": rank[scene.nodes].tolist(),
                "edges": scene.edges.tolist(),
                "x": _rounded(scene.positions[:, 0]),
                "y": _rounded(scene.positions[:, 1]),
            }
            for scene in drawn
        ],
    }


def _listed(edges: pd.DataFrame, measure: str) -> pd.DataFrame:
    source, target, value = (edges[key].to_numpy() for key in ("source", "target", measure))
    return edges.iloc[np.sort(strongest_edges(source, target, np.abs(value), _MAX_EDGES))]


def _explanation(view: View) -> str:
    """What the ranking rests on."""
    order = "Ranked by number of edges. " if len(view.hubs) > 1 else ""
    if view.fitted("hub_scores_") is None:
        return f"{order}Select a node to see its neighbours."
    score = "The hub score is the evidence for a hub, on the scale of a z-score."
    if view.threshold is None:
        return f"{order}{score} Here the settings decided, not a threshold on the score."
    return f"{order}{score} A hub needs {view.threshold:g}, the mark on each bar."


def _edge_note(listed: int, total: int) -> str:
    if listed == total:
        return ""
    return (
        f"This page holds {listed:,} of {counted(total, 'edge')}, each node's strongest. "
        "edges.csv and edge_table() have them all."
    )


def _rounded(values: ArrayLike) -> list[float | None]:
    """JSON has no NaN and no infinity."""
    numbers = np.asarray(values, dtype=float).tolist()
    return [float(f"{x:.{_DIGITS}g}") if abs(x) < np.inf else None for x in numbers]
