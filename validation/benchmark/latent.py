"""The sparse plus low-rank model without hubs, beside GGLasso's solver at equal accuracy."""

import contextlib
import io
from functools import partial

import numpy as np

import hubadmm

from . import cases
from .cases import Array, Case
from .measure import TOL, Bench, eigen_seconds, header, median_seconds, row, timed

_TARGET = 5
_TOLERANCES = 10 ** -np.arange(4.0, 9.0, 0.5)  # from GGLasso's default on


def latent(bench: Bench) -> None:
    header(
        "case", "lambda1, lambda_rank", "edges", "rank", "seconds", "E", "GGLasso: tolerance",
        "seconds", "GGLasso / ours", "target",
    )  # fmt: skip
    candidates = [
        Case("gbm500", "hgl", cases.genes, (0.1, 2.0)),
        Case("gbm500", "hgl", cases.genes, (0.2, 5.0)),
        Case("sp500", "hgl", cases.stocks, (0.1, 2.0)),
        Case("sp500", "hgl", cases.stocks, (0.05, 1.0)),
    ]
    if bench.quick:
        candidates = [Case("sim60", "hgl", cases.simulated(100, 60, 2, bench.seed), (0.2, 1.0))]
    for case, S in bench.each(candidates):
        seconds, E, fit = bench.apart(_ours, S, *case.lambdas)
        beside: tuple[object, ...] = ("", "", "")
        target, met = "", True
        if "GGLasso" in bench.peers and not bench.quick:  # it compiles for longer than a quick run
            tolerance, theirs, as_good = bench.apart(_gglasso, S, *case.lambdas)
            beside = (tolerance, theirs, f"{'' if as_good else 'over '}{theirs / seconds:.1f}")
            target, met = f"at least {_TARGET}", theirs >= _TARGET * seconds
        verdict = bench.verdict(f"{case.name} at {case.shown_lambdas}", target, met, fit.converged)
        sizes = fit.n_edges, fit.rank
        row(case.name, case.shown_lambdas, *sizes, seconds, seconds / E, *beside, verdict)


def _ours(S: Array, lambda1: float, price: float) -> tuple[float, float, hubadmm.Solution]:
    solve = partial(hubadmm.hgl, S, lambda1, lambda_rank=price)
    fit = solve()  # loads the compiled code
    return median_seconds(solve, 3), eigen_seconds(len(S)), fit


def _gglasso(S: Array, lambda1: float, price: float) -> tuple[float, float, bool]:
    """The first tolerance at which it is as close as we certify, and the time of that run alone.

    Its theta is judged with the best low-rank term for it, which can only help it.
    """
    from gglasso.solver.single_admm_solver import ADMM_SGL

    def solve(S: Array, tolerance: float) -> Array:
        with contextlib.redirect_stdout(io.StringIO()):
            options = {"tol": tolerance / 1000, "rtol": tolerance, "max_iter": 5000}
            return ADMM_SGL(S, lambda1, np.eye(len(S)), latent=True, mu1=price, **options)[0][
                "Theta"
            ]

    best = hubadmm.hgl(S, lambda1, lambda_rank=price, tol=TOL / 100)
    problem = hubadmm.GaussianLoss(S), best.penalty
    solve(S[:20, :20].copy(), _TOLERANCES[0])  # compiles
    for tolerance in map(float, _TOLERANCES):
        seconds, theta = timed(partial(solve, S, tolerance))
        claim = (theta + theta.T) / 2
        if as_good := hubadmm.certify(*problem, claim, lambda_rank=price, dual=best.dual).certified:
            break
    return tolerance, seconds, as_good
