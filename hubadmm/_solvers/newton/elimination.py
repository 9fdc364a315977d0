"""Where the entries of a sparse matrix lie while it is factored: the same for any values.

Nodes with short columns come first, and are eliminated one by one in compiled loops. The rest
form fronts: dense squares for LAPACK, whose first nodes are eliminated together, and whose other
nodes, the border, belong to later fronts. One flat array holds the short columns, each with its
diagonal entry first, and then the fronts, of which the upper triangles count.
"""

from typing import NamedTuple

import numpy as np

from ..._numerics.jit import compiled
from ..._numerics.linalg import Array
from ..._numerics.memory import require
from ..._numerics.pairs import Pairs
from .adjacency import adjacency, renamed
from .ordering import minimum_degree, plan_fronts, positions

_ARRAYS_HELD = 10  # at the peak of a step: two factors, the inverse, and a Hessian product
_SPARSE_COST = 40.0  # of one step of a sparse loop, in multiply-adds at BLAS speed
_CALL_COST = 3e6  # of the calls that one front makes


class Columns(NamedTuple):
    """The short columns. Column j has the entries starts[j] to starts[j + 1], in the `nodes`.

    Two of its entries s <= t, off the diagonal, meet at base[s] + table[cursor[s] + t].
    """

    starts: Array
    nodes: Array
    base: Array
    cursor: Array
    table: Array


class Front(NamedTuple):
    pivots: Array
    border: Array
    offset: int
    parent: int  # the front that holds the whole border
    in_parent: Array  # the border's places there

    def square(self, flat: Array) -> Array:
        size = len(self.pivots) + len(self.border)
        return flat[self.offset : self.offset + size * size].reshape(size, size)

    def blocks(self, flat: Array) -> tuple[Array, Array, Array]:
        """Views of the pivots' square, of their rows at the border, and of the border's square."""
        square, k = self.square(flat), len(self.pivots)
        return square[:k, :k], square[:k, k:], square[k:, k:]


