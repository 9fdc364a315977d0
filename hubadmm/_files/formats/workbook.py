"""The table in a workbook, as rows of text cells."""

import datetime
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, groupby, islice
from typing import Any
from xml.parsers.expat import ExpatError

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from ..._inputs.text import counted
from ..limits import require_line, require_room
from ..notes import named, quoted
from ..options import Options
from ..rows import HEAD_ROWS, Row
from .xlsx import Cell, Damaged, Workbook

_HEAD_CELLS = 200_000
_ASIAN_DATE_FORMATS = frozenset([*range(27, 37), *range(50, 59)])  # built in, but not in openpyxl


def workbook_rows(file: Any, options: Options, notes: list[str]) -> Iterator[Row]:
    with _damage_named():
        book = Workbook(file)
        sheet = _choose_sheet(book, options.sheet, notes)
        book.survey(sheet)
        rows = book.rows(sheet)
        head = _head(rows)
        yield from _rectangle(
            chain(head, rows), _table_columns(head), _Speller(book, options), notes
        )


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except (Damaged, zipfile.BadZipFile, ExpatError, LookupError, RuntimeError) as error:
        raise ValueError(
            f"this zip file is not a readable xlsx workbook ({error}). Save the table as CSV."
        ) from None


def _choose_sheet(book: Workbook, wanted: str | None, notes: list[str]) -> str:
    names = named(book.sheets)
    if wanted is not None:
        if wanted not in book.sheets:
            raise ValueError(f"there is no sheet {quoted(wanted)}; the workbook has {names}.")
        return wanted
    if not book.sheets:
        raise ValueError("the workbook has no worksheet.")
    if len(book.sheets) == 1:
        return next(iter(book.sheets))
    tables = [name for name in book.sheets if _holds_table(book, name)]
    if len(tables) > 1:
        raise ValueError(f"the workbook has several tables ({names}). Choose one with --sheet.")
    name = next(iter(tables or book.sheets))
    notes.append(f"read the sheet {quoted(name)}; the other sheets hold no table")
    return name


def _holds_table(book: Workbook, sheet: str) -> bool:
    wide = (line for line, cells in book.rows(sheet) if len(cells) > 1)
    return len(list(islice(wide, 3))) == 3


def _head(rows: Iterator[tuple[int, list[Cell]]]) -> list[tuple[int, list[Cell]]]:
    head, n_cells = [], 0
    for row in islice(rows, HEAD_ROWS):
        head.append(row)
        n_cells += len(row[1])
        if n_cells > _HEAD_CELLS:
            break
    return head


def _table_columns(head: list[tuple[int, list[Cell]]]) -> list[int]:
    """The columns in use, but for those that stand apart and hold a cell or two."""
    counts = Counter(cell.column for _, cells in head for cell in cells)
    enough = min(3, max(counts.values(), default=0) / 2)
    runs = groupby(enumerate(sorted(counts)), key=lambda pair: pair[1] - pair[0])
    groups = [[column for _, column in run] for _, run in runs]
    kept = [group for group in groups if max(counts[column] for column in group) >= enough]
    return list(chain.from_iterable(kept))


class _Speller:
    """Spells a cell as a CSV file would hold it."""

    def __init__(self, book: Workbook, options: Options) -> None:
        self._book, self._decimal = book, options.decimal or "."
        self._epoch = MAC_EPOCH if book.counts_from_1904 else WINDOWS_EPOCH
        self._date_styles = {
            str(style)
            for style, form in enumerate(book.number_formats())
            if form in _ASIAN_DATE_FORMATS
            or is_date_format(form if isinstance(form, str) else BUILTIN_FORMATS.get(form))
        }

    def __call__(self, cell: Cell, line: int) -> str:
        if not cell.text:
            if cell.kind == "str" or '""' in (cell.formula or ""):
                return ""
            raise ValueError(
                f"line {line} has the formula {quoted(f'={cell.formula}')} with no stored result. "
                "Open the workbook in a spreadsheet and save it again."
            )
        if cell.kind is None or cell.kind == "n":
            return self._number(cell)
        if cell.kind == "b":
            return "FALSE" if cell.text.strip() in ("0", "false") else "TRUE"
        return self._book.text(cell).replace("\0", "").strip()

    def _number(self, cell: Cell) -> str:
        try:
            if cell.style in self._date_styles:
                moment = from_excel(float(cell.text), self._epoch)
                is_day = isinstance(moment, datetime.datetime)
                return str(moment).removesuffix(" 00:00:00" if is_day else "")
            if cell.text.isdecimal():
                return cell.text
            return repr(float(cell.text)).removesuffix(".0").replace(".", self._decimal)
        except (ValueError, OverflowError):
            return "#VALUE!"


def _rectangle(
    rows: Iterator[tuple[int, list[Cell]]], columns: list[int], spell: _Speller, notes: list[str]
) -> Iterator[Row]:
    positions = {column: j for j, column in enumerate(columns)}
    n_outside, first_outside, last = 0, "", 0
    for line, cells in rows:
        texts, n_characters = [""] * len(columns), 0
        for cell in cells:
            if cell.column in positions:
                texts[positions[cell.column]] = text = spell(cell, line)
                n_characters += len(text)
            else:
                n_outside += 1
                first_outside = first_outside or f"{get_column_letter(cell.column + 1)}{line}"
        require_line(line, n_characters)  # one shared string can fill every cell
        if n_characters:
            if line > last + 1:
                require_room(f"a sheet with a row {line:,}", rows=line if line > 2**20 else 0)
                yield from (Row(empty, []) for empty in range(last + 1, line))
            last = line
            yield Row(line, texts)
    if n_outside:
        notes.append(
            f"skipped {counted(n_outside, 'cell')} outside the table, the first at {first_outside}"
        )
