"""Columns that are nearly empty, that decide whether others are asked, or that are skewed."""

import numpy as np

from ..._inputs.advice import COLUMN, ROW, TABLE, dropping, option
from ..._inputs.frames import Table
from ..._inputs.names import Names, describe_columns
from ..._inputs.text import counted
from ..._numerics.linalg import Array, gram, matmul
from ..correlation import pair_counts
from ..probe import (
    FEWEST_ROWS,
    are_measured,
    count_levels,
    off_centre,
    parts,
    probed_columns,
    standardized,
)
from .counts import MOST_GRADES, has_open_tail

MOST_LISTED = 8
_MOST_ITEMS = 500  # no questionnaire is longer
_LONG_TAIL = 1.5  # a skewness. On log-normal tables, 1.2 did no harm and 2 made a false hub
_MOST_RESPONDENTS = 1000  # enough to see a skip pattern in


def leaving_out(columns: Array | list[int], table: Table) -> str:
    names = table.names
    labels = [names[j] if names and not table.numbered else int(j) for j in columns]
    return dropping(labels, labelled=bool(names))


def nearly_empty(X: Array) -> Array:
    least = max(len(X) / 10, min(2 * FEWEST_ROWS, len(X) / 4))
    return np.flatnonzero(np.count_nonzero(~np.isnan(X), axis=0) < least)


def too_few_rows(X: Array, names: Names) -> str | None:
    """Columns, or else pairs of columns, that too few rows hold."""
    present = np.count_nonzero(~np.isnan(X), axis=0)
    if len(empty := nearly_empty(X)):
        return (
            f"{TABLE:C} is nearly empty in {describe_columns(empty, names)}, with at most "
            f"{present[empty].max():,} of {len(X):,} values. So few {ROW}s say little about a "
            f"link, and blur the rest of the network. Leave such {COLUMN}s out."
        )
    counts = pair_counts(X) if 2 * present.min() < len(X) + 2 else None
    if counts is not None and len(apart := np.argwhere(np.triu(counts < 2, 1))):
        return (
            f"{len(apart):,} pair(s) of variables share fewer than 2 {ROW}s, such as "
            f"{describe_columns(apart[0], names)}. Their correlation is unknown, and taken as 0."
        )
    return None


def thin_links(values: Array, ends: Array, names: Names) -> str | None:
    """Edges that very few rows carry, if the fit has many.

    `ends` has one column for each edge. `values` may be booleans, for the cells that count.
    """
    n, total = len(values), ends.shape[1]
    if n < 4 * FEWEST_ROWS or total < FEWEST_ROWS:
        return None
    if total > 2000:
        ends = ends[:, np.random.default_rng(0).choice(total, 2000, replace=False)]
    nodes, places = np.unique(ends, return_inverse=True)
    if values.dtype == bool:
        varies = values[:, nodes]
    else:
        varies = np.hstack([off_centre(values[:, nodes[part]]) for part in parts(len(nodes), n)])
    first, second = places.reshape(ends.shape)
    counts = varies.sum(axis=0)
    shared = np.sum(varies[:, first] & varies[:, second], axis=0)
    # Rows that two columns should share and do not are evidence too.
    thin = np.maximum(shared, counts[first] * counts[second] / n) < FEWEST_ROWS
    if thin.sum() < max(FEWEST_ROWS, len(thin) / 4):
        return None
    rarer = np.where(counts[first] < counts[second], first, second)[thin]
    # Beyond this, two unrelated columns share enough rows for a coincidence to be diluted.
    enough = int(max(counts[rarer].max() + 1, min(np.sqrt(FEWEST_ROWS * n), n / 4)))
    return (
        f"{thin.mean():.0%} of the edges rest on fewer than {FEWEST_ROWS} {ROW}s each, because "
        f"{TABLE} is nearly all zero, or all one value, in "
        f"{describe_columns(nodes[np.unique(rarer)], names)}. One coincidence makes such an edge. "
        f"Keep only the {COLUMN}s that differ from their commonest value in at least {enough:,} "
        f"{ROW}s."
    )


