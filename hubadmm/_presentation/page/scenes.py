"""The parts of the network that the page draws, and where their nodes go."""

from typing import NamedTuple

import numpy as np

from ..._inputs.text import counted
from ..drawing.layout import Floats, Indices, force_layout, strongest_edges
from ..view import View

_MAX_NODES = 2000  # a screen has room for no more
_LEGIBLE_NODES = 500  # a larger network is a tangle, so the page opens with the hubs' part
_EDGES_PER_NODE, _LEAST_EDGES = 3, 1000
# That part is the neighbourhoods of this many nodes: the hubs, then the next in rank.
_FEWEST_CENTRES, _MOST_CENTRES = 12, 60
_NODES_PER_CENTRE = 15  # on average, where that makes more than the legible number
_NODES_PER_CROSSLINK = 4  # with more edges between the stars, they merge


class Edges(NamedTuple):
    ends: Indices  # of shape (edges, 2)
    strength: Floats


class Scene(NamedTuple):
    title: str
    caption: str
    nodes: Indices
    edges: Indices  # rows of the edge table
    positions: Floats


def scenes(view: View, ranked: Indices, edges: Edges) -> list[Scene]:
    """The first is what the page opens with. `ranked` lists the nodes, hubs first."""
    connected = ranked[np.isin(ranked, edges.ends)]
    if len(connected) <= _LEGIBLE_NODES:
        return [_whole(view, edges)]
    # A stand-in shows beside its hub, and is no candidate.
    leading = connected[view.stand_in_for[connected] < 0]
    centres = leading[: np.clip(len(view.hubs), _FEWEST_CENTRES, _MOST_CENTRES)]
    around = _around(view, centres, edges)
    return [around] if len(connected) > _MAX_NODES else [around, _whole(view, edges)]


def _whole(view: View, edges: Edges) -> Scene:
    nodes, total = np.unique(edges.ends), view.solution.n_edges
    limit = max(_LEAST_EDGES, _EDGES_PER_NODE * len(nodes))
    drawn = strongest_edges(edges.ends[:, 0], edges.ends[:, 1], edges.strength, limit)
    remarks = []
    if len(drawn) < total:
        remarks.append(
            f"Drawn: {len(drawn):,} of {total:,} edges, each node's strongest. Select a node to "
            "see its others."
        )
    if len(nodes) < view.solution.p:
        remarks.append(f"Left out: {counted(view.solution.p - len(nodes), 'node')} with no edge.")
    caption = " ".join(remarks) or "Every node and edge is drawn."
    return _laid_out(view, "Whole network", caption, edges, drawn)


def _around(view: View, centres: Indices, edges: Edges) -> Scene:
    spokes = _spokes(centres, edges)
    nodes = np.unique(edges.ends[spokes])
    others = np.setdiff1d(np.flatnonzero(np.isin(edges.ends, nodes).all(axis=1)), spokes)
    others = others[np.argsort(-edges.strength[others], kind="stable")]
    drawn = np.union1d(spokes, others[: len(nodes) // _NODES_PER_CROSSLINK])

    p, n_hubs = view.solution.p, int(view.is_hub[centres].sum())
    kinds = []
    if n_hubs:
        first = f"the first {n_hubs:,} of " if n_hubs < len(view.hubs) else ""
        kinds.append(first + counted(len(view.hubs), "hub"))
    if n_hubs < len(centres):
        kinds.append(counted(len(centres) - n_hubs, "leading candidate"))
    caption = (
        f"Drawn: the strongest ties of {' and '.join(kinds)}. Left out: {p - len(nodes):,} of "
        f"{p:,} nodes and {view.solution.n_edges - len(drawn):,} of {view.solution.n_edges:,} "
        "edges. Search finds any node."
    )
    title = "Around the hubs" if n_hubs else "Around the candidates"
    return _laid_out(view, title, caption, edges, drawn)


def _spokes(centres: Indices, edges: Edges) -> Indices:
    """One edge to each neighbour that there is room for.

    The centres choose in turns, and one with more neighbours more often, so that it looks larger.
    """
    edge, side = np.nonzero(np.isin(edges.ends, centres))
    centre, other = edges.ends[edge, side], edges.ends[edge, 1 - side]
    order = np.lexsort((-edges.strength[edge], centre))
    turn = np.empty(len(edge), np.intp)
    turn[order] = np.arange(len(edge)) - np.searchsorted(centre[order], centre[order])
    order = np.lexsort((-edges.strength[edge], turn / np.sqrt(np.bincount(centre)[centre])))
    edge, other, turn = edge[order], other[order], turn[order]
    is_new = np.zeros(len(edge), bool)
    is_new[np.unique(other, return_index=True)[1]] = True
    is_new &= ~np.isin(other, centres)
    room = max(_LEGIBLE_NODES, _NODES_PER_CENTRE * len(centres))
    fits = np.cumsum(is_new) <= room - len(centres)
    return np.unique(edge[fits & (is_new | (turn == 0))])


def _laid_out(view: View, title: str, caption: str, edges: Edges, drawn: Indices) -> Scene:
    if len(drawn) == 0:
        return Scene(title, "This fit has no edge to draw.", drawn, drawn, np.empty((0, 2)))
    drawn = np.sort(drawn)
    nodes, ends = np.unique(edges.ends[drawn].ravel(), return_inverse=True)
    hubs = np.flatnonzero(view.is_hub[nodes])
    positions = force_layout(ends[0::2], ends[1::2], edges.strength[drawn], hubs, seed=0)
    return Scene(title, caption, nodes, drawn, positions)
