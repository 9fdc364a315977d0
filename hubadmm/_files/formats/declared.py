"""Text formats that declare their own layout: GCT 1.2 and 1.3, and GEO's series matrix."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from ..._inputs.text import counted
from ..grid import Facts
from ..limits import require_shape
from ..notes import named
from ..options import Options
from ..rows import Row, filled_span

_GCT_VERSION = re.compile(r"#1[.,]([23])")
_GCT_NULL = ("-666", "-666.0")  # in the metadata of the Connectivity Map's files
_GEO_START = re.compile(r"!(series|sample)_\w+", re.IGNORECASE)
_GEO_BEGIN, _GEO_END = "!series_matrix_table_begin", "!series_matrix_table_end"


@dataclass(frozen=True)
class Declared:
    """A table with named variables in its rows."""

    kind: str
    header: list[str]
    body: Iterator[Row]
    facts: Facts


def declared_table(
    first: Row, rest: Iterator[Row], options: Options, notes: list[str]
) -> Declared | None:
    """None, and nothing taken from `rest`, unless the first row announces such a format."""
    cells = list(filter(None, first.stripped().cells))
    if len(cells) == 1 and (version := _GCT_VERSION.fullmatch(cells[0])):
        return _gct(version[1], rest, options, notes)
    if _GEO_START.fullmatch(cells[0]):
        return _series_matrix(chain([first], rest), options, notes)
    return None


def _gct(version: str, rows: Iterator[Row], options: Options, notes: list[str]) -> Declared:
    n_rows, n_samples, n_row_facts, n_sample_facts = _gct_counts(version, next(rows, None))
    require_shape(n_rows, n_samples)
    header, start = _header(rows, "GCT file"), 1 + n_row_facts
    if len(header) != start + n_samples:
        raise ValueError(
            f"the GCT file declares {counted(n_samples, 'sample')} below its first line, but its "
            f"header names {len(header) - start:,}. Correct that count."
        )
    if n_row_facts:
        notes.append(
            f"skipped {counted(n_row_facts, 'column')} of annotation: {named(header[1:start])}"
        )
    facts = Facts(describe_columns=True)
    for row in islice(rows, n_sample_facts):
        name, *cells = row.stripped().cells
        facts.offered[name] = None
        if name in options.covariates:
            cells = ["" if cell in _GCT_NULL else cell for cell in cells[n_row_facts:]]
            facts.asked_for[name] = _padded(cells, n_samples)
    if facts.offered:
        notes.append(
            f"set aside {counted(n_sample_facts, 'row')} about the samples, for use in "
            f"--covariates: {named(facts.offered)}"
        )
    del header[1:start]
    return Declared("GCT file", header, _gct_rows(rows, n_rows, start), facts)


def _gct_counts(version: str, row: Row | None) -> list[int]:
    """Rows, samples, columns that describe the rows, and rows that describe the samples."""
    words = " ".join(row.cells if row else []).split()
    if not all(map(str.isdecimal, words)) or len(words) not in (2, 4):
        raise ValueError(
            "the second line of a GCT file gives its numbers of rows and of samples (and in "
            "version 1.3 those of their annotations), and this one does not."
        )
    return [*map(int, words), *([1, 0] if version == "2" else [0, 0])][:4]


def _gct_rows(rows: Iterator[Row], n_rows: int, start: int) -> Iterator[Row]:
    count = 0
    for row in rows:
        del row.cells[1:start]
        count += any(row.cells[1:]) or count < n_rows  # a closing remark is no row
        yield row
    if count != n_rows:
        raise ValueError(
            f"the GCT file declares {counted(n_rows, 'row')} below its first line, but holds "
            f"{count:,}. It is cut short, or that count needs correcting."
        )


def _series_matrix(rows: Iterator[Row], options: Options, notes: list[str]) -> Declared:
    facts, count = Facts(describe_columns=True), 0
    for row in rows:
        name, *cells = row.stripped().cells
        if name.lower() == _GEO_BEGIN:
            break
        count += 1
        if name.startswith("!Sample_"):
            _add_sample_facts(name.removeprefix("!Sample_"), cells, facts, options)
    else:
        raise ValueError(
            f"this GEO file is cut short, or no series matrix: it has no {_GEO_BEGIN}."
        )
    header = _header(rows, "series matrix")
    facts.asked_for = {
        name: _padded(cells, len(header) - 1) for name, cells in facts.asked_for.items()
    }
    notes.append(f"set aside {counted(count, 'line')} about the series and its samples")
    return Declared("series matrix", header, _series_rows(rows), facts)


def _add_sample_facts(title: str, cells: list[str], facts: Facts, options: Options) -> None:
    """Characteristics read "name: value", and one line need not give every sample's same name."""
    is_characteristic = title.startswith("characteristics")
    for j, cell in enumerate(cells):
        name, colon, value = cell.partition(":")
        name, value = (
            (name.strip(), value.strip()) if is_characteristic and colon else (title, cell)
        )
        if cell and is_characteristic:
            facts.offered[name] = None
        if cell and name in options.covariates:
            found = facts.asked_for.setdefault(name, [""] * len(cells))
            found[j : j + 1] = [value]


def _series_rows(rows: Iterator[Row]) -> Iterator[Row]:
    for count, row in enumerate(rows):
        if row.cells[0].strip().lower() != _GEO_END:
            yield row
        elif count:
            return
        else:
            raise ValueError(
                "this series matrix describes its samples but holds no values, as is usual for "
                "sequencing. Use the table among the series' supplementary files."
            )
    raise ValueError(f"the series matrix is cut short: it has no {_GEO_END}.")


def _header(rows: Iterator[Row], kind: str) -> list[str]:
    cells = next(rows, Row(0, [])).stripped().cells
    if filled_span(cells).stop < 2:
        raise ValueError(f"the {kind} holds no table.")
    return cells[: filled_span(cells).stop]


def _padded(cells: list[str], count: int) -> list[str]:
    return (cells + [""] * count)[:count]
