"""Words of a message that Python and the command spell differently.

A message names what it means, as in f"{TABLE:C} is skewed. Set {option('transform', 'rank')}.",
and the voice in force spells it. The result is a plain str, so build it when it is needed: a
module's constant would keep Python's spelling.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

Result = TypeVar("Result")
NO_VALUE: Any = object()


class Voice:
    """Python's spelling. The command has a subclass."""

    def option(self, name: str, value: Any) -> str:
        if value is NO_VALUE:
            return name
        if isinstance(value, str) and value.isprintable() and not set(value) & set('"\\'):
            return f'{name}="{value}"'
        return f"{name}={'...' if value is ... else repr(value)}"

    def dropping(self, labels: list[Any], axis: str, labelled: bool) -> str:
        if labelled:
            return f"X.drop({axis}={labels})"
        return f"np.delete(X, {labels}, axis={int(axis == 'columns')})"

    def term(self, term: "Term") -> str:
        return term.python

    def stage(self, title: str) -> None:
        """Python has the estimators' progress bars instead."""

    def progress_log(self) -> Any:
        return None


_PYTHON = Voice()
_voice = ContextVar("voice", default=_PYTHON)


@dataclass(frozen=True)
class Term:
    """Words for an f-string. The format `C` gives them a capital."""

    python: str
    command: str
    turned: str | None = None  # for a file whose rows are the variables

    def __str__(self) -> str:
        return _voice.get().term(self)

    def __format__(self, spec: str) -> str:
        words = str(self)
        return words[:1].upper() + words[1:] if spec == "C" else format(words, spec)


TABLE = Term("X", "the table")
ROW = Term("row", "row", "sample")
COLUMN = Term("column", "column", "variable")
COVARIATES = Term("fit(X, covariates=...)", "--covariates")
AS_MATRIX = Term("fit_covariance(S, n_samples)", "--samples N")
GAUSSIAN_MODEL = Term("HubGraphicalLasso", "--model gaussian")
BINARY_MODEL = Term("HubBinaryNetwork", "--model binary")
COMPARISON = Term("HubDifference", "hubadmm compare")


def option(name: str, value: Any = NO_VALUE) -> str:
    """A parameter, alone or with a value: transform="clr", or --transform clr."""
    return _voice.get().option(name, value)


def either(python: str, command: str) -> str:
    """For advice that differs by more than spelling."""
    return str(Term(python, command))


def dropping(labels: Sequence[Any], axis: str = "columns", labelled: bool = True) -> str:
    """How to leave these out of "columns" or "index". Unless `labelled`, they are positions."""
    plain = [label.item() if hasattr(label, "item") else label for label in labels]
    return _voice.get().dropping(plain, axis, labelled)


def stage(title: str) -> None:
    """Announce a step that may take long, such as "gathering evidence"."""
    _voice.get().stage(title)


def progress_log() -> Any:
    """A stream that takes a progress bar's text in place of a terminal, or None."""
    return _voice.get().progress_log()


@contextmanager
def spoken_by(voice: Voice) -> Iterator[None]:
    token = _voice.set(voice)
    try:
        yield
    finally:
        _voice.reset(token)


def in_this_voice(task: Callable[[], Result]) -> Callable[[], Result]:
    """The task, for another thread or process, which would otherwise speak Python."""
    return task if _voice.get() is _PYTHON else partial(_run_as, _voice.get(), task)


def _run_as(voice: Voice, task: Callable[[], Result]) -> Result:
    with spoken_by(voice):
        return task()
