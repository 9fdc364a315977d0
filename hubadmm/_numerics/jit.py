"""The one way in which this package compiles a loop."""

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

from .interrupts import uninterrupted

# Reordering sums lets loops vectorise. Infinities stay meaningful: they forbid edges and hubs.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
}
# A full disk, a file cut short, or one that names a class which has since moved.
_UNUSABLE = (OSError, EOFError, pickle.UnpicklingError, ImportError, AttributeError)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile with Numba, and cache the code on disk if any folder is writable."""
    return _compile(function, _OPTIONS)


def compiled_inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same for a loop that allocates nothing, whose arrays then need no reference counts.

    Those counts are atomic, and cost more than a short loop does.
    """
    return _compile(function, _OPTIONS | {"_nrt": False})


def _compile(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    loop = numba.njit(**options)(function)
    if loop is not function:  # it is, under NUMBA_DISABLE_JIT
        with suppress(RuntimeError, OSError):  # no folder is writable
            loop._cache = _Cache(function)
        # LLVM calls back into Python, where a KeyboardInterrupt is lost and spoils the code.
        loop.compile = uninterrupted()(loop.compile)
    return loop


@cache
def _source_digest() -> str:
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(package.rglob("[!.]*.py")):
        digest.update(f"{path.relative_to(package).as_posix()}\0".encode() + path.read_bytes())
    return digest.hexdigest()


class _Files(IndexDataCacheFile):
    """One loop's index and code, which hold only for this source of the whole package.

    Numba looks at the loop's own file alone. But the code has frozen in it the constants and the
    helpers of other files, and pip leaves it in place during an upgrade.
    """

    def __init__(self, *where: Any) -> None:
        super().__init__(*where)
        self._version = f"{numba.__version__} {_source_digest()}"

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._version, key, data))

    def load(self, key: Any) -> Any:
        # The index is written first, so after a crash it may point to a file of other code.
        found = super().load(key)
        return found[2] if found and found[:2] == (self._version, key) else None


class _Cache(FunctionCache):
    """Numba's cache on disk, whose failure costs only time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(*_UNUSABLE):
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except _UNUSABLE:
            with suppress(OSError):  # the index may be damaged, and would be read again
                os.unlink(self._cache_file._index_path)
