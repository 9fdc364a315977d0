"""One view of a table, be it an array, a data frame of any library, or AnnData."""

import datetime
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._numerics.linalg import Array
from .._numerics.memory import require
from .advice import BINARY_MODEL, ROW
from .names import Names, as_label, describe_columns, first_few, frame_names

SPSS_NULL = "#NULL!"
# What spreadsheets and statistics programs write for a missing number, in lower case.
MISSING_WORDS = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", SPSS_NULL.lower(), ".", "?"]
)
_TIMES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)


class Column(NamedTuple):
    """The cells of a column, in an array of a numeric type or of objects."""

    cells: Array
    absent: Array
    categories: list[Any] | None = None  # in their declared order
    ordered: bool = False

    def without(self, codes: Sequence[Any]) -> "Column":
        """The column with these values taken as missing, and as no category."""
        if not codes:
            return self
        if self.cells.dtype != object:
            return self._replace(absent=self.absent | _equal_to_any(self.cells, codes))
        categories = self.categories and [c for c in self.categories if not _is_among(c, codes)]
        coded = [_is_among(cell, codes) for cell in self.cells]
        return self._replace(absent=self.absent | np.array(coded, bool), categories=categories)

    @property
    def holds_times(self) -> bool:
        return any(
            isinstance(cell, _TIMES) or hasattr(cell, "to_timestamp")  # the latter: a period
            for cell in self.cells[~self.absent][:1]
        )

    def numbers(self) -> Array:
        """Floats, with NaN for gaps. Raises ValueError or TypeError if a cell is no number."""
        present, values = self.cells[~self.absent], np.full(len(self.cells), np.nan)
        if self.ordered and self.categories is not None and not _are_numbers(self.categories):
            place = {category: k for k, category in enumerate(self.categories)}
            values[~self.absent] = [place[cell] for cell in present]
        else:
            values[~self.absent] = (
                list(map(_number, present)) if present.dtype == object else present
            )
        return values


def _number(cell: Any) -> float:
    if isinstance(cell, str):
        if cell.strip().lower() in MISSING_WORDS:
            return np.nan
        if "_" in cell:  # Python alone reads 1_2 as twelve
            raise ValueError(cell)
    elif isinstance(cell, (*_TIMES, complex)):
        raise ValueError(cell)
    return float(cell)


def _are_numbers(cells: Iterable[Any]) -> bool:
    try:
        return bool(np.isfinite(list(map(_number, cells))).all())
    except (ValueError, TypeError):
        return False


def _equal_to_any(values: Array, codes: Sequence[Any]) -> Array:
    numeric = np.array([code for code in codes if not isinstance(code, str)], float)
    with np.errstate(over="ignore"):  # single precision holds -99.9 only nearly
        return (values[:, None] == np.append(numeric, numeric.astype(np.float32))).any(axis=1)


def _is_among(cell: Any, codes: Sequence[Any]) -> bool:
    if cell is not None and cell in codes:
        return True
    with suppress(ValueError):
        return isinstance(cell, str) and float(cell) in codes
    return False


def _as_column(cells: Array, absent: Array | None = None) -> Column:
    if cells.dtype.kind in "biuf":
        return Column(cells, cells != cells if absent is None else absent | (cells != cells))
    cells = np.fromiter(cells, object) if cells.dtype.kind in "mM" else cells.astype(object)
    gaps = np.array([_is_gap(cell) for cell in cells], bool)
    gaps = gaps if absent is None else gaps | absent
    cells[gaps] = None
    return Column(cells, gaps)


