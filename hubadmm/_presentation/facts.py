"""What the summary, the notebook and the page all say about a fit."""

from collections.abc import Sequence

import numpy as np

from .._inputs.text import counted, printable
from .._penalty import HubPenalty
from .view import View

_TITLES = {
    "gaussian": "Hub graphical lasso",
    "covariance": "Hub covariance graph",
    "binary": "Hub binary network",
}
_CODINGS_SHOWN = 3
_COVARIATES_NAMED = 5


def title(view: View) -> str:
    if type(view.solution.penalty) is not HubPenalty:
        return f"{view.solution.model.capitalize()} network"
    return _TITLES.get(view.solution.model, "Hub network")


def facts(view: View) -> dict[str, str]:
    """One line for each heading that applies."""
    lines = {
        "Data": _data(view),
        "Prepared": _preparation(view),
        "Coding": _coding(view),
        "Penalties": _penalties(view),
        "Selection": _selection(view),
        "Network": _network(view),
        "Certificate": _certificate(view),
    }
    return {heading: text for heading, text in lines.items() if text}


def data_warnings(view: View) -> list[str]:
    return [printable(str(text)) for text in view.fitted("data_warnings_") or ()]


def listed(names: Sequence[str], limit: int | None) -> str:
    shown = names[:limit]
    rest = f" and {len(names) - len(shown):,} more" if len(names) > len(shown) else ""
    return ", ".join(shown) + rest


def remedy(view: View) -> str:
    """What to do about a fit that is not certified."""
    if view.solution.gap <= 2 * view.solution.rounding:
        return "too ill-conditioned for this tol in double precision, so raise tol"
    return "raise max_iter or tol"


def _data(view: View) -> str:
    text = counted(view.solution.p, "variable")
    n, n_rows = view.fitted("n_samples_"), view.fitted("n_rows_")
    if n is None:
        return text
    if n_rows is None or n_rows == n:
        return f"{text}, {counted(round(n), 'sample')}"
    return f"{text}, effective n = {n:,.0f} of {counted(n_rows, 'row')}"


def _preparation(view: View) -> str:
    steps = []
    if view.estimator is not None and (transform := view.estimator.get_params().get("transform")):
        steps.append(f"{transform} transform")
    if covariates := view.fitted("covariate_names_"):
        steps.append(f"adjusted for {listed(covariates, _COVARIATES_NAMED)}")
    return printable("; ".join(steps))


def _coding(view: View) -> str:
    pairs = [tuple(levels) for levels in (view.fitted("coding_") or {}).values()]
    distinct = list(dict.fromkeys(pairs))
    if distinct == [(0, 1)]:
        return ""
    parts = [
        printable(f"{zero} = 0, {one} = 1 ({counted(pairs.count((zero, one)), 'variable')})")
        for zero, one in distinct[:_CODINGS_SHOWN]
    ]
    if len(distinct) > _CODINGS_SHOWN:
        parts.append(f"and {len(distinct) - _CODINGS_SHOWN} more")
    return "; ".join(parts)


def _penalties(view: View) -> str:
    penalty = view.solution.penalty
    if type(penalty) is not HubPenalty:  # a subclass may mean something else by the lambdas
        return printable(repr(penalty))
    lambda3 = np.atleast_1d(penalty.lambda3)
    finite = lambda3[np.isfinite(lambda3)]
    low, high = (finite.min(), finite.max()) if len(finite) else (np.inf, np.inf)
    text = f"lambda1 = {penalty.lambda1:.4g}, lambda2 = {penalty.lambda2:.4g}, lambda3 = {low:.4g}"
    if high > low:
        text += f" to {high:.4g}"
    if 0 < len(finite) < len(lambda3):
        text += f" for {counted(len(finite), 'node')} and inf for the rest"
    return text if penalty.edge_weights is None else f"{text}, with edge weights"


def _selection(view: View) -> str:
    scores = view.fitted("scores_")
    if scores is None or len(scores) < 2:
        return ""
    failed = int((~scores["converged"].astype(bool)).sum())
    text = f"among {len(scores):,} candidates, by the {view.fitted('criterion_')} criterion"
    return f"{text}; {failed:,} did not converge" if failed else text


def _network(view: View) -> str:
    rows, columns, _ = view.edges()
    text = f"{counted(len(view.hubs), 'hub')}, {counted(len(rows), 'edge')}"
    if len(view.hubs):
        text += f" ({np.count_nonzero(view.is_hub[rows] | view.is_hub[columns]):,} at a hub)"
    return text


def _certificate(view: View) -> str:
    solution = view.solution
    verdict = "certified" if solution.converged else f"NOT CERTIFIED ({remedy(view)})"
    return (
        f"{verdict}: objective {solution.objective:.10g}, duality gap {solution.gap:.2g} "
        f"({solution.method}, {counted(solution.n_iter, 'iteration')})"
    )
