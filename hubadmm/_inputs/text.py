"""Counts and names, as messages and tables spell them."""

from collections.abc import Iterable
from typing import Any


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def printable(text: str) -> str:
    """Spell out line breaks and control characters, which would disturb a terminal or a label."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def unique_names(names: Iterable[Any]) -> list[str]:
    """Number the repeats of a name, so that no two nodes merge in a table or a graph."""
    result = [str(name) for name in names]
    taken, copies = set(result), dict.fromkeys(result, 0)
    for j, name in enumerate(result):
        copies[name] += 1
        if copies[name] > 1:
            while f"{name} ({copies[name]})" in taken:
                copies[name] += 1
            result[j] = f"{name} ({copies[name]})"
            taken.add(result[j])
    return result
