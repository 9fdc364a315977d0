"""Read X, its names and the wanted columns of obs and var from an AnnData file, and nothing else.

The anndata package cannot be asked for an element's size first, and limits the version of pandas.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._inputs.advice import option
from ..._numerics.extras import require_extra
from ..._numerics.linalg import Array
from ..._numerics.memory import size
from ..contents import Contents
from ..lexicon import blocks
from ..limits import require_room, require_shape
from ..request import IN_ROWS, ReadRequest, named, quoted

_SYMBOLS = re.compile(r".*symbols?|(feature|gene)[ ._]?(short_)?names?|names?", re.IGNORECASE)


def read_h5ad(file: Any, request: ReadRequest) -> Contents:
    h5py = require_extra("h5py", "h5ad", "Reading h5ad")
    try:
        with h5py.File(file, "r") as store:
            return _read(store, request)
    except (OSError, LookupError, TypeError, RuntimeError) as error:
        raise ValueError(f"this HDF5 file is damaged, or is not h5ad ({error}).") from None


def _read(store: Any, request: ReadRequest) -> Contents:
    X = store.get("X")
    shape = X.attrs.get("shape", X.attrs.get("h5sparse_shape")) if _is_group(X) else _shape(X)
    if shape is None or len(shape) != 2 or "obs" not in store or "var" not in store:
        raise ValueError(
            f"an h5ad file needs a matrix X, obs and var, and this one has "
            f"{named(store, 9) or 'nothing'}. Save the matrix as the X of an AnnData object."
        )
    n, p = map(int, shape)
    require_room(f"a table of {n:,} x {p:,} ({size(8 * n * p)} as numbers)", n, p)
    if not _is_group(X):
        require_shape(n, p)
    obs, var = _Annotation(store["obs"]), _Annotation(store["var"])
    samples, variables = obs.cells(obs.index), _variable_names(var, request)
    if (len(samples), len(variables)) != (n, p):
        raise ValueError(
            f"X is {n:,} x {p:,}, but obs has {len(samples):,} rows and var {len(variables):,}."
        )
    if _is_group(X):
        values, kept = _sparse(X, (n, p), variables, request)
    else:
        _require_numbers(X)
        values, kept = X[()].astype(np.float64, copy=False), range(p)
    contents = Contents.numbered(values, [variables[j] for j in kept], samples, request)
    for block in blocks(values):
        contents.lexicon.adopt(block)
    for name, key in obs.keys.items():
        contents.rows.facts[name] = obs.cells(key) if name in request.facts else []
        if name in request.facts and obs.levels(key) is not None:
            contents.categorical.add(name)
    contents.corner = request.names or ""  # so that no column of X is sought by that name
    contents.is_oriented = True
    layers = store.get("layers", {})
    is_indexed = "keys" in layers and "item_0" in layers
    unread = _texts(layers["keys"]) if is_indexed else list(layers)
    if unread := unread + [name for name in store if name[:3] == "raw" and _is_filled(store[name])]:
        request.note(f"read X, and not {named(unread)}")
    if request.variables_in_rows:
        request.note(f"{IN_ROWS} makes the observations (obs) the nodes, and not var")
    return contents


def _is_group(element: Any) -> bool:
    return hasattr(element, "keys")


def _shape(dataset: Any) -> tuple[int, ...] | None:
    return getattr(dataset, "shape", None)


def _is_filled(element: Any) -> bool:
    return _is_group(element) or bool(_shape(element))


def _load(dataset: Any) -> NDArray[Any]:
    """A dataset, if it fits: however small in the file, it can declare any shape."""
    n_bytes = dataset.size * (dataset.dtype.itemsize + (100 if dataset.dtype.kind in "OSV" else 0))
    what = f"{dataset.name.lstrip('/')}, which unpacks to {size(n_bytes)},"
    require_room(what, cells=dataset.size // 4, text_bytes=n_bytes)
    return np.atleast_1d(dataset[()])


def _spelled(values: Any) -> list[str]:
    cells = np.ravel(values).tolist()
    return [c.decode(errors="replace") if isinstance(c, bytes) else str(c) for c in cells]


def _texts(element: Any) -> list[str]:
    """An array as text. Where one that allows gaps has them, the text is empty."""
    if not _is_group(element):
        return _spelled(_load(element))
    pairs = zip(_texts(element["values"]), _load(element["mask"]), strict=True)
    return ["" if is_masked else text for text, is_masked in pairs]


class _Annotation:
    """obs or var. `keys` gives each column's place in it, and `index` that of the names."""

    def __init__(self, element: Any) -> None:
        self._element, attributes = element, element.attrs
        if not _is_group(element):  # before anndata 0.7: one array of records
            self.index, *names = element.dtype.names
            self.keys = dict(zip(names, names, strict=True))
        elif "df:shape" in attributes:  # encoding 0.3.0: columns are stored by their position
            keys = [(name, f"column_{k}") for k, name in enumerate(_texts(element["columns"]))]
            at = attributes.get("df:index")
            self.index, self.keys = None if at is None else keys.pop(int(at))[1], dict(keys)
        else:
            self.index = _spelled(attributes["_index"])[0]
            self.keys = {name: name for name in _spelled(attributes.get("column-order", ()))}

    def levels(self, key: str) -> list[str] | None:
        """A column's categories, wherever its version of the format keeps them."""
        file = self._element.file
        if not _is_group(self._element):
            found = file.get(f"uns/{key}_categories")
        elif _is_group(column := self._element[key]):
            found = column.get("categories")
        else:
            found = file[column.attrs["categories"]] if "categories" in column.attrs else None
        return None if found is None else _texts(found)

    def cells(self, key: str | None) -> list[str]:
        if key is None:
            return list(map(str, range(self._element.attrs["df:shape"][0])))
        levels, is_records = self.levels(key), not _is_group(self._element)
        column = _load(self._element)[key] if is_records else self._element[key]
        if levels is None:
            return _spelled(column) if is_records else _texts(column)
        codes = column if is_records else _load(column["codes"] if _is_group(column) else column)
        return ["" if code < 0 else levels[code] for code in codes.tolist()]


