"""Information criteria: a deviance, plus a price for each degree of freedom."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from .._inputs.checks import as_number
from .._losses.models import MODELS, NetworkModel
from .._numerics.linalg import Array
from .._penalty import HubPenalty
from .._solvers.solution import Solution
from .samples import Sample


@dataclass(frozen=True)
class Criterion:
    name: str
    c: float
    gamma: float

    def measures(self, sample: Sample, solution: Solution) -> dict[str, float]:
        deviance = sample.deviance_unit * solution.loss_value
        log_n, df = np.log(sample.n), paper_df(solution, self.c)
        base = deviance + log_n * _df_beside_edges(solution)
        mixed = base + log_n * (count_plain_edges(solution) + len(solution.hubs))
        if len(solution.hubs):
            mixed += 2 * hub_edge_df(solution, sample.curvature(solution.hubs))
        bic = base + log_n * df
        ebic = bic + 4 * self.gamma * np.log(sample.p) * df
        return {"deviance": deviance, "bic": bic, "ebic": ebic, "mixed": mixed}


def bic(solution: Solution, n: float, *, c: float = 0.2) -> float:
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
    c : float, default=0.2
        The price of a hub's edge against that of any other edge, from 0 to 1.

    Returns
    -------
    float

    Notes
    -----
    For `hgl` the deviance is the paper's, n (trace(S theta) - log det theta). The paper gives
    none for the other models. For `hcg` it is n ||theta - S||_F^2 / 2, which assumes that S is
    a correlation matrix. For `hbn` it is the negative log-pseudo-likelihood, not twice that,
    because each edge enters two conditionals. In all three a needless edge gains about 1.
    A low-rank term of rank r adds r p - r (r - 1) / 2 degrees of freedom.

    References
    ----------
    Tan, London, Mohan, Lee, Fazel and Witten (2014). Learning graphical models with hubs.
    Journal of Machine Learning Research 15, section 3.4.

    Examples
    --------
    >>> import numpy as np, hubadmm
    >>> S = np.corrcoef(hubadmm.simulate.gaussian(200, 20, 1, seed=0).X.T)
    >>> with_hubs, empty = hubadmm.hgl(S, 0.3, 0.1, 0.6), hubadmm.hgl(S, 1.0)
    >>> hubadmm.bic(with_hubs, 200) < hubadmm.bic(empty, 200)
    True
    """
    n = as_number(n, "n", allow_inf=False)
    if n < 1:
        raise ValueError(f"n must be the number of samples, at least 1, not {n!r}.")
    model = MODELS[solution.model]
    if not isinstance(model, NetworkModel):
        raise ValueError("bic needs a fit of hgl, hcg or hbn: a custom loss has no known deviance.")
    df = _df_beside_edges(solution) + paper_df(solution, as_share(c, "c"))
    return float(model.deviance_unit(n) * solution.loss_value + np.log(n) * df)


def as_share(value: float, name: str) -> float:
    share = as_number(value, name)
    if share > 1:
        raise ValueError(f"{name} must lie between 0 and 1, not {value!r}.")
    return share


def _df_beside_edges(solution: Solution) -> int:
    """The diagonal, and the free entries of a low-rank term."""
    p, rank = solution.p, getattr(solution, "rank", 0)  # a caller's own record may have none
    return p + rank * p - rank * (rank - 1) // 2


def count_plain_edges(solution: Solution) -> int:
    Z = solution.Z_sparse
    return int(Z.count_nonzero() - np.count_nonzero(Z.diagonal())) // 2


def paper_df(solution: Solution, c: float) -> float:
    """The paper's degrees of freedom, without the diagonal."""
    nu, V = len(solution.hubs), abs(solution.V_sparse)
    return count_plain_edges(solution) + nu + c * ((V + V.T).count_nonzero() // 2 - nu)


def hub_edge_df(solution: Solution, curvature: Array) -> float:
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
    lambda3 = cast(HubPenalty, solution.penalty).lambda3
    ridge = np.broadcast_to(lambda3, solution.p)[hubs] / (2 * norms)
    unit = curvature.diagonal() + ridge
    system = (curvature + np.diag(ridge)) / np.sqrt(np.outer(unit, unit))
    shrunk = np.linalg.pinv(system, hermitian=True).diagonal() * ridge / unit
    return float(np.maximum(sizes - 1, 0.0) @ np.clip(1 - shrunk, 0.0, 1.0))
