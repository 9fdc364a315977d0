"""From what each node earned in each half to its score, its support, and its rival."""

from typing import NamedTuple

import numpy as np

from .._numerics import linalg as la
from .._numerics.linalg import Array

HUB_SCORE = 4.0  # the score at the bar; it is the default `hub_threshold`
FALSE_HUBS = 0.15  # at the bar. Picks make a node cheaper, so more than that pass
_LEAST_SUPPORT = 0.9  # halves of one table flatter a node: on new rows fewer come back
_LEAST_SCALE = 0.7  # of the null's tail; it is that of a network of chance picks alone
_ALIKE = 0.9  # the correlation from which two nodes are one finding
_RIVALS_SOUGHT = 100  # for this many nodes beyond those that reach the bar


class Standing(NamedTuple):
    scores: Array
    support: Array
    rival: Array


def leading_count(hubs: int, p: int) -> int:
    """How many nodes lead a half: twice the hubs, and at least 20 or a quarter of the table."""
    return max(2 * hubs, min(20, p // 4), 1)


def standing(F: Array, picks: Array, reliance: Array, p: int) -> Standing:
    """`picks` is each node's mean over the halves, and `reliance` has a column for each half.

    A hub reaches the bar in both, and leads nearly every half. Other nodes keep the order of their
    reliance, below every hub.
    """
    mean, support = reliance.mean(axis=1, dtype=float), np.zeros(len(F))
    if not mean.any():
        return Standing(support, support, np.full(len(F), -1))
    bar = _bar(np.minimum(mean, picks), p)
    rival = _rivals(F, mean, bar)
    with_rivals = np.bincount(np.where(rival < 0, np.arange(len(F)), rival), picks, len(F))
    is_hub = (rival < 0) & (np.minimum(mean, with_rivals) >= bar)

    ranked = np.sort(reliance, axis=0)
    while True:
        count = leading_count(int(is_hub.sum()), p)
        support = np.mean(reliance > (ranked[-count - 1] if count < len(F) else 0.0), axis=1)
        if (support[is_hub] >= _LEAST_SUPPORT).all():
            break
        is_hub &= support >= _LEAST_SUPPORT

    scores = HUB_SCORE * np.sqrt(mean / bar)
    over = np.where(is_hub, 0.0, np.maximum(scores - (HUB_SCORE - 1), 0.0))
    return Standing(scores - over + over / (1 + over), support, rival)


def _bar(earned: Array, p: int) -> float:
    """What no node reaches, as a rule, if the upper half of the nodes has an exponential tail.

    The tail is fitted as far up as it can be: below the first 15 nodes, or 5% to 15% of them,
    which may be hubs.
    """
    top = np.clip(15 / p, 0.05, 0.15)
    median, high = np.quantile(earned, [0.5, 1 - top])
    scale = max((high - median) / np.log(0.5 / top), _LEAST_SCALE)
    # In a narrow and dense table that tail would run past the number of nodes.
    ceiling = max(p / 3, 2 * median + 3)
    return float(min(median + scale * np.log(p / 2 / FALSE_HUBS), ceiling))


def _rivals(F: Array, mean: Array, bar: float) -> Array:
    """For each node, a better one that it is so like that the rows cannot choose between them."""
    order = np.argsort(-mean, kind="stable")
    rival, later = np.full(len(F), -1), np.ones(len(F), bool)
    first = order[: np.count_nonzero(mean >= bar) + _RIVALS_SOUGHT]
    # A node far below both the bar and the other is that one's neighbour, and no rival.
    contenders = np.flatnonzero(mean >= min(bar, mean[first[-1]]) / 4)
    values = F[contenders]
    for top in range(0, len(first), 64):
        some = first[top : top + 64]
        for node, products in zip(some, la.matmul(F[some], values.T), strict=True):
            later[node] = False
            if rival[node] < 0:
                alike = contenders[np.abs(products) > _ALIKE * F.shape[1]]
                alike = alike[later[alike] & (4 * mean[alike] > min(bar, mean[node]))]
                rival[alike], later[alike] = node, False
    return rival
