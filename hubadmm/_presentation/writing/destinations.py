"""What a path leads to, and how a finished draft gets there."""

import errno
import filecmp
import os
import re
import secrets
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

_MAX_LINKS = 40  # Linux follows no more


class Stream:
    """A pipe, a device or an open descriptor: written to, and never replaced."""

    def __init__(self, target: Path | int) -> None:
        self._target = target

    @contextmanager
    def draft(self, drafts: ExitStack) -> Iterator[IO[bytes]]:
        self._draft = drafts.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        yield self._draft

    def send(self) -> None:
        is_descriptor = isinstance(self._target, int)
        if is_descriptor and sys.stdout is not None:
            sys.stdout.flush()  # what was printed earlier comes first
        self._draft.seek(0)
        with open(self._target, "wb", closefd=not is_descriptor) as stream:
            shutil.copyfileobj(self._draft, stream)


class File:
    """A regular file, or the place for one.

    A draft takes its place by renaming, which is atomic, if it can be made the file's like in all
    but content. Otherwise the file is overwritten where it is, with a copy kept until the end.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._exists = path.exists()
        self._backup: Path | None = None

    def identity(self) -> object:
        if self._exists and (status := self._path.stat()).st_ino:  # some file systems give 0
            return status.st_dev, status.st_ino
        return self._path

    @contextmanager
    def draft(self, drafts: ExitStack) -> Iterator[IO[bytes]]:
        self._draft = self._scratch_file("new")
        drafts.callback(self._draft.unlink, missing_ok=True)
        with self._draft.open("wb") as file:
            self._renames = not self._exists or _made_alike(self._draft, self._path)
            yield file
            _flush_to_disk(file)

    def commit(self, undo: ExitStack, *, alone: bool) -> None:
        """Put the draft in place, and tell `undo` the way back."""
        if not self._renames:
            self._commit_in_place(undo)
            return
        if self._exists and not alone:
            self.set_aside(undo)
        os.replace(self._draft, self._path)
        if not self._exists:
            undo.callback(self._path.unlink)

    def set_aside(self, undo: ExitStack) -> None:
        self._backup = _scratch_name(self._path.parent, self._path, "old")
        os.replace(self._path, self._backup)
        undo.callback(os.replace, self._backup, self._path)

    def drop_backup(self) -> None:
        if self._backup is not None:
            with suppress(OSError):
                self._backup.unlink()

    def _commit_in_place(self, undo: ExitStack) -> None:
        backup = self._backup = self._scratch_file("old")
        try:
            _overwrite(backup, self._path)
        except BaseException:
            self.drop_backup()
            raise
        undo.callback(self._restore, backup)
        _overwrite(self._path, self._draft)

    def _restore(self, backup: Path) -> None:
        # A file that could not be opened, as when Excel holds it, is still as it was.
        if not filecmp.cmp(backup, self._path, shallow=False):
            _overwrite(self._path, backup)
        self.drop_backup()

    def _scratch_file(self, role: str) -> Path:
        """An empty file beside this one. It is private if it stands for a file that may be.

        Not in a temporary folder: Windows gives those an access list that their files keep.
        """
        mode = 0o600 if self._exists else 0o666
        scratch = _scratch_name(self._path.parent, self._path, role)
        try:
            scratch.touch(mode, exist_ok=False)
        except OSError as error:
            if not self._exists or error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
                raise
            scratch = _scratch_name(Path(tempfile.gettempdir()), self._path, role)
            scratch.touch(mode, exist_ok=False)
        return scratch


def destination(path: Path) -> File | Stream:
    if os.name == "nt" and os.path.abspath(path).startswith("\\\\.\\"):
        return Stream(path)  # NUL or a named pipe, which even `stat` would connect to
    if (descriptor := _descriptor(path)) is not None:
        return Stream(descriptor)
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return File(Path(os.path.realpath(path)))
    if stat.S_ISDIR(mode):
        raise IsADirectoryError(errno.EISDIR, "is a folder, not a file", str(path))
    if not stat.S_ISREG(mode):
        return Stream(path)
    if not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "is read-only", str(path))
    return File(Path(os.path.realpath(path)))


def _descriptor(path: Path) -> int | None:
    """The descriptor behind a name like /dev/stdout, whose file the shell may be appending to."""
    for _ in range(_MAX_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) == os.path.realpath("/dev/fd"):
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _scratch_name(folder: Path, original: Path, role: str) -> Path:
    return folder / f".{original.name[:32]}.{secrets.token_hex(6)}.{role}"


def scratch_files(original: Path) -> list[Path]:
    """The drafts and backups that lie beside a file."""
    pattern = re.compile(rf"\.{re.escape(original.name[:32])}\.[0-9a-f]{{12}}\.(new|old)")
    return [original.with_name(n) for n in os.listdir(original.parent) if pattern.fullmatch(n)]


def _made_alike(draft: Path, original: Path) -> bool:
    """Give a draft the owner, mode and extended attributes of a file, if that is all it has.

    Only on Linux can Python read those attributes, which hold the access list.
    """
    old = original.stat()
    if sys.platform != "linux" or old.st_nlink > 1 or draft.parent != original.parent:
        return False
    try:
        os.chown(draft, old.st_uid, old.st_gid)
        shutil.copystat(original, draft)
        # The devices differ for a file that is mounted by itself, as into a container.
        return draft.stat().st_dev == old.st_dev and _attributes(draft) == _attributes(original)
    except OSError:
        return False


def _attributes(path: Path) -> dict[str, bytes]:
    try:
        return {name: os.getxattr(path, name) for name in os.listxattr(path)}
    except OSError as error:
        if error.errno != errno.ENOTSUP:
            raise
        return {}


def _overwrite(target: Path, source: Path) -> None:
    # Cut to length last, so that on a full disk the old content still has its room.
    with source.open("rb") as content, target.open("r+b") as file:
        shutil.copyfileobj(content, file)
        file.truncate()
        _flush_to_disk(file)


def _flush_to_disk(file: IO[bytes]) -> None:
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # as some network shares answer
            raise
