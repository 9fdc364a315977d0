"""What changes when the whole fit is repeated on random parts of the rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._inputs.advice import option
from .._numerics.errors import ConvergenceWarning
from .._numerics.linalg import Array
from .choice import Plan
from .penalties import Lambdas
from .samples import Sample
from .workers import SILENT, Workers

_CENTRAL = (0.025, 0.975)


@dataclass(frozen=True)
class Stability:
    hub_frequency: Array
    edge_frequency: csr_array
    strength_interval: Array
    influence_interval: Array
    n_failed: int

    def warnings(self, n_subsamples: int) -> Iterator[Warning]:
        if self.n_failed:
            yield ConvergenceWarning(
                f"{self.n_failed} of {n_subsamples} subsamples gave no certified fit, and are left "
                f"out of the frequencies. Raise {option('max_iter')} or {option('subsample_size')}."
            )


class _Refit(NamedTuple):
    hubs: Array
    edges: csr_array  # their values in the model's measure, in both directions


def stability(
    plan: Plan, sample: Sample, subsets: list[Array], lambdas: Lambdas, workers: Workers
) -> Stability:
    """Refit at the chosen lambdas. Where evidence chooses hubs or edges, each has its own."""
    refit = partial(_refit, plan, sample, lambdas)
    results = workers.run([partial(refit, rows) for rows in subsets])
    fits, p = [result for result in results if result is not None], sample.p
    if not fits:
        unknown = np.full((2, p, 2), np.nan)
        return Stability(
            np.full(p, np.nan), csr_array((p, p)), unknown[0], unknown[1], len(results)
        )
    edges = sum(((fit.edges != 0).astype(float) for fit in fits), csr_array((p, p)))
    edges.data /= len(fits)
    return Stability(
        np.bincount(np.concatenate([fit.hubs for fit in fits]), minlength=p) / len(fits),
        edges,
        np.quantile([abs(fit.edges).sum(axis=1) for fit in fits], _CENTRAL, axis=0).T,
        np.quantile([fit.edges.sum(axis=1) for fit in fits], _CENTRAL, axis=0).T,
        len(results) - len(fits),
    )


def _refit(plan: Plan, sample: Sample, lambdas: Lambdas, rows: Array) -> _Refit | None:
    """None if the fit is not certified."""
    part, shape = sample.subset(rows), (sample.p, sample.p)
    if part is None:
        return _Refit(np.zeros(0, int), csr_array(shape))
    nodes, hubs, family = part.nodes, None, plan.family
    if plan.scored:
        evidence = plan.evidence(part, SILENT)
        hubs = nodes[plan.rule.rank(evidence, nodes).hubs]
        family = plan.family_for(part, evidence, hubs)
    fit = plan.solver.fit(part, family.penalty(lambdas, nodes, part.weight / sample.weight))
    if isinstance(fit, Exception) or not fit.converged:
        return None
    theta = fit.theta_sparse.tocoo()
    i, j, entries = (field[theta.row != theta.col] for field in (theta.row, theta.col, theta.data))
    values = part.model.edge_values(fit.theta_sparse, i, j, entries)
    edges = csr_array((values, (nodes[i], nodes[j])), shape=shape)
    return _Refit(nodes[fit.hubs] if hubs is None else hubs, edges)
