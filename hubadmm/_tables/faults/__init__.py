"""Faults of a table that give a certified fit with false hubs, and the words for them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._inputs.frames import Table
from ..._inputs.names import describe_columns
from ..._inputs.text import counted
from ..._numerics.linalg import Array
from ..correlation import pair_counts
from ..rows import Rows
from ..transforms import transformed
from .codes import describe_codes, suspected_codes
from .columns import skewed_items
from .derived import REMAINDER, SUM, Derived, derived_among, derived_columns, is_narrow
from .factors import Factors
from .probe import probed_columns, standardized
from .rows import (
    far_rows,
    has_fixed_total,
    serial_dependence,
    uneven_depth,
    whole_of_shares,
    zeros_that_follow_depth,
)

_MOST_LISTED = 8


class Inspection:
    """The checks of one table. Each fault found is kept out of the later checks' way."""

    def __init__(self, table: Table, source: Rows, correlation: str | None) -> None:
        """`correlation` is None for the binary model."""
        self.table, self.source, self.correlation = table, source, correlation
        self._named: set[int] = set()  # the derived columns that have been reported
        self._sound: Any = np.ones(table.shape[0], bool)  # rows with no gap, code or other fault

    def faults(self, values: Array, X: Array) -> list[str]:
        """From the numbers as given, and from the rows that the model sees."""
        with np.errstate(all="ignore"):  # a check that overflows finds nothing
            return list(self._faults(values, X))

    def faults_of_hubs(self, scores: Array) -> list[str]:
        """A wide table has too many sets of columns to try, so only the leading hubs are tried."""
        whole = ~np.isnan(self.source.values).any(axis=1)  # a gap spoils the next difference too
        values = _only(self.source.values, whole & self._sound[self.source.places])
        if is_narrow(values) or self.source.transform in ("log1p", "clr"):
            return []
        last = len(scores) - 1  # where a total is most often put
        with np.errstate(all="ignore"):
            found = derived_among(values, np.union1d(np.argsort(-scores, kind="stable")[:10], last))
        known = self._named
        return self._derived([d for d in found if known.isdisjoint([d.column, *d.sources])])

    def _faults(self, values: Array, X: Array) -> Iterator[str]:
        if self.correlation and _looks_like_a_matrix(values):
            self._sound[:] = False
            yield (
                "X is square and symmetric, like a covariance matrix, but its rows are read as "
                "samples. If it is one, use fit_covariance(S, n_samples)."
            )
            return
        self._sound = ~np.isnan(values).any(axis=1)
        if not self._sound.all():
            yield from self._never_together(X)
        if codes := suspected_codes(values):
            yield describe_codes(
                codes, self.table.names, "pairwise" if self.correlation else "mode"
            )
            values = values.copy()
            for code, columns in codes.items():
                values[:, columns] = np.where(
                    values[:, columns] == code, np.nan, values[:, columns]
                )
            self._sound = ~np.isnan(values).any(axis=1)
            if self.source.transform or self.source.design is not None:
                return  # the codes have spread to other cells
            X = np.where(np.isnan(values[self.source.places]), np.nan, X)
        yield from self._of_rows_and_factors(values, X)
        yield from self._derived(self._relations(values))

    def _relations(self, values: Array) -> list[Derived]:
        complete = _only(values, self._sound)
        found = derived_columns(complete)
        if found and has_fixed_total(complete):  # then any column follows from all the others
            return [derived for derived in found if derived.kind != REMAINDER]
        if not found and not is_narrow(complete) and np.isnan(values).any():
            # Too few rows are whole, but a total is mostly the sum of whatever was answered.
            return [d for d in derived_columns(np.nan_to_num(values)) if d.kind == SUM]
        return found

    def _of_rows_and_factors(self, values: Array, X: Array) -> Iterator[str]:
        probed = probed_columns(X.shape[1])
        by_rank = self.correlation in ("spearman", "kendall", "polychoric")
        Z = standardized(transformed(X[:, probed], "rank") if by_rank else X[:, probed])
        relative = self._relative(values, Z) if self.correlation else None
        if relative:
            yield relative
        elif self.correlation == "pearson" and self.source.transform != "rank":
            far, times = far_rows(Z)
            if len(far):
                yield self._far(self.source.places[far], times)
                self._sound[self.source.places[far]] = False
                X = np.delete(X, far, axis=0)
                Z = standardized(X[:, probed])
        factors = Factors.of(Z)
        if dependence := serial_dependence(Z, factors.scores):
            yield self._serial(*dependence, Z.shape)
        elif self.correlation and not relative and factors.are_no_columns(X, Z):
            yield self._hidden(factors)
        plain = self.source.transform is None and self.source.design is None
        if self.correlation == "pearson" and plain and not relative:
            yield from self._skewed(X)

    def _never_together(self, X: Array) -> Iterator[str]:
        counts = pair_counts(X)
        if counts is not None and len(apart := np.argwhere(np.triu(counts < 2, 1))):
            yield (
                f"{len(apart):,} pair(s) of variables share fewer than 2 rows, such as "
                f"{describe_columns(apart[0], self.table.names)}. Their correlation is unknown, "
                "and taken as 0."
            )

    def _relative(self, values: Array, Z: Array) -> str | None:
        """Shares and counts carry only the ratios within a row."""
        if self.source.transform == "difference":
            return None
        if self.source.transform == "clr":
            return self._zeros(values[self.source.places], Z)
        complete = _only(values, self._sound)
        if has_fixed_total(complete) and (whole := whole_of_shares(complete)):
            return (
                f"The rows of X sum to {whole:,.10g}, like shares of a whole. A large share then "
                'lowers all others, and passes for a hub. Set transform="clr".'
            )
        if depths := uneven_depth(values, self.source.places, Z):
            return (
                f"X looks like counts whose rows differ in depth: a tenth of them sum to at most "
                f"{depths[0]:,.0f}, and a tenth to at least {depths[1]:,.0f}. All columns then "
                'rise and fall together. Set transform="clr".'
            )
        return None

    def _zeros(self, counts: Array, Z: Array) -> str | None:
        rare = zeros_that_follow_depth(counts, probed_columns(counts.shape[1]), Z)
        if len(rare) == 0:
            return None
        return (
            f"X is zero in over a third of its rows in {describe_columns(rare, self.table.names)}. "
            "The log-ratio of a zero still depends on the row's depth, which ties such columns "
            "together. Leave them out, or give the log of each row's depth to "
            "fit(X, covariates=...)."
        )

    def _far(self, places: Array, times: float) -> str:
        return (
            f"X has {counted(len(places), 'sample')} far outside the others, up to {times:,.0f} "
            f"times as far from the centre as is typical: {self.table.describe_rows(places)}. A "
            "slip of units or a failed sample ties unrelated columns together. Correct or drop "
            'such samples, or set correlation="spearman".'
        )

    def _serial(self, count: int, lagged: float, share: float, shape: tuple[int, ...]) -> str:
        n, probed = shape
        advice = "Thin the rows, keeping every second or fewer"
        if lagged > 0 and self.correlation and self.source.transform is None:
            advice = 'Set transform="difference", or thin the rows'
            advice += ". If they are sorted by group and not by time, use fit(X, covariates=...)"
        elif lagged < 0 and self.source.transform == "difference":
            advice = "Differencing did this, so thin the rows instead"
        return (
            f"The rows of X depend on the row before: {count / probed:.0%} of the columns show "
            f"autocorrelation, typically of {lagged:.2f}. For them the effective n is about "
            f"{max(round(n * share), 1):,} of {n:,}, so chance passes for edges. {advice}."
        )

    def _hidden(self, factors: Factors) -> str:
        k = len(factors.loadings)
        return (
            f"{factors.share:.0%} of the variance of X comes from {counted(k, 'common factor')} "
            "that no column stands for, such as a batch. The columns that follow "
            f"{'it' if k == 1 else 'them'} best pass for hubs. If you know the cause, regress it "
            "out with fit(X, covariates=...)."
        )

    def _skewed(self, X: Array) -> Iterator[str]:
        if len(items := skewed_items(X)):
            yield (
                f"X has skewed items of three to five levels in "
                f"{describe_columns(items, self.table.names)}. Pearson's correlation favours items "
                'that are skewed alike. If they are graded answers, set correlation="polychoric".'
            )

    def _derived(self, found: list[Derived]) -> list[str]:
        if not found:
            return []
        names = self.table.names
        self._named |= {derived.column for derived in found}
        relations = [
            f"{describe_columns([column], names)} is {kind} of {describe_columns(sources, names)}"
            for column, kind, sources in found[:_MOST_LISTED]
        ]
        if len(found) > _MOST_LISTED:
            relations.append(f"and {len(found) - _MOST_LISTED:,} more are like these")
        columns = [
            names[d.column] if names and not self.table.numbered else d.column for d in found
        ]
        advice = f"X.drop(columns={columns})" if names else f"np.delete(X, {columns}, axis=1)"
        return [
            f"In X, {'; '.join(relations)}. A column that is derived from others is tied to them "
            f"by arithmetic, and can pass for a hub. Leave it out with {advice}."
        ]


def _looks_like_a_matrix(X: Array) -> bool:
    return X.shape[0] == X.shape[1] and np.allclose(X, X.T, rtol=1e-6, atol=0)


def _only(values: Array, rows: Array) -> Array:
    return values if rows.all() else values[rows]
