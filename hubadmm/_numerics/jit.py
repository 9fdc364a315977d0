"""The one way in which this package compiles a loop."""

import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache

from .interrupts import uninterrupted

# Reordering sums lets loops vectorise. Infinities stay meaningful: they forbid edges and hubs.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
}
_UNUSABLE = (OSError, EOFError, pickle.UnpicklingError)  # a full disk, or a file cut short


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


class _Cache(FunctionCache):
    """Numba's cache on disk, whose failure costs only time."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(*_UNUSABLE):
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except _UNUSABLE:
            # The index is damaged, or was written and lists a file that may hold older code.
            with suppress(OSError):
                os.unlink(self._cache_file._index_path)
