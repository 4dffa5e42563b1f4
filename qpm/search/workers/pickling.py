"""Pickles the user's objects, with the code of their modules either by name or by value."""

import dis
import functools
import inspect
import io
import marshal
import pickle
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ...model.database import Database
from ..fingerprint.code.ownership import is_own

Place = tuple[str, ...]  # a module's name, and the attributes that lead from it to an object

_Cached = type(functools.cache(print))
_OF_THE_IMPORT = ("__builtins__", "__loader__", "__spec__")

_registering = threading.Lock()  # cloudpickle has one list of the modules that go by value


class Notes:
    """What has been met in pickling."""

    def __init__(self) -> None:
        self.modules: set[str] = set()  # the user's, which what was pickled needs
        self.makers: set[str] = set()  # those whose functions made closures
        self.imports: set[str] = set()  # the words in the import statements of functions
        self.met: list[Any] = []  # code and classes that went by value, and an object of each type


class Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Objects with `places`, by id, go as those. With no places at all, modules go by value."""

    def __init__(self, places: Mapping[int, Place] | None, notes: Notes) -> None:
        self._stream = io.BytesIO()
        super().__init__(self._stream)
        self.shared: list[Any] = []  # the classes and functions that went by value
        self.used: set[Place] = set()
        self._by_value, self._places, self._notes = places is None, places or {}, notes
        self._registered: list[ModuleType] = []
        self._kinds: set[type] = set()
        self._own_place: Place | None = None

    def packed(self, item: Any, own_place: Place | None = None) -> bytes:
        """An item and then, unless it is that of a place, the list of what is `shared`."""
        self._own_place = own_place
        with _registering:
            try:
                self.dump(item)
                if own_place is None:
                    self.dump(list(self.shared))
            finally:
                for module in self._registered:
                    cloudpickle.unregister_pickle_by_value(module)
        return self._stream.getvalue()

    def persistent_id(self, obj: Any) -> Place | None:
        place = self._places.get(id(obj))
        if place is None or place == self._own_place:
            return None
        self.used.add(place)
        return place

    def reducer_override(self, obj: Any) -> Any:
        if type(obj) not in self._kinds and not isinstance(obj, type):
            self._kinds.add(type(obj))
            self._notes.met.append(obj)
        if isinstance(obj, CodeType):  # cloudpickle may drop its file's name, which messages give
            self._notes.met += codes_in(obj)
            self._notes.imports.update(imported_words(obj))
            return marshal.loads, (marshal.dumps(obj, 2),)
        if isinstance(obj, Database):
            return obj._reduced(pictures=())  # which no worker draws
        if isinstance(obj, ModuleType):
            return self._module(obj)
        if isinstance(obj, type | FunctionType | _Cached):
            return self._code(obj)
        return super().reducer_override(obj)

    def _module(self, module: ModuleType) -> Any:
        if not is_own_source(module):
            return NotImplemented
        if importable(module.__name__) is module:
            self._notes.modules.add(module.__name__)
            if not self._by_value:
                return NotImplemented
        members = {n: value for n, value in vars(module).items() if n not in _OF_THE_IMPORT}
        return _Module, (module.__name__,), members, None, None, _Module.fill

    def _code(self, code: Any) -> Any:
        name = code.__module__
        home = importable(name)
        if home and self._by_value and name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(home)
            self._registered.append(home)
        if home:
            local = "<locals>" in code.__qualname__
            (self._notes.makers if local else self._notes.modules).add(name)
        if type(code) is _Cached:  # which pickle knows only by name
            by_name = not self._by_value if home else name in sys.modules.keys() - {"__main__"}
            if by_name and "<locals>" not in code.__qualname__:
                return NotImplemented
            return _cached, (code.__wrapped__, code.cache_parameters())
        reduced = super().reducer_override(code)
        if reduced is not NotImplemented:
            self.shared.append(code)
            self._notes.met.append(code)
        return reduced


class Unpacker(pickle.Unpickler):
    def __init__(self, data: bytes, find: Callable[[Any], Any]) -> None:
        super().__init__(io.BytesIO(data))
        self._find = find

    def persistent_load(self, pid: Any) -> Any:
        return self._find(pid)


def is_own_source(module: ModuleType) -> bool:
    """Whether a module is the user's Python, or a folder of that."""
    file = vars(module).get("__file__")
    python = "__path__" in vars(module) if file is None else str(file).lower().endswith(".py")
    return python and is_own(module)


def importable(name: object) -> ModuleType | None:
    """The user's module of this name, unless it is the script, which must not run again."""
    module = sys.modules.get(name) if isinstance(name, str) and name != "__main__" else None
    found = isinstance(module, ModuleType) and module.__name__ == name and is_own_source(module)
    return module if found else None


def codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def imported_words(code: CodeType) -> Iterator[str]:
    for each in codes_in(code):
        if dis.opmap["IMPORT_NAME"] in each.co_code[::2]:
            for step in dis.get_instructions(each):
                if step.opname in ("IMPORT_NAME", "IMPORT_FROM"):
                    yield from step.argval.split(".")


def functions_in(members: Mapping[str, Any], module: str) -> Iterator[FunctionType]:
    """Those that a module defines, within their decorators and their classes too."""
    found, seen = list(members.values()), set()
    for each in found:
        kind = type(each)
        if id(each) in seen or kind is _Module:
            continue
        seen.add(id(each))
        if kind is FunctionType and each.__globals__.get("__name__") == module:
            yield each
        if issubclass(kind, type):
            found += vars(each).values() if each.__module__ == module else ()
        elif kind in (property, classmethod, staticmethod):
            found.append(each.fget if kind is property else each.__func__)
        elif callable(each):
            found.append(inspect.getattr_static(each, "__wrapped__", None))


class _Module(ModuleType):
    """A module that came by value. Its members are its functions' globals, as a true one's are."""

    __slots__ = ("_members",)

    def __init__(self, name: str) -> None:
        super().__init__(name)
        object.__setattr__(self, "_members", {})

    def fill(self, members: dict[str, Any]) -> None:
        spaces = (each.__globals__ for each in functions_in(members, self.__name__))
        shared = next(spaces, {})
        shared.update(members)
        object.__setattr__(self, "_members", shared)

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        members: dict[str, Any] = self._members
        return members

    def __getattr__(self, name: str) -> Any:
        try:
            return self._members[name]
        except KeyError:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}") from None

    def __setattr__(self, name: str, value: Any) -> None:
        self._members[name] = value


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
