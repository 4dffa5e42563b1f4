"""Finds the objects to which a route leads, without running any of the user's code."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property, partial
from types import FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from ....model.analysis import Analysis
from ..atoms import ATOMS
from ..code.bytecode import parameters
from ..code.following import Code
from ..code.reads import Key, Move, Route, Step
from ..code.references import MISSING, class_member, module_member, namespace_of, start_of
from ..values.forms import layers
from ..values.libraries import has_recipe
from .effects import Effects, effects_of

_VIEWS = frozenset(("T", "flat", "real", "imag", "loc", "iloc", "at", "iat"))
_RESHAPINGS = frozenset(("reshape", "ravel", "view", "transpose", "squeeze"))
_MOST_RETURNS = 3  # that are followed, one within another


class Frame(NamedTuple):
    """A function, with at most one of its arguments known."""

    function: Any
    parameter: str | None = None
    argument: Any = None


class Fresh(NamedTuple):
    """An instance that is made as the model runs. All that lasts of it is in its class."""

    kind: type


class Borrowed(NamedTuple):
    """A library's method, with its object."""

    owner: Any
    name: str


class Tracer:
    def __init__(self, code: Code) -> None:
        self.code = code
        self._effects: dict[int, Effects] = {}
        self._fresh: dict[int, Fresh] = {}
        self._taken: dict[tuple[int, Step, int], tuple[object, list[Any]]] = {}

    def effects(self, function: FunctionType) -> Effects:
        code = function.__code__
        if id(code) not in self._effects:
            self._effects[id(code)] = effects_of(code, self.code.listing)
        return self._effects[id(code)]

    def start(self, route: Route, frame: Frame) -> list[Any]:
        if route.scope == "parameter":
            return [frame.argument] if route.name == frame.parameter else []
        return _objects([start_of(route, frame.function, self.code)[0]])

    def ends(self, route: Route, frame: Frame, depth: int = 0) -> list[Any]:
        found = self.start(route, frame)
        for step in route.steps:
            found = [*{id(e): e for each in found for e in self.take(each, step, depth)}.values()]
        return found

    def take(self, value: Any, step: Step, depth: int = 0) -> list[Any]:
        """Where one step leads."""
        key = (id(value), step, depth)
        if key not in self._taken:
            try:
                found = _objects([*self._take(value, step, depth)])
            except Exception:  # an odd object leads nowhere
                found = []
            self._taken[key] = (value, found)
        return self._taken[key][1]

    def frames(self, callee: Any, place: int | str, argument: object) -> Iterator[Frame]:
        """The functions that a call enters, given one argument's position or keyword."""
        for function, skipped in self._entered(callee):
            names = parameters(function.__code__)
            if isinstance(place, str) and place in names:
                yield Frame(function, place, argument)
            elif isinstance(place, int) and place + skipped < function.__code__.co_argcount:
                yield Frame(function, names[place + skipped], argument)

    def calls(self, callee: Any) -> Iterator[Frame]:
        """The same with no argument known but the object of a method."""
        yield from (Frame(function) for function, _ in self._entered(callee))
        if type(callee) is MethodType:
            yield from self.frames(callee.__func__, 0, callee.__self__)
        elif issubclass(type(callee), type):
            yield from self.frames(callee, -1, self.fresh(callee))

    def fresh(self, kind: type) -> Fresh:
        return self._fresh.setdefault(id(kind), Fresh(kind))

    def _entered(self, callee: Any, skipped: int = 0) -> Iterator[tuple[FunctionType, int]]:
        kind = type(callee)
        if kind is MethodType:
            yield from self._entered(callee.__func__, skipped + 1)
        elif kind is partial:
            yield from self._entered(callee.func, skipped + len(callee.args))
        elif kind is Analysis:
            yield from self._entered(callee.function, skipped)
        elif issubclass(kind, type):
            made = [class_member(callee, name) for name in ("__init__", "__post_init__")]
            yield from ((each, skipped + 1) for each in made if self._is_own(each))
        elif callable(callee):
            if self._is_own(method := class_member(kind, "__call__")):
                yield method, skipped + 1
            yield from ((each, skipped) for each in layers(callee) if self._is_own(each))

    def _is_own(self, value: object) -> bool:
        return type(value) is FunctionType and self.code.follows(value)

    def _take(self, value: Any, step: Step, depth: int) -> Iterator[Any]:
        kind = type(value)
        if isinstance(step, str):
            yield from self._attribute(value, step, depth)
        elif step is Move.CALL:
            yield from self._returned(value, depth)
        elif issubclass(kind, np.ndarray):
            yield value  # a view of it, perhaps
        elif issubclass(kind, dict) and isinstance(step, Key):
            yield dict.get(value, step.value, MISSING)
        elif issubclass(kind, dict):
            yield from dict.keys(value) if step is Move.EACH else dict.values(value)
        elif kind in (list, tuple, deque, set, frozenset) and step is not Move.SLICE:
            yield from [value[step.value]] if isinstance(step, Key) else value

    def _attribute(self, value: Any, name: str, depth: int) -> Iterator[Any]:
        kind = kind_of(value)
        if issubclass(kind, ModuleType):
            yield module_member(value, name, self.code)
        elif name in ("__class__", "__dict__"):
            yield kind if name == "__class__" else vars(value)
        elif name in _VIEWS and has_recipe(kind):
            yield value
        elif issubclass(kind, type):
            member = class_member(value, name)
            bound = type(member) in (classmethod, staticmethod)
            yield member.__get__(None, value) if bound else member
        else:
            yield from self._member(value, kind, name, depth)

    def _member(self, value: Any, kind: type, name: str, depth: int) -> Iterator[Any]:
        member = class_member(kind, name)
        if getter := getter_of(member):
            yield from self._returned(MethodType(getter, value), depth)
        elif type(member) is MemberDescriptorType:
            yield member.__get__(value)
        elif name in (held := namespace_of(value) or {}):
            yield held[name]
        elif type(member) in (classmethod, staticmethod):
            yield member.__get__(None, kind)
        elif callable(member) and hasattr(type(member), "__get__"):
            own = any(self._entered(member))
            yield MethodType(member, value) if own else Borrowed(value, name)
        else:
            yield member

    def _returned(self, callee: Any, depth: int) -> Iterator[Any]:
        if type(callee) is Borrowed:
            owner, name = callee
            if isinstance(owner, dict) and name in ("values", "items"):
                yield [*getattr(dict, name)(owner)]
            elif isinstance(owner, np.ndarray) and name in _RESHAPINGS:
                yield owner
        elif issubclass(type(callee), type):
            yield self.fresh(callee) if self.code.follows(callee) else MISSING
        elif depth < _MOST_RETURNS:
            for frame in self.calls(callee):
                for route in self.effects(frame.function).returned:
                    yield from self.ends(route, frame, depth + 1)


def kind_of(value: object) -> type:
    return value.kind if type(value) is Fresh else type(value)


def getter_of(member: Any) -> Any:
    """The function behind a property of either kind, else None."""
    if issubclass(type(member), property):
        return member.fget
    return member.func if type(member) is cached_property else None


def _objects(found: list[Any]) -> list[Any]:
    return [each for each in found if each is not MISSING and type(each) not in ATOMS]
