"""The page's words, as they apply to one fit. The scripts look a term up by its heading."""

from ..facts import FIRM_HUB, group_names
from ..view import View

_EDGES = {
    "partial_correlation": "Two variables that are related even when all the others are held "
    "fixed. Its value is their partial correlation, from -1 to 1.",
    "correlation": "Two variables that are correlated, directly or through others. Its value is "
    "their correlation, from -1 to 1.",
    "weight": "Two variables that the model ties together directly. Its value is the model's "
    "weight, which for yes/no data is a log odds ratio with all the others held fixed.",
    "difference": "Two variables whose direct tie is not the same in the two groups. Its value "
    "is the second group's tie minus the first's.",
}


def glossary(view: View) -> dict[str, str]:
    terms = {
        "Hub": "A variable that is tied to many more of the others than is usual. It is central "
        "in these data, which does not show that it is a cause.",
        "Edge": f"{_EDGES[view.measure]} The penalty shrinks values towards zero. An edge has "
        "no direction.",
        "Sign": "A positive edge (blue) joins variables that rise together. Along a negative "
        "edge (red), one rises as the other falls. A thicker line is a stronger edge.",
        "Score": _score(view),
        "Support": "The samples are split into halves many times. A node's support is the share of "
        "halves in which it is among the leading nodes. Those are twice as many as the hubs, and "
        f"at least 20 or a quarter of a small table. A hub under {FIRM_HUB:.0%} is fragile. An "
        "edge's support is the share of halves in which one end picked the other.",
        "Stability": "The share of refits, each to part of the samples, in which a node was a "
        "hub or an edge was present. A node that is central but never a hub has a stability of 0.",
        "Stand-in": "A near copy of a hub, or a member of its module, that the data cannot tell "
        "from it. Any of the group could be the real hub.",
        "Strength": "The sum of the sizes of a node's edges, ignoring their signs.",
        "Expected influence": "The sum of a node's edges with their signs, so that negative edges "
        "count against positive ones.",
        "Interval": "The range of the central 95% of the refits, each to part of the samples.",
        "Target": "A variable that a regulator helps to predict. A pair's score is how much of "
        "the target's variation the regulator explained, averaged over halves of the samples. The "
        "direction comes from the list of regulators, if there was one, and never from the data. "
        "With a list, broad patterns that most variables share may be damped first.",
        "Factor": "A pattern that many variables share and that is not one of them, such as a "
        "batch or a cell type. Edges are the ties that remain once it is taken out. A loading "
        "tells how strongly a variable follows the factor.",
        "Certificate": "A proof that the computation found the best network at these penalties. "
        "It says nothing about whether a hub or an edge would appear in other samples.",
    }
    if view.compares_groups:
        terms |= _of_a_comparison(view)
    applies = {
        "Score": view.fitted("hub_scores_") is not None,
        "Support": view.fitted("hub_support_") is not None
        or view.fitted("edge_support_") is not None,
        "Stability": view.fitted("hub_frequency_") is not None,
        "Stand-in": (view.stand_in_for >= 0).any(),
        "Interval": view.fitted("strength_interval_") is not None,
        "Target": view.best_pairs(1) is not None,
        "Factor": view.fitted("n_factors_"),
    }
    return {term: text for term, text in terms.items() if applies.get(term, True)}


def _score(view: View) -> str:
    meaning = (
        "In each of many halves of the samples, every variable picks the few others that best "
        "explain it. The score grows with the number that rely on this node, and is held back if "
        "the node does not lead in nearly every half. It ranks the nodes, and is no probability."
    )
    if view.best_pairs(1) is None:  # a stored fit, scored by an earlier method
        meaning = "How far a node stands out as a hub. It ranks the nodes, and is no probability."
    if view.threshold is None:
        return f"{meaning} In this fit the settings chose the hubs, and not a score's threshold."
    return f"{meaning} A hub needs {view.threshold:g}."


def _of_a_comparison(view: View) -> dict[str, str]:
    first, second = group_names(view)
    return {
        "Hub": f"A rewired hub is a variable whose ties differ between {first} and {second} by "
        "more than chance. A shift in its mean or its spread alone does not count.",
        "Edge": f"Two variables whose partial correlation changed. Its value is that in {second} "
        f"minus that in {first}. Edges are estimates, and are not tested one by one.",
        "Sign": f"A positive difference means a higher partial correlation in {second}. A line's "
        "colour tells the kind of change, and its thickness the size.",
        "Change": f"What became of an edge in {second}. It was gained, lost or reversed in sign, "
        "or it kept its sign and became stronger or weaker.",
        "Score": "How much a node's ties differ, in standard deviations above what shuffled "
        "group labels give. Judge it by the p-value.",
        "P-value": "How often shuffled group labels gave any node a difference as large. It is "
        "already adjusted for testing all nodes. A node of high score has a large p-value if a "
        "hub above it explains its change.",
        "Strength": "The sum of the sizes of a node's differences, ignoring their signs.",
        "Expected influence": "The sum of a node's differences with their signs. It is positive "
        f"if the node's partial correlations are higher on the whole in {second}.",
    }