class Elimination:
    """The layout for a list of pairs that begins with the diagonal.

    Attributes
    ----------
    rank : the position of each node in the order of elimination
    places : where each pair lies in the flat array
    size : the length of that array
    work : the cost of one sweep through it, in multiply-adds at BLAS speed
    """

    def __init__(self, pairs: Pairs) -> None:
        self.pairs = pairs
        self.rank, group, lengths, n_short = _group_nodes(pairs)
        order = positions(self.rank)
        first = np.searchsorted(group, np.arange(len(lengths) + 1))
        widths = np.diff(first) + lengths
        areas = np.concatenate([widths[:n_short], widths[n_short:] ** 2])
        offsets = np.concatenate([[0], np.cumsum(areas)])
        self.size = int(offsets[-1])
        self.work = float(
            _SPARSE_COST * np.sum(widths[:n_short] ** 2.0 + 10) / 2
            + np.sum(widths[n_short:] ** 2.0 * np.diff(first)[n_short:] + _CALL_COST)
        )
        require(
            8.0 * _ARRAYS_HELD * self.size,
            f"A graph of {len(pairs) - pairs.p:,} edges among {pairs.p:,} variables, whose "
            f"factorisation fills in a dense block of {widths.max():,} nodes,",
            "Raise the lambdas, allow fewer edges, or keep fewer variables.",
        )

        # Each group lists its first node, then its border.
        starts = np.concatenate([[0], np.cumsum(lengths + 1)])
        rows, self.places = np.empty(starts[-1], np.int64), np.empty(len(pairs), np.int64)
        rows[starts[:-1]] = first[:-1]
        _list_borders(
            *adjacency(renamed(pairs, self.rank)), group, first, starts, offsets, widths,
            starts[:-1].copy(), rows, self.places,
        )  # fmt: skip
        base, cursor, table = _link(rows, starts, group, first, offsets, widths, n_short)
        nodes = order[rows].astype(np.uint32)
        self.columns = Columns(starts[: n_short + 1], nodes, base, cursor, table)
        self.fronts = []
        for g in range(n_short, len(lengths)):
            border = slice(starts[g] + 1, starts[g + 1])
            parent = group[rows[border][0]] - n_short if lengths[g] else -1
            pivots = order[first[g] : first[g + 1]]
            self.fronts.append(Front(pivots, nodes[border], offsets[g], parent, table[border]))

    def spread(self, x: Array) -> Array:
        """The flat array of the matrix sum_e x_e (E_ij + E_ji)."""
        flat = np.zeros(self.size)
        flat[self.places] = x
        flat[self.places[: self.pairs.p]] *= 2
        return flat

    def lines(self) -> tuple[Array, Array, Array, Array]:
        """Each node's entries, from the diagonal on, in the order of elimination.

        The arrays hold the first places, the lengths, and where the nodes begin in the last one.
        """
        starts, nodes = self.columns[:2]
        parts = [(starts[:-1], np.diff(starts), starts[:-1], nodes[: starts[-1]])]
        listed = starts[-1]
        for front in self.fronts:
            names, k = np.concatenate([front.pivots, front.border]), np.arange(len(front.pivots))
            parts.append((front.offset + k * (len(names) + 1), len(names) - k, listed + k, names))
            listed += len(names)
        tops, lengths, firsts, names = map(np.concatenate, zip(*parts, strict=True))
        return tops, lengths, firsts, names.astype(np.uint32)

    def meetings(self, sizes: Array, places: Array) -> Array:
        """The places of each node's triangle, by rows, among some entries of its column.

        Node by node, `places` lists `sizes` of them, ascending from the diagonal.
        """
        starts = np.concatenate([[0], np.cumsum(sizes)])
        offsets = [0] + [front.offset for front in self.fronts]
        widths = np.array([0] + [len(front.pivots) + len(front.border) for front in self.fronts])
        widths = widths[np.searchsorted(offsets, places[starts[:-1]], side="right") - 1]
        found = np.empty(np.sum(sizes * (sizes + 1) // 2), np.int64)
        _find_meetings(*self.columns[2:], starts, places, widths, found)
        return found

    def pass_up(self, front: Front, flat: Array, update: Array) -> None:
        """Add an update, and whatever has gathered on the front's border, to its parent."""
        update += front.blocks(flat)[2]
        _exchange(self.fronts[front.parent].square(flat), front.in_parent, update, True)

    def fetch_down(self, front: Front, flat: Array) -> Array:
        """Copy the border's square from the parent, and return it whole."""
        border = np.empty((len(front.border), len(front.border)))
        _exchange(self.fronts[front.parent].square(flat), front.in_parent, border, False)
        front.blocks(flat)[2][:] = border
        return border


def _group_nodes(pairs: Pairs) -> tuple[Array, Array, Array, int]:
    """Each node's position, each position's group, each group's border length, the short ones."""
    p = pairs.p
    rank = minimum_degree(pairs[p + np.arange(len(pairs) - p)])
    lengths, front = plan_fronts(*adjacency(renamed(pairs, rank))[:2])
    # Everything above a front is in a front, so this order causes the same fill.
    last = np.where(front < 0, np.arange(p), p + front)
    order = np.argsort(last, kind="stable")
    is_first = np.diff(last[order], prepend=-1) > 0
    borders = lengths[last[order[is_first]] % p]
    return positions(order)[rank], np.cumsum(is_first) - 1, borders, int(np.sum(front < 0))


def _link(
    rows: Array,
    starts: Array,
    group: Array,
    first: Array,
    offsets: Array,
    widths: Array,
    n_short: int,
) -> tuple[Array, Array, Array]:
    """The `base`, `cursor` and `table` of Columns.

    The table begins with each entry's place in the first front that its column meets, which holds
    all the rest of that column. Then comes a list for each entry that is itself a short column.
    """
    entry = np.arange(len(rows))
    spans = np.where(rows < n_short, np.repeat(starts[1:], np.diff(starts)) - entry, 0)
    spans[starts[:-1]] = 0
    cursor = np.where(spans > 0, len(rows) + np.cumsum(spans) - spans - entry, 0)
    base, table = np.zeros(len(rows), np.int64), np.zeros(len(rows) + spans.sum(), np.uint32)
    _fill_table(rows, starts, group, first, offsets, widths, n_short, cursor, base, table)
    return base, cursor, table


@compiled
def _list_borders(
    begins: Array,
    partners: Array,
    source: Array,
    group: Array,
    first: Array,
    starts: Array,
    offsets: Array,
    widths: Array,
    filled: Array,
    rows: Array,
    places: Array,
) -> None:
    """Add each node to the borders on the ways up to it, and note where its pairs come to lie."""
    for i in range(group.size):
        for at in range(begins[i], begins[i + 1]):
            node = np.int64(partners[at])
            if node > i:
                continue
            home = g = group[node]
            while g != group[i] and rows[filled[g]] != i:
                filled[g] += 1
                rows[filled[g]] = i
                g = group[rows[starts[g] + 1]]
            column = i - first[home]
            if home != group[i]:
                column = first[home + 1] - first[home] + filled[home] - starts[home] - 1
            places[source[at]] = offsets[home] + (node - first[home]) * widths[home] + column


@compiled
def _fill_table(
    rows: Array,
    starts: Array,
    group: Array,
    first: Array,
    offsets: Array,
    widths: Array,
    n_short: int,
    cursor: Array,
    base: Array,
    table: Array,
) -> None:
    for g in range(starts.size - 1):
        for s in range(starts[g] + 1, starts[g + 1]):
            home = group[rows[s]]
            at = starts[home] + 1
            for t in range(s, starts[g + 1]):
                column = rows[t] - first[home]
                if rows[t] >= first[home + 1]:
                    while rows[at] != rows[t]:
                        at += 1
                    column = first[home + 1] - first[home] + at - starts[home] - 1
                table[cursor[s] + t] = column
                if t == s or home >= n_short:
                    base[t] = offsets[home] + column * widths[home]
            if home >= n_short:
                break


@compiled
def _find_meetings(
    base: Array,
    cursor: Array,
    table: Array,
    starts: Array,
    places: Array,
    widths: Array,
    found: Array,
) -> None:
    at = 0
    for j in range(widths.size):
        top = places[starts[j]]
        for s in range(starts[j], starts[j + 1]):
            for t in range(s, starts[j + 1]):
                if widths[j] or places[s] == top:
                    found[at] = places[t] + (places[s] - top) * widths[j]
                else:
                    found[at] = base[places[s]] + table[cursor[places[s]] + places[t]]
                at += 1


@compiled
def _exchange(square: Array, places: Array, block: Array, upward: bool) -> None:
    for s in range(places.size):
        line = square[places[s]]
        for t in range(s, places.size):
            if upward:
                line[places[t]] += block[s, t]
            else:
                block[s, t] = block[t, s] = line[places[t]]
