"""The values that a function, class or module uses, each under the name that its code gives it."""

import dataclasses
import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from types import CellType, FunctionType, MemberDescriptorType, ModuleType
from typing import Any, NamedTuple

from ....model.analysis import Analysis
from .following import Code
from .reads import Key, Route, Step

MISSING: Any = object()
Place = tuple[object, object]  # what holds a value, and under which name or key

_ANNOTATIONS = ("__annotate__", "__annotate_func__")


class Reference(NamedTuple):
    name: str
    value: Any
    places: tuple[Place, ...] = ()  # on the way to it. If one is state, so is the value
    is_worded: bool = False  # its name is fit for a message as it is


def references(unit: Any, code: Code) -> list[Reference]:
    """In the order of their names. A name comes as often as it is used."""
    if type(unit) is FunctionType:
        found = [*_of_function(unit, code)]
    else:
        found = [*(_of_class(unit, code) if isinstance(unit, type) else _of_module(unit))]
    return sorted(found, key=lambda each: each.name)


def title_of(unit: Any) -> str:
    """Its name, which says nothing of its module, or of the function that made it."""
    if type(unit) is FunctionType:
        return unit.__code__.co_qualname.rpartition("<locals>.")[2]
    return unit.__name__ if isinstance(unit, type) else "a module"


def defaults_of(function: FunctionType) -> dict[str, Any]:
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    by_position = zip(reversed(names), reversed(function.__defaults__ or ()), strict=False)
    return {**dict(by_position), **(function.__kwdefaults__ or {})}


def start_of(route: Route, function: FunctionType, code: Code) -> tuple[Any, Place]:
    """The object with which a route begins, and its place."""
    if route.scope == "global":
        return function.__globals__.get(route.name, MISSING), (function.__globals__, route.name)
    if route.scope == "import":
        return code.imported(function, route.name) or MISSING, (function, route)
    cell = (function.__closure__ or ())[function.__code__.co_freevars.index(route.name)]
    return contents(cell), (cell, None)


def contents(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return MISSING


def module_member(module: ModuleType, name: str, code: Code) -> Any:
    if name in vars(module) or not code.follows(module):
        return vars(module).get(name, MISSING)
    return code.submodule(module, name) or MISSING


def namespace_of(value: object) -> dict[str, Any] | None:
    """An object's `__dict__`, got without its own `__getattribute__`."""
    try:
        found = object.__getattribute__(value, "__dict__")
    except Exception:
        return None
    return found if type(found) is dict else None


def attributes_of(value: object) -> dict[str, Any]:
    """What an object holds itself, less what `cached_property` and its like have stored."""
    kind, found = type(value), {**(namespace_of(value) or {})}
    for base in kind.__mro__:
        for name, slot in vars(base).items() if "__slots__" in vars(base) else ():
            if type(slot) is MemberDescriptorType:
                with suppress(AttributeError):
                    found[name] = slot.__get__(value)
    return {
        name: member
        for name, member in found.items()
        if (name == "__wrapped__" or not _is_special(name)) and not is_lazy(kind, name)
    }


def class_member(kind: type, name: str) -> Any:
    return next((vars(base)[name] for base in kind.__mro__ if name in vars(base)), MISSING)


def is_lazy(kind: type, name: str) -> bool:
    """Whether an attribute is computed by the class when first read, and then kept."""
    member = class_member(kind, name)
    computes = hasattr(type(member), "__get__") and not hasattr(type(member), "__set__")
    return computes and not callable(member)


def _is_special(name: object) -> bool:
    return isinstance(name, str) and name.startswith("__") and name.endswith("__")


def _of_function(function: FunctionType, code: Code) -> Iterator[Reference]:
    for route in code.reads(function.__code__):
        value, place = start_of(route, function, code)
        if value is not MISSING and (route.scope == "import" or not _is_special(route.name)):
            start = Reference(route.name.lstrip("."), value, (place,))
            yield _narrowed(start, route.steps, code)
    for name, value in defaults_of(function).items():
        yield Reference(f"the default of {name}", value, is_worded=True)
    for name, value in attributes_of(function).items():
        if name != "__wrapped__":
            yield Reference(f"the attribute {name}", value, ((function, name),), is_worded=True)


def _narrowed(found: Reference, steps: tuple[Step, ...], code: Code) -> Reference:
    """Code that reads `air.rho` does not depend on the rest of `air`."""
    for step in steps:
        holder = found.value
        is_module = issubclass(type(holder), ModuleType)
        key = step.value if isinstance(step, Key) else step
        places = (*found.places, (vars(holder) if is_module else holder, key))
        value = _plain_member(holder, step, code)
        if value is MISSING or (not is_module and _is_special(key)):
            return found._replace(places=places)
        if _is_special(key):  # a module's name or place
            return found._replace(value=None)
        name = f'{found.name}["{key}"]' if isinstance(step, Key) else f"{found.name}.{key}"
        found = Reference(name.lstrip("."), value, places)
    return found


def _plain_member(holder: Any, step: Step, code: Code) -> Any:
    """The value, if it is merely stored there."""
    kind = type(holder)
    if not isinstance(step, str):
        return holder.get(step.value, MISSING) if kind is dict else MISSING
    if issubclass(kind, ModuleType):
        return module_member(holder, step, code) if code.follows(holder) else MISSING
    is_class = issubclass(kind, type)
    plain = kind is Analysis or kind.__name__ in ("SimpleNamespace", "Namespace")
    owner = holder if is_class else kind
    if not (plain or code.follows(owner)) or issubclass(owner, Enum):
        return MISSING
    shared = class_member(owner, step)
    if hasattr(type(shared), "__get__") and type(shared) is not MemberDescriptorType:
        return MISSING
    return shared if is_class else attributes_of(holder).get(step, MISSING)


def _of_class(kind: type, code: Code) -> Iterator[Reference]:
    members = {n: value for n, value in vars(kind).items() if _is_written(n, value, code)}
    if issubclass(kind, Enum):
        members = {name: value for name, value in members.items() if not name.endswith("_")}
        members |= {name: each.value for name, each in kind.__members__.items()}
    if dataclasses.is_dataclass(kind):
        members |= _fields(kind)
    for name, value in members.items():
        yield Reference(f"{kind.__name__}.{name}", value, ((kind, name),))
    methods = sorted(name for name, value in members.items() if hasattr(type(value), "__get__"))
    outline = (kind.__bases__, type(kind), methods, vars(kind).get("__match_args__"))
    yield Reference(f"the class {kind.__name__}", outline, is_worded=True)


def _is_written(name: str, member: Any, code: Code) -> bool:
    """Whether a class has this from the user, and not from Python."""
    if name.startswith("_abc_") or name in _ANNOTATIONS:
        return False
    inner = member.__func__ if type(member) in (classmethod, staticmethod) else member
    if type(inner) is FunctionType:
        return code.follows(inner) or code.follows(inspect.unwrap(inner))
    built_in = type(member).__name__ in ("member_descriptor", "_tuplegetter")
    return not (built_in or _is_special(name))


def _fields(kind: Any) -> Mapping[str, Any]:
    return {
        field.name: default
        for field in dataclasses.fields(kind)
        for default in (field.default, field.default_factory)
        if default is not dataclasses.MISSING
    }


def _of_module(module: ModuleType) -> Iterator[Reference]:
    """One that is passed about, or searched with `getattr`, may be used for anything in it."""
    for name, value in [*vars(module).items()]:
        if not (_is_special(name) or issubclass(type(value), ModuleType)):
            yield Reference(name, value, ((vars(module), name),))
