"""A loss plus the hub penalty: solve it, and accept only an accurate optimum."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from ._checks import Array
from ._penalty import HubPenalty

_DEFAULT_OPTIONS: dict[str, dict[str, Any]] = {
    "SCS": {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 100_000}
}
_ACCURACY = 1e-6
_ZERO = 1e-5  # in the penalty's units: a conic solver returns no exact zeros


class SolveError(RuntimeError):
    """The solver failed, or what it returned is not an accurate optimum."""


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimum, to the accuracy of the solver: its zeros are tiny numbers.

    Attributes
    ----------
    theta, Z, V : ndarray of shape (p, p)
        The estimate theta = Z + V + V.T. The diagonal of V is zero.
    hubs : ndarray of int
        The columns of V with an entry above 1e-5 units, by falling degree.
    objective : float
        The loss at theta plus the cost of Z and V.
    low_rank : ndarray of shape (p, p)
        What hidden factors take from theta. It is zero in a problem without them.
    """

    theta: Array
    Z: Array
    V: Array
    hubs: Array
    objective: float
    low_rank: Array | None = None


class Model:
    """The problem: minimise loss + penalty.cost, subject to the constraints.

    Parameters
    ----------
    loss : cvxpy.Expression
        A convex function of ``penalty.theta``.
    penalty : HubPenalty
        The variables and their cost.
    constraints : iterable of cvxpy.Constraint, default=()
        What the optimum must meet.
    low_rank : cvxpy.Expression, default=None
        The loss's term for hidden factors, if it has one. The solution reports its value.

    Attributes
    ----------
    problem : cvxpy.Problem
        The problem itself, unsolved.
    theta, Z, V : cvxpy.Expression
        Those of the penalty.
    """

    def __init__(
        self,
        loss: cp.Expression,
        penalty: HubPenalty,
        constraints: Iterable[cp.Constraint] = (),
        *,
        low_rank: cp.Expression | None = None,
    ) -> None:
        self.problem = cp.Problem(cp.Minimize(loss + penalty.cost), list(constraints))
        self.theta, self.Z, self.V = penalty.theta, penalty.Z, penalty.V
        self.low_rank, self._loss, self._penalty = low_rank, loss, penalty

    def subject_to(self, *constraints: cp.Constraint) -> "Model":
        """A new model, with these constraints as well.

        Parameters
        ----------
        *constraints : cvxpy.Constraint
            On `theta`, `Z` or `V`.
        """
        joined = [*self.problem.constraints, *constraints]
        return Model(self._loss, self._penalty, joined, low_rank=self.low_rank)

    def solve(self, solver: str = "SCS", **options: Any) -> Solution:
        """Solve, and raise `SolveError` unless the optimum is accurate.

        Parameters
        ----------
        solver : str, default="SCS"
            An installed CVXPY solver.
        **options
            Passed on to the solver.
        """
        objective = self.problem.objective.expr
        scale = self._penalty._units.scale
        scaled = cp.Problem(cp.Minimize(objective / scale), self.problem.constraints)
        defaults = {} if "eps" in options else _DEFAULT_OPTIONS.get(solver.upper(), {})
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.filterwarnings("ignore", "Solution may be inaccurate")  # raised below
                scaled.solve(solver=solver, **(defaults | options))
                fault = _fault(scaled)
        except cp.SolverError as error:
            raise SolveError(f"{solver} failed: {error}") from error
        if fault:
            raise SolveError(f"{solver} found no accurate optimum: {fault}")
        Z, V = np.array(self.Z.value), np.array(self.V.value)
        theta = Z + (V + V.T)
        low_rank = np.zeros_like(Z) if self.low_rank is None else np.array(self.low_rank.value)
        return Solution(theta, Z, V, self._hubs(theta, V), float(objective.value), low_rank)

    def _hubs(self, theta: Array, V: Array) -> Array:
        zero = _ZERO * self._penalty._units.unit
        edges = np.abs(theta) > zero
        np.fill_diagonal(edges, False)
        hubs = np.flatnonzero((np.abs(V) > zero).any(axis=0))
        return hubs[np.argsort(-edges.sum(axis=0)[hubs], kind="stable")]


def _fault(problem: cp.Problem) -> str | None:
    """Why a solve cannot be trusted, if it cannot. The solver's own verdict is not enough."""
    advice = "Allow more iterations, tighten its tolerance, rescale the data or try another solver."
    if problem.status in (cp.INFEASIBLE, cp.UNBOUNDED):
        return f"it reports that the problem is {problem.status}, with no minimiser."
    if problem.status != cp.OPTIMAL:
        return f"it stopped with the status {problem.status!r}. {advice}"
    for constraint in problem.constraints:
        size = max(np.abs(side.value).max() for side in constraint.args)
        if (missed := np.max(constraint.violation())) > _ACCURACY * max(1.0, size):
            return f"its point misses a constraint by {missed:.2g}. {advice}"
    claimed, actual = problem.solution.opt_val, problem.objective.value
    if not abs(claimed - actual) <= _ACCURACY * max(1.0, abs(claimed)):
        return f"it claims the value {claimed:.9g}, but its point gives {actual:.9g}. {advice}"
    return None
