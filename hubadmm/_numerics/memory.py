"""Refuse a job that cannot fit in memory, before it allocates.

What other programs hold is not counted: it changes by the second, and may be paged out.
"""

import functools
import math
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil

_TOO_SMALL_TO_CHECK = 2**20  # asking the system would cost more than the job
_PROCESS_BYTES = 2**28  # about what a worker process holds once it has imported the package
_SPARSE_FIT = (
    "fit the Gaussian model from the data matrix (HubGraphicalLasso, or GaussianLoss.from_data) "
    "with penalties that leave few hubs, and read the sparse views of the result"
)


class Room(NamedTuple):
    """Bytes that may still be allocated, and the words for what sets that limit."""

    n_bytes: float
    source: str
    workers: int = 1


_share: ContextVar[Room | None] = ContextVar("share", default=None)


@functools.cache
def _capacity() -> int:
    """The memory of the machine, or of the container or batch job if that is less."""
    return int(min(psutil.virtual_memory().total, group_limit()))


def _machine_room() -> Room:
    capacity = _capacity()
    left = capacity - psutil.Process().memory_info().rss
    return Room(max(left, 0), f"this machine or container has {size(capacity)}")


def _process_rooms() -> Iterator[Room]:
    """What `ulimit` leaves. Windows has no such limits, and macOS does not reliably keep them."""
    if sys.platform == "linux":
        import resource

        for which, flag, field in (
            (resource.RLIMIT_AS, "-v", "vms"),
            (resource.RLIMIT_DATA, "-d", "data"),
        ):
            limit = resource.getrlimit(which)[0]
            if limit != resource.RLIM_INFINITY:
                left = limit - getattr(psutil.Process().memory_info(), field)
                yield Room(max(left, 0), f"`ulimit {flag}` allows {size(limit)}")


def _own_room() -> Room:
    return min([_machine_room(), *_process_rooms()])


def _room() -> Room:
    return min(filter(None, [_own_room(), _share.get()]))


def at_hand() -> float:
    """The bytes that the caller may still allocate."""
    return _room().n_bytes


def share_of(workers: int, *, processes: bool) -> Room:
    """What each may allocate, of several workers that run at once on this machine."""
    if not processes:
        room = _own_room()
        return Room(room.n_bytes / workers, room.source, workers)
    room = _machine_room()  # each process has a `ulimit` to itself
    return Room(max(room.n_bytes / workers - _PROCESS_BYTES, 0), room.source, workers)


@contextmanager
def limited_to(share: Room | None) -> Iterator[None]:
    """Hold the calling worker to its share."""
    token = _share.set(share or _share.get())
    try:
        yield
    finally:
        _share.reset(token)


def size(n_bytes: float) -> str:
    return f"{n_bytes / 2**30:,.1f} GiB" if n_bytes >= 2**30 else f"{n_bytes / 2**20:,.0f} MiB"


def require(n_bytes: float, job: str, alternative: str) -> None:
    """Raise MemoryError if `job` is about to allocate more than is at hand."""
    if n_bytes < _TOO_SMALL_TO_CHECK or n_bytes <= (room := _room()).n_bytes:
        return
    left = f"{size(room.n_bytes)} is left"
    if room.workers > 1:
        left += f" for each of {room.workers} workers"
        if n_bytes <= _own_room().n_bytes:
            alternative = "Lower n_jobs."
    raise MemoryError(
        f"{job} needs about {size(n_bytes)}, but {room.source}, of which {left}. {alternative}"
    )


def require_dense(p: int, n_arrays: float, job: str, other_way: str = _SPARSE_FIT) -> None:
    """The same, for a job that holds `n_arrays` arrays of p x p doubles."""
    require(8.0 * n_arrays * p * p, f"{job} at p = {p:,}", f"Keep fewer variables, or {other_way}.")


def fits_dense(p: int, n_arrays: float) -> bool:
    """For choosing a method. It ignores other workers, so that their number changes no result."""
    n_bytes = 8.0 * n_arrays * p * p
    return n_bytes < _TOO_SMALL_TO_CHECK or n_bytes <= _own_room().n_bytes


def group_limit(process: Path = Path("/proc/self")) -> float:
    """The least limit of the process's Linux control group and of those above it, in v1 or v2."""
    limits = [math.inf]
    for folder in _folders(process):
        words = _read(folder / "memory.max").split()
        words += _read(folder / "memory.limit_in_bytes").split()
        # Version 1 also tells of the groups above those that a container can see.
        words += re.findall(r"hierarchical_memory_limit (\d+)", _read(folder / "memory.stat"))
        limits += [int(word) for word in words if word.isdecimal()]
    return min(limits)


def _folders(process: Path) -> Iterator[Path]:
    """The folders of the process's groups, and their parents up to where they are mounted."""
    groups = {}
    for line in _read(process / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for system, root, mount in _mounts(process):
        if system in groups:
            own = groups[system]
            below = own.relative_to(root).parts if own.is_relative_to(root) else ()
            yield from (Path(mount, *below[:depth]) for depth in range(len(below) + 1))


def _mounts(process: Path) -> Iterator[tuple[str, str, str]]:
    """Each mount's file system, the part of it that is mounted, and where."""
    for line in _read(process / "mountinfo").splitlines():
        before, _, after = line.partition(" - ")
        root, mount = (
            re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)
            for path in before.split(" ")[3:5]
        )
        yield after.partition(" ")[0], root, mount


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