def _variable_names(var: _Annotation, request: ReadRequest) -> list[str]:
    names = var.cells(var.index)
    if request.names is None:
        for title in filter(_SYMBOLS.fullmatch, var.keys):
            if (symbols := var.cells(var.keys[title])) != names:
                request.note(
                    f"the variables are named by var's index ({quoted(names[0])}, ...); "
                    f"{option('names', title)} names them {quoted(symbols[0])}, ..."
                )
        return names
    if request.names not in var.keys:
        raise ValueError(
            f"{option('names', request.names)}: var has {named(var.keys, 20) or 'no columns'}."
        )
    symbols = var.cells(var.keys[request.names])
    return [new if new not in ("", "nan") else old for new, old in zip(symbols, names, strict=True)]


def _require_numbers(dataset: Any) -> None:
    if dataset.dtype.kind not in "biuf":
        raise ValueError(f"X holds no real numbers, but {dataset.dtype}.")


def _sparse(
    X: Any, shape: tuple[int, int], names: list[str], request: ReadRequest
) -> tuple[Array, Any]:
    """The dense matrix, and the columns of X in it: all, unless only the most variable fit."""
    count = min(request.top_variance or shape[1], shape[1])
    try:
        require_shape(*shape)
    except MemoryError as error:
        if count == shape[1] or request.variables_in_rows:
            advice = f"Or pass {option('top_variance')}, which keeps X sparse till then."
            raise MemoryError(f"{error} {advice}") from None
    else:
        return _sparse_matrix(X, shape).astype(np.float64).toarray(), range(shape[1])
    dropped, wanted = set(request.drop), {*request.facts, *request.candidates_among(names)}
    extra = [j for j, name in enumerate(names) if name in dropped or name in wanted]
    require_shape(shape[0], count + len(extra))
    matrix = _sparse_matrix(X, shape)
    variance = np.where([name in dropped for name in names], -np.inf, _variances(matrix))
    kept = np.union1d(np.argsort(-variance, kind="stable")[:count], extra).astype(np.intp)
    request.note(
        f"X is too large to hold whole, so kept the {count:,} variables of highest variance as "
        f"stored, of {shape[1]:,}"
    )
    return matrix[:, kept].astype(np.float64).toarray(), kept


def _sparse_matrix(X: Any, shape: tuple[int, int]) -> Any:
    layout = _spelled(X.attrs.get("encoding-type", X.attrs.get("h5sparse_format")))[0][:3]
    _require_numbers(X["data"])
    data, indices, starts = (_load(X[name]) for name in ("data", "indices", "indptr"))
    data = data.astype(np.result_type(data.dtype, np.float32), copy=False)
    kind = {"csr": sparse.csr_array, "csc": sparse.csc_array}[layout]
    try:
        matrix = kind((data, indices, starts), shape=shape)
        matrix.check_format(full_check=True)
    except ValueError as error:
        raise ValueError(f"the sparse X is damaged ({error}).") from None
    return matrix


def _variances(matrix: Any) -> Array:
    """Up to a common factor. Blocks keep the doubles few."""
    n, p = matrix.shape
    sums, squares = np.zeros(p), np.zeros(p)
    for start in range(0, matrix.nnz, 2**22):
        stop = min(start + 2**22, matrix.nnz)
        data, columns = matrix.data[start:stop].astype(np.float64), matrix.indices[start:stop]
        if matrix.format == "csc":
            columns = np.searchsorted(matrix.indptr, np.arange(start, stop), side="right") - 1
        sums += np.bincount(columns, data, p)
        squares += np.bincount(columns, data**2, p)
    return squares - sums**2 / n
