"""What a user can tell the reader."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    """None leaves a choice to the reader, which refuses a file that does not settle it."""

    variables_in_rows: bool = False
    allow_text: bool = False
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header_line: int | None = None  # 0: there is no header
    row_names: bool | None = None
    diagonal: bool | None = None  # whether a triangle holds its diagonal
    drop: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()  # columns that are data, whatever they look like
    missing_codes: tuple[float | str, ...] = ()
    covariates: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()  # the covariates whose numbers are labels
    sample_sheet: Path | None = None
    top_variance: int | None = None  # lets a sparse file be cut down before it is made dense
