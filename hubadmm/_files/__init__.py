"""Read a table as people save it, and say what was skipped or assumed on the way.

A file passes through `source` (unpacking), one of the `formats` and a `grid` of cells, to a
`table`. Text and workbooks come as `rows`, whose `layout` is judged from the first few.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._numerics.memory import at_hand, size
from .files import read_grid, read_parts, read_sample_sheet
from .matrix import to_matrix
from .options import Options
from .source import open_source
from .table import Table, to_table

__all__ = ["Options", "Table", "read_matrix", "read_table"]


def read_table(path: Path, options: Options) -> Table:
    """A ValueError names what is wrong or ambiguous, and a MemoryError what is too large."""
    notes: list[str] = []
    sheet = None
    if options.sample_sheet is not None:
        with _naming(options.sample_sheet), open_source(options.sample_sheet) as source:
            sheet = read_sample_sheet(source, options, notes)
    with _naming(path), open_source(path) as source:
        return to_table(read_grid(source, options, notes), sheet, options, notes)


def read_matrix(path: Path, options: Options) -> Table:
    """The same for a correlation or covariance matrix, which is returned whole."""
    notes: list[str] = []
    with _naming(path), open_source(path) as source:
        return Table(to_matrix(read_parts(source, options, notes), options, notes), notes)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    room = at_hand()
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    except MemoryError as error:
        cause = str(error) or f"reading it takes more than the {size(room)} at hand."
        raise MemoryError(f"{path}: {cause}") from None
