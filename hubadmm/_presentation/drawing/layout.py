"""Choose the edges to draw, and place the nodes, at a cost linear in their number."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ..view import Floats, Indices, View

_STEPS = 250
_REPELLERS = 400  # beyond this many nodes, a fresh sample stands in for the light ones
# These were set by eye, in units of the drawing's radius.
_ATTRACTION = 2.0  # times the cube root of the node count, since a larger graph needs shorter edges
_SLACK = 0.05  # a longer edge pulls hardly harder, so that groups can come apart
_MASS_OF_CENTRES = 0.08  # as a share of all; with more, they drift to the rim
_GAP = 1.0  # the least distance between nodes, over the root of their count
FEW_NODES = 150  # up to here every edge pulls in full, and beyond it mostly the backbone's
_OFF_BACKBONE = 0.15
_UNCROWDED_EDGES = 1000
_DENSE = 4  # edges for each node
_FAR = 0.12  # as a share of the drawing's width
_RIM = 1.12  # where nodes without an edge go, in a shared layout


class Edges(NamedTuple):
    ends: Indices  # of shape (edges, 2)
    strength: Floats

    @classmethod
    def of(cls, view: View) -> "Edges":
        return cls(np.column_stack(view.links[:2]), np.abs(view.links.values))


def strongest_edges(edges: Edges, limit: int) -> Indices:
    """Up to `limit` edges, in their order: each node's best, then its second, and so on."""
    if len(edges.ends) <= limit:
        return np.arange(len(edges.ends))
    ends = edges.ends.T.ravel()
    order = np.lexsort((-np.tile(edges.strength, 2), ends))
    rank = np.empty(len(ends), dtype=np.intp)
    rank[order] = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
    return np.sort(np.lexsort((-edges.strength, rank.reshape(2, -1).min(axis=0)))[:limit])


def shared_layout(views: Sequence[View], centres: Sequence[Indices], seed: int) -> pd.DataFrame:
    """One place for each name in any of the views, from the edges of them all."""
    names = pd.Index([name for view in views for name in view.names], name="name").unique()
    places = [names.get_indexer(view.names) for view in views]
    parts = [Edges.of(view) for view in views]
    ends = np.vstack([place[part.ends] for place, part in zip(places, parts, strict=True)])
    pairs, pair = np.unique(np.sort(ends, axis=1), axis=0, return_inverse=True)
    # Each fit on its own scale, since the models' measures are not comparable.
    shares = [part.strength / part.strength.max(initial=np.finfo(float).tiny) for part in parts]
    strength = np.bincount(pair.ravel(), np.concatenate(shares)).astype(np.float64)
    nodes = np.unique(pairs)
    position = np.zeros((len(names), 2))
    if len(nodes):
        leading = np.concatenate([place[own] for place, own in zip(places, centres, strict=True)])
        edges = Edges(np.searchsorted(nodes, pairs), strength)
        position[nodes] = force_layout(edges, np.flatnonzero(np.isin(nodes, leading)), seed)
    alone = np.setdiff1d(np.arange(len(names)), nodes)
    angles = np.linspace(0, 2 * np.pi, len(alone), endpoint=False)
    radius = _RIM * np.hypot(*position.T).max(initial=1.0)
    position[alone] = radius * np.column_stack([np.sin(angles), np.cos(angles)])
    return pd.DataFrame(position, index=names, columns=["x", "y"])


def is_dense(n_edges: int, n_nodes: int) -> bool:
    return n_edges > _DENSE * n_nodes


