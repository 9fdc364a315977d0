"""Turn a grid into the data frame that an estimator takes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._inputs.names import node_names
from .._inputs.text import counted
from .._numerics.linalg import Array
from . import annotations, covariates
from .dropping import drop_from_grid, drop_nodes
from .grid import Grid
from .lexicon import NUMBER, blocks, codes
from .notes import named, quoted
from .numbers import is_date, is_missing, is_missing_number
from .options import Options
from .triangles import refuse_matrix


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame  # one row a sample, by its name or else its line or column in the file
    notes: list[str]
    covariates: pd.DataFrame | None = None


def to_table(
    grid: Grid, sheet: dict[str, list[str]] | None, options: Options, notes: list[str]
) -> Table:
    later = drop_from_grid(grid, options.drop, notes)
    found = covariates.take_covariates(grid, options)
    covariates.require_known({*found.cells, *(sheet or ())}, grid, options)
    _require_data(grid)
    _apply_missing_codes(grid, options, notes)
    annotations.skip_words(grid, options, notes)
    _require_data(grid)
    if sheet is not None:
        covariates.add_sample_sheet(found, sheet, grid, options, notes)
    adjusters = covariates.as_frame(found, grid, options, notes)
    if not options.allow_text:
        refuse_matrix(grid.values)
    frame = drop_nodes(_frame(grid, options, notes), later)
    if options.variables_in_rows:
        annotations.note_doubtful_samples(grid, options, notes)
    return Table(frame, notes, None if adjusters is None else adjusters.set_axis(frame.index))


def _require_data(grid: Grid) -> None:
    if not grid.values.size:
        raise ValueError("no data is left once the names and the dropped parts are set aside.")


def _apply_missing_codes(grid: Grid, options: Options, notes: list[str]) -> None:
    for code in options.missing_codes:
        count, word = 0, grid.lexicon.flags(code.__eq__) if isinstance(code, str) else None
        for block in blocks(grid.values):
            found = block == code if word is None else word[codes(block)]
            block[found] = np.nan
            count += int(found.sum())
        spelled = quoted(code) if isinstance(code, str) else f"{code:.15g}"
        notes.append(f"read {spelled} as missing, in {counted(count, 'cell')}")


def _frame(grid: Grid, options: Options, notes: list[str]) -> pd.DataFrame:
    samples = grid.values.T if options.variables_in_rows else grid.values
    given = grid.row_names if options.variables_in_rows else grid.header
    names = _variable_names(given, samples.shape[1], notes)
    wordy = grid.lexicon.wordy(grid.values, is_missing_number, rows=options.variables_in_rows)
    texts = {j: _as_answers(grid, samples[:, j], j, options) for j in wordy}
    for block in blocks(grid.values):
        block[np.isnan(block)] = np.nan  # whichever word said so
    index = _sample_labels(grid, options)
    if not texts:
        return pd.DataFrame(samples, index, names, copy=False)
    columns = {name: texts.get(j, samples[:, j]) for j, name in enumerate(names)}
    return pd.DataFrame(columns, index, copy=False)


def _as_answers(grid: Grid, values: Array, j: int, options: Options) -> Any:
    """A variable's words as categories, where the model takes them. Else its first is refused."""
    found, cells = np.unique(codes(values), return_inverse=True)
    words = ["" if code == NUMBER else grid.lexicon.words[code] for code in found]
    levels = sorted(word for word in words if not is_missing(word))
    if options.allow_text and found[0] != NUMBER and not all(map(is_date, levels)):
        ranks = {word: rank for rank, word in enumerate(levels)}
        return pd.Categorical.from_codes(np.array([ranks.get(w, -1) for w in words])[cells], levels)
    grid.lexicon.mark.refuse_mixed()
    bad = np.flatnonzero(np.array([not is_missing_number(word) for word in words])[cells])
    place = grid.place(j, bad[0]) if options.variables_in_rows else grid.place(bad[0], j)
    advice = _advice(len(bad) < len(values) / 2, len(levels), options)
    raise ValueError(f"{place}: {quoted(words[cells[bad[0]]])} is not a finite number. {advice}")


def _advice(is_slip: bool, n_levels: int, options: Options) -> str:
    part = "row" if options.variables_in_rows else "column"
    if is_slip:
        return f"Correct it, pass it to --missing-codes if it means missing, or --drop the {part}."
    if options.allow_text:
        return f"Leave out a {part} of text with --drop."
    text = f"Leave out the {part} with --drop, or adjust for it with --covariates."
    return "For a table of two-level answers pass --model binary. " * (n_levels == 2) + text


def _variable_names(given: list[str] | None, p: int, notes: list[str]) -> list[str]:
    if given is None:
        notes.append("the variables have no names, so they are called x0, x1, ...")
        return [f"x{j}" for j in range(p)]
    names = list(node_names(given))
    changed = [new for old, new in zip(given, names, strict=True) if not old or len(new) > len(old)]
    if changed:
        notes.append(
            f"renamed {counted(len(changed), 'variable')} whose name was empty or repeated: "
            + named(changed)
        )
    return names


def _sample_labels(grid: Grid, options: Options) -> pd.Index:
    """What the user can find in the file: the samples' names, if they tell the samples apart."""
    names = grid.header if options.variables_in_rows else grid.row_names
    if names and all(names) and len(set(names)) == len(names):
        return pd.Index(names, dtype=object)
    if options.variables_in_rows:
        return pd.Index(grid.columns, name="column")
    return pd.Index(grid.lines, name=grid.line_noun)
