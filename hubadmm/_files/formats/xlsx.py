"""The table in an xlsx workbook as rows of text, at a cost that follows the cells that are filled.

openpyxl pads each row to its last formatted cell, and loads every shared string and style.
Calamine reads a cell with an error, or a formula without its result, as an empty one.
"""

import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import chain, groupby, islice
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from ..._inputs.advice import option
from ..._inputs.text import counted
from ..._numerics.memory import size
from .. import limits
from ..layout import HEAD_ROWS
from ..request import ReadRequest, Row, named, quoted

_CHUNK = 2**14
_MAX_SHEET = 4 * 2**30
_MAX_PART = 2**29  # strings, styles and the like
_MAX_ROW, _MAX_ENTRY = 2**24, 2**20  # the XML of a row, and of an entry in another part
_SURVEYED = 2**24  # a smaller sheet is read about as soon as it is counted
_HEAD_CELLS = 200_000
_ESCAPES = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")
_ASIAN_DATE_FORMATS = frozenset([*range(27, 37), *range(50, 59)])  # built in, but not in openpyxl

Cells = dict[int, Element]  # of a row, by their column from 0


def workbook_rows(file: Any, request: ReadRequest) -> Iterator[Row]:
    try:
        book = _Workbook(file, request.decimal or ".")
        sheet = _choose_sheet(book, request)
        book.survey(sheet)
        rows, head, n_cells = book.rows(sheet), [], 0
        for line, cells in islice(rows, HEAD_ROWS):
            head.append((line, {j: book.spelled(cell, line) for j, cell in cells.items()}))
            if (n_cells := n_cells + len(cells)) > _HEAD_CELLS:
                break
        rest = ((i, {j: book.spelled(cell, i) for j, cell in cells.items()}) for i, cells in rows)
        yield from _rectangle(chain(head, rest), _table_columns(head), request)
    except (zipfile.BadZipFile, expat.ExpatError, LookupError, RuntimeError) as error:
        raise ValueError(
            f"this zip file is not a readable xlsx workbook ({error}). Save the table as CSV."
        ) from None


def _choose_sheet(book: "_Workbook", request: ReadRequest) -> str:
    def holds_table(sheet: str) -> bool:
        return len(list(islice((1 for _, cells in book.rows(sheet) if len(cells) > 1), 3))) == 3

    if request.sheet is not None and request.sheet not in book.sheets:
        raise ValueError(
            f"there is no sheet {quoted(request.sheet)}; the workbook has {named(book.sheets)}."
        )
    if not book.sheets:
        raise ValueError("the workbook has no worksheet.")
    if request.sheet is not None or len(book.sheets) == 1:
        return request.sheet or next(iter(book.sheets))
    shown = [name for name in book.sheets if name not in book.hidden]
    tables = list(filter(holds_table, shown)) or list(filter(holds_table, book.hidden))
    if len(tables) > 1:
        raise ValueError(
            f"the workbook has several tables ({named(tables)}). Choose one with {option('sheet')}."
        )
    name = next(iter(tables or shown or book.sheets))
    hidden = " or are hidden" * bool(book.hidden)
    request.note(f"read the sheet {quoted(name)}; the other sheets hold no table{hidden}")
    return name


def _table_columns(head: list[tuple[int, dict[int, str]]]) -> list[int]:
    """The columns in use, but for those that stand apart and hold a cell or two.

    An empty column stays between two groups of them, which may be two tables.
    """
    counts = Counter(column for _, cells in head for column in cells)
    enough = min(3, max(counts.values(), default=0) / 2)
    runs = groupby(enumerate(sorted(counts)), key=lambda pair: pair[1] - pair[0])
    groups = [[column for _, column in run] for _, run in runs]
    kept = [group for group in groups if max(counts[column] for column in group) >= enough]
    return [column for group in kept for column in (*group, -1)][:-1]


