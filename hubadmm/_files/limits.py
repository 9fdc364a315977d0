"""How large a file may be. Each limit lies above the tables that the models can fit."""

from .._numerics.memory import require, size

MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000_000
MAX_CELLS = 500_000_000
MAX_SHEET_CELLS = 50_000_000  # a workbook is far slower to read than text
MAX_UNPACKED = 8 * 2**30
MAX_LINE = 64 * 2**20
MAX_CELL_TEXT = 2**17  # that of the csv module, and four times Excel's

_CELL_BYTES = 24  # a double, the copy made when parts are set aside, and one to work on
_ROW_BYTES = 150  # a name and a line number
_COLUMN_BYTES = 600  # a name, and the first rows as text
_HEADROOM = 2**26  # for the next block, as text
_ADVICE = "Keep fewer rows or columns in the file."


def require_room(
    what: str, rows: int = 0, columns: int = 0, cells: int = 0, *, text_bytes: int = 0
) -> None:
    """Refuse a table past the limits or the memory at hand. `what` gives its size in words."""
    _require_counts(what, rows, columns, cells)
    needed = _CELL_BYTES * cells + _ROW_BYTES * rows + _COLUMN_BYTES * columns + text_bytes
    require(needed, f"reading {what}", _ADVICE)


def require_sheet(what: str, cells: int) -> None:
    if cells > MAX_SHEET_CELLS:
        raise MemoryError(f"{what} is past the limit of {MAX_SHEET_CELLS:,} cells. Save it as CSV.")
    require_room(what, cells=cells)


def require_growth(what: str, rows: int = 0, columns: int = 0) -> None:
    """The same for a table that is held already, and is about to grow."""
    _require_counts(what, rows, columns, rows * columns)
    require(8 * rows * columns + _HEADROOM, f"reading on in {what}", _ADVICE)


def _require_counts(what: str, rows: int, columns: int, cells: int) -> None:
    for count, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise MemoryError(f"{what} is past the limit of {limit:,} {noun}. {_ADVICE}")


def require_shape(rows: int, columns: int, text_bytes: int = 0) -> None:
    what = f"a table of {rows:,} x {columns:,} ({size(8 * rows * columns)} as numbers)"
    require_room(what, rows, columns, rows * columns, text_bytes=text_bytes)


def require_bytes(what: str, n_bytes: int, limit: int | None = None) -> None:
    limit = limit or MAX_UNPACKED
    if n_bytes > limit:
        most = size(limit) if limit >= 2**20 else f"{limit // 1024} KiB"
        raise MemoryError(f"{what} is past the limit of {most}. {_ADVICE}")


def require_line(line: int, length: int) -> None:
    if length > MAX_LINE:
        raise MemoryError(
            f"line {line} is longer than the limit of {size(MAX_LINE)}. Check the file's line ends."
        )
