"""What the command says, where, and in which words."""

import io
import os
import shlex
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import IO, Any

from .._inputs.advice import NO_VALUE, Term, Voice
from .._inputs.text import printable

_PATIENCE_IN_SECONDS = 2.0
_SECONDS_BETWEEN_LINES = 10.0
# Values that have a flag to themselves, or another word.
_OWN_FLAGS = {("standardize", False): "--no-standardize", ("header_line", 0): "--no-header"}
_WORDS = {"decimal": {".": "point", ",": "comma"}}


class UsageError(Exception):
    """The flags make no sense."""


@dataclass
class CommandVoice(Voice):
    """Spells advice as flags, and announces the stages of a long run."""

    flags: dict[str, str]  # by the parameter that each sets
    variables_in_rows: bool = False
    sample_noun: str | None = None  # what the samples' numbers count, if they have no names
    is_long: bool = False
    _stage: str = ""
    _start: float = field(default_factory=time.monotonic)
    _process: int = field(default_factory=os.getpid)

    def option(self, name: str, value: Any) -> str:
        if isinstance(value, int) and (name, value) in _OWN_FLAGS:
            return _OWN_FLAGS[name, value]
        if name == "standardize":
            return "the scaling that --no-standardize turns off"
        if name not in self.flags:
            return f"{super().option(name, value)} (in Python)"
        if value is NO_VALUE or value is ...:
            return self.flags[name]
        if isinstance(value, bool):
            value = "yes" if value else "no"
        items = value if isinstance(value, list | tuple) else [value]
        words = (_WORDS.get(name, {}).get(item, str(item)) for item in items)
        return f"{self.flags[name]} {shlex.quote(','.join(words))}"

    def dropping(self, labels: list[Any], axis: str, labelled: bool) -> str:
        noun = f"{self.sample_noun} " if axis == "index" and self.sample_noun else ""
        names = (f"{noun}{label}" for label in labels)
        return " ".join(f"--drop{'=' if n[:1] == '-' else ' '}{shlex.quote(n)}" for n in names)

    def term(self, term: Term) -> str:
        return term.turned if self.variables_in_rows and term.turned else term.command

    def stage(self, title: str) -> None:
        """A log gets the stages of a large table, whatever the clock says, so that it repeats."""
        seconds = time.monotonic() - self._start
        is_waiting = seconds > _PATIENCE_IN_SECONDS and sys.stderr and sys.stderr.isatty()
        if (self.is_long or is_waiting) and title != self._stage and os.getpid() == self._process:
            tell(f"{seconds:,.0f} s", title)
        self._stage = title

    def progress_log(self) -> "_ProgressLog | None":
        is_logged = self.is_long and sys.stderr and not sys.stderr.isatty()
        return _ProgressLog(self._start) if is_logged and os.getpid() == self._process else None


class _ProgressLog(io.TextIOBase):
    """Makes a line, now and then, of a bar that redraws itself."""

    def __init__(self, start: float) -> None:
        self._start, self._last = start, time.monotonic()

    def write(self, text: str) -> int:
        now = time.monotonic()
        if text.strip() and now - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = now
            tell(f"{now - self._start:,.0f} s", text.lower())
        return len(text)


def tell(kind: str, text: str) -> None:
    with suppress(OSError):
        _print(f"hubadmm: {kind}: {printable(' '.join(text.split()))}", sys.stderr)


def show(text: str) -> None:
    """Print a result. A reader that has gone, as after `| head`, is no error."""
    try:
        _print(text, sys.stdout)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise OSError(error.errno, error.strerror, "standard output") from None


def _print(text: str, stream: IO[str] | None) -> None:
    if stream is None:
        return
    try:
        print(text, file=stream, flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or Python fails again at exit
        raise


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, ValueError | MemoryError | ImportError | Warning):
        return str(error) or "out of memory"
    return f"unexpected {type(error).__name__}: {error} (set HUBADMM_TRACEBACK=1 for the traceback)"


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    """Tell each distinct warning once."""
    told: set[str] = set()

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        text = str(message)
        if "missing from font" in text:  # Matplotlib says this once for each character
            text = "the figure's font lacks some characters of the names; the tables have them"
        if text not in told:
            told.add(text)
            tell("warning", text)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show_warning
        yield
