"""Text formats that declare their own layout: GCT 1.2 and 1.3, and GEO's series matrix."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

from ..._inputs.text import counted
from ..body import read_body
from ..contents import Contents
from ..layout import Layout
from ..limits import require_shape
from ..request import COVARIATES, IN_ROWS, ReadRequest, Row, filled_span, named, quoted

_GCT_VERSION = re.compile(r"#1[.,]([23])")
_GCT_NULL = ("-666", "-666.0")  # in the metadata of the Connectivity Map's files
_GEO_START = re.compile(r"!(series|sample)_\w+", re.IGNORECASE)
_GEO_BEGIN, _GEO_END = "!series_matrix_table_begin", "!series_matrix_table_end"
_GEO_CHARACTERISTICS = re.compile(r"characteristics(?:_(ch\d))?")

Facts = dict[str, list[str]]


def read_declared(first: Row, rest: Iterator[Row], request: ReadRequest) -> Contents | None:
    """None, and nothing taken from `rest`, unless the first row announces such a format."""
    cells = list(filter(None, first.stripped().cells))
    if len(cells) == 1 and (version := _GCT_VERSION.fullmatch(cells[0])):
        return _gct(version[1], rest, request)
    if _GEO_START.fullmatch(cells[0]):
        return _series_matrix(chain([first], rest), request)
    return None


def _header(rows: Iterator[Row], kind: str) -> Row:
    line, cells = next(rows, Row(0, [])).stripped()
    if filled_span(cells).stop < 2:
        raise ValueError(f"the {kind} holds no table.")
    return Row(line, cells[: filled_span(cells).stop])


def _contents(
    kind: str, header: Row, rows: Iterator[Row], facts: Facts, request: ReadRequest, start: int = 1
) -> Contents:
    """The samples are the columns from `start` on, and `facts` have a cell for each."""
    if not request.variables_in_rows:
        request.note(
            f"the samples of a {kind} are its columns, and are the nodes here; for a network of "
            f"its rows, pass {IN_ROWS}"
        )
    width, described = len(header.cells), header.cells[1:start]
    layout = Layout(header, range(width), width, rows)
    contents = read_body(layout, "\t", replace(request, row_names=True), described)
    contents.is_oriented, columns = True, contents.columns
    for name, cells in facts.items():
        padded = [""] * start + cells + [""] * width
        columns.facts[name] = [padded[at - 1] for at in columns.places] if cells else []
    kept = (request.names, *request.drop)
    skipped = [
        j for j, at in enumerate(columns.places) if at <= start and columns.name(j) not in kept
    ]
    contents.skip(skipped, "annotation")
    return contents


def _gct(version: str, rows: Iterator[Row], request: ReadRequest) -> Contents:
    counts = " ".join(next(rows, Row(0, [])).cells).split()
    if not all(map(str.isdecimal, counts)) or len(counts) not in (2, 4):
        raise ValueError(
            "the second line of a GCT file gives its numbers of rows and of samples (and in "
            "version 1.3 those of their annotations), and this one does not."
        )
    n_rows, n_samples, n_described, n_facts = [*map(int, counts), int(version == "2"), 0][:4]
    require_shape(n_rows, n_samples)
    header, start = _header(rows, "GCT file"), 1 + n_described
    if len(header.cells) != start + n_samples:
        raise ValueError(
            f"the GCT file declares {counted(n_samples, 'sample')} below its first line, but its "
            f"header names {len(header.cells) - start:,}. Correct that count."
        )
    if order := _gct_order(header.cells, version):
        rows = (_reordered(row, order) for row in rows)
        header = _reordered(header, order)
    facts: Facts = {}
    for row in islice(rows, n_facts):
        name, *cells = row.stripped().cells
        wanted = cells[n_described:] if name in request.facts else []
        facts[name] = ["" if cell in _GCT_NULL else cell for cell in wanted]
    if facts:
        request.note(
            f"set aside {counted(n_facts, 'row')} about the samples, for use in {COVARIATES}: "
            + named(facts)
        )
    return _contents("GCT file", header, _gct_rows(rows, n_rows, start), facts, request, start)


def _gct_order(header: list[str], version: str) -> list[int] | None:
    """The columns' right order, if their titles show that they have been moved."""
    titles = [title.lower() for title in header]
    name = next((j for j, title in enumerate(titles) if title in ("name", "id")), 0)
    description = titles.index("description") if "description" in titles else 1
    if version == "2" and name != description and (name, description) != (0, 1):
        return [name, description, *(j for j in range(len(header)) if j not in (name, description))]
    if version == "3" and name == len(header) - 1:
        raise ValueError(
            f"a GCT file starts with its column {quoted(header[name])}. Move it there."
        )
    return None


def _reordered(row: Row, order: Sequence[int]) -> Row:
    if len(row.cells) < len(order):
        return row
    return Row(row.line, [row.cells[j] for j in order] + row.cells[len(order) :])


def _gct_rows(rows: Iterator[Row], n_rows: int, start: int) -> Iterator[Row]:
    count = 0
    for row in rows:
        count += any(row.cells[start:]) or count < n_rows  # a closing remark is no row
        yield row
    if count != n_rows:
        raise ValueError(
            f"the GCT file declares {counted(n_rows, 'row')} below its first line, but holds "
            f"{count:,}. It is cut short, or that count needs correcting."
        )


def _series_matrix(rows: Iterator[Row], request: ReadRequest) -> Contents:
    found: dict[str, Facts] = defaultdict(dict)  # by name, and then by channel
    count = 0
    for row in rows:
        title, *cells = row.stripped().cells
        if title.lower() == _GEO_BEGIN:
            break
        count += 1
        if title.startswith("!Sample_"):
            _add_facts(title.removeprefix("!Sample_"), cells, found, request)
    else:
        raise ValueError(
            f"this GEO file is cut short, or no series matrix: it has no {_GEO_BEGIN}."
        )
    facts: Facts = {}
    for name, channels in found.items():
        # A common reference is the same for all samples, so the plain name means the other channel.
        varying = [cells for cells in channels.values() if len(set(cells)) > 1]
        if len(varying) > 1 and name in request.facts:
            choices = " or ".join(quoted(f"{name}:{channel}") for channel in channels)
            raise ValueError(f"both channels of the samples have a {quoted(name)}. Name {choices}.")
        if len(varying) < 2:
            facts[name] = next(iter(varying or channels.values()))
        for channel, cells in channels.items():
            if len(channels) > 1 or f"{name}:{channel}" in request.facts:
                facts[f"{name}:{channel}"] = cells
    header = _header(rows, "series matrix")
    request.note(f"set aside {counted(count, 'line')} about the series and its samples")
    return _contents("series matrix", header, _series_rows(rows), facts, request)


def _add_facts(title: str, cells: list[str], found: dict[str, Facts], request: ReadRequest) -> None:
    """Characteristics read "name: value". A line may mix names, and a sample may repeat one."""
    is_characteristic = _GEO_CHARACTERISTICS.fullmatch(title)
    channel = is_characteristic[1] or "ch1" if is_characteristic else "ch1"
    for j, cell in enumerate(cells if is_characteristic or title in request.facts else ()):
        name, colon, value = map(str.strip, cell.partition(":"))
        name, value = (name, value) if is_characteristic and colon else (title, cell)
        if cell:
            values = found[name].setdefault(channel, [])
            values += [""] * (len(cells) - len(values))
            values[j] = f"{values[j]}; {value}" if values[j] not in ("", value) else value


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
