"""One view of a result, whether it came from an estimator or straight from a solver."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from .._inputs.names import spelled_as
from .._inputs.text import counted, unique_names
from .._losses.models import MODELS, ModelRecord

Indices = NDArray[np.intp]
Floats = NDArray[np.float64]


class Links(NamedTuple):
    """Each edge once, with the lower position in `rows`."""

    rows: Indices
    columns: Indices
    weights: Floats  # entries of theta
    values: Floats  # of `View.measure`


def entries(matrix: Any, rows: Indices, columns: Indices) -> Floats:
    if len(rows) == 0:
        return np.zeros(0)
    return np.asarray(sparse.csr_array(matrix)[rows, columns], dtype=np.float64).ravel()


@dataclass(frozen=True)
class View:
    solution: Any
    estimator: Any
    names: list[str]
    labels: list[str] | None  # the variables' own names, if they have any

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
        labels = None if own is None else [str(label) for label in own]
        default = labels or [f"x{j}" for j in range(solution.p)]
        shown = unique_names(default if names is None else _in_order(names, default, own is None))
        if len(shown) != solution.p:
            raise ValueError(f"names has {len(shown)} entries for {solution.p} variables.")
        # A lone surrogate, as in a file name that was not UTF-8, can be written in no encoding.
        return cls(solution, estimator, shown, labels).respelled(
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
        """A fitted attribute of the estimator, or None where there is no such thing.

        Reading `hub_scores_` can start a computation, so do that only to show them.
        """
        return getattr(self.estimator, attribute, None)

    @property
    def n_candidates(self) -> int:
        """The penalties that were compared. The default's row without edges is only a yardstick."""
        scores = self.fitted("scores_")
        if scores is None:
            return 0
        finite = np.isfinite(scores.filter(like="lambda")).any(axis=1)
        return int((finite | scores["selected"]).sum())

    @property
    def compares_groups(self) -> bool:
        return self.fitted("edge_values_") is not None

    @property
    def hubs(self) -> Indices:
        """A comparison calls its hubs by a test, and any other fit by the columns of V."""
        hubs = self.fitted("hubs_") if self.compares_groups else self.solution.hubs
        return np.asarray(hubs, dtype=np.intp)

    @cached_property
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
    def stand_in_for(self) -> Indices:
        """For each node, the hub that it could replace, or -1."""
        hubs = self.fitted("stand_in_for_")
        return np.full(self.solution.p, -1) if hubs is None else np.asarray(hubs, dtype=np.intp)

    @property
    def model(self) -> ModelRecord:
        return MODELS.get(self.solution.model, ModelRecord())

    @property
    def measure(self) -> str:
        """The name of an edge's value, which is positive when its two variables go together."""
        return self.model.edge_measure

    @cached_property
    def links(self) -> Links:
        theta = self.solution.theta_sparse
        upper = sparse.triu(theta, k=1, format="coo")
        upper.eliminate_zeros()
        rows, columns, weights = upper.row.astype(np.intp), upper.col.astype(np.intp), upper.data
        if self.compares_groups:
            first, second = self.fitted("edge_values_")
            return Links(rows, columns, weights, entries(second - first, rows, columns))
        if self.measure == "difference":  # of precision matrices, whose signs are the opposite
            return Links(rows, columns, weights, -weights)
        return Links(rows, columns, weights, self.model.edge_values(theta, rows, columns, weights))

    def node_sums(self, values: Floats) -> Floats:
        """For each node, the sum of `values` over its links."""
        ends = np.concatenate([self.links.rows, self.links.columns])
        return np.bincount(ends, np.tile(values, 2), self.solution.p).astype(np.float64)

    def changes(self, rows: Indices, columns: Indices) -> list[str]:
        """What became of each edge in the second group: gained, lost, and so on."""
        words = self.fitted("edge_changes_")
        pairs = zip(rows.tolist(), columns.tolist(), strict=True)
        return [words[min(pair), max(pair)] for pair in pairs]

    def best_pairs(self, n: int) -> Any:
        """Sources, targets, scores and signs, the best first; None if the fit kept no evidence."""
        read = self.fitted("_best_pairs")
        return None if read is None else read(n)


def _in_order(names: Iterable[Any], own: list[str], unnamed: bool) -> Iterable[Any]:
    """New names in the order of the variables. Those that carry labels are matched by them."""
    if not isinstance(names, Mapping | pd.Series):
        return names
    keys = spelled_as(names.keys(), own)
    by_label = {key: name for key, (_, name) in zip(keys, names.items(), strict=True)}
    absent = [label for label in own if label not in by_label]
    if isinstance(names, pd.Series):
        if keys == own:
            return names
        is_numbered = unnamed or pd.api.types.is_integer_dtype(names.index)
        if (absent and is_numbered) or len(absent) == len(own) == len(names):
            return names  # its labels are not the variables'
        if len(by_label) < len(names):
            raise ValueError("names repeats a label. Give one name for each variable.")
    if absent:
        raise ValueError(
            f"names is matched by label, but lacks {counted(len(absent), 'variable')}, such as "
            f"{absent[0]!r}. To name the variables by position, pass a list."
        )
    return [by_label[label] for label in own]
