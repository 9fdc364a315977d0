"""The estimator that compares the networks of two groups."""

from dataclasses import KW_ONLY, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags, check_random_state

from .._difference.descent import descend
from .._difference.edges import Noise, describe_changes, hub_penalty
from .._difference.groups import Group, comparable_groups
from .._difference.membership import Membership, find_membership, group_column
from .._difference.rewiring import Rewiring, count_blocks, find_rewiring
from .._inputs.advice import COLUMN, TABLE, dropping, option, stage
from .._inputs.checks import as_number
from .._inputs.frames import Column, Table
from .._inputs.names import as_label, describe_columns
from .._losses.difference import DifferenceLoss
from .._numerics.linalg import Array, gram
from .._numerics.memory import require
from .._solvers.solve import solve
from .._tables.moments import varying_columns
from .._tables.rows import Rows
from .base import Given, TableEstimator, labels_of, warn_of
from .docs import documented
from .options import as_count
from .parameters import with_parameters

_GROUP = "\0group"  # its name among the covariates, which no column can have
_DENSE_ARRAYS = 30  # of p x p doubles, at the peak of the fit of the edges


@documented
@with_parameters
class HubDifference(TableEstimator):
    """Find the nodes whose ties differ between two groups of rows, and the edges that changed.

    Each column is ranked within each group, so a shift in its mean or scale is no rewiring. Nodes
    are tested by permuting the groups' labels. The edges are a certified minimiser of
    `DifferenceLoss` plus a `HubPenalty`. Rows must be independent: pairs are not supported.

    Parameters
    ----------
    lambda1 : float or "auto", default="auto"
        The price of a changed edge between two nodes that are no hubs. "auto" is the difference of
        two correlations that chance exceeds anywhere with a probability of about `alpha`.
    lambda2 : float or "auto", default="auto"
        The price of a hub's changed edge. "auto" lets chance give a hub about two edges.
    lambda3 : float or "auto", default="auto"
        The price of a hub in the fit of the edges. "auto" is zero for `hubs_`, and infinite for
        other nodes. A number holds for all candidates. No lambda changes `hubs_` or a p-value.
    alpha : float, default=0.05
        A node is a hub if its adjusted p-value is at most this.
    n_permutations : int, default=999
        The least possible p-value is 1 / (n_permutations + 1). With fewer, the hubs depend more on
        `random_state`.
    reference : label, optional
        The first group, against which the second gains or loses edges. By default it is the first
        category, or the label that sorts first. It changes no hub and no p-value.
    ridge : float or "auto", default="auto"
        Added to the diagonal of both correlation matrices, so that the fit of the edges has a
        minimiser. "auto" is sqrt((1 / n1 + 1 / n2) log p).
    hub_candidates : list of names or of column numbers, or a boolean mask, optional
        The only nodes that are tested, and that the p-values are adjusted for.
    missing : {"raise", "drop", "pairwise"}, default="raise"
        "drop" leaves out rows with a gap or with no label. "pairwise" keeps rows with gaps: where
        the groups differ in them, each is also given the other's, and all are filled with the
        mean. That keeps the error rate, but weakens the edges' values.
    {parameters}
    method : {"auto", "bb", "admm", "paper"}, default="auto"
        As in `hubadmm.solve`.
    random_state : int, RandomState or None, default=0
        Seeds the permutations.

    Attributes
    ----------
    p_value_ : float
        Of the hypothesis that the two networks are the same.
    hubs_, hub_names_ : array of int, list of str
        The rewired nodes' columns and names, by falling score.
    hub_scores_ : array of shape (p,)
        How far each node's ties differ, in standard deviations above shuffled labels. A node that
        was not tested has the least score.
    p_values_ : array of shape (p,)
        Adjusted for all candidates, and never below `p_value_`. A node of high score has a large
        one if a hub explains its change. NaN for a node that was not tested.
    groups_, group_sizes_ : tuple of two str, tuple of two int
        The labels of the first and the second group, and their numbers of rows in use.
    solution_ : Solution
        The certified fit. Its theta is the second group's precision matrix minus the first's.
    edge_values_ : tuple of two sparse arrays of shape (p, p)
        Each changed edge's partial correlation in the first and in the second group, given the
        three best predictors of each of its ends.
    edge_changes_ : dict
        For each changed edge (i, j) with i < j: "gained", "lost", "reversed", "stronger" or
        "weaker", in the second group.
    lambda1_, lambda2_, lambda3_, ridge_ : float
        The values used.
    penalty_ : HubPenalty
        The penalty that was solved.
    n_iter_ : int
        The solver's iterations for `solution_`.
    {input_attributes}

    See Also
    --------
    DifferenceLoss : The loss of the changed edges, for use at penalties of your own.
    HubGraphicalLasso : The hubs of one network.

    References
    ----------
    Mohan, London, Fazel, Witten and Lee, "Node-based learning of multiple Gaussian graphical
    models", JMLR 15, 2014.

    Examples
    --------
    Column 0 drives five others in the controls, and none after treatment.

    >>> import numpy as np
    >>> from hubadmm import HubDifference
    >>> X = np.random.default_rng(0).standard_normal((200, 20))
    >>> X[:100, 1:6] += 0.7 * X[:100, [0]]
    >>> fit = HubDifference().fit(X, ["control"] * 100 + ["treated"] * 100)
    >>> fit.hub_names_, fit.p_value_
    (['x0'], 0.001)
    >>> fit.edge_changes_[0, 1]
    'lost'
    """

    lambda1: float | str = "auto"
    lambda2: float | str = "auto"
    lambda3: float | str = "auto"
    _: KW_ONLY
    alpha: float = 0.05
    n_permutations: int = 999
    reference: Any = None
    ridge: float | str = "auto"

    def fit(self, X: ArrayLike, groups: Any = None, *, covariates: Any = None) -> Self:
        """Compare the networks of two groups of rows.

        Parameters
        ----------
        X : array or data frame of shape (n, p)
            The rows of both groups, in any order.
        groups : array or series of shape (n,), or str, default=None
            Each row's group, or the name of the column of X that holds it. A series is matched to
            a data frame by its index. None is refused.
        covariates : names of columns of X, or a frame, series or array, optional
            Regressed out of every column, within each group.
        """
        alpha, fixed = self._level(), self._fixed_values()
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31))
        given, membership = self._take_groups(X, groups, covariates)
        names, p = given.table.names, given.table.shape[1]
        require(
            8.0 * _DENSE_ARRAYS * p * p,
            f"Comparing two networks of {p:,} variables",
            "Keep a few thousand, such as those that vary most.",
        )
        # With the group as a covariate, the checks of the table see no shift between the groups.
        label = Column(membership.codes, np.isnan(membership.codes))
        given = given._replace(covariates=given.covariates | {_GROUP: label})
        prepared = self._prepare(given, "spearman")
        fitted = prepared.fitted
        fitted["covariate_names_"].remove(_GROUP)

        pair = _split(prepared.source, membership, rng)
        sizes = [len(group.columns) for group in pair]
        varies = pair[0].varies & pair[1].varies
        notes = membership.notes_on_size(sizes) + _on_constants(pair, membership, given.table)
        fitted["data_warnings_"] += warn_of(notes)
        allowed = fitted["hub_candidates_"]
        allowed = np.arange(p) if allowed is None else np.asarray(allowed)
        rewiring = self._test(
            pair[membership.as_sorted], np.flatnonzero(varies), allowed, alpha, rng
        )
        fitted["data_warnings_"] += warn_of(prepared.inspection.faults_of_hubs(rewiring.scores))

        stage("fitting the changed edges")
        n_free = [group.n_free for group in pair]
        noise = Noise.of(n_free, p)
        values = {
            "lambda1": noise.lambda1(alpha),
            "lambda2": noise.lambda2,
            "lambda3": 0.0,
            "ridge": noise.ridge,
        } | fixed
        R = [gram((group.columns * varies).T) for group in pair]
        for matrix in R:
            np.fill_diagonal(matrix, 1.0)
        loss = DifferenceLoss(R[0], R[1], values["ridge"])._named(names)
        hubs = allowed if "lambda3" in fixed else rewiring.hubs
        penalty = hub_penalty(values["lambda1"], values["lambda2"], values["lambda3"], hubs, p)
        start = self._start(R, values, hubs)
        solution = solve(
            loss,
            penalty,
            tol=self.tol,
            max_iter=self.max_iter,
            method=self.method,
            warm_start=start,
        )
        changes = describe_changes(solution.theta_sparse, R, n_free)

        labels = labels_of(names, p)
        fitted |= {f"{name}_": value for name, value in values.items()}
        fitted |= {
            "groups_": membership.labels,
            "group_sizes_": tuple(sizes),
            "n_samples_": sum(sizes),
            "p_value_": rewiring.p_value,
            "p_values_": rewiring.p_values,
            "hub_scores_": rewiring.scores,
            "hubs_": rewiring.hubs,
            "hub_names_": [labels[j] for j in rewiring.hubs],
            "solution_": solution,
            "penalty_": solution.penalty,
            "n_iter_": solution.n_iter,
            "edge_values_": changes.values,
            "edge_changes_": changes.kinds,
        }
        self._publish(fitted)
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def _level(self) -> float:
        alpha = as_number(self.alpha, option("alpha"), allow_zero=False)
        count = as_count(self.n_permutations, option("n_permutations"), 1)
        if alpha >= 1:
            raise ValueError(f"{option('alpha')} must be between 0 and 1, not {self.alpha!r}.")
        if 1 / (count + 1) > alpha:
            raise ValueError(
                f"With {option('n_permutations', count)} no p-value can reach "
                f"{option('alpha', alpha)}. That takes at least {np.ceil(1 / alpha) - 1:.0f}."
            )
        return alpha

    def _fixed_values(self) -> dict[str, float]:
        fixed = {}
        for name in ("lambda1", "lambda2", "lambda3", "ridge"):
            value = getattr(self, name)
            if not (isinstance(value, str) and value == "auto"):
                try:
                    fixed[name] = as_number(value, name, allow_inf=name != "ridge")
                except ValueError:
                    raise ValueError(
                        f'{option(name)} must be one number >= 0, or "auto", not {value!r}.'
                    ) from None
        return fixed

    def _start(self, R: list[Array], values: dict[str, float], hubs: Array) -> Array | None:
        if self.method != "auto" or values["lambda3"] > 0:
            return None
        prices = np.full(len(R[0]), values["lambda1"])
        prices[hubs] = min(values["lambda1"], values["lambda2"] / 2)
        return descend(R, values["ridge"], prices, as_number(self.tol, "tol", allow_inf=False))

    def _take_groups(self, X: Any, groups: Any, covariates: Any) -> tuple[Given, Membership]:
        if isinstance(groups, str):
            if as_label(groups) not in (Table.of(X).names or ()):
                raise ValueError(
                    f"groups names {groups!r}, which is not a column of X. Give the name of a "
                    "column, or one label for each row."
                )
            table, _, columns, _ = self._take(X, [groups])
            given, column = self._take(table, covariates), columns[as_label(groups)]
        else:
            given = self._take(X, covariates)
            column = group_column(groups, given.table)
        drop = self.missing == "drop"
        membership = find_membership(column, given.table, self.reference, drop=drop)
        _require_nodes(given, membership)
        return given, membership

    def _test(
        self, pair: list[Group], nodes: Array, allowed: Array, alpha: float, rng: Any
    ) -> Rewiring:
        """Test on the `nodes` that vary in both groups, and give the result for all columns."""
        if len(nodes) < 2:
            raise ValueError(
                f"Fewer than two {COLUMN}s vary in both groups, so no edge can differ."
            )
        candidates = np.flatnonzero(np.isin(nodes, allowed))
        first, second = (group.on(nodes) for group in pair)
        stage("permuting the groups")
        workers, count = self._workers(), int(self.n_permutations)
        with workers.job("Permuting", count_blocks(count), unit=" blocks"):
            found = find_rewiring(first, second, candidates, count, alpha, rng, workers.run)
        p = pair[0].columns.shape[1]
        scores, p_values = np.full(p, min(found.scores.min(), 0.0)), np.full(p, np.nan)
        scores[nodes[candidates]], p_values[nodes] = found.scores[candidates], found.p_values
        return Rewiring(scores, p_values, found.p_value, nodes[found.hubs])


