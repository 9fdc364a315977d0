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
from ..annotations import named_annotations, names_column
from ..body import has_row_names
from ..cells import is_missing
from ..contents import Contents
from ..lexicon import Lexicon
from ..limits import require_bytes, require_growth, require_shape
from ..request import LEVELS, ReadRequest, named, quoted

_CELLS_AT_ONCE = 2**22


def read_parquet(file: Any, request: ReadRequest) -> Contents:
    require_extra("pyarrow.parquet", "parquet", "Reading Parquet")
    import pyarrow as pa

    try:
        return _read(_open(file), request)
    except MemoryError:
        raise
    except pa.ArrowNotImplementedError as error:
        raise ValueError(
            f"the Parquet file holds a type that Arrow cannot read ({error}). Save such columns "
            "as 64-bit floats."
        ) from None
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


def _read(file: Any, request: ReadRequest) -> Contents:
    import pyarrow as pa

    schema = file.schema_arrow
    index, row_names = _row_names(file, schema, request)
    fields = [field for field in schema if field.name not in index]
    unfit = {f.name: None for f in fields if not _is_readable(f.type, f.name in request.facts)}
    if others := [name for name in unfit if name not in request.drop]:
        request.note(
            f"skipped {counted(len(others), 'column')} of dates or other things that are no "
            f"numbers: {named(others, 30)}"
        )
    header = [f.name for f in fields if f.name in request.drop or f.name not in unfit]
    values = np.zeros((_n_rows(file.metadata), len(header)), order="F")
    contents = Contents.numbered(values, header, row_names, request)
    contents.corner = index[0] if index else ""
    described = (schema.pandas_metadata or {}).get("columns", [])  # Parquet itself forgets them
    contents.categorical = {c["name"] for c in described if c["pandas_type"] == "categorical"}
    ordered = {c["name"] for c in described if (c.get("metadata") or {}).get("ordered")}
    contents.annotation = named_annotations(schema.names, request)
    unread = {*request.drop, *contents.annotation} - {names_column(header, request)}
    for j, column in _columns(file, header, unread):
        is_coded = pa.types.is_dictionary(column.type) and header[j] not in request.facts
        if is_coded and (column.type.ordered or header[j] in ordered):
            column = _graded(column, header[j], file, contents)
        values[:, j] = _as_doubles(column, contents.lexicon, header[j])
    contents.lexicon.settle(values, request)
    return contents


def _graded(column: Any, name: str, file: Any, contents: Contents) -> Any:
    """Ordered categories as their codes, or as words if the file has lost their order.

    Parquet has no such type. The order is that of a dictionary page, which Arrow writes whole, or
    Polars lists it beside the column. Without either, levels come back as they first appear.
    """
    import pyarrow as pa

    footer, request = file.metadata, contents.request
    j = next(j for j in range(footer.num_columns) if footer.schema.column(j).path == name)
    chunks = [footer.row_group(g).column(j) for g in range(footer.num_row_groups)]
    levels = _polars_levels(file.schema_arrow.field(name).metadata or {})
    if levels is None and all(chunk.has_dictionary_page for chunk in chunks if chunk.num_values):
        dictionaries = [chunk.dictionary for chunk in column.chunks if len(chunk.dictionary)]
        if dictionaries and all(found.equals(dictionaries[0]) for found in dictionaries):
            levels = _labels(pa.chunked_array(dictionaries[:1]))
    if levels is None:
        if not contents.has_scales:
            request.note(
                f"the file has lost the order of the categories in {quoted(name)}; unless it is "
                f"a usual scale, give it with {LEVELS}"
            )
        contents.has_scales = True
        return column
    answers = [w for w in levels if w not in request.missing_codes and not is_missing(w)]
    ranks = {word: k for k, word in enumerate(answers)}
    return pa.chunked_array([[ranks.get(cell) for cell in _labels(column)]], pa.float64())


def _polars_levels(metadata: dict[bytes, bytes]) -> list[str] | None:
    """Each level is written as its length in bytes, a semicolon and its text."""
    text = next((text for key, text in metadata.items() if key.startswith(b"_PL_ENUM_VALUES")), b"")
    levels = []
    while text:
        length, _, text = text.partition(b";")
        levels.append(text[: int(length)].decode(errors="replace"))
        text = text[int(length) :]
    return levels or None


def _row_names(file: Any, schema: Any, request: ReadRequest) -> tuple[list[str], list[str] | None]:
    """The columns that are no data, and the names in them: pandas' index, or the first column."""
    import pyarrow as pa

    def labels(name: str) -> list[str]:
        return _labels(file.read([name], use_threads=False).column(0))

    stored = (schema.pandas_metadata or {}).get("index_columns", [])
    stored = stored or [name for name in schema.names if name.startswith("__index_level_")]
    index = [name for name in stored if name in schema.names and name not in request.facts]
    if index and request.row_names is not False:
        return index, [" ".join(parts) for parts in zip(*map(labels, index), strict=True)]
    if len(schema) and _n_rows(file.metadata):
        first = schema.field(0)
        is_measure = pa.types.is_floating(first.type) or pa.types.is_decimal(first.type)
        is_scale = pa.types.is_boolean(first.type) or getattr(first.type, "ordered", False)
        if request.row_names or not (is_measure or is_scale or pa.types.is_nested(first.type)):
            names = labels(first.name)
            others = [field.name for field in schema if "string" in str(field.type)][1:3]
            words = {word for name in others for word in labels(name)}
            if has_row_names(names, first.name, request, list(words)):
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
    # Older writers do not mark their text as such.
    is_text = ("string" in str(kind) and not types.is_nested(kind)) or types.is_binary(kind)
    return _is_numeric(kind) or is_text or (is_covariate and not types.is_nested(kind))


def _columns(file: Any, header: list[str], unread: set[Any]) -> Iterator[tuple[int, Any]]:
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


def _as_doubles(column: Any, lexicon: Lexicon, name: str) -> Array:
    import pyarrow as pa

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
