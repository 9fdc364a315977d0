"""The evidence on ordered pairs, and which of them are edges."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import poisson

from .._numerics import linalg as la
from .._numerics.linalg import Array
from .halves import HALVES
from .regression import Picks
from .scores import Scores
from .standing import Standing

_ALWAYS_LISTED = 5  # nearest sources, so that every node has some pairs to rank
_LEAST_FREQUENCY = 0.2  # below it, under half of the pairs on outside networks are true
_CHANCE = 0.01  # that noise gives so many pairs at one cut; over all cuts, it is about 0.05


class PairEvidence(NamedTuple):
    targets: Array
    sources: Array
    frequency: Array
    z: Array
    share: Array


class Found(NamedTuple):
    """What a search gives. `prices` has the chi-squared that each source must gain in each half."""

    pairs: PairEvidence
    nodes: Standing
    prices: Array
    unexplained: Array


def frequency_at(z: Array, root_of_price: Array | float) -> Array:
    """In a half, sqrt(2) z is normal about the z of all rows, with unit variance."""
    return ndtr(z - np.sqrt(2) * root_of_price)


def conditional_pairs(scores: Scores, picks: Picks, near: Array) -> PairEvidence:
    """The picked pairs, and each node's nearest few."""
    p, F = len(near), scores.F
    keys = picks.targets.astype(np.int64) * p + picks.sources
    closest = near[:, :_ALWAYS_LISTED]
    listed = np.union1d(keys, (np.arange(p)[:, None] * p + closest)[closest >= 0])
    targets, sources = np.divmod(listed, p)
    at = np.searchsorted(listed, keys)

    halves = np.zeros((len(listed) + 1, 2), np.uint64)
    halves[at] = picks.halves
    mirror = np.searchsorted(listed, sources * p + targets)
    mirror[np.append(listed, -1)[mirror] != sources * p + targets] = len(listed)
    frequency = np.bitwise_count(halves[:-1] | halves[mirror]).sum(axis=1) / HALVES

    r = np.concatenate([
        np.einsum("ij,ij->i", F[targets[top : top + 4096]], F[sources[top : top + 4096]])
        for top in range(0, len(listed) + 1, 4096)
    ]) / F.shape[1]  # fmt: skip
    z, share = np.minimum(np.abs(r) * np.sqrt(scores.n), 3.0), r * np.abs(r) / HALVES**2
    z[at] = np.sqrt(2 * picks.gains / np.bitwise_count(picks.halves).sum(axis=1))
    share[at] += picks.explained / HALVES
    return PairEvidence(targets, sources, frequency, z, share)


def marginal_pairs(scores: Scores, prices: Array) -> PairEvidence:
    """A correlation needs no regression."""
    F, bar = scores.F, np.sqrt(prices.mean(axis=1))
    squares, parts = F * F, []
    for top in range(0, len(F), 256):
        rows = slice(top, top + 256)
        r = (la.matmul(F[rows], F.T) / F.shape[1]).astype(float).clip(-0.9999, 0.9999)
        noise = np.maximum(la.matmul(squares[rows], squares.T) / F.shape[1] / (1 + 2 * r * r), 1)
        z = np.sqrt(-max(scores.n - 2, 0) * np.log1p(-r * r) / noise)
        z[np.arange(len(z)), np.arange(len(z)) + top] = 0.0
        frequency = frequency_at(z, np.minimum(bar[rows, None], bar))
        among_first = z >= np.sort(z, axis=1)[:, -min(_ALWAYS_LISTED, len(F)), None]
        at = np.nonzero(((frequency > 0.02) | among_first) & (z > 0))
        parts.append((at[0] + top, at[1], frequency[at], z[at], r[at] * np.abs(r[at])))
    return PairEvidence(*map(np.concatenate, zip(*parts, strict=True)))


def chosen(pairs: PairEvidence, prices: Array, is_hub: Array, offered: Array) -> Array:
    """Which pairs are edges. Each hub has its own cut in frequency, and other nodes share one.

    A cut keeps as many true pairs beyond false ones as it can. Without a link, a pair reaches
    frequency f when its z on all rows is sqrt(2 price) + ndtri(f), so the false can be counted.
    If chance explains the number at every cut, there is no edge.
    """
    p, roots = len(prices), np.sqrt(2 * prices.mean(axis=1))
    cuts = np.arange(HALVES, _LEAST_FREQUENCY * HALVES, -1) / HALVES - 0.5 / HALVES
    shifts = ndtri(cuts)

    ends = np.sort([pairs.targets, pairs.sources], axis=0).astype(np.int64)
    cheaper = np.where(roots[ends[0]] <= roots[ends[1]], ends[0], ends[1])
    hubs = np.flatnonzero(is_hub)
    group = np.where(is_hub[cheaper], np.searchsorted(hubs, cheaper), len(hubs))
    level = np.searchsorted(-cuts, -pairs.frequency)
    once = np.unique(ends[0] * p + ends[1], return_index=True)[1]
    found = np.zeros((len(hubs) + 1, len(cuts) + 1))
    np.add.at(found, (group[once], level[once]), 1)

    # A pair goes at the price of its cheaper end, so each node answers for the dearer ones.
    others = offered[~is_hub[offered]]
    dearer = p - len(hubs) - 1 - np.arange(len(others))
    pooled = [dearer @ ndtr(-np.sort(roots[others]) - shift) for shift in shifts]
    # Only the nodes that a hub is not linked to can be false, and its price tells their share.
    unlinked = (p - 1) * -np.expm1(-prices[hubs].mean(axis=1, keepdims=True) / 2)
    false = 2 * np.vstack([unlinked * ndtr(-roots[hubs, None] - shifts), pooled])
    kept = np.cumsum(found[:, :-1], axis=1)
    best = np.argmax(kept - 2 * false, axis=1)
    if not len(hubs) and poisson.sf(kept - 1, false).min() > _CHANCE:
        return np.zeros(len(level), bool)
    return level <= best[group]
