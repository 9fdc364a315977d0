"""Tables as CSV that a spreadsheet opens safely."""

import codecs
import re
from collections.abc import Iterator

import pandas as pd

from ..tables import NAME_COLUMNS
from ..view import View

# Where a formula would begin: at the start, or after a character at which a spreadsheet may split
# the line. Apostrophes already there count too, so that removing one gives the name back.
_FORMULA = re.compile(r"""^(?='*(?:[\t\r]|\s*[=+\-@]))|(?<=[;\t\r\n])(?='*[" ]*[=+\-@])""")
_ROWS_AT_ONCE = 100_000


def as_text(name: str) -> str:
    """The name with no formula in it, and no NUL, at which many readers cut it short."""
    return _FORMULA.sub("'", name.replace("\x00", r"\x00"))


def for_spreadsheets(view: View) -> View:
    view = view.respelled(lambda name: name.replace("\x00", r"\x00"))  # this may make two alike
    return view.renamed(list(map(as_text, view.names)))


def csv_bytes(table: pd.DataFrame) -> Iterator[bytes]:
    names = (table[column].dropna().unique() for column in NAME_COLUMNS if column in table)
    if not all(name.isascii() for column in names for name in column):
        yield codecs.BOM_UTF8  # Excel needs it to recognise UTF-8
    for start in range(0, max(len(table), 1), _ROWS_AT_ONCE):
        rows = table.iloc[start : start + _ROWS_AT_ONCE]
        # With this line ending, a name that holds either kind of line break is quoted.
        yield rows.to_csv(index=False, header=start == 0, lineterminator="\r\n").encode()
