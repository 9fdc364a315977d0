"""Values that stand for "missing"."""

import numbers
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._inputs.advice import COLUMN, TABLE, option
from .._inputs.frames import Table
from .._inputs.names import spelled_as

Codes = dict[int, list[Any]]  # for each column that has any


def declared_codes(missing_codes: Any, table: Table) -> Codes:
    """From a value or a list for all columns, or from a mapping of columns' names to either."""
    p = table.shape[1]
    if not isinstance(missing_codes, Mapping):
        listed = _as_list(missing_codes)
        return dict.fromkeys(range(p), listed) if listed else {}
    place = {name: j for j, name in enumerate(table.names or map(str, range(p)))}
    keys = dict(zip(missing_codes, spelled_as(missing_codes, place), strict=True))
    if unknown := [name for name, key in keys.items() if key not in place]:
        raise ValueError(
            f"{option('missing_codes')} names {unknown[0]!r}, which is not a {COLUMN} of {TABLE}."
        )
    return {place[keys[name]]: _as_list(codes) for name, codes in missing_codes.items()}


def _as_list(codes: Any) -> list[Any]:
    if codes is None:
        return []
    listed = list(codes) if np.iterable(codes) and not isinstance(codes, str) else [codes]
    if not all(isinstance(c, str | numbers.Real) and not isinstance(c, bool) for c in listed):
        raise ValueError(
            f"missing_codes must be a number, a word or a list of them, not {codes!r}."
        )
    for word in [code for code in listed if isinstance(code, str)]:
        with suppress(ValueError):
            listed.append(float(word))
    return listed
