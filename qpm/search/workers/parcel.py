"""Packs a model for its workers."""

import importlib
import inspect
import os
import secrets
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...model.errors import ModelError
from ...model.text import cause
from ...model.values import release
from ..fingerprint.code.ownership import is_own_file
from ..station import Station
from .modules import Installer, Modules, by_import, member_at
from .needs import needs_import
from .pickling import Notes, Packer, Unpacker, importable

Shared = dict[int, Any]  # the classes and functions that went by value, each with its number
Packed = tuple[Modules, bytes, list[Any]]

_TOKEN = secrets.token_hex()

_unpacking = threading.Lock()


class Surroundings(NamedTuple):
    """What a process of qpm's own takes over from the user's, so that analyses behave alike."""

    folder: str
    filters: list[Any]  # of warnings
    recursion_limit: int

    def adopt(self) -> None:
        if os.path.isdir(self.folder):
            os.chdir(self.folder)
        sys.setrecursionlimit(self.recursion_limit)
        warnings.resetwarnings()
        warnings.filters.extend(self.filters)  # type: ignore[attr-defined]


class Form(NamedTuple):
    """One way to get the model."""

    modules: Modules
    data: bytes
    first: int  # the number of the first class or function that is in it by value


class Parcel(NamedTuple):
    python: tuple[int, ...]
    origin: str
    path: list[str]
    surroundings: Surroundings
    forms: list[Form]  # to try in turn


class Unpacked(NamedTuple):
    station: Station
    pushes: list[dict[str, Any]]
    on_float_errors: Any  # NumPy's


def contents_of(station: Station) -> Unpacked:
    frames = station.db._validity.frames
    pushes = [{name: release(held) for name, held in frame.values.items()} for frame in frames]
    return Unpacked(station, pushes, np.geterr())


def pack(station: Station) -> tuple[Parcel, Shared]:
    """The parcel, and the classes and functions that are in it by value."""
    forms: list[Form] = []
    shared: Shared = {}
    for modules, data, code in _ways(station):
        forms.append(Form(modules, data, len(shared)))
        shared |= dict(enumerate(code, len(shared)))
    filters = [each for each in warnings.filters if each[2].__module__ == "builtins"]
    surroundings = Surroundings(os.getcwd(), filters, sys.getrecursionlimit())
    return Parcel(sys.version_info[:2], _process(), list(sys.path), surroundings, forms), shared


def _ways(station: Station) -> list[Packed]:
    """For a worker to try in turn."""
    contents, notes = contents_of(station), Notes()
    try:
        ways = [_by_value(contents, notes)]
    except Exception as error:  # pickling runs the objects' own code, which may raise anything
        try:
            return [by_import(contents)]
        except Exception:
            raise ModelError(_cannot_send(station, error)) from error
    with suppress(Exception):
        if needs_import(notes):
            ways.insert(0, by_import(contents))
    return ways


def _by_value(item: Any, notes: Notes) -> Packed:
    packer = Packer(None, notes)
    return Modules({}, {}), packer.packed(item), packer.shared


def _process() -> str:
    return f"{_TOKEN} {os.getpid()}"


def unpack(parcel: Parcel) -> tuple[Unpacked, Shared]:
    if parcel.python != sys.version_info[:2]:
        theirs, own = (".".join(map(str, v)) for v in (parcel.python, sys.version_info[:2]))
        raise ModelError(
            f"A worker has Python {own}, and the run has {theirs}. Give both the same."
        )
    faults = []
    abroad = parcel.origin != _process()  # else the modules here are the run's own
    with _unpacking:
        if abroad:
            _make_room(parcel.path)
        for form in parcel.forms:
            try:
                if abroad:
                    Installer(form.modules).install()
                loader = Unpacker(form.data, member_at)
                return loader.load(), dict(enumerate(loader.load(), form.first))
            except (Exception, SystemExit) as error:
                faults.append(error)
    raise ModelError(
        f"A worker could not load the model: {cause(faults[0]).rstrip('.')}. Install on every "
        "worker what the analyses import, and the same qpm, or run with one worker."
    ) from faults[0]


def _make_room(path: list[str]) -> None:
    """An executor's worker may hold modules of the user's that an earlier run imported."""
    modules, entries = _as_found()
    for name in filter(importable, sys.modules.keys() - modules):
        del sys.modules[name]
    first = [each for each in entries if each in path or not is_own_file(each)]
    sys.path[:] = dict.fromkeys([*first, *path, *entries])
    importlib.invalidate_caches()


@cache
def _as_found() -> tuple[frozenset[str], list[str]]:
    return frozenset(sys.modules), list(sys.path)


def _cannot_send(station: Station, error: Exception) -> str:
    faults = ((what, _fault_in(item)) for what, item in _parts(station))
    what, found = next(((what, fault) for what, fault in faults if fault), ("The model", error))
    return (
        f"{what} cannot be sent to a worker: {cause(found).rstrip('.')}. Make that object within "
        "an analysis, or at the top of a module that the script imports; or run with one worker "
        "and no time limit."
    )


def _fault_in(item: Any) -> Exception | None:
    with suppress(Exception):
        by_import(item)
        return None
    try:
        _by_value(item, Notes())
    except Exception as error:
        return error
    return None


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
