"""Test that the methods of a penalty agree with one another."""

import numbers
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._numerics.linalg import Array, inner
from .._numerics.pairs import Pairs
from .base import Penalty, offers, require_penalty
from .plain import PlainPenaltyForm, penalty_form, random_symmetric
from .weights import SparseWeights

_TOLERANCE = 1e-7
_USUAL_SIZE = 6
_REACHES = (0.5, 1.1, 1.5, 2.0, 3.0, 5.0, 10.0, 100.0)  # in units of the dual set's size


class _Probe(NamedTuple):
    """A point A, and its projection L. Then L attains P at theta = A - L."""

    A: Array
    L: Array
    theta: Array

    @property
    def size(self) -> float:
        return _norm(self.A)


def check_penalty(penalty: Penalty, p: int | None = None, *, seed: int = 0) -> None:
    """Test a penalty at random points, and raise ValueError naming the method that is wrong.

    `project` must be the projection on a convex set that holds zero, `value` the support function
    of that set, and `gauge` its gauge. Any optional method must agree with those three.

    Parameters
    ----------
    penalty : Penalty
        An instance of your subclass.
    p : int, default None
        The number of nodes. None means 6 or, for a penalty that fails at that size, the length of
        an array that it holds.
    seed : int, default 0
        Chooses the random points.

    Raises
    ------
    ValueError
        If a method is wrong. The message begins with its name.

    Examples
    --------
    >>> from hubadmm import HubPenalty, check_penalty
    >>> check_penalty(HubPenalty(0.4, 0.2, 1.0))
    >>> class Halved(HubPenalty):
    ...     def value(self, theta):
    ...         return super().value(theta) / 2
    >>> check_penalty(Halved(0.4))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ValueError: value() gives ...
    """
    require_penalty(penalty)
    if p is not None and (not isinstance(p, numbers.Integral) or p < 2):
        raise ValueError(f"p must be a whole number >= 2, not {p!r}.")
    form = PlainPenaltyForm(penalty, _suitable_size(penalty) if p is None else int(p))
    rng = np.random.default_rng(seed)
    probes = _probes(form, rng)
    _check_projection(form, probes, rng)
    _check_agreement(form, probes, rng)
    if offers(penalty, "weighted_project"):
        _check_weighted(form, probes, rng)
    if offers(penalty, "as_hub_penalty"):
        _check_hub_penalty(penalty, form, probes)
    if offers(penalty, "split"):
        for probe in probes:
            form.with_hubs(form.cheapest_split(probe.theta))
    if offers(penalty, "independent_blocks") and offers(penalty, "on_nodes"):
        _check_screening(form, probes, rng)


def _suitable_size(penalty: Penalty) -> int:
    held = [*vars(penalty).values(), *vars(type(penalty)).values()]
    arrays = (np.ndarray, SparseWeights, list, tuple)
    sized = [
        item for item in held if isinstance(item, arrays) and getattr(item, "shape", None) != ()
    ]
    lengths = [len(item) for item in sized if len(item) > 1]
    failures = []
    for p in (_USUAL_SIZE, *lengths):
        try:
            penalty.project(random_symmetric(np.random.default_rng(0), p))
        except (ValueError, IndexError) as error:
            failures.append(error)
        else:
            return p
    raise ValueError(
        f"project() fails on a {_USUAL_SIZE} x {_USUAL_SIZE} matrix: {failures[0]}. If the penalty "
        "suits another size, pass it as p."
    ) from failures[0]


def _norm(A: Array) -> float:
    return float(np.sqrt(inner(A, A)))


