"""The default's lambdas, to go with the weights of its chosen edges.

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
_HUB_SHRINKAGE = 0.16  # of a standard error, for a typical hub's edges: it is lost in the noise
_FALL, _MOST_STEPS = 0.4, 8


def adaptive_path(trials: Trials) -> Path:
    """As a rule one fit. lambda3 falls if a hub is left out, and a criterion may thin the edges."""
    hubs, noise = trials.family.admitted, trials.sample.noise(np.arange(trials.sample.p))
    weights = trials.family.edge_weights
    assert isinstance(weights, SparseWeights)
    lambdas = Lambdas(_LEAST_LAMBDA1 * noise)
    if len(hubs):
        listed = weights.listed[hubs]
        listed.data = np.nan_to_num(listed.data, posinf=0.0) ** 2
        length = float(np.sqrt(np.median(listed.sum(axis=1)))) or 1.0
        lambda3 = 2 * _HUB_SHRINKAGE * noise * length
        lambdas = Lambdas(lambdas.lambda1, _LEAST_LAMBDA2 * noise, lambda3)
    best = last = yield Request(lambdas)
    for _ in range(_MOST_STEPS):
        if not trials.miss(best):
            break
        lambdas = lambdas._replace(lambda3=_FALL * lambdas.lambda3)
        last = yield Request(lambdas, last)
        best = min(best, last, key=trials.rank)

    # The evidence has asked more of each edge than "mixed" does, which would only keep them all.
    if trials.criterion.name != "mixed" or best.error is not None:
        best = yield from _rise(trials, best, "lambda1")
        if len(hubs):
            best = yield from _rise(trials, best, "lambda2")
    return Walk(best)


def _rise(trials: Trials, best: Trial, axis: str) -> Path:
    for _ in range(_MOST_STEPS):
        higher = best.lambdas._replace(**{axis: 2 * getattr(best.lambdas, axis)})
        trial = yield Request(higher, best)
        if best.error is None and not trials.rank(trial) < trials.rank(best):
            break
        best = trial
    return best
