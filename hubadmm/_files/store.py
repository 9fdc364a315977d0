"""Convert rows of text to numbers a block at a time, into one array that grows in place."""

from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._numerics.linalg import Array
from .._numerics.memory import size
from .lexicon import BLOCK_CELLS, Lexicon
from .limits import require_growth
from .rows import Row

_BLOCK_CHARACTERS = 2**22
_FILLER = "0"  # in the place of a cell that is not converted


class Store:
    """The first column stays text until it is known to be data."""

    def __init__(self, width: int, unread: list[int], lexicon: Lexicon) -> None:
        self._width, self._unread, self.lexicon = width, {0, *unread}, lexicon
        self._values, self._lines = array("d"), array("q")
        self.firsts: list[str] = []
        self._name_bytes = 0

    def fill(self, rows: Iterator[Row]) -> None:
        block: list[str] = []
        n_characters = 0
        for line, cells in rows:
            self._lines.append(line)
            block += cells
            n_characters += len("".join(cells))
            if len(block) >= BLOCK_CELLS or n_characters >= _BLOCK_CHARACTERS:
                self._add(block)
                block, n_characters = [], 0
        self._add(block)

    def values(self) -> Array:
        return np.frombuffer(self._values).reshape(-1, self._width)

    def lines(self) -> np.ndarray:
        return np.frombuffer(self._lines, dtype=np.int64)

    def _add(self, block: list[str]) -> None:
        done, width = len(self.firsts), self._width
        firsts = [cell.strip() for cell in block[::width]]
        self.firsts += firsts
        self._name_bytes += sum(map(len, firsts))
        for j in self._unread:
            block[j::width] = [_FILLER] * len(firsts)
        values = self.lexicon.convert(block, lambda at: on_line(self._lines, done + at // width))
        n_rows, text = len(self.firsts), size(self._name_bytes + self.lexicon.n_characters)
        what = f"a table of over {n_rows:,} x {width:,}, with {text} of text,"
        require_growth(what, n_rows, width)
        self._values.frombytes(values.tobytes())


def on_line(lines: Any, at: int) -> str:
    return f"on line {lines[at]}"
