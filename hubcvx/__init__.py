"""The three problems of Tan et al. (2014), stated in CVXPY.

This package is the reference that the fast solvers are tested against, so it shares no code with
them. Read `_objectives.py` beside the paper; the rest assembles, scales and checks the problems.
"""

from ._model import Model, Solution, SolveError
from ._objectives import covariance_loss, difference_loss, gaussian_loss, ising_loss
from ._penalty import HubPenalty
from ._problems import difference, difference_model, hbn, hbn_model, hcg, hcg_model, hgl, hgl_model

__all__ = [
    "HubPenalty",
    "Model",
    "Solution",
    "SolveError",
    "covariance_loss",
    "difference",
    "difference_loss",
    "difference_model",
    "gaussian_loss",
    "hbn",
    "hbn_model",
    "hcg",
    "hcg_model",
    "hgl",
    "hgl_model",
    "ising_loss",
]
