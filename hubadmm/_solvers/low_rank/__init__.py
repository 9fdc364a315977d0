"""The Gaussian model with hidden factors: the precision matrix is theta - F F.T.

The objective gains a price times the trace of F F.T, and a dual point Y must have no eigenvalue
below minus that price. The factors join all blocks, so nothing is screened.
"""

import numpy as np

from ..._losses import GaussianForm
from ..._numerics import linalg as la
from ..._numerics.memory import require_dense
from ..._penalty import PenaltyForm, Split
from ..run import Outcome, Run
from .admm import admm
from .bounds import Bounds
from .model import LowRankModel, as_price
from .newton import newton

__all__ = ["LowRankModel", "as_price", "solve_low_rank"]

_METHODS = ("auto", "newton", "admm")
_SINGULAR = 1e-13  # an eigenvalue of a correlation matrix that is zero up to rounding


def solve_low_rank(model: LowRankModel, penalty: PenaltyForm, run: Run, method: str) -> Outcome:
    """Take Newton steps while they pay, and leave what remains to ADMM."""
    if method not in _METHODS or (method == "newton" and not penalty.hub):
        raise ValueError(
            f'method="{method}" cannot fit this problem with a finite lambda_rank. '
            'Use method="auto".'
        )
    require_dense(penalty.p, 16, "A fit with a finite lambda_rank")
    best = Bounds(model, penalty, run)
    if model.price == 0:
        best.offer_split(_without_edges(model.loss))
        return best.outcome(0, "newton")
    best.report(0)
    steps = 0
    if penalty.hub and method != "admm":
        steps = newton(model, penalty.hub, best, run, patient=method == "newton")
        if method == "newton" or best.finished or steps == run.max_iter:
            return best.outcome(steps, "newton")
    return best.outcome(admm(model, penalty, best, run, steps), "admm")


def _without_edges(loss: GaussianForm) -> Split:
    """Free factors reproduce S under any diagonal theta that is above its inverse."""
    variances = loss.covariance.diagonal
    least = la.eigenvalues(loss.S / np.sqrt(np.outer(variances, variances)))[0]
    if least < _SINGULAR * loss.p:
        raise ValueError(
            "The problem has no minimiser: lambda_rank is 0, and S is singular or indefinite. "
            "Use a positive lambda_rank."
        )
    return Split.without_edges(1 / (least * variances))
