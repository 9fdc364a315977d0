"""From the picks to each node's score, its support, and the node that it could stand in for."""

import numpy as np

from .._numerics import linalg as la
from .._numerics.linalg import Array
from .regression import Picks
from .scores import Scores

HUB_SCORE = 4.0
_CLOSE = 0.9


def standing(
    scores: Scores, picks: Picks, counts: Array, offered: Array
) -> tuple[Array, Array, Array]:
    p = len(counts)
    hub_scores, support, rival = np.zeros(p), np.zeros(p), np.full(p, -1)
    if len(offered) == 0:
        return hub_scores, support, rival
    roots = np.sqrt(counts[offered] + 3 / 8, dtype=float)
    mean = roots.mean(axis=1)
    z = (mean - np.median(mean)) / np.sqrt(0.25 + roots.var(axis=1) / 8)
    hub_scores[offered] = np.logaddexp(0.0, 4 * z) / 4
    leading = min(2 * max(np.count_nonzero(hub_scores >= HUB_SCORE), 10), len(offered) - 1)
    support[offered] = np.mean(roots > np.sort(roots, axis=0)[-leading - 1], axis=1)

    first = np.argsort(-hub_scores, kind="stable")[: max(leading, 1)]
    for node in first[::-1]:
        r = np.abs(la.matmul(scores.F[[node]], scores.F.T)[0]) / scores.F.shape[1]
        rival[(hub_scores < hub_scores[node]) & (r > np.where(hub_scores > 2, _CLOSE, 0.98))] = node
    return hub_scores, support, rival
