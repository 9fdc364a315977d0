"""From a sample to its hubs, its penalty and the fit there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._evidence import Evidence, HubRule, Ranking, edge_weights, gather, gather_from_matrix
from .._inputs.advice import option
from .._numerics.linalg import Array
from .._numerics.memory import require_dense
from .._penalty.weights import weights_on_nodes
from .._tables.ties import score_tied_columns
from .adaptive import adaptive_path
from .advice import advice
from .criteria import Criterion
from .penalties import Family
from .resampling import Fold
from .samples import Sample
from .search import LambdaGrid, search
from .trials import SolverOptions, Trial, Trials
from .workers import SILENT, Workers

_LOOSEST_SEARCH_TOL = 1e-6


class Findings(NamedTuple):
    evidence: Evidence
    ranking: Ranking


@dataclass(frozen=True)
class Plan:
    """What the user asked for. With `scored`, the hub scores decide which nodes may be hubs."""

    grid: LambdaGrid
    family: Family
    rule: HubRule
    candidates: Array | None  # the nodes of the whole table that alone may explain others
    scored: bool
    criterion: Criterion
    solver: SolverOptions
    suspects: Sequence[int] | Array = ()  # the nodes of the whole table that seem to be dense hubs

    @property
    def adaptive(self) -> bool:
        """Whether the evidence chooses the edges too. A given lambda keeps the paper's meaning."""
        return self.scored and self.grid == LambdaGrid(None, None, None)

    def find_hubs(self, sample: Sample, workers: Workers) -> Findings:
        with workers.job("Finding hubs", unit=" blocks", grows=True):
            evidence = self.evidence(sample, workers)
        return Findings(evidence, self.rule.rank(evidence, sample.nodes))

    def evidence(self, sample: Sample, workers: Workers) -> Evidence:
        sources = self.candidates
        if sources is not None:
            sources = np.flatnonzero(np.isin(sample.nodes, sources))
        options: dict[str, Any] = {
            "conditional": sample.model.conditional,
            "sources": sources,
            "names": sample.names,
            "run": workers.run,
        }
        if sample.X is None or sample.source is None:
            return gather_from_matrix(sample.moments.R.dense(), sample.n, **options)
        X, tied = score_tied_columns(sample.X, sample.source)
        suspects = np.flatnonzero(np.isin(sample.nodes, self.suspects))
        return gather(X, df=sample.df, already_scored=tied, suspects=suspects, **options)

    def family_for(self, sample: Sample, evidence: Evidence | None, hubs: Array) -> Family:
        """The penalties for a sample, given which nodes of the whole table are hubs."""
        family = self.family.admitting(hubs)
        if not self.adaptive:
            return family
        given = family.edge_weights
        weights = edge_weights(
            evidence or self.evidence(sample, SILENT),
            np.flatnonzero(np.isin(sample.nodes, hubs)),
            sample.spreads,
            None if given is None else weights_on_nodes(given, sample.nodes),
        )
        return replace(family, edge_weights=weights)


class Choice(NamedTuple):
    findings: Findings | None  # None where the penalty chose the hubs
    winner: Trial
    table: pd.DataFrame
    warnings: list[Warning]


def choose(plan: Plan, sample: Sample, folds: Sequence[Fold], workers: Workers) -> Choice:
    grid, tol = plan.grid, plan.solver.tol
    _require_room(plan, sample, len(folds))
    findings = plan.find_hubs(sample, workers) if plan.scored else None
    families = _families(plan, findings, sample, folds, workers)
    wanted_hubs = len(findings.ranking.hubs) if findings else plan.rule.count
    loose = max(tol, min(100 * tol, _LOOSEST_SEARCH_TOL))
    solver = replace(plan.solver, tol=tol if grid.is_listed or plan.adaptive else loose)
    trials = Trials(sample, folds, families, plan.criterion, solver, workers, wanted_hubs)
    with workers.job("Solving" if plan.adaptive or grid.is_fixed else "Choosing penalties"):
        if plan.adaptive:
            trials.measure_empty_graph()
            walks = trials.walk([adaptive_path(trials)])
        else:
            walks = search(trials, grid, scored=plan.scored)
        winner = trials.winner(tol)
    warnings = list(advice(trials, winner, grid, walks, plan.rule.count))
    return Choice(findings, winner, trials.table(winner), warnings)


def _require_room(plan: Plan, sample: Sample, n_folds: int) -> None:
    """Refuse before any work what would be refused after it."""
    if plan.grid == LambdaGrid(None, None, None) and not plan.scored:  # the paths end in dense fits
        other_way = f"leave out {option('hub_selection')}"
        require_dense(sample.p, 4 + 3 * n_folds, "Choosing the hubs by the penalty", other_way)
    if plan.solver.lambda_rank < np.inf:
        job = f"A fit with a finite {option('lambda_rank')}"
        require_dense(sample.p, 16, job, f"set {option('n_factors')} in its place")
    _ = sample.loss


def _families(
    plan: Plan, findings: Findings | None, sample: Sample, folds: Sequence[Fold], workers: Workers
) -> list[Family]:
    """One for the sample and one for each fold, which chooses its edges from its own rows."""
    if findings is None:
        return [plan.family] * (1 + len(folds))
    hubs = findings.ranking.hubs
    whole = plan.family_for(sample, findings.evidence, hubs)
    if not plan.adaptive or not folds:
        return [whole] * (1 + len(folds))
    with workers.job("Choosing each fold's edges", len(folds), " folds"):
        tasks = [partial(plan.family_for, fold.training, None, hubs) for fold in folds]
        return [whole, *workers.run(tasks)]
