"""Pairs and standing for a list of regulators, in a table where any gene predicts many others.

In measured expression a few broad programmes move most genes, so every listed gene is picked often,
as any other would be. With the programmes damped, what is particular to a regulator shows.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import randomized_svd

from .._numerics import linalg as la
from .._numerics.linalg import Array
from .halves import HALVES, membership
from .pairs import Found, PairEvidence, frequency_at
from .regression import pick
from .scores import Scores, normal_scores, standardised
from .shortlist import Run, nearest
from .standing import Standing, standing

_CROWDED = 0.25  # halfway between a list of the true causes, at 0, and any list, at a half
_LEVELS = (20, 60)  # components to damp. No one number suits every table, and a mean of two does
_OFFERED = 0.3  # of the list, to each half: regulators that are alike then each get their turn
_STEPS, _PRICE = 3, 2.0  # Akaike's price, since faint pairs are to be ranked too
_PAIRS_AT_ONCE = 4096


def is_crowded(scores: Scores, offered: Array, near: Array, run: Run) -> bool:
    """Whether as many unlisted nodes often explain a node better than the list does."""
    F, unlisted = scores.F, np.setdiff1d(np.arange(len(scores.F)), offered)
    if min(len(offered), len(unlisted)) < 2:
        return False
    others = unlisted[: len(offered)]  # the nodes are in an order that is as good as random
    ours, theirs = (
        np.einsum("ij,ij->i", F, F[best[:, 0]]) ** 2 / F.shape[1] ** 2
        for best in (near, nearest(F, others, 1, run))
    )
    explained = unlisted[ours[unlisted] > 4 * np.log(len(F)) / scores.n]
    return int(np.sum(theirs[explained] > ours[explained])) > _CROWDED * len(explained)


def particular_evidence(
    scores: Scores, X: Array | None, offered: Array, width: int, run: Run
) -> Found:
    """A pair's share of variance is its mean over several views, and its z follows from that."""
    p, rng = len(scores.F), np.random.default_rng(0)
    shares, unexplained, reliance = [], [], np.zeros((p, HALVES))
    for view in _views(scores, X):
        is_on_offer = rng.permuted(np.tile(np.arange(HALVES) < _OFFERED * HALVES, (p, 1)), axis=1)
        prices = np.where(is_on_offer, _PRICE, np.inf).astype(np.float32)
        picks = pick(view, scores.n, nearest(view, offered, width, run), prices, _STEPS, run)
        share = picks.explained / is_on_offer[0].sum()
        shares.append(sparse.csr_array((share, (picks.targets, picks.sources)), shape=(p, p)))
        unexplained.append(picks.unexplained)
        _add_reliance(view, picks.targets, picks.sources, np.abs(share), reliance)

    mean = (sum(shares[1:], shares[0]) / len(shares)).tocoo()
    z = np.sqrt(-scores.n * np.log1p(-np.minimum(np.abs(mean.data), 0.9999)))
    price = 2 * np.log(p)  # as without a list, since being on this one says little
    pairs = PairEvidence(mean.row, mean.col, frequency_at(z, np.sqrt(price)), z, mean.data)
    nodes = _standing_among(offered, scores.F, reliance)
    return Found(pairs, nodes, np.full((p, 1), price), np.mean(unexplained, axis=0))


def _standing_among(offered: Array, F: Array, reliance: Array) -> Standing:
    """The null is the list itself, whose mean member counts as one."""
    reliance = reliance[offered] / max(reliance[offered].mean(), np.finfo(float).tiny)
    own = standing(F[offered], reliance.mean(axis=1), reliance, len(offered))
    nodes = Standing(np.zeros(len(F)), np.zeros(len(F)), np.full(len(F), -1))
    nodes.scores[offered], nodes.support[offered] = own.scores, own.support
    nodes.rival[offered] = np.where(own.rival >= 0, offered[own.rival], -1)
    return nodes


def _views(scores: Scores, X: Array | None) -> Iterator[Array]:
    """Ranks resist odd rows. Values keep the few rows in which a regulon is switched on."""
    yield from _damped(scores.F)
    if X is not None:
        values = X[np.ix_(scores.rows, scores.nodes)]
        yield from _damped(normal_scores(values, already_scored=np.arange(values.shape[1])))


def _damped(F: Array) -> Iterator[Array]:
    """F with its leading components cut down to the size of the next."""
    levels = np.minimum(_LEVELS, min(F.shape) // 3)  # most directions stay as they are
    left, sizes, right = randomized_svd(F.astype(float), levels.max() + 1, random_state=0)
    for level in levels:
        excess = la.matmul(left[:, :level] * (sizes[:level] - sizes[level]), right[:level])
        yield standardised(F - excess).astype(np.float32, order="C")


def _add_reliance(F: Array, targets: Array, sources: Array, share: Array, reliance: Array) -> None:
    """Each pair's r^2 in each half, weighted by its share, so that strong pairs count most."""
    rows = membership(F.shape[1])
    means = (rows / np.maximum(rows.sum(axis=0), 1)).astype(np.float32)
    for top in range(0, len(targets), _PAIRS_AT_ONCE):
        some = slice(top, top + _PAIRS_AT_ONCE)
        r = la.matmul(F[targets[some]] * F[sources[some]], means)
        nodes, at = np.unique(sources[some], return_inverse=True)
        reliance[nodes] += sparse.csr_array((share[some], (at, np.arange(len(r))))) @ (r * r)
