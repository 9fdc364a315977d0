"""How the reader words what it skipped."""

from collections.abc import Iterable, Sequence
from typing import Self

from .._inputs.text import counted
from .rows import Row

_SHOWN = 5


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(items: Sequence[str], count: int | None = None, shown: int = _SHOWN) -> str:
    """The first few of `count` items."""
    more = (len(items) if count is None else count) - shown
    return ", ".join(items[:shown]) + (f" and {more:,} more" if more > 0 else "")


def named(names: Iterable[str], shown: int = _SHOWN) -> str:
    return listed([quoted(name) for name in names], shown=shown)


class Skipped:
    """A count of skipped rows of one kind, which remembers only the first few."""

    def __init__(self, kind: str, rows: Iterable[Row] = ()) -> None:
        self._kind, self._text = kind, ""
        self._lines: list[int] = []
        self.count = 0
        for row in rows:
            self.add(row)

    def add(self, row: Row) -> None:
        if not self.count:
            self._text = " ".join(filter(None, map(str.strip, row.cells[:100])))
        if self.count < _SHOWN:
            self._lines.append(row.line)
        self.count += 1

    def first(self, count: int) -> Self:
        self.count, self._lines = count, self._lines[:count]
        return self

    def tell(self, notes: list[str]) -> None:
        if self.count:
            lines = listed([str(line) for line in self._lines], self.count)
            notes.append(
                f"skipped {counted(self.count, self._kind)} (line{'s' * (self.count > 1)} {lines})"
                + (f": {quoted(self._text)}" if self._text else "")
            )
