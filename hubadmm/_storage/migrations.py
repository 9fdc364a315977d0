"""Open earlier formats. What was added since gets the value that describes an old object.

Format 1 named each class by the module that then held it, so those paths are answered too.
"""

import sys
from functools import partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

import numpy as np

from .schema import KINDS, definition_of, kind_of

# For each module of format 1, the public names that it defined, and the private kinds.
_OLD_PATHS: dict[str, dict[str, str]] = {
    "hubadmm._certify": {"Certificate": "", "certify": ""},
    "hubadmm._errors": {"ConvergenceWarning": ""},
    "hubadmm._estimators._binary": {"HubBinaryNetwork": ""},
    "hubadmm._estimators._continuous": {"HubCovarianceGraph": "", "HubGraphicalLasso": ""},
    "hubadmm._losses.base": {"Loss": ""},
    "hubadmm._losses.check": {"check_loss": ""},
    "hubadmm._losses.covariance": {"CovarianceLoss": ""},
    "hubadmm._losses.gaussian": {"GaussianLoss": ""},
    "hubadmm._losses.ising": {"IsingLoss": ""},
    "hubadmm._losses.sample_covariance": {
        "FactoredCovariance": "factored covariance",
        "StoredCovariance": "stored covariance",
    },
    "hubadmm._models": {"hbn": "", "hcg": "", "hgl": ""},
    "hubadmm._pairs": {"Pairs": "pairs"},
    "hubadmm._path": {"solve_path": ""},
    "hubadmm._penalty.hub": {"HubPenalty": ""},
    "hubadmm._penalty.split": {"Split": "split"},
    "hubadmm._selection._advice": {"SelectionWarning": ""},
    "hubadmm._selection._criteria": {"bic": ""},
    "hubadmm._selection._moments": {"Scaling": "scaling"},
    "hubadmm._solution": {"Solution": ""},
    "hubadmm._solve": {"solve": ""},
    "hubadmm._solvers.newton.certificate": {"ImplicitDual": "implicit dual"},
    "hubadmm._solvers.newton.outcome": {"_shrinkage": "shrinkage dual"},
    "hubadmm._solvers.run": {"Progress": ""},
    "hubadmm._solvers.screening": {"_JoinedDual": "joined dual"},
}

State = dict[str, Any]

_ESTIMATORS = ("HubGraphicalLasso", "HubCovarianceGraph", "HubBinaryNetwork")


def migrate(cls: type, number: int, state: State) -> State:
    """Today's fields for an instance of `cls`, which may be a user's subclass."""
    for step in (_to_format_2, _to_format_3)[number - 1 :]:
        for kind in filter(None, map(kind_of, cls.__mro__)):
            state = step(kind, state)
    return state


def _to_format_2(kind: str, state: State) -> State:
    dropped = {"Solution": "format", "GaussianLoss": "_S", "IsingLoss": "_signs _is_centred"}
    state = {key: value for key, value in state.items() if key not in dropped.get(kind, "").split()}
    added: State = {}
    if kind in ("Solution", "Certificate"):
        added["rounding"] = 0.0
    if kind == "Solution":
        _migrate_dual(state["_dual"])
    if kind == "HubPenalty":
        added["_labels"] = (None, None)
    if kind in _ESTIMATORS:
        added["missing_codes"] = None
    if kind in _ESTIMATORS and "solution_" in state:
        added["stand_in_for_"] = np.full(state["n_features_in_"], -1)
        added |= {"data_warnings_": [], "covariate_names_": []}
        added |= {"_recipe": None} if "_scaling" in state else {}
    return added | state


def _to_format_3(kind: str, state: State) -> State:
    added: State = {}
    if kind in _ESTIMATORS:
        added |= {"hub_candidates": None, "n_factors": "auto"}
    if kind in _ESTIMATORS and "solution_" in state:
        added |= dict.fromkeys(["hub_candidates_", "hub_support_", "edge_support_", "_evidence"])
        added |= {
            "n_factors_": 0,
            "factor_loadings_": np.zeros((state["n_features_in_"], 0)),
            "factor_scores_": np.zeros((state["n_samples_"], 0)),
            "factor_rows_": None,
            "factor_variance_": np.zeros(0),
            "factor_trackers_": np.zeros(0, np.intp),
        }
    if kind == "HubGraphicalLasso":
        added["lambda_rank"] = np.inf
        added |= {"_low_rank": None} if "solution_" in state else {}
    return added | state


def _migrate_dual(dual: Any) -> None:
    """Pickle has made these private objects by itself, so they are mended in place."""
    kind = kind_of(type(dual))
    if kind == "implicit dual":
        vars(dual).pop("core", None)
    elif kind == "joined dual":
        for _, part in dual.blocks:
            _migrate_dual(part)


def _look_up(module: str, name: str) -> Any:
    if name not in _OLD_PATHS[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    kind = _OLD_PATHS[module][name]
    return definition_of(kind) if kind in KINDS else resolve_name(f"hubadmm:{name}")


class _OldModules(MetaPathFinder, Loader):
    """Stands in for the modules that are gone. It is asked last, so it hides no real one."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _OLD_PATHS else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module).setdefault("__getattr__", partial(_look_up, module.__name__))


_FINDER = _OldModules()


def answer_to_old_paths() -> None:
    """Let pickle find the old names. It imports `hubadmm`, which calls this, before any of them."""
    if _FINDER not in sys.meta_path:
        sys.meta_path.append(_FINDER)
    for name in _OLD_PATHS.keys() & sys.modules.keys():  # still there, maybe without its classes
        _FINDER.exec_module(sys.modules[name])
