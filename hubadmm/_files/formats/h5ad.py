"""Read X, its names and the wanted columns of obs from an AnnData file, and nothing else.

The anndata package would load every layer and embedding, and cannot be asked for the size first.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._numerics.extras import require_extra
from ..._numerics.linalg import Array
from ..._numerics.memory import size
from ..grid import Facts, Grid, positions_of
from ..lexicon import Lexicon, blocks
from ..limits import require_room, require_shape
from ..notes import named
from ..options import Options


def read_h5ad(file: Any, options: Options, notes: list[str]) -> Grid:
    h5py = require_extra("h5py", "h5ad", "Reading h5ad")
    try:
        with h5py.File(file, "r") as store:
            return _read(store, options, notes)
    except (OSError, LookupError, TypeError, RuntimeError) as error:
        raise ValueError(f"this HDF5 file is damaged, or is not h5ad ({error}).") from None


def _read(store: Any, options: Options, notes: list[str]) -> Grid:
    if not all(name in store for name in ("X", "obs", "var")):
        raise ValueError(
            f"an h5ad file needs X, obs and var, and this one has {named(store, 9) or 'nothing'}. "
            "Save the matrix as the X of an AnnData object."
        )
    X = store["X"]
    n, p = map(
        int, X.attrs.get("shape", X.attrs.get("h5sparse_shape")) if _is_group(X) else X.shape
    )
    require_room(f"a table of {n:,} x {p:,} ({size(8 * n * p)} as numbers)", n, p)
    values, kept = _sparse(X, (n, p), store, options, notes) if _is_group(X) else _dense(X)
    samples, variables = _index(store["obs"]), _index(store["var"])
    if (len(samples), len(variables)) != (n, p):
        raise ValueError(
            f"X is {n:,} x {p:,}, but obs has {len(samples):,} rows and var {len(variables):,}."
        )
    lexicon = Lexicon(".")
    for block in blocks(values):
        lexicon.adopt(block)
    grid = Grid.numbered(values, lexicon, [variables[j] for j in kept], samples)
    grid.facts = _facts(store["obs"], options)
    if unread := [*store.get("layers", ()), *(name for name in store if name[:3] == "raw")]:
        notes.append(f"read X, and not {named(unread)}")
    if options.variables_in_rows:
        notes.append("--variables-in-rows makes the observations (obs) the nodes, and not var")
    return grid


def _is_group(element: Any) -> bool:
    return not hasattr(element, "dtype")


def _load(dataset: Any) -> NDArray[Any]:
    """A dataset, if it fits: however small in the file, it can declare any shape."""
    n_bytes = dataset.size * (dataset.dtype.itemsize + (100 if dataset.dtype.kind in "OSV" else 0))
    what = f"{dataset.name.lstrip('/')}, which unpacks to {size(n_bytes)},"
    require_room(what, cells=dataset.size // 4, text_bytes=n_bytes)
    return np.asarray(dataset[()])


def _dense(X: Any) -> tuple[Array, range]:
    require_shape(*X.shape)
    _require_numbers(X)
    return X[()].astype(np.float64, copy=False), range(X.shape[1])


def _require_numbers(dataset: Any) -> None:
    if dataset.dtype.kind not in "biuf":
        raise ValueError(f"X holds no real numbers, but {dataset.dtype}.")


def _sparse(
    X: Any, shape: tuple[int, int], store: Any, options: Options, notes: list[str]
) -> tuple[Array, Any]:
    """The dense matrix, and the columns of X in it: all, unless only --top-variance lets it fit."""
    count, too_large = shape[1], None
    try:
        require_shape(*shape)
    except MemoryError as error:
        too_large = MemoryError(f"{error} Or pass --top-variance, which keeps X sparse till then.")
        count = min(options.top_variance or count, count)
    if too_large and (count == shape[1] or options.variables_in_rows):
        raise too_large
    require_shape(shape[0], count)
    matrix = _sparse_matrix(X, shape)
    if not too_large:
        return matrix.astype(np.float64).toarray(), range(count)
    dropped = positions_of(_index(store["var"]), options.drop)
    variance = _variances(matrix)
    variance[dropped] = -np.inf
    kept = np.union1d(np.argsort(-variance, kind="stable")[:count], dropped).astype(np.intp)
    notes.append(
        f"X is too large to hold whole, so kept the {count:,} variables of highest variance as "
        f"stored, of {shape[1]:,}"
    )
    return matrix[:, kept].astype(np.float64).toarray(), kept


def _sparse_matrix(X: Any, shape: tuple[int, int]) -> Any:
    layout = _text(X.attrs.get("encoding-type", X.attrs.get("h5sparse_format")))[:3]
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


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _index(frame: Any) -> list[str]:
    """Before anndata 0.7, a data frame was one dataset of records, with the index first."""
    name = _text(frame.attrs["_index"]) if _is_group(frame) else frame.dtype.names[0]
    return _column(frame, name)


def _column(frame: Any, name: str) -> list[str]:
    """As text, with missing values empty."""
    if not _is_group(frame):
        return list(map(_text, _load(frame)[name].tolist()))
    element = frame[name]
    if not _is_group(element) and "categories" not in element.attrs:
        return list(map(_text, _load(element).tolist()))
    if _is_group(element) and "mask" in element:
        pairs = zip(_column(element, "values"), _load(element["mask"]), strict=True)
        return ["" if is_masked else text for text, is_masked in pairs]
    if _is_group(element):
        levels, codes = _column(element, "categories"), element["codes"]
    else:  # as anndata 0.7 stored categories
        levels, codes = _column(frame, frame.file[element.attrs["categories"]].name), element
    return ["" if code < 0 else levels[code] for code in _load(codes).tolist()]


def _facts(obs: Any, options: Options) -> Facts:
    names = obs.attrs.get("column-order", ()) if _is_group(obs) else obs.dtype.names[1:]
    facts = Facts(dict.fromkeys(map(_text, names)))
    for name in options.covariates:
        if name in facts.offered:
            facts.asked_for[name] = _column(obs, name)
            facts.categorical |= {name} if _is_categorical(obs, name) else set()
    return facts


def _is_categorical(obs: Any, name: str) -> bool:
    if not _is_group(obs):
        return f"uns/{name}_categories" in obs.file
    return "codes" in obs[name] if _is_group(obs[name]) else "categories" in obs[name].attrs
