"""Bring two groups of rows to one scale, so that only the links among their columns can differ.

Ranks remove a shift in mean or scale. But gaps and tied values weaken a column's correlations, and
a shift moves more of one group onto a floor or into one answer. So where the groups differ in
those, each is also given the other's.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from .._numerics.linalg import Array, matmul
from .._tables.moments import varying_columns
from .._tables.rows import Rows, adjusted
from .._tables.transforms import transformed

_MANY_TIES = 0.1  # of the rows; fewer hold under a twentieth of the scores' variance
# Shares that are within so many standard errors are left alone: shuffled labels differ as much.
_CHANCE = 2.0


class Group(NamedTuple):
    """Columns of mean 0 and length 1, or all zero, and the covariates that they are free of."""

    columns: Array
    design: Array | None
    n_free: int  # the rows, less one for the mean and one for each covariate

    @classmethod
    def of(cls, values: Array, design: Array | None) -> "Group":
        columns, n_free = values - values.mean(axis=0), len(values) - 1
        if design is not None:
            basis = orth(design - design.mean(axis=0), rcond=1e-9)
            columns -= matmul(basis, matmul(basis.T, columns))
            n_free -= basis.shape[1]
        lengths = np.sqrt(np.einsum("ij,ij->j", columns, columns))
        # The values are near 1, so a shorter column is what rounding left of a constant.
        columns *= np.divide(1.0, lengths, out=np.zeros(len(lengths)), where=lengths > 1e-6)
        return cls(columns, design, n_free)

    @property
    def varies(self) -> Array:
        return np.asarray(self.columns.any(axis=0))

    def only(self, kept: Array) -> "Group":
        """With zeros in the columns outside this mask."""
        return self._replace(columns=self.columns * kept)

    def given(self, node: int) -> "Group":
        """With this column as one more covariate."""
        column = self.columns[:, [node]]
        design = column if self.design is None else np.hstack([self.design, column])
        return Group.of(self.columns, design)

    def on(self, nodes: Array) -> "Group":
        return self._replace(columns=np.ascontiguousarray(self.columns[:, nodes]))


def comparable_groups(
    rows: Rows, members: Sequence[Array], rng: np.random.Generator
) -> list[Group]:
    """Within each group: normal scores of the ranks, free of the covariates."""
    rows = _with_zeros_tied(rows)
    parts = [replace(rows.take(places), transform=None) for places in members]
    values = _with_like_gaps([part.values for part in parts], rng)
    tied = _has_many_ties(values[0]) | _has_many_ties(values[1])
    if rows.transform != "rank":  # covariates come out first, unless they would break many ties
        values = [
            np.where(tied, X, _residuals(X, part)) for X, part in zip(values, parts, strict=True)
        ]
    scores = [transformed(X, "rank") for X in values]
    for j in np.flatnonzero(tied & varying_columns(scores[0]) & varying_columns(scores[1])):
        _give_like_ties([Z[:, j] for Z in scores], rng)
    design = _standardized(rows.design)
    return [
        Group.of(_filled(_residuals(Z, part)), None if design is None else design[places])
        for Z, part, places in zip(scores, parts, members, strict=True)
    ]


def _with_zeros_tied(rows: Rows) -> Rows:
    """Log-ratios rank the zeros by their row's depth, and many zeros leave it in every column."""
    if rows.counts is None:
        return rows
    zeros, design = rows.counts == 0, rows.design
    if zeros.mean() > _MANY_TIES:
        depth = rows.values.min(axis=1, keepdims=True)
        design = depth if design is None else np.hstack([design, depth])
    return replace(rows, values=np.where(zeros, rows.values.min() - 1, rows.values), design=design)


def _residuals(values: Array, part: Rows) -> Array:
    return adjusted(replace(part, values=values))[0]


def _standardized(design: Array | None) -> Array | None:
    if design is None:
        return None
    varies = np.ptp(design, axis=0) > 1e-12 * np.abs(design).max(axis=0)
    design = design[:, varies] - design[:, varies].mean(axis=0)
    return design / np.abs(design).max(axis=0) if varies.any() else None


def _filled(scores: Array) -> Array:
    gaps = np.isnan(scores)
    means = np.nansum(scores, axis=0) / np.maximum(len(scores) - gaps.sum(axis=0), 1)
    return np.where(gaps | ~varying_columns(scores), 0.0, scores - means)


def _beyond_chance(first: Array, second: Array, n1: int, n2: int) -> Array:
    """Whether shares of n1 and of n2 rows differ."""
    pooled = (n1 * first + n2 * second) / (n1 + n2)
    return (first - second) ** 2 > _CHANCE**2 * pooled * (1 - pooled) * (1 / n1 + 1 / n2)


def _with_like_gaps(values: list[Array], rng: np.random.Generator) -> list[Array]:
    """Each row also gets the gaps of a row of the other group, with about as many.

    Whole rows lend their gaps, since columns that are missing together keep their correlation.
    """
    gaps = [np.isnan(X) for X in values]
    shares = [gap.mean(axis=0) for gap in gaps]
    unlike = _beyond_chance(shares[0], shares[1], len(gaps[0]), len(gaps[1]))
    unlike &= np.maximum(*shares) < 1
    ranks = [_ranks(gap[:, unlike].sum(axis=1), rng) for gap in gaps]
    blanked = []
    for own, other in ((0, 1), (1, 0)):
        lenders = np.argsort(ranks[other])[_scaled(ranks[own], len(ranks[other]))]
        blanked.append(np.where(gaps[other][lenders] & unlike, np.nan, values[own]))
    return blanked


def _has_many_ties(X: Array) -> Array:
    run, ordered = max(int(_MANY_TIES * len(X)), 2), np.sort(X, axis=0)
    return (ordered[run:] == ordered[:-run]).any(axis=0)


def _give_like_ties(columns: list[Array], rng: np.random.Generator) -> None:
    """In place: ranks are shuffled within a group's own ties, and then within the other's.

    Either order of the two steps keeps as much of the correlation with what lies behind the values.
    If the ties are a floor, both groups just get the higher floor.
    """
    present = [~np.isnan(column) for column in columns]
    values = [column[rows] for column, rows in zip(columns, present, strict=True)]
    ordered = [np.sort(each) for each in values]
    if not _ties_differ(ordered[0], ordered[1]):
        return
    for own, other in ((0, 1), (1, 0)):
        theirs = ordered[other][_scaled(np.arange(len(values[own])), len(values[other]))]
        ranks = _ranks(theirs[_ranks(values[own], rng)], rng)
        columns[own][present[own]] = ((ordered[own] + theirs) / 2)[ranks]


def _ties_differ(first: Array, second: Array) -> bool:
    """Whether one sorted column changes its value at a share of its rows where the other cannot."""
    steps = [
        np.flatnonzero(np.diff(each, prepend=-np.inf, append=np.inf)) / len(each)
        for each in (first, second)
    ]
    for ours, theirs in (steps, steps[::-1]):
        nearest = theirs[np.searchsorted((theirs[1:] + theirs[:-1]) / 2, ours)]
        shares = (ours, nearest) if ours is steps[0] else (nearest, ours)
        if _beyond_chance(*shares, len(first), len(second)).any():
            return True
    return False


def _ranks(values: Array, rng: np.random.Generator) -> Array:
    """From 0, with ties broken at random."""
    return np.argsort(np.lexsort([rng.random(len(values)), values]))


def _scaled(ranks: Array, n: int) -> Array:
    """The ranks at the same quantiles among n values."""
    return ((ranks + 0.5) * n / len(ranks)).astype(np.intp)
