"""The search where lambdas are fixed, listed or left to the data: warm-started paths in one lambda.

Each path is a generator, which asks for a fit and gets its trial.
"""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from .penalties import HubPull, Lambdas
from .trials import Path, Request, Trial, Trials, Walk

Values = tuple[float, ...]

_MARGIN = 1e-4  # over a penalty at which something vanishes, so that rounding leaves none of it
_NOISE_MULTIPLES = (0.75, 1.5, 3.0)  # lambda2 / 2 for hubs found by score
_SHARES_OF_LAMBDA1 = (0.25, 0.5, 0.75)  # lambda2 / 2 where the penalty chooses the hubs
_DEPTH = 1e-3  # a path ends at this share of its first value
_MOST_HALVINGS = 12
_DENSE_END = 50  # edges for each node, beyond those of the hubs that were asked for
_LEAST_GAIN = 1.0  # in deviance


class _Stride(NamedTuple):
    """The factor of each step, and when to stop: after `patience` steps that gain too little."""

    ratio: float
    patience: int = 3
    least_share_of_gain: float = 0.0


class LambdaGrid(NamedTuple):
    """For each lambda its values, falling, or None to take them from the data."""

    lambda1: Values | None
    lambda2: Values | None
    lambda3: Values | None

    @property
    def is_listed(self) -> bool:
        return None not in self

    @property
    def is_fixed(self) -> bool:
        return all(values is not None and len(values) == 1 for values in self)

    def hub_free(self, lambda1: float) -> Lambdas:
        """A candidate whose automatic lambda2 or lambda3 is infinite."""
        return Lambdas(lambda1, *(values[0] if values else np.inf for values in self[1:]))

    def without_hubs(self) -> "LambdaGrid":
        """Where no node can be a hub, lambda2 and lambda3 need no search."""
        return LambdaGrid(self.lambda1, self.lambda2 or (np.inf,), self.lambda3 or (np.inf,))


def search(trials: Trials, grid: LambdaGrid, *, scored: bool) -> list[Walk]:
    """Try the candidates of a grid. With `scored`, only the admitted nodes can be hubs."""
    if len(trials.family.admitted) == 0:
        grid = grid.without_hubs()
    if grid.is_listed:
        return trials.walk(_listed_paths(trials, grid))
    starts = grid.lambda1 or (_empty_lambda1(trials),)
    if grid.lambda2 and grid.lambda3:
        tops = (Lambdas(starts[0], *rest) for rest in product(grid.lambda2, grid.lambda3))
        return trials.walk(_from_top(trials, top) for top in tops)

    walks: list[Walk] = []
    if grid.lambda1 is None and not scored:
        # Hubs can only need a lambda1 as low as the graph without them does.
        walks = trials.walk([_from_top(trials, grid.hub_free(starts[0]))])
        high, low = starts[0], walks[0].best.lambdas.lambda1
        starts = (high, float(np.sqrt(high * low)), low) if low < high else starts
    hub_paths = []
    for lambda1 in starts:
        base = _hub_free(trials, grid.hub_free(lambda1), scored)
        if base is not None:
            hub_paths += _hub_paths(trials, grid, *base, starts[-1], scored)
    hub_walks = trials.walk(hub_paths)
    walks += hub_walks
    if grid.lambda1 is None and hub_walks:
        before = min((walk.best for walk in hub_walks), key=trials.rank)
        walks += trials.walk([_lambda1_descent(trials, before)])
        after = walks[-1].best
        if after is not before:  # the new edges of Z may change what suits the hubs
            pairs = (walk.best.lambdas[1:] for walk in hub_walks)
            trials.answer([Request(Lambdas(after.lambdas.lambda1, *pair), after) for pair in pairs])
    return walks


def _empty_lambda1(trials: Trials) -> float:
    # With no pull at all, any penalty will do.
    return trials.family.strongest(trials.sample.pull(), trials.sample.p) * (1 + _MARGIN) or 1.0


