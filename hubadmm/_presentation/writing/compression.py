"""Compress as a file's name says."""

import gzip
import importlib
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

_NOT_WRITTEN = {".7z", ".br", ".lz", ".lz4", ".rar", ".tar", ".tbz2", ".tgz", ".txz", ".z", ".zst"}


@contextmanager
def compressing(file: IO[bytes], path: Path) -> Iterator[Any]:
    """Yield what to write to. No time is recorded, so equal content gives equal bytes."""
    suffix = path.suffix.lower()
    if suffix in _NOT_WRITTEN or path.stem.lower().endswith(".tar"):
        raise ValueError(
            f"{path.name} names a kind of archive that hubadmm does not write. End the name in "
            ".gz, .bz2, .xz or .zip, or in none of them for plain text."
        )
    if suffix in (".gz", ".gzip", ".graphmlz"):
        with gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0) as output:
            yield output
    elif suffix == ".bz2":
        with _compressor("bz2", path).open(file, "wb") as output:
            yield output
    elif suffix in (".xz", ".lzma"):
        lzma = _compressor("lzma", path)
        container = lzma.FORMAT_XZ if suffix == ".xz" else lzma.FORMAT_ALONE
        with lzma.open(file, "wb", format=container) as output:
            yield output
    elif suffix == ".zip":
        with (
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive,
            archive.open(path.stem, "w", force_zip64=True) as output,
        ):
            yield output
    else:
        yield file


def _compressor(module: str, path: Path) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ValueError(
            f"This Python was built without {module}, so it cannot write {path.name}. End the "
            "name in .gz or .zip."
        ) from None
