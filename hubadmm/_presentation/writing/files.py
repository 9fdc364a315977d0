"""Write a set of files so that a failure or an interrupt leaves the old set whole.

Each is first written in full as a draft. Only then does anything at the given paths change.
Runs that write into one folder take turns, and clear away what killed runs left there.
"""

import errno
import os
import sys
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..._numerics.interrupts import uninterrupted
from .compression import compressing
from .destinations import File, Stream, destination, scratch_files

# Other programs lock folders too, as `flock FOLDER hubadmm ...` does, and may never let go.
_PATIENCE_IN_SECONDS = 60


def write_files(contents: Mapping[Path, Iterable[bytes]], stale: Iterable[Path] = ()) -> None:
    """Write each path's bytes, compressed if its name says so, and remove the `stale` paths."""
    stale = list(stale)
    with _taking_turns([*contents, *stale]):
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


@contextmanager
def _taking_turns(paths: Collection[Path]) -> Iterator[None]:
    """Lock the folders of the paths, where the system can. A lock dies with its process.

    One file is put in place in one step, so runs that write one file each need not wait.
    """
    if sys.platform == "win32":
        yield
        return
    import fcntl

    targets = [Path(os.path.realpath(path)) for path in paths]
    mode = fcntl.LOCK_EX if len(paths) > 1 else fcntl.LOCK_SH
    deadline = time.monotonic() + _PATIENCE_IN_SECONDS
    with ExitStack() as stack:
        locks = {}
        for folder in sorted({target.parent for target in targets}):
            with suppress(OSError):
                lock = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
                stack.callback(os.close, lock)
                while folder not in locks and time.monotonic() < deadline:
                    try:
                        fcntl.flock(lock, mode | fcntl.LOCK_NB)
                    except BlockingIOError:
                        time.sleep(0.01)
                    else:
                        locks[folder] = lock
                        stack.callback(fcntl.flock, lock, fcntl.LOCK_UN)  # a fork may share it
        yield
        # Only after success, as a killed run's backup may have been a file's last copy.
        for target in targets:
            with suppress(OSError, KeyError):
                fcntl.flock(locks[target.parent], fcntl.LOCK_EX | fcntl.LOCK_NB)  # nobody drafts
                for leftover in scratch_files(target):
                    leftover.unlink()
