"""Turn the contents of a file into the data frame that an estimator takes."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._inputs import frames
from .._inputs.advice import option
from .._inputs.names import node_names
from .._inputs.text import counted
from .._numerics.linalg import Array
from .._tables.transforms import transformed
from . import annotations, answers
from .cells import is_missing
from .contents import Contents
from .lexicon import blocks, codes
from .request import DROP, ReadRequest, named, quoted
from .triangles import refuse_matrix

_PLACE = re.compile(r"(column|line|row) (\d{1,18})")
_MADE_UP = re.compile(r"x\d+|.* \(\d+\)|.*[^\x00-\x7f].*")  # or changed by normalizing
_VALUE_TITLE = re.compile(r"value|abundance|counts?|expression|intensity|response|score|tpm", re.I)
_WIDEST_LONG_TABLE = 40
_MOST_REPLICATES = 4
_MOST_MEASURES = 6  # as a share has: open, high, low, close, adjusted close and volume
_PIVOT = "Pivot it to the wide form, with one row for each sample and one column for each variable"
_CELLS_AT_ONCE = 2**21


class NothingToDropError(ValueError):
    def __init__(self, name: str) -> None:
        words = f"{option('drop')} {quoted(name)}: no column or row of data has that name."
        super().__init__(words)
        self.name = name


def set_aside(contents: Contents) -> list[str]:
    """Take out what is dropped, and the samples' facts. Return the names that are yet to drop."""
    request, rows, columns = contents.request, contents.rows, contents.columns
    across, down, later = [], [], []
    for name in request.drop:
        found = columns.positions([name]), rows.positions([name])
        if all(found):
            request.note(f"{option('drop')} {quoted(name)} leaves out both a column and a row")
        elif not any(found) and (place := _PLACE.fullmatch(name)):
            margin = columns if place[1] == "column" else rows
            found[margin is rows].extend(np.flatnonzero(margin.places == int(place[2])))
        if not any(found) and name != contents.corner:
            later.append(name if _MADE_UP.fullmatch(name) else refuse_unknown(name))
        across += found[0]
        down += found[1]
    contents.remove(columns, across)
    contents.remove(rows, down)
    variables, facts = contents.variables, contents.samples.facts
    asked_for = variables.positions(name for name in request.facts if not facts.get(name))
    for j in asked_for:
        facts[variables.name(j)] = contents.lexicon.texts(contents.by_sample[:, j], request.decimal)
    contents.remove(variables, asked_for)
    return later


def refuse_unknown(name: str) -> str:
    raise NothingToDropError(name)


def name_rows(contents: Contents) -> None:
    """By the column that the user names, or by one of identifiers if the first column is data."""
    request, rows, columns = contents.request, contents.rows, contents.columns
    title = annotations.names_column(columns.names, request)
    if title is None or title == contents.corner or (rows.names and request.names is None):
        return
    at = columns.positions([title])[:1]
    if not at:
        if request.names is None:
            return
        offered = named([name for name in columns.names or () if name], 20)
        raise ValueError(f"{option('names', title)}: there is no such column among {offered}.")
    column = contents.values[:, at[0]]
    cells = contents.lexicon.texts(column)
    if request.names is None:
        if len(set(cells)) <= len(cells) / 2 or not (np.isnan(column).all() or title == "Group"):
            return
        request.note(f"took the column {quoted(title)} as row names ({quoted(cells[0])}, ...)")
    rows.names, contents.corner = [cell or rows.name(i) for i, cell in enumerate(cells)], title
    contents.remove(columns, at)


def clean(contents: Contents) -> None:
    """Read codes and answers, and leave out the columns that are no data."""
    request = contents.request
    _require_data(contents)
    for code in request.missing_codes:
        count, word = 0, contents.lexicon.flags(code.__eq__) if isinstance(code, str) else None
        for block in blocks(contents.values):
            found = block == code if word is None else word[codes(block)]
            block[found] = np.nan
            count += int(found.sum())
        spelled = quoted(code) if isinstance(code, str) else f"{code:.15g}"
        request.note(f"read {spelled} as missing, in {counted(count, 'cell')}")
    _refuse_long_table(contents)
    answers.code_answers(contents)
    annotations.skip_words(contents)
    _require_data(contents)
    names = contents.rows.names or []
    if len(contents.columns) == 1 and len(set(names)) < len(names):
        _refuse_as_long("the rows repeat their names, beside one column of values")
    answers.refuse_choices(contents)
    if not request.binary:
        refuse_matrix(contents.values)


def _require_data(contents: Contents) -> None:
    if not contents.values.size:
        raise ValueError("no data is left once the names and the dropped parts are set aside.")


