"""What the colours of a drawing mean, and the groups and places that a user gives to its nodes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._inputs.names import spelled_as
from ..._inputs.text import counted, printable
from ..facts import CHANGES, group_names
from ..view import Floats, Indices, View

HUB, NODE = "#ffc233", "#5d6875"
_BLUE, _RED = "#3b7dbf", "#d1492e"
_OF_CHANGES = dict(zip(CHANGES, (_BLUE, _RED, "#6f3fa0", "#56b9a9", "#e9a84a"), strict=True))
# Okabe and Ito's palette, which colour-blind readers can tell apart.
_OF_GROUPS = ("#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#0072b2", "#f0e442", "black")


class Colouring(NamedTuple):
    """The legend's labels with their colours, and which of them each item has."""

    labels: list[str]
    colours: list[Any]
    kinds: Indices


def edge_colouring(view: View, ends: Indices, values: Floats) -> Colouring:
    if view.compares_groups:
        kinds = np.array([CHANGES.index(word) for word in view.changes(*ends.T)], dtype=np.intp)
        labels = [f"{word} in {group_names(view)[1]}" for word in CHANGES]
        return Colouring(labels, list(_OF_CHANGES.values()), kinds)
    labels = [f"{sign} {view.measure.replace('_', ' ')}" for sign in ("positive", "negative")]
    return Colouring(labels, [_BLUE, _RED], (values < 0).astype(np.intp))


def node_colouring(view: View, groups: Any, colors: Any) -> Colouring:
    """By group, by the user's colour for each node, or else by whether it is a hub.

    The last colour is that of a node without a group, whose kind is -1. It has no label.
    """
    from matplotlib.colors import is_color_like

    if groups is None and colors is None:
        return Colouring([], [HUB, NODE], np.where(view.is_hub, 0, -1))
    if groups is None:
        own = (
            [colors] * view.solution.p
            if is_color_like(colors)
            else _of_each(view, colors, "colors")
        )
        colouring = Colouring([], [NODE if c is None else c for c in own], np.arange(len(own)))
    else:
        kinds, levels = pd.factorize(pd.Series(_of_each(view, groups, "groups"), dtype=object))
        labels = [printable(str(level)) for level in levels]
        colouring = Colouring(labels, [*_palette(list(levels), colors), NODE], kinds)
    for colour in colouring.colours:
        if not is_color_like(colour):
            raise ValueError(f"colors has {colour!r}, which Matplotlib does not know as a colour.")
    return colouring


def _palette(levels: list[Any], colors: Any) -> list[Any]:
    if isinstance(colors, Mapping | pd.Series):
        if absent := [level for level in levels if level not in colors]:
            raise ValueError(f"colors has no colour for the group {absent[0]!r}.")
        return [colors[level] for level in levels]
    if colors is None:
        from matplotlib import colormaps

        few = len(levels) <= len(_OF_GROUPS)
        colors = _OF_GROUPS if few else colormaps["turbo"](np.linspace(0.05, 0.95, len(levels)))
    elif isinstance(colors, str) or len(colors) < len(levels):
        raise ValueError(f"colors needs a colour for each of the {counted(len(levels), 'group')}.")
    # By name, so that a group has one colour in two figures whose variables differ in order.
    order = sorted(levels, key=str)
    return [colors[order.index(level)] for level in levels]


def given_positions(view: View, positions: Any) -> Floats:
    places = _of_each(view, positions, "positions")
    if absent := [name for name, place in zip(view.names, places, strict=True) if place is None]:
        raise ValueError(
            f"positions lacks {counted(len(absent), 'variable')}, such as {absent[0]!r}. "
            "plot.layout(first, second) places the variables of several fits."
        )
    if any(np.shape(place) != (2,) for place in places):
        raise ValueError("positions needs two numbers, x and y, for each variable.")
    if not np.isfinite(array := np.array(places, dtype=float)).all():
        raise ValueError("positions has a missing or infinite value.")
    return array


def _of_each(view: View, values: Any, argument: str) -> list[Any]:
    """One value for each variable. Those that carry labels go by name, with None for a gap."""
    if isinstance(values, pd.DataFrame | pd.Series):
        is_numbered = values.index.equals(pd.RangeIndex(len(values)))
        if not values.index.is_unique:
            raise ValueError(f"{argument} repeats a label. Give one entry for each variable.")
        rows = values.to_numpy()
        values = rows if is_numbered else dict(zip(values.index, rows, strict=True))
    if isinstance(values, Mapping):
        keys = spelled_as(values, [*view.names, *(view.labels or [])])
        by_name = dict(zip(keys, values.values(), strict=True))
        names = max(view.names, view.labels or [], key=lambda own: len(by_name.keys() & own))
        if by_name.keys().isdisjoint(names):
            raise ValueError(
                f"{argument} is matched by name, but names no variable, such as "
                f"{view.names[0]!r}. To go by position, pass a list."
            )
        return [by_name.get(name) for name in names]
    if isinstance(values, str) or not np.iterable(values):
        raise ValueError(f"{argument} needs an entry for each variable, not {values!r}.")
    if len(values := list(values)) != view.solution.p:
        raise ValueError(f"{argument} has {len(values)} entries for {view.solution.p} variables.")
    return values
