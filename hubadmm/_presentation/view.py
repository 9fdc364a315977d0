"""One view of a result, whether it came from an estimator or straight from a solver."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from .._inputs.text import counted, unique_names


def entries(matrix: Any, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> NDArray[np.float64]:
    if len(rows) == 0:
        return np.zeros(0)
    return np.asarray(sparse.csr_array(matrix)[rows, columns], dtype=np.float64).ravel()


@dataclass(frozen=True)
class View:
    solution: Any
    estimator: Any
    names: list[str]

    @classmethod
    def of(cls, fit: Any, names: Iterable[Any] | None = None) -> "View":
        if isinstance(fit, cls):
            return fit
        if hasattr(fit, "solution_"):
            solution, estimator = fit.solution_, fit
        elif hasattr(fit, "theta_sparse"):
            solution, estimator = fit, None
        elif hasattr(fit, "hub_table"):
            from sklearn.exceptions import NotFittedError

            raise NotFittedError(f"This {type(fit).__name__} is not fitted yet: call fit(X) first.")
        else:
            raise TypeError(
                f"Expected a fitted hubadmm estimator or a Solution, not a {type(fit).__name__}."
            )
        own = getattr(estimator, "feature_names_in_", solution.names)
        default = [f"x{j}" for j in range(solution.p)] if own is None else list(own)
        labels = unique_names(default if names is None else _in_order(names, default, own is None))
        if len(labels) != solution.p:
            raise ValueError(f"names has {len(labels)} entries for {solution.p} variables.")
        # A lone surrogate, as in a file name that was not UTF-8, can be written in no encoding.
        return cls(solution, estimator, labels).respelled(
            lambda name: name.encode(errors="backslashreplace").decode()
        )

    def renamed(self, names: list[str]) -> "View":
        return replace(self, names=names)

    def respelled(self, spell: Callable[[str], str]) -> "View":
        """With each name as `spell` gives it, and still no two alike.

        Of those that come out alike, the one that needed no change keeps its name.
        """
        spelled = [spell(name) for name in self.names]
        if spelled == self.names:
            return self
        order = sorted(range(len(spelled)), key=lambda j: spelled[j] != self.names[j])
        for j, name in zip(order, unique_names(spelled[j] for j in order), strict=True):
            spelled[j] = name
        return self.renamed(spelled)

    def fitted(self, attribute: str) -> Any:
        """A fitted attribute of the estimator, or None where there is no such thing."""
        return getattr(self.estimator, attribute, None)

    @property
    def hubs(self) -> NDArray[np.intp]:
        return np.asarray(self.solution.hubs, dtype=np.intp)

    @property
    def is_hub(self) -> NDArray[np.bool_]:
        return np.isin(np.arange(self.solution.p), self.hubs)

    @property
    def threshold(self) -> float | None:
        """The score that a hub needed, where the score decided."""
        model = self.estimator
        if getattr(model, "hub_selection", None) != "score" or model.n_hubs is not None:
            return None
        allows_hubs = isinstance(model.lambda2, str) or np.isfinite(model.lambda2).any()
        return (
            float(model.hub_threshold) if allows_hubs and isinstance(model.lambda3, str) else None
        )

    @property
    def stand_in_for(self) -> NDArray[np.intp]:
        """For each node, the hub that it could replace, or -1."""
        hubs = self.fitted("stand_in_for_")
        return np.full(self.solution.p, -1) if hubs is None else np.asarray(hubs, dtype=np.intp)

    def edges(self) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]:
        """Both ends of each edge, and its entry of theta."""
        upper = sparse.triu(self.solution.theta_sparse, k=1, format="coo")
        upper.eliminate_zeros()
        return upper.row.astype(np.intp), upper.col.astype(np.intp), upper.data

    def association(
        self, rows: NDArray[np.intp], columns: NDArray[np.intp], weights: NDArray[np.float64]
    ) -> tuple[str, NDArray[np.float64]]:
        """The name and values of the measure that is positive when two variables go together."""
        model = self.solution.model
        if model not in ("gaussian", "covariance"):
            return "weight", weights
        root = np.sqrt(self.solution.theta_sparse.diagonal())
        scaled = weights / root[rows] / root[columns]
        return ("partial_correlation", -scaled) if model == "gaussian" else ("correlation", scaled)


def _in_order(names: Iterable[Any], own: list[Any], unnamed: bool) -> Iterable[Any]:
    """New names in the order of the variables. Those that carry labels are matched by them."""
    if not isinstance(names, Mapping | pd.Series):
        return names
    by_label = {str(label): name for label, name in names.items()}
    labels = [str(label) for label in own]
    absent = [label for label in labels if label not in by_label]
    if isinstance(names, pd.Series):
        if list(map(str, names.index)) == labels:
            return names
        if absent and (unnamed or pd.api.types.is_integer_dtype(names.index)):
            return names  # there are no labels on one side
        if len(by_label) < len(names):
            raise ValueError("names repeats a label. Give one name for each variable.")
    if absent:
        raise ValueError(
            f"names is matched by label, but lacks {counted(len(absent), 'variable')}, such as "
            f"{absent[0]!r}. To name the variables by position, pass a list."
        )
    return [by_label[label] for label in labels]