def _rectangle(
    rows: Iterator[tuple[int, dict[int, str]]], columns: list[int], request: ReadRequest
) -> Iterator[Row]:
    n_outside, first_outside, last = 0, "", 0
    for line, cells in rows:
        texts = [cells.pop(column, "") for column in columns]
        n_outside += len(cells)
        if cells and not first_outside:
            first_outside = f"{get_column_letter(min(cells) + 1)}{line}"
        limits.require_line(line, n_characters := sum(map(len, texts)))  # one string can fill all
        if n_characters:
            if line > last + 1:
                limits.require_room(f"a sheet with a row {line:,}", line if line > 2**20 else 0)
                yield from (Row(empty, []) for empty in range(last + 1, line))
            last = line
            yield Row(line, texts)
    if n_outside:
        request.note(
            f"skipped {counted(n_outside, 'cell')} outside the table, the first at {first_outside}"
        )


@lru_cache(maxsize=256)
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


@lru_cache(maxsize=2**14)
def _column(letters: str) -> int:
    return sum((ord(letter) % 32) * 26**k for k, letter in enumerate(letters[:4][::-1])) - 1


def _text(element: Element) -> str:
    """Of a string, plain or in runs of several formats, without its phonetic guide."""
    parts = (part for part in element if _local(part.tag) in ("t", "r"))
    return "".join(_text(part) if len(part) else part.text or "" for part in parts)


def _unescaped(text: str) -> str:
    def characters(found: re.Match[str]) -> str:
        return bytes.fromhex(re.sub("[_x]", "", found[0])).decode("utf-16-be", "replace")

    return _ESCAPES.sub(characters, text) if "_x" in text else text


def _refuse_doctype(*_: Any) -> None:
    raise zipfile.BadZipFile("it declares a document type")


