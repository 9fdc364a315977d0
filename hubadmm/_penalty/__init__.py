"""Penalties: the public classes, and the forms in which solvers see them."""

from .base import Penalty
from .form import HubForm, PenaltyForm
from .hub import HubPenalty
from .plain import penalty_form
from .restricted import RestrictedPenalty
from .split import Split
from .weights import SparseWeights

__all__ = [
    "HubForm",
    "HubPenalty",
    "Penalty",
    "PenaltyForm",
    "RestrictedPenalty",
    "SparseWeights",
    "Split",
    "penalty_form",
]
