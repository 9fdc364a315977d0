"""Carry a fitted network on to a browser, SciPy, NetworkX, Cytoscape, Gephi or a spreadsheet.

Every function takes a fitted estimator or a `Solution`, and forms no p x p array. The writers
go through symbolic links and pipes, keep an existing file's mode, and change nothing if they fail.
"""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ._numerics.extras import require_extra
from ._presentation import folder as _folder
from ._presentation import tables
from ._presentation.page.document import page_bytes
from ._presentation.view import View
from ._presentation.writing.files import write_files
from ._presentation.writing.graphml import graphml_bytes

if TYPE_CHECKING:
    import networkx

__all__ = ["save", "to_networkx", "to_sparse", "write_graphml", "write_html"]


def to_sparse(fit: Any, values: str = "weight") -> csr_array:
    """Give the network as a symmetric adjacency matrix, with a zero diagonal.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The network to convert.
    values : str, default="weight"
        "weight" for the entries of theta, or "adjacency" for ones. The Gaussian model also has
        "partial_correlation", the covariance model "correlation", and a comparison of two groups
        "difference".

    Returns
    -------
    scipy.sparse.csr_array of shape (p, p)
        Its rows and columns are in the order of the data.

    Examples
    --------
    >>> import hubadmm
    >>> fit = hubadmm.hgl([[1, 0.5], [0.5, 1]], 0.2)
    >>> hubadmm.export.to_sparse(fit, "partial_correlation").toarray().round(2)
    array([[0. , 0.3],
           [0.3, 0. ]])
    """
    view = View.of(fit)
    rows, columns, weights, measured = view.links
    choices = {"weight": weights, "adjacency": np.ones(len(rows)), view.measure: measured}
    if values not in choices:
        raise ValueError(
            f"values must be one of {', '.join(map(repr, choices))} for the "
            f"{view.solution.model} model, not {values!r}."
        )
    upper = csr_array((choices[values], (rows, columns)), shape=(view.solution.p,) * 2)
    return csr_array(upper + upper.T)


def to_networkx(fit: Any, *, names: Iterable[str] | None = None) -> "networkx.Graph[str]":
    """Give the network as an undirected NetworkX graph. This needs the `graph` extra.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The network to convert.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables, as in `hubadmm.report.node_table`.

    Returns
    -------
    networkx.Graph
        All variables, by name, in the order of the data. Nodes and edges carry the columns of
        `hubadmm.report.node_table` and `hubadmm.report.edge_table`. `weight` has a sign, which
        the NetworkX algorithms that read it as a length do not expect.

    Examples
    --------
    >>> import hubadmm
    >>> fit = hubadmm.hgl([[1, 0.5], [0.5, 1]], 0.2)
    >>> list(hubadmm.export.to_networkx(fit, names=["a", "b"]).edges)
    [('a', 'b')]
    """
    graph: networkx.Graph[str] = require_extra("networkx", "graph", "to_networkx").Graph()
    view = View.of(fit, names)
    for node in tables.node_table(view).sort_index().to_dict("records"):
        if pd.isna(node.get("stand_in_for", "")):
            del node["stand_in_for"]
        graph.add_node(node.pop("name"), **node)
    for edge in tables.edge_table(view).to_dict("records"):
        graph.add_edge(edge.pop("source"), edge.pop("target"), **edge)
    return graph


def write_graphml(
    fit: Any, path: str | os.PathLike[str], *, names: Iterable[str] | None = None
) -> None:
    """Write the graph of `to_networkx` as GraphML, for Cytoscape or Gephi.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The network to write.
    path : str or path
        The file. One that ends in .gz, .bz2, .xz or .zip is compressed.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables, as in `hubadmm.report.node_table`. Characters that XML
        forbids are spelled out, as in ``\\x1b``, and a name that then repeats another is numbered.
    """
    write_files({Path(path): graphml_bytes(View.of(fit, names))})


def write_html(
    fit: Any, path: str | os.PathLike[str], *, names: Iterable[str] | None = None
) -> None:
    """Write a page to explore the fit: one file that opens offline.

    It has the network, the ranked hubs and how well they repeat, the tables, the warnings, the
    settings and the certificate. Of a large network it draws the hubs' neighbourhoods, and says so.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The network to show.
    path : str or path
        The file. One that ends in .gz, .bz2, .xz or .zip is compressed.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables, as in `hubadmm.report.node_table`.
    """
    write_files({Path(path): page_bytes(View.of(fit, names))})


def save(
    fit: Any, folder: str | os.PathLike[str], *, names: Iterable[str] | None = None
) -> list[Path]:
    """Write the summary, the tables, the figure and the page, as `hubadmm fit --out` does.

    The files are summary.txt, hubs.csv, nodes.csv, edges.csv, network.graphml, network.png and
    report.html. A fit that ranks targets adds ranked_targets.csv and hub_targets.gmt, and one
    with hidden factors factor_loadings.csv and factor_scores.csv. They replace those of an earlier
    run all together, or not at all.

    Parameters
    ----------
    fit : fitted estimator or Solution
        The network to save.
    folder : str or path
        It is made if it does not exist.
    names : sequence, mapping or Series of str, default=None
        Other names for the variables, as in `hubadmm.report.node_table`. In the CSV files, a name
        that a spreadsheet would run as a formula gets a leading apostrophe.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    Examples
    --------
    >>> import tempfile
    >>> import hubadmm
    >>> fit = hubadmm.hgl([[1, 0.5], [0.5, 1]], 0.2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in hubadmm.export.save(fit, folder)][:4]
    ['summary.txt', 'hubs.csv', 'nodes.csv', 'edges.csv']
    """
    return _folder.save(View.of(fit, names), Path(folder))
