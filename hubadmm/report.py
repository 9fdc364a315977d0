"""A summary and tables of a fitted network.

Every function takes a fitted estimator or a `Solution`, and forms no p x p array. Each is also a
method of the estimators.
"""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import pandas as pd

from ._presentation import notebook, tables
from ._presentation import summary as _summary
from ._presentation.view import View

__all__ = ["edge_table", "hub_table", "neighbors", "node_table", "summary", "target_table"]


class _Text(str):
    """A string that a prompt or a notebook shows without quotes. Pickles name it here."""

    def __repr__(self) -> str:
        return str(self)


def node_table(fit: Any, *, names: Iterable[str] | None = None) -> pd.DataFrame:
    """Rank all nodes: the hubs first, then the others by falling score or degree.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The network to describe.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables. A sequence goes by position. A mapping is matched by the
        variables' own names, and so is a Series, unless its index has none of them. By default
        the names are the data frame's, or x0, x1, ...

    Returns
    -------
    DataFrame
        One row for each variable, indexed by its position in the data. A column is left out if
        the fit has nothing for it.

        - `name`, and whether the node is a `hub`.
        - `degree`: its number of edges.
        - `score`: how far it stands out as a hub. Scores rank, and are not probabilities.
        - `stability`: the share of the `n_subsamples` refits in which it was a hub. This is not
          the stability of its centrality: a central node that is never a hub has 0.
        - `stand_in_for`: the hub that the data cannot tell it from, if any.
        - `support`: the samples are split into halves many times, and this is the share of halves
          in which it was among the leading nodes. A hub under 0.8 is fragile.
        - `p_value`: for a `HubDifference`, adjusted for testing all nodes.
        - `strength` and `expected_influence`: the sums of its edges' values, without and with
          their signs. An edge's value is described under `edge_table`. With `n_subsamples`, the
          columns that end in `_low` and `_high` enclose the central 95% of the refits.

    See Also
    --------
    hub_table : The hubs' rows alone.
    neighbors : One node's edges.

    Examples
    --------
    >>> import hubadmm
    >>> S = [[1, 0.5, -0.5], [0.5, 1, -0.25], [-0.5, -0.25, 1]]
    >>> fit = hubadmm.hgl(S, 0.2)
    >>> nodes = hubadmm.report.node_table(fit, names=["a", "b", "c"])
    >>> nodes[["name", "degree", "strength"]].round(2)
         name  degree  strength
    node
    0       a       2      0.57
    1       b       1      0.29
    2       c       1      0.29
    """
    return tables.node_table(View.of(fit, names))


def hub_table(fit: Any, *, names: Iterable[str] | None = None) -> pd.DataFrame:
    """List the hubs by falling degree or, for a `HubDifference`, the most rewired first.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The network to describe.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables, as in `node_table`.

    Returns
    -------
    DataFrame
        The hubs' rows of `node_table`, without the columns `hub` and `stand_in_for`.

    Examples
    --------
    >>> import hubadmm
    >>> truth = hubadmm.simulate.gaussian(n=300, p=40, n_hubs=2, seed=1)
    >>> model = hubadmm.HubGraphicalLasso().fit(truth.X)
    >>> set(hubadmm.report.hub_table(model).index) == set(truth.hubs)
    True
    """
    return tables.hub_table(View.of(fit, names))


def edge_table(fit: Any, *, names: Iterable[str] | None = None) -> pd.DataFrame:
    """List each edge once, the strongest first.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The network to describe.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables, as in `node_table`.

    Returns
    -------
    DataFrame
        One row for each edge. A column is left out if the fit has nothing for it.

        - `source` and `target`: the names of its ends. Edges have no direction, but where one end
          is a hub, `source` is.
        - `weight`: the entry of theta, on the scale of the solution.
        - The edge's value, which is positive where the two go together: `partial_correlation` in
          the Gaussian model, whose weights have the opposite sign, and `correlation` in the
          covariance model. In other models the weight is the value.
        - `in_Z` and `in_V`: whether it is a plain edge and a hub's edge. It can be both.
        - `stability`: the share of the `n_subsamples` refits that had it.
        - `support`: the share of the halves in which one end picked the other.
        - For a `HubDifference`, `first_group` and `second_group` are its partial correlations,
          its value is the `difference`, second minus first, and `change` is "gained", "lost",
          "reversed", "stronger" or "weaker", said of the second group.

    Examples
    --------
    >>> import hubadmm
    >>> S = [[1, 0.6, -0.5], [0.6, 1, -0.3], [-0.5, -0.3, 1]]
    >>> edges = hubadmm.report.edge_table(hubadmm.hgl(S, 0.2), names=["a", "b", "c"])
    >>> edges[["source", "target", "partial_correlation"]].round(2)
      source target  partial_correlation
    0      a      b                 0.38
    1      a      c                -0.28
    """
    return tables.edge_table(View.of(fit, names))


def neighbors(fit: Any, node: str | int, *, names: Iterable[str] | None = None) -> pd.DataFrame:
    """List the nodes that share an edge with one node, the strongest tie first.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The network to describe.
    node : str or int
        A variable's name, or its position in the data, from 0.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables, as in `node_table`.

    Returns
    -------
    DataFrame
        One row for each neighbour, indexed by its position in the data. It has the neighbour's
        `name`, whether that is a `hub`, and the edge's columns of `edge_table`.

    Examples
    --------
    >>> import hubadmm
    >>> S = [[1, 0.6, -0.5], [0.6, 1, -0.3], [-0.5, -0.3, 1]]
    >>> hubadmm.report.neighbors(hubadmm.hgl(S, 0.2), "x0")["name"].tolist()
    ['x1', 'x2']
    """
    return tables.neighbour_table(View.of(fit, names), node)


