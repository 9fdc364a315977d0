"""Stream the parts of an xlsx workbook, at a cost that follows the cells that are filled.

openpyxl pads each row to its last formatted cell, and loads every shared string and style.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple
from xml.parsers import expat

from ..._numerics.memory import size
from .. import limits

_CHUNK = 2**16
_MAX_SHEET = 4 * 2**30
_MAX_PART = 2**29  # strings, styles and the like
_SURVEYED = 2**24  # a smaller sheet is read about as soon as it is counted
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F)_")


class Damaged(Exception):
    """The zip file does not hold what a workbook must."""


class Cell(NamedTuple):
    column: int  # from 0
    kind: str | None
    style: str | None
    text: str
    formula: str | None


@lru_cache(maxsize=256)
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


@lru_cache(maxsize=2**14)
def _column(letters: str) -> int:
    return sum((ord(letter) % 32) * 26**k for k, letter in enumerate(letters[:4][::-1])) - 1


def _refuse_doctype(*_: Any) -> None:
    raise Damaged("it declares a document type")


class _Text:
    """Gathers the characters of the elements that hold a value, up to one too many."""

    def __init__(self) -> None:
        self.text, self.has_value = "", False
        self._is_open = self._in_phonetics = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "v" or tag == "t":
            self._is_open, self.has_value = not self._in_phonetics, True
        elif tag == "rPh":
            self._in_phonetics = True
        else:
            self.opened(tag, attributes)

    def end(self, tag: str) -> None:
        tag, self._is_open = _local(tag), False
        if tag == "rPh":
            self._in_phonetics = False
        elif tag != "v":
            self.closed(tag)

    def characters(self, data: str) -> None:
        if self._is_open and len(self.text) <= limits.MAX_CELL_TEXT:
            self.text += data

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def closed(self, tag: str) -> None:
        raise NotImplementedError


class _Strings(_Text):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[str] = []

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "si":
            self.text = ""

    def closed(self, tag: str) -> None:
        if tag == "si":
            self.found.append(self.text)


class _Sheet(_Text):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[tuple[int, list[Cell]]] = []
        self._line, self._column = 0, -1
        self._cells: list[Cell] = []
        self._attributes: dict[str, str] = {}
        self._formula: str | None = None
        self._n_characters = 0

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            place = attributes.get("r")
            self._column = _column(place.rstrip("0123456789")) if place else self._column + 1
            self._attributes, self.text, self._formula = attributes, "", None
        elif tag == "f":
            self._is_open = True
        elif tag == "row":
            self._line = int(float(attributes.get("r", self._line + 1)))
            self._column, self._cells, self._n_characters = -1, [], 0

    def closed(self, tag: str) -> None:
        if tag == "c" and (self.text or self._formula is not None):
            get = self._attributes.get
            kind = get("t") if self.has_value else None
            self._cells.append(Cell(self._column, kind, get("s"), self.text, self._formula))
            self._n_characters += len(self.text) + 32
            limits.require_line(self._line, self._n_characters)
        elif tag == "f":
            self._formula, self.text, self.has_value = self.text, "", False
        elif tag == "row" and self._cells:
            self.rows.append((self._line, self._cells))


class Workbook:
    def __init__(self, file: Any) -> None:
        self._archive = zipfile.ZipFile(file)
        self._names = {name.lower().replace("\\", "/"): name for name in self._archive.namelist()}
        main = _first_of(self._relations(""), "officeDocument") or "xl/workbook.xml"
        self._related = self._relations(main)
        self.sheets: dict[str, str] = {}  # the part of each
        self.counts_from_1904 = False
        for tag, attributes in self._elements(main):
            if tag == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self.counts_from_1904 = True
            elif tag == "sheet":
                key = next((key for name, key in attributes.items() if _local(name) == "id"), "")
                kind, part = self._related.get(key, ("", ""))
                self.sheets |= {attributes["name"]: part} if kind == "worksheet" else {}
        self._strings = _Strings()

    def rows(self, sheet: str) -> Iterator[tuple[int, list[Cell]]]:
        """The rows that hold something, by number. The range that a sheet claims is not used."""
        handler = _Sheet()
        for _ in self._parse(self.sheets[sheet], _MAX_SHEET, handler.start, handler):
            yield from handler.rows
            handler.rows.clear()

    def survey(self, sheet: str) -> None:
        """Refuse a sheet of too many values before any is read."""
        info = self._info(self.sheets[sheet], _MAX_SHEET)
        if info.file_size > _SURVEYED:
            count, what = 0, f"a sheet that unpacks to {size(info.file_size)}"
            with self._archive.open(info) as part:
                while chunk := part.read(2**22):
                    count += chunk.count(b"</v>") + chunk.count(b"</is>")
                    limits.require_sheet(f"{what}, with over {count:,} values,", count)

    def text(self, cell: Cell) -> str:
        """A cell's string. Shared strings are read only as far as the cells reach."""
        text = cell.text
        if cell.kind == "s":
            at, found = int(text), self._strings.found
            while len(found) <= at and next(self._more_strings, False):
                limits.require_growth(f"a workbook of over {len(found):,} strings")
            text = found[at]
        if len(text) > limits.MAX_CELL_TEXT:
            raise limits.TooLarge(
                f"a cell's text is past the limit of {limits.MAX_CELL_TEXT // 1024} KiB."
            )
        return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text

    def number_formats(self) -> Iterator[int | str]:
        """For each style, the code of its format, or the number of a built-in one."""
        custom: dict[str, str] = {}
        part, section = _first_of(self._related, "styles"), ""
        for tag, attributes in self._elements(part) if self._has(part) else ():
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                custom[attributes["numFmtId"]] = attributes.get("formatCode", "")
            elif (section, tag) == ("cellXfs", "xf"):
                key = attributes.get("numFmtId", "0")
                yield custom.get(key, int(key))

    @cached_property
    def _more_strings(self) -> Iterator[bool]:
        part = _first_of(self._related, "sharedStrings") or "xl/sharedStrings.xml"
        return self._parse(part, _MAX_PART, self._strings.start, self._strings)

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/"),
            )
            for tag, link in (self._elements(listing) if self._has(listing) else ())
            if tag == "Relationship"
        }

    def _has(self, part: str) -> bool:
        return part.lower() in self._names

    def _info(self, part: str, limit: int) -> zipfile.ZipInfo:
        """zipfile never unpacks more than the size that the archive declares."""
        if not self._has(part):
            raise Damaged(f"it has no {part}")
        info = self._archive.getinfo(self._names[part.lower()])
        limits.require_bytes(
            f"{part}, which unpacks to {size(info.file_size)},", info.file_size, limit
        )
        return info

    def _elements(self, part: str) -> Iterator[tuple[str, dict[str, str]]]:
        found: list[tuple[str, dict[str, str]]] = []
        for _ in self._parse(part, _MAX_PART, lambda tag, rest: found.append((_local(tag), rest))):
            yield from found
            found.clear()

    def _parse(
        self, part: str, limit: int, start: Callable[..., None], text: _Text | None = None
    ) -> Iterator[bool]:
        """Feed a part to its handlers, and pause after each chunk."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler, parser.StartElementHandler = _refuse_doctype, start
        if text is not None:
            parser.EndElementHandler, parser.CharacterDataHandler = text.end, text.characters
        with self._archive.open(self._info(part, limit)) as file:
            while chunk := file.read(_CHUNK):
                parser.Parse(chunk)
                limits.require_bytes(
                    f"a tag in {part}", file.tell() - parser.CurrentByteIndex, 2**23
                )
                yield True
            parser.Parse(b"", True)
            yield True


def _first_of(relations: dict[str, tuple[str, str]], wanted: str) -> str:
    return next((part for kind, part in relations.values() if kind == wanted), "")
