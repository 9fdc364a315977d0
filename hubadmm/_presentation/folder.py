"""The folder of results that `export.save` and the command write."""

import importlib.util
import io
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from .._inputs.text import printable
from .page.document import page_bytes
from .summary import summary
from .tables import edge_table, factor_tables, hub_table, node_table, numbered_edges, target_table
from .view import View
from .writing.files import write_files
from .writing.graphml import graphml_bytes
from .writing.spreadsheet import as_text, csv_bytes, for_spreadsheets

FILES = (
    *("summary.txt", "hubs.csv", "nodes.csv", "edges.csv"),
    *("ranked_targets.csv", "hub_targets.gmt", "factor_loadings.csv", "factor_scores.csv"),
    *("network.graphml", "network.png", "report.html"),
)
_PAIRS_SAVED = 100_000  # as many as the DREAM5 challenge scored, and about 4 MB


def save(view: View, folder: Path) -> list[Path]:
    cells = for_spreadsheets(view)
    contents: dict[str, Iterable[bytes]] = {
        "summary.txt": [f"{summary(view, None)}\n".replace("\n", os.linesep).encode()],
        "hubs.csv": csv_bytes(hub_table(cells).reset_index()),
        "nodes.csv": csv_bytes(node_table(cells).reset_index()),
        "edges.csv": csv_bytes(edge_table(cells)),
    }
    if (targets := target_table(cells, _PAIRS_SAVED)) is not None:
        contents["ranked_targets.csv"] = csv_bytes(targets)
        contents["hub_targets.gmt"] = _gene_sets(view.respelled(printable))
    if view.fitted("n_factors_"):
        loadings, scores = factor_tables(cells)
        contents["factor_loadings.csv"] = csv_bytes(loadings)
        contents["factor_scores.csv"] = csv_bytes(scores.assign(row=scores["row"].map(as_text)))
    contents["network.graphml"] = graphml_bytes(view)
    if importlib.util.find_spec("matplotlib") is not None:  # an install may have left it out
        contents["network.png"] = _picture(view)
    contents["report.html"] = page_bytes(view)
    if not folder.is_dir():
        os.makedirs(os.path.realpath(folder), exist_ok=True)  # it may be a link to nothing yet
    # What this run does not write is removed, so that two runs never mix.
    stale = [folder / name for name in FILES if name not in contents]
    write_files({folder / name: content for name, content in contents.items()}, stale)
    return [folder / name for name in contents]


def _gene_sets(view: View) -> Iterator[bytes]:
    """GMT: a line for each hub, with its name, a description and its neighbours, between tabs."""
    ends = numbered_edges(view)[["source", "target"]].to_numpy()
    neighbours = pd.Series(ends[:, ::-1].ravel()).groupby(ends.ravel())
    for hub in view.hubs:
        members = [view.names[j] for j in neighbours.get_group(hub)]
        description = "hubadmm targets, strongest first"
        yield ("\t".join([view.names[hub], description, *members]) + "\n").encode()


def _picture(view: View) -> Iterator[bytes]:
    from matplotlib.figure import Figure  # without pyplot, no window system is touched

    from .drawing.network import draw_network

    figure, picture = Figure(figsize=(8, 8.4), layout="constrained"), io.BytesIO()
    draw_network(figure.subplots(), view)
    figure.savefig(picture, format="png", dpi=200)
    yield picture.getvalue()
