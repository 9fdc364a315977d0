"""From a sample to its hubs, its penalty and the fit there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from .._numerics.linalg import Array
from .._numerics.memory import require_dense
from .._penalty.weights import weights_on_nodes
from .adaptive import adaptive_path
from .advice import advice
from .criteria import Criterion
from .evidence import HubRule, Links, Ranking, edge_weights, find_links
from .penalties import Family
from .resampling import Fold
from .samples import Sample
from .search import LambdaGrid, search
from .trials import SolverOptions, Trial, Trials
from .workers import Workers

_LOOSEST_SEARCH_TOL = 1e-6


@dataclass(frozen=True)
class Plan:
    """What the user asked for. With `scored`, the hub scores decide which nodes may be hubs."""

    grid: LambdaGrid
    family: Family
    rule: HubRule
    scored: bool
    criterion: Criterion
    solver: SolverOptions

    @property
    def adaptive(self) -> bool:
        """Whether the evidence chooses the edges too. A given lambda keeps the paper's meaning."""
        return self.scored and self.grid == LambdaGrid(None, None, None)

    def links(self, sample: Sample, workers: Workers) -> Links:
        return find_links(sample, self.rule.known(sample.nodes), workers)

    def family_for(self, sample: Sample, links: Links | None, hubs: Array) -> Family:
        """The penalties for a sample, given which nodes of the whole table are hubs."""
        family = self.family.admitting(hubs) if self.scored else self.family
        if not self.adaptive:
            return family
        given = family.edge_weights
        weights = edge_weights(
            links or self.links(sample, Workers(1, False)),
            np.flatnonzero(np.isin(sample.nodes, hubs)),
            sample.spreads,
            None if given is None else weights_on_nodes(given, sample.nodes),
        )
        return replace(family, edge_weights=weights)


@dataclass(frozen=True)
class Choice:
    ranking: Ranking
    winner: Trial
    table: pd.DataFrame
    warnings: list[Warning]


def choose(plan: Plan, sample: Sample, folds: Sequence[Fold], workers: Workers) -> Choice:
    grid, tol = plan.grid, plan.solver.tol
    if grid == LambdaGrid(None, None, None) and not plan.scored:  # the paths end in dense fits
        require_dense(sample.p, 4 + 3 * len(folds), "Choosing the hubs by the penalty")
    _ = sample.loss  # so that a job too large for it is refused before any work
    ranking, families = _evidence(plan, sample, folds, workers)
    loose = max(tol, min(100 * tol, _LOOSEST_SEARCH_TOL))
    search_tol = tol if grid.is_listed or plan.adaptive else loose
    wanted_hubs = len(ranking.hubs) if plan.scored else plan.rule.count
    solver = replace(plan.solver, tol=search_tol)
    trials = Trials(sample, folds, families, plan.criterion, solver, workers, wanted_hubs)
    with workers.job("Solving" if plan.adaptive or grid.is_fixed else "Choosing penalties"):
        if plan.adaptive:
            walks = trials.walk([adaptive_path(trials)])
        else:
            walks = search(trials, grid, scored=plan.scored)
        winner = trials.winner(tol)
    warnings = list(advice(trials, winner, grid, walks, plan.rule.count))
    return Choice(ranking, winner, trials.table(winner), warnings)


def _evidence(
    plan: Plan, sample: Sample, folds: Sequence[Fold], workers: Workers
) -> tuple[Ranking, list[Family]]:
    """The ranking, and a family for the sample and for each fold, which chooses its own edges."""
    with workers.job("Finding hubs", unit=" blocks", grows=True):
        links = plan.links(sample, workers)
        ranking = plan.rule.rank(links, sample.nodes)
        whole = plan.family_for(sample, links, ranking.hubs)
        if not plan.adaptive:
            return ranking, [whole] * (1 + len(folds))
        tasks = [partial(plan.family_for, fold.training, None, ranking.hubs) for fold in folds]
        return ranking, [whole, *workers.run(tasks)]
