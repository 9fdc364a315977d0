"""Draw the candidates that a selection compared."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from ..._inputs.text import counted
from ..view import View

_LAMBDAS = ("lambda1", "lambda2", "lambda3")


def draw_selection(ax: Any, view: View) -> None:
    scores = view.fitted("scores_")
    converged = scores["converged"].astype(bool)
    scored = np.isfinite(scores["score"].astype(float))
    # At fixed lambdas or a given n_hubs there may be no score; the hub count is then the story.
    height = "score" if scored.any() else "n_hubs"
    _draw_candidates(ax, scores[converged & scored if scored.any() else converged], height)
    if not converged.all():
        failed = scores[~converged]
        ax.plot(  # on the top edge, since their scores mean nothing
            failed["n_edges"], np.full(len(failed), 0.97), "x", color="#d1492e",
            transform=ax.get_xaxis_transform(), label=f"did not converge ({len(failed)})",
        )  # fmt: skip
    best = scores[scores["selected"].astype(bool)]
    ax.scatter(
        best["n_edges"], best[height], marker="*", s=260, c="#ffc233", edgecolors="black",
        linewidths=0.7, zorder=3,
        label=f"selected: {counted(len(view.hubs), 'hub')}, "
        f"{counted(view.solution.n_edges, 'edge')}",
    )  # fmt: skip
    criterion = f"{view.fitted('criterion_')} criterion"
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    ax.set(xlabel="edges", ylabel=f"{criterion} (lower is better)" if height == "score" else "hubs")
    ax.set_title(f"Selection among {counted(len(scores), 'candidate')}", fontsize=10)
    ax.legend(fontsize=9)


def _draw_candidates(ax: Any, scores: pd.DataFrame, height: str) -> None:
    for moving in _LAMBDAS:
        for _, path in scores.groupby([name for name in _LAMBDAS if name != moving]):
            if len(path) > 1:
                path = path.sort_values(moving)
                ax.plot(path["n_edges"], path[height], color="0.8", linewidth=0.8, zorder=1)
    varied = [
        name
        for name in ("n_hubs", "lambda2", "lambda1", "lambda3")
        if scores[name].nunique() > 1 and np.isfinite(scores[name]).all()
    ]
    colour = scores[varied[0]] if varied else "#3b7dbf"
    dots = ax.scatter(scores["n_edges"], scores[height], c=colour, s=24, zorder=2)
    if varied:
        ticks = MaxNLocator(6, integer=varied[0] == "n_hubs")
        ax.figure.colorbar(dots, ax=ax, label=varied[0].removeprefix("n_"), ticks=ticks)
