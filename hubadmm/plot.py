"""Plots of a fit. Each draws on the axis given, or on a new figure, and returns the axis.

They draw with Matplotlib, and form no p x p array.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from ._numerics.extras import require_extra
from ._presentation.drawing.layout import shared_layout
from ._presentation.drawing.scenes import centres_of
from ._presentation.drawing.style import given_positions, node_colouring
from ._presentation.view import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["convergence", "heatmap", "layout", "network", "selection_path"]


def network(
    fit: Any,
    ax: "Axes | None" = None,
    *,
    names: Iterable[str] | None = None,
    positions: Any = None,
    groups: Any = None,
    colors: Any = None,
    max_nodes: int | None = None,
    max_edges: int | None = None,
    max_labels: int = 20,
    seed: int = 0,
) -> "Axes":
    """Draw the network, with its hubs marked and named. The title says what was left out.

    A hub's size shows the total strength of its edges, and a dashed rim that it is fragile. An
    edge's colour shows its sign or, for a `HubDifference`, the kind of change.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The network to draw.
    ax : matplotlib.axes.Axes, default=None
        Where to draw. By default, on a new figure.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables, as in `hubadmm.report.node_table`.
    positions : DataFrame, mapping or array of shape (p, 2), default=None
        The x and y of every variable, as from `layout` or NetworkX. A frame or a mapping is
        matched by name. Nodes without an edge are then drawn too.
    groups : sequence, mapping or Series, default=None
        A group for each variable, such as its pathway, which colours its node. A mapping or a
        Series is matched by name, and a variable that it lacks stays grey.
    colors : mapping, sequence or colour, default=None
        With `groups`, a mapping from group to Matplotlib colour, or a list for the groups in
        alphabetical order. Without, one colour for all variables, or one for each.
    max_nodes : int, default=None
        If more nodes than this have an edge, only the leading nodes and their strongest ties are
        drawn. By default 500, or no limit if `positions` or `max_edges` is given.
    max_edges : int, default=None
        Beyond this many edges, each node keeps only its strongest ones. By default two for each
        node but at least 1,000, or no limit if `positions` is given.
    max_labels : int, default=20
        How many hubs and leading nodes to name, the strongest first. A drawing of up to 150 nodes
        also names the others where there is room. 0 names none. Where `max_nodes` applies, this is
        also the most hubs whose ties are drawn, if it is above 12.
    seed : int, default=0
        Seeds the layout.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    See Also
    --------
    layout : Positions that several networks can share.

    Examples
    --------
    >>> import hubadmm
    >>> X = hubadmm.simulate.gaussian(n=300, p=40, n_hubs=2, seed=1).X
    >>> fit = hubadmm.hgl(X.T @ X / len(X), 0.4, 0.2, 1.0)
    >>> ax = hubadmm.plot.network(fit, groups=["first"] * 20 + ["second"] * 20)
    """
    view = View.of(fit, names)
    for name, limit, least in (("max_nodes", max_nodes, 2), ("max_edges", max_edges, 1)):
        if limit is not None and limit < least:
            raise ValueError(f"{name} must be at least {least}, or None, not {limit!r}.")
    if max_labels < 0:
        raise ValueError(f"max_labels must be at least 0, not {max_labels!r}.")
    require_extra("matplotlib", "plot", "Plotting")
    from ._presentation.drawing.network import draw_network

    places = None if positions is None else given_positions(view, positions)
    fills = node_colouring(view, groups, colors)
    ax = _axis(ax, (7, 7.4))
    draw_network(
        ax, view, positions=places, fills=fills, max_nodes=max_nodes, max_edges=max_edges,
        max_labels=max_labels, seed=seed,
    )  # fmt: skip
    return ax


def layout(*fits: Any, names: Iterable[str] | None = None, seed: int = 0) -> pd.DataFrame:
    """Place the variables of one or more fits, so that their figures can share one layout.

    Variables are matched by name, and the edges of all the fits pull them together. Those with
    no edge in any fit go on a ring around the rest.

    Parameters
    ----------
    *fits : fitted estimators or Solutions
        The networks to place.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables of each fit, as in `hubadmm.report.node_table`.
    seed : int, default=0
        Seeds the layout.

    Returns
    -------
    DataFrame
        The columns `x` and `y`, indexed by name, for the `positions` of `network`.

    Examples
    --------
    >>> import hubadmm
    >>> X = hubadmm.simulate.gaussian(n=600, p=40, n_hubs=2, seed=1).X
    >>> fits = [hubadmm.hgl(half.T @ half / 300, 0.2) for half in (X[:300], X[300:])]
    >>> positions = hubadmm.plot.layout(*fits)
    >>> positions.shape
    (40, 2)
    >>> axes = [hubadmm.plot.network(fit, positions=positions) for fit in fits]
    """
    if not fits:
        raise TypeError("layout needs at least one fit.")
    views = [View.of(fit, names) for fit in fits]
    return shared_layout(views, [centres_of(view) for view in views], seed)


def heatmap(
    fit: Any, ax: "Axes | None" = None, *, part: str = "V", names: Iterable[str] | None = None
) -> "Axes":
    """Draw the hubs' edges, the other edges or all of them as a heat map. White is an exact zero.

    Blue marks variables that go together, whose entry in a precision matrix is negative. The
    diagonal is left out, and so are rows and columns that are all zero; the rest are ordered to
    bring neighbours together. Beyond 200 variables, a cell covers several entries and shows the
    largest.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The network to draw.
    ax : matplotlib.axes.Axes, default=None
        Where to draw. By default, on a new figure.
    part : {"V", "Z", "theta"}, default="V"
        V has the hubs' edges, Z the others, and theta all. Where there are edges but no hub,
        theta is drawn in place of V, and the title says so.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables, as in `hubadmm.report.node_table`.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import hubadmm
    >>> fit = hubadmm.hgl([[1, 0.5], [0.5, 1]], 0.2)
    >>> hubadmm.plot.heatmap(fit, part="theta").get_title()
    'theta: 1 edge, diagonal left out'
    """
    view = View.of(fit, names)
    if part not in ("V", "Z", "theta"):
        raise ValueError(f"part must be 'V', 'Z' or 'theta', not {part!r}.")
    ax = _axis(ax, (7.5, 8.5) if part == "V" and len(view.solution.hubs) else (7.5, 6.5))
    from ._presentation.drawing.heatmap import draw_heatmap

    draw_heatmap(ax, view, part)
    return ax


def selection_path(model: Any, ax: "Axes | None" = None) -> "Axes":
    """Draw the criterion of each candidate that an estimator compared, against its edge count.

    Lines join candidates that differ in one lambda. Colour gives the number of hubs or, if all
    have the same, a lambda. A star marks the selected fit, and a cross one that did not converge.
    Where all have the same number of edges, they are drawn against a lambda instead.

    Parameters
    ----------
    model : fitted estimator
        One that has `scores_`, its table of candidates.
    ax : matplotlib.axes.Axes, default=None
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import hubadmm
    >>> X = hubadmm.simulate.gaussian(n=300, p=40, n_hubs=2, seed=1).X
    >>> model = hubadmm.HubGraphicalLasso(0.3, [0.02, 0.1, 0.3], 0.5).fit(X)
    >>> hubadmm.plot.selection_path(model).get_title()
    'Selection among 3 candidates'
    """
    view = View.of(model)
    if view.fitted("scores_") is None:
        raise TypeError(
            f"selection_path needs a fitted estimator that compared candidates, and a "
            f"{type(model).__name__} has none."
        )
    ax = _axis(ax, (6.5, 4.2))
    from ._presentation.drawing.diagnostics import draw_selection

    draw_selection(ax, view)
    return ax


def convergence(fit: Any, ax: "Axes | None" = None, *, label: str | None = None) -> "Axes":
    """Draw the duality gap against the iteration, on a log scale.

    Every iterate is measured against the final lower bound, which is the best one known. So the
    early steps show too, where `history` may have no finite gap yet. An estimator that chose its
    penalties shows only its last solve, which began near the optimum.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The solve to draw.
    ax : matplotlib.axes.Axes, default=None
        Where to draw. By default, on a new figure. Give the same axis again to compare fits.
    label : str, default=None
        The line's name in the legend. By default, the solver and its final gap.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import hubadmm
    >>> S = [[1, 0.6, -0.5], [0.6, 1, -0.3], [-0.5, -0.3, 1]]
    >>> ax = hubadmm.plot.convergence(hubadmm.hgl(S, 0.2, method="admm"))
    >>> ax = hubadmm.plot.convergence(hubadmm.hgl(S, 0.2, method="newton"), ax)
    >>> len(ax.lines)
    2
    """
    solution = View.of(fit).solution
    ax = _axis(ax, (6.5, 4.2))
    from ._presentation.drawing.diagnostics import draw_convergence

    draw_convergence(ax, solution, label)
    return ax


def _axis(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    pyplot = require_extra("matplotlib.pyplot", "plot", "Plotting")
    return pyplot.subplots(figsize=size, layout="constrained")[1]