def _probes(form: PlainPenaltyForm, rng: np.random.Generator) -> list[_Probe]:
    """Points inside, near and far outside the dual set: dense ones, sparse ones and stars."""
    probes = []
    for share in (1.0, 1.0, 0.5, None):
        direction = random_symmetric(rng, form.p)
        if share is None:
            hub = np.arange(form.p) == rng.integers(form.p)
            direction *= np.where(hub[:, None] | hub, 1.0, 0.1)
        else:
            direction *= np.abs(direction) >= np.quantile(np.abs(direction), 1 - share)
        unit = _distance_to_boundary(form, direction)
        for reach in _REACHES:
            A = direction * (reach * unit)
            L = form.project(A)
            probes.append(_Probe(A, L, np.where(np.abs(A - L) > 1e-14 * np.abs(A), A - L, 0.0)))
    return probes


def _distance_to_boundary(form: PlainPenaltyForm, direction: Array) -> float:
    """To a factor of 2, by `project` alone: where it stops being linear along the direction."""
    scales = 2.0 ** np.arange(-60, 61, 2)
    slope = form.project(scales[0] * direction) / scales[0]
    for scale in scales:
        if _norm(form.project(scale * direction) / scale - slope) > 1e-3 * _norm(direction):
            return float(scale) / 2
    return 1.0


def _check_projection(
    form: PlainPenaltyForm, probes: list[_Probe], rng: np.random.Generator
) -> None:
    """What holds for the projection on any convex set with zero in it."""
    if form.project(np.zeros((form.p, form.p))).any():
        raise ValueError("project() must leave zero where it is, as every dual set holds zero.")
    for probe in probes:
        allowed = _TOLERANCE * probe.size
        if _norm(form.project(probe.L) - probe.L) > allowed:
            raise ValueError(
                "project() moves its own result. It must return the nearest point of the dual set, "
                "not the prox, and the set must hold that point with its diagonal set to zero."
            )
        # No point of the set lies beyond the plane through L that faces A.
        nudges = (0 * probe.L, np.sign(probe.theta), random_symmetric(rng, form.p))
        rivals = [form.project(probe.L + probe.theta / 2 + _norm(probe.L) * n / 10) for n in nudges]
        rivals += [0 * probe.L, form.project(1e3 * _norm(probe.L) * nudges[1])]
        beyond = (
            inner(probe.theta, L - probe.L) - allowed * _norm(L - probe.L) for L in rivals[1:]
        )
        if _norm(rivals[0] - probe.L) > allowed or max(beyond) > allowed * _norm(probe.L):
            raise ValueError("project() does not return the nearest point of a convex set.")


def _check_agreement(
    form: PlainPenaltyForm, probes: list[_Probe], rng: np.random.Generator
) -> None:
    """Any two of the three methods can outvote the third."""
    value_fault = next(filter(None, (_value_fault(form, probe) for probe in probes)), None)
    gauge_fault = next(filter(None, (_gauge_fault(form, probe) for probe in probes)), None)
    if gauge_fault and _value_and_gauge_agree(form, probes[-1], rng):
        raise ValueError(
            "project() describes another dual set than the other two methods, which agree with "
            "each other. The inner product np.sum(L * theta) meets each edge twice."
        )
    if fault := value_fault or gauge_fault:
        raise ValueError(fault)


def _value_fault(form: PlainPenaltyForm, probe: _Probe) -> str | None:
    """P is the largest <L, theta> over the dual set, which the probe's L attains."""
    for factor in (1.0, 7.0):
        theta = factor * probe.theta
        value, expected = form.value(theta), inner(probe.L, theta)
        if not abs(value - expected) <= _TOLERANCE * factor * probe.size * (
            _norm(probe.L) or probe.size
        ):
            return (
                f"value() gives {value:.9g} where the largest np.sum(L * theta) over the dual set "
                f"is {expected:.9g}. That sum meets each edge twice, once in each triangle."
            )
    return None


