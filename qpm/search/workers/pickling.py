"""Pickles the user's own code by value.

So a worker runs what is loaded here, whatever its disk holds, and needs no copy of the files.
"""

import functools
import importlib
import io
import marshal
import pickle
import sys
import threading
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ..records.ownership import is_own

Imported = dict[int, tuple[str, str]]  # by an object's id: its module, and its name there

_Cached = type(functools.cache(print))
_OF_THE_IMPORT = ("__builtins__", "__loader__", "__spec__")

_registering = threading.Lock()  # cloudpickle has one list of the modules that go by value


def dumps(item: Any, imported: Imported) -> tuple[bytes, list[Any]]:
    """The pickle, and the classes and functions that are in it by value."""
    stream = io.BytesIO()
    with _registering:
        packer = _Packer(stream, imported)
        try:
            packer.dump(item)
            shared = list(packer.shared)
            packer.dump(shared)
        finally:
            for module in packer.registered:
                cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue(), shared


def loads(data: bytes) -> tuple[Any, list[Any]]:
    loader = _Unpacker(io.BytesIO(data))
    return loader.load(), loader.load()


def fault_in(item: Any, imported: Imported) -> Exception | None:
    try:
        dumps(item, imported)
    except Exception as error:
        return error
    return None


def unsendable_globals() -> Imported:
    """Such as a compiled library or a lock. A worker gets its own, by importing their module."""
    found: Imported = {}
    for module in list(sys.modules.values()):
        if isinstance(module, ModuleType) and _is_own_source(module) and _is_importable(module):
            for name, value in vars(module).items():
                if not (name.startswith("__") or _is_code(value)) and fault_in(value, found):
                    found[id(value)] = module.__name__, name
    return found


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, stream: io.BytesIO, imported: Imported) -> None:
        super().__init__(stream)
        self.registered: list[ModuleType] = []
        self.shared: list[Any] = []
        self._imported = imported
        self._seen = set(cloudpickle.list_registry_pickle_by_value())

    def persistent_id(self, obj: Any) -> tuple[str, str] | None:
        return self._imported.get(id(obj))

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, CodeType):  # cloudpickle may drop its file's name, which messages give
            return marshal.loads, (marshal.dumps(obj),)
        if type(obj) is _Cached and self._is_own(obj.__module__):  # pickle takes these by name
            return _cached, (obj.__wrapped__, obj.cache_parameters())
        if isinstance(obj, ModuleType) and _is_own_source(obj):
            members = {n: value for n, value in vars(obj).items() if n not in _OF_THE_IMPORT}
            return _Module, (obj.__name__,), members, None, None, _Module.fill
        if isinstance(obj, type | FunctionType):
            self._send_by_value(obj.__module__)
            reduced = super().reducer_override(obj)
            if reduced is not NotImplemented:
                self.shared.append(obj)
            return reduced
        return super().reducer_override(obj)

    def _is_own(self, name: str) -> bool:
        return name not in sys.modules or is_own(sys.modules[name])

    def _send_by_value(self, name: str) -> None:
        if name not in self._seen:
            self._seen.add(name)
            module = sys.modules.get(name)
            if module is not None and module.__name__ == name and _is_own_source(module):
                cloudpickle.register_pickle_by_value(module)
                self.registered.append(module)


class _Unpacker(pickle.Unpickler):
    def persistent_load(self, pid: Any) -> Any:
        module, name = pid
        return getattr(importlib.import_module(module), name)


class _Module(ModuleType):
    """A module that came by value. Its members are its functions' globals, as a true one's are."""

    __slots__ = ("_members",)

    def __init__(self, name: str) -> None:
        super().__init__(name)
        object.__setattr__(self, "_members", {})

    def fill(self, members: dict[str, Any]) -> None:
        functions = (
            getattr(each, "__wrapped__", each) for each in filter(_is_code, members.values())
        )
        spaces = (each.__globals__ for each in functions if isinstance(each, FunctionType))
        shared = next((each for each in spaces if each.get("__name__") == self.__name__), {})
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


def _is_own_source(module: ModuleType) -> bool:
    return is_own(module) and str(vars(module).get("__file__")).lower().endswith(".py")


def _is_importable(module: ModuleType) -> bool:
    return module.__name__ != "__main__" and not module.__name__.startswith("_qpm_study_")


def _is_code(value: Any) -> bool:
    if isinstance(value, ModuleType | type | FunctionType):
        return True
    return "__wrapped__" in getattr(value, "__dict__", ())