def force_layout(edges: Edges, centres: Indices, seed: int) -> Floats:
    """Positions in [-1, 1]^2. Edges pull, nodes repel by mass, and gravity keeps a disc.

    Every node needs an edge. The `centres` are heavier, which clears the room for their labels.
    """
    rng = np.random.default_rng(seed)
    rows, columns = edges.ends.T
    ends = np.concatenate([rows, columns]), np.concatenate([columns, rows])
    count = ends[0].max() + 1
    # In a sparse graph a weak edge is often all that holds its node. In a dense one it is clutter.
    power = 1.5 if is_dense(len(rows), count) else 1 / 3
    stiffness, holds = np.maximum(edges.strength, 1e-12) ** power, np.ones(len(rows))
    if count > FEW_NODES and len(centres):
        holds = np.where(backbone(edges, centres), 1.0, _OFF_BACKBONE)
    mass = 1 + np.sqrt(np.bincount(ends[0], np.tile(holds, 2)))
    mass[centres] += _MASS_OF_CENTRES * mass.sum() / max(len(centres), 8)
    stiffness *= holds
    # Equal total pull for any density, or a dense graph would shrink to a dot.
    stiffness *= _ATTRACTION * np.cbrt(count) * mass.sum() / (2 * stiffness.sum())
    springs = sparse.coo_array((np.tile(stiffness, 2), ends), shape=(count, count))
    weight = mass[:, None]

    position = _smooth_start(springs, rng)
    for reach in np.geomspace(0.2, 0.002, _STEPS):
        length = np.hypot(*(position[rows] - position[columns]).T)
        springs.data = np.tile(stiffness / (1 + length / _SLACK), 2)
        pull = (springs @ np.ones(count))[:, None]
        force = springs @ position - pull * position
        force += weight * (_repulsion(position, mass, rng) - position)
        step = 1.5 * force / (pull + 2 * weight)
        position += step * reach / np.maximum(np.linalg.norm(step, axis=1, keepdims=True), reach)
    return _in_square(_spaced(_in_square(position), _GAP / np.sqrt(count)))


def backbone(edges: Edges, centres: Indices) -> NDArray[np.bool_]:
    """The edges on each node's shortest way to a centre, and those out of every centre's reach.

    If all edges pull alike, a well-mixed network becomes a ball with its hubs on the outside.
    """
    rows, columns = edges.ends.T.astype(np.int32)
    lengths = 2 - edges.strength / (edges.strength.max() or 1.0)  # no detour beats a direct edge
    graph = sparse.csr_array((lengths, (rows, columns)), shape=(edges.ends.max() + 1,) * 2)
    distance, before, _ = dijkstra(
        graph, directed=False, indices=centres, return_predecessors=True, min_only=True
    )
    return (before[rows] == columns) | (before[columns] == rows) | np.isinf(distance[rows])


def far_reaching(segments: Floats) -> NDArray[np.bool_]:
    """The edges that cross a crowded drawing. In full colour, they would hide all the others."""
    if len(segments) <= _UNCROWDED_EDGES:
        return np.zeros(len(segments), bool)
    lengths = np.hypot(*(segments[:, 0] - segments[:, 1]).T)
    return lengths > _FAR * np.ptp(segments, axis=(0, 1)).max()


def _smooth_start(springs: sparse.coo_array, rng: np.random.Generator) -> Floats:
    """Random positions with neighbours close, which spares most tangles."""
    count = springs.shape[0]
    pull = np.maximum(springs @ np.ones(count), 1e-300)[:, None]
    position = 0.3 * rng.standard_normal((count, 2))
    for _ in range(20):
        position = 0.5 * position + 0.5 * (springs @ position) / pull
        position = 0.4 * (position - position.mean(axis=0)) / max(position.std(), 1e-12)
        position += 0.01 * rng.standard_normal((count, 2))
    return position


def _in_square(position: Floats) -> Floats:
    position = position - (position.max(axis=0) + position.min(axis=0)) / 2
    return position / np.abs(position).max()


def _spaced(position: Floats, gap: float) -> Floats:
    """Push each node away from the nearest few, while they are within `gap`."""
    for _ in range(40):
        distance, near = KDTree(position).query(position, k=range(2, min(len(position), 4) + 1))
        overlap = np.maximum(gap / np.maximum(distance, 1e-12) - 1, 0)[..., None]
        position = position + 0.4 * (overlap * (position[:, None] - position[near])).sum(axis=1)
    return position


def _repulsion(position: Floats, mass: Floats, rng: np.random.Generator) -> Floats:
    chance = np.minimum(1.0, _REPELLERS * mass / mass.sum())
    if len(mass) <= _REPELLERS:
        chance[:] = 1.0
    chosen = rng.random(len(mass)) < chance
    others = position[chosen].astype(np.float32)
    share = (mass[chosen] / chance[chosen] / mass.sum()).astype(np.float32)
    here = position.astype(np.float32)
    push = here @ (-2 * others.T)
    push += (here**2).sum(axis=1, keepdims=True) + np.float32(1e-4)
    push += (others**2).sum(axis=1)
    np.divide(share, push, out=push)
    return np.asarray(position * push.sum(axis=1, keepdims=True) - push @ others)
