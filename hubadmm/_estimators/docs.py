"""The parts of the docstrings that the estimators share."""

import inspect
import re
from typing import TypeVar

Class = TypeVar("Class", bound=type)

_PARAMETERS = """
lambda1, lambda2, lambda3 : float, list of floats or "auto", default="auto"
    The prices of a plain edge, of a hub's edge and of a hub: fixed, candidates to choose
    from, or taken from the data.
n_hubs : int, default=None
    Find penalties that give this many hubs, or the nearest count and a warning.
standardize : bool, default=True
    Solve on the correlation matrix, as the paper does, rather than the covariance matrix.
hub_candidates : list of names, list of column numbers or boolean mask, default=None
    The only variables that can be hubs, such as the known regulators. Names that X lacks are
    counted in one warning. Where the columns are named by numbers, a number is taken as a name.
n_factors : int or "auto", default="auto"
    How many hidden factors, such as unrecorded batches, to take out before the network is
    learned. "auto" takes them only where they explain the table clearly better than edges do,
    and only if every penalty is left to the data. A number takes so many principal components.
hub_selection : {"score", "penalty"}, default="score"
    Who chooses the hubs when lambda3 is "auto". "score" admits the nodes that reach
    `hub_threshold`, and if all three lambdas are "auto", the same evidence chooses and weighs
    the edges. "penalty" is the paper's way, with one lambda3 for all nodes; a fixed or listed
    lambda3 always works like that.
hub_threshold : float, default=4.0
    The hub score that a node needs. Raise it for fewer and surer hubs.
hub_weights : array of shape (p,) or mapping from names, default=None
    Multiplies lambda3 for each node. Infinity bars a node from being a hub. A weight below 1
    marks a known hub, which is admitted whatever its score.
edge_weights : array, data frame or SparseWeights of shape (p, p), default=None
    Multiplies lambda1 and lambda2 for each edge. Infinity forbids it and zero frees it.
correlation : {"pearson", "spearman", "kendall", "polychoric"}, default="pearson"
    The rank correlations withstand outliers and skew. They enter as 2 sin(pi rho / 6) and
    sin(pi tau / 2), the correlations of a Gaussian copula. "polychoric" is for graded
    answers, and takes a column of more than 12 levels as measured.
transform : {"log1p", "clr", "rank", "difference"}, default=None
    Fit log(1 + X); centred log-ratios, with a zero taken as half the least positive value of
    its row; normal scores of each column's ranks; or each row minus the row before.
missing : {"raise", "drop", "pairwise"}, default="raise"
    Refuse NaN, drop each row that has one, or use for each pair the rows that hold both.
missing_codes : value, list, or mapping from names to either, default=None
    Numbers or words that stand for a missing value, such as 999. `missing` then rules them.
criterion : {"auto", "bic", "ebic", "mixed", "cv"}, default="auto"
    What candidate penalties are compared by. "bic" is the paper's; "mixed" prices a plain edge
    as BIC does and a hub's edge as AIC does. "auto" is "mixed" for hubs found by score, and
    "bic" otherwise.
bic_c : float, default=0.2
    The paper's constant c, the price of a hub's edge in "bic" and "ebic".
ebic_gamma : float, default=0.5
    "ebic" adds 4 gamma log(p) to the price of each degree of freedom.
cv : int, splitter or iterable of splits, default=5
    The folds of "cv". A number means that many shuffled folds. Other splits index the rows as
    given, also where some are dropped.
n_subsamples : int, default=0
    Repeat the whole fit on this many subsamples, for `hub_frequency_`, `edge_frequency_`,
    `strength_interval_` and `influence_interval_`.
subsample_size : float, default=0.5
    The share of the rows in each of those subsamples.
tol : float, default=1e-8
    A fit is certified when its duality gap is at most this share of the scale of the loss.
max_iter : int, default=5000
    The most iterations of one fit.
method : str, default="auto"
    The solver, as in `hubadmm.solve`.
n_jobs : int, default=None
    The joblib workers that share the work. The result does not depend on their number.
progress : bool or "auto", default="auto"
    Whether to show a progress bar. "auto" does so for long work on a terminal or in a notebook.
random_state : int, RandomState or None, default=0
    Seeds the folds and the subsamples of `n_subsamples`. Nothing else is random.
"""

