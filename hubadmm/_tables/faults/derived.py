"""Columns that are the sum, mean or copy of others.

A hub is closely tied to others too. What marks a derived column is that nothing but rounding is
left of it, so every relation found here is put to that test.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import entr

from ..._inputs.advice import COLUMN, TABLE
from ..._inputs.frames import Table
from ..._inputs.names import describe_columns
from ..._numerics import linalg as la
from ..._numerics.linalg import Array
from ..probe import parts, standardized
from .columns import MOST_LISTED, leaving_out

_MOST_FOR_INVERSE = 500  # columns; beyond that, it would cost as much as a fit
_SPARE_ROWS = 10
SUM, REMAINDER = "the sum", "a constant less the sum"
# Shares of a column's variance that may be left of it.
_EXACT, _ALWAYS_ROUNDING, _NEVER_ROUNDING = 1e-16, 1e-5, 0.02


class Derived(NamedTuple):
    column: int
    kind: str
    sources: Array


def is_narrow(values: Array) -> bool:
    """Whether all relations among the columns can be found."""
    n, p = values.shape
    return p <= min(n - _SPARE_ROWS, _MOST_FOR_INVERSE)


def derived_columns(values: Array) -> list[Derived]:
    """`values` has no gaps. Of a wide table, only copies and a total of all columns are found."""
    if len(values) < _SPARE_ROWS:
        return []
    if is_narrow(values):
        found = _distinct(_by_elimination(values))
        # Repeated rows can leave fewer distinct ones than columns, and then every column follows.
        if found and len(distinct := np.unique(values, axis=0)) <= values.shape[1]:
            return derived_columns(distinct)
        return found
    spreads = _spreads(values)
    copies = _distinct(_copies(values, spreads))
    others = np.ones(values.shape[1])
    others[[copy.column for copy in copies]] = 0.0
    sums = la.matmul(values, others[:, None])
    total = int(np.argmax(others * _closeness(values, spreads, sums)[0]))
    others[total] = 0.0
    sources = np.flatnonzero(others)
    return _distinct([*copies, _tested(values, total, sources, others[sources])])


def ties(values: Array) -> Array:
    """How much of each column is explained, beyond chance, by others that rise with it."""
    Z, p = standardized(values), values.shape[1]
    chance = 4 * np.log(p) / len(Z)
    squares = (np.maximum(la.matmul(Z[:, part].T, Z), 0) ** 2 for part in parts(p, p))
    return np.concatenate([np.maximum(block - chance, 0).sum(axis=1) for block in squares])


def derived_among(values: Array, suspects: Array) -> list[Derived]:
    """Which of a few columns of a wide table are sums of a small part of it.

    Each is regressed on a pool of the columns closest to it, which trades its weaker half for the
    columns closest to what is left (subspace pursuit).
    """
    n, p = values.shape
    size = min(n // 2, p - 1, 100)
    if n < 2 * _SPARE_ROWS or size < 2:
        return []
    spreads, left = _spreads(values), standardized(values[:, suspects])
    kept: list[Array] = [np.zeros(0, int)] * len(suspects)
    found: dict[int, Derived | None] = {}
    for _ in range(3):
        for k, closeness in enumerate(_closeness(values, spreads, left)):
            closeness[kept[k]], closeness[suspects[k]] = np.inf, -1.0
            pool = np.argpartition(-closeness, size - 1)[:size]
            Z = standardized(values[:, np.r_[pool, suspects[k]]])
            inverse = _inverse(la.gram(Z.T))
            slopes = -inverse[:-1, -1:] / inverse[-1, -1]
            stronger = np.argsort(-np.abs(slopes[:, 0]))[: size // 2]
            kept[k] = pool[stronger]
            left[:, k] = Z[:, -1] - la.matmul(Z[:, stronger], slopes[stronger])[:, 0]
            if not found.get(k) and 1 / inverse[-1, -1] < _NEVER_ROUNDING:
                found[k] = _relation(values, suspects[k], pool, inverse)
    return _distinct(found.values())


def describe_derived(found: list[Derived], table: Table) -> str:
    names = table.names
    relations = [
        f"{describe_columns([column], names)} is {kind} of {describe_columns(sources, names)}"
        for column, kind, sources in found[:MOST_LISTED]
    ]
    if len(found) > MOST_LISTED:
        relations.append(f"and {len(found) - MOST_LISTED:,} more are like these")
    return (
        f"In {TABLE}, {'; '.join(relations)}. A {COLUMN} that is derived from others is tied to "
        "them by arithmetic, and can pass for a hub. Leave it out with "
        f"{leaving_out([derived.column for derived in found], table)}."
    )


def _distinct(found: Iterable[Derived | None]) -> list[Derived]:
    by_column = {derived.column: derived for derived in found if derived}
    return [by_column[column] for column in sorted(by_column)]


def _spreads(values: Array) -> Array:
    spreads = np.concatenate([values[:, part].std(axis=0) for part in parts(*values.shape[::-1])])
    return np.where(spreads > 0, spreads, np.inf)


def _closeness(values: Array, spreads: Array, targets: Array) -> Array:
    """For each target, the size of its correlation with each column."""
    return np.abs(la.matmul(standardized(targets).T, values)) / (spreads * np.sqrt(len(values)))


def _inverse(R: Array) -> Array:
    """With a ridge just above rounding, so that exact relations leave it finite."""
    factor = la.cholesky(R + 1e-11 * np.eye(len(R)))
    return np.eye(len(R)) if factor is None else la.inverse(factor)


def _copies(values: Array, spreads: Array) -> Iterator[Derived | None]:
    """Copies lie side by side once the columns are sorted by their closeness to random noise."""
    noise = np.random.default_rng(0).standard_normal((len(values), 8))
    marks = _closeness(values, spreads, noise) * np.sqrt(len(values))
    order = np.argsort(marks[0], kind="stable")
    order = order[np.isfinite(spreads[order])]
    marks, tests_left = marks[:, order], 200
    for lag in range(1, 9):
        for i in np.flatnonzero((np.abs(marks[:, lag:] - marks[:, :-lag]) < 0.02).all(axis=0)):
            if (tests_left := tests_left - 1) < 0:
                return
            first, second = sorted(order[[i, i + lag]])
            yield _tested(values, second, np.array([first]), np.ones(1))


def _by_elimination(values: Array) -> Iterator[Derived | None]:
    """Set aside the best explained column until none is left, then regress each on the rest."""
    R = la.gram(standardized(values).T)
    inverse, aside = _inverse(R), []
    if inverse.diagonal().max() * _NEVER_ROUNDING < 1:
        return
    rounding = len(R) * _rounding(values) / _spreads(values) ** 2
    allowed = np.clip(rounding, _ALWAYS_ROUNDING, _NEVER_ROUNDING) * (R.diagonal() > 0)
    while (explained := inverse.diagonal() * (inverse.diagonal() * allowed > 1)).any():
        later_first = np.linspace(1, 1.01, len(R))  # decides among copies
        aside.append(j := int(np.argmax(explained * later_first)))
        inverse -= np.outer(inverse[j], inverse[j] / inverse[j, j])
        allowed[j] = 0.0
    pool = np.setdiff1d(np.flatnonzero(R.diagonal() > 0), aside)
    for j in aside:
        both = np.r_[pool, j]
        yield _relation(values, j, pool, _inverse(R[np.ix_(both, both)]))


def _relation(values: Array, target: int, pool: Array, inverse: Array) -> Derived | None:
    """From the inverse correlations of the pool and, last, the target."""
    partial = inverse[-1, :-1] ** 2 / (inverse[-1, -1] * inverse.diagonal()[:-1])
    needed = partial * (len(values) - len(pool)) > 25 * (1 - partial)  # five standard errors
    members = np.r_[pool[needed], target]
    if len(members) < 2:
        return None
    sizes = inverse[-1, np.r_[needed, True]]
    weights = sizes / values[:, members].std(axis=0)
    # The total is the later of two, or else the one of another sign, or else the largest term.
    rarer = np.flatnonzero((weights > 0) == (np.mean(weights > 0) < 0.5))
    total = np.argmax(np.abs(sizes)) if len(rarer) != 1 else rarer[0]
    total = np.argmax(members) if len(members) == 2 else total
    slopes = -np.delete(weights, total) / weights[total]
    return _tested(values, members[total], np.delete(members, total), slopes)


def _tested(values: Array, target: int, sources: Array, slopes: Array) -> Derived | None:
    """The relation, if it holds with equal weights up to rounding, or else exactly."""
    column, (n, p), k = values[:, target], values.shape, len(sources)
    shares = np.unique(column, return_counts=True)[1] / n
    if not np.isfinite(slopes).all():
        return None  # values too large or too small to square
    if k == 0 or n * entr(shares).sum() < np.log(100.0 * p * p):
        return None  # so nearly constant that it may match another column by chance
    signs = np.sign(slopes)
    slope, left = _fit(column, np.einsum("ij,j->i", values[:, sources], signs)[:, None])
    is_sum, is_mean = np.isclose(abs(slope), [1, 1 / k], rtol=0.02, atol=0)
    plain = k == 1 or is_sum or is_mean
    if plain and len(shares) > 2 and _ALWAYS_ROUNDING < left < _NEVER_ROUNDING:
        errors = _rounding(values[:30, sources])
        inherited = slope**2 * errors[errors < 1 / 12].sum()  # whole numbers count as exact
        # Errors of a whole half step, the most that there can be, have three times the variance.
        holds = left * column.var() < 3 * _rounding(column[:, None])[0] + 1.5 * inherited
    else:
        # A few huge rows make any two columns look alike, so the other rows set the scale.
        bulk = np.quantile(np.abs(column - np.median(column)), 0.8) ** 2 / column.var()
        holds = left <= max(_ALWAYS_ROUNDING * min(bulk, 1.0), _EXACT)
    if not holds and (not 1 < k < n / 2 or _fit(column, values[:, sources])[1] > _EXACT):
        return None
    if k == 1:
        kind = "a copy"
    elif (slope * signs < 0).all():
        kind = REMAINDER
    else:
        kind = "a weighted sum" if not (holds and plain) else SUM if is_sum else "the mean"
    return Derived(int(target), kind, np.sort(sources))


def _fit(column: Array, regressors: Array) -> tuple[float, float]:
    """The first slope of least squares, and the share of the variance that is left."""
    y, A = column - column.mean(), regressors - regressors.mean(axis=0)
    slopes = linalg.lstsq(A, y, check_finite=False)[0]
    return float(slopes[0]), float(np.var(y - la.matmul(A, slopes[:, None])[:, 0]) / y.var())


def _rounding(values: Array) -> Array:
    """Each column's variance from rounding, by the decimals that its first rows show."""
    head, variances = values[:30], np.zeros(values.shape[1])
    for decimals in range(4, -1, -1):
        scaled = head * 10.0**decimals
        variances[(np.abs(scaled - np.rint(scaled)) < 1e-3).all(axis=0)] = 100.0**-decimals / 12
    return variances
