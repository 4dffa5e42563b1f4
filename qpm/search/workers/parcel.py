"""Packs a model for its workers.

The user's own code goes by value, so a worker runs what is loaded here, whatever is on its disk.
"""

import importlib
import inspect
import io
import os
import pickle
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from ...model.errors import ModelError
from ...model.text import cause
from ...model.values import release
from ..records.ownership import is_own
from ..station import Station

Imported = dict[
    int, tuple[str, str]
]  # by an object's id: the module that has it, and its name there

_registering = threading.Lock()  # cloudpickle has one list of the modules that go by value


class Surroundings(NamedTuple):
    """What a process of qpm's own takes over from the user's, so that analyses behave alike."""

    folder: str
    path: list[str]
    filters: list[Any]  # of warnings

    def adopt(self) -> None:
        if os.path.isdir(self.folder):
            os.chdir(self.folder)
        sys.path += [entry for entry in self.path if entry not in sys.path]
        warnings.resetwarnings()
        warnings.filters.extend(self.filters)  # type: ignore[attr-defined]


class Parcel(NamedTuple):
    python: tuple[int, ...]
    surroundings: Surroundings
    contents: bytes


class Unpacked(NamedTuple):
    station: Station
    pushes: list[dict[str, Any]]
    on_float_errors: Any  # NumPy's


def contents_of(station: Station) -> Unpacked:
    frames = station.db._validity.frames
    pushes = [{name: release(held) for name, held in frame.values.items()} for frame in frames]
    return Unpacked(station, pushes, np.geterr())


def pack(station: Station) -> tuple[Parcel, list[Any]]:
    """The parcel, and the classes and functions that are in it by value."""
    contents = contents_of(station)
    try:
        data, shared = _dumps(contents, {})
    except Exception:  # pickling runs the objects' own code, which may raise anything
        imported = _unsendable_globals()
        try:
            data, shared = _dumps(contents, imported)
        except Exception as error:
            raise ModelError(_cannot_send(station, imported, error)) from error
    filters = [each for each in warnings.filters if each[2].__module__ == "builtins"]
    surroundings = Surroundings(os.getcwd(), list(sys.path), filters)
    return Parcel(sys.version_info[:2], surroundings, data), shared


def unpack(parcel: Parcel) -> tuple[Unpacked, list[Any]]:
    if parcel.python != sys.version_info[:2]:
        theirs, own = (".".join(map(str, v)) for v in (parcel.python, sys.version_info[:2]))
        raise ModelError(
            f"A worker has Python {own}, and the run has {theirs}. Give both the same."
        )
    loader = _Unpacker(io.BytesIO(parcel.contents))
    try:
        return loader.load(), loader.load()
    except Exception as error:
        raise ModelError(
            f"A worker could not load the model: {cause(error).rstrip('.')}. Install on every "
            "worker what the analyses import, and the same qpm, or run with one worker."
        ) from error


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
        if isinstance(obj, ModuleType):
            self._send_by_value(obj.__name__)
        elif isinstance(obj, type | FunctionType):
            self._send_by_value(obj.__module__)
            reduced = super().reducer_override(obj)
            if reduced is not NotImplemented:
                self.shared.append(obj)
            return reduced
        return super().reducer_override(obj)

    def _send_by_value(self, name: str) -> None:
        if name not in self._seen:
            self._seen.add(name)
            module = sys.modules.get(name)
            if module is not None and module.__name__ == name and _is_own_source(module):
                cloudpickle.register_pickle_by_value(module)
                self.registered.append(module)


def _is_own_source(module: ModuleType) -> bool:
    file = str(vars(module).get("__file__") or "")
    return file.lower().endswith(".py") and not _is_qpm(module) and is_own(module)


def _is_qpm(module: ModuleType) -> bool:
    return module.__name__.partition(".")[0] == "qpm"


def _dumps(item: Any, imported: Imported) -> tuple[bytes, list[Any]]:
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


def _fault_in(item: Any, imported: Imported) -> Exception | None:
    try:
        _dumps(item, imported)
    except Exception as error:
        return error
    return None


def _unsendable_globals() -> Imported:
    """Such as a compiled library or a lock. A worker gets its own, by importing their module."""
    modules = [m for m in list(sys.modules.values()) if isinstance(m, ModuleType)]
    found: Imported = {}
    for module in filter(_is_own_source, modules):
        for name, value in vars(module).items() if _is_importable(module) else ():
            code = isinstance(value, ModuleType | type) or _is_python_function(value)
            if not (code or name.startswith("__")) and _fault_in(value, found):
                found[id(value)] = module.__name__, name
    return found


def _is_importable(module: ModuleType) -> bool:
    return module.__name__ != "__main__" and not module.__name__.startswith("_qpm_study_")


def _is_python_function(value: Any) -> bool:
    return isinstance(value, FunctionType) or "__wrapped__" in getattr(value, "__dict__", ())


class _Unpacker(pickle.Unpickler):
    def persistent_load(self, pid: Any) -> Any:
        module, name = pid
        return getattr(importlib.import_module(module), name)


def _cannot_send(station: Station, imported: Imported, error: Exception) -> str:
    faults = ((what, _fault_in(item, imported)) for what, item in _parts(station))
    what, found = next(((what, fault) for what, fault in faults if fault), ("The model", error))
    return (
        f"{what} cannot be sent to a worker: {cause(found).rstrip('.')}. Make that object within "
        "an analysis, or at the top of a module that workers can import; or run with one worker "
        "and no time limit."
    )


def _parts(station: Station) -> Iterator[tuple[str, Any]]:
    yield from station.parts()
    for name, held in station.db._validity.given.items():
        yield f'The value of "{name}"', release(held)
    for node in station.db._engine.network.analyses():
        for name, value in _captured(node.analysis.function):
            yield f'"{name}", which the analysis {node.analysis} uses,', value
        yield f"The analysis {node.analysis}", node.analysis


def _captured(function: Any) -> Iterator[tuple[str, Any]]:
    with suppress(TypeError, ValueError):
        found = inspect.getclosurevars(function)
        yield from {**found.globals, **found.nonlocals}.items()
