"""Learn networks with hubs, with a proof of optimality for every fit.

Start with `HubGraphicalLasso().fit(X)`, or with `hgl`, `hcg` and `hbn` at given penalties.
`HubDifference` compares two groups, and `read_table` reads a file.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._losses import CovarianceLoss, GaussianLoss, IsingLoss, Loss
from ._losses.check import check_loss
from ._losses.difference import DifferenceLoss
from ._numerics.errors import ConvergenceWarning, DataWarning
from ._penalty import HubPenalty, Penalty, SparseWeights
from ._penalty.check import check_penalty
from ._solvers.certify import Certificate, certify
from ._solvers.models import hbn, hcg, hgl
from ._solvers.path import solve_path
from ._solvers.run import Progress
from ._solvers.solution import Solution
from ._solvers.solve import solve
from ._storage import _restore as _restore
from ._storage import answer_to_old_paths as _answer_to_old_paths

if TYPE_CHECKING:
    from . import export, metrics, plot, report, simulate
    from ._estimators import HubBinaryNetwork, HubCovarianceGraph, HubDifference, HubGraphicalLasso
    from ._files import read_table
    from ._selection.advice import SelectionWarning
    from ._selection.criteria import bic

__version__ = "0.1.0"

__all__ = [
    "Certificate",
    "ConvergenceWarning",
    "CovarianceLoss",
    "DataWarning",
    "DifferenceLoss",
    "GaussianLoss",
    "HubBinaryNetwork",
    "HubCovarianceGraph",
    "HubDifference",
    "HubGraphicalLasso",
    "HubPenalty",
    "IsingLoss",
    "Loss",
    "Penalty",
    "Progress",
    "SelectionWarning",
    "Solution",
    "SparseWeights",
    "bic",
    "certify",
    "check_loss",
    "check_penalty",
    "export",
    "hbn",
    "hcg",
    "hgl",
    "metrics",
    "plot",
    "read_table",
    "report",
    "simulate",
    "solve",
    "solve_path",
]

# These load on first use: scikit-learn and pandas take longer to import than a fit takes.
_LAZY_MODULES = ("export", "metrics", "plot", "report", "simulate")
_LAZY_NAMES = {
    "HubBinaryNetwork": "_estimators",
    "HubCovarianceGraph": "_estimators",
    "HubDifference": "_estimators",
    "HubGraphicalLasso": "_estimators",
    "SelectionWarning": "_selection.advice",
    "bic": "_selection.criteria",
    "read_table": "_files",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY_MODULES:
        return importlib.import_module(f".{name}", __name__)
    if name in _LAZY_NAMES:
        return getattr(importlib.import_module(f".{_LAZY_NAMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)


def _display(solution: Solution) -> str:
    from ._presentation.notebook import as_html  # on first use, since it loads pandas

    return as_html(solution)


# Set here, since the solvers know nothing of presentation.
Solution._repr_html_ = _display  # type: ignore[attr-defined]

_answer_to_old_paths()
