"""Find the encoding of a text file."""

import codecs
import re

from ..notes import quoted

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
GEO_REMARK = r'"?!S(eries|ample)_'
_GEO_REMARK = re.compile(GEO_REMARK.encode())
_CELLS_KEPT = 20_000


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
                if not (line.isascii() or _GEO_REMARK.match(line)):
                    cells = (cell[:200] for cell in _CELL.findall(line) if not cell.isascii())
                    self._foreign.update(dict.fromkeys(cells))

    def settled(self, notes: list[str]) -> str:
        """The encoding, once the whole file has been seen. GEO's remarks may be in any."""
        if not self._foreign:
            return self.name
        return _code_page(list(self._foreign), self._first_bad_line, notes)


def _checked(given: str | None, start: bytes) -> str | None:
    if given is None:
        return None
    try:
        b"a".decode(given, errors="ignore")
    except LookupError:
        raise ValueError(f"--encoding {given} is not a known text encoding.") from None
    if codecs.lookup(given).name in ("utf-16", "utf-32"):  # with no mark to give the byte order
        return f"{codecs.lookup(given).name}-{'be' if start[:1] == bytes(1) else 'le'}"
    return given


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits and separators have a zero byte in UTF-16, always on the same side."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(cells: list[bytes], line: int, notes: list[str]) -> str:
    """No file names its code page. Accept one that reads as Western text; ask about the rest."""
    sample = b" ".join(cells)
    if not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        notes.append(
            f"the file is not UTF-8; read it as Windows-1252, which gives "
            f"{quoted(cells[0].decode('cp1252'))} (if that is wrong, pass --encoding)"
        )
        return "cp1252"

    from charset_normalizer import from_bytes

    readings: dict[str, str] = {}
    for match in from_bytes(sample[:10_000], cp_isolation=list(_CODE_PAGES)):
        readings.setdefault(cells[0].decode(match.encoding, errors="replace"), match.encoding)
    guesses = [f"{name} gives {quoted(text)}" for text, name in readings.items()][:4]
    raise ValueError(
        f"line {line} is not UTF-8, and the file does not say which encoding it has. Save it as "
        f"UTF-8, or pass --encoding ({'; '.join(guesses) or 'for example cp1252'})."
    )
