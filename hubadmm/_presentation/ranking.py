"""The short list that a summary shows: the hubs or, without any, the leading candidates."""

from typing import NamedTuple

from .._inputs.text import printable
from .facts import listed
from .tables import node_table
from .view import View

_CANDIDATES = 5
_STAND_INS_NAMED = 5
_FORMATS = {"degree": "{:,}", "score": "{:.1f}", "stability": "{:.2f}"}


class Ranking(NamedTuple):
    """Text to go above and below, and the cells by column. `numbers` align to the right."""

    above: str
    heading: str
    names: list[str]
    numbers: dict[str, list[str]]
    stand_ins: list[str]
    below: list[str]


def ranking(view: View, max_hubs: int | None) -> Ranking:
    """With no `max_hubs`, every hub and every stand-in is named."""
    view = view.respelled(printable)
    nodes, n_hubs = node_table(view), len(view.hubs)
    if n_hubs:
        shown = nodes.head(n_hubs)[:max_hubs]
    else:
        shown = nodes.head(_CANDIDATES if "score" in nodes else 0)
    limit = None if max_hubs is None else _STAND_INS_NAMED
    ranked = nodes.index.to_numpy()
    replaced = view.stand_in_for[ranked]
    stand_ins = [
        listed([view.names[j] for j in ranked[replaced == hub]], limit) for hub in shown.index
    ]
    below = [f"and {n_hubs - len(shown):,} more"] if n_hubs > len(shown) else []
    if any(stand_ins):
        below.append("A stand-in is a near copy of its hub: the data cannot tell which is the hub.")
    return Ranking(
        "" if n_hubs else _no_hub(view),
        "hub" if n_hubs else "node",
        list(shown["name"]),
        {key: list(map(form.format, shown[key])) for key, form in _FORMATS.items() if key in shown},
        stand_ins if any(stand_ins) else [],
        below,
    )


def _no_hub(view: View) -> str:
    if view.fitted("hub_scores_") is None:
        return "No node is a hub."
    needed = "" if view.threshold is None else f" (a hub needs {view.threshold:g})"
    return f"No node is a hub. These have the highest hub scores{needed}:"
