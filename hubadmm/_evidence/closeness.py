"""How many nodes have each source as their best single predictor, or nearly so.

In a tight module a pick falls on one member or another by chance. Closeness credits them all, so
the module's rank repeats on new rows.
"""

import numpy as np

from .._numerics.jit import compiled
from .._numerics.linalg import Array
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
)  # fmt: skip

_ENTRIES_AT_ONCE = 2_000_000  # then Python regains control, so Ctrl-C works


def closeness(F: Array, n: float, near: Array) -> Array:
    """For each source and half, the sum over targets of (its r^2 over the best r^2) to the 8th.

    The best r^2 counts as at least that which a first pick needs, so noise earns next to nothing.
    """
    p, rows = F.shape
    totals, groups = np.zeros((p, HALVES), np.float32), groups_of(rows)
    least, at_once = 4 * np.log(max(p, 2)) / n, max(_ENTRIES_AT_ONCE // (rows + HALVES), 1)
    for top in range(0, p, at_once):
        _add(F, n, groups, top, near[top : top + at_once], least, totals)
    return totals


@compiled
def _add(
    F: Array, n: float, groups: Array, first: int, near: Array, least: float, totals: Array
) -> None:
    rows, own = F.shape[1], near.shape[1]
    local, ones = np.empty((rows, own + 1), np.float32), np.ones(rows, np.float32)
    tables, work = np.empty((3, GROUPS, own + 1), np.float32), np.empty((5, own + 1), np.float32)
    mean, var, cov, floor, listed = work[0], work[1], work[2], work[3], work[4]
    credit, counts = np.empty((HALVES, own + 1), np.float32), row_counts(groups)
    scatter, tiny = min(np.sqrt(rows / n), 1.0), np.float32(1e-4)

    for t in range(len(near)):
        load(F, first + t, near[t], local)
        tabulate(local, ones, groups, tables[0])
        tabulate_squares(local, groups, tables[1], floor)
        tabulate(local, local[:, own], groups, tables[2])
        for j in range(own + 1):
            floor[j] = least * excess_noise(tables[2, 0, j] / rows, floor[j] / rows)
            listed[j] = j < own and near[t, j] >= 0
        for half in range(HALVES):
            split, sign = half // 2 + 1, np.float32(scatter * (1 - 2 * (half % 2)))
            per_row = np.float32(1 / max(counts[0, 0] + sign * counts[split, 0], 1))
            of_half(tables[0], split, sign, per_row, mean)
            of_half(tables[1], split, sign, per_row, var)
            of_half(tables[2], split, sign, per_row, cov)
            centre, r2 = mean[own], credit[half]
            spread = max(var[own] - centre * centre, tiny)
            for j in range(own + 1):
                product = cov[j] - centre * mean[j]
                r2[j] = listed[j] * product * product / (max(var[j] - mean[j] ** 2, tiny) * spread)
            best = r2.max()
            for j in range(own + 1):
                square = (r2[j] / max(best, floor[j])) ** 2
                r2[j] = (square * square) * (square * square)
        for j in range(own):
            if listed[j]:
                for half in range(HALVES):
                    totals[near[t, j], half] += credit[half, j]
