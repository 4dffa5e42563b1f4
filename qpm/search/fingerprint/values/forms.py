"""Takes a value apart, by one level, into what counts of it."""

import functools
import struct
from collections import OrderedDict, defaultdict, deque
from enum import Enum
from pathlib import PurePath
from types import (
    BuiltinMethodType,
    FunctionType,
    MappingProxyType,
    MethodType,
    MethodWrapperType,
    ModuleType,
)
from typing import Any

import numpy as np

from ..atoms import ATOMS, Form, hashed
from ..code.following import Code
from ..code.references import MISSING, attributes_of, class_member, contents
from .libraries import data_form, has_recipe, is_stateful, name_of, reduced_form
from .own import own_form

_SCALARS = {np.dtype(code).type: np.dtype(code).name for code in "?bhilqBHILQefdFD"}
_MOST_LAYERS = 50  # of decorators
_MOST_OBJECTS = 200_000  # that libraries are asked to take apart, which they may do without end


class Forms:
    """The form of each object other than an atom, or code that is followed."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self._known: dict[int, tuple[object, Form]] = {}
        self._room = _MOST_OBJECTS

    def of(self, value: object) -> Form:
        if id(value) not in self._known:
            try:
                form = self._special(value) or self._callable(value) or self._instance(value)
            except Exception:  # an object's own code may raise anything
                form = Form("opaque", kind=type(value))
            self._known[id(value)] = (value, form)
        return self._known[id(value)][1]

    def _special(self, value: Any) -> Form | None:
        kind = type(value)
        if kind in (list, tuple, dict, set, frozenset):
            return _container(value)
        if kind in _SCALARS:
            return Form(f"scalar {_SCALARS[kind]}", [value.item()])
        if issubclass(kind, type | ModuleType):
            return self._named(value)
        if describes_itself(value):
            return Form("described", [value._fingerprint()])
        if own := own_form(value, self.code):
            return own
        if issubclass(kind, Enum):
            return Form("member", [value._name_, value._value_], kind=kind)
        if issubclass(kind, PurePath):
            return Form("path", [value.as_posix()])
        return Form("state", kind=kind) if is_stateful(kind, self.code) else None

    def _named(self, value: Any) -> Form:
        compiled = self.code.compiled(value)
        return Form(f"compiled {compiled} {value.__name__}" if compiled else name_of(value))

    def _callable(self, value: Any) -> Form | None:
        kind = type(value)
        if kind is MethodType:
            return Form("method", [value.__func__, value.__self__])
        if kind in (functools.partial, functools.partialmethod):
            return Form("partial", [value.func, *value.args], [*value.keywords.items()])
        if kind is property:
            return Form("property", [value.fget, value.fset, value.fdel])
        if kind in (functools.cached_property, functools.singledispatchmethod):
            return Form(kind.__name__, [getattr(value, "dispatcher", value.func)])
        if kind in (classmethod, staticmethod):
            return Form(kind.__name__, [value.__func__])
        return self._library_callable(value) if callable(value) else None

    def _library_callable(self, value: Any) -> Form | None:
        kind = type(value)
        if self.code.follows(kind):
            return None
        if compiled := self.code.compiled(value):
            return Form(f"compiled {compiled} {getattr(value, '__name__', '')}")
        if kind in (BuiltinMethodType, MethodWrapperType) and is_object(value.__self__):
            return Form(f"method {value.__name__}", [value.__self__])
        if kind.__name__ == "vectorize":
            return Form("vectorize", [value.pyfunc, value.otypes, value.excluded, value.signature])
        inner = layers(value)
        if any(map(self.code.follows, inner)) or not all(map(_is_routine, inner[1:])):
            overloads = getattr(value, "registry", None)  # of `singledispatch`
            named = [*overloads.items()] if type(overloads) is MappingProxyType else []
            return Form("wrapper", [inner[1]], named)
        if kind is FunctionType and value.__closure__ and len(inner) == 1:
            held = [each for each in map(contents, value.__closure__) if each is not MISSING]
            return Form(name_of(value), held if "<locals>" in value.__qualname__ else ())
        return Form(name_of(inner[-1])) if _is_routine(inner[-1]) else None

    def _instance(self, value: Any) -> Form:
        kind = type(value)
        if has_recipe(kind):
            return data_form(value, self.code)
        base = _container(value)
        if base is None and not self.code.follows(kind):
            self._room -= 1
            return reduced_form(value) if self._room > 0 else Form("opaque", kind=kind)
        attributes = attributes_of(value)
        if base is None:
            return Form("object", (), [*attributes.items()], kind)
        return base._replace(named=[*base.named, *attributes.items()], kind=kind)


def describes_itself(value: object) -> bool:
    """As a program and a study do, whose insides must not count."""
    own = callable(value) or str(type(value).__module__).startswith("qpm.")
    return own and class_member(type(value), "_fingerprint") is not MISSING


def is_object(owner: object) -> bool:
    """Whether the `__self__` of a compiled function is something that it works on."""
    return not (owner is None or isinstance(owner, ModuleType) or "Capsule" in type(owner).__name__)


def layers(value: Any) -> list[Any]:
    """A callable, and then each that it wraps."""
    found = [value]
    while len(found) < _MOST_LAYERS:
        try:
            inner = getattr(found[-1], "__wrapped__", None) or getattr(found[-1], "py_func", None)
        except Exception:
            break
        if not callable(inner):
            break
        found.append(inner)
    return found


def _is_routine(value: object) -> bool:
    """Whether a library's callable is told by its name, and holds no data."""
    kind = type(value)
    if kind in (MethodType, functools.partial):
        return False
    return hasattr(kind, "__get__") or kind is BuiltinMethodType or kind.__name__ == "ufunc"


def _container(value: Any) -> Form | None:
    """The content of a built-in type, read without the methods of any subclass."""
    kind = type(value)
    if issubclass(kind, OrderedDict):
        return Form("dict", [[*OrderedDict.keys(value)]], [*dict.items(value)])
    if issubclass(kind, defaultdict):
        return Form("dict", [value.default_factory], _filled(value))
    if issubclass(kind, dict) or kind is MappingProxyType:
        return Form(
            "dict", (), [*(value if kind is MappingProxyType else dict.copy(value)).items()]
        )
    for base in (list, tuple, deque):
        if issubclass(kind, base):
            return _sequence(base.__name__, [*base.__iter__(value)])
    if issubclass(kind, set | frozenset):
        tag = "set" if isinstance(value, set) else "frozenset"
        return Form(tag, (), [(member, None) for member in value])
    for atom in ATOMS.intersection(kind.__mro__):
        return Form("subclass", atom.__getnewargs__(value))  # type: ignore[attr-defined]
    return None


def _filled(table: defaultdict[Any, Any]) -> list[tuple[Any, Any]]:
    """Without the empty values that looking for a key leaves behind."""
    empty = table.default_factory if table.default_factory in (int, float, list, dict) else None
    return [(key, each) for key, each in dict.items(table) if type(each) is not empty or each]


def _sequence(tag: str, items: list[Any]) -> Form:
    if len(items) > 64 and {*map(type, items)} == {float} and (total := sum(items)) == total:
        return Form(f"{tag} of floats", [hashed([struct.pack(f"<{len(items)}d", *items)])])
    return Form(tag, items)
