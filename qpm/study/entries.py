"""Turns a study's tables into values, design variables and constraints."""

import warnings
from collections.abc import Callable, Collection, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..model.errors import ModelError, StudyError
from ..model.loop import Loop
from ..model.text import brief, quoted, suggest
from ..search.blocks import Blocks, DesignVariable
from ..search.constraints import Constraint
from ..search.variables import Choice, Integer, Real
from .document import Document
from .files import find_file
from .lines import Keys
from .tables.catalogue import Catalogue
from .tables.rows import CatalogueRow, with_rows

# For each type of variable: its class, the keys that it needs, and those that it may have.
_TYPES: dict[str, tuple[Callable[..., DesignVariable], tuple[str, ...], tuple[str, ...]]] = {
    "real": (Real, ("lower", "upper"), ("shape", "presence")),
    "integer": (Integer, ("lower", "upper"), ("presence",)),
    "choice": (Choice, ("options",), ("presence",)),
    "blocks": (Blocks, ("genes", "max_length"), ("min_length", "copies")),
}
_TABLE_KEYS = ("columns", "units", "sheet")  # beside options that are a file
_VARIABLE_KEYS = (
    "type",
    *{key for _, *keys in _TYPES.values() for key in chain(*keys)},
    *_TABLE_KEYS,
)
_TEAR_KEYS = ("lower", "upper", "shape")
_LOOP_KEYS = ("guess", "residuals", "method", "tolerance", "max_iterations")
_CONSTRAINT_KEYS = ("lower", "upper", "equals", "tolerance", "scale")


class Entry(NamedTuple):
    """What a table says of one name, and where. The value is None if that was faulty."""

    keys: Keys
    value: Any


def values(document: Document, section: str, declared: Collection[str]) -> dict[str, Entry]:
    """Inputs or pins. `declared` are the names that the analyses are known to use."""

    def is_group(keys: Keys, name: str, table: dict[str, Any]) -> bool:
        if name in declared:
            return False
        braces = keys in document.lines.inline
        return not braces or any(other.startswith(f"{name}.") for other in declared)

    found = flat(document, (section,), document.table(section), is_group)
    return {name: Entry(keys, as_value(value)) for name, (keys, value) in found.items()}


def variables(document: Document) -> dict[str, Entry]:
    found = _variables(document, ("variables",), document.table("variables"))
    document.variables = {name: entry.value for name, entry in found.items()}
    return found


def _variables(document: Document, top: Keys, table: dict[str, Any]) -> dict[str, Entry]:
    def make(keys: Keys, name: str, settings: dict[str, Any]) -> DesignVariable | None:
        if "genes" in settings:
            if not isinstance(settings["genes"], dict):
                form = "genes.NAME = { lower = 0.0, upper = 1.0 }"
                raise ModelError(f'"{name}" needs a table of genes. Write each as {form}.')
            found = _variables(document, (*keys, "genes"), settings["genes"]).values()
            settings = {**settings, "genes": [entry.value for entry in found]}
            if None in settings["genes"]:
                return None
        if isinstance(settings.get("options"), str):
            settings = _with_catalogue(document, settings)
        return _variable(name, settings)

    return _built(document, top, table, _VARIABLE_KEYS, make, "lower = 0.0, upper = 1.0")


def _with_catalogue(document: Document, settings: dict[str, Any]) -> dict[str, Any]:
    path = find_file(document.path.parent, settings["options"])
    document.catalogues.append(path)
    try:
        catalogue = Catalogue(path, document.path.parent, *map(settings.get, _TABLE_KEYS))
    except StudyError as error:  # its faults join the study's, without their own heading
        raise StudyError("\n".join(str(error).split("\n  ")[1:]) or str(error)) from None
    for remark in catalogue.remarks:
        warnings.warn(remark, stacklevel=1)
    others = {key: value for key, value in settings.items() if key not in _TABLE_KEYS}
    return others | {"options": catalogue.rows}


def constraints(document: Document) -> dict[str, Entry]:
    def make(keys: Keys, name: str, settings: dict[str, Any]) -> Constraint:
        return Constraint(name, **settings)

    table = document.table("constraints")
    return _built(document, ("constraints",), table, _CONSTRAINT_KEYS, make, "upper = 1.0")


def tears(document: Document) -> dict[str, Entry]:
    def make(keys: Keys, name: str, settings: dict[str, Any]) -> DesignVariable:
        return _variable(name, settings)

    table = document.table("tear")
    return _built(document, ("tear",), table, _TEAR_KEYS, make, "lower = 0.0, upper = 1.0")


def designs(document: Document, keys: Keys, given: Any, names: Collection[str]) -> list[Any]:
    """A list of tables, each as a mapping from the variables' `names` to values."""
    if not (isinstance(given, list) and all(isinstance(each, dict) for each in given)):
        raise ModelError(
            f"{keys[-1]} takes a list of designs, as in [{{ x = 1.0 }}, {{ x = 2.0 }}]."
        )
    found = (
        flat(document, (*keys, place), design, lambda _, name, __: name not in names)
        for place, design in enumerate(given)
    )
    kinds = document.variables
    return [
        {name: with_rows(kinds.get(name), as_value(entry.value)) for name, entry in each.items()}
        for each in found
    ]


