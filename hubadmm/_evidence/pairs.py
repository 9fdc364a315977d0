"""The evidence on ordered pairs."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._numerics import linalg as la
from .._numerics.linalg import Array
from .halves import HALVES
from .regression import Picks
from .scores import Scores
from .standing import Standing

_ALWAYS_LISTED = 5  # nearest sources, so that every node has some pairs to rank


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
