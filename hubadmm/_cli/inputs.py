"""From the flags to the table that is fitted."""

import os
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from .._files import Options, Table, read_matrix, read_table
from .._inputs import frames
from .._inputs.text import counted
from .._tables.transforms import transformed
from .arguments import UsageError
from .messages import tell

_ANSWERS = {"yes": True, "no": False, None: None}
_CATEGORY = ":category"
_CELLS_AT_ONCE = 2**21


def files(arguments: Namespace) -> list[Path]:
    return [path for path in (arguments.file, _sample_sheet(arguments)) if path is not None]


def read(arguments: Namespace) -> Table:
    reader = read_table if arguments.samples is None else read_matrix
    table = reader(arguments.file, _options(arguments))
    for note in table.notes:
        tell("note", note)
    return table


def _sample_sheet(arguments: Namespace) -> Path | None:
    """Among the covariates, a name with a dot or a slash is a file if there is such a file."""
    paths = [Path(word) for word in arguments.covariates if set(word) & {".", "/", os.sep}]
    sheets = [path for path in paths if path.exists() and not path.is_dir()]
    if len(sheets) > 1:
        raise UsageError("--covariates takes only one file")
    return sheets[0] if sheets else None


def _options(arguments: Namespace) -> Options:
    sheet = _sample_sheet(arguments)
    names = [word for word in arguments.covariates if Path(word) != sheet]
    return Options(
        variables_in_rows=arguments.variables_in_rows,
        allow_text=arguments.model == "binary",
        encoding=arguments.encoding,
        separator=arguments.separator,
        decimal={"point": ".", "comma": ",", None: None}[arguments.decimal],
        sheet=arguments.sheet,
        header_line=arguments.header_line,
        row_names=_ANSWERS[arguments.row_names],
        diagonal=_ANSWERS[arguments.diagonal],
        drop=tuple(arguments.drop),
        keep=tuple(arguments.keep),
        missing_codes=tuple(arguments.missing_codes),
        covariates=tuple(name.removesuffix(_CATEGORY) for name in names),
        categorical=tuple(n.removesuffix(_CATEGORY) for n in names if n.endswith(_CATEGORY)),
        sample_sheet=sheet,
        top_variance=arguments.top_variance,
    )


def top_variance(table: Table, count: int, transform: str | None) -> Table:
    """The columns of highest variance, in the order of the file."""
    frame, after = table.frame, ""
    if count >= frame.shape[1]:
        tell("note", f"--top-variance {count} keeps all {frame.shape[1]:,} variables")
        return table
    numbers = frame if frame.select_dtypes("category").empty else frame.apply(_coded)
    values = numbers.to_numpy(float)
    if transform not in (None, "rank"):  # all ranks have one variance
        values, after = (
            transformed(values, transform, frames.Table.of(frame)),
            f" after {transform}",
        )
    blocks = np.array_split(values, values.size // _CELLS_AT_ONCE + 1, axis=1)
    variance = np.concatenate([pd.DataFrame(block).var().to_numpy(float) for block in blocks])
    kept = np.sort(np.argsort(-variance, kind="stable")[:count])
    tell("note", f"kept the {count:,} variables of highest variance{after}, of {frame.shape[1]:,}")
    return replace(table, frame=frame.iloc[:, kept])


def _coded(column: pd.Series) -> pd.Series:
    is_text = isinstance(column.dtype, pd.CategoricalDtype)
    return column.cat.codes.where(column.notna()) if is_text else column


def require_complete(table: Table, arguments: Namespace) -> None:
    parts = [frame for frame in (table.frame, table.covariates) if frame is not None]
    missing = np.hstack([frame.isna().to_numpy() for frame in parts])
    if not missing.any():
        return
    names = [name for frame in parts for name in frame.columns]
    for j in np.flatnonzero(missing.all(axis=0)):
        raise ValueError(f"{arguments.file}: {names[j]!r} has no values. Leave it out with --drop.")
    sample, variable = np.unravel_index(missing.argmax(), missing.shape)
    index = table.frame.index
    place = f"{index.name} {index[sample]}" if index.name else f"sample {index[sample]!r}"
    other = "mode" if arguments.model == "binary" else "pairwise"
    raise ValueError(
        f"{arguments.file}: {counted(int(missing.sum()), 'missing value')} in "
        f"{counted(int(missing.any(axis=0).sum()), 'variable')}, the first in "
        f"{names[variable]!r} ({place}). Pass --missing drop (keeps "
        f"{int((~missing.any(axis=1)).sum()):,} of {len(index):,} samples) or --missing {other}."
    )
