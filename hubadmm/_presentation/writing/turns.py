"""Runs that write into one folder take turns, and clear away what killed runs left there."""

import os
import sys
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .destinations import scratch_files

# Other programs lock folders too, as `flock FOLDER hubadmm ...` does, and may never let go.
_PATIENCE_IN_SECONDS = 60


@contextmanager
def taking_turns(paths: Collection[Path]) -> Iterator[None]:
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
