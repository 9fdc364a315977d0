"""A column that is just inside its bound is no hub, and one that is just over it is."""

import numpy as np
import pytest

import hubadmm

P = 120


def at_the_border(seed):
    """A problem in which several columns' pulls equal their lambda3 at the optimum."""
    S = np.corrcoef(hubadmm.simulate.gaussian(80, P, 4, seed=seed).X.T)
    exact = hubadmm.hgl(S, 0.4, 0.3, 1.2, tol=1e-12)
    pulls = np.linalg.norm(np.maximum(2 * np.abs(exact.dual) - 0.3, 0), axis=0)
    pulls[exact.hubs] = 0
    border, lambda3 = np.argsort(-pulls)[:6], np.full(P, 1.2)
    lambda3[border] = pulls[border]
    return S, lambda3, border, set(exact.hubs)


@pytest.mark.parametrize("method", ["coordinate", "admm"])
@pytest.mark.parametrize("seed", range(3))
def test_only_columns_over_their_bound_are_hubs(method, seed):
    S, lambda3, border, hubs = at_the_border(seed)
    lambda3[border] *= [0.99, *[1 + 3e-4] * 5]
    fit = hubadmm.hgl(S, 0.4, 0.3, lambda3, method=method, tol=1e-7)
    exact = hubadmm.hgl(S, 0.4, 0.3, lambda3, method="newton", tol=1e-12)
    assert fit.converged and set(fit.hubs) == set(exact.hubs) >= hubs | {border[0]}
