"""Put a problem in units near 1, which a solver's tolerances suit. Nothing here changes a value."""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ._checks import Array


class Units(NamedTuple):
    """The expected size of the entries of theta, and of a term of the loss."""

    unit: Any
    scale: float


def gaussian_units(S: Array) -> Units:
    spread = np.sqrt(S.diagonal())
    return Units(1 / np.outer(spread, spread), 1.0)


def covariance_units(S: Array, epsilon: float) -> Units:
    unit = max(np.abs(S).max(), epsilon) or 1.0
    return Units(unit, unit**2)


def ising_units(X: Array) -> Units:
    return Units(1.0, len(X))


def variable(units: Units, price: Array, *, symmetric: bool) -> cp.Expression:
    """A matrix whose dear entries come in smaller units, and are zero at an infinite price."""
    unit = units.unit / np.maximum(1.0, price * units.unit / units.scale)
    return cp.multiply(unit, cp.Variable(price.shape, symmetric=symmetric))


def low_rank_variable(units: Units, price: float) -> cp.Expression:
    """A symmetric matrix in the units of theta, or in smaller ones where its trace is dear."""
    shrink = np.sqrt(np.maximum(1.0, price * units.unit.diagonal()))
    size = units.unit / np.outer(shrink, shrink)
    return cp.multiply(size, cp.Variable(size.shape, symmetric=True))


def conditioned(formula: Any, units: Units) -> Any:
    """The same expression or constraint, with numbers near 1 in the cones of its atoms.

    The unit must be d d.T for some vector d: dividing by it then keeps a matrix semidefinite.
    """
    if not formula.args:
        return formula
    first, *rest = (conditioned(argument, units) for argument in formula.args)
    if isinstance(formula, cp.log_det):
        diagonal = np.broadcast_to(units.unit, first.shape).diagonal()
        return cp.log_det(first / units.unit) + np.log(diagonal).sum()
    if isinstance(formula, cp.quad_over_lin):  # a sum of squares
        return units.scale * formula.copy([first / np.sqrt(units.scale), *rest])
    if isinstance(formula, cp.PSD):
        return first / units.unit >> 0
    return formula.copy([first, *rest])
