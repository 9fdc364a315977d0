"""Read a Parquet file, a few columns at a time."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._inputs.names import as_label
from ..._inputs.text import counted
from ..._numerics.extras import require_extra
from ..._numerics.linalg import Array
from ..._numerics.memory import size
from ..annotations import named_annotations, skip_named
from ..grid import Grid
from ..lexicon import Lexicon
from ..limits import require_bytes, require_growth, require_shape
from ..notes import named, quoted
from ..options import Options
from ..row_names import has_row_names

_CELLS_AT_ONCE = 2**22


def read_parquet(file: Any, options: Options, notes: list[str]) -> Grid:
    require_extra("pyarrow.parquet", "parquet", "Reading Parquet")
    import pyarrow as pa

    try:
        return _read(_open(file), options, notes)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet file is damaged or cut short ({error}).") from None


def _open(file: Any) -> Any:
    """The file, once its footer has shown that it fits. Repeated text is kept as a dictionary."""
    import pyarrow.parquet as pq

    footer = pq.read_metadata(file)
    groups = [footer.row_group(g) for g in range(footer.num_row_groups)]
    columns = map(footer.schema.column, range(footer.num_columns))
    texts = {j: c.path for j, c in enumerate(columns) if c.physical_type == "BYTE_ARRAY"}
    n_bytes = sum(group.column(j).total_uncompressed_size for group in groups for j in texts)
    require_bytes(f"text that unpacks to {size(n_bytes)}", n_bytes)
    require_shape(_n_rows(footer), footer.num_columns, 3 * n_bytes)
    # Arrow cannot make a dictionary of delta-encoded text, and would forget that one is ordered.
    schema = pq.ParquetFile(file, metadata=footer).schema_arrow if texts else []
    ordered = {field.name for field in schema if getattr(field.type, "ordered", False)}
    shared = [
        name
        for j, name in texts.items()
        if name not in ordered
        and not any("DELTA" in way for group in groups for way in group.column(j).encodings)
    ]
    return pq.ParquetFile(
        file, metadata=footer, read_dictionary=shared or None, page_checksum_verification=True
    )


def _n_rows(footer: Any) -> int:
    """Some writers leave the footer's own count at 0."""
    return sum(footer.row_group(g).num_rows for g in range(footer.num_row_groups))


def _read(file: Any, options: Options, notes: list[str]) -> Grid:
    schema = file.schema_arrow
    index, row_names = _row_names(file, schema, options, notes)
    annotations = named_annotations(schema.names, options)
    fields = [field for field in schema if field.name not in index]
    unfit = [f.name for f in fields if not _is_readable(f.type, f.name in options.covariates)]
    if others := [name for name in unfit if name not in options.drop]:
        notes.append(
            f"skipped {counted(len(others), 'column')} of dates or other things that are no "
            f"numbers: {named(others, 30)}"
        )
    header = [f.name for f in fields if f.name in options.drop or f.name not in unfit]
    values = np.zeros((_n_rows(file.metadata), len(header)), order="F")
    grid = Grid.numbered(values, Lexicon(options.decimal), header, row_names)
    grid.corner = index[0] if index else ""
    described = (schema.pandas_metadata or {}).get("columns", [])  # Parquet itself forgets them
    grid.facts.categorical = {c["name"] for c in described if c["pandas_type"] == "categorical"}
    for j, column in _columns(file, header, {*options.drop, *annotations}):
        values[:, j] = _as_doubles(column, grid.lexicon, header[j], header[j] in options.covariates)
    grid.lexicon.settle(values, lambda: False, notes)
    skip_named(grid, annotations, notes)
    return grid


def _row_names(
    file: Any, schema: Any, options: Options, notes: list[str]
) -> tuple[list[str], list[str] | None]:
    """The columns that are no data, and the names in them: pandas' index, or the first column."""
    import pyarrow as pa

    def labels(name: str) -> list[str]:
        return _labels(file.read([name], use_threads=False).column(0))

    stored = (schema.pandas_metadata or {}).get("index_columns", [])
    index = [name for name in stored if name in schema.names and name not in options.covariates]
    if index and options.row_names is not False:
        return index, [" ".join(parts) for parts in zip(*map(labels, index), strict=True)]
    if len(schema) and _n_rows(file.metadata):
        first = schema.field(0)
        is_measure = pa.types.is_floating(first.type) or pa.types.is_decimal(first.type)
        is_scale = pa.types.is_boolean(first.type) or getattr(first.type, "ordered", False)
        if options.row_names or not (is_measure or is_scale or pa.types.is_nested(first.type)):
            names = labels(first.name)
            if has_row_names(names, first.name, options, notes):
                return [first.name], names
    return [], None


def _labels(column: Any) -> list[str]:
    """The values as text, with one string for all the repeats in a dictionary."""
    import pyarrow as pa

    def spelled(values: Any) -> list[str]:
        return [
            value.decode(errors="replace") if isinstance(value, bytes) else as_label(value)
            for value in values.to_pylist()
        ]

    if not pa.types.is_dictionary(column.type):
        return spelled(column)
    found: list[str] = []
    for chunk in column.chunks:
        levels = [*spelled(chunk.dictionary), ""]
        found += map(levels.__getitem__, chunk.indices.cast("int64").fill_null(-1).to_pylist())
    return found


def _is_numeric(kind: Any) -> bool:
    from pyarrow import types

    tests = (types.is_floating, types.is_integer, types.is_boolean, types.is_decimal, types.is_null)
    return any(test(kind) for test in tests)


def _is_readable(kind: Any, is_covariate: bool) -> bool:
    from pyarrow import types

    kind = kind.value_type if types.is_dictionary(kind) else kind
    is_text = "string" in str(kind) and not types.is_nested(kind)
    return _is_numeric(kind) or is_text or (is_covariate and not types.is_nested(kind))


def _columns(file: Any, header: list[str], unread: set[str]) -> Iterator[tuple[int, Any]]:
    positions = defaultdict(list)
    for j, name in enumerate(header):
        if name not in unread:
            positions[name].append(j)
    names, step = list(positions), _CELLS_AT_ONCE // (_n_rows(file.metadata) + 1) + 1
    for start in range(0, len(names), step):
        table = file.read(names[start : start + step], use_threads=False)
        for name, column in zip(table.column_names, table.columns, strict=True):
            if positions.get(name):
                yield positions[name].pop(0), column


def _as_doubles(column: Any, lexicon: Lexicon, name: str, is_covariate: bool) -> Array:
    import pyarrow as pa

    if getattr(column.type, "ordered", False) and not is_covariate:
        chunks = [chunk.indices for chunk in column.unify_dictionaries().chunks]
        column = pa.chunked_array(chunks, column.type.index_type)
    if _is_numeric(column.type):
        if not pa.types.is_floating(column.type):
            column = column.cast(pa.float64(), safe=False)
        return lexicon.adopt(column.to_numpy().astype(np.float64))
    cells = _labels(column)
    distinct = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
    words = [cell.replace("\0", "") for cell in distinct]
    values = lexicon.convert(words, lambda _: f"in column {quoted(name)}")
    require_growth(f"a table with {size(lexicon.n_characters)} of text")
    return values[np.array([distinct[cell] for cell in cells], dtype=np.intp)]
