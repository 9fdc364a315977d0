"""Read a table as people save it, and say what was skipped or assumed on the way.

A file passes through `source` (unpacking) and one of the `formats` to its `contents`, and then to
a `table` or a `matrix`. Text and workbooks come as rows, whose `layout` the first few show.
"""

import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import pandas as pd

from .._inputs.names import as_label
from .._inputs.text import printable, unique_names
from .._tables.transforms import TRANSFORMS
from . import annotations, formats, summaries, table
from .contents import Contents
from .matrix import to_matrix
from .request import MATRIX, ReadRequest
from .samples import SampleFacts
from .source import File, as_path, open_source


def read_table(
    path: File,
    *,
    variables_in_rows: bool = False,
    names: str | None = None,
    drop: str | Iterable[str] = (),
    keep: str | Iterable[str] = (),
    missing_codes: float | str | Iterable[float | str] = (),
    levels: Sequence[str] | Sequence[Sequence[str]] = (),
    binary: bool = False,
    covariates: File | Iterable[File] = (),
    groups: File | None = None,
    hub_candidates: File | Iterable[str] | None = None,
    top_variance: int | None = None,
    variance_after: str | None = None,
    matrix: bool = False,
    verbose: bool = True,
    **layout: Any,
) -> pd.DataFrame:
    """Read a file into a data frame with one row for each sample, as the command does.

    The file may be delimited text, an xlsx workbook, GCT, a GEO series matrix, Parquet or h5ad,
    and may be packed by gzip, bzip2, xz or zip. Its content decides, not its extension. Titles,
    totals and columns of annotation are left out, each with a note. Where a file can be read in
    two ways, the error names the option that settles it.

    Parameters
    ----------
    path : str or path
        The file, or "-" for standard input.
    variables_in_rows : bool, default False
        Each row of the file is a variable, as in a table of genes.
    names : str, optional
        The column that names the rows, such as gene symbols. In an h5ad file, the column of `var`
        that names the variables.
    drop, keep : str or list of str, default ()
        Rows and columns to leave out, and ones to read although they look like annotation.
    missing_codes : number, str or list of them, default ()
        Values that stand for "missing".
    levels : list of str, or list of such lists, default ()
        Answers as words, from the lowest to the highest. They are read as 1, 2, 3 and so on.
    binary : bool, default False
        Keep columns of two words, such as yes and no, as categories for `HubBinaryNetwork`.
    covariates : str, path or list of them, default ()
        Columns, facts that the file gives of its samples, or a file with one row for each sample.
        They become the last columns. "batch:category" reads numbers as labels.
    groups : str or path, optional
        The same for the samples' groups, which become the very last column. "samples.csv:arm"
        takes one column of a file.
    hub_candidates : path or list of str, optional
        A list of names, or the file that holds it. `top_variance` keeps these variables too.
    top_variance : int, optional
        Keep so many variables of highest variance, and none that is constant.
    variance_after : {"log1p", "clr", "rank", "difference"}, optional
        Compare the variances after this transform. The values are returned as they were.
    matrix : bool, default False
        The file is a correlation or covariance matrix, or one triangle. It is returned whole.
    verbose : bool, default True
        Print the notes to standard error.
    **layout
        What the reader otherwise finds out by itself: `header_line` (from 1, or 0 for no header),
        `row_names` (whether the first column holds them), `separator` (one character), `decimal`
        ("." or ","), `encoding`, `sheet`, and `diagonal` (whether a triangle holds it).

    Returns
    -------
    pandas.DataFrame
        Its `attrs["notes"]` lists what was skipped or assumed. Where they were asked for,
        `attrs["covariates"]` and `attrs["groups"]` name those columns, and
        `attrs["hub_candidates"]` lists the candidates. Samples without names are labelled by
        their line in the file.

    Raises
    ------
    ValueError
        If the file is faulty or ambiguous.
    MemoryError
        If it is too large. That is found before it is parsed.

    Examples
    --------
    >>> import hubadmm, pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "genes.csv")
    >>> _ = path.write_text("gene;Length;a;b;c\\nTP53;900;1,5;2;4\\nEGFR;700;3;0,5;1\\n")
    >>> table = hubadmm.read_table(path, variables_in_rows=True, verbose=False)
    >>> table
       TP53  EGFR
    a   1.5   3.0
    b   2.0   0.5
    c   4.0   1.0
    >>> table.attrs["notes"][1]
    "skipped 1 column of annotation: 'Length'; keep=[...] reads one as data"
    """
    asked = SampleFacts(_listed(covariates), groups)
    scales = [levels] if levels and isinstance(levels[0], str) else levels
    request = ReadRequest(
        variables_in_rows,
        binary,
        names,
        drop=tuple(map(as_label, _listed(drop))),
        keep=tuple(map(as_label, _listed(keep))),
        missing_codes=tuple(c if isinstance(c, str) else float(c) for c in _listed(missing_codes)),
        levels=tuple(tuple(map(str, _listed(scale))) for scale in scales),
        facts=asked.names,
        top_variance=top_variance,
        **_checked(layout, top_variance, variance_after),
    )
    if matrix and (covariates or groups or top_variance or missing_codes or levels):
        raise ValueError(f"With {MATRIX} the file has no samples to select, describe or recode.")
    if isinstance(hub_candidates, str | os.PathLike):
        request = replace(request, candidates=formats.read_list(as_path(hub_candidates), request))
    elif hub_candidates is not None:
        request = replace(request, candidates=(list(map(as_label, hub_candidates)),))
    asked.read_sheets(request)
    beside: dict[str, Any] = {}
    with open_source(as_path(path)) as source:
        if matrix:
            frame = to_matrix(formats.read_parts(source, request), request)
        else:
            frame, beside = _table(formats.read_contents(source, request), asked)
    attributes: dict[str, Any] = {"notes": request.notes}
    if request.candidates:
        attributes["hub_candidates"] = request.candidates_among(frame.columns)
    if top_variance is not None:
        frame = table.most_variable(frame, variance_after, request)
    for role, columns in beside.items():
        titles = unique_names([*frame.columns, *columns])[frame.shape[1] :]
        added = pd.DataFrame(columns).set_axis(titles, axis=1).set_axis(frame.index)
        frame = pd.concat([frame, added], axis=1)
        attributes[role] = titles[0] if role == "groups" else titles
    frame.attrs = attributes
    for note in request.notes if verbose else ():
        print(f"hubadmm: note: {printable(note)}", file=sys.stderr)
    return frame


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _checked(layout: dict[str, Any], count: Any, transform: Any) -> dict[str, Any]:
    def is_whole(value: Any, least: int) -> bool:
        return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least

    rules: dict[str, tuple[Any, str]] = {
        "header_line": (lambda value: is_whole(value, 0), "a line's number, or 0"),
        "row_names": (lambda value: isinstance(value, bool), "True or False"),
        "diagonal": (lambda value: isinstance(value, bool), "True or False"),
        "separator": (
            lambda v: isinstance(v, str) and len(v) == 1 and v not in '"\r\n',
            "one character",
        ),
        "decimal": (lambda value: value in (".", ","), '"." or ","'),
        "encoding": (lambda value: isinstance(value, str), "a name"),
        "sheet": (lambda value: isinstance(value, str), "a name"),
        "top_variance": (lambda value: is_whole(value, 2), "a whole number >= 2"),
        "variance_after": (lambda value: value in TRANSFORMS, f"one of {TRANSFORMS}"),
    }
    for name, value in (layout | {"top_variance": count, "variance_after": transform}).items():
        if name not in rules:
            raise TypeError(f"read_table() got an unexpected keyword argument {name!r}")
        if value is not None and not rules[name][0](value):
            raise ValueError(f"{name} must be {rules[name][1]}, not {value!r}.")
    return layout


def _table(contents: Contents, asked: SampleFacts) -> tuple[pd.DataFrame, dict[str, Any]]:
    table.name_rows(contents)
    annotations.skip_named(contents)
    summaries.skip_by_numbers(contents)
    dropped = table.set_aside(contents)
    asked.require_known(contents)
    table.clean(contents)
    beside = asked.columns(contents)
    return table.as_frame(contents, dropped), beside