def target_table(
    fit: Any, n: int | None = 10_000, *, names: Iterable[str] | None = None
) -> pd.DataFrame:
    """Rank pairs of a regulator and a target, far beyond the edges that the fit selected.

    With `hub_candidates`, only those can be regulators. Without, any variable can. The direction
    of a pair comes from that list, and not from the data.

    Parameters
    ----------
    fit : fitted estimator
        A `Solution` or a `HubDifference` has no ranked pairs.
    n : int or None, default=10_000
        The most pairs to list. None lists every pair that has a score.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables, as in `node_table`.

    Returns
    -------
    DataFrame
        The names of the `regulator` and the `target`, and their `score`, in falling order. The
        score is how much of the target's variation the regulator explained, averaged over halves
        of the samples. `sign` is 1 where the two rise together and -1 where one falls as the other
        rises, and `edge` tells whether the pair is an edge of the fit.

    Examples
    --------
    >>> import hubadmm
    >>> X = hubadmm.simulate.gaussian(n=300, p=40, n_hubs=2, seed=1).X
    >>> model = hubadmm.HubGraphicalLasso().fit(X)
    >>> list(hubadmm.report.target_table(model, n=5).columns)
    ['regulator', 'target', 'score', 'sign', 'edge']
    """
    view = View.of(fit, names)
    if n is not None and (not isinstance(n, Integral) or isinstance(n, bool) or n < 1):
        raise ValueError(f"n must be a whole number of at least 1, or None, not {n!r}.")
    table = tables.target_table(view, view.solution.p**2 if n is None else int(n))
    if table is None:
        raise TypeError(
            "This fit has no ranked pairs. They come from fitting HubGraphicalLasso, "
            "HubCovarianceGraph or HubBinaryNetwork, and a stored fit from an earlier release "
            "must be fitted again. edge_table lists the selected edges of any fit."
        )
    return table


def summary(fit: Any, *, names: Iterable[str] | None = None, max_hubs: int | None = 20) -> str:
    """Describe a fit: its data, penalties and certificate, its hubs, and how well they repeat.

    It also gives any hidden factors, each hub's stand-ins, the leading nodes where there is no
    hub, and any warnings about the data.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The network to describe.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables, as in `node_table`.
    max_hubs : int or None, default=20
        How many hubs to list. None lists all.

    Returns
    -------
    str
        Text for people to read. Programs should read the tables.

    Examples
    --------
    >>> import hubadmm
    >>> fit = hubadmm.hgl([[1, 0.5], [0.5, 1]], 0.2)
    >>> print(hubadmm.report.summary(fit))  # doctest: +ELLIPSIS
    Hub graphical lasso
      Data         2 variables
      Penalties    lambda1 = 0.2, lambda2 = inf, lambda3 = inf
      Network      0 hubs, 1 edge
      Certificate  certified: ...
    """
    if max_hubs is not None and max_hubs < 1:
        raise ValueError(f"max_hubs must be at least 1, or None, not {max_hubs!r}.")
    return _Text(_summary.summary(View.of(fit, names), max_hubs))


class _Readable(notebook.ShownOnceFitted):
    """Gives an estimator the functions of this module as methods, and its notebook display."""

    def summary(self, *, max_hubs: int | None = 20) -> str:
        """Describe the fit: its penalties and certificate, its hubs, and how well they repeat.

        Parameters
        ----------
        max_hubs : int or None, default=20
            How many hubs to list. None lists all.

        Returns
        -------
        str
            As from `hubadmm.report.summary`.
        """
        return summary(self, max_hubs=max_hubs)

    def hub_table(self) -> pd.DataFrame:
        """List the hubs.

        Returns
        -------
        DataFrame
            As from `hubadmm.report.hub_table`.
        """
        return hub_table(self)

    def node_table(self) -> pd.DataFrame:
        """Rank all nodes, hubs first.

        Returns
        -------
        DataFrame
            As from `hubadmm.report.node_table`, which describes the columns.
        """
        return node_table(self)

    def edge_table(self) -> pd.DataFrame:
        """List each edge once, the strongest first.

        Returns
        -------
        DataFrame
            As from `hubadmm.report.edge_table`, which describes the columns.
        """
        return edge_table(self)

    def neighbors(self, node: str | int) -> pd.DataFrame:
        """List the nodes that share an edge with one node, the strongest tie first.

        Parameters
        ----------
        node : str or int
            A variable's name, or its position in the data, from 0.

        Returns
        -------
        DataFrame
            As from `hubadmm.report.neighbors`.
        """
        return neighbors(self, node)

    def target_table(self, n: int | None = 10_000) -> pd.DataFrame:
        """Rank pairs of a regulator and a target, far beyond the selected edges.

        Parameters
        ----------
        n : int or None, default=10_000
            The most pairs to list. None lists every pair that has a score.

        Returns
        -------
        DataFrame
            As from `hubadmm.report.target_table`, which describes the columns.
        """
        return target_table(self, n)