def gates(X: Array, table: Table, skip: set[int]) -> str | None:
    """Questions with an answer after which several others never vary, since they were not asked."""
    X = X[:: -(-len(X) // _MOST_RESPONDENTS)]
    p = X.shape[1]
    if p > _MOST_ITEMS or not (count_levels(X[: 3 * MOST_GRADES]) <= MOST_GRADES).any():
        return None
    levels, present = count_levels(X), ~np.isnan(X)
    # The answer that skips, and what fills a skip, are among the values that many rows share.
    common = np.sort(X, axis=0)[:: max(len(X) // 20, 1)]
    place, column = np.nonzero(np.diff(common, axis=0, prepend=-np.inf) > 0)
    marks = X[:, column] == common[place, column]
    sizes = marks.sum(axis=0)
    kept = (sizes >= max(2 * FEWEST_ROWS, len(X) / 20)) & ~np.isin(column, list(skip))
    if not kept.any():
        return None
    marks, column, sizes = marks[:, kept].astype(float), column[kept], sizes[kept]
    both = gram(marks.T)
    asked = sizes[:, None] if present.all() else matmul(marks.T, present[:, column].astype(float))
    answered = present.sum(axis=0)[column]
    share, others = asked / answered, answered - sizes
    # Of the rows without an item's mark, a gate's rows should hold their share. They hold none, but
    # for slips of the pen, and chance does not allow that.
    decides = (asked - both <= share * others / 50) & (others >= 2 * FEWEST_ROWS)
    decides &= -others * np.log1p(-share) > np.log(100.0 * len(column) ** 2)
    decides &= (column[:, None] != column) & (levels[column] <= MOST_GRADES)[:, None]
    found: dict[int, Array] = {}
    explained = np.zeros(p, bool)
    order = np.lexsort((column, levels[column], -decides.sum(axis=1)))
    for k in order[decides.any(axis=1)[order]]:
        items = np.unique(column[decides[k]])
        # Logic ties a few columns anywhere in a table, but follow-up questions stand together.
        together = np.union1d(items, column[k])
        enough = len(items) >= 5 or (together[2:] - together[:-2] == 2).any()
        if enough and not explained[column[k]] and not explained[items].all():
            found[int(column[k])] = items
            explained[items] = True
    if not found:
        return None
    listed = "; ".join(
        f"one answer in {describe_columns([gate], table.names)} fixes "
        f"{describe_columns(found[gate], table.names)}"
        for gate in sorted(found)[:MOST_LISTED]
    )
    return (
        f"{TABLE:C} has {counted(len(found), 'question')} that may decide whether others are "
        f"asked: {listed}. The skip alone ties them together, and makes such a question a hub. "
        f"Fit only the {ROW}s that were asked, without that question, or leave out the skipped "
        f"items with {leaving_out(np.flatnonzero(explained), table)}."
    )


def skewed_items(X: Array, skip: Array, names: Names) -> str | None:
    """Columns of three to five levels and a skewness beyond 1, where a table has many of them."""
    p = X.shape[1]
    few = np.flatnonzero(count_levels(X[:12]) <= 7)  # rules out measurements at little cost
    few = np.setdiff1d(few, skip)
    if len(X) < 20 or len(few) < p / 2 or has_open_tail(np.fmax.reduce(X)):
        return None
    levels = count_levels(X[:, few])
    items = few[(levels >= 3) & (levels <= 5)]
    if np.count_nonzero(levels <= 7) < p / 2 or len(items) == 0:
        return None
    items = items[~(np.floor(X[:, items]) < X[:, items]).any(axis=0)]  # answers are numbered
    skewed = items[np.abs(_skewness(X[:, items])) > 1]
    if len(skewed) < max(2, p / 4):
        return None
    return (
        f"{TABLE:C} has skewed items of three to five levels in {describe_columns(skewed, names)}. "
        "Pearson's correlation favours items that are skewed alike. If they are graded answers, "
        f"set {option('correlation', 'polychoric')}."
    )


def skewed_for_regression(values: Array, X: Array, causes: str) -> str | None:
    """Measurements on which causes act by multiples, so that a straight line leaves them in."""
    typical = float(np.median(np.abs(_skewness(X[:, probed_columns(X.shape[1])]))))
    if typical < _LONG_TAIL or not are_measured(values):
        return None
    return (
        f"The {COLUMN}s of {TABLE} have long tails, with a skewness of typically {typical:.1f}. "
        f"On that scale the {causes} are only partly taken out, and the rest passes for hubs and "
        f"edges. Set {option('transform', 'rank')}, or give logarithms."
    )


def _skewness(X: Array) -> Array:
    Z = standardized(X)
    return np.einsum("ij,ij,ij->j", Z, Z, Z) * np.sqrt((~np.isnan(X)).sum(axis=0))
