"""The summary, as plain text, and the short list of hubs that it shares with the notebook."""

import re
import textwrap
from typing import NamedTuple

from .._inputs.text import printable
from .facts import data_warnings, facts, listed, rounded_down, title
from .tables import node_table
from .verdict import cautions, verdict
from .view import View

_CANDIDATES = 5
_STAND_INS_NAMED = 5
_WIDTH = 100
_FORMATS = {
    "degree": "{:,}",
    "score": "{:.1f}",
    "support": "{:.2f}",
    "stability": "{:.2f}",
    "p_value": "{:.2g}",
}


class Shortlist(NamedTuple):
    """The hubs or, without any, the leading candidates. `numbers` align to the right."""

    above: list[str]
    heading: str
    names: list[str]
    numbers: dict[str, list[str]]
    stand_ins: list[str]
    below: list[str]
    advice: list[str]


def summary(view: View, max_hubs: int | None) -> str:
    labelled = [*facts(view).items(), *(("Warning", text) for text in data_warnings(view))]
    lines = [title(view), *(f"  {label:<13}{text}" for label, text in labelled), ""]
    leaders = shortlist(view, max_hubs)
    lines += [line for text in leaders.above for line in _wrapped(text)]
    lines += [f"  {line}" for line in (*_aligned(leaders), *leaders.below)]
    lines += [line for text in leaders.advice for line in ("", *_wrapped(text))]
    return "\n".join(lines)


def _wrapped(text: str) -> list[str]:
    """Lines of prose, with no break inside a call such as fit(X, covariates=...)."""
    joined = re.sub(r"\w\([^()]*\)", lambda call: call[0].replace(" ", "\0"), text)
    lines = textwrap.wrap(joined, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines]


def shortlist(view: View, max_hubs: int | None) -> Shortlist:
    """With no `max_hubs`, every hub and every stand-in is named."""
    view = view.respelled(printable)
    nodes, n_hubs = node_table(view), len(view.hubs)
    _, headline, detail = verdict(view)
    above, advice = f"{headline} {detail}", cautions(view)
    shown = nodes.head(n_hubs)[:max_hubs]
    if n_hubs == 0 and "score" in nodes:
        needed = "" if view.threshold is None else f" (a hub needs {view.threshold:g})"
        above, advice = f"{headline} These have the highest scores{needed}:", [detail, *advice]
        shown = nodes.head(_CANDIDATES).drop(columns="support", errors="ignore")

    if "support" in shown:
        shown = shown.assign(support=rounded_down(shown["support"]))

    limit = None if max_hubs is None else _STAND_INS_NAMED
    ranked = nodes.index.to_numpy()
    replaced = view.stand_in_for[ranked]
    stand_ins = [
        listed([view.names[j] for j in ranked[replaced == hub]], limit) for hub in shown.index
    ]
    below = [f"and {n_hubs - len(shown):,} more"] if n_hubs > len(shown) else []
    if "stability" in shown and len(shown):
        below.append("Stability is how often a refit made the node a hub. It is not centrality.")
    return Shortlist(
        [above],
        "hub" if n_hubs else "node",
        list(shown["name"]),
        {key: list(map(form.format, shown[key])) for key, form in _FORMATS.items() if key in shown},
        stand_ins if any(stand_ins) else [],
        below,
        advice,
    )


def _aligned(leaders: Shortlist) -> list[str]:
    if not leaders.names:
        return []
    columns = [_padded([leaders.heading, *leaders.names], "<")]
    columns += [_padded([heading, *cells], ">") for heading, cells in leaders.numbers.items()]
    if leaders.stand_ins:
        columns.append(["stand-ins", *leaders.stand_ins])
    return ["  ".join(filter(None, row)) for row in zip(*columns, strict=True)]


def _padded(cells: list[str], side: str) -> list[str]:
    width = max(map(len, cells))
    return [f"{cell:{side}{width}}" for cell in cells]
