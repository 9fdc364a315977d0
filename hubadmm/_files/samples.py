"""What is known of the samples: covariates and groups, from the table, its file or a sheet."""

import os
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._inputs.advice import option
from .._inputs.text import counted
from .cells import is_missing, is_missing_number, is_number
from .contents import Contents
from .formats import SampleSheet, read_sample_sheet
from .lexicon import Lexicon
from .request import CODES, ReadRequest, listed, named, quoted
from .source import File, as_path

_CATEGORY = ":category"
_FEW_LEVELS = 10  # up to so many whole numbers may well be labels


def is_file(word: File) -> bool:
    """Among names of columns, one with a dot or a slash is a file if there is such a file."""
    if not isinstance(word, str):
        return True
    path = as_path(word)
    return bool(set(word) & {".", "/", os.sep}) and os.path.exists(path) and not path.is_dir()


class SampleFacts:
    """The covariates and the groups that were asked for."""

    def __init__(self, covariates: list[File], groups: File | None) -> None:
        self._files = [as_path(word) for word in covariates if is_file(word)]
        if len(self._files) > 1:
            raise ValueError(f"{option('covariates')} takes only one file.")
        words = [str(word) for word in covariates if not is_file(word)]
        self.covariates = [word.removesuffix(_CATEGORY) for word in words]
        self.categorical = {w.removesuffix(_CATEGORY) for w in words if w.endswith(_CATEGORY)}
        file, _, title = str(groups).rpartition(":")
        self._groups_file, self.groups = None, None if groups is None else str(groups)
        if groups is not None and is_file(groups):
            self._groups_file, self.groups = as_path(groups), None
        elif is_file(file):
            self._groups_file, self.groups = as_path(file), title
        in_table = [self.groups] if self.groups and not self._groups_file else []
        self.names = (*self.covariates, *in_table)

    def read_sheets(self, request: ReadRequest) -> None:
        """Before the table, which may take long."""
        self._sheet = read_sample_sheet(self._files[0], request) if self._files else None
        self._groups = self._groups_file and read_sample_sheet(self._groups_file, request)

    def require_known(self, contents: Contents) -> None:
        """While the columns of text, among which a misspelt name may be, are still there."""
        for name in self.names:
            if not (self._sheet and name in self._sheet.columns):
                _require_known(
                    contents, name, "covariates" if name in self.covariates else "groups"
                )

    def columns(self, contents: Contents) -> dict[str, dict[str, pd.Series]]:
        request, found = contents.request, {}
        offered = _matched(self._sheet, contents) if self._sheet else {}
        own = {name: cells for name, cells in contents.samples.facts.items() if cells}
        for name in set(self.names) - own.keys() - offered.keys():
            raise ValueError(f"{quoted(name)} holds the samples' names, and tells nothing of them.")
        groups = None
        if self._groups:
            groups = _groups_in(self._groups, self.groups, contents)
        elif self.groups:
            groups = _labels((offered | own)[self.groups], request).rename(self.groups)
        # A sheet gives all its columns, unless some are named.
        is_named = any(name in offered and name not in own for name in self.covariates)
        others = [name for name in offered if not is_named and name != getattr(groups, "name", 0)]
        categorical = self.categorical | contents.categorical
        if columns := {
            name: _covariate(name, (offered | own)[name], name in categorical, request)
            for name in (*self.covariates, *others)
        }:
            found["covariates"] = columns
            request.note(f"covariates: {', '.join(map(_described, columns, columns.values()))}")
        return found if groups is None else found | {"groups": {str(groups.name): groups}}


def _require_known(contents: Contents, name: str, parameter: str) -> None:
    facts, in_rows = contents.samples.facts, contents.request.variables_in_rows
    if facts.get(name):
        return
    others = [*(contents.variables.names or ()), *facts]
    if alike := [other for other in others if other.casefold() == name.casefold()]:
        advice = f" Is it {quoted(alike[0])}?"
    elif facts:
        advice = f" Of its samples, this file gives {named(facts, 20)}."
    else:
        advice = " Give a row of the table, or a file with one row for each sample." * in_rows
    raise ValueError(
        f"{option(parameter)} {quoted(name)}: no {'row' if in_rows else 'column'} or file has that "
        f"name.{advice}"
    )


