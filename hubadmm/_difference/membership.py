"""Which rows belong to which group, and the errors for labels that allow no comparison."""

from typing import Any, NamedTuple

import numpy as np

from .._inputs.advice import ROW, option
from .._inputs.frames import Column, Table
from .._inputs.names import as_label, first_few
from .._inputs.text import counted
from .._numerics.linalg import Array
from .._tables.covariates import matched
from .._tables.levels import levels_of

LEAST_ROWS = 10  # under it, a correlation can take almost any value by chance
_FEW_ROWS = 30  # under it, two correlations must differ by about 0.5 to be told apart


class Membership(NamedTuple):
    labels: tuple[str, str]
    codes: Array  # of each row: 0, 1, or NaN for a missing label
    as_sorted: slice  # undoes the turn that `reference` gave, which must not change the shuffles

    def require_rows(self, counts: list[int], after: str = "") -> None:
        for label, n in zip(self.labels, counts, strict=True):
            if n < LEAST_ROWS:
                raise ValueError(
                    f"The group {label!r} has {counted(n, str(ROW))}{after}, but comparing "
                    f"networks needs at least {LEAST_ROWS} in each group, and seldom finds "
                    f"anything with fewer than {_FEW_ROWS}."
                )

    def notes_on_size(self, counts: list[int]) -> list[str]:
        return [
            f"The group {label!r} has only {n} {ROW}s. The p-values hold, but only a very large "
            "change can be found, so finding none says little."
            for label, n in zip(self.labels, counts, strict=True)
            if n < _FEW_ROWS
        ]


def group_column(groups: Any, table: Table) -> Column:
    """The labels in the order of the table's rows, matched as covariates are."""
    if groups is None:
        raise ValueError(
            "HubDifference requires y to be passed, but the target y is None: call fit(X, groups) "
            "with the group of each row, or with the name of the column that holds it."
        )
    try:
        columns = list(matched(groups, table).values())
    except ValueError as error:
        raise ValueError(str(error).replace("covariates", "groups")) from None
    if len(columns) != 1:
        raise ValueError(
            f"groups must hold one label for each row, but has {len(columns):,} columns. To "
            "compare two tables, stack them, and label each row by its table."
        )
    return columns[0]


def find_membership(column: Column, table: Table, reference: Any, *, drop: bool) -> Membership:
    """The first group is `reference`, or else the first category, or the first when sorted."""
    blank = np.array([isinstance(cell, str) and not cell.strip() for cell in column.cells], bool)
    column = column._replace(absent=column.absent | blank)
    if column.absent.any() and not drop:
        raise ValueError(
            f"The group is missing in {table.describe_rows(np.flatnonzero(column.absent))}. Fill "
            f"it in, or set {option('missing', 'drop')}."
        )
    labels = list(dict.fromkeys(map(as_label, levels_of(column))))
    listed, as_sorted = first_few(map(repr, labels)), slice(None)
    if len(labels) != 2:
        found = f"there are {len(labels):,}: {listed}. Keep the {ROW}s of two at a time"
        if len(labels) < 2:
            found = f"every {ROW} is in the group {listed}" if labels else "every label is missing"
        raise ValueError(f"A comparison needs exactly two groups, but {found}.")
    if reference is not None:
        if as_label(reference) not in labels:
            raise ValueError(
                f"{option('reference', reference)} is neither of the groups, which are {listed}."
            )
        if as_label(reference) == labels[1]:
            labels, as_sorted = labels[::-1], slice(None, None, -1)
    codes = np.full(len(column.cells), np.nan)
    codes[~column.absent] = [as_label(cell) == labels[1] for cell in column.cells[~column.absent]]
    membership = Membership((labels[0], labels[1]), codes, as_sorted)
    membership.require_rows([int(np.sum(codes == k)) for k in (0, 1)])
    return membership
