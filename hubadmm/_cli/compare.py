"""`hubadmm compare`: the two groups of one table, or two tables."""

from argparse import Namespace
from pathlib import Path

import pandas as pd

from .._estimators import HubDifference
from .._files.request import named
from .._files.table import NothingToDropError
from .._inputs.text import counted
from . import steps
from .messages import tell


def run(arguments: Namespace) -> int:
    data = _stacked(arguments) if arguments.second else steps.read(arguments)
    return steps.analyse(HubDifference, data, arguments)


def _stacked(arguments: Namespace) -> steps.Dataset:
    """Both tables as one, in which a sample is called as in "line 5 of tumour"."""
    paths = arguments.file, arguments.second
    labels = _labels(*paths)
    parts, unused = [], set(arguments.drop)
    for path, label, other in zip(paths, labels, labels[::-1], strict=True):
        drop = {n: n.removesuffix(f" of {label}") for n in arguments.drop}
        drop = {n: name for n, name in drop.items() if not n.endswith(f" of {other}")}
        parts.append(_read(arguments, path, drop))
        unused -= drop.keys()
    if unused:
        raise NothingToDropError(min(unused))
    columns = _shared_columns([part.frame for part in parts], paths)
    _note_pairs(*(part.frame.index for part in parts))
    index = pd.Index(
        f"{part.frame.index.name or ''} {sample} of {label}".lstrip()
        for part, label in zip(parts, labels, strict=True)
        for sample in part.frame.index
    )
    frame = pd.concat([part.frame[columns] for part in parts]).set_axis(index)
    known = [part.covariates for part in parts if part.covariates is not None]
    groups = pd.Categorical(labels, labels).repeat([len(part.frame) for part in parts])
    covariates = pd.concat(known).set_axis(index) if known else None
    return steps.Dataset(frame, covariates, pd.Series(groups, index))


def _labels(first: Path, second: Path) -> list[str]:
    """The shortest of the files' names that tell them apart."""
    if first.exists() and second.exists() and first.samefile(second):
        raise ValueError(f"{first} and {second} are one file. For two groups in it, pass --groups.")
    stems = [path.name.partition(".")[0] for path in (first, second)]
    for labels in (stems, [first.name, second.name], [str(first), str(second)]):
        if all(labels) and labels[0] != labels[1]:
            return labels
    raise ValueError("only one table can come from standard input.")


def _read(arguments: Namespace, path: Path, drop: dict[str, str]) -> steps.Dataset:
    """The names that this table lacks leave `drop`: the other may hold them."""
    while True:
        try:
            return steps.read(arguments, path, drop=list(drop.values()))
        except ValueError as error:
            cause = error.__context__
            if not isinstance(cause, NothingToDropError) or not path.is_file():
                raise
            absent = [given for given, name in drop.items() if name == cause.name]
            if not absent:
                raise
            del drop[absent[0]]


def _shared_columns(frames: list[pd.DataFrame], paths: tuple[Path, Path]) -> pd.Index:
    shared = frames[0].columns.intersection(frames[1].columns, sort=False)
    if len(shared) < 2:
        first, second = (named(frame.columns, 3) for frame in frames)
        raise ValueError(
            f"the tables are matched by their variables' names, but share {len(shared)}: "
            f"{paths[0]} has {first}, and {paths[1]} has {second}. If those are samples, pass "
            "--variables-in-rows."
        )
    for frame, path in zip(frames, paths, strict=True):
        if len(own := frame.columns.difference(shared, sort=False)):
            count = counted(len(own), "variable")
            tell("note", f"left out {count} that only {path} has: {named(own)}")
    return shared


def _note_pairs(first: pd.Index, second: pd.Index) -> None:
    if first.name is None and len(both := first.intersection(second)):
        tell(
            "note",
            f"both tables have {counted(len(both), 'sample')} of the same name ({named(both, 3)}). "
            "Rows are taken as independent: pairs from one subject are not supported",
        )
