"""Draw a sparse matrix so that no entry vanishes between pixels."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from scipy import sparse
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.spatial.distance import squareform

from ..._inputs.text import counted
from ..facts import group_names
from ..view import Floats, Indices, View
from .labels import LITERAL, shortened

_MAX_CELLS = 200
_TIGHTEST_NAMES = 6.0  # points


def draw_heatmap(ax: Any, view: View, part: str) -> None:
    view, hubs = view.respelled(shortened), np.asarray(view.solution.hubs, dtype=np.intp)
    remark = ""
    if part == "V" and len(hubs) == 0 and view.solution.n_edges:
        part, remark = "theta", "V is zero, as no node has a hub's edges, so this shows theta\n"
    matrix = sparse.csr_array(getattr(view.solution, f"{part}_sparse"))
    matrix = matrix - sparse.diags_array(matrix.diagonal())
    matrix.eliminate_zeros()
    p = view.solution.p
    title = f"V: {counted(len(hubs), 'non-zero column')}"
    if part != "V":
        title = f"{part}: {counted(matrix.nnz // 2, 'edge')}, diagonal left out"
    title += "" if view.solution.converged else " (not certified)"
    if view.compares_groups:
        title += "\nthe precision matrix in {1} minus that in {0}".format(*group_names(view))
    ax.set_title(remark + title, fontsize=10, **LITERAL)
    if matrix.nnz == 0:
        ax.set_axis_off()
        ax.text(0.5, 0.5, f"{part} has no edge to draw.", ha="center", transform=ax.transAxes)
        return

    if part == "Z" or len(hubs) == 0:
        order, how = _by_closeness(matrix), "neighbours together"
    else:
        order, how = _by_hub(view, hubs), "hubs first"
    rows = order[np.diff(matrix.indptr)[order] > 0]
    columns = hubs if part == "V" else rows
    image = _pooled(sparse.coo_array(matrix[rows][:, columns]))
    limit = np.quantile(np.abs(image[image != 0]), 0.97)
    picture = ax.imshow(
        np.ma.masked_equal(image, 0), cmap=_colours(view), vmin=-limit, vmax=limit,
        interpolation="nearest", extent=(-0.5, len(columns) - 0.5, len(rows) - 0.5, -0.5),
        aspect="auto" if part == "V" else "equal",
    )  # fmt: skip
    pooled = "" if image.shape == (len(rows), len(columns)) else " (the largest in each cell)"
    ax.figure.colorbar(picture, ax=ax, shrink=0.6, extend="both", label=f"entry of {part}{pooled}")

    shown = f"{len(rows):,} of " * (len(rows) < p) + f"{counted(p, 'variable')}, {how}"
    ax.set(xlabel="hubs, by falling degree" if part == "V" else shown, ylabel=shown)
    ax.figure.draw_without_rendering()  # to learn how much room there is for names
    across, down = ax.bbox.size * 72 / ax.figure.dpi
    _name_ticks(ax.xaxis, [view.names[j] for j in columns], across, rotation=90)
    _name_ticks(ax.yaxis, [view.names[j] for j in rows], down, rotation=0)


def _colours(view: View) -> Any:
    """Blue where two variables go together, as in the network. White is kept for an exact zero."""
    is_precision = view.measure in ("partial_correlation", "difference")
    levels = np.concatenate([np.linspace(0.0, 0.34, 64), np.linspace(0.66, 1.0, 64)])
    return ListedColormap(colormaps["RdBu_r" if is_precision else "RdBu"](levels))


def _by_closeness(matrix: sparse.csr_array) -> Indices:
    """Clusters of strong ties side by side or, past the size for that, a narrow band."""
    tied = np.flatnonzero(np.diff(matrix.indptr))
    if len(tied) > _MAX_CELLS:
        return reverse_cuthill_mckee(matrix, symmetric_mode=True)
    ties = squareform(abs(matrix[tied][:, tied]).toarray(), checks=False)
    return tied[leaves_list(linkage(ties.max() - ties, "average", optimal_ordering=True))]


def _by_hub(view: View, hubs: Indices) -> Indices:
    """The hubs, then the other nodes grouped by the hub that each is tied to most."""
    links = abs(view.solution.theta_sparse[:, hubs])
    tie = links.max(axis=1).toarray().ravel()
    group = np.where(tie > 0, np.ravel(links.argmax(axis=1)), len(hubs))
    order = np.lexsort((-tie, group))
    return np.concatenate([hubs, order[~np.isin(order, hubs)]])


def _pooled(matrix: sparse.coo_array) -> Floats:
    """The matrix on a coarser grid, where each cell shows its entry of largest size."""
    shape = tuple(min(size, _MAX_CELLS) for size in matrix.shape)
    cells = tuple(matrix.coords[k].astype(np.intp) * shape[k] // matrix.shape[k] for k in (0, 1))
    highest, lowest = np.zeros((2, *shape))
    np.maximum.at(highest, cells, matrix.data)
    np.minimum.at(lowest, cells, matrix.data)
    return np.where(highest >= -lowest, highest, lowest)


def _name_ticks(axis: Any, names: list[str], length: float, *, rotation: int) -> None:
    """Name every variable if there is room, and otherwise an even sample."""
    stride = 1
    if len(names) * _TIGHTEST_NAMES > length:
        stride = int(np.ceil(len(names) * 2 * _TIGHTEST_NAMES / length))
        axis.set_label_text(f"{axis.get_label_text()} (one in {stride} named)")
    labels = names[::stride]
    size = min(9.0, 0.9 * length / len(labels)) if stride == 1 else 7.5
    axis.set_ticks(range(0, len(names), stride), labels, size=size, rotation=rotation, **LITERAL)
