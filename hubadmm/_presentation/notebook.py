"""How a result shows in a notebook: the summary as HTML, with no script and no style sheet."""

from collections.abc import Callable
from html import escape
from typing import Any

from .facts import data_warnings, facts, title
from .summary import Shortlist, shortlist, summary
from .view import View

_HUBS_SHOWN = 20
# These classes keep Jupyter's MathJax from typesetting what lies between two dollar signs.
_LITERAL = "tex2jax_ignore mathjax_ignore"
_WARNING = "border-left: 4px solid #e0a100; padding-left: 0.7em"


def as_html(fit: Any) -> str:
    view = View.of(fit)
    leaders = shortlist(view, _HUBS_SHOWN)
    rows = (_cell(label, "th") + _cell(text) for label, text in facts(view).items())
    parts = [
        f"<p><b>{escape(title(view))}</b></p>",
        "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>",
        *(f'<p style="{_WARNING}"><b>Warning:</b> {escape(w)}</p>' for w in data_warnings(view)),
        *(f"<p>{escape(line)}</p>" for line in leaders.above),
        _table(leaders) if leaders.names else "",
        *(f"<p>{escape(line)}</p>" for line in (*leaders.below, *leaders.advice)),
    ]
    return f'<div class="{_LITERAL}">{"".join(parts)}</div>'


def _table(leaders: Shortlist) -> str:
    columns = [("left", leaders.heading, leaders.names)]
    columns += [("right", heading, cells) for heading, cells in leaders.numbers.items()]
    if leaders.stand_ins:
        columns.append(("left", "stand-ins", leaders.stand_ins))
    head = "".join(_cell(heading, "th", side) for side, heading, _ in columns)
    body = zip(*([_cell(c, "td", side) for c in cells] for side, _, cells in columns), strict=True)
    rows = "".join(f"<tr>{''.join(row)}</tr>" for row in body)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>"


def _cell(text: str, tag: str = "td", side: str = "left") -> str:
    return f'<{tag} style="text-align: {side}; white-space: pre-wrap">{escape(text)}</{tag}>'


class ShownOnceFitted:
    """Goes before scikit-learn's base class, whose display stays until there is a fit.

    With its `set_config(display="text")` there is no HTML, here as there.
    """

    @property
    def _repr_html_(self) -> Callable[[], str]:
        diagram = super()._repr_html_  # type: ignore[misc]
        return (lambda: as_html(self)) if hasattr(self, "solution_") else diagram

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        if not hasattr(self, "solution_"):
            return super()._repr_mimebundle_(**options)  # type: ignore[misc]
        bundle = {"text/plain": f"{self!r}\n\n{summary(View.of(self), _HUBS_SHOWN)}"}
        if hasattr(self, "_repr_html_"):
            bundle["text/html"] = as_html(self)
        return bundle