_NETWORK_ATTRIBUTES = """
solution_ : Solution
    The fit at the selected penalties, with its certificate.
hubs_, hub_names_ : array of int, list of str
    The hubs' columns and names, by falling degree.
hub_scores_ : array of shape (p,)
    Each node's evidence of being a hub. It ranks the nodes, and is no probability. Where the
    penalty chose the hubs, it is computed when first asked for.
hub_support_ : array of shape (p,), or None
    How often each node comes back among the leading nodes of subsamples, from 0 to 1. A hub
    under 0.8 is fragile. None where the penalty chose the hubs.
edge_support_ : sparse array of shape (p, p), or None
    For each edge of the fit, the share of subsamples that chose it. None with `hub_support_`.
stand_in_for_ : array of int, of shape (p,)
    For a node that the data cannot tell from a hub, that hub's column; else -1.
lambda1_, lambda2_, lambda3_ : float
    The selected values.
penalty_ : HubPenalty
    The penalty that was solved, with lambda3 for each node and the default's edge weights.
    `hubadmm.solve` takes it.
scores_ : DataFrame
    One row for each candidate penalty, in the order tried. In the default fit, the first row
    is the graph without edges, as a yardstick: its lambdas are infinite.
criterion_ : str
    The criterion in the column `score` of `scores_`.
hub_frequency_, edge_frequency_ : array of shape (p,), sparse array of shape (p, p)
    If `n_subsamples` was set, the share of those refits that chose each hub and edge.
strength_interval_, influence_interval_ : array of shape (p, 2)
    If `n_subsamples` was set, the central 95% over those refits of each node's strength (the
    summed sizes of its edges) and expected influence (the sum with their signs).
n_iter_ : int
    The solver's iterations for `solution_`.
"""

_FACTOR_ATTRIBUTES = """
n_factors_ : int
    The number k of hidden factors that were taken out.
factor_loadings_ : array of shape (p, k)
    Each variable's correlation with each factor.
factor_scores_, factor_rows_ : array of shape (rows in use, k), Index or None
    Each row's value of each factor, and those rows' labels or positions. None with no factor.
factor_variance_ : array of shape (k,)
    Each factor's share of the variance of the standardized columns.
factor_trackers_ : array of int
    The hubs that closely follow a broad component which was not taken as a factor.
"""

_INPUT_ATTRIBUTES = """
hub_candidates_ : array of int, or None
    The columns that `hub_candidates` named.
covariate_names_ : list of str
    The covariates that were regressed out.
data_warnings_ : list of str
    The text of each `DataWarning` that the fit gave.
n_samples_, n_rows_ : int
    The effective sample size, and the number of rows given.
n_features_in_, feature_names_in_
    As elsewhere in scikit-learn.
"""

_PAPER = """
Tan, London, Mohan, Lee, Fazel and Witten (2014). Learning graphical models with hubs.
Journal of Machine Learning Research 15, 3297-3331.
"""


def documented(cls: Class) -> Class:
    """Fill in the docstring's lines that hold only a name in braces, such as {paper}.

    {parameters} stands for the shared parameters that the class has, and does not describe itself.
    """
    text = inspect.cleandoc(cls.__doc__ or "")
    described = re.findall(r"\w+", " ".join(re.findall(r"^([\w, ]+) :", text, re.MULTILINE)))
    wanted = set(inspect.signature(cls).parameters) - set(described)
    entries = re.split(r"\n(?=\w)", _PARAMETERS.strip())
    for name, part in {
        "parameters": "\n".join(e for e in entries if re.split(r"\W", e)[0] in wanted),
        "network_attributes": _NETWORK_ATTRIBUTES,
        "factor_attributes": _FACTOR_ATTRIBUTES,
        "input_attributes": _INPUT_ATTRIBUTES,
        "paper": _PAPER,
    }.items():
        text = text.replace(f"{{{name}}}", part.strip())
    cls.__doc__ = text
    return cls
