"""What the summary, the notebook and the page all say about a fit."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._inputs.advice import option
from .._inputs.text import counted, printable
from .._penalty import HubPenalty
from .tables import leading_loadings
from .view import Indices, View, entries

CHANGES = ("gained", "lost", "reversed", "stronger", "weaker")
FIRM_HUB = 0.8  # a hub of less support is fragile
_CODINGS_SHOWN = 3
_COVARIATES_NAMED = 5
_LOADINGS_NAMED = 5


def title(view: View) -> str:
    if type(view.solution.penalty) is not HubPenalty:
        return f"{view.solution.model.capitalize()} network"
    return view.model.title


def facts(view: View) -> dict[str, str]:
    """One line for each heading that applies."""
    lines = {
        "Data": _data(view),
        "Groups": _groups(view),
        "Prepared": _preparation(view),
        "Coding": _coding(view),
        "Candidates": _candidates(view),
        "Factors": _factor_count(view),
        **_loadings(view),
        "Penalties": _penalties(view),
        "Selection": _selection(view),
        "Network": _network(view),
        "Changes": _changes(view),
        "Support": _support(view),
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
        return f"too ill-conditioned for this tolerance, so raise {option('tol')}"
    return f"raise {option('max_iter')} or {option('tol')}"


def percent(share: float) -> str:
    return "under 1%" if 0 < share < 0.005 else f"{share:.0%}"


def rounded_down(share: Any) -> Any:
    """To whole percents. Rounded up, a fragile hub could show the very share that it missed."""
    return np.floor(100 * share + 1e-6) / 100


def hub_noun(view: View) -> str:
    return "rewired hub" if view.compares_groups else "hub"


def fragile_hubs(view: View) -> Indices:
    support = view.fitted("hub_support_")
    return view.hubs[:0] if support is None else view.hubs[support[view.hubs] < FIRM_HUB]


def group_names(view: View) -> list[str]:
    """The reference group, and then the group that is compared with it."""
    return [printable(str(label)) for label in view.fitted("groups_")]


def _factor_count(view: View) -> str:
    if count := view.fitted("n_factors_"):
        share = percent(view.fitted("factor_variance_").sum())
        return f"{counted(count, 'hidden factor')} taken out, with {share} of the variance"
    return ""


def _data(view: View) -> str:
    text = counted(view.solution.p, "variable")
    n, n_rows = view.fitted("n_samples_"), view.fitted("n_rows_")
    if n is None:
        return text
    if n_rows is None or n_rows == n:
        return f"{text}, {counted(round(n), 'sample')}"
    return f"{text}, effective n = {n:,.0f} of {counted(n_rows, 'row')}"


def _groups(view: View) -> str:
    if not view.compares_groups:
        return ""
    first, second = (
        f"{name} ({counted(size, 'sample')})"
        for name, size in zip(group_names(view), view.fitted("group_sizes_"), strict=True)
    )
    return f"{second}, compared with {first}"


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


def _candidates(view: View) -> str:
    candidates = view.fitted("hub_candidates_")
    if candidates is None:
        return ""
    return f"only {counted(len(candidates), 'listed variable')} could be hubs"


def _loadings(view: View) -> dict[str, str]:
    lines = {}
    for k, leaders in enumerate(leading_loadings(view, _LOADINGS_NAMED)):
        loadings = view.fitted("factor_loadings_")[:, k]
        names = ", ".join(f"{printable(view.names[j])} ({loadings[j]:+.2f})" for j in leaders)
        share = percent(view.fitted("factor_variance_")[k])
        lines[f"Factor {k + 1}"] = f"{share}, loading most on {names}"
    return lines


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
    if np.isfinite(price := getattr(view.solution, "lambda_rank", np.inf)):
        text += f", lambda_rank = {price:.4g}"
    return text if penalty.edge_weights is None else f"{text}, with edge weights"


def _selection(view: View) -> str:
    if view.n_candidates < 2:
        return ""
    failed = int((~view.fitted("scores_")["converged"].astype(bool)).sum())
    text = f"among {view.n_candidates:,} candidates, by the {view.fitted('criterion_')} criterion"
    return f"{text}; {failed:,} did not converge" if failed else text


def _network(view: View) -> str:
    rows, columns = view.links[:2]
    edges = counted(len(rows), "changed edge" if view.compares_groups else "edge")
    text = f"{counted(len(view.hubs), hub_noun(view))}, {edges}"
    if len(view.hubs):
        text += f" ({np.count_nonzero(view.is_hub[rows] | view.is_hub[columns]):,} at a hub)"
    rank = getattr(view.solution, "rank", 0)
    return f"{text}, and a low-rank part of rank {rank}" if rank else text


def _changes(view: View) -> str:
    if not view.compares_groups or not view.solution.n_edges:
        return ""
    counts = Counter(view.changes(*view.links[:2]))
    parts = ", ".join(f"{counts[word]:,} {word}" for word in CHANGES if counts[word])
    return f"{parts} in {group_names(view)[1]}"


def _support(view: View) -> str:
    parts = []
    if view.fitted("hub_support_") is not None and len(view.hubs):
        firm = len(view.hubs) - len(fragile_hubs(view))
        parts.append(f"at least {FIRM_HUB:g} for {firm:,} of {counted(len(view.hubs), 'hub')}")
    if view.fitted("edge_support_") is not None and view.solution.n_edges:
        support = entries(view.fitted("edge_support_"), *view.links[:2])
        edges = counted(len(support), "edge")
        parts.append(f"at least 0.5 for {np.count_nonzero(support >= 0.5):,} of {edges}")
    return ", and ".join(parts)


def _certificate(view: View) -> str:
    solution = view.solution
    verdict = "certified" if solution.converged else f"NOT CERTIFIED ({remedy(view)})"
    return (
        f"{verdict}: objective {solution.objective:.10g}, duality gap {solution.gap:.2g} "
        f"({solution.method}, {counted(solution.n_iter, 'iteration')})"
    )
