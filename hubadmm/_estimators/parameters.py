"""How an estimator declares its parameters, so that none repeats another's constructor."""

import inspect
import sys
from dataclasses import KW_ONLY, field, make_dataclass
from types import FrameType
from typing import Any, TypeVar, dataclass_transform

from .._tables.transforms import TRANSFORMS

Class = TypeVar("Class", bound=type)


@dataclass_transform(eq_default=False)
def with_parameters(cls: Class) -> Class:
    """Write the constructor for the parameters of a class and of its bases.

    They are declared as a dataclass's fields are, each with a default. The class does not become
    one, since Dask and others rebuild a dataclass from its fields, which would lose a fit.
    """
    declared, by_keyword = dict(getattr(cls, "_declared", {})), False
    for name, kind in inspect.get_annotations(cls).items():
        by_keyword |= kind is KW_ONLY
        if not name.startswith("_") and not name.endswith("_"):
            declared[name] = kind, getattr(cls, name), by_keyword
    fields = [
        (name, kind, field(default=default, kw_only=by_keyword))
        for name, (kind, default, by_keyword) in declared.items()
    ]
    constructor = vars(make_dataclass(cls.__name__, fields, eq=False, repr=False))["__init__"]
    constructor.__module__ = cls.__module__
    cls._declared, cls.__init__ = declared, constructor  # type: ignore[attr-defined, misc]
    return cls


class TransformParameter:
    """The parameter `transform`, whose name is also that of a method in scikit-learn.

    It reads like any other parameter. But scikit-learn takes whatever has this attribute for a
    transformer, and would call it, so it is hidden from that library. A subclass's own method or
    attribute of this name comes first.
    """

    def __get__(self, estimator: Any, owner: type) -> Any:
        value = None if estimator is None else vars(estimator).get("transform")
        if estimator is not None and is_own_transform(estimator):
            return value
        for base in owner.__mro__:  # a mixin may be listed after the estimator
            if (found := vars(base).get("transform", self)) is not self:
                return found.__get__(estimator, owner) if hasattr(found, "__get__") else found
        if is_scikit_learn(sys._getframe(1)):
            raise AttributeError(f"{owner.__name__} is no transformer: `transform` is a parameter.")
        return value

    def __set__(self, estimator: Any, value: Any) -> None:
        vars(estimator)["transform"] = value


def is_scikit_learn(caller: FrameType) -> bool:
    return bool(caller.f_globals.get("__name__", "").startswith("sklearn."))


def is_own_transform(estimator: Any) -> bool:
    """Whether a user's subclass holds something of its own under the name `transform`."""
    cls, value = type(estimator), vars(estimator).get("transform")
    if value is None or "_declared" in vars(cls):
        return False
    if not isinstance(value, str):
        return True
    parameter = inspect.signature(cls.__init__).parameters.get("transform")
    defaults = [] if parameter is None else [parameter.default]
    return any(default not in (None, *TRANSFORMS) for default in defaults)
