"""The parts of the docstring that the three estimators share."""

from collections.abc import Callable
from inspect import cleandoc
from typing import TypeVar

Class = TypeVar("Class", bound=type)

_PARAMETERS = """
Parameters
----------
lambda1, lambda2, lambda3 : float, list of floats or "auto"
    The prices of a plain edge, of a hub's edge and of a hub: fixed, candidates to choose
    from, or taken from the data.
n_hubs : int, optional
    Find penalties that give this many hubs, or the nearest count and a warning.
hub_selection : {"score", "penalty"}
    Who chooses the hubs when lambda3 is "auto". "score" admits the nodes that pass the hub
    score and gives all others an infinite lambda3; if all three lambdas are "auto", the same
    evidence chooses and weighs the edges. "penalty" is the paper's way, with one lambda3 for all
    nodes; a fixed or listed lambda3 always works like that.
hub_threshold : float
    The hub score that a node needs. At 4 a node is as likely a hub as not, and a table without
    hubs gets up to 0.5 false ones on average.
criterion : {"auto", "bic", "ebic", "mixed", "cv"}
    What the candidates are compared by. "bic" is the paper's; "mixed" prices a plain edge as
    BIC does and a hub's edge as AIC does. "auto" is "mixed" for hubs found by score, and
    "bic" otherwise.
bic_c : float
    The paper's constant c, the price of a hub's edge in "bic" and "ebic".
ebic_gamma : float
    "ebic" adds 4 gamma log(p) to the price of each degree of freedom.
cv : int, splitter or iterable of splits
    The folds of "cv". A number means that many shuffled folds. Other splits index the rows as
    given, also where some are dropped.
n_subsamples : int
    Refit on this many subsamples, for `hub_frequency_` and `edge_frequency_`.
subsample_size : float
    The share of the rows in each subsample.
missing_codes : value, list, or mapping from names to either, optional
    Numbers or words that stand for a missing value, such as 999. `missing` then rules them.
hub_candidates : list of names or of column numbers, or a boolean mask, optional
    The only nodes that can be hubs, such as the known regulators.
edge_weights : array or data frame of shape (p, p), optional
    Multiplies lambda1 and lambda2 for each edge. Infinity forbids it and zero frees it.
hub_weights : array of shape (p,) or mapping from names, optional
    Multiplies lambda3 for each node. Infinity bars a node from being a hub. A weight below 1
    marks a known hub, which is admitted whatever its score.
tol, max_iter, method
    As in `hubadmm.solve`.
n_jobs : int, optional
    The joblib workers for paths, folds and subsamples.
progress : bool or "auto"
    Whether to show a progress bar. "auto" does so for long work on a terminal or in a notebook.
random_state : int, RandomState or None
    Seeds the folds and the subsamples. Nothing else is random.
"""

_ATTRIBUTES = """
Attributes
----------
solution_ : Solution
    The fit at the selected penalties, with its certificate.
hubs_, hub_names_ : array of int, list of str
    The hubs' columns and names, by falling degree.
hub_scores_ : array of shape (p,)
    Each node's evidence of being a hub, on the scale of a z-score. From 4 up, a score s means
    odds of exp((s^2 - 16) / 2); lower scores only rank the candidates. It does not depend on the
    lambdas.
stand_in_for_ : array of int, of shape (p,)
    For a near copy of a hub, that hub's column; else -1.
lambda1_, lambda2_, lambda3_ : float
    The selected values.
penalty_ : HubPenalty
    The penalty that was solved, with lambda3 for each node and the default's edge weights.
    `hubadmm.solve` takes it.
scores_ : DataFrame
    One row for each candidate, in the order tried.
criterion_ : str
    The criterion in the column `score` of `scores_`.
hub_frequency_, edge_frequency_ : array of shape (p,), sparse array of shape (p, p)
    The share of subsamples that chose each hub and edge, if `n_subsamples` was set.
hub_candidates_ : array of int, or None
    The columns that `hub_candidates` named.
data_warnings_ : list of str
    The text of each `DataWarning` that the fit gave.
n_samples_, n_rows_ : int
    The effective sample size, and the number of rows given.
n_iter_, n_features_in_, feature_names_in_
    As elsewhere in scikit-learn.
"""


def documented(parameters: str, attributes: str) -> Callable[[Class], Class]:
    """Append the shared sections to a class's docstring, each followed by the class's own."""

    def decorate(cls: Class) -> Class:
        cls.__doc__ = (
            f"{cleandoc(cls.__doc__ or '')}\n{_PARAMETERS}{cleandoc(parameters)}\n"
            f"{_ATTRIBUTES}{cleandoc(attributes)}\n"
        )
        return cls

    return decorate
