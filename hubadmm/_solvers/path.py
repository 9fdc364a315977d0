"""A sequence of fits, each started from a prediction by the ones before it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._losses import Loss
from .._numerics.linalg import Array
from .._penalty import Penalty, Split, penalty_form
from .._penalty.base import matched
from .problem import checked_loss
from .run import Dual, Start, dense_dual
from .solution import Solution
from .solve import MAX_ITER, solve_silently, warn_uncertified


def solve_path(
    loss: Loss,
    penalties: Iterable[Penalty],
    *,
    lambda_rank: float = np.inf,
    tol: float = 1e-8,
    max_iter: int = MAX_ITER,
    method: str = "auto",
) -> list[Solution]:
    """Solve for each penalty in turn, starting from the fits before it.

    Parameters
    ----------
    loss : Loss
        As in `solve`.
    penalties : iterable of Penalty
        Order them from strong to weak, in small steps.
    lambda_rank : float, default=inf
        The price of hidden factors in every fit, as in `solve`.
    tol : float, default=1e-8
        Each fit stops when its duality gap is at most ``tol * loss.scale``.
    max_iter : int, default=5000
        The most iterations of one fit.
    method : str, default="auto"
        The solver; `solve` lists them.

    Returns
    -------
    list of Solution
        One for each penalty, in their order.
    """
    form = checked_loss(loss)
    ordered = [matched(penalty, form.names, form.p) for penalty in penalties]
    path: list[Solution] = []
    for penalty in ordered:
        start = predicted_start(path, penalty)
        fit = solve_silently(
            loss,
            penalty,
            lambda_rank=lambda_rank,
            tol=tol,
            max_iter=max_iter,
            method=method,
            warm_start=start,
        )
        if not fit.converged:
            warn_uncertified(fit, loss, float(tol), max_iter)
        path.append(fit)
    return path


def predicted_start(path: Sequence[Solution], penalty: Penalty) -> Start | None:
    """The last fit, with a guess along the line through the last two."""
    if len(path) < 2:
        return path[-1]._as_start() if path else None
    before, last = path[-2:]
    past, future = _changes((before.penalty, last.penalty, penalty), last.p)
    start = last._as_start()
    if not np.sum(past * future) > 0:
        return start
    length = min(float(np.sum(past * future) / np.sum(past * past)), 2.0)
    return start._replace(
        guess=_extrapolate(before._split, last._split, length),
        dual_guess=partial(_extrapolate_dual, before._dual, last._dual, length),
    )


def _changes(penalties: Sequence[Penalty], p: int) -> Array:
    """The relative change of each lambda, from each penalty to the next. 0 if there are none."""
    hubs = (penalty_form(penalty, p).hub for penalty in penalties)
    levels = np.array(
        [(at.lambda1, at.lambda2, np.min(at.lambda3)) if at else (np.nan,) * 3 for at in hubs]
    )
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.log(levels[1:] / levels[:-1]), posinf=0.0, neginf=0.0)


def _extrapolate_dual(before: Dual, last: Dual, length: float) -> Array:
    return (1 + length) * dense_dual(last) - length * dense_dual(before)


def _extrapolate(before: Split, last: Split, length: float) -> Split:
    """Entries that would cross zero stop there."""
    earlier = np.zeros(len(last.pairs))
    _, now, then = np.intersect1d(
        last.pairs.keys, before.pairs.keys, assume_unique=True, return_indices=True
    )
    earlier[now] = before.values[then]
    values = last.values
    ratio = np.divide(earlier, values, out=np.ones_like(values), where=values != 0)
    growth = np.maximum(1 + length * (1 - ratio), 0.0)
    return replace(
        last,
        diagonal=last.diagonal + length * (last.diagonal - before.diagonal),
        z=last.z * growth,
        v_row=last.v_row * growth,
        v_col=last.v_col * growth,
    )
