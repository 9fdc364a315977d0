"""Decide whether the first column names the rows."""

from .header import IDENTIFIER, LONG_RUN, steps
from .notes import listed, quoted
from .numbers import is_missing, is_quantity
from .options import Options

_CELLS_JUDGED = 10_000


def has_row_names(column: list[str], title: str | None, options: Options, notes: list[str]) -> bool:
    if options.row_names is not None:
        return options.row_names
    if title in options.keep or (title in options.covariates and not options.variables_in_rows):
        return False
    if title in options.drop:
        return True
    if not _reads_as_names(column, title, options):
        return False
    notes.append(
        f"took {_first_column(title)} as row names ({quoted(column[0])}, ...); "
        "--row-names no reads it as data"
    )
    return True


def _first_column(title: str | None) -> str:
    return f"the first column, {quoted(title)}," if title else "the first column"


def _reads_as_names(column: list[str], title: str | None, options: Options) -> bool:
    gaps = {cell for cell in set(column) if is_missing(cell) or cell in options.covariates}
    cells = [cell for cell in column if cell not in gaps]
    n_distinct = len(set(cells))
    spread = cells[:: len(cells) // _CELLS_JUDGED + 1]
    if sum(map(is_quantity, spread)) < len(spread) / 2:
        are_answers = options.allow_text and n_distinct <= max(2, len(cells) / 2)
        return title == "" or not are_answers
    if title == "" and n_distinct == len(cells):
        return True
    if n_distinct < 3 or not all(map(str.isdecimal, cells)):
        return False
    identifies = IDENTIFIER.fullmatch(title or "") is not None
    differences = steps(cells)
    if differences == {1} or (identifies and n_distinct == len(cells)):
        return True
    rising = len(cells) >= LONG_RUN and min(differences) > 0
    if identifies or rising or (options.variables_in_rows and n_distinct == len(cells)):
        raise ValueError(
            f"{_first_column(title)} holds whole numbers ({listed(cells[:3])}, ...) that may be "
            "row names or data. Pass --row-names yes or --row-names no."
        )
    return False
