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

from ..._inputs.advice import option
from ..._numerics.memory import size
from .. import limits
from ..cells import is_number
from ..request import ReadRequest, Row, filled_span, quoted
from ..source import Source

_SEPARATORS = "\t;|,"
_ROWS_SNIFFED = 60
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 2**20
_FEWEST_SAMPLE_LINES = 8
_LONGEST_NUMBER = 56  # in bytes of UTF-16: what a cell has beyond it is text, which is kept
_HINT = re.compile(r'"?sep=(.)"?')  # Excel's own
_GEO_REMARK = re.compile(r'"?!S(eries|ample)_')
_PADDING = re.compile(r'\0{1,255}(?![^\t\n ",;|])')  # as exports of a fixed width leave
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    *(f"cp{number}" for number in (*range(1250, 1258), 850, 874, 932, 949)),
    *("gb18030", "big5", "mac_roman"),
)
_CELL = re.compile(rb'[^,;\t"]+')
# Other code pages, read as Windows-1252, give rare signs, long runs of accents or stray capitals.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xc0-\xff\u0152\u0153\u20ac\u2013\u2014\u2018\u2019\u201c\u201d"
    r"\xa0\xa3\xa7\xa9\xaa\xae\xb0-\xb3\xb5\xba]"
    r"|[^\x00-\x7f]{3}|[a-z][\xc0-\xde]|[\xa3\xb1\xb3][a-z\xe0-\xff]"
    r"|(?<![A-Za-z])[\xc0-\xff]{2}(?![A-Za-z])"
)
_CELLS_KEPT = 20_000


def text_rows(source: Source, request: ReadRequest) -> tuple[Iterator[Row], str]:
    """The rows, and the separator. A quick first pass refuses a file that is too large."""
    encoding = Encoding(source.start(20_000), request.encoding)
    sample = _sample(_lines(source, encoding.name))
    hint = _HINT.fullmatch(sample[0]) if sample else None
    separator = request.separator or (hint[1] if hint else _find_separator(sample))
    _survey(source, encoding, separator, _widest(sample, separator))
    rows = _split(_lines(source, encoding.settled(request)), separator)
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
        first, *others = (_without_nuls(text) if "\0" in text else text).split("\n")
        unfinished.append(first)
        limits.require_line(number, sum(map(len, unfinished)))
        if others:
            yield _within_width("".join(unfinished), number)
            number += len(others)
            unfinished = [others.pop()]
            yield from others
    if last := "".join(unfinished).rstrip("\x1a"):
        yield _within_width(last, number)


def _without_nuls(text: str) -> str:
    """A NUL that pads a cell goes. One inside a cell is marked, so that it joins no digits."""
    start = text[:10_000]
    is_binary = len(_CONTROL.findall(start)) > len(start) / 100 or text.count("\0") > len(text) / 2
    if is_binary or "\0" * 256 in text:
        raise ValueError(
            "this is not a text file, an xlsx workbook, Parquet or h5ad, or it is damaged. Save "
            "the table as CSV."
        )
    return _PADDING.sub("", text).replace("\0", "\ufffd")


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


def _survey(source: Source, encoding: "Encoding", separator: str, width: int) -> None:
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
    numbered, in_remarks = enumerate(lines, 1), False
    for number, line in numbered:
        if "!" in line[:2] and separator == "\t":
            in_remarks = _GEO_REMARK.match(line) is not None
        if in_remarks:  # GEO escapes neither quotes nor line breaks there
            cells = (cell.strip().removeprefix('"').removesuffix('"') for cell in line.split("\t"))
            yield Row(number, list(cells))
        elif '"' in line:
            yield Row(number, _quoted_cells(line, number, numbered, separator))
        elif separator == " ":
            yield Row(number, list(filter(None, line.strip().split(" "))))
        else:
            yield Row(number, line.split(separator))


def _quoted_cells(
    line: str, number: int, later: Iterator[tuple[int, str]], separator: str
) -> list[str]:
    """The cells of a row with quotes, which may run on to later lines."""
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


class Encoding:
    """The encoding that a file marks or the user gives, else UTF-8, checked as the bytes go by."""

    def __init__(self, start: bytes, given: str | None) -> None:
        known = next((name for mark, name in _MARKS if start.startswith(mark)), None)
        known = known or _checked(given, start) or _unmarked_utf16(start)
        self.name, self._is_known = known or "utf-8", known is not None
        self._decoder = codecs.getincrementaldecoder(self.name)()
        self._line, self._first_bad_line = 1, 0
        self._foreign: dict[bytes, None] = {}

    def see(self, chunk: bytes) -> None:
        """Take the next bytes. An empty chunk ends the file."""
        if not self._first_bad_line:
            try:
                self._decoder.decode(chunk, final=not chunk)
            except UnicodeDecodeError as error:
                self._first_bad_line = self._line + chunk.count(b"\n", 0, error.start)
                if self._is_known:
                    raise ValueError(
                        f"line {self._first_bad_line} is not valid {self.name}: {error.reason}."
                    ) from None
            self._line += chunk.count(b"\n")
        if self._first_bad_line and len(self._foreign) < _CELLS_KEPT and not chunk.isascii():
            for line in chunk.splitlines():
                if not (line.isascii() or _GEO_REMARK.match(line[:9].decode("latin-1"))):
                    cells = (cell[:200] for cell in _CELL.findall(line) if not cell.isascii())
                    self._foreign.update(dict.fromkeys(cells))

    def settled(self, request: ReadRequest) -> str:
        """The encoding, once the whole file has been seen. GEO's remarks may be in any."""
        if not self._foreign:
            return self.name
        return _code_page(list(self._foreign), self._first_bad_line, request)


def _checked(given: str | None, start: bytes) -> str | None:
    if given is None:
        return None
    try:
        b"a".decode(given, errors="ignore")
    except LookupError:
        raise ValueError(f"{option('encoding', given)} is not a known text encoding.") from None
    if codecs.lookup(given).name in ("utf-16", "utf-32"):  # with no mark to give the byte order
        return f"{codecs.lookup(given).name}-{'be' if start[:1] == bytes(1) else 'le'}"
    return given


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits and separators have a zero byte in UTF-16, always on the same side."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(cells: list[bytes], line: int, request: ReadRequest) -> str:
    """No file names its code page. Accept one that reads as Western text; ask about the rest."""
    sample = b" ".join(cells)
    if not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        request.note(
            f"the file is not UTF-8; read it as Windows-1252, which gives "
            f"{quoted(cells[0].decode('cp1252'))} (if that is wrong, pass {option('encoding')})"
        )
        return "cp1252"

    from charset_normalizer import from_bytes

    readings: dict[str, str] = {}
    for match in from_bytes(sample[:10_000], cp_isolation=list(_CODE_PAGES)):
        readings.setdefault(cells[0].decode(match.encoding, errors="replace"), match.encoding)
    guesses = [f"{name} gives {quoted(text)}" for text, name in readings.items()][:4]
    raise ValueError(
        f"line {line} is not UTF-8, and the file does not say which encoding it has. Save it as "
        f"UTF-8, or pass {option('encoding')} ({'; '.join(guesses) or 'for example cp1252'})."
    )