def _is_gap(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip() == SPSS_NULL
    if isinstance(cell, float | np.floating):
        return bool(np.isnan(cell))
    return cell is None or ("pandas" in sys.modules and cell is sys.modules["pandas"].NA)


class Table(ABC):
    """Rows are samples. `names` and `row_labels` are None where the container has none."""

    shape: tuple[int, int]
    names: Names = None
    row_labels: Any = None
    numbered = False  # the names are only pandas' default, the integers from 0

    @staticmethod
    def of(data: Any) -> "Table":
        if isinstance(data, Table):
            return data
        if _is_anndata(data):
            if data.X is None:
                raise ValueError("This AnnData has no X: pass one of its layers, by to_df(layer).")
            return _Matrix(data.X, frame_names(data.var_names), data.obs_names)
        return _Frame(data) if is_labelled(data) else _Matrix(data)

    @abstractmethod
    def column(self, j: int) -> Column: ...

    @abstractmethod
    def select(self, columns: Sequence[int]) -> "Table": ...

    @abstractmethod
    def _plain(self) -> Array | None:
        """All cells as an array of a numeric type, if that takes no work for each column."""

    def numbers(self, name: str, codes: Mapping[int, Sequence[Any]] | None = None) -> Array:
        """A fresh float64 array, with NaN for gaps and for each column's `codes`."""
        n, p = self.shape
        self.require_cells(name)
        job = f"Holding {name} as a dense {n:,} x {p:,} array"
        require(16.0 * n * p, job, "Keep fewer variables or rows.")
        plain = self._plain()
        if plain is None:
            return self._numbers_by_column(name, codes or {})
        values = np.array(plain, np.float64, order="C")
        for j, listed in (codes or {}).items():
            values[_equal_to_any(values[:, j], listed), j] = np.nan
        return values

    def require_cells(self, name: str) -> None:
        for size, kind in zip(self.shape, ("sample", "feature"), strict=True):
            if size == 0:
                raise ValueError(
                    f"{name} is empty: it has 0 {kind}(s) (shape={self.shape}) while a minimum of "
                    "1 is required."
                )

    def describe_rows(self, rows: Iterable[int]) -> str:
        rows = list(rows)
        labels = [i if self.row_labels is None else self.row_labels[i] for i in rows]
        noun = getattr(self.row_labels, "name", None)
        noun = noun if noun in ("line", "column") else str(ROW)
        shown = [repr(str(x)) if isinstance(x, str) else as_label(x) for x in labels]
        if len(set(shown)) < len(set(rows)):
            shown = [f"{label} (number {i + 1})" for label, i in zip(shown, rows, strict=True)]
        return f"{noun}{'s' * (len(shown) > 1)} {first_few(shown)}"

    def _numbers_by_column(self, name: str, codes: Mapping[int, Sequence[Any]]) -> Array:
        values, unreadable = np.empty(self.shape), []
        for j in range(self.shape[1]):
            try:
                values[:, j] = self.column(j).without(codes.get(j, ())).numbers()
            except (ValueError, TypeError) as error:
                if isinstance(error, TypeError) and self.names is None:
                    raise  # as scikit-learn does for an array of foreign objects
                unreadable.append(j)
        if unreadable:
            raise ValueError(
                f"{name} has values that are not numbers in "
                f"{describe_columns(unreadable, self.names)}. Dates and text are never nodes: drop "
                "such columns, or make them the index or covariates. Make graded answers ordered "
                f"categories; for two-level data, use {BINARY_MODEL}."
            )
        return values


class _Matrix(Table):
    def __init__(self, data: Any, names: Names = None, row_labels: Any = None) -> None:
        if hasattr(data, "to_memory"):  # AnnData's sparse matrix on disk
            data = data.to_memory()
        if not sparse.issparse(data) and not np.ma.isMaskedArray(data):
            array = np.asarray(data)
            # A list is read again as objects, so that NaN among text stays a gap.
            data = np.array(data, object) if array.dtype.kind in "US" else array
        if data.ndim != 2:
            raise ValueError(
                f"Expected a 2D array, with one row for each sample, but got shape {data.shape}. "
                "Reshape your data."
            )
        if data.dtype.kind == "c":
            raise ValueError("Complex data not supported.")
        self._data, self.shape, self.names, self.row_labels = data, data.shape, names, row_labels

    def _dense(self) -> Array:
        if sparse.issparse(self._data):
            n, p = self.shape
            require(8.0 * n * p, f"A dense {n:,} x {p:,} array", "Keep fewer variables or rows.")
            self._data = self._data.toarray()
        return self._data

    def _plain(self) -> Array | None:
        if self._data.dtype.kind not in "biuf":
            return None
        if sparse.issparse(self._data):
            return self._data.toarray()
        masked = np.ma.isMaskedArray(self._data)
        return np.ma.filled(self._data.astype(float), np.nan) if masked else self._data

    def column(self, j: int) -> Column:
        cells = self._dense()[:, j]
        return _as_column(np.asarray(cells), np.ma.getmaskarray(cells))

    def select(self, columns: Sequence[int]) -> Table:
        names = self.names and tuple(self.names[j] for j in columns)
        return _Matrix(self._dense()[:, list(columns)], names, self.row_labels)


class _Frame(Table):
    def __init__(self, data: Any) -> None:
        import narwhals.stable.v2 as nw  # here, so that a fit to an array does not wait for it

        frame = nw.from_native(self._named(data))
        self._frame: Any = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
        if self._frame.implementation.is_polars():  # NumPy has no integers of 128 bits
            wide = [n for n, kind in self._frame.schema.items() if kind in (nw.Int128, nw.UInt128)]
            self._frame = self._frame.with_columns(self._frame[n].cast(nw.Float64) for n in wide)
        self.shape = self._frame.shape
        self.names = self.names or frame_names(self._frame.columns)
        if self.row_labels is None:
            self.row_labels = nw.maybe_get_index(self._frame)

    def _named(self, data: Any) -> Any:
        """The frame with the nodes' names, since Narwhals takes no repeated ones."""
        if hasattr(data, "set_axis"):
            header = list(data.columns)
            self.names = frame_names(header)
            self.numbered = all(type(name) is int and name == j for j, name in enumerate(header))
            data = data.copy(deep=False)
            data.columns = list(self.names)
        elif hasattr(data, "column_names"):
            arrow = sys.modules["pyarrow"].table(data)
            stored = (arrow.schema.pandas_metadata or {}).get("index_columns", [])
            index = [name for name in stored if name in arrow.column_names]
            if index:  # pandas keeps its row labels as columns, and they are no variables
                self.row_labels = arrow.column(index[0]).to_pylist()
                arrow = arrow.drop_columns(index)
            self.names = frame_names(arrow.column_names)
            data = arrow.rename_columns(list(self.names))
        return data

    def _plain(self) -> Array | None:
        import narwhals.stable.v2 as nw

        types = set(self._frame.schema.dtypes())
        if not all(kind.is_integer() or kind.is_float() or kind == nw.Boolean for kind in types):
            return None
        if len(types) > 1 and self._frame.implementation.is_pandas():  # else it makes objects
            with suppress(TypeError, ValueError):
                return self._frame.to_native().to_numpy(np.float64)
        array = self._frame.to_numpy()
        return array if array.dtype.kind in "biuf" else None

    @cached_property
    def _series(self) -> list[Any]:
        """All at once, since finding one by its position takes time for each of the others."""
        return list(self._frame.iter_columns())

    def column(self, j: int) -> Column:
        series = self._series[j]
        absent = series.is_null().to_numpy()
        if (series.dtype.is_integer() and not absent.any()) or series.dtype.is_float():
            return _as_column(series.to_numpy(), absent)
        # By way of a list, because Arrow fills the gaps of a dictionary when it makes an array.
        column = _as_column(np.fromiter(series.to_list(), object), absent)
        return column._replace(**_declared_order(series))

    def select(self, columns: Sequence[int]) -> Table:
        part = _Frame(self._frame[:, list(columns)].to_native())
        part.row_labels = self.row_labels
        return part


def _declared_order(series: Any) -> dict[str, Any]:
    """A series' categories, from its own library: Narwhals gives only those in use, as text."""
    import narwhals.stable.v2 as nw

    native = series.to_native()
    if series.dtype == nw.Enum:
        categories, ordered = series.dtype.categories, True
    elif series.dtype != nw.Categorical:
        return {}
    elif hasattr(getattr(native, "dtype", None), "ordered"):
        categories, ordered = native.dtype.categories.tolist(), False
    elif series.implementation.is_polars():
        return {}  # they are in order of appearance, which means nothing
    else:
        arrow = series.to_arrow()
        categories, ordered = arrow.dictionary.to_pylist(), arrow.type.ordered
    return {"categories": [c for c in categories if c != SPSS_NULL], "ordered": ordered}


def _is_anndata(data: Any) -> bool:
    return hasattr(type(data), "var_names") and hasattr(type(data), "obs_names")


def is_labelled(data: Any) -> bool:
    """Whether this is a table whose columns have names."""
    return _is_anndata(data) or any(hasattr(type(data), a) for a in ("columns", "column_names"))


def column_names(data: Any) -> Names:
    return Table.of(data).names if is_labelled(data) else None
