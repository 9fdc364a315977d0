"""Split a text file into rows of cells, holding only a chunk of it at a time."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice, pairwise

import numpy as np

from ..._numerics.memory import size
from .. import limits
from ..numbers import is_number
from ..options import Options
from ..rows import Row, filled_span
from ..source import Source
from .encoding import GEO_REMARK, Encoding

_SEPARATORS = "\t;|,"
_ROWS_SNIFFED = 60
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 2**20
_FEWEST_SAMPLE_LINES = 8
_LONGEST_NUMBER = 56  # in bytes of UTF-16: what a cell has beyond it is text, which is kept
_HINT = re.compile(r'"?sep=(.)"?')  # Excel's own
_GEO_REMARK = re.compile(GEO_REMARK)


def delimited_rows(source: Source, options: Options, notes: list[str]) -> tuple[Iterator[Row], str]:
    """The rows, and the separator. A quick first pass refuses a file that is too large."""
    encoding = Encoding(source.start(20_000), options.encoding)
    sample = _sample(_lines(source, encoding.name))
    hint = _HINT.fullmatch(sample[0]) if sample else None
    separator = options.separator or (hint[1] if hint else _find_separator(sample))
    _survey(source, encoding, separator, _widest(sample, separator))
    rows = _split(_lines(source, encoding.settled(notes)), separator)
    return islice(rows, 1 if hint else 0, None), separator


def _lines(source: Source, encoding: str) -> Iterator[str]:
    """The lines, without their ends."""
    decoder = io.IncrementalNewlineDecoder(
        codecs.getincrementaldecoder(encoding)("replace"), translate=True
    )
    unfinished: list[str] = []
    number = 1
    for chunk in chain(source.chunks(), [b""]):
        text = decoder.decode(chunk, final=not chunk).replace("\ufeff", "")
        if "\0" in text:
            raise ValueError(
                "this is not a text file, an xlsx workbook, Parquet or h5ad. Save the table as CSV."
            )
        first, *others = text.split("\n")
        unfinished.append(first)
        limits.require_line(number, sum(map(len, unfinished)))
        if others:
            yield _within_width("".join(unfinished), number)
            number += len(others)
            unfinished = [others.pop()]
            yield from others
    if last := "".join(unfinished).rstrip("\x1a"):
        yield _within_width(last, number)


def _within_width(line: str, number: int) -> str:
    """Count a long line's cells before it is split."""
    if len(line) > limits.MAX_COLUMNS:
        n_cells = max(map(line.count, _SEPARATORS)) or line.count(" ") - line.count("  ") * 2
        what = f"line {number}, of {size(len(line))},"
        limits.require_room(what, columns=n_cells + 1)
    return line


def _sample(lines: Iterator[str]) -> list[str]:
    sample: list[str] = []
    n_characters = 0
    for line in islice(lines, _SAMPLE_LINES):
        if _GEO_REMARK.match(line):
            line = line[:100]
        sample.append(line)
        n_characters += len(line)
        if n_characters > _SAMPLE_CHARACTERS and len(sample) >= _FEWEST_SAMPLE_LINES:
            break
    return sample


def _sampled_cells(sample: list[str], separator: str) -> Iterator[list[str]]:
    with suppress(ValueError):  # reported by the real pass, if this is the separator
        for row in _split(sample, separator):
            if any(row.cells) and not row.cells[0].lstrip().startswith(("#", "!")):
                yield row.cells


def _find_separator(sample: list[str]) -> str:
    """The separator that splits most rows and leaves the fewest other separators in cells."""
    cleanliness: dict[str, float] = {}
    for separator in _SEPARATORS + " ":
        if separator == " " and cleanliness:
            break
        rows = islice(_sampled_cells(sample, separator), _ROWS_SNIFFED)
        starts = [(len(cells), cells[:50]) for cells in rows]
        if _splits_evenly([width for width, _ in starts]):
            cells = [cell.strip() for _, start in starts for cell in start]
            clean = sum(is_number(cell) or not set(cell) & set(_SEPARATORS) for cell in cells)
            cleanliness[separator] = clean / len(cells)
    has_tabs = any("\t" in line for line in sample)
    return max(cleanliness, key=cleanliness.__getitem__, default="\t" if has_tabs else ",")


def _splits_evenly(widths: list[int]) -> bool:
    """Whether many rows are equally long, or each one cell longer or shorter, as in a triangle."""
    same = Counter(width for width in widths if width > 1)
    steps = Counter(b - a for a, b in pairwise(widths))
    if max(steps[1], steps[-1]) >= max(2, len(widths) * 2 / 3 - 1):
        return True
    return bool(same) and max(same.values()) >= min(len(widths), max(2, len(widths) / 3))


def _widest(sample: list[str], separator: str) -> int:
    return max((filled_span(cells).stop for cells in _sampled_cells(sample, separator)), default=1)


def _survey(source: Source, encoding: Encoding, separator: str, width: int) -> None:
    """Check the encoding and count the cells, as fast as the bytes come."""
    mark = separator.encode()[-1:]
    n_bytes = n_lines = n_separators = 0
    for chunk in source.chunks():
        encoding.see(chunk)
        n_bytes += len(chunk)
        n_lines += _count(chunk, b"\n") or _count(chunk, b"\r")
        n_separators += _count(chunk, mark)
        # Empty lines inflate the first count, and padding and quoted separators the second.
        n_cells = min(n_lines * width, n_separators + n_lines)
        what = f"{source.described(n_bytes)}, with at least {n_lines:,} lines of {width:,} cells,"
        text_bytes = max(0, n_bytes - _LONGEST_NUMBER * (n_separators + n_lines))
        limits.require_room(what, n_lines, width, n_cells, text_bytes=text_bytes)
    encoding.see(b"")


def _count(chunk: bytes, byte: bytes) -> int:
    """Many times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(chunk, dtype=np.uint8) == byte[0]))


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if '"' in line:
            yield Row(number, _quoted_cells(line, number, numbered, separator))
        elif separator == " ":
            yield Row(number, list(filter(None, line.strip().split(" "))))
        else:
            yield Row(number, line.split(separator))


def _quoted_cells(
    line: str, number: int, later: Iterator[tuple[int, str]], separator: str
) -> list[str]:
    """The cells of a row with quotes, which may run on to later lines."""
    if separator == "\t" and _GEO_REMARK.match(line):  # GEO does not escape quotes within quotes
        return [cell.strip().removeprefix('"').removesuffix('"') for cell in line.split("\t")]
    used: list[str] = []

    def feed() -> Iterator[str]:
        length = 0
        for _, text in chain([(number, line)], later):
            used.append(text.strip() if separator == " " else text)
            length += len(text) + 1
            limits.require_line(number, length)
            yield used[-1] + "\n"

    try:
        cells = next(csv.reader(feed(), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise ValueError(
            f"line {number} has a quote that is never closed, or a cell of over "
            f"{csv.field_size_limit():,} characters."
        ) from None
    if len(used) > 1 and sum(text.count('"') for text in used) % 2:
        raise ValueError(f"line {number} has a quote that is never closed.")
    return cells
