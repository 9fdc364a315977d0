"""Draw how a fit was reached: the candidates that were compared, and the gap along a solve."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator, NullFormatter

from ..._inputs.text import counted
from ..view import View

_LAMBDAS = ("lambda1", "lambda2", "lambda3")


def draw_selection(ax: Any, view: View) -> None:
    scores = view.fitted("scores_")
    converged = scores["converged"].astype(bool)
    scored = np.isfinite(scores["score"].astype(float))
    # At fixed lambdas or a given n_hubs there may be no score; the hub count is then the story.
    height = "score" if scored.any() else "n_hubs"
    # The default's candidates often share their edges, and differ only in how far those shrink.
    across = next((key for key in ("n_edges", *_LAMBDAS) if _varies(scores[key])), "n_edges")
    _draw_candidates(ax, scores[converged & scored if scored.any() else converged], across, height)
    if not converged.all():
        failed = scores[~converged]
        ax.plot(  # on the top edge, since their scores mean nothing
            failed[across], np.full(len(failed), 0.97), "x", color="#d1492e",
            transform=ax.get_xaxis_transform(), label=f"did not converge ({len(failed)})",
        )  # fmt: skip
    best = scores[scores["selected"].astype(bool)]
    ax.scatter(
        best[across], best[height], marker="*", s=260, c="#ffc233", edgecolors="black",
        linewidths=0.7, zorder=3,
        label=f"selected: {counted(len(view.hubs), 'hub')}, "
        f"{counted(view.solution.n_edges, 'edge')}",
    )  # fmt: skip
    criterion = f"{view.fitted('criterion_')} criterion"
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=across == "n_edges", min_n_ticks=1))
    ax.set_xlabel(across.removeprefix("n_"))
    ax.set_ylabel(f"{criterion} (lower is better)" if height == "score" else "hubs")
    ax.set_title(f"Selection among {counted(view.n_candidates, 'candidate')}", fontsize=10)
    ax.legend(fontsize=9)


def _varies(column: pd.Series) -> bool:
    return bool(column.nunique() > 1 and np.isfinite(column).all())


def _draw_candidates(ax: Any, scores: pd.DataFrame, across: str, height: str) -> None:
    for moving in _LAMBDAS:
        for _, path in scores.groupby([name for name in _LAMBDAS if name != moving]):
            if len(path) > 1:
                path = path.sort_values(moving)
                ax.plot(path[across], path[height], color="0.8", linewidth=0.8, zorder=1)
    varied = [
        name
        for name in ("n_hubs", "lambda2", "lambda1", "lambda3")
        if name != across and _varies(scores[name])
    ]
    colour = scores[varied[0]] if varied else "#3b7dbf"
    dots = ax.scatter(scores[across], scores[height], c=colour, s=24, zorder=2)
    if varied:
        ticks = MaxNLocator(6, integer=varied[0] == "n_hubs")
        ax.figure.colorbar(dots, ax=ax, label=varied[0].removeprefix("n_"), ticks=ticks)


def draw_convergence(ax: Any, solution: Any, label: str | None) -> None:
    earlier = [step for step in solution.history if step.iteration < solution.n_iter]
    steps = [(step.iteration, step.objective - solution.objective) for step in earlier]
    iterations, surplus = np.array([*steps, (solution.n_iter, 0.0)]).T
    gaps = surplus + solution.gap
    rounding = np.finfo(float).eps * max(abs(solution.objective), np.finfo(float).tiny ** 0.5)
    status = "certified" if solution.converged else "not certified"
    ax.semilogy(
        iterations, np.maximum(gaps, rounding), marker="o", markersize=3,
        label=label or f"{solution.method}: gap {solution.gap:.2g}, {status}",
    )  # fmt: skip
    # Whole powers of ten, of all the lines so far: within one, the ticks would read alike.
    low, high = np.log10(ax.dataLim.intervaly)
    ax.set_ylim(10 ** np.floor(low - 0.1), 10 ** np.ceil(high + 0.1))
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="iteration", ylabel="duality gap")
    ax.grid(visible=True, color="0.9")
    for text in ax.legend(fontsize=9).get_texts():
        text.set_parse_math(False)
