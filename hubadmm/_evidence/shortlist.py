"""Each node's most correlated sources, from a scan in tiles that forms no p x p array."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._numerics import linalg as la
from .._numerics.jit import compiled
from .._numerics.linalg import Array

Run = Callable[[Sequence[Callable[[], Any]]], list[Any]]

_TILE_ROWS, _TILE_COLUMNS = 256, 4096
_MOST_TASKS = 16


def blocks_of(p: int) -> list[slice]:
    """The nodes of each task. They depend on p alone, so no result depends on the workers."""
    size = _TILE_ROWS * max(4, -(-p // (_MOST_TASKS * _TILE_ROWS)))
    return [slice(top, min(top + size, p)) for top in range(0, p, size)]


def nearest(F: Array, sources: Array, count: int, run: Run) -> Array:
    """For each row of F, up to `count` of the sources, nearest first, and then -1."""
    return np.vstack(run([partial(_scan, F, sources, count, rows) for rows in blocks_of(len(F))]))


def _scan(F: Array, sources: Array, count: int, block: slice) -> Array:
    targets = np.arange(block.start, block.stop)
    best = np.full((len(targets), count), -1, np.int32)
    sizes = np.full(best.shape, -1.0, np.float32)
    buffer = np.empty(_TILE_ROWS * _TILE_COLUMNS, np.float32)
    for left in range(0, len(sources), _TILE_COLUMNS):
        some = sources[left : left + _TILE_COLUMNS]
        columns = F[some]
        for top in range(0, len(targets), _TILE_ROWS):
            rows = slice(top, top + _TILE_ROWS)
            shape = len(targets[rows]), len(some)
            tile = buffer[: shape[0] * shape[1]].reshape(shape)
            tile = la.matmul(F[block][rows], columns.T, tile)
            _keep_largest(tile, targets[rows], some, best[rows], sizes[rows])
    return best


@compiled
def _keep_largest(tile: Array, targets: Array, sources: Array, best: Array, sizes: Array) -> None:
    """Insert each row's entries into its list, which is in falling order of size."""
    last = best.shape[1] - 1
    for i in range(tile.shape[0]):
        kept, nodes = sizes[i], best[i]
        for start in range(0, tile.shape[1], 64):
            run, bar, above = tile[i, start : start + 64], kept[last], 0
            for j in range(run.size):  # counting vectorises, and most runs have nothing
                above += abs(run[j]) > bar
            for j in range(run.size if above else 0):
                size, at = abs(run[j]), last
                if size > kept[last] and sources[start + j] != targets[i]:
                    while at > 0 and kept[at - 1] < size:
                        kept[at], nodes[at] = kept[at - 1], nodes[at - 1]
                        at -= 1
                    kept[at], nodes[at] = size, sources[start + j]