def _require_nodes(given: Given, membership: Membership) -> None:
    table, values = given.table, given.numbers()
    if table.shape[1] < 2:
        raise ValueError(f"{TABLE:C} has 1 feature(s), but an edge needs 2 {COLUMN}s.")
    within = [varying_columns(values[membership.codes == k]) for k in (0, 1)]
    copies = np.flatnonzero(varying_columns(values) & ~within[0] & ~within[1]).tolist()
    if copies:
        labelled = table.names is not None and not table.numbered
        labels = [labels_of(table.names, table.shape[1])[j] for j in copies] if labelled else copies
        raise ValueError(
            f"{TABLE:C} only repeats the groups in {describe_columns(copies, table.names)}, which "
            f"cannot be a node. Leave it out with {dropping(labels, labelled=labelled)}."
        )


def _split(source: Rows, membership: Membership, rng: np.random.Generator) -> list[Group]:
    """The two groups of the rows in use, whose design ends in the group."""
    assert source.design is not None
    codes = membership.codes[source.places]
    if source.transform == "difference":  # a step from one group to the other belongs to neither
        codes = np.where(source.design[:, -1] == 0, codes, np.nan)
    members = [np.flatnonzero(codes == k) for k in (0, 1)]
    membership.require_rows([len(places) for places in members], " in use")
    design = source.design[:, :-1] if source.design.shape[1] > 1 else None
    turn = membership.as_sorted
    pair = comparable_groups(replace(source, design=design), members[turn], rng)[turn]
    free = [group.n_free + 1 for group in pair]
    membership.require_rows(free, " beyond those that the covariates use up")
    return pair


def _on_constants(pair: list[Group], membership: Membership, table: Table) -> list[str]:
    return [
        f"{TABLE:C} is constant or empty in {describe_columns(constant, table.names)} within the "
        f"group {label!r}. Such {COLUMN}s have no ties there to compare, so they get no p-value "
        "and no edge."
        for group, label in zip(pair, membership.labels, strict=True)
        if len(constant := np.flatnonzero(~group.varies))
    ]
