"""Hold cells of numbers and of words in one array of doubles, at 8 bytes a cell.

A word is a NaN whose low bits are its place in a list of the distinct words. The plain NaN has
none set, and so is the first word, which is empty.
"""

import struct
from array import array
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._numerics.linalg import Array
from .cells import DecimalMark, is_missing, to_number
from .request import ReadRequest

NUMBER = -1  # the code of a cell that is no word
BLOCK_CELLS = 2**16
_QUIET_NAN = 0x7FF8 << 48
_SWAP_MARKS = str.maketrans(".,", ",.")


def codes(values: Array) -> NDArray[np.int64]:
    return np.where(np.isnan(values), values.view(np.int64) & 0xFFFFFFFF, NUMBER)


def blocks(values: Array) -> Iterator[Array]:
    """Views of a few rows at a time, so that no temporary is as large as the table."""
    step = max(1, 4 * BLOCK_CELLS // max(1, values.shape[1]))
    return (values[start : start + step] for start in range(0, len(values), step))


class Lexicon:
    def __init__(self, decimal: str | None) -> None:
        self.words = [""]
        self.mark = DecimalMark(decimal)
        self.n_characters = 0
        self._known: dict[str, float] = {}

    def convert(self, cells: list[str], place: Callable[[int], str]) -> Array:
        """The cells as doubles. `place` says where the cell at a position stands in the file."""
        text = "\0".join(cells)
        if self.mark.known is None and ("." in text or "," in text):
            self._look_for_mark(cells, place)
        if "_" in text:  # Python alone reads 1_2 as twelve
            for cell in cells:
                if "_" in cell:
                    self.word(cell)
        plain = text.translate(_SWAP_MARKS).split("\0") if self.mark.known == "," else cells
        parsed = map(float, map(self._known.get, cells, plain) if self._known else plain)
        found = array("d")
        while len(found) < len(cells):
            try:
                found.extend(parsed)  # it keeps what it had, and goes on after the odd cell
            except ValueError:
                found.append(self._odd(cells[len(found)], partial(place, len(found))))
        values = np.frombuffer(found)
        for at in np.flatnonzero(np.isinf(values)):
            values[at] = self.word(cells[at])
        return values

    def adopt(self, values: Array) -> Array:
        """Take over the numbers of a binary file, whose NaNs may have any bits."""
        if not np.isfinite(values).all():
            values[np.isnan(values)] = np.nan
            for infinity in (np.inf, -np.inf):
                values[values == infinity] = self.word(str(infinity))
        return values

    def word(self, cell: str) -> float:
        """The NaN that stands for a word."""
        if cell not in self._known:
            word = cell.strip()
            if word != cell:
                self._known[cell] = self.word(word)
            elif not word:
                self._known[cell] = np.nan
            else:
                bits = struct.pack("=q", _QUIET_NAN | len(self.words))
                self._known[cell] = struct.unpack("=d", bits)[0]
                self.words.append(word)
            self.n_characters += len(cell)
        return self._known[cell]

    def settle(
        self, values: Array, request: ReadRequest, points_may_group: Callable[[], bool] = bool
    ) -> None:
        """Decide the decimal mark, and turn the cells that waited for it into numbers."""
        decimal = self.mark.settled(points_may_group, request)
        numbers = np.array([to_number(word, decimal) for word in [*self.words, ""]], dtype=float)
        if not np.isnan(numbers).all():
            for block in blocks(values):
                read = numbers[codes(block)]
                np.copyto(block, read, where=~np.isnan(read))

    def flags(self, test: Callable[[str], bool]) -> NDArray[np.bool_]:
        """A table to look codes up in: the test of each word, and last False, for NUMBER."""
        return np.array([*map(test, self.words), False])

    def count(self, values: Array, test: Callable[[str], bool]) -> NDArray[np.int64]:
        """For each column, the cells that hold a word which passes the test."""
        flags, counts = self.flags(test), np.zeros(values.shape[1], np.int64)
        for block in blocks(values) if flags.any() else ():
            counts += flags[codes(block)].sum(axis=0)
        return counts

    def wordy(self, values: Array, is_gap: Callable[[str], bool]) -> list[int]:
        """The columns that hold a word other than those for a gap."""
        return np.flatnonzero(self.count(values, lambda word: not is_gap(word))).tolist()

    def texts(self, values: Array, decimal: str | None = None) -> list[str]:
        """One row or column as text, with missing values empty."""
        found = (
            repr(value).removesuffix(".0").replace(".", decimal or ".")
            if code == NUMBER
            else self.words[code]
            for value, code in zip(values.tolist(), codes(values).tolist(), strict=True)
        )
        return ["" if is_missing(text) else text for text in found]

    def _look_for_mark(self, cells: list[str], place: Callable[[int], str]) -> None:
        """Until a cell proves the mark, those that hold one wait as words."""

        def place_of(cell: str) -> str:
            return place(cells.index(cell))

        for cell in dict.fromkeys(cells):
            if ("." in cell or "," in cell) and cell not in self._known:
                self.mark.see(cell.strip(), partial(place_of, cell))
                if self.mark.known:
                    return
                self.word(cell)

    def _odd(self, cell: str, place: Callable[[], str]) -> float:
        if cell in self._known:
            return self._known[cell]
        self.mark.see(cell.strip(), place)
        value = to_number(cell.strip(), self.mark.known or ".")
        return self.word(cell) if value is None else value