def _gauge_fault(form: PlainPenaltyForm, probe: _Probe) -> str | None:
    """The gauge is the factor that takes a matrix to the boundary, from inside or outside."""
    for M in (probe.L, probe.A):
        t = form.gauge(M)
        holds = (
            _holds(form, M / (t + _TOLERANCE * t))
            if 0 < t < np.inf
            else t > 0 or _holds(form, 1e6 * M)
        )
        is_least = t == 0 or not _holds(form, M / min(t * (1 - 1e-4), 1e6))
        if not (holds and is_least):
            return (
                f"gauge() gives t = {t:.9g} for a matrix L, which is too "
                f"{'large' if holds else 'small'}. It must be the least t for which L / t lies in "
                "the dual set."
            )
    return None


def _holds(form: PlainPenaltyForm, L: Array) -> bool:
    return _norm(form.project(L) - L) <= 1e-10 * _norm(L)


def _value_and_gauge_agree(form: PlainPenaltyForm, probe: _Probe, rng: np.random.Generator) -> bool:
    """Each of a true pair is 1 at the gradient of the other."""
    results = []
    for point in (probe.L, probe.theta, np.abs(probe.A), -np.abs(probe.A)):
        point = point * np.exp(random_symmetric(rng, form.p))  # away from ties
        for first, second in ((form.value, form.gauge), (form.gauge, form.value)):
            if 0 < first(point) < np.inf:
                results.append(second(_gradient(first, point)))
    return bool(results) and np.allclose(results, 1, atol=1e-3)


def _gradient(function: Callable[[Array], float], point: Array) -> Array:
    """By relative steps, which keep the signs and the zeros that a finite result may need."""
    pairs, here = Pairs.above(point, 0.0), function(point)
    entries = pairs.take(point)
    slopes = np.empty(len(pairs))
    for e, entry in enumerate(entries):
        moved = pairs[np.array([e])].put(point.copy(), np.array([entry * (1 + 1e-6)]))
        change = function(moved) - here
        slopes[e] = change / (2e-6 * entry) if abs(change) > 1e-14 * here else 0.0
    return pairs.put(np.zeros_like(point), slopes)


def _check_weighted(form: PlainPenaltyForm, probes: list[_Probe], rng: np.random.Generator) -> None:
    """By the optimality condition, L is the weighted projection of L + theta / weights."""
    for probe in probes:
        weights = np.exp(random_symmetric(rng, form.p))
        error = form.weighted_project(probe.L + probe.theta / weights, weights) - probe.L
        if _norm(error) > 10 * _TOLERANCE * probe.size:
            raise ValueError(
                "weighted_project() does not return the L of the dual set with the least "
                "np.sum(weights * (L - A) ** 2)."
            )


def _check_hub_penalty(penalty: Penalty, form: PlainPenaltyForm, probes: list[_Probe]) -> None:
    hub = penalty_form(penalty, form.p)
    for probe in probes:
        if _norm(hub.prox(probe.A, 1.0).dual - probe.L) > _TOLERANCE * probe.size:
            raise ValueError("as_hub_penalty() returns a penalty with another dual set.")


def _check_screening(
    form: PlainPenaltyForm, probes: list[_Probe], rng: np.random.Generator
) -> None:
    for probe in probes:
        labels = form.independent_blocks(probe.A)
        joined = probe.A.copy()
        for label in np.flatnonzero(np.bincount(labels) > 1):
            nodes = np.flatnonzero(labels == label)
            block, part = np.ix_(nodes, nodes), form.on_nodes(nodes)
            alone = np.zeros_like(joined)
            alone[block] = far = 100 * probe.size * random_symmetric(rng, len(nodes))
            joined[block] = part.project(far)
            if _norm(form.project(alone)[block] - joined[block]) > _TOLERANCE * _norm(far):
                raise ValueError("on_nodes() returns a penalty that differs on those nodes.")
        mirrored = np.where(labels[:, None] == labels, joined, -joined)
        if max(form.gauge(joined), form.gauge(mirrored)) > 1 + _TOLERANCE:
            raise ValueError(
                "independent_blocks() parts nodes that an edge may join: the entries of S between "
                "its blocks do not fit in the dual set."
            )