def _listed_paths(trials: Trials, grid: LambdaGrid) -> list[Path]:
    """One path along the longest list for each choice of the other two lambdas."""
    axes = [values or () for values in grid]
    along = max(range(3), key=lambda k: len(axes[k]))
    paths = []
    for first in product(*axes[:along], axes[along][:1], *axes[along + 1 :]):
        steps = [Lambdas(*first)._replace(**{grid._fields[along]: value}) for value in axes[along]]
        paths.append(_listed(trials, steps))
    return paths


def _from_top(trials: Trials, lambdas: Lambdas) -> Path:
    top = yield Request(lambdas, needs_fits=True)
    return (yield from _lambda1_descent(trials, top))


def _hub_free(trials: Trials, lambdas: Lambdas, scored: bool) -> tuple[Trial, HubPull] | None:
    """The fit without hubs, where hub paths start, and its pull on the admitted nodes."""
    family, sample = trials.family, trials.sample
    if scored:
        # The hubs are known, so a fit without them could only be dense and lose. The pull of the
        # empty graph is the exact one wherever lambda1 leaves that graph empty.
        return Trial(lambdas, {}), HubPull(family, sample.pull(), lambdas.lambda1)
    (base,) = trials.answer([Request(lambdas, needs_fits=True)])
    if not base.fits:
        return None
    return base, HubPull(family, sample.pull(base.fits[0]), lambdas.lambda1)


def _hub_paths(
    trials: Trials, grid: LambdaGrid, base: Trial, pull: HubPull, least_lambda1: float, scored: bool
) -> list[Path]:
    lambda1 = base.lambdas.lambda1
    if grid.lambda3:
        tops = [Lambdas(lambda1, pull.hub_free_lambda2(value), value) for value in grid.lambda3]
        return [_hub_path(trials, base, top, "lambda2", _Stride(0.85)) for top in tops]
    if scored:
        noise, ceiling = trials.sample.noise(trials.family.admitted), pull.weakest_column() / 2
        automatic = {min(2 * multiple * noise, ceiling) for multiple in _NOISE_MULTIPLES}
    else:
        automatic = {2 * share * least_lambda1 for share in _SHARES_OF_LAMBDA1}
    values = grid.lambda2 or sorted(automatic, reverse=True)
    tops = [Lambdas(lambda1, value, pull.hub_free_lambda3(value)) for value in values]
    # With the hubs given, lambda3 only shrinks their edges, and the criterion levels off.
    stride = _Stride(0.4, 1, 0.02) if scored else _Stride(0.8)
    return [_hub_path(trials, base, top, "lambda3", stride) for top in tops]


def _hub_path(trials: Trials, base: Trial, top: Lambdas, axis: str, stride: _Stride) -> Path:
    """Walk down from the penalty at which the first hub is about to enter."""
    value = getattr(top, axis)
    if value == 0:
        return (yield from _listed(trials, [top]))
    if not base.fits:
        value *= stride.ratio
    start = yield Request(top._replace(**{axis: value * (1 + _MARGIN)}), base, needs_fits=True)
    return (yield from _descent(trials, start, axis, value, stride))


def _listed(trials: Trials, candidates: Iterable[Lambdas]) -> Path:
    """Every candidate in turn."""
    best = start = None
    for lambdas in candidates:
        trial = yield Request(lambdas, start)
        start = trial if trial.fits else start
        best = trial if best is None else min(best, trial, key=trials.rank)
    assert best is not None
    return Walk(best)


def _descent(trials: Trials, top: Trial, axis: str, value: float, stride: _Stride) -> Path:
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


def _lambda1_descent(trials: Trials, top: Trial) -> Path:
    """Lower lambda1, starting where the first edge of Z appears if `top` has none."""
    value = top.lambdas.lambda1
    if top.fits and top.n_hubs and not top.n_plain_edges:
        sample = trials.sample
        value = min(value, trials.family.strongest(sample.pull(top.fits[0]), sample.p))
    return (yield from _descent(trials, top, "lambda1", value, _Stride(0.8)))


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
