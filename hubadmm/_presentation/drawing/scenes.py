"""The part of a network that is drawn, in a figure or on the page, and the words that say so."""

from typing import NamedTuple

import numpy as np

from ..._inputs.text import counted
from ..view import Floats, Indices, View
from .layout import FEW_NODES, Edges, backbone, force_layout, strongest_edges

LEGIBLE_NODES = 500  # a larger network is a tangle, so only the hubs' part is drawn at first
_EDGES_PER_NODE, _LEAST_EDGES = 2, 1000
# That part is the neighbourhoods of this many nodes: the hubs, then the next in rank.
_FEWEST_CENTRES, _MOST_CENTRES = 12, 40
_NODES_PER_CROSSLINK = 6  # with more edges between the stars, they merge


class Scene(NamedTuple):
    title: str
    caption: str  # empty if nothing is left out
    nodes: Indices
    edges: Indices  # positions among the edges that it was chosen from
    centres: Indices  # the nodes to arrange the others around

    def positions(self, edges: Edges, seed: int = 0) -> Floats:
        """A place for each of `nodes`."""
        if len(self.edges) == 0:
            return np.empty((0, 2))
        ends = np.searchsorted(self.nodes, edges.ends[self.edges])
        centres = np.flatnonzero(np.isin(self.nodes, self.centres))
        return force_layout(Edges(ends, edges.strength[self.edges]), centres, seed)


def whole(view: View, edges: Edges, max_edges: int | None = None) -> Scene:
    connected, total = len(np.unique(edges.ends)), view.solution.n_edges
    limit, centres = max_edges or max(_LEAST_EDGES, _EDGES_PER_NODE * connected), centres_of(view)
    drawn, which = strongest_edges(edges, limit), "each node's strongest"
    if max_edges is None and len(drawn) < total and connected > FEW_NODES:
        # A hub's many weak edges would otherwise go, and with them what makes it a hub.
        first = backbone(edges, centres) * edges.strength.max()
        drawn = strongest_edges(Edges(edges.ends, edges.strength + first), limit)
        which += " and those on its way to a leading node"
    nodes, remarks = np.unique(edges.ends[drawn]), []
    if len(drawn) < total:
        remarks.append(f"{len(drawn):,} edges drawn, {which}.")
    if len(nodes) < view.solution.p:
        kind = "isolated node" if len(nodes) == connected else "node"
        remarks.append(f"{counted(view.solution.p - len(nodes), kind)} left out.")
    caption = " ".join(remarks) if total else "This fit has no edge to draw."
    return Scene("Whole network", caption, nodes, drawn, centres)


def around_hubs(
    view: View,
    edges: Edges,
    max_nodes: int = LEGIBLE_NODES,
    max_edges: int | None = None,
    max_centres: int = _MOST_CENTRES,
) -> Scene:
    """The leading nodes with their strongest ties, and some of their ties to each other's stars."""
    centres = leaders(view, max_centres)[: max_nodes // 2]
    spokes = _spokes(centres, edges, max_nodes)
    nodes = np.unique(edges.ends[spokes])
    at_centres = np.isin(edges.ends, centres).sum(axis=1)
    is_within = np.isin(edges.ends, nodes).all(axis=1)
    others = np.setdiff1d(np.flatnonzero(is_within & (at_centres > 0)), spokes)
    others = others[np.lexsort((-edges.strength[others], -at_centres[others]))]
    drawn = np.union1d(spokes, others[: len(nodes) // _NODES_PER_CROSSLINK])
    if max_edges is not None:
        drawn = drawn[strongest_edges(Edges(edges.ends[drawn], edges.strength[drawn]), max_edges)]
        nodes = np.unique(edges.ends[drawn])

    p, n_hubs = view.solution.p, int(view.is_hub[centres].sum())
    kinds = []
    if n_hubs:
        first = f"the first {n_hubs:,} of " if n_hubs < len(view.hubs) else ""
        kinds.append(first + counted(len(view.hubs), "hub"))
    if n_hubs < len(centres):
        kinds.append(counted(len(centres) - n_hubs, f"{'other ' * bool(n_hubs)}leading node"))
    caption = (
        f"The strongest ties of {' and '.join(kinds)} are drawn: {len(nodes):,} of {p:,} nodes "
        f"and {len(drawn):,} of {view.solution.n_edges:,} edges."
    )
    title = "Around the hubs" if n_hubs else "Around the leaders"
    return Scene(title, caption, nodes, drawn, centres)


def centres_of(view: View) -> Indices:
    """What a whole network is arranged around. A large one needs more than a few hubs."""
    return view.hubs if np.count_nonzero(view.solution.degrees) <= FEW_NODES else leaders(view)


def leaders(view: View, most: int = _MOST_CENTRES) -> Indices:
    """The hubs, then the next nodes in rank. A stand-in shows beside its hub, and is not one."""
    degrees = np.asarray(view.solution.degrees)
    # Other fits would have to search for their scores and stand-ins first.
    is_scored = view.compares_groups or view.fitted("hub_support_") is not None
    order = np.argsort(-(view.fitted("hub_scores_") if is_scored else degrees), kind="stable")
    ranked = np.concatenate([view.hubs, order[~view.is_hub[order]]])
    ranked = ranked[degrees[ranked] > 0]
    if is_scored:
        ranked = ranked[view.stand_in_for[ranked] < 0]
    return ranked[: max(min(len(view.hubs), most), _FEWEST_CENTRES)]


def _spokes(centres: Indices, edges: Edges, room: int) -> Indices:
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
    fits = np.cumsum(is_new) <= room - len(centres)
    return np.unique(edge[fits & (is_new | (turn == 0))])
