"""What the commands share: read, fit, print, write."""

import errno
import os
from argparse import Namespace
from collections.abc import Callable
from operator import methodcaller
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import export
from .._files import read_table
from .._files.request import ReadRequest
from .._files.samples import is_file
from .._files.table import most_variable
from .._inputs.advice import stage
from .._inputs.text import counted
from .._presentation.folder import FILES
from .._presentation.writing.destinations import destination
from .messages import UsageError, show, tell

_NOT_CERTIFIED = 3
_READING = (
    *("variables_in_rows", "names", "drop", "keep", "missing_codes", "levels", "covariates"),
    *("groups", "hub_candidates", "diagonal", "row_names", "header_line", "separator", "decimal"),
    *("encoding", "sheet"),
)
_FITTING = (
    *("lambda1", "lambda2", "lambda3", "lambda_rank", "n_hubs", "n_factors", "hub_candidates"),
    *("missing", "correlation", "transform", "standardize", "criterion", "n_subsamples"),
    *("reference", "alpha", "n_permutations", "ridge", "n_jobs", "random_state", "tol", "max_iter"),
)
# From these sizes on, a run takes long enough for its stages to be worth a line each.
_LARGE_FILE, _MANY_VARIABLES, _MANY_CELLS = 2**25, 1000, 10**6


class Dataset(NamedTuple):
    frame: pd.DataFrame
    covariates: pd.DataFrame | None = None
    groups: pd.Series | None = None


def require_writable(arguments: Namespace) -> None:
    """Fail before the fit and not after it."""
    folder = arguments.out
    if folder is None:
        return
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise OSError(errno.ENOTDIR, "--out needs a folder, and this is a file", str(existing))
    if not os.access(existing, os.W_OK | os.X_OK):
        raise OSError(errno.EACCES, "no permission to write here", str(existing))
    groups = [arguments.groups, arguments.groups.rpartition(":")[0]] if arguments.groups else []
    given = [arguments.file, arguments.second, arguments.hub_candidates]
    sources = [path for path in given if isinstance(path, Path)]
    sources += map(Path, filter(is_file, arguments.covariates + groups))
    for target in (folder / name for name in FILES):
        for source in sources:
            is_linked = source.exists() and target.exists() and source.samefile(target)
            if is_linked or os.path.realpath(source) == os.path.realpath(target):
                raise ValueError(f"--out {folder} would overwrite the input, {source}.")
        destination(target)  # which refuses a folder or a read-only file


def read(arguments: Namespace, path: Path | None = None, **changed: Any) -> Dataset:
    """FILE, or either table of a comparison, with some options `changed` for it."""
    require_writable(arguments)
    path, voice = path or arguments.file, arguments.voice
    voice.is_long |= path.is_file() and path.stat().st_size > _LARGE_FILE
    stage(f"reading {path}")
    frame = read_table(
        path,
        binary=arguments.model == "binary",
        matrix=arguments.samples is not None,
        top_variance=None if arguments.second else arguments.top_variance,
        variance_after=arguments.transform,
        verbose=False,
        **{name: vars(arguments)[name] for name in _READING} | changed,
    )
    about, frame.attrs = frame.attrs, {}
    for note in about["notes"]:
        tell("note", note)
    arguments.hub_candidates = about.get("hub_candidates")  # a pipe cannot be read again
    groups = frame.pop(about["groups"]) if "groups" in about else None
    if "covariates" not in about:
        return Dataset(frame, None, groups)
    return Dataset(frame.drop(columns=about["covariates"]), frame[about["covariates"]], groups)


def analyse(
    estimator: type,
    data: Dataset,
    arguments: Namespace,
    report: Callable[[Any], str] = methodcaller("summary"),
) -> int:
    """Fit, print the `report` of the fit, write, and return the exit status."""
    voice = arguments.voice
    given = {name: value for name in _FITTING if (value := vars(arguments)[name]) is not None}
    for name in given.keys() - estimator().get_params():
        raise UsageError(f"{voice.flags[name]} does not apply to this model")
    if arguments.second and arguments.top_variance:  # of both tables together
        listed = (arguments.hub_candidates or [],)
        request = ReadRequest(top_variance=arguments.top_variance, candidates=listed)
        data = data._replace(frame=most_variable(data.frame, arguments.transform, request))
        for note in request.notes:
            tell("note", note)
    if arguments.missing is None:
        _require_complete(data, arguments)
    frame, model = data.frame, estimator(**given)
    voice.sample_noun = frame.index.name
    voice.is_long |= frame.shape[1] >= _MANY_VARIABLES or frame.size >= _MANY_CELLS
    stage(f"fitting {counted(frame.shape[1], 'variable')}")
    if arguments.samples is not None:
        model.fit_covariance(frame, arguments.samples)
    else:
        beside = {} if data.covariates is None else {"covariates": data.covariates}
        model.fit(frame, data.groups, **beside)
    text = report(model)
    try:
        show(text)
    except OSError:  # a full disk there must not lose the fit
        _write(model, arguments.out)
        raise
    _write(model, arguments.out)
    return 0 if model.solution_.converged else _NOT_CERTIFIED


def _require_complete(data: Dataset, arguments: Namespace) -> None:
    parts = [frame for frame in (data.frame, data.covariates) if frame is not None]
    missing = np.hstack([frame.isna().to_numpy() for frame in parts])
    if not missing.any():
        return
    names = [name for frame in parts for name in frame.columns]
    source = " and ".join(str(path) for path in (arguments.file, arguments.second) if path)
    for j in np.flatnonzero(missing.all(axis=0)):
        raise ValueError(f"{source}: {names[j]!r} has no values. Leave it out with --drop.")
    sample, variable = np.unravel_index(missing.argmax(), missing.shape)
    index = data.frame.index
    place = f"{index.name} {index[sample]}" if index.name else f"sample {index[sample]!r}"
    other = "mode" if arguments.model == "binary" else "pairwise"
    raise ValueError(
        f"{source}: {counted(int(missing.sum()), 'missing value')} in "
        f"{counted(int(missing.any(axis=0).sum()), 'variable')}, the first in "
        f"{names[variable]!r} ({place}). Pass --missing drop (keeps "
        f"{int((~missing.any(axis=1)).sum()):,} of {len(index):,} samples) or --missing {other}."
    )


def _write(model: Any, folder: Path | None) -> None:
    if folder is None:
        return
    stage(f"writing to {folder}")
    written = [path.name for path in export.save(model, folder)]
    tell("note", f"wrote {', '.join(written)} to {folder}")
    tell("note", f"open {folder / 'report.html'} in a browser to explore the network")
