"""The code that a fingerprint follows: which it is, and its digests."""

import importlib
import importlib.util
import sys
from collections.abc import Iterable, Mapping
from functools import cached_property
from importlib.machinery import EXTENSION_SUFFIXES
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from ..atoms import file_digest
from .bytecode import Operation, bytecode_digest, operations
from .ownership import is_own_file, is_own_namespace
from .reads import Route, cells_of, reads
from .source import Source, source_of

_IMMUTABLE = 1 << 8  # the flag of a class that is written in C
_SHIPPED = ("qpm.analyses.", "qpm.examples.")
# These are never the home of a model, though one of their functions may serve as an analysis.
_GENERAL = {"qpm", "numpy", "scipy", "pandas", "pint", "jax", "autograd", "sklearn", "torch"}


class Digests(NamedTuple):
    source: str | None  # if it is at hand, and is what was loaded
    bytecode: str


class Code:
    """Reads each piece once. Besides the user's own modules, it follows those of `packages`."""

    def __init__(self, packages: Iterable[str] = ()) -> None:
        self._packages = {*packages} - _GENERAL - sys.stdlib_module_names
        self._listed: dict[int, tuple[CodeType, list[Operation]]] = {}
        self._reads: dict[int, list[Route]] = {}
        self._digests: dict[int, Digests] = {}
        self._sources: dict[str, Source] = {}
        self._classes: dict[int, tuple[type, bool]] = {}
        self._files: dict[str, str | None] = {}

    def listing(self, code: CodeType) -> list[Operation]:
        if id(code) not in self._listed:
            self._listed[id(code)] = (code, operations(code))
        return self._listed[id(code)][1]

    def reads(self, code: CodeType) -> list[Route]:
        if id(code) not in self._reads:
            self._reads[id(code)] = list(dict.fromkeys(reads(code, self.listing, cells_of(code))))
        return self._reads[id(code)]

    def digests(self, code: CodeType) -> Digests:
        if id(code) not in self._digests:
            file, bytecode = code.co_filename, bytecode_digest(code, self.listing(code))
            if file not in self._sources:
                self._sources[file] = source_of(file)
            self._digests[id(code)] = Digests(self._sources[file].digest(code, bytecode), bytecode)
        return self._digests[id(code)]

    def file(self, path: str) -> str | None:
        """The digest of a file's contents."""
        if path not in self._files:
            self._files[path] = file_digest(path)
        return self._files[path]

    def follows(self, value: Any) -> bool:
        """Whether this is a function, class or module that counts by its Python code."""
        kind = type(value)
        if kind is FunctionType:
            return self._covers(value.__globals__) and not _is_made_by_library(value, self)
        if issubclass(kind, ModuleType):
            return self._covers(vars(value)) and not _compiled_file(value)
        if not issubclass(kind, type):
            return False
        if id(value) not in self._classes:
            self._classes[id(value)] = (value, self._follows_class(value))
        return self._classes[id(value)][1]

    def _follows_class(self, kind: type) -> bool:
        if kind.__flags__ & _IMMUTABLE:
            return False
        name = str(kind.__module__)
        if name in ("builtins", "types", "abc"):  # where classes made by a call are said to be
            members = [each for each in vars(kind).values() if type(each) is FunctionType]
            return "__dataclass_fields__" in vars(kind) or any(map(self.follows, members))
        module = sys.modules.get(name) or sys.modules.get(name.partition(".")[0])
        return module is None or self.follows(module)

    def _covers(self, names: Mapping[str, Any]) -> bool:
        return self._covers_name(str(names.get("__name__"))) or is_own_namespace(names)

    def _covers_name(self, name: str) -> bool:
        return f"{name}.".startswith(_SHIPPED) or name.partition(".")[0] in self._packages

    def compiled(self, value: object) -> str | None:
        """The digest of the user's own compiled extension that is, or holds, this object."""
        file = self._extensions.get(id(value))
        return None if file is None else self.file(file)

    @cached_property
    def _extensions(self) -> dict[int, str]:
        found: dict[int, str] = {}
        for module in [*sys.modules.values()]:
            found |= self._extension(module)
        return found

    def _extension(self, module: object) -> dict[int, str]:
        if type(module) is not ModuleType or not (file := _compiled_file(module)):
            return {}
        if not self._covers(vars(module)):
            return {}
        members = [each for each in vars(module).values() if _is_made_in(module, each)]
        return dict.fromkeys(map(id, [module, *members]), file)

    def imported(self, function: FunctionType, name: str) -> ModuleType | None:
        """What an import within a function gives, if it is followed. It is loaded if need be.

        Else the fingerprint would depend on whether the function had run.
        """
        if any(_is_search_path(route) for route in self.reads(function.__code__)):
            return None
        try:
            name = importlib.util.resolve_name(name, function.__globals__.get("__package__"))
            followed = self._covers_name(name) or _is_own_package(name.partition(".")[0])
            return self._load(name) if followed else None
        except (Exception, SystemExit):  # the analysis will report it, if it gets so far
            return None

    def submodule(self, package: ModuleType, name: str) -> ModuleType | None:
        try:
            return self._load(f"{package.__name__}.{name}") if "__path__" in vars(package) else None
        except (Exception, SystemExit):
            return None

    def _load(self, name: str) -> ModuleType:
        if name not in sys.modules:
            importlib.import_module(name)
            vars(self).pop("_extensions", None)
        return sys.modules[name]


def _is_own_package(name: str) -> bool:
    if name in sys.modules:
        return is_own_namespace(vars(sys.modules[name]))
    spec = None if name in sys.stdlib_module_names else importlib.util.find_spec(name)
    if spec is None:
        return False
    places = spec.submodule_search_locations or [spec.origin or sys.prefix]
    return any(map(is_own_file, places))


def _is_search_path(route: Route) -> bool:
    return route.name == "sys" and route.steps[:1] == ("path",)


def _compiled_file(module: ModuleType) -> str | None:
    file = vars(module).get("__file__")
    return file if isinstance(file, str) and file.endswith(tuple(EXTENSION_SUFFIXES)) else None


def _is_made_in(module: ModuleType, member: object) -> bool:
    if type(member).__name__ == "fortran":  # by f2py, which does not say where
        return True
    home = getattr(member, "__module__", None) if callable(member) else None
    return isinstance(home, str) and home.rpartition(".")[2] == module.__name__.rpartition(".")[2]


def _is_made_by_library(function: FunctionType, code: Code) -> bool:
    """One that a library wrote with `exec`, for itself or for a user's class."""
    if "__create_fn__" in function.__code__.co_qualname:
        return True
    if "__file__" in function.__globals__:
        return False
    home = sys.modules.get(str(function.__module__))
    if getattr(home, "__dict__", {}).get(function.__name__) is function:
        return not code.follows(home)
    return str(function.__globals__.get("__name__")).startswith("namedtuple_")
