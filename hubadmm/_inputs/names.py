"""Names of variables and rows, as text."""

import datetime
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from .text import unique_names

Names = tuple[str, ...] | None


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
    """The names that nodes get from a header: text, none empty and none repeated."""
    return tuple(unique_names(as_label(name) or f"x{j}" for j, name in enumerate(names)))


def first_few(labels: Iterable[str]) -> str:
    labels = list(labels)
    return ", ".join(labels[:8]) + (f" and {len(labels) - 8:,} more" if len(labels) > 8 else "")


def describe_columns(indices: Iterable[int], names: Names) -> str:
    labels = [repr(names[j]) if names else str(j) for j in indices]
    return f"column{'s' * (len(labels) > 1)} {first_few(labels)}"
