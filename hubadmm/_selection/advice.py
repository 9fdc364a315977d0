"""What a user should hear about a selection, and what to change."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._inputs.advice import either, option
from .._numerics.errors import ConvergenceWarning
from .search import LambdaGrid
from .trials import Trial, Trials, Walk


class SelectionWarning(UserWarning):
    """The selected graph is empty, lies on the edge of its grid, or lacks the hubs asked for."""

    __module__ = "hubadmm"  # its stable path in pickles


def advice(
    trials: Trials,
    winner: Trial,
    grid: LambdaGrid,
    walks: Sequence[Walk],
    n_hubs: int | None,
) -> Iterator[Warning]:
    yield from _on_convergence(trials, winner)
    if n_hubs is not None and winner.n_hubs != n_hubs:
        yield SelectionWarning(
            f"No candidate has exactly {option('n_hubs', n_hubs)}: the nearest has "
            f'{winner.n_hubs}. Leave more of the lambdas "auto", or read the ranking in '
            f"{either('hub_scores_', 'nodes.csv')}."
        )
    if grid.is_fixed:
        return
    if winner.n_edges == 0 and trials.sample.p > 1:
        more = either(
            'try hub_selection="penalty" with criterion="cv"; scores_ lists the candidates',
            "try --criterion cv",
        )
        yield SelectionWarning(
            f"The selected graph is empty: no edge has evidence enough at n = {trials.sample.n}. "
            f"For a denser graph set {option('n_hubs')}, give smaller lambdas, or {more}."
        )
        return
    in_effect = trials.family.simplest(winner.lambdas)
    for name, values, chosen in zip(grid._fields, grid, in_effect, strict=True):
        if values and len(values) > 1 and 0 < chosen < np.inf and chosen in (values[0], values[-1]):
            end, way = ("largest", "larger") if chosen == values[0] else ("smallest", "smaller")
            yield SelectionWarning(
                f"The winner lies on the edge of the grid: {name} = {chosen:.4g} is the {end} "
                f"value listed. Add {way} values, or set {option(name, 'auto')}."
            )
    for name in {w.cut for w in walks if w.cut and w.best.lambdas == winner.lambdas}:
        yield SelectionWarning(
            f"The winner lies on the edge of the grid: the path in {name} was cut at "
            f"{getattr(winner.lambdas, name):.4g}, with {winner.n_edges:,} edges, while the "
            f"criterion still fell. List smaller values of {name} to go on; these data may have no "
            "sparse graph under this model."
        )


def _on_convergence(trials: Trials, winner: Trial) -> Iterator[Warning]:
    rows = list(trials.rows.values())
    failed = [row for row in rows if not row.converged]
    if not winner.converged:
        subject = "The fit is" if len(rows) == 1 else "No candidate converged. The best one is"
        fault = f"its duality gap is {winner.gap:.3g} after {winner.fits[0].n_iter} iterations"
        if winner.fits[0].converged:
            fault = "its fit to a fold did not converge"
        remedy = f"Raise {option('max_iter')}, {option('tol')} or the lambdas."
        if not winner.fits[0].converged and winner.gap <= 2 * winner.fits[0].rounding:
            remedy = (
                f"Rounding allows no less on data so near collinear: raise {option('tol')} or the "
                "lambdas."
            )
        yield ConvergenceWarning(f"{subject} feasible but not certified: {fault}. {remedy}")
    elif failed:
        errors = [row.error for row in failed if row.error is not None]
        where = either(": see the column `converged` of scores_", "")
        remedy = str(errors[0]) if errors else f"Raise {option('max_iter')}."
        yield ConvergenceWarning(
            f"{len(failed)} of {len(rows)} candidates did not converge, and could not win{where}. "
            f"{remedy}"
        )
