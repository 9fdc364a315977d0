"""Forward regressions of every node on its shortlist, in all halves of the rows at once."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._numerics.jit import compiled
from .._numerics.linalg import Array
from .._numerics.threads import over_ranges
from .halves import (
    GROUPS,
    HALVES,
    excess_noise,
    groups_of,
    load,
    of_half,
    row_counts,
    tabulate,
    tabulate_squares,
)
from .shortlist import Run, blocks_of

# Take a linear model to be wrong by this share of what it explains. Where it leaves little more,
# further picks would only mend its curvature.
MISFIT = 0.1
_WORK_AT_ONCE = 2e7  # entries of shortlisted columns; then Python regains control, so Ctrl-C works


class Picks(NamedTuple):
    """One entry for each pair in which the target picked the source in some half."""

    targets: Array
    sources: Array
    halves: Array  # two words, for the two sides of the splits, with a bit for each split
    gains: Array  # chi-squared statistics, summed over the halves
    explained: Array  # shares of the target's variance, signed as the slope, summed likewise
    unexplained: Array  # for each node, the mean share that its picks leave


def pick(F: Array, n: float, lists: Array, prices: Array, steps: int, run: Run) -> Picks:
    """`prices` has the chi-squared that each node must gain to be picked, in each half."""
    tasks = [
        partial(_pick_block, F, n, lists[block], prices, steps, block.start)
        for block in blocks_of(len(F))
    ]
    return Picks(*map(np.concatenate, zip(*run(tasks), strict=True)))


def _pick_block(F: Array, n: float, lists: Array, prices: Array, steps: int, first: int) -> Picks:
    groups = groups_of(F.shape[1])
    halves, left = np.zeros((*lists.shape, 2), np.uint64), np.empty(len(lists))
    gains, explained = np.zeros((2, *lists.shape), np.float32)

    def some(top: int, start: int, stop: int) -> None:
        at = slice(top + start, top + stop)
        outputs = halves[at], gains[at], explained[at], left[at]
        _regress(F, n, groups, first + at.start, lists[at], prices, steps, *outputs)

    work = lists.shape[1] * (F.shape[1] + 8 * HALVES)
    at_once = max(int(_WORK_AT_ONCE / work), 2)
    for top in range(0, len(lists), at_once):
        count = min(at_once, len(lists) - top)
        over_ranges(partial(some, top), count, 50.0 * count * work)
    at = np.nonzero(halves[..., 0] | halves[..., 1])
    return Picks(
        (first + at[0]).astype(np.int32), lists[at], halves[at], gains[at], explained[at], left
    )


@compiled
def _regress(
    F: Array, n: float, groups: Array, first: int, lists: Array, prices: Array, steps: int,
    halves: Array, gains: Array, explained: Array, left: Array,
) -> None:  # fmt: skip
    """The target is the last of the local columns. After theirs come the tables of 1 and of x^2."""
    rows, own = F.shape[1], lists.shape[1]
    width = own + 1
    local, weights = np.empty((rows, width), np.float32), np.empty(rows, np.float32)
    tables = np.empty((width + 2, GROUPS, width), np.float32)
    cost, basis = np.empty((HALVES, width), np.float32), np.empty((steps + 1, width), np.float32)
    work, ready = np.empty((5, width), np.float32), np.empty(width, np.bool_)
    cov, start, var, worth, doubt = work[0], work[1], work[2], work[3], work[4]
    keys = worth.view(np.int32)
    counts = row_counts(groups)
    scatter = min(np.sqrt(rows / n), 1.0)  # stand-in rows may be fewer than the real ones
    misfit, one = np.float32(MISFIT), np.float32(1)

    for t in range(len(lists)):
        load(F, first + t, lists[t], local)
        weights[:] = 1
        tabulate(local, weights, groups, tables[width])
        tabulate(local, local[:, own], groups, tables[own])
        tabulate_squares(local, groups, tables[width + 1], doubt)
        for j in range(width):
            if j == own or lists[t, j] < 0:
                cost[:, j] = np.inf
                continue
            noise = excess_noise(tables[own, 0, j] / rows, doubt[j] / rows)
            for half in range(HALVES):
                cost[half, j] = prices[lists[t, j], half] * noise
        ready[:] = False
        left[t] = 0.0

        for half in range(HALVES):
            split, side = half // 2 + 1, half % 2
            sign = np.float32(scatter * (1 - 2 * side))
            size = counts[0, 0] + sign * counts[split, 0]  # twice the half's, as all sums here are
            per_row = one / max(size, one)
            of_half(tables[width], split, sign, per_row, basis[0])
            of_half(tables[width + 1], split, sign, per_row, start)
            of_half(tables[own], split, sign, per_row, cov)
            mean = basis[0, own]
            for j in range(width):
                start[j] = max(start[j] - basis[0, j] * basis[0, j], np.float32(0))
                var[j] = start[j]
                cov[j] -= mean * basis[0, j]
            for k in range(steps):
                df = 0.5 * size * n / rows - k - 2
                if df < 1:
                    break
                unexplained = var[own] + misfit * (start[own] - var[own]) + np.float32(1e-4)
                quarter = np.float32(0.25 / df)
                for j in range(width):
                    room = (var[j] + misfit * (start[j] - var[j]) + np.float32(1e-4)) * unexplained
                    # Least (1 - r^2) exp(cost / df) wins, with an exponential that vectorises.
                    e = one + cost[half, j] * quarter
                    worth[j] = (
                        max(one - cov[j] * cov[j] / room, np.float32(1e-4)) * (e * e) * (e * e)
                    )
                least = np.int32(2**31 - 1)
                for j in range(width):  # positive floats order as their bits do
                    least = min(least, np.int32((keys[j] & ~127) | j))
                a = least & 127
                room = (var[a] + misfit * (start[a] - var[a]) + 1e-4) * unexplained
                gain = -df * np.log(max(1 - cov[a] * cov[a] / room, 1e-4))
                if not gain > cost[half, a] or var[a] < 1e-4:
                    break
                halves[t, a, side] |= np.uint64(1) << np.uint64(split)
                gains[t, a] += gain
                explained[t, a] += cov[a] * abs(cov[a]) / (var[a] * start[own])

                if not ready[a]:
                    tabulate(local, local[:, a], groups, tables[a])
                    ready[a] = True
                new = basis[k + 1]
                of_half(tables[a], split, sign, per_row, new)
                for earlier in range(k + 1):
                    part = basis[earlier, a]
                    for j in range(width):
                        new[j] -= part * basis[earlier, j]
                scale = one / np.sqrt(var[a])
                slope = cov[a] * scale
                for j in range(width):
                    new[j] *= scale
                    cov[j] -= slope * new[j]
                    var[j] = max(var[j] - new[j] * new[j], np.float32(0))
            left[t] += (var[own] + 1e-4) / (start[own] + 1e-4) / HALVES
