"""What the three estimators of one network share: from a sample to the fitted attributes."""

import copy
import warnings
from dataclasses import KW_ONLY, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from sklearn.utils import check_random_state

from .._evidence import HubRule
from .._factors import Factors, as_factor_count, find_factors
from .._inputs.advice import GAUSSIAN_MODEL, TABLE, either, option, stage
from .._inputs.checks import as_number
from .._numerics.linalg import Array
from .._penalty.hub import weights_for
from .._selection.choice import Choice, Findings, Plan, choose
from .._selection.criteria import Criterion, as_share
from .._selection.penalties import Family
from .._selection.resampling import folds_of, subsets_of
from .._selection.samples import Sample
from .._selection.search import LambdaGrid
from .._selection.stability import stability
from .._selection.trials import SolverOptions
from .._solvers.solution import Solution
from .base import TableEstimator, labels_of
from .options import Lambda, as_choice, as_count, as_cv, as_hub_weights, as_values
from .parameters import with_parameters


class _FoundOnDemand:
    """An attribute of the search for hubs, which a fit that did not need it has put off."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, estimator: "HubEstimator | None", owner: type) -> Any:
        if estimator is None:
            return self
        estimator._catch_up()
        if self._name not in vars(estimator):
            raise AttributeError(f"{owner.__name__} has no {self._name} until it is fitted.")
        return vars(estimator)[self._name]


@with_parameters
class HubEstimator(TableEstimator):
    lambda1: Lambda = "auto"
    lambda2: Lambda = "auto"
    lambda3: Lambda = "auto"
    n_hubs: int | None = None
    _: KW_ONLY
    n_factors: int | str = "auto"
    hub_selection: str = "score"
    hub_threshold: float = 4.0
    hub_weights: Any = None
    edge_weights: Any = None
    criterion: str = "auto"
    bic_c: float = 0.2
    ebic_gamma: float = 0.5
    cv: Any = 5
    n_subsamples: int = 0
    subsample_size: float = 0.5

    hub_scores_ = _FoundOnDemand()
    stand_in_for_ = _FoundOnDemand()
    _evidence = _FoundOnDemand()

    def __reduce__(self) -> tuple[Any, ...]:
        self._catch_up()  # so that a pickle holds the scores, and not the rows
        return super().__reduce__()

    def _catch_up(self) -> None:
        if postponed := vars(self).get("_postponed"):
            plan, sample = postponed
            findings = plan.find_hubs(sample, self._workers())
            self.__dict__.update(_found(findings, self.solution_) | vars(self))
            self.__dict__.pop("_postponed", None)

    def _best_pairs(self, n: int | None) -> tuple[Array, Array, Array, Array] | None:
        """For `target_table`. A fit that an earlier release stored has no evidence."""
        return None if self._evidence is None else self._evidence.best_pairs(n)

    def _fit_sample(self, observed: Sample, known: dict[str, Any], row_labels: Any = None) -> Self:
        """Select and fit. An error or an interruption leaves an earlier fit as it was."""
        labels = labels_of(observed.names, observed.p)
        plan = self._plan(observed, labels, known["hub_candidates_"])
        workers = self._workers()
        factors = self._factors(observed, plan)
        if len(factors.observed) > 1:  # a lone one is picked without help, if it is a hub
            plan = replace(plan, suspects=factors.observed)
        sample = observed.without(factors.scores) if factors.count else observed
        random = check_random_state(self.random_state)
        folds = folds_of(sample, as_cv(self.cv), random) if plan.criterion.name == "cv" else []
        count = as_count(self.n_subsamples, "n_subsamples", 0)
        subsets = subsets_of(sample, count, as_share(self.subsample_size, "subsample_size"), random)

        choice = choose(plan, sample, folds, workers)
        fitted, messages = _attributes(choice, labels), choice.warnings
        fitted |= {"criterion_": plan.criterion.name, "n_samples_": sample.n}
        fitted |= _factor_attributes(factors, fitted["hubs_"], sample, row_labels)
        if choice.findings is None:
            fitted["_postponed"] = plan, copy.copy(sample)  # a copy has no caches
        if subsets:
            with workers.job("Subsamples", len(subsets)):
                shares = stability(plan, sample, subsets, choice.winner.lambdas, workers)
            fitted["hub_frequency_"] = shares.hub_frequency
            fitted["edge_frequency_"] = shares.edge_frequency
            fitted["strength_interval_"] = shares.strength_interval
            fitted["influence_interval_"] = shares.influence_interval
            messages += shares.warnings(len(subsets))
        fitted |= known | self._model_attributes(observed, sample, fitted["solution_"])
        self._publish(fitted, stale=("_evidence", "_postponed"))
        for message in messages:
            warnings.warn(message, stacklevel=3)
        return self

    def _plan(self, sample: Sample, labels: list[str], candidates: Array | None) -> Plan:
        """The parameters, checked."""
        grid = LambdaGrid(
            *(as_values(getattr(self, name), name, labels) for name in LambdaGrid._fields)
        )
        if (np.inf,) in (grid.lambda2, grid.lambda3):
            grid = grid.without_hubs()
        family = Family(
            as_hub_weights(self.hub_weights, labels),
            weights_for(self.edge_weights, sample.names, sample.p),
        )
        if candidates is not None:
            family = family.admitting(candidates)
        n_hubs = self._checked_n_hubs(grid, sample.p)
        rule = HubRule(as_number(self.hub_threshold, "hub_threshold"), n_hubs, family.hub_weights)
        by_score = as_choice(self.hub_selection, "hub_selection", ("score", "penalty")) == "score"
        scored = by_score and grid.lambda3 is None
        criterion, tol = self._criterion(scored), as_number(self.tol, "tol", allow_inf=False)
        max_iter = as_count(self.max_iter, "max_iter", 1)
        solver = SolverOptions(tol, max_iter, self.method, self._price_of_rank())
        return Plan(grid, family, rule, candidates, scored, criterion, solver)

    def _factors(self, sample: Sample, plan: Plan) -> Factors:
        """Only the default looks for them unasked, so that given lambdas keep their meaning."""
        count, obstacle = as_factor_count(self.n_factors), obstacle_to_factors(sample)
        if count and obstacle:
            raise ValueError(f"{option('n_factors', count)} {obstacle}.")
        is_default = plan.adaptive and plan.solver.lambda_rank == np.inf
        if sample.X is None or obstacle or not (count or is_default):
            return Factors.none(sample.n if sample.X is None else len(sample.X), sample.p)
        stage("looking for hidden factors")
        return find_factors(sample.X, self.n_factors, sample.df, sample.source)

    def _model_attributes(
        self, observed: Sample, sample: Sample, solution: Solution
    ) -> dict[str, Any]:
        """The solution is for `sample`, which is what any hidden factors left of `observed`."""
        return {}

    def _price_of_rank(self) -> float:
        return np.inf

    def _checked_n_hubs(self, grid: LambdaGrid, p: int) -> int | None:
        if self.n_hubs is None:
            return None
        n_hubs = as_count(self.n_hubs, "n_hubs", 0)
        if n_hubs > p:
            raise ValueError(f"{option('n_hubs', n_hubs)}, but {TABLE} has only {p} feature(s).")
        if grid.is_fixed:
            raise ValueError(
                f"{option('n_hubs')} cannot be set when all three lambdas are fixed. Leave "
                f'{option("lambda3")}, or all of them, "auto".'
            )
        return n_hubs

    def _criterion(self, scored: bool) -> Criterion:
        name = as_choice(self.criterion, "criterion", ("auto", "bic", "ebic", "mixed", "cv"))
        if name == "auto":
            name = "mixed" if scored else "bic"
        gamma = as_number(self.ebic_gamma, "ebic_gamma", allow_inf=False)
        return Criterion(name, as_share(self.bic_c, "bic_c"), gamma)


def obstacle_to_factors(sample: Sample) -> str | None:
    if not sample.model.takes_factors:
        return (
            f"needs {GAUSSIAN_MODEL}: the {sample.model.name} model takes no hidden factors. Use "
            f"that, or set {option('n_factors', 0)}"
        )
    if sample.X is None:
        return (
            f"needs the rows of the data. {either('Call fit(X)', 'Give the table itself')}, or let "
            f"a low-rank term absorb the factors, with {option('lambda_rank')}"
        )
    if sample.moments.scaling.method == "polychoric":
        return (
            f"would change the answers, which {option('correlation', 'polychoric')} needs as they "
            f"were given. Set {option('transform', 'rank')} in its place"
        )
    return None


def _factor_attributes(
    factors: Factors, hubs: Array, sample: Sample, row_labels: Any
) -> dict[str, Any]:
    rows = None
    if factors.count and sample.source is not None:
        given = range(sample.source.n_given) if row_labels is None else row_labels
        rows = pd.Index(given, tupleize_cols=False)[sample.source.places]
    return {
        "n_factors_": factors.count,
        "factor_loadings_": factors.loadings,
        "factor_scores_": factors.scores,
        "factor_rows_": rows,
        "factor_variance_": factors.shares,
        "factor_trackers_": factors.trackers(hubs),
    }


def _attributes(choice: Choice, labels: list[str]) -> dict[str, Any]:
    solution, findings = choice.winner.fits[0], choice.findings
    fitted = {
        "solution_": solution,
        "penalty_": solution.penalty,
        "hubs_": solution.hubs,
        "hub_names_": [labels[j] for j in solution.hubs],
        "hub_support_": None,
        "edge_support_": None,
        "scores_": choice.table,
        "n_iter_": solution.n_iter,
    } | {f"{name}_": value for name, value in choice.winner.lambdas._asdict().items()}
    if findings is None:
        return fitted
    rows, cols = solution.theta_sparse.nonzero()
    edges = rows[rows != cols], cols[rows != cols]
    support = findings.evidence.edge_support(*edges).astype(float)
    fitted["edge_support_"] = csr_array((support, edges), shape=(solution.p, solution.p))
    return fitted | {"hub_support_": findings.ranking.support} | _found(findings, solution)


def _found(findings: Findings, solution: Solution) -> dict[str, Any]:
    ranking = findings.ranking
    # At given lambdas the hubs of the solution need not be those of the scores.
    is_hub = np.isin(np.arange(solution.p), solution.hubs)
    holds = np.isin(ranking.stand_in_for, solution.hubs) & ~is_hub
    return {
        "hub_scores_": ranking.scores,
        "stand_in_for_": np.where(holds, ranking.stand_in_for, -1),
        "_evidence": findings.evidence,
    }
