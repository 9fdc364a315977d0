"""Fill page.html with a fit's text, its data and the scripts."""

import json
import re
import reprlib
from collections.abc import Iterator, Mapping
from html import escape
from importlib.resources import files
from numbers import Real
from string import Template
from typing import Any

from ..._inputs.text import counted, printable
from ..facts import data_warnings, facts, listed, remedy, title
from ..verdict import cautions, verdict
from ..view import View
from .content import content
from .glossary import glossary

# In the order in which each uses the ones before it.
_SCRIPTS = (
    *("model", "state", "elements", "lists", "scenes", "labels", "drawing", "camera"),
    *("picture", "network", "panel", "search", "tables", "main"),
)
_WARNINGS_SHOWN = 3
_LONGEST_LIST = 12


def page_bytes(view: View) -> Iterator[bytes]:
    view = view.respelled(printable)
    lines, (level, headline, detail) = facts(view), verdict(view)
    del lines["Certificate"]
    page = Template(_asset("page.html")).substitute(
        title=escape(title(view)),
        data_line=escape(lines["Data"]),
        network_line=escape(lines["Network"]),
        level=level,
        headline=escape(headline),
        detail=_prose(detail),
        remarks="".join(f"<p>{_prose(text)}</p>" for text in _remarks(view, lines)),
        warnings=_warnings(view),
        glossary=_definitions(glossary(view)),
        promise=escape(_promise(view)),
        certificate=_definitions(_certificate(view)),
        facts=_definitions(lines),
        settings=_settings(view),
        style=_asset("page.css"),
        # With no "<", no name can end the script that holds it.
        content=json.dumps(content(view), separators=(",", ":")).replace("<", r"\u003c"),
        scripts="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    )
    yield page.encode()


def _remarks(view: View, lines: Mapping[str, str]) -> list[str]:
    """The facts that change what a hub means, and then the cautions."""
    stated = [f"{lines[key].capitalize()}." for key in ("Candidates", "Factors") if key in lines]
    return [*stated, *cautions(view)]


def _prose(text: str) -> str:
    """A flag of the command stays on one line."""
    return re.sub(r"(?<= )--[a-z][a-z0-9-]*", r'<span class="flag">\g<0></span>', escape(text))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _warnings(view: View) -> str:
    texts = data_warnings(view)
    if not view.solution.converged:
        texts.insert(0, "This fit is not certified: its hubs and edges may not be the optimum's.")
    items = [f"<p><b>Warning</b> {_prose(text)}</p>" for text in texts]
    shown, folded = "".join(items[:_WARNINGS_SHOWN]), items[_WARNINGS_SHOWN:]
    if folded:
        more = counted(len(folded), "more warning")
        shown += f"<details><summary>{more}</summary>{''.join(folded)}</details>"
    return f'<section id="warnings">{shown}</section>' if items else ""


def _promise(view: View) -> str:
    if view.solution.converged:
        return (
            "At these penalties, no network has an objective lower by more than the duality gap. "
            "That proves the optimisation. It does not prove that a hub or an edge is real."
        )
    return (
        "The duality gap, which bounds the distance from the best objective, is above the "
        f"tolerance: {remedy(view)}."
    )


def _certificate(view: View) -> dict[str, str]:
    solution = view.solution
    return {
        "Status": "certified" if solution.converged else "NOT CERTIFIED",
        "Objective": f"{solution.objective:.10g}",
        "Duality gap": f"{solution.gap:.2g}",
        "Solver": f"{solution.method}, {counted(solution.n_iter, 'iteration')}",
    }


def _settings(view: View) -> str:
    if view.estimator is None:
        return ""
    arguments = view.estimator.get_params(deep=False)
    return (
        f"<h3>Arguments of {escape(type(view.estimator).__name__)}</h3>"
        f'<dl class="arguments">'
        f"{_definitions({name: _brief(value) for name, value in arguments.items()})}</dl>"
    )


def _brief(value: Any) -> str:
    """An argument in a few words, since it may be a matrix."""
    if value is None or isinstance(value, str | Real):
        return printable(str(value))
    if isinstance(value, list | tuple) and all(isinstance(item, str | Real) for item in value):
        return listed([_brief(item) for item in value], _LONGEST_LIST)
    if isinstance(value, dict):
        return printable(reprlib.repr(value))
    shape = " x ".join(map(str, getattr(value, "shape", ())))
    return f"{type(value).__name__} {shape}".rstrip()


def _definitions(lines: Mapping[str, str]) -> str:
    return "".join(
        f"<div><dt>{escape(term)}</dt><dd>{escape(text)}</dd></div>" for term, text in lines.items()
    )
