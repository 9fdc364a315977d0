"""The nodes, edges, ranked targets and factors of a result, as data frames.

Programs read columns by position too, so a new column goes last.
"""

import difflib
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .view import Indices, View, entries

NAME_COLUMNS = ("name", "source", "target", "stand_in_for", "regulator", "row")


def node_table(view: View) -> pd.DataFrame:
    table = pd.DataFrame(
        {"name": view.names, "hub": view.is_hub, "degree": np.asarray(view.solution.degrees)}
    )
    _add_fitted(table, view, score="hub_scores_", stability="hub_frequency_")
    if view.fitted("stand_in_for_") is not None:
        table["stand_in_for"] = table["name"].reindex(view.stand_in_for).array
    _add_fitted(table, view, support="hub_support_", p_value="p_values_")
    for column, values, interval in (
        ("strength", np.abs(view.links.values), view.fitted("strength_interval_")),
        ("expected_influence", view.links.values, view.fitted("influence_interval_")),
    ):
        table[column] = view.node_sums(values)
        if interval is not None:
            table[[f"{column}_low", f"{column}_high"]] = interval
    others = table[~table["hub"]].sort_values(
        "score" if "score" in table else "degree", ascending=False, kind="stable"
    )
    return table.loc[[*view.hubs, *others.index]].rename_axis("node")


def _add_fitted(table: pd.DataFrame, view: View, **attributes: str) -> None:
    for column, attribute in attributes.items():
        if (values := view.fitted(attribute)) is not None:
            table[column] = values


def hub_table(view: View) -> pd.DataFrame:
    table = node_table(view)
    return table[table["hub"]].drop(columns=["hub", "stand_in_for"], errors="ignore")


def edge_table(view: View) -> pd.DataFrame:
    return _named(view, numbered_edges(view), "source", "target")


def numbered_edges(view: View) -> pd.DataFrame:
    """The edge table, with each end as its position in the data."""
    solution, links = view.solution, view.links
    rows, columns = _hub_first(view, links.rows, links.columns)
    table = pd.DataFrame({"source": rows, "target": columns, "weight": links.weights})
    table[view.measure] = links.values
    table["in_Z"] = entries(solution.Z_sparse, rows, columns) != 0
    table["in_V"] = entries(abs(solution.V_sparse) + abs(solution.V_sparse.T), rows, columns) != 0
    for column, attribute in (("stability", "edge_frequency_"), ("support", "edge_support_")):
        if view.fitted(attribute) is not None:
            table[column] = entries(view.fitted(attribute), rows, columns)
    if view.compares_groups:
        first, second = view.fitted("edge_values_")
        table["first_group"] = entries(first, rows, columns)
        table["second_group"] = entries(second, rows, columns)
        table["change"] = pd.Series(view.changes(rows, columns), dtype=str)
    return table.iloc[np.argsort(-np.abs(links.values), kind="stable")].reset_index(drop=True)


def _hub_first(view: View, rows: Indices, columns: Indices) -> tuple[Indices, Indices]:
    rank = np.full(view.solution.p, view.solution.p)
    rank[view.hubs] = np.arange(len(view.hubs))
    swap = rank[columns] < rank[rows]
    return np.where(swap, columns, rows), np.where(swap, rows, columns)


def _named(view: View, table: pd.DataFrame, *ends: str) -> pd.DataFrame:
    names = pd.Index(view.names)
    return table.assign(**{end: names[table[end]] for end in ends})


def neighbour_table(view: View, node: Any) -> pd.DataFrame:
    position, edges = _position(view, node), numbered_edges(view)
    own = edges[(edges["source"] == position) | (edges["target"] == position)]
    others = (own["source"] + own["target"] - position).to_numpy()
    table = own.drop(columns=["source", "target"]).set_axis(pd.Index(others, name="node"))
    table.insert(0, "name", pd.Index(view.names)[others])
    table.insert(1, "hub", view.is_hub[others])
    return table


def _position(view: View, node: Any) -> int:
    p = view.solution.p
    if isinstance(node, str):
        for names in (view.names, view.labels or []):
            if node in names:
                return names.index(node)
        by_folded = {name.casefold(): name for name in view.names}
        close = [repr(by_folded[n]) for n in difflib.get_close_matches(node.casefold(), by_folded)]
        hint = f"Names like it: {', '.join(close)}." if close else ""
        raise ValueError(f"No variable is named {node!r}. {hint}".rstrip())
    if not isinstance(node, Integral) or isinstance(node, bool):
        raise TypeError(f"node must be one variable's name or position, not {node!r}.")
    if not 0 <= int(node) < p:
        raise ValueError(f"node must be a name, or a position from 0 to {p - 1}, not {node}.")
    return int(node)


def target_table(view: View, n: int) -> pd.DataFrame | None:
    """None if the fit has no ranked pairs."""
    table = numbered_targets(view, n)
    return None if table is None else _named(view, table, "regulator", "target")


def numbered_targets(view: View, n: int) -> pd.DataFrame | None:
    if (pairs := view.best_pairs(n)) is None:
        return None
    regulators, targets, scores, signs = pairs
    table = pd.DataFrame({"regulator": regulators, "target": targets, "score": scores})
    table["sign"] = np.asarray(signs, dtype=int)
    table["edge"] = entries(view.solution.theta_sparse, regulators, targets) != 0
    return table


def factor_tables(view: View) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each variable's loadings, and each row's scores."""
    columns = [f"factor_{k + 1}" for k in range(view.fitted("n_factors_"))]
    loadings = pd.DataFrame(view.fitted("factor_loadings_"), columns=columns)
    loadings.insert(0, "name", view.names)
    scores = pd.DataFrame(view.fitted("factor_scores_"), columns=columns)
    scores.insert(0, "row", [str(label) for label in view.fitted("factor_rows_")])
    return loadings, scores


def leading_loadings(view: View, count: int) -> list[Indices]:
    """For each factor that was taken, the variables that load most on it, of either sign."""
    if not view.fitted("n_factors_"):
        return []
    sizes = np.abs(view.fitted("factor_loadings_"))
    return [np.argsort(-column, kind="stable")[:count] for column in sizes.T]
