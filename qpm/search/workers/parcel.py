"""Packs a model for its workers."""

import inspect
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...model.errors import ModelError
from ...model.text import cause
from ...model.values import release
from ..station import Station
from .pickling import Imported, dumps, fault_in, loads, unsendable_globals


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
        data, shared = dumps(contents, {})
    except Exception:  # pickling runs the objects' own code, which may raise anything
        imported = unsendable_globals()
        try:
            data, shared = dumps(contents, imported)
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
    try:
        return loads(parcel.contents)
    except Exception as error:
        raise ModelError(
            f"A worker could not load the model: {cause(error).rstrip('.')}. Install on every "
            "worker what the analyses import, and the same qpm, or run with one worker."
        ) from error


def _cannot_send(station: Station, imported: Imported, error: Exception) -> str:
    faults = ((what, fault_in(item, imported)) for what, item in _parts(station))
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
