"""Write a set of files so that a failure or an interrupt leaves the old set whole.

Each is first written in full as a draft. Only then does anything at the given paths change.
"""

import errno
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..._numerics.interrupts import uninterrupted
from .compression import compressing
from .destinations import File, Stream, destination
from .turns import taking_turns


def write_files(contents: Mapping[Path, Iterable[bytes]], stale: Iterable[Path] = ()) -> None:
    """Write each path's bytes, compressed if its name says so, and remove the `stale` paths."""
    stale = list(stale)
    with taking_turns([*contents, *stale]):
        _write(contents, stale)


def _write(contents: Mapping[Path, Iterable[bytes]], stale: list[Path]) -> None:
    places = {path: destination(path) for path in contents}
    files = {path: place for path, place in places.items() if isinstance(place, File)}
    _require_distinct(files)
    # For a stale link this removes the link, not the file that it leads to.
    removed = {path: File(path) for path in stale if path.is_file()}
    with ExitStack() as drafts:
        for path, place in places.items():
            with _blaming(path), place.draft(drafts) as draft, compressing(draft, path) as output:
                for chunk in contents[path]:
                    output.write(chunk)
        # What a pipe has taken cannot be called back, and it may block, so pipes go first.
        for path, place in places.items():
            if isinstance(place, Stream):
                with _blaming(path):
                    place.send()
        with uninterrupted():
            _commit(files, removed)


def _commit(files: Mapping[Path, File], removed: Mapping[Path, File]) -> None:
    with ExitStack() as undo:
        for path, file in removed.items():
            with _blaming(path):
                file.set_aside(undo)
        for path, file in files.items():
            with _blaming(path):
                file.commit(undo, alone=len(files) + len(removed) == 1)
        undo.pop_all()
    for file in (*files.values(), *removed.values()):
        file.drop_backup()


def _require_distinct(files: Mapping[Path, File]) -> None:
    seen: dict[object, Path] = {}
    for path, file in files.items():
        if (other := seen.setdefault(file.identity(), path)) != path:
            raise OSError(errno.EINVAL, f"is the same file as {other}", str(path))


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Have an error name the user's path, and not a draft's."""
    try:
        yield
    except OSError as error:
        if error.strerror:
            error.filename = str(path)
            del error.filename2
        raise
