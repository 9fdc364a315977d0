"""The form of a user's penalty, which rests on its public methods alone."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._numerics.linalg import EPS, Array, off_diagonal
from .._numerics.pairs import Pairs
from .base import Penalty, offers
from .form import DenseProx, PenaltyForm
from .hub import HubPenalty, hub_form
from .restricted import EXACT
from .split import Split

_TINY = 1e-30  # small beside any lambda, and its square does not underflow


def penalty_form(penalty: Penalty, p: int) -> PenaltyForm:
    """What the solvers see of a penalty on p nodes."""
    if not offers(penalty, "as_hub_penalty"):
        if isinstance(penalty, HubPenalty) and _only_wraps(penalty, p):
            return hub_form(penalty, p)
        return PlainPenaltyForm(penalty, p)
    equal = penalty.as_hub_penalty(p)
    if not isinstance(equal, HubPenalty):
        raise ValueError(f"as_hub_penalty() must return a HubPenalty, not {type(equal).__name__}.")
    return hub_form(equal, p)


def _only_wraps(penalty: HubPenalty, p: int) -> bool:
    """Whether a subclass's own methods, which may log or count, give what HubPenalty's do."""
    own, parent = PlainPenaltyForm(penalty, p), hub_form(penalty, p)
    direction = random_symmetric(np.random.default_rng(0), p)
    size = parent.gauge(direction)
    for reach in (3.0, -100.0):  # some edges, and nearly all with the other sign
        A = direction * (reach / size if 0 < size < np.inf else reach)
        step = parent.prox(A, 1.0)
        theta, L = step.split.dense(), step.dual
        results: list[Any] = [(own.value(theta), parent.value(theta)), (own.project(A), L)]
        results += [(own.gauge(M), parent.gauge(M)) for M in (A, L)]
        if not all(np.allclose(a, b, rtol=1e-12, atol=0) for a, b in results):
            return False
    return True


def random_symmetric(rng: np.random.Generator, p: int) -> Array:
    """Standard normal entries, and a zero diagonal."""
    upper = np.triu(rng.standard_normal((p, p)), 1)
    return upper + upper.T


class PlainPenaltyForm(PenaltyForm):
    """It hides the diagonal from the user's methods, and checks what they return."""

    def __init__(self, penalty: Penalty, p: int) -> None:
        self._penalty, self.p = penalty, p

    def value(self, theta: Array) -> float:
        return self._number("value", theta)

    def gauge(self, L: Array) -> float:
        return self._number("gauge", L)

    def project(self, A: Array) -> Array:
        return self._symmetric("project", self._penalty.project(off_diagonal(A)))

    def weighted_project(self, A: Array, weights: Array) -> Array:
        projected = self._penalty.weighted_project(off_diagonal(A), weights)
        return self._symmetric("weighted_project", projected)

    @cached_property
    def takes_any_metric(self) -> bool:
        return offers(self._penalty, "weighted_project") or self._is_entrywise()

    def _is_entrywise(self) -> bool:
        """Then weights do not move a projection. A wrong guess could cost only speed."""
        rng = np.random.default_rng(0)
        A, weights = random_symmetric(rng, self.p), np.exp(random_symmetric(rng, self.p))
        size = self.gauge(self.project(_TINY * A)) / _TINY
        for reach in (2.0, 10.0, 1e3):
            far = A * (reach / size if 0 < size < np.inf else reach)
            L = self.project(far)
            moved = self.project(L + weights * (far - L)) - L
            if np.abs(moved).max() > 1e-9 * np.abs(L).max():
                return False
        return True

    @cached_property
    def free_pairs(self) -> Pairs:
        """Those at which the dual set has no width, if `value` agrees."""
        A = random_symmetric(np.random.default_rng(0), self.p)
        flat = (self.project(_TINY * A) == 0) & (self.project(-_TINY * A) == 0)
        is_free = flat.sum() > self.p and self.value(A * flat) == 0 == self.value(-A * flat)
        return Pairs.above(flat & is_free, 0.0)

    def prox(
        self, A: Array, metric: float | Array, mu: Array | None = None, tol: float = EXACT
    ) -> DenseProx:
        """By Moreau's identity: what the projection leaves over."""
        pull = metric * A
        if np.ndim(metric) and offers(self._penalty, "weighted_project"):
            L = self.weighted_project(pull, 1 / np.asarray(metric))
        else:
            L = self.project(pull)
        rest = pull - L
        # A projection that rounds a point of the dual set must not leave an edge behind.
        theta = np.where(np.abs(rest) > 8 * EPS * np.abs(pull), rest / metric, 0.0)
        np.fill_diagonal(theta, A.diagonal())
        return DenseProx(Split.without_hubs(theta), self.value(theta), L, np.zeros(self.p))

    def vouched(self, L: Array) -> Array:
        return L / max(self.gauge(L), 1.0)

    def cheapest_split(self, theta: Array) -> Split:
        return Split.without_hubs(theta)

    def cost(self, split: Split) -> float:
        return self.value(split.dense())

    def with_hubs(self, split: Split) -> Split:
        """The same theta, as the user's `split` shares it out."""
        theta = off_diagonal(split.dense())
        parts = self._penalty.split(theta.copy())
        if np.shape(parts) != (2, self.p, self.p):
            raise ValueError(f"split() must return two {self.p} x {self.p} arrays, Z and V.")
        Z, V = (off_diagonal(np.asarray(part, float)) for part in parts)
        if not np.abs(Z + V + V.T - theta).max() <= 1e-12 * np.abs(theta).max():
            raise ValueError("split() must return Z and V with theta = Z + V + V.T.")
        return replace(Split.from_dense(Z, V), diagonal=split.diagonal)

    def independent_blocks(self, S: Array) -> Array:
        if not (offers(self._penalty, "independent_blocks") and offers(self._penalty, "on_nodes")):
            return np.zeros(self.p, int)
        labels = self._penalty.independent_blocks(off_diagonal(S))
        if np.shape(labels) != (self.p,):
            raise ValueError(f"independent_blocks() must return {self.p} labels, one a node.")
        return np.unique(labels, return_inverse=True)[1]

    def on_nodes(self, nodes: Array) -> "PlainPenaltyForm":
        part = self._penalty.on_nodes(nodes)
        if not isinstance(part, Penalty):
            raise ValueError(f"on_nodes() must return a Penalty, not {type(part).__name__}.")
        return PlainPenaltyForm(part, len(nodes))

    def _number(self, method: str, matrix: Array) -> float:
        edges = off_diagonal(matrix)
        if self.p == 1:  # no edge, so a user's maximum over the edges would fail
            return 0.0
        with np.errstate(divide="ignore"):  # infinity is a proper answer
            result = getattr(self._penalty, method)(edges)
        if np.ndim(result) or np.asarray(result).dtype.kind not in "fiub" or not result >= 0:
            shown = f"an array of shape {np.shape(result)}" if np.ndim(result) else result
            raise ValueError(f"{method}() must return a number >= 0, but gave {shown}.")
        return float(result)

    def _symmetric(self, method: str, result: Any) -> Array:
        if np.shape(result) == (self.p, self.p):
            L = off_diagonal(np.asarray(result, float))
            if np.isfinite(L).all():
                if np.abs(L - L.T).max() > 1e-9 * np.abs(L).max():
                    raise ValueError(f"{method}() must return a symmetric matrix.")
                return (L + L.T) / 2
        raise ValueError(f"{method}() must return a finite {self.p} x {self.p} array.")
