"""The default's short search, for lambdas to go with the weights of its chosen edges.

The weights put every edge on one scale, so the lambdas are multiples of the noise in a pull.
"""

import numpy as np

from .._penalty.weights import SparseWeights
from .penalties import Lambdas
from .trials import Path, Request, Trial, Trials, Walk

# An edge of z standard errors is shrunk by lambda1 / z of them. With 2, one of z = 3, the weakest
# that is chosen as a rule, loses a fifth: about what it gained by being chosen.
_LEAST_LAMBDA1 = 2.0
_LEAST_LAMBDA2 = 0.5  # a hub's weak edges are real, and the group norm already shrinks them
_FALL, _USUAL_FALLS = 0.4, 2  # down to a sixth of a standard error, which is lost in the noise
_MOST_STEPS = 8


def adaptive_path(trials: Trials) -> Path:
    """Settle lambda3, then raise the other two for as long as the criterion gains by it."""
    hubs, noise = trials.family.admitted, trials.sample.noise(np.arange(trials.sample.p))
    weights = trials.family.edge_weights
    assert isinstance(weights, SparseWeights)
    if len(hubs) == 0:
        best = yield Request(Lambdas(_LEAST_LAMBDA1 * noise))
        return Walk((yield from _rise(trials, best, "lambda1")))

    # Here the typical hub's edges are each shrunk by a standard error.
    listed = weights.listed[hubs]
    listed.data = np.nan_to_num(listed.data, posinf=0.0) ** 2
    lambda3 = 2 * noise * (float(np.sqrt(np.median(listed.sum(axis=1)))) or 1.0)
    best = yield from _fall(
        trials, Lambdas(_LEAST_LAMBDA1 * noise, _LEAST_LAMBDA2 * noise, lambda3)
    )
    best = yield from _rise(trials, best, "lambda1")
    return Walk((yield from _rise(trials, best, "lambda2")))


def _fall(trials: Trials, lambdas: Lambdas) -> Path:
    """Lower lambda3 a little while the criterion gains, and further only to bring in every hub."""
    best = last = yield Request(lambdas)
    for step in range(_MOST_STEPS):
        if not trials.miss(best) and (step >= _USUAL_FALLS or last is not best):
            break
        lambdas = lambdas._replace(lambda3=_FALL * lambdas.lambda3)
        last = yield Request(lambdas, last)
        best = min(best, last, key=trials.rank)
    return best


def _rise(trials: Trials, best: Trial, axis: str) -> Path:
    for _ in range(_MOST_STEPS):
        higher = best.lambdas._replace(**{axis: 2 * getattr(best.lambdas, axis)})
        trial = yield Request(higher, best)
        if best.error is None and not trials.rank(trial) < trials.rank(best):
            break
        best = trial
    return best