def units(document: Document) -> dict[str, Entry]:
    return flat(document, ("units",), document.table("units"))


def loops(document: Document) -> list[Entry]:
    """From [[loops]] tables, or from a lone [loops]."""
    given = document.data.get("loops", [])
    several = isinstance(given, list)
    found = []
    for place, settings in enumerate(given if several else [given]):
        keys: Keys = ("loops", place) if several else ("loops",)
        if not (isinstance(settings, dict) and isinstance(settings.get("guess"), dict)):
            form = "the line [[loops]], and then guess = { name = 1.0 }"
            document.fault(keys, f"A loop is not {brief(settings)}. Write it as {form}.")
        elif document.check_keys(keys, settings, _LOOP_KEYS):
            guess = flat(document, (*keys, "guess"), settings["guess"])
            starts = {name: as_value(entry.value) for name, entry in guess.items()}
            with document.blame(keys):
                others = {key: value for key, value in settings.items() if key != "guess"}
                found.append(Entry(keys, Loop(starts, **others)))
    return found


def as_value(value: Any) -> Any:
    """A rectangular list of numbers becomes an array; anything else stays as it is."""
    if isinstance(value, dict) and not isinstance(value, CatalogueRow):
        return {key: as_value(item) for key, item in value.items()}
    if not isinstance(value, list):
        return value
    items = [as_value(item) for item in value]
    numeric = all(type(item) in (int, float, np.ndarray) for item in items)
    if numeric and len({np.shape(item) for item in items}) == 1:
        return np.array(items)
    return items


def _variable(name: str, settings: dict[str, Any]) -> DesignVariable:
    settings = dict(settings)
    implied = "blocks" if "genes" in settings else "choice" if "options" in settings else "real"
    kind = settings.pop("type", implied)
    if not isinstance(kind, str) or kind not in _TYPES:
        raise ModelError(f'"{name}" has the unknown type {brief(kind)}{suggest(kind, _TYPES)}')
    make, needed, optional = _TYPES[kind]
    extra = [key for key in settings if key not in needed + optional]
    if extra:
        raise ModelError(f'The {kind} variable "{name}" takes no {quoted(extra)}. Remove it.')
    lacking = [key for key in needed if key not in settings]
    if lacking:
        raise ModelError(f'The {kind} variable "{name}" has no {quoted(lacking)}. Add it.')
    if isinstance(settings.get("options"), list):
        settings["options"] = [as_value(option) for option in settings["options"]]
    elif "options" in settings:
        given = brief(settings["options"])
        raise ModelError(f'"{name}" needs a list of options, or the path of a table, not {given}.')
    return make(name, **settings)


def _built(
    document: Document,
    top: Keys,
    section: dict[str, Any],
    known: Collection[str],
    make: Callable[[Keys, str, dict[str, Any]], Any],
    example: str,
) -> dict[str, Entry]:
    def is_group(keys: Keys, name: str, table: dict[str, Any]) -> bool:
        if list(table) == ["genes"] and all(isinstance(g, dict) for g in _items(table["genes"])):
            return False  # blocks that lack their max_length
        return bool(table) and all(isinstance(item, dict) for item in table.values())

    found = {}
    for name, (keys, settings) in flat(document, top, section, is_group).items():
        found[name] = Entry(keys, None)
        if not isinstance(settings, dict):
            remedy = f"Write it as {name} = {{ {example} }}.{misplaced(name)}"
            document.fault(keys, f'"{name}" needs a table, not {brief(settings)}. {remedy}')
        elif document.check_keys(keys, settings, known):
            with document.blame(keys):
                found[name] = Entry(keys, make(keys, name, settings))
    return found


def _items(table: Any) -> Collection[Any]:
    return table.values() if isinstance(table, dict) else ()


TOP_KEYS = ("analyses", "minimize", "maximize", "viable", "use", "memory")
TABLES = (
    "inputs",
    "pins",
    "variables",
    "constraints",
    "optimizer",
    "loops",
    "tear",
    "units",
    "programs",
)


def misplaced(name: str) -> str:
    """In TOML, a key that follows a [table] line belongs to that table."""
    return f' The study\'s own "{name}" goes above the first [table].' if name in TOP_KEYS else ""


def flat(
    document: Document,
    top: Keys,
    section: dict[str, Any],
    is_group: Callable[[Keys, str, dict[str, Any]], bool] = lambda *_: True,
) -> dict[str, Entry]:
    """A section by name. TOML reads `wing.area` as a table, which is here a name again."""

    def walk(keys: Keys, table: dict[str, Any]) -> Iterator[tuple[str, Entry]]:
        for key, value in table.items():
            inner = (*keys, key)
            name = ".".join(map(str, inner[len(top) :]))
            name = name if top[-1] == "genes" else document.name(name)
            if isinstance(value, dict) and is_group(inner, name, value):
                yield from walk(inner, value)
            else:
                yield name, Entry(inner, value)

    found: dict[str, Entry] = {}
    for name, entry in walk(top, section):
        first = found.setdefault(name, entry)
        if first is not entry:
            also = document.place(first.keys)
            document.fault(entry.keys, f'"{name}" is also given at {also}. Keep one.')
    return found
