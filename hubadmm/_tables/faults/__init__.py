"""Faults of a table that give a certified fit with false hubs or edges."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ..._inputs.advice import ROW, option
from ..._inputs.frames import Table
from ..._numerics.linalg import Array
from ..probe import barely_seen, probed_columns, standardized
from ..rows import Rows
from ..transforms import transformed
from . import columns, counts, derived
from .codes import describe_codes, suspected_codes
from .factors import Factors, pooled_groups
from .layout import misread
from .rows import Neighbours, describe_far, far_rows, serial_dependence

_LEADING_HUBS = 10  # that are looked at one by one
_MOST_FOR_ALL_PAIRS = 2000  # columns; beyond that, their correlations would cost much of a fit


class Inspection:
    """The checks of one table. Each fault found is kept out of the later checks' way."""

    def __init__(self, table: Table, source: Rows, correlation: str | None) -> None:
        """`correlation` is None for the binary model."""
        self.table, self.source, self.correlation = table, source, correlation
        self._named: set[int] = set()  # the derived columns that have been reported
        self._sound: Any = np.ones(table.shape[0], bool)  # rows with no gap, code or other fault
        self._hidden: Factors | None = None  # to warn of, unless the fit takes them
        self._X: Array | None = None  # the rows of the model, if its links are worth a look

    def faults(self, values: Array, X: Array) -> list[str]:
        """From the numbers as given, and from the rows that the model sees."""
        with np.errstate(all="ignore"):  # a check that overflows finds nothing
            return _found(self._before_fit(values, X))

    def faults_of_fit(self, fit: Any, takes_factors: bool = False) -> list[str]:
        """What only shows in, or depends on, the fitted estimator. `faults` comes first."""
        with np.errstate(all="ignore"):
            return _found(self._after_fit(fit, takes_factors))

    def faults_of_hubs(self, scores: Array) -> list[str]:
        with np.errstate(all="ignore"):
            return _found([self._hidden and self._hidden.describe(), self._derived_hubs(scores)])

    def _before_fit(self, values: Array, X: Array) -> Iterator[str | None]:
        source, names = self.source, self.table.names
        if self.correlation and (layout := misread(values)):
            self._sound[:] = False
            yield layout
            return
        self._sound = ~np.isnan(values).any(axis=1)
        empty = None if self._sound.all() else columns.too_few_rows(self._in_use(values), names)
        yield empty
        if codes := suspected_codes(values, source.transform in ("log1p", "clr")):
            values = values.copy()
            for code, among in codes.items():
                values[:, among] = np.where(values[:, among] == code, np.nan, values[:, among])
            self._sound = ~np.isnan(values).any(axis=1)
            yield describe_codes(codes, names, self._ways_with_gaps())
            if source.transform or source.design is not None:
                return  # the codes have spread to other cells
            X = np.where(np.isnan(self._in_use(values)), np.nan, X)
        self._X = None if empty else X
        yield from self._of_rows_and_factors(values, X)
        yield self._derived(self._relations(values))
        if source.transform not in ("clr", "difference"):
            answers = X if source.design is None else source.values
            if gates := columns.gates(answers, self.table, self._named):
                self._X = None
                yield gates

    def _after_fit(self, fit: Any, takes_factors: bool) -> Iterator[str | None]:
        took_factors = getattr(fit, "n_factors_", 0) > 0
        if self._hidden and not took_factors:
            yield self._hidden.describe(takes_factors)
        theta, names = sparse.csr_array(fit.solution_.theta_sparse), self.table.names
        values, degrees = self.source.values, np.diff(theta.indptr) - 1
        if self.correlation:
            # At given penalties, reading the scores would start the search for hubs.
            if getattr(fit, "hub_support_", True) is not None:
                yield self._derived_hubs(fit.hub_scores_)
            else:
                yield self._derived_hubs(degrees, by_ties=len(degrees) <= _MOST_FOR_ALL_PAIRS)
        if self._X is None:
            return
        if self.source.transform is None and (took_factors or self.source.design is not None):
            causes = "hidden factors" if took_factors else "covariates"
            yield columns.skewed_for_regression(values, self._X, causes)
        hubs = np.argsort(-degrees, kind="stable")[:_LEADING_HUBS]
        if self.source.counts is not None and self.correlation:
            values = self.source.counts > 0
            hubs = hubs[values[:, hubs].mean(axis=0) > 0.9]  # zeros make a peak of their own
        yield (thin := columns.thin_links(values, np.array(sparse.triu(theta, 1).nonzero()), names))
        if self.correlation and not thin and not self._hidden:
            only_ranked = self.source.transform == "rank" and self.source.design is None
            yield pooled_groups(values if only_ranked else self._X, hubs, theta, names)

    def _ways_with_gaps(self) -> str:
        drop = option("missing", "drop")
        keep = option("missing", "pairwise" if self.correlation else "mode")
        if self.source.transform != "clr":
            return f"{keep} or {drop}" if self._sound.mean() > 0.5 else keep
        if self._sound.mean() > 0.5 or not self.correlation:
            return drop
        return f"{keep} and {option('transform', 'log1p')}, since log-ratios need whole {ROW}s"

    def _in_use(self, values: Array) -> Array:
        places = self.source.places
        return values if len(places) == len(values) else values[places]

    def _of_rows_and_factors(self, values: Array, X: Array) -> Iterator[str | None]:
        source, places = self.source, self.source.places
        # In a column that few rows carry, each of them seems far out.
        unfit = np.r_[barely_seen(source.as_given), columns.nearly_empty(X)]
        probed = np.delete(np.arange(X.shape[1]), unfit if len(set(unfit)) < X.shape[1] else [])
        probed = probed[probed_columns(len(probed))]
        by_rank = self.correlation in ("spearman", "kendall", "polychoric")
        Z = standardized(transformed(X[:, probed], "rank") if by_rank else X[:, probed])
        relative = self._relative(values, X, Z)
        yield from relative
        if relative:
            self._X = None
        if self.correlation == "pearson" and source.transform != "rank" and not relative:
            far, times = far_rows(Z)
            if len(far):
                yield describe_far(self.table, places[far], times)
                self._sound[places[far]] = False
                X, places = np.delete(X, far, axis=0), np.delete(places, far)
                Z = standardized(X[:, probed])
        factors = Factors.of(Z)
        if serial := serial_dependence(Z, factors.scores, source.transform, not self.correlation):
            self._X = None
            yield serial
        elif not relative:
            if neighbours := Neighbours.of(Z):
                yield neighbours.describe(self.table, places)
            elif self.correlation and factors.are_no_columns(X, Z):
                self._hidden = factors
        plain = source.transform is None and source.design is None
        if self.correlation == "pearson" and plain and not relative:
            yield columns.skewed_items(X, unfit, self.table.names)

    def _relative(self, values: Array, X: Array, Z: Array) -> list[str]:
        source = self.source
        if not self.correlation or source.transform == "difference":
            return []
        if source.counts is not None:
            return list(counts.unfit_for_ratios(source.counts, source.values, X, self.table.names))
        shares = counts.shares(_only(values, self._sound))
        return _found([shares or counts.uneven_depth(values, source.places, Z)])

    def _relations(self, values: Array) -> list[derived.Derived]:
        complete = _only(values, self._sound)
        found = derived.derived_columns(complete)
        if found and (self.source.transform == "clr" or counts.has_fixed_total(complete)):
            # Among shares, any column follows from the others.
            return [each for each in found if each.kind != derived.REMAINDER]
        if not found and not derived.is_narrow(complete) and np.isnan(values).any():
            # Too few rows are whole, but a total is mostly the sum of whatever was answered.
            found = derived.derived_columns(np.nan_to_num(values))
            return [each for each in found if each.kind == derived.SUM]
        return found

    def _derived_hubs(self, scores: Array, by_ties: bool = False) -> str | None:
        """A wide table has too many sets of columns to try, so only the leading hubs are tried.

        With `by_ties`, so are the columns that correlate most, to which the fit may give no edge.
        """
        whole = ~np.isnan(self.source.values).any(axis=1)  # a gap spoils the next difference too
        values = _only(self.source.values, whole & self._sound[self.source.places])
        if derived.is_narrow(values) or self.source.transform in ("log1p", "clr"):
            return None
        last = len(scores) - 1  # where a total is most often put
        suspects = np.union1d(np.argsort(-scores, kind="stable")[:_LEADING_HUBS], last)
        if by_ties and len(values):
            suspects = np.union1d(suspects, np.argsort(-derived.ties(values))[: 2 * _LEADING_HUBS])
        found = derived.derived_among(values, suspects)
        return self._derived([d for d in found if self._named.isdisjoint([d.column, *d.sources])])

    def _derived(self, found: list[derived.Derived]) -> str | None:
        self._named |= {each.column for each in found}
        return derived.describe_derived(found, self.table) if found else None


def _found(faults: Iterable[str | None]) -> list[str]:
    return [fault for fault in faults if fault]


def _only(values: Array, rows: Array) -> Array:
    return values if rows.all() else values[rows]
