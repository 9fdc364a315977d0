"""Names of variables and rows, as text."""

import datetime
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .advice import COLUMN
from .text import unique_names

Names = tuple[str, ...] | None

_NEEDLESS_END = re.compile(r"^(?:(-?\d+)\.0|(\d{4}-\d\d-\d\d) 00:00:00)$")


def as_label(name: Any) -> str:
    """A name as a spreadsheet shows it: 2020 for 2020.0, and a day without its midnight."""
    if isinstance(name, str):
        return unicodedata.normalize("NFC", str(name))
    if isinstance(name, np.datetime64):
        name = name.astype("datetime64[us]").item()
    if name is None:
        return ""
    if isinstance(name, float | np.floating):
        return "" if np.isnan(name) else str(name).removesuffix(".0")
    if isinstance(name, datetime.datetime):
        return name.isoformat(sep=" ").removesuffix(" 00:00:00")
    return str(name)


def node_names(names: Iterable[Any]) -> tuple[str, ...]:
    """The names that nodes get from a file's header: text, none empty and none repeated."""
    return _distinct(map(as_label, names))


def frame_names(header: Iterable[Any]) -> tuple[str, ...]:
    """The same from a data frame, whose text stays as it is, so that it finds its columns again.

    So do the names of a header that is all floats, such as wavelengths: 403.0 is "403.0".
    """
    header = list(header)
    if all(isinstance(name, float | np.floating) for name in header):
        return _distinct("" if np.isnan(name) else str(name) for name in header)
    return _distinct(map(as_given, header))


def as_given(name: Any) -> str:
    return str(name) if isinstance(name, str) else as_label(name)


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(unique_names(name or f"x{j}" for j, name in enumerate(names)))


def plain_spelling(name: str) -> str:
    """What the spellings of one name share: 403.0 and 403, or an accent as one character or two."""
    return _NEEDLESS_END.sub(r"\1\2", unicodedata.normalize("NFC", name))


def spelled_as(
    labels: Iterable[Any], names: Iterable[str], key: Callable[[str], str] = plain_spelling
) -> tuple[str, ...]:
    """Each label as text: in the spelling of `names`, if just one of them is the same name."""
    texts, known = tuple(map(as_given, labels)), set(names)
    if known.issuperset(texts):
        return texts
    alike = defaultdict(list)
    for name in known:
        alike[key(name)].append(name)
    found = ((text, [text] if text in known else alike[key(text)]) for text in texts)
    return tuple(same[0] if len(same) == 1 else text for text, same in found)


def first_few(labels: Iterable[str]) -> str:
    labels = list(labels)
    return ", ".join(labels[:8]) + (f" and {len(labels) - 8:,} more" if len(labels) > 8 else "")


def describe_columns(indices: Iterable[int], names: Names) -> str:
    labels = [repr(names[j]) if names else str(j) for j in indices]
    return f"{COLUMN}{'s' * (len(labels) > 1)} {first_few(labels)}"
