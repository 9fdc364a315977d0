"""Know a file's format by its first bytes, and hand it to the reader of that format."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, dropwhile, zip_longest
from pathlib import Path
from typing import NamedTuple

from ..._inputs.advice import option
from ..._inputs.names import as_label, node_names
from ..annotations import titles_variables
from ..body import read_body
from ..contents import Contents
from ..layout import filled_rows, find_layout, is_comment, take_head
from ..limits import require_growth
from ..matrix import Parts, matrix_parts
from ..request import ReadRequest, Row
from ..source import ZIP, Source, open_source
from ..triangles import refuse_triangle
from .declared import read_declared
from .h5ad import read_h5ad
from .parquet import read_parquet
from .text import text_rows

_BINARY_READERS = {b"PAR1": read_parquet, b"\x89HDF\r\n\x1a\n": read_h5ad}
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it, or pipe it in from zstdcat",
    b"$FL2": "an SPSS file. Save it as xlsx or CSV",
    b"ARROW1": "a Feather file. Save it as Parquet",
    b"%%MatrixMarket": "a Matrix Market file, which has no names. Save it as h5ad",
}
_LIST_TITLE = re.compile(
    r"(tfs?|transcription factors?|regulators?|candidates?|hubs?|nodes?)( ?(name|id|symbol))?"
    r"|names?|ids?"
)


class SampleSheet(NamedTuple):
    path: Path
    columns: dict[str, list[str]]


def read_contents(source: Source, request: ReadRequest) -> Contents:
    found = _contents_or_rows(source, request)
    if isinstance(found, Contents):
        return found
    rows, separator = found
    head = take_head(rows)
    if not request.binary:
        refuse_triangle(head)
    return read_body(find_layout(head, rows, request), separator, request)


def read_parts(source: Source, request: ReadRequest) -> Parts:
    found = _contents_or_rows(source, replace(request, drop=()))
    if isinstance(found, Contents):
        return Parts.of(found)
    return matrix_parts(take_head(found[0]), found[0], request)


def _contents_or_rows(
    source: Source, request: ReadRequest
) -> Contents | tuple[Iterator[Row], str | None]:
    start = source.start()
    is_text = not set(start) & set(range(9)) and start[4:5] != b"\x15"  # PAR1 is also a gene
    for mark, read in _BINARY_READERS.items():
        if start.startswith(mark) and not is_text:
            _refuse_sheet(request)
            return read(source.whole(), request)
    rows, separator = _rows(source, request)
    first = next(rows)
    declared = None if request.header_line else read_declared(first, rows, request)
    return declared or (chain([first], rows), separator)


def _refuse_sheet(request: ReadRequest) -> None:
    if request.sheet is not None:
        raise ValueError(f"{option('sheet')} is for xlsx workbooks, and this is none.")


def _rows(source: Source, request: ReadRequest) -> tuple[Iterator[Row], str | None]:
    """The filled rows, of which there is at least one, and the separator of a text file."""
    for mark, kind in _UNREAD.items():
        if source.start().startswith(mark):
            raise ValueError(f"this is {kind}.")
    if source.start().startswith(ZIP):
        from .xlsx import workbook_rows  # openpyxl is slow to import

        return filled_rows(workbook_rows(source.whole(), request), request), None
    _refuse_sheet(request)
    rows, separator = text_rows(source, request)
    return filled_rows(rows, request), separator


def _small_table(source: Source, request: ReadRequest) -> tuple[list[list[str]], str | None]:
    """All the rows as text, and the separator. Only the first line may start with #."""
    rows, separator = _rows(source, request)
    table: list[list[str]] = []
    for row in rows:
        if not is_comment(row) or row.line == 1:
            table.append(row.cells)
            require_growth(f"a table of over {len(table):,} rows", len(table), len(row.cells))
    return table, separator


def read_sample_sheet(path: Path, request: ReadRequest) -> SampleSheet:
    with open_source(path) as source:
        table, separator = _small_table(
            source, ReadRequest(encoding=request.encoding, notes=request.notes)
        )
        table = [[cell.strip() for cell in row] for row in table]
        header, *body = _below_titles(table, separator) or [[]]
        is_named = len({row[0] for row in body}) == len(body)
        if separator == " " and not is_named and len(set(map(len, table))) > 1:
            header, *body = [[" ".join(row)] for row in table]  # one column, of labels with spaces
        if body and len(header) == len(body[0]) - 1:  # as R writes it
            header.insert(0, "")
        if not body or any(len(row) != len(header) for row in body):
            raise ValueError(
                "a sheet of samples needs a header, and below it rows of the same length."
            )
    titles = [name and title for name, title in zip(header, node_names(header), strict=True)]
    columns = zip(titles, map(list, zip(*body, strict=True)), strict=True)
    return SampleSheet(path, {title: cells for title, cells in columns if title or any(cells)})


def _below_titles(table: list[list[str]], separator: str | None) -> list[list[str]]:
    if separator == " " or not any(any(row[1:]) for row in table):
        return table
    # R writes the header of one column as one cell.
    is_from_r = len(table[0]) == 1 and len(table[-1]) == 2 and not table[0][0].startswith("#")
    return table if is_from_r else list(dropwhile(lambda row: not any(row[1:]), table))


def read_list(path: Path, request: ReadRequest) -> tuple[list[str], ...]:
    """The ways to read a list of names: by its first column or whole lines, then by the others."""
    with open_source(path) as source:
        table, separator = _small_table(source, ReadRequest(encoding=request.encoding))
        table = [row for row in table if not row[0].startswith("#") or any(row[1:])]
        columns = table if len(table) == 1 else [*map(list, zip_longest(*table, fillvalue=""))]
        whole = [separator.join(row).strip(separator) if separator else row[0] for row in table]
        columns.insert(int(separator != " "), whole)  # a name may hold the separator
        readings = []
        for first, *others in (map(str.strip, column) for column in columns if column):
            title = " ".join(re.findall(r"[^\W_]+", first.lower()))
            has_title = others and (_LIST_TITLE.fullmatch(title) or titles_variables(title))
            names = filter(None, others if has_title else [first, *others])
            readings.append(list(dict.fromkeys(map(as_label, names))))
        if not any(readings):
            raise ValueError("the list holds no names.")
    return tuple(filter(None, readings))