def _refuse_long_table(contents: Contents) -> None:
    """Two columns whose pairs tell the lines apart, and hardly anything else that varies freely."""
    n, width = contents.values.shape
    if width > _WIDEST_LONG_TABLE:
        return
    titles = [contents.columns.name(j) for j in range(width)]
    headings = [
        quoted(t) if t else f"value in column {contents.columns.heading(j)}"
        for j, t in enumerate(titles)
    ]
    columns = [column.view(np.int64) for column in contents.values.T]
    are_words = list(contents.lexicon.count(contents.values, lambda w: not is_missing(w)) > n / 2)
    if contents.rows.names:
        titles, are_words = [contents.corner, *titles], [True, *are_words]
        headings.insert(0, quoted(contents.corner) if contents.corner else "name")
        columns.insert(0, np.array(contents.rows.names, object))
    of_variables = list(map(annotations.titles_variables, titles))
    are_labels = np.logical_or(are_words, of_variables)
    if not are_labels.any():
        return
    coded = [pd.factorize(column)[0] for column in columns]
    sizes = [column.max() + 1 for column in coded]

    def repeats(a: int, b: int) -> NDArray[np.intp]:
        """How many lines each pair of values has."""
        return np.bincount(pd.factorize(coded[a] * sizes[b] + coded[b])[0])

    for a, b in combinations([j for j, size in enumerate(sizes) if 3 <= size <= n / 3], 2):
        if not (are_labels[a] or are_labels[b]) or sizes[a] * sizes[b] * _MOST_REPLICATES < n:
            continue
        lines, is_titled = repeats(a, b), of_variables[a] or of_variables[b]
        if lines.min() < lines.max() or lines[0] > (_MOST_REPLICATES if is_titled else 1):
            continue
        others = (j for j in range(len(coded)) if j not in (a, b))
        free = [j for j in others if all(len(repeats(k, j)) > sizes[k] for k in (a, b))]
        is_titled = is_titled or any(_VALUE_TITLE.fullmatch(titles[j]) for j in free)
        sign = f"it has a line for each {headings[a]} and {headings[b]}"
        if 0 < len(free) <= (3 if is_titled else 1):
            _refuse_as_long(sign)
        if 0 < len(free) <= _MOST_MEASURES:
            contents.request.note(f"this may be a long table: {sign}. {_PIVOT}, if so")
            return


def _refuse_as_long(sign: str) -> None:
    raise ValueError(f"this is a long table: {sign}. {_PIVOT}.")


def as_frame(contents: Contents, dropped: list[str]) -> pd.DataFrame:
    """One row a sample, by its name if those tell the samples apart, else by its place."""
    samples, data = contents.samples, contents.by_sample
    names = variable_names(contents.variables.names, data.shape[1], contents.request)
    words = answers.categories(contents)
    annotations.note_doubts(contents)
    for block in blocks(contents.values):
        block[np.isnan(block)] = np.nan  # whichever word said so
    if samples.names and all(samples.names) and len(set(samples.names)) == len(samples):
        index = pd.Index(samples.names, dtype=object)
    else:
        index = pd.Index(samples.places, name=samples.noun)
    if words:
        columns = {name: words.get(j, data[:, j]) for j, name in enumerate(names)}
        frame = pd.DataFrame(columns, index, copy=False)
    else:
        frame = pd.DataFrame(data, index, names, copy=False)
    dropped = [name if name in frame.columns else refuse_unknown(name) for name in dropped]
    return frame.drop(columns=dropped) if dropped else frame


def variable_names(given: list[str] | None, p: int, request: ReadRequest) -> list[str]:
    names = list(node_names(given or [""] * p))
    if given is None:
        request.note("the variables have no names, so they are called x0, x1, ...")
    elif changed := [b for a, b in zip(given, names, strict=True) if not a or len(b) > len(a)]:
        count = counted(len(changed), "variable")
        request.note(f"renamed {count} whose name was empty or repeated: {named(changed)}")
    return names


def most_variable(frame: pd.DataFrame, transform: str | None, request: ReadRequest) -> pd.DataFrame:
    """The columns of highest variance and the candidates for hubs, in the order of the file."""
    count, p = request.top_variance or 0, frame.shape[1]
    numbers = frame if frame.select_dtypes("category").empty else frame.apply(_coded)
    values = numbers.to_numpy(float)
    # Constant columns go first: under clr they would vary, with the rows' depth.
    varying = np.flatnonzero(np.fmax.reduce(values) > np.fmin.reduce(values))
    if len(varying) < p:
        request.note(f"left out {counted(p - len(varying), 'constant or empty variable')}")
    if count >= len(varying):
        request.note(f"{option('top_variance', count)} keeps all {len(varying):,} variables")
        return frame if len(varying) == p else frame.iloc[:, varying]
    chosen, after = values if len(varying) == p else values[:, varying], ""
    if transform not in (None, "rank"):  # all ranks have one variance
        names = frames.Table.of(frame if len(varying) == p else frame.iloc[:, varying])
        chosen, after = transformed(chosen, transform, names), f" after {transform}"
    parts = np.array_split(chosen, chosen.size // _CELLS_AT_ONCE + 1, axis=1)
    variance = np.concatenate([pd.DataFrame(part).var().to_numpy(float) for part in parts])
    kept = frame.columns[varying].isin(request.candidates_among(frame.columns))
    kept[np.argsort(-variance, kind="stable")[:count]] = True
    n_more = int(kept.sum()) - count
    more = f", and {counted(n_more, 'further candidate')} for hubs" if n_more else ""
    request.note(f"kept the {count:,} variables of highest variance{after}, of {p:,}{more}")
    if transform == "clr":
        _refuse_emptied(values[:, varying[kept]], frame.index, count)
    return frame.iloc[:, varying[kept]]


def _coded(column: pd.Series) -> pd.Series:
    is_text = isinstance(column.dtype, pd.CategoricalDtype)
    return column.cat.codes.where(column.notna()) if is_text else column


def _refuse_emptied(counts: Array, samples: pd.Index, count: int) -> None:
    noun = f"{samples.name} " if samples.name else ""
    if emptied := [f"{noun}{name}" for name in samples[~counts.any(axis=1)]]:
        raise ValueError(
            f"{option('top_variance', count)} keeps no variable with a count in "
            f"{counted(len(emptied), 'sample')} ({named(emptied)}), so clr has no ratios to take "
            f"there. Keep more variables, or leave out such samples with {DROP}."
        )
