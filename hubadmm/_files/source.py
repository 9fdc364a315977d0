"""The bytes of a file or a pipe, unpacked as they are read, and readable more than once."""

import gzip
import importlib
import io
import os
import stat
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from .._numerics.memory import at_hand, size
from .limits import require_bytes
from .request import named

File = str | os.PathLike[str]
ZIP = b"PK\x03\x04"
_CHUNK = 2**20
_ENOUGH_TO_PROJECT = 2**15  # packed bytes: an unpacker reads a few thousand ahead
_MOST_LAYERS = 3  # a download is sometimes packed again
_UNPACKERS = {  # imported when needed, as Python can be built without the last two
    (b"\x1f\x8b",): "gzip",
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): "bz2",
    (b"\xfd7zXZ\x00",): "lzma",
}
_DAMAGE = (gzip.BadGzipFile, EOFError, zlib.error, zipfile.BadZipFile)


class _Replay(io.RawIOBase):
    """A pipe that can be read again: what has come so far is kept in a temporary file."""

    def __init__(self, pipe: Any, store: Any) -> None:
        self._pipe, self._store = pipe, store

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return int(self._store.seek(offset, whence))

    def readinto(self, buffer: Any) -> int:
        data = self._store.read(len(buffer))
        if not data:
            data = self._pipe.read(len(buffer))
            self._store.write(data)
            require_bytes(f"an input of over {size(self._store.tell())}", self._store.tell())
        buffer[: len(data)] = data
        return len(data)


class Source:
    """What a path holds, once unpacked. Content decides, not the extension."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._stack = stack
        raw = sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb"))
        status = os.fstat(raw.fileno())
        self._raw, self._raw_size = raw, status.st_size if stat.S_ISREG(status.st_mode) else None
        self._is_whole = self._raw_size is not None
        self._file: Any = raw if self._is_whole else io.BufferedReader(_Replay(raw, self._store()))
        require_bytes(f"a file of {size(status.st_size)}", status.st_size)
        for _ in range(_MOST_LAYERS):
            inner = self._inner_file()
            if inner is None:
                break
            self._file, self._is_whole = stack.enter_context(inner), False

    def start(self, n_bytes: int = 16) -> bytes:
        self._file.seek(0)
        return self._read(n_bytes)

    def chunks(self) -> Iterator[bytes]:
        """Everything, from the start. Only one such pass can be under way."""
        self._file.seek(0)
        n_bytes = 0
        while chunk := self._read(_CHUNK):
            n_bytes += len(chunk)
            require_bytes(self.described(n_bytes), n_bytes)
            yield chunk

    def described(self, n_bytes: int) -> str:
        """The size in words, when a pass has got as far as `n_bytes`."""
        if self._raw_size is None:
            return f"an input of at least {size(n_bytes)}"
        if self._file is self._raw:
            return f"a file of {size(self._raw_size)}"
        if self._raw.tell() < _ENOUGH_TO_PROJECT:
            return f"a file that unpacks to at least {size(n_bytes)}"
        return f"a file that unpacks to about {size(n_bytes * self._raw_size / self._raw.tell())}"

    def whole(self) -> Any:
        """A file for a reader that jumps about in it."""
        if not self._is_whole:
            store = self._store()
            store.writelines(self.chunks())
            self._file, self._is_whole = store, True
        self._file.seek(0)
        return self._file

    def _store(self) -> Any:
        return self._stack.enter_context(tempfile.TemporaryFile())

    def _read(self, n_bytes: int) -> bytes:
        try:
            return bytes(self._file.read(n_bytes))
        except Exception as error:
            is_of_bz2 = isinstance(error, OSError) and error.errno is None
            if is_of_bz2 or type(error).__name__ == "LZMAError":
                raise EOFError(error) from None
            raise

    def _inner_file(self) -> Any:
        start = self.start()
        self._file.seek(0)
        if start.startswith(ZIP):
            return _only_member(self.whole())
        module = next((name for marks, name in _UNPACKERS.items() if start.startswith(marks)), None)
        try:
            return module and importlib.import_module(module).open(self._file)
        except ImportError:
            raise ValueError(f"this Python lacks its {module} module. Unpack the file.") from None


def _only_member(file: Any) -> Any:
    """The one file in a zip archive, or None if the archive is a workbook."""
    try:
        archive = zipfile.ZipFile(file)
    except zipfile.BadZipFile:
        return None  # the reader of workbooks says so
    names = [
        name for name in archive.namelist() if not (name.endswith("/") or name[:9] == "__MACOSX/")
    ]
    if any(name.endswith(".rels") for name in names):
        return None
    if len(names) != 1:
        raise ValueError(
            f"this zip file is not an xlsx workbook or one table: it holds {named(names)}. "
            "Unpack it, or save the table as CSV."
        )
    unpacked = archive.getinfo(names[0]).file_size
    require_bytes(f"a file that unpacks to {size(unpacked)}", unpacked)
    try:
        return archive.open(names[0])
    except RuntimeError as error:  # a password, or a compression that Python lacks
        raise ValueError(f"the zip file cannot be opened ({error}). Unpack it.") from None


def as_path(file: File) -> Path:
    return Path(os.path.expanduser(file))


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    """Whatever is refused while it is open is refused in the file's name."""
    room = at_hand()
    try:
        with ExitStack() as stack:
            yield Source(path, stack)
    except _DAMAGE as error:
        cause = f"the compressed file is damaged or cut short ({error})."
        raise ValueError(f"{path}: {cause}") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    except MemoryError as error:
        cause = str(error) or f"reading it takes more than the {size(room)} at hand."
        raise MemoryError(f"{path}: {cause}") from None
