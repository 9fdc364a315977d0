"""Warm-started paths in one lambda. Each is a generator: it asks for a fit and gets its trial."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .penalties import Lambdas
from .trials import Path, Request, Trial, Trials

_DEPTH = 1e-3  # a path ends at this share of its first value
_MOST_HALVINGS = 12
_DENSE_END = 50  # edges for each node, beyond those of the hubs that were asked for
_LEAST_GAIN = 1.0  # in deviance


class Stride(NamedTuple):
    """The factor of each step, and when to stop: after `patience` steps that gain too little."""

    ratio: float
    patience: int = 3
    least_share_of_gain: float = 0.0


class Walk(NamedTuple):
    """The best trial of a path, and the lambda in which the path was cut while improving."""

    best: Trial
    cut: str | None = None


def listed(trials: Trials, candidates: Iterable[Lambdas]) -> Path:
    """Every candidate in turn."""
    best = start = None
    for lambdas in candidates:
        trial = yield Request(lambdas, start)
        start = trial if trial.fits else start
        best = trial if best is None else min(best, trial, key=trials.rank)
    assert best is not None
    return Walk(best)


def descent(trials: Trials, top: Trial, axis: str, value: float, stride: Stride) -> Path:
    """Lower one lambda from `value`, where `top` is the fit, until that stops paying."""
    p, wanted = trials.sample.p, trials.wanted_hubs
    best = previous = start = top
    misses = 0
    floor = _DEPTH * value
    while value > floor:
        above, value = value, value * stride.ratio
        trial = yield Request(top.lambdas._replace(**{axis: value}), start)
        if trial.error is not None:
            break
        found = trial
        if wanted is not None and (previous.n_hubs - wanted) * (trial.n_hubs - wanted) < 0:
            found = yield from _bisection(trials, axis, above, previous, trial)
        *standing, score = trials.rank(found)
        *best_standing, best_score = trials.rank(best)
        least = np.fmax(_LEAST_GAIN, stride.least_share_of_gain * (top.score - best.score))
        improved = (standing, score + least) < (best_standing, best_score)
        best = min(best, found, key=trials.rank)
        # A lower lambda1 takes hubs away, and a lower lambda2 or lambda3 adds them.
        to_go = 0 if wanted is None else (wanted - trial.n_hubs) * (-1 if axis == "lambda1" else 1)
        if improved:
            misses = 0
        elif to_go <= 0 or not trial.converged:
            misses += 1
            far_behind = trial.converged and trial.score > best.score + max(p / 2, 20)
            if misses >= stride.patience or far_behind:
                return Walk(best)
        overshot = to_go < 0 and trials.miss(trial) > trials.miss(best)
        if overshot or trial.n_plain_edges == p * (p - 1) // 2:
            return Walk(best)
        previous, start = trial, trial if trial.fits else start
        if trial.n_edges > (_DENSE_END + (wanted or 0)) * p:
            break
    return Walk(best, axis if best is previous and best is not top else None)


def lambda1_descent(trials: Trials, top: Trial) -> Path:
    """Lower lambda1, starting where the first edge of Z appears if `top` has none."""
    value = top.lambdas.lambda1
    if top.fits and top.n_hubs and not top.n_plain_edges:
        sample = trials.sample
        value = min(value, trials.family.strongest(sample.pull(top.fits[0]), sample.p))
    return (yield from descent(trials, top, "lambda1", value, Stride(0.8)))


def _bisection(trials: Trials, axis: str, high: float, above: Trial, below: Trial) -> Path:
    """Look between two trials for the wanted number of hubs."""
    wanted = trials.wanted_hubs
    assert wanted is not None
    low, best = getattr(below.lambdas, axis), below
    for _ in range(_MOST_HALVINGS):
        middle = float(np.sqrt(low * high))
        trial = yield Request(below.lambdas._replace(**{axis: middle}), best)
        best = min(best, trial, key=trials.rank)
        if trial.n_hubs == wanted or not trial.converged:
            break
        if (trial.n_hubs > wanted) == (above.n_hubs > wanted):
            high = middle
        else:
            low = middle
    return best