def _matched(sheet: SampleSheet, contents: Contents) -> dict[str, list[str]]:
    """The sheet's columns, but for that of the names, with a cell for each sample."""
    (path, columns), request = sheet, contents.request
    names, n = contents.samples.names, len(contents.samples)
    wanted, n_rows = set(names or []), len(next(iter(columns.values())))

    def evidence(title: str) -> tuple[bool, bool, int]:
        """Whether it has most of the names, whether it looks like names, and how many it has."""
        distinct = set(columns[title])
        are_names = len(distinct) == n_rows and not is_number(columns[title][0])
        count = len(wanted & distinct)
        return count > n / 2, are_names and title not in request.facts, count

    key = max(columns, key=evidence)
    cells = columns[key]
    if not (names and any(evidence(key)[:2])):
        if n_rows != n:
            raise ValueError(
                f"{path} has {counted(n_rows, 'row')} for {counted(n, 'sample')}, and no column "
                "of their names."
            )
        request.note(f"matched the rows of {path} to the samples by their order")
        return {title: cells for title, cells in columns.items() if title}
    rows = {cell: i for i, cell in enumerate(cells)}
    if absent := [name for name in names if name not in rows]:
        raise ValueError(
            f"{path} has no row for {counted(len(absent), 'sample')}: {named(absent)}. Its column "
            f"{quoted(key)} has {named(cells[:3])}, ..."
        )
    if twice := [cell for i, cell in enumerate(cells) if cell in wanted and rows[cell] != i]:
        raise ValueError(f"{path} has several rows for {named(twice)}.")
    titles = [title for title in columns if title and title != key]
    return {title: [columns[title][rows[name]] for name in names] for title in titles}


def _groups_in(sheet: SampleSheet, title: str | None, contents: Contents) -> pd.Series:
    """The column that is named, or else the only one, or the only one with two labels."""
    columns = sheet.columns
    heads = list(columns)
    if heads[-1] and heads[-1] in columns[heads[-1]]:  # a title that recurs below is a label
        titles = [f"column {k}" for k in range(1, len(heads))] + ["group"]
        columns = {new: [old, *columns[old]] for new, old in zip(titles, heads, strict=True)}
    columns = _matched(SampleSheet(sheet.path, columns), contents)
    found = {name: _labels(cells, contents.request).rename(name) for name, cells in columns.items()}
    fitting = [name for name in found if len(found) == 1 or found[name].nunique() == 2]
    if title in found or (title is None and len(fitting) == 1):
        return found[title or fitting[0]]
    offered = [f"{quoted(n)} ({counted(cells.nunique(), 'label')})" for n, cells in found.items()]
    raise ValueError(
        f"{sheet.path} has the columns {listed(offered, shown=20) or 'of names alone'}. Say which "
        f"holds the two groups, as in {option('groups', f'{sheet.path}:COLUMN')}."
    )


def _labels(cells: Sequence[str], request: ReadRequest) -> pd.Series:
    """Categories, with the missing values and their codes as gaps."""
    coded = {code if isinstance(code, str) else f"{code:.15g}" for code in request.missing_codes}
    found = [None if is_missing(c) or coded & {c, c.removesuffix(".0")} else c for c in cells]
    return pd.Series(found, dtype=object).astype("category")


def _covariate(
    name: str, cells: list[str], is_categorical: bool, request: ReadRequest
) -> pd.Series:
    """Numbers, or categories if it has words or was declared so."""
    lexicon = Lexicon(request.decimal)
    values = lexicon.convert(cells, lambda _: f"in the covariate {quoted(name)}")
    lexicon.settle(values[:, None], ReadRequest())
    coded = np.isin(values, [code for code in request.missing_codes if not isinstance(code, str)])
    levels = _labels(["" if gap else cell for cell, gap in zip(cells, coded, strict=True)], request)
    words = [cell for cell in levels[np.isnan(values)].dropna() if not is_missing_number(cell)]
    if not is_categorical and not words:
        return pd.Series(np.where(coded | np.isnan(values), np.nan, values))
    if not is_categorical and len(set(values[~np.isnan(values)])) > _FEW_LEVELS:
        raise ValueError(
            f"the covariate {quoted(name)} has numbers and {quoted(words[0])}. Correct that, pass "
            f"it to {CODES}, or write {name}:category if they are all labels."
        )
    return levels


def _described(name: str, column: pd.Series) -> str:
    count = column.nunique()
    if isinstance(column.dtype, pd.CategoricalDtype):
        return f"{quoted(name)} ({counted(count, 'level')})"
    if 2 < count <= _FEW_LEVELS and (column.dropna() % 1 == 0).all():
        return f"{quoted(name)} (a number; if its {count} values are labels, write {name}:category)"
    return f"{quoted(name)} (a number)"
