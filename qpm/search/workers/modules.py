"""Has a worker import the user's modules, and then makes their members what they are here.

Importing repeats what a module does at its top, such as setting up a compiled library. The code
comes along, so that a worker needs no copy of the files.
"""

import importlib
import inspect
import marshal
import sys
from abc import ABCMeta
from collections.abc import Iterator, Mapping
from contextlib import nullcontext, suppress
from functools import reduce
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from ...model.programs.paths import STUDY_MARK, relative_to_study
from .needs import named_by
from .pickling import (
    Notes,
    Packer,
    Place,
    Unpacker,
    codes_in,
    functions_in,
    importable,
    imported_words,
)

_ATOMS = (bool, int, float, complex, str, bytes, tuple, frozenset, type(None), ModuleType)


class Source(NamedTuple):
    code: bytes
    file: str | None
    folders: list[str] | None  # if it is a package
    study: Path | None  # the folder of the study that loaded it


class Modules(NamedTuple):
    sources: dict[str, Source]
    members: dict[Place, bytes | None]  # None for one that cannot be pickled


class Unsettled(Exception):
    """A module is still being imported, or its file is no longer what is loaded."""


def by_import(item: Any) -> tuple[Modules, bytes, list[Any]]:
    """The modules that an item needs, its pickle, and the code that is in that by value."""
    notes, sources = Notes(), dict[str, Source]()
    while True:
        members = dict(_members_of(sources))
        places = _places(members)
        packer = Packer(places, notes)
        try:
            data = packer.packed(item)
        except Exception:
            if _wanted(notes) <= sources.keys():  # else a worker may make that object for itself
                raise
        packed = {p: _pickled(value, Packer(places, notes), p) for p, value in members.items()}
        count = len(sources)
        while wanted := sorted(_wanted(notes) - sources.keys()):
            sources |= {name: _source(sys.modules[name], notes) for name in wanted}
        if len(sources) == count:
            return Modules(sources, packed), data, packer.shared


def _wanted(notes: Notes) -> set[str]:
    found = {*notes.modules, *notes.makers, *named_by(notes.imports)}
    parents = {name.rsplit(".", n)[0] for name in found for n in range(name.count(".") + 1)}
    return set(filter(importable, parents))


def _source(module: ModuleType, notes: Notes) -> Source:
    names = vars(module)
    file = names.get("__file__")
    try:
        code = compile(
            Path(file).read_bytes() if file else "", file or "", "exec", dont_inherit=True
        )
    except (OSError, SyntaxError, ValueError):
        raise Unsettled from None
    if _is_running(module) or _is_edited(module, code):
        raise Unsettled
    notes.imports.update(imported_words(code))
    folders = list(names["__path__"]) if "__path__" in names else None
    return Source(marshal.dumps(code), file, folders, names.get(STUDY_MARK))


def _is_running(module: ModuleType) -> bool:
    frame = inspect.currentframe()
    while frame and not (frame.f_globals is vars(module) and frame.f_code.co_name == "<module>"):
        frame = frame.f_back
    return frame is not None


def _is_edited(module: ModuleType, code: CodeType) -> bool:
    if type(getattr(module.__spec__, "loader", None)) is not SourceFileLoader:
        return False  # an import hook may have altered the code, which then tells nothing
    written = set(codes_in(code))
    loaded = (each.__code__ for each in functions_in(vars(module), module.__name__))
    return any(each not in written for each in loaded if each.co_filename == code.co_filename)


def _members_of(names: Mapping[str, object]) -> Iterator[tuple[Place, Any]]:
    """The modules' globals, the attributes of their classes and functions, and defaults."""
    for name in sorted(names):
        yield from _within((name,), sys.modules[name])


def _within(place: Place, holder: object) -> Iterator[tuple[Place, Any]]:
    for key, value in [*vars(holder).items()]:
        own = type(value) in (FunctionType, type, ABCMeta) and value.__module__ == place[0]
        if len(place) > 1 and hasattr(type(value), "__get__"):
            inner = getattr(value, "__func__", getattr(value, "fget", value))
            patched = type(inner) is FunctionType and inner.__module__ == "__main__"
            if patched or (type(value) is FunctionType and not key.startswith("__")):
                yield (*place, key), value
        elif not key.startswith("__"):
            yield (*place, key), value
        if own and type(value) is FunctionType:
            for defaults in ("__defaults__", "__kwdefaults__"):
                if found := getattr(value, defaults):
                    yield (*place, key, defaults), found
        at_home = own and value.__qualname__ == ".".join([*place[1:], key])
        if at_home or (len(place) == 1 and _goes_in_parts(value)):
            yield from _within((*place, key), value)


def _goes_in_parts(value: object) -> bool:
    """As an object of the user's does that holds a lock."""
    own = importable(type(value).__module__) and hasattr(value, "__dict__")
    return bool(own) and _pickled(value, Packer({}, Notes()), ("",)) is None


def _places(members: Mapping[Place, Any]) -> dict[int, Place]:
    """The first place of each object whose identity matters, and that pickle knows by no name."""
    return {
        id(value): place
        for place, value in reversed([*members.items()])
        if not (type(value) in _ATOMS or isinstance(value, type))
    }


def _pickled(value: Any, packer: Packer, place: Place) -> bytes | None:
    try:
        return packer.packed(value, place)
    except Exception:  # pickling runs the object's own code, which may raise anything
        return None


def member_at(place: Place) -> Any:
    return reduce(inspect.getattr_static, place[1:], sys.modules[place[0]])


class Installer(MetaPathFinder, Loader):
    """In a worker."""

    def __init__(self, modules: Modules) -> None:
        self._sources, self._members = modules
        self._replaced: dict[Place, bool] = {}

    def install(self) -> None:
        """If it fails, none of the modules stays."""
        self._withdraw()  # an executor's worker may have them from before
        try:
            self._import()
            self._settle_all()
        except BaseException:
            self._withdraw()
            raise

    def _import(self) -> None:
        sys.meta_path.insert(0, self)
        try:
            for name in sorted(self._sources, key=lambda name: self._sources[name].study is None):
                importlib.import_module(name)
        finally:
            sys.meta_path.remove(self)

    def _settle_all(self) -> None:
        found = dict(_members_of(self._sources))
        self._own = {place: found[place] for place in self._members if place in found}
        self._places = _places(self._own)
        for place in self._members:
            self._settle(place)

    def _withdraw(self) -> None:
        for name in self._sources:
            sys.modules.pop(name, None)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in self._sources:
            return None
        source = self._sources[name]
        spec = ModuleSpec(name, self, origin=source.file)
        spec.submodule_search_locations, spec.has_location = source.folders, bool(source.file)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        source = self._sources[module.__name__]
        with relative_to_study(source.study) if source.study else nullcontext():
            exec(marshal.loads(source.code), vars(module))

    def _settle(self, place: Place) -> bool:
        """Replace a member that differs from the run's, and say whether it was."""
        if place not in self._replaced:
            self._replaced[place] = False
            theirs = self._members.get(place)
            if theirs is not None and self._differs(place, theirs):
                value = Unpacker(theirs, self._settled).load()
                with suppress(AttributeError, TypeError):
                    setattr(member_at(place[:-1]), place[-1], value)
                self._replaced[place] = True
        return self._replaced[place]

    def _differs(self, place: Place, theirs: bytes) -> bool:
        packer = Packer(self._places, Notes())
        same = place in self._own and _pickled(self._own[place], packer, place) == theirs
        return not same or any(map(self._settle, packer.used))

    def _settled(self, place: Place) -> Any:
        self._settle(place)
        return member_at(place)
