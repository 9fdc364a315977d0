"""Hubs with so many faint links that hardly one of them is picked."""

import numpy as np
from scipy.special import ndtr, ndtri

from .._numerics import linalg as la
from .._numerics.linalg import Array
from .scores import Scores
from .standing import FALSE_HUBS, HUB_SCORE, Standing, leading_count

_NOISE_EDGE = 1.2  # times the largest eigenvalue that independent columns give, as n and p grow
_MOST_FROM_A_LINK = 4.0  # of chi-squared, so that a few strong links do not pass for many
_SPREAD_OF_A_LINK = 1.11  # the standard deviation of that capped chi-squared where there is no link


def with_broad_hubs(scores: Scores, offered: Array, before: Standing) -> Standing:
    """Call also the nodes whose correlations, taken together, are too large for chance.

    Every member of a module has such correlations. So this is tried only where the spectrum shows
    no module, which it does long before any one member stands out.
    """
    p = len(scores.F)
    if p < 3 or _top_eigenvalue(scores.F) > _NOISE_EDGE * (1 + np.sqrt(p / scores.n)) ** 2:
        return before
    z, bar = np.zeros(p), -ndtri(FALSE_HUBS / 2 / p)
    z[offered] = _breadth(scores)[offered]
    new = (z > bar) & (before.scores < HUB_SCORE) & (before.rival < 0)
    hub_scores, support = before.scores.copy(), before.support.copy()
    hub_scores[new] = HUB_SCORE * np.sqrt(z[new] / bar)
    # In a half, z is about half as large, and three quarters of its variance is the half's own.
    lead = -ndtri(min(leading_count(int(np.sum(hub_scores >= HUB_SCORE)), p) / p, 0.5))
    support[new] = ndtr((z[new] / 2 - lead) / np.sqrt(0.75))
    return Standing(hub_scores, support, before.rival)


def _breadth(scores: Scores) -> Array:
    F, sums = scores.F, []
    for top in range(0, len(F), 256):
        tile = la.matmul(F[top : top + 256], F.T)
        tile *= tile * np.float32((scores.n - 1) / F.shape[1] ** 2)
        sums.append(np.minimum(tile, _MOST_FROM_A_LINK, out=tile).sum(axis=1, dtype=float))
    excess = np.concatenate(sums)
    excess -= np.median(excess)
    usual = np.median(np.abs(excess)) / ndtri(0.75)
    return excess / max(usual, _SPREAD_OF_A_LINK * np.sqrt(len(F) - 1))


def _top_eigenvalue(F: Array) -> float:
    """By powers, which find any that stands a fifth above the rest."""
    vector, size = np.random.default_rng(0).standard_normal((len(F), 1)).astype(np.float32), 0.0
    for _ in range(40):
        vector = la.matmul(F, la.matmul(F.T, vector / np.linalg.norm(vector))) / F.shape[1]
        size = float(np.linalg.norm(vector))
    return size
