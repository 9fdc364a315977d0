"""Know a file's format by its first bytes, and hand it to the reader of that format."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from .._inputs.names import node_names
from .body import read_body
from .formats.declared import Declared, declared_table
from .formats.delimited import delimited_rows
from .formats.h5ad import read_h5ad
from .formats.parquet import read_parquet
from .grid import Grid
from .header import is_comment
from .layout import Layout, filled_rows, find_layout, from_line
from .limits import require_growth
from .matrix import Parts
from .matrix_rows import matrix_parts
from .options import Options
from .rows import Row, take_head
from .source import ZIP, Source
from .triangles import refuse_triangle

_BINARY_READERS = {b"PAR1": read_parquet, b"\x89HDF\r\n\x1a\n": read_h5ad}
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it, or pipe it in from zstdcat",
    b"$FL2": "an SPSS file. Save it as xlsx or CSV",
    b"ARROW1": "a Feather file. Save it as Parquet",
    b"%%MatrixMarket": "a Matrix Market file, which has no names. Save it as h5ad",
}


def read_grid(source: Source, options: Options, notes: list[str]) -> Grid:
    grid = _binary_grid(source, options, notes)
    if grid is not None:
        return grid
    rows, separator = _rows(source, options, notes)
    first = next(rows)
    declared = None if options.header_line else declared_table(first, rows, options, notes)
    if declared is not None:
        if not options.variables_in_rows:
            notes.append(
                f"the samples of a {declared.kind} are its columns, and are the nodes here; for "
                "a network of its rows, pass --variables-in-rows"
            )
        return _declared_grid(declared, options, notes)
    head = take_head(chain([first], rows))
    if not options.allow_text:
        refuse_triangle(head)
    return read_body(find_layout(head, rows, options, notes), separator, options, notes)


def read_parts(source: Source, options: Options, notes: list[str]) -> Parts:
    grid = _binary_grid(source, replace(options, drop=()), notes)
    if grid is not None:
        return Parts.of(grid)
    rows, _ = _rows(source, options, notes)
    first = next(rows)
    declared = declared_table(first, rows, options, notes)
    if declared is not None:
        return Parts.of(_declared_grid(declared, replace(options, drop=()), notes))
    return matrix_parts(take_head(chain([first], rows)), rows, options, notes)


def read_sample_sheet(source: Source, options: Options, notes: list[str]) -> dict[str, list[str]]:
    """The columns of a small table of text, under the titles in its first row."""
    rows, _ = _rows(source, Options(encoding=options.encoding), notes)
    cells = (row.stripped().cells for row in rows if not is_comment(row) or row.line == 1)
    header, body = next(cells, []), []
    for row in cells:
        body.append(row)
        require_growth(f"a sheet of over {len(body):,} samples", len(body), len(row))
    if body and len(header) == len(body[0]) - 1:  # as R writes it
        header.insert(0, "")
    if not body or any(len(row) != len(header) for row in body):
        raise ValueError("a sheet of samples needs a header, and below it rows of the same length.")
    titles = [name and title for name, title in zip(header, node_names(header), strict=True)]
    return dict(zip(titles, map(list, zip(*body, strict=True)), strict=True))


def _binary_grid(source: Source, options: Options, notes: list[str]) -> Grid | None:
    start = source.start()
    for mark, kind in _UNREAD.items():
        if start.startswith(mark):
            raise ValueError(f"this is {kind}.")
    is_text = not set(start) & set(range(9)) and start[4:5] != b"\x15"  # PAR1 is also a gene
    for mark, read in _BINARY_READERS.items():
        if start.startswith(mark) and not is_text:
            _refuse_sheet(options)
            return read(source.whole(), options, notes)
    return None


def _refuse_sheet(options: Options) -> None:
    if options.sheet is not None:
        raise ValueError("--sheet is for xlsx workbooks, and this is none.")


def _rows(source: Source, options: Options, notes: list[str]) -> tuple[Iterator[Row], str | None]:
    """The filled rows, of which there is at least one, and the separator of a text file."""
    if source.start().startswith(ZIP):
        from .formats.workbook import workbook_rows  # openpyxl is slow to import

        rows, separator = workbook_rows(source.whole(), options, notes), None
    else:
        _refuse_sheet(options)
        rows, separator = delimited_rows(source, options, notes)
    return from_line(filled_rows(rows, notes), options.header_line, notes), separator


def _declared_grid(declared: Declared, options: Options, notes: list[str]) -> Grid:
    first = next(declared.body, None)
    if first is None:
        raise ValueError(f"the {declared.kind} has no rows of data.")
    width = len(declared.header)
    layout = Layout(declared.header, range(width), width, chain([first], declared.body))
    grid = read_body(layout, None, replace(options, row_names=True), notes)
    grid.facts = declared.facts
    return grid
