"""How far the hubs can be trusted, in plain sentences. The certificate has no part in this."""

from typing import Literal, NamedTuple

import numpy as np

from .._inputs.advice import COVARIATES, option
from .._inputs.text import counted, printable
from .facts import FIRM_HUB, fragile_hubs, group_names, listed, rounded_down
from .view import Indices, View

_NAMED = 5
_BORDERLINE = 1.1  # times the score that a hub needs


class Verdict(NamedTuple):
    level: Literal["firm", "fragile", "neutral"]
    headline: str
    detail: str


def verdict(view: View) -> Verdict:
    if view.compares_groups:
        return _of_a_comparison(view)
    if len(view.hubs) == 0:
        return _without_hubs(view)
    if view.fitted("hub_support_") is not None:
        return _by_support(view)
    if view.fitted("hub_frequency_") is not None:
        return Verdict(
            "neutral",
            "Read each hub's stability before relying on it.",
            "It tells how often the node was a hub again, in refits to part of the samples.",
        )
    return Verdict(
        "neutral",
        "It was not measured whether these hubs repeat.",
        "Other samples may give other hubs. To measure it, fit an estimator with its defaults.",
    )


def cautions(view: View) -> list[str]:
    """What a hub's support does not tell: its stand-ins, and the part of hidden factors."""
    sentences = []
    if len(doubled := view.hubs[np.isin(view.hubs, view.stand_in_for)]):
        sentences.append(
            f"The data cannot tell {_names(view, doubled)} from "
            f"{'its' if len(doubled) == 1 else 'their'} stand-ins, which are near copies or "
            "members of the same module. Report a hub and its stand-ins as one group."
        )
    if n_factors := view.fitted("n_factors_") or 0:
        sentences.append(
            "The hubs and edges are those that remain once the hidden factors are taken out. A "
            f"factor may be the biology that you want: {option('n_factors', 0)} leaves them in."
        )
    trackers = view.fitted("factor_trackers_")
    if trackers is not None and len(trackers):
        sentences.append(
            f"{_names(view, trackers)} closely track{'s' * (len(trackers) == 1)} a broad component "
            "of the data. Such a hub may drive the others, or only reflect a hidden factor such "
            f"as a batch or a cell type. To check, take the component out with "
            f"{option('n_factors', n_factors + 1)}, or give what you know of it as {COVARIATES}."
        )
    return sentences


def _names(view: View, nodes: Indices) -> str:
    names = [printable(view.names[j]) for j in nodes]
    if 1 < len(names) <= _NAMED:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return listed(names, _NAMED)


def _by_support(view: View) -> Verdict:
    total, fragile = len(view.hubs), fragile_hubs(view)
    every = "Both" if total == 2 else f"All {total:,}"
    if len(fragile) == 0:
        least = rounded_down(view.fitted("hub_support_")[view.hubs].min())
        borderline = _borderline(view)
        return Verdict(
            "neutral" if borderline else "firm",
            f"{'The hub repeats' if total == 1 else f'{every} hubs repeat'} in these data.",
            f"With the samples split into halves many times, {'it' if total == 1 else 'each'} was "
            f"among the leading nodes in {'all' if least == 1 else f'at least {least:.0%}'} of "
            f"the halves. New samples will agree less than these halves do.{borderline}",
        )
    if total == 1:
        headline = "The hub is fragile."
    elif len(fragile) == total:
        headline = f"{every} hubs are fragile."
    else:
        headline = (
            f"{len(fragile):,} of {total:,} hubs {'are' if len(fragile) > 1 else 'is'} fragile."
        )
    return Verdict(
        "fragile",
        headline,
        f"With the samples split into halves many times, {_names(view, fragile)} "
        f"{'was' if len(fragile) == 1 else 'were'} among the leading nodes in under "
        f"{FIRM_HUB:.0%} of the halves. New samples may give other hubs.",
    )


def _borderline(view: View) -> str:
    if view.threshold is None:
        return ""
    scores = view.fitted("hub_scores_")[view.hubs]
    near = view.hubs[(view.threshold <= scores) & (scores < _BORDERLINE * view.threshold)]
    if len(near) == 0:
        return ""
    return (
        f" {_names(view, near)} only just reach{'es' * (len(near) == 1)} the score of "
        f"{view.threshold:g} that a hub needs."
    )


def _without_hubs(view: View) -> Verdict:
    if view.threshold is None:
        detail = (
            "These settings leave no node with a hub's edges. A lower lambda3 admits hubs, and an "
            "estimator with its default settings chooses them from the data."
        )
    elif view.solution.n_edges == 0:
        detail = (
            "No pair of variables is tied clearly enough for an edge. They may be unrelated, or "
            "there may be too few samples to show it. Try more samples, or fewer variables."
        )
    else:
        detail = (
            "No variable stands out from the rest both clearly and repeatably. The network may "
            "have no hubs, or there may be too few samples to show them. Report the ranking, add "
            f"samples, or ask for the leading nodes with {option('n_hubs', 3)}."
        )
    return Verdict("neutral", "No node is a hub.", detail)


def _of_a_comparison(view: View) -> Verdict:
    first, second = group_names(view)
    p_value, alpha = view.fitted("p_value_"), view.fitted("alpha")
    if len(view.hubs):
        detail = (
            f"The ties of {counted(len(view.hubs), 'node')} differ, at a p-value of at most "
            f"{alpha:g} after adjusting for all nodes. Single edges are estimates, and are not "
            "tested."
        )
    elif p_value <= alpha:
        detail = "The change is spread out: no single node passes the test for a rewired hub."
    else:
        detail = (
            "No node is a rewired hub, and any changed edges may be chance. A small difference "
            "needs more samples to show."
        )
    networks = f"networks of {first} and {second} differ (p = {p_value:.2g})."
    if p_value <= alpha:
        return Verdict("firm", f"The {networks}", detail)
    return Verdict("neutral", f"There is no clear evidence overall that the {networks}", detail)
