"""Match `hub_candidates` to the columns of a table."""

import numbers
import os
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from .._inputs.advice import COLUMN, TABLE, option
from .._inputs.frames import Table, is_labelled
from .._inputs.labels import entry_labels, order_of
from .._inputs.names import Names, as_label, plain_spelling, spelled_as
from .._inputs.text import counted
from .._numerics.linalg import Array

# A genome's list may lose most of its names to a small table, but regulators are several percent
# of any set of genes. Matches are too few when they are a small share of both sides.
_SHARE_OF_LIST, _SHARE_OF_TABLE, _HANDFUL = 0.1, 0.01, 3
_EXAMPLES = 4
_IDENTIFIER = re.compile(r"\d+|.*\d{4,}.*")  # 7157, ENSG00000141510, b0020, 201746_at
_SPELLINGS: dict[str, Callable[[str], str]] = {
    "The letter case differs": str.casefold,
    "One side has version numbers, such as .12": lambda name: re.sub(r"\.\d+$", "", name),
    "The punctuation differs, as when R turns - into a dot": lambda name: re.sub(r"\W|_", "", name),
}


class Candidates(NamedTuple):
    columns: Array | None  # rising; None if every node may be a hub
    notes: list[str]


def as_candidates(value: Any, names: Names, p: int) -> Candidates:
    """From names, column numbers or a mask."""
    if value is None:
        return Candidates(None, [])
    items = _items(value, names)
    if not items:
        raise ValueError("hub_candidates is empty. Set it to None to let any node be a hub.")
    if all(isinstance(item, bool | np.bool_) for item in items):
        return Candidates(_from_mask(items, entry_labels(value), names, p), [])
    if all(isinstance(item, numbers.Integral) for item in items) and not _are_numerals(names):
        return Candidates(_from_numbers(items, p), [])
    return _from_names(items, names, p)


def _items(value: Any, names: Names) -> list[Any]:
    if isinstance(value, str | os.PathLike):
        if as_label(value) not in (names or ()) and os.path.isfile(value):
            raise ValueError(
                "hub_candidates takes the names themselves, not a file. Read it first, as with "
                "Path(file).read_text().splitlines()."
            )
        return [value]
    if is_labelled(value):
        table = Table.of(value)
        if table.shape[1] != 1:
            raise ValueError(f"hub_candidates has {table.shape[1]} columns. Pass the names alone.")
        return list(table.column(0).cells)
    items = value.to_pylist() if hasattr(value, "to_pylist") else value
    items = list(items) if isinstance(items, Iterable) else [items]
    if any(np.ndim(item) for item in items if not isinstance(item, tuple)):
        raise ValueError("hub_candidates must be a flat list of names, column numbers or booleans.")
    return items


def _are_numerals(names: Names) -> bool:
    """Where the columns are named by numbers, such as Entrez identifiers, a number is a name."""
    return names is not None and 2 * sum(plain_spelling(x).isdigit() for x in names) > len(names)


def _from_mask(mask: list[Any], labels: Names, names: Names, p: int) -> Array:
    if len(mask) != p:
        raise ValueError(f"hub_candidates is a mask of {len(mask):,} values, for {p:,} variables.")
    order = order_of(labels, names, "hub_candidates")
    columns = np.flatnonzero(mask if order is None else np.array(mask)[order])
    if len(columns) == 0:
        raise ValueError("hub_candidates is a mask that is False for every variable.")
    return columns


def _from_numbers(items: list[Any], p: int) -> Array:
    if outside := [item for item in items if not 0 <= item < p]:
        raise ValueError(
            f"hub_candidates holds the column number {outside[0]}, but the {p:,} variables are "
            f"numbered from 0 to {p - 1:,}. If these are identifiers, name the columns by them."
        )
    if len(items) == p > 2 and set(items) == {0, 1}:
        raise ValueError("hub_candidates looks like a mask of 0 and 1. Make it boolean.")
    return np.unique(np.array(items, int))


def _from_names(items: list[Any], names: Names, p: int) -> Candidates:
    labels = names or tuple(f"x{j}" for j in range(p))
    place = {name: j for j, name in enumerate(labels)}
    spelled = spelled_as(items, labels, lambda name: plain_spelling(name.strip()))
    wanted = [name for name in dict.fromkeys(spelled) if name.strip()]
    lacking = [name for name in wanted if name not in place]
    found = len(wanted) - len(lacking)
    cause, mended = _likely_cause(lacking, labels)
    few = found < _SHARE_OF_LIST * len(wanted) and found < max(_HANDFUL, _SHARE_OF_TABLE * p)
    if found == 0 or few or mended > found:
        if names is None:
            cause = "X has no column names: pass a data frame, or give column numbers."
        raise ValueError(
            f"{f'Only {found:,}' if found else 'None'} of the {counted(len(wanted), 'name')} in "
            f"{option('hub_candidates')} {_is_a_column(found, '')}. The list has "
            f"{_examples(lacking)}, and {TABLE} has {_examples(labels)}. {cause}"
        )
    columns = np.unique([place[name] for name in wanted if name in place])
    if not lacking:
        return Candidates(columns, [])
    note = (
        f"{len(lacking):,} of the {len(wanted):,} names in {option('hub_candidates')} "
        f"{_is_a_column(len(lacking), ' not')}, such as {_examples(lacking)}. That leaves "
        f"{counted(found, 'candidate')}."
    )
    return Candidates(columns, [f"{note} {cause}" if mended else note])


def _likely_cause(lacking: list[str], labels: tuple[str, ...]) -> tuple[str, int]:
    """Why names do not match, and how many of them another spelling would mend."""
    if not lacking:
        return "", 0
    mended = {}
    for words, spell in _SPELLINGS.items():
        known = set(map(spell, labels))
        mended[words] = sum(spell(name) in known for name in lacking)
    best = max(mended, key=mended.__getitem__)
    if mended[best]:
        return f"{best}: but for that, {mended[best]:,} more would match.", mended[best]
    ours, theirs = (
        2 * sum(bool(_IDENTIFIER.fullmatch(name)) for name in side) > len(side)
        for side in (labels, lacking)
    )
    if ours != theirs:
        coded, other = (f"{TABLE:C}", "the list") if ours else ("The list", f"{TABLE}")
        return f"{coded} seems to use identifiers, and {other} symbols: convert one of them.", 0
    return "Check that both use the same kind of name, and are for the same organism.", 0


def _is_a_column(count: int, negation: str) -> str:
    words = f"are{negation} {COLUMN}s" if count > 1 else f"is{negation} a {COLUMN}"
    return f"{words} of {TABLE}"


def _examples(names: Iterable[str]) -> str:
    return ", ".join(map(repr, list(names)[:_EXAMPLES]))