class _Workbook:
    def __init__(self, file: Any, decimal: str) -> None:
        self._archive, self._decimal = zipfile.ZipFile(file), decimal
        self._names = {name.lower().replace("\\", "/"): name for name in self._archive.namelist()}
        self._related = self._relations("")
        main = self._part("officeDocument") or "xl/workbook.xml"
        self._related, self._epoch = self._relations(main), WINDOWS_EPOCH
        self.sheets: dict[str, str] = {}  # the part of each
        self.hidden: list[str] = []
        for section, element in self._entries(main, 1):
            if section == "workbookPr" and element.get("date1904") in ("1", "true"):
                self._epoch = MAC_EPOCH
        for _, sheet in self._entries(main, 2, "sheets"):
            key = next((key for name, key in sheet.items() if _local(name) == "id"), "")
            kind, part = self._related.get(key, ("", ""))
            if kind == "worksheet":
                self.sheets[name := _unescaped(sheet.attrib["name"])] = part
                self.hidden += [name] * (sheet.get("state", "visible") != "visible")
        self._strings: list[str] = []
        self._more_strings = self._entries(self._part("sharedStrings") or "xl/sharedStrings.xml", 1)

    def rows(self, sheet: str) -> Iterator[tuple[int, Cells]]:
        """The rows that hold something, by number. The range that a sheet claims is not used."""
        line = 0
        for _, row in self._entries(self.sheets[sheet], 2, "sheetData"):
            line, column, cells = int(float(row.get("r", line + 1))), -1, {}
            for cell in row:
                place = cell.get("r")
                column = _column(place.rstrip("0123456789")) if place else column + 1
                if len(cell) and any(part.text or len(part) or part.attrib for part in cell):
                    cells[column] = cell
            if cells:
                yield line, cells

    def survey(self, sheet: str) -> None:
        """Refuse a sheet of too many values before any is read."""
        info = self._info(self.sheets[sheet], _MAX_SHEET)
        if info.file_size > _SURVEYED:
            count, what = 0, f"a sheet that unpacks to {size(info.file_size)}"
            with self._archive.open(info) as part:
                while chunk := part.read(2**22):
                    count += chunk.count(b"</v>") + chunk.count(b"</is>")
                    limits.require_sheet(f"{what}, with over {count:,} values,", count)

    def spelled(self, cell: Element, line: int) -> str:
        """As a CSV file would hold it."""
        kind, text, formula = cell.get("t", "n"), None, None
        for part in cell:
            if (tag := _local(part.tag)) == "f":
                formula = part.text or ""
            elif tag in ("v", "is"):
                text = part.text or "" if tag == "v" else _text(part)
        if not text:
            if formula is None or (kind == "str" and text is not None) or '""' in formula:
                return ""
            raise ValueError(
                f"line {line} has the formula {quoted(f'={formula}')} with no stored result. "
                "Open the workbook in a spreadsheet and save it again."
            )
        if kind == "n":
            return self._number(text, cell.get("s"))
        if kind == "b":
            return "FALSE" if text.strip() in ("0", "false") else "TRUE"
        text = self._shared_string(int(text)) if kind == "s" else text
        limits.require_bytes("a cell's text", len(text), limits.MAX_CELL_TEXT)
        return _unescaped(text).replace("\0", "").strip()

    def _number(self, text: str, style: str | None) -> str:
        try:
            if style in self._date_styles:
                return str(from_excel(float(text), self._epoch)).removesuffix(" 00:00:00")
            if text.isdecimal():
                return text
            return repr(float(text)).removesuffix(".0").replace(".", self._decimal)
        except (ValueError, OverflowError):
            return "#VALUE!"

    def _shared_string(self, at: int) -> str:
        """They are read only as far as the cells reach."""
        for _, element in islice(self._more_strings, max(0, at + 1 - len(self._strings))):
            self._strings.append(_text(element))
            if len(self._strings) % 256 == 0:
                limits.require_growth(f"a workbook of over {len(self._strings):,} strings")
        return self._strings[at]

    @cached_property
    def _date_styles(self) -> set[str]:
        part, formats, styles = self._part("styles"), dict(BUILTIN_FORMATS), []
        for section, entry in self._entries(part, 2) if part.lower() in self._names else ():
            if section == "numFmts":
                formats[int(entry.attrib["numFmtId"])] = entry.get("formatCode", "")
            elif section == "cellXfs":
                styles.append(int(entry.get("numFmtId", 0)))
        dates = {key for key, code in formats.items() if is_date_format(code)}
        dates |= _ASIAN_DATE_FORMATS - formats.keys()
        return {str(style) for style, key in enumerate(styles) if key in dates}

    def _part(self, kind: str) -> str:
        return next((part for found, part in self._related.values() if found == kind), "")

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        links = self._entries(listing, 1) if listing.lower() in self._names else ()
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/"),
            )
            for link in (element.attrib for _, element in links)
        }

    def _info(self, part: str, limit: int) -> zipfile.ZipInfo:
        """zipfile never unpacks more than the size that the archive declares."""
        if part.lower() not in self._names:
            raise zipfile.BadZipFile(f"it has no {part}")
        info = self._archive.getinfo(self._names[part.lower()])
        what = f"{part}, which unpacks to {size(info.file_size)},"
        limits.require_bytes(what, info.file_size, limit)
        return info

    def _entries(self, part: str, depth: int, only: str = "") -> Iterator[tuple[str, Element]]:
        """The children of the root, or at depth 2 theirs, each with the tag of that child.

        The tree is built a chunk at a time, and loses each entry once it is complete.
        """
        limit, longest = (_MAX_SHEET, _MAX_ROW) if only == "sheetData" else (_MAX_PART, _MAX_ENTRY)
        builder, parser, pending = TreeBuilder(), expat.ParserCreate(), 0
        top = builder.start("top", {})
        parser.buffer_text, parser.StartDoctypeDeclHandler = True, _refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
        parser.CharacterDataHandler = builder.data
        with self._archive.open(self._info(part, limit)) as file:
            for chunk in chain(iter(lambda: file.read(_CHUNK), b""), [b""]):
                parser.Parse(chunk, not chunk)
                pending += len(chunk)
                for section, entry in _complete(top[0], depth, bool(chunk)) if len(top) else ():
                    pending = 0
                    if only in ("", section):
                        yield section, entry
                limits.require_bytes(f"a row or a cell's text in {part}", pending, longest)


def _complete(parent: Element, depth: int, is_open: bool) -> Iterator[tuple[str, Element]]:
    """Take out the entries that are whole. The last child of an open element may not be."""
    children, n_whole = list(parent), max(0, len(parent) - is_open)
    del parent[:n_whole]
    for k, child in enumerate(children):
        if depth > 1:
            section = _local(child.tag)
            yield from ((section, entry) for _, entry in _complete(child, 1, k >= n_whole))
        elif k < n_whole:
            yield _local(child.tag), child
