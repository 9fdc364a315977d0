"""Which pairs are edges. Each hub has its own cut in frequency, and other nodes share one.

Without a link, a pair reaches frequency f when its z on all rows is sqrt(2 price) + ndtri(f). So
the false pairs above any cut can be counted. A cut keeps as many true ones beyond them as it can.
"""

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import poisson

from .._numerics.linalg import Array
from .halves import HALVES
from .pairs import PairEvidence

_CUTS = (np.arange(HALVES, 2, -1) - 0.5) / HALVES  # rarer picks say nothing of z
_LEAST_FREQUENCY = 0.2  # away from hubs. Below it, under half the pairs on known networks are true
_CHANCE = 0.01  # that noise gives so many pairs at one cut; over all cuts, it is about 0.05
_LOW_CUT = 1 / 3  # of the unlinked nodes pass it: few links stay below, and many nodes do


def chosen(pairs: PairEvidence, prices: Array, is_hub: Array, offered: Array) -> Array:
    p, roots, hubs = len(prices), np.sqrt(2 * prices.mean(axis=1)), np.flatnonzero(is_hub)
    ends = np.sort([pairs.targets, pairs.sources], axis=0).astype(np.int64)
    cheaper = np.where(roots[ends[0]] <= roots[ends[1]], ends[0], ends[1])
    group = np.where(is_hub[cheaper], np.searchsorted(hubs, cheaper), len(hubs))
    level = np.searchsorted(-_CUTS, -pairs.frequency)
    once = np.unique(ends[0] * p + ends[1], return_index=True)[1]
    found = np.zeros((len(hubs) + 1, len(_CUTS) + 1))
    np.add.at(found, (group[once], level[once]), 1)
    kept = np.cumsum(found[:, :-1], axis=1)

    # A pair goes at the price of its cheaper end, so each node answers for the dearer ones.
    others = np.sort(roots[offered[~is_hub[offered]]])
    dearer = p - len(hubs) - 1 - np.arange(len(others))
    usual = _CUTS[_CUTS > _LEAST_FREQUENCY]
    false = np.array([dearer @ _chance(others, cut) for cut in usual])
    if not len(hubs) and poisson.sf(kept[-1, : len(usual)] - 1, false).min() > _CHANCE:
        return np.zeros(len(level), bool)
    best = [_best_for_a_hub(kept[k], roots[hub], p - 1) for k, hub in enumerate(hubs)]
    best.append(int(np.argmax(kept[-1, : len(usual)] - 2 * false)))
    return level <= np.array(best)[group]


def _chance(root: Array | float, cut: Array | float) -> Array:
    return np.minimum(2 * ndtr(-root - ndtri(cut)), 1.0)


def _best_for_a_hub(kept: Array, root: float, n_others: int) -> int:
    """Only unlinked nodes can be false. Those below a low cut tell how many (Storey, 2002)."""
    chance = _chance(root, _CUTS)
    low = min(int(np.searchsorted(chance, _LOW_CUT)), len(chance) - 1)
    unlinked = np.clip((n_others - kept[low]) / (1 - chance[low]), 1, n_others)
    return int(np.argmax(kept - 2 * unlinked * chance))
