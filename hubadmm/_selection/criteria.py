"""Information criteria: a deviance, plus a price for each degree of freedom."""

from typing import TYPE_CHECKING, cast

import numpy as np

from .._inputs.checks import as_number
from .._numerics.linalg import Array

if TYPE_CHECKING:
    from .._penalty import HubPenalty
    from .._solvers.solution import Solution


def bic(solution: "Solution", n: float, *, c: float = 0.2) -> float:
    """The BIC-type criterion of Tan et al. (2014). Lower is better.

        BIC = deviance + log(n) |Z| + log(n) (nu + c (|V| - nu)),

    where nu is the number of hubs, and |Z| and |V| count unique non-zeros: the diagonal counts
    in Z, and an edge between two hubs counts once in V.

    Parameters
    ----------
    solution : Solution
        A fit of `hgl`, `hcg` or `hbn`.
    n : float
        The number of samples behind the fit.
    c : float
        The price of a hub's edge against that of any other edge, from 0 to 1.

    Notes
    -----
    For `hgl` the deviance is the paper's, n (trace(S theta) - log det theta). The paper gives
    none for the other models. For `hcg` it is n ||theta - S||_F^2 / 2, which assumes that S is
    a correlation matrix. For `hbn` it is the negative log-pseudo-likelihood, not twice that,
    because each edge enters two conditionals. In all three a needless edge gains about 1.
    """
    n = as_number(n, "n", allow_inf=False)
    if n < 1:
        raise ValueError(f"n must be the number of samples, at least 1, not {n!r}.")
    if solution.model not in ("gaussian", "covariance", "binary"):
        raise ValueError("bic needs a fit of hgl, hcg or hbn: a custom loss has no known deviance.")
    deviance = solution.loss_value * (1 if solution.model == "binary" else n)
    return float(deviance + np.log(n) * (solution.p + paper_df(solution, as_share(c, "c"))))


def as_share(value: float, name: str) -> float:
    share = as_number(value, name)
    if share > 1:
        raise ValueError(f"{name} must lie between 0 and 1, not {value!r}.")
    return share


def count_plain_edges(solution: "Solution") -> int:
    Z = solution.Z_sparse
    return int(Z.count_nonzero() - np.count_nonzero(Z.diagonal())) // 2


def paper_df(solution: "Solution", c: float) -> float:
    """The paper's degrees of freedom, without the diagonal."""
    nu, V = len(solution.hubs), abs(solution.V_sparse)
    return count_plain_edges(solution) + nu + c * ((V + V.T).count_nonzero() // 2 - nu)


def hub_edge_df(solution: "Solution", curvature: Array) -> float:
    """Degrees of freedom of V beyond one a hub: each entry counts as far as it is not shrunk.

    Near the solution the group norm acts on a hub's column as a ridge of strength
    lambda3 / (2 ||V_j||), against the curvature of the loss among the hubs.
    """
    hubs = solution.hubs
    if len(hubs) == 0:
        return 0.0
    entries = solution.V_sparse.tocoo()
    held = (solution.V_sparse != 0).astype(float)
    sizes = (held - held * held.T / 2).sum(axis=0)[hubs]  # two hubs share the edge between them
    norms = np.sqrt(np.bincount(entries.col, entries.data**2, solution.p)[hubs])
    lambda3 = cast("HubPenalty", solution.penalty).lambda3
    ridge = np.broadcast_to(lambda3, solution.p)[hubs] / (2 * norms)
    unit = curvature.diagonal() + ridge
    system = (curvature + np.diag(ridge)) / np.sqrt(np.outer(unit, unit))
    shrunk = np.linalg.pinv(system, hermitian=True).diagonal() * ridge / unit
    return float(np.maximum(sizes - 1, 0.0) @ np.clip(1 - shrunk, 0.0, 1.0))
