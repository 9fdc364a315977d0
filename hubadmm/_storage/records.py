"""Pickle an object as a call of one function, on a format number, a kind and plain fields."""

from functools import cached_property, partial
from operator import is_
from types import FunctionType
from typing import Any, Self
from weakref import WeakValueDictionary

import numpy as np

from . import foreign, migrations
from .schema import FORMAT, KINDS, definition_of, kind_of

_FORMAT_KEY = "_stored_format"
_PLAIN = frozenset({str, int, float, bool, type(None)})


class Stored:
    """Makes a public class, and users' subclasses of it, pickle in the stored format.

    Private classes need no such base: those that `schema` lists are stored within their owner.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        state: Any = self.__getstate__() or {}
        named = state[0] if _has_slots(state) else state
        if isinstance(named, dict):
            named = _without_caches(type(self), named) | {_FORMAT_KEY: FORMAT}
            state = (named, state[1]) if _has_slots(state) else named
        return _restore, (FORMAT, kind_of(type(self)) or type(self)), _plain(state)

    def __setstate__(self, state: Any) -> None:
        named, slots = state if _has_slots(state) else (state, {})
        named = dict(named)
        number = named.pop(_FORMAT_KEY, 1)
        vars(self).update(migrations.migrate(type(self), number, named))
        for name, value in slots.items():
            object.__setattr__(self, name, value)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        state: Any = object.__getstate__(self) or {}
        named, slots = state if _has_slots(state) else (state, {})
        Stored.__setstate__(twin, (named | {_FORMAT_KEY: FORMAT}, slots))
        return twin


def _restore(number: int, kind: str | type, fields: dict[str, Any] | None = None) -> Any:
    """The one name of this package that pickles hold, as `hubadmm._restore`. It can never change.

    A `Stored` object comes with no fields, and gets them next, so that they may refer back to it.
    """
    if number > FORMAT:
        raise ValueError(
            f"This was stored in format {number} by a later hubadmm, and this one reads formats up "
            f"to {FORMAT}. Upgrade hubadmm to open it."
        )
    fields = fields or {}
    if kind == "partial":
        return partial(fields["function"], *fields["args"], **fields["keywords"])
    if isinstance(kind, str) and kind not in KINDS:
        return foreign.build(kind, fields)
    definition = definition_of(kind) if isinstance(kind, str) else kind
    if not isinstance(definition, type):
        return definition
    if issubclass(definition, tuple):
        return definition(**fields)
    instance: Any = object.__new__(definition)
    vars(instance).update(fields)
    return instance


_restore.__module__ = "hubadmm"


class _Record:
    """Takes the place of a private or foreign object while its owner is pickled."""

    def __init__(self, kind: str, value: Any) -> None:
        self.kind, self.value = kind, value

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (FORMAT, self.kind, _plain(self._fields()))

    def _fields(self) -> dict[str, Any]:
        value = self.value
        if self.kind == "partial":
            return {"function": value.func, "args": value.args, "keywords": value.keywords}
        if self.kind not in KINDS:
            return foreign.take_apart(self.kind, value)
        if isinstance(value, tuple):
            return value._asdict()  # type: ignore[attr-defined]
        return _without_caches(type(value), vars(value))


# A pickler keeps its records alive, so what many fits share, such as S, is written once.
_records: WeakValueDictionary[int, _Record] = WeakValueDictionary()


def _plain(value: Any, within: tuple[int, ...] = ()) -> Any:
    """The value, with a record in place of each private or foreign object in it."""
    cls = type(value)
    if cls in _PLAIN or isinstance(value, Stored) or id(value) in within:
        return value
    if cls in (list, tuple, dict):
        items = [*value, *value.values()] if cls is dict else value
        within = (*within, id(value))
        new = [_plain(item, within) for item in items]
        if all(map(is_, new, items)):
            return value
        return dict(zip(new, new[len(value) :], strict=False)) if cls is dict else cls(new)
    if cls is np.ndarray:
        return value
    kind = _kind_of_value(value)
    return value if kind is None else _records.setdefault(id(value), _Record(kind, value))


def _kind_of_value(value: Any) -> str | None:
    if isinstance(value, FunctionType):
        return kind_of(value)
    if type(value) is partial:
        return "partial" if _kind_of_value(value.func) else None
    return kind_of(type(value)) or foreign.kind_of(value)


def _has_slots(state: Any) -> bool:
    """Python gives the state of an object with `__slots__` as two dictionaries."""
    return type(state) is tuple and len(state) == 2 and all(type(part) is dict for part in state)


def _without_caches(cls: type, fields: dict[str, Any]) -> dict[str, Any]:
    """Leave out what our own classes make on demand."""

    def is_cache(attribute: Any) -> bool:
        return isinstance(attribute, cached_property) and attribute.func.__module__.startswith(
            "hubadmm."
        )

    return {name: value for name, value in fields.items() if not is_cache(getattr(cls, name, None))}
