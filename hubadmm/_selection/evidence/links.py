"""Rounds of regressions. After each, the nodes that explain many become cheaper to choose."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._numerics.linalg import Array
from ..._numerics.memory import require
from ..._numerics.threads import over_ranges
from ..samples import Sample
from ..workers import Workers
from . import calibration
from .candidates import MOST_SHORTLISTED, Candidates, Search, blocks_of
from .mixture import GRID, Mixture
from .regression import regress
from .scores import Scores, is_wide, scores_of

_ROUNDS = 3  # more change which near-equal nodes lead, and not how often they are right
_MOST_REGRESSORS, _ROWS_A_REGRESSOR = 60, 5
_LEAST_PRICE = 4.0  # two standard errors
_TARGETS_AT_ONCE = 256  # Python regains control this often, so Ctrl-C works
_MOST_COMPARED = 2000
NEAR_COPY = 0.98  # a correlation


class _Stance(NamedTuple):
    """How a model takes a faint excess of evidence over many pairs."""

    expected_dense: float  # hubs of faint edges, beforehand: this sets the rate of false ones
    tolerated_inflation: float  # of the median pair's chi


# Conditioning makes a Gaussian hub plain, and in such data a faint one is mostly a hidden factor.
# The other models' hubs are faint, so they spend most of the allowed 0.5 false hubs a table there.
# A binary network's hubs raise the median by up to a fifth, and a covariance graph may be dense.
_STANCES: dict[str, _Stance] = {
    "gaussian": _Stance(0.05, 1.0),
    "binary": _Stance(4.0, 1.2),
    "covariance": _Stance(4.0, np.inf),
}


class _Regressions(NamedTuple):
    chi: Array
    chosen: Array  # -1 for none
    slopes: Array
    unexplained: Array
    first_choice: Array


@dataclass(frozen=True)
class Links:
    """chi[i, k] is the evidence that the k-th candidate of node i explains it."""

    scores: Scores
    conditional: bool
    candidates: Candidates
    chi: Array
    unexplained: Array  # the share of each node's variance
    closest: Array  # for each node, the one that explains it best on its own, or -1
    mixture: Mixture

    def explained_by(self, node: int) -> tuple[Array, Array]:
        """The nodes that have it as a candidate, and their chi for it."""
        for place in np.flatnonzero(self.candidates.watched == node):
            return np.arange(self.scores.p), self.chi[:, place]
        column = self._listed[[node]]
        return column.indices, column.data

    @cached_property
    def _listed(self) -> csr_array:
        lists, p = self.candidates.lists, self.scores.p
        rows, places = np.nonzero(lists >= 0)
        values = self.chi[rows, len(self.candidates.watched) + places]
        return csr_array((values, (lists[rows, places], rows)), shape=(p, p))


def find_links(sample: Sample, known_hubs: Array, workers: Workers) -> Links:
    width = MOST_SHORTLISTED if is_wide(sample) else sample.p
    job = f"The search for hubs at p = {sample.p:,}"
    require(sample.p * (28.0 * width + 20.0 * sample.n), job, "Keep fewer variables.")
    scores, conditional = scores_of(sample), sample.model.conditional
    p = scores.p
    most = min(scores.n // _ROWS_A_REGRESSOR, _MOST_REGRESSORS, p) if conditional else 0
    expected_dense, tolerated = _STANCES[sample.model.name]
    search = Search(scores, scores.original[known_hubs], workers)
    candidates = search.first()
    # With no knowledge of hubs, chance lets about one node in ten choose a needless regressor.
    prices, trust = np.full(p, 2 * np.log(p) + 2), np.ones(p)
    rounds = _ROUNDS if conditional else 1
    for done in range(rounds):
        fits = _regress_all(scores, candidates, prices, trust, most, workers)
        if done == 0:
            closest = fits.first_choice
        residuals = _residuals(scores, fits)
        trust = calibration.calibrate(fits.chi, candidates, residuals, trust, tolerated)
        mixture = Mixture.fit(calibration.histograms(fits.chi, candidates), expected_dense)
        if done < rounds - 1:
            standing = mixture.standing()
            prices = _prices(scores, mixture, standing)
            candidates = search.next(residuals, fits.chosen, standing)
    return Links(scores, conditional, candidates, fits.chi, fits.unexplained, closest, mixture)


def _regress_all(
    scores: Scores, candidates: Candidates, prices: Array, trust: Array, most: int, workers: Workers
) -> _Regressions:
    F = scores.F if scores.R is None and scores.F is not None else np.empty((0, 0), np.float32)
    task = partial(_regress_block, candidates, F, prices, float(scores.n), trust, most)
    parts = workers.run([partial(task, rows) for rows in blocks_of(scores.p)])
    return _Regressions(*map(np.concatenate, zip(*parts, strict=True)))


def _regress_block(
    candidates: Candidates, F: Array, prices: Array, n: float, trust: Array, most: int, rows: slice
) -> _Regressions:
    targets, lists, trust = np.arange(rows.start, rows.stop), candidates.lists[rows], trust[rows]
    size, width = len(targets), len(candidates.watched) + lists.shape[1]
    fits = _Regressions(
        np.empty((size, width), np.float32),
        np.full((size, most), -1, np.int32),
        np.zeros((size, most), np.float32),
        np.empty(size),
        np.full(size, -1, np.int32),
    )

    def some(top: int, first: int, last: int) -> None:
        at = slice(top + first, top + last)
        regress(
            targets[at], candidates.watched, lists[at], candidates.cross, F, prices, n, trust[at],
            *(part[at] for part in fits),
        )  # fmt: skip

    for top in range(0, size, _TARGETS_AT_ONCE):
        count = min(_TARGETS_AT_ONCE, size - top)
        over_ranges(partial(some, top), count, 1e3 * count * width)
    return fits


def _residuals(scores: Scores, fits: _Regressions) -> Array | None:
    """What the regressions leave of each node, in rows of length 1."""
    if scores.F is None:
        return None
    rows, places = np.nonzero(fits.chosen >= 0)
    entries = (fits.slopes[rows, places], (rows, fits.chosen[rows, places]))
    residuals = scores.F - csr_array(entries, shape=(scores.p, scores.p)) @ scores.F
    residuals /= np.sqrt(np.einsum("ij,ij->i", residuals, residuals) + 1e-20)[:, None]
    return residuals


def _prices(scores: Scores, mixture: Mixture, standing: Array) -> Array:
    """The chi at which an edge to each node is as likely as not."""
    chances = np.maximum.accumulate(mixture.edge_chances(standing > 0), axis=1)
    above = np.clip(np.count_nonzero(chances < 0.5, axis=1), 1, len(GRID) - 1)
    low, high = (chances[np.arange(scores.p), at] for at in (above - 1, above))
    z = GRID[above - 1] + GRID[1] * np.clip((0.5 - low) / (high - low + 1e-12), 0.0, 1.0)
    prices = np.clip(z * z, _LEAST_PRICE, 2 * np.log(scores.p) + 6)
    # Near copies that were all cheap would share out their evidence until none had any.
    leaders = np.argsort(-standing, kind="stable")[
        : min(np.count_nonzero(standing > 0), _MOST_COMPARED)
    ]
    second = np.tril(np.abs(scores.block(leaders, leaders)) > NEAR_COPY, -1).any(axis=1)
    prices[leaders[second]] = np.maximum(prices[leaders[second]], np.median(prices))
    return prices
