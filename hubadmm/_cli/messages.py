"""What the command says, and where."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._inputs.advice import spoken_by
from .._inputs.text import printable
from .wording import Wording


def tell(kind: str, text: str) -> None:
    print(f"hubadmm: {kind}: {printable(' '.join(text.split()))}", file=sys.stderr)


def show(text: str) -> None:
    """Print a result. A reader that has gone, as after `| head`, does not stop the run."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, ValueError | MemoryError | ImportError | Warning):
        return str(error) or "out of memory"
    return f"unexpected {type(error).__name__}: {error} (set HUBADMM_TRACEBACK=1 for the traceback)"


@contextmanager
def warnings_as_lines(wording: Wording) -> Iterator[None]:
    """Tell each distinct warning once."""
    told: set[str] = set()

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        text = wording(str(message))
        if "missing from font" in text:  # Matplotlib says this once for each character
            text = "the figure's font lacks some characters of the names; the tables have them"
        if text not in told:
            told.add(text)
            tell("warning", text)

    with warnings.catch_warnings(), spoken_by(wording):
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show_warning
        yield


@contextmanager
def worded_as(wording: Wording) -> Iterator[None]:
    """Put the library's warnings and refusals into the command's terms."""
    try:
        with warnings_as_lines(wording):
            yield
    except (ValueError, MemoryError) as error:
        kind = MemoryError if isinstance(error, MemoryError) else ValueError
        raise kind(wording(str(error))) from error
