"""Turns a study's tables into values, design variables and constraints."""

import json
import re
import warnings
from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..model.errors import ModelError, StudyError
from ..model.loop import Loop
from ..model.text import brief, quoted, suggest
from ..model.units import has_unit
from ..search.blocks import Blocks, DesignVariable
from ..search.constraints import Constraint
from ..search.variables import Choice, Integer, Real
from .document import Document
from .files import find_file
from .keys import keywords, lacking, misplaced
from .lines import Keys
from .tables.catalogue import Catalogue, read_table
from .tables.numerals import is_numeral
from .tables.rows import CatalogueRow, with_rows

_TYPES: dict[str, Callable[..., DesignVariable]] = {
    "real": Real,
    "integer": Integer,
    "choice": Choice,
    "blocks": Blocks,
}
_KEYS = {kind: keywords(make, "name") for kind, make in _TYPES.items()}
_TABLE_KEYS = keywords(read_table, "path")  # beside options that are a file
_VARIABLE_KEYS = dict.fromkeys(chain(["type"], *_KEYS.values(), _TABLE_KEYS))
_MOST_SHOWN = 12  # of the options that an example repeats
_SIGNS = {">": "lower", "<": "upper", "=": "equals"}


class Entry(NamedTuple):
    """What a table says of one name, and where. The value is None if that was faulty."""

    keys: Keys
    value: Any


def values(document: Document, section: str, declared: Collection[str]) -> dict[str, Entry]:
    """Inputs or pins. `declared` are the names that the analyses are known to use."""

    groups = {name[:at] for name in declared for at, mark in enumerate(name) if mark == "."}

    def is_group(keys: Keys, name: str, table: dict[str, Any]) -> bool:
        if name in declared:
            return False
        return keys not in document.lines.inline or name in groups

    found = flat(document, (section,), document.table(section), is_group)
    return {name: Entry(keys, as_value(value)) for name, (keys, value) in found.items()}


def variables(document: Document) -> dict[str, Entry]:
    return _variables(document, ("variables",), document.table("variables"))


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

    return _built(document, top, table, _VARIABLE_KEYS, make)


def _with_catalogue(document: Document, settings: dict[str, Any]) -> dict[str, Any]:
    path = find_file(document.path.parent, settings["options"])
    document.catalogues.append(path)
    try:
        catalogue = Catalogue(
            path, document.path.parent, **{key: settings.get(key) for key in _TABLE_KEYS}
        )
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
    return _built(document, ("constraints",), table, keywords(Constraint, "name"), make)


def tears(document: Document) -> dict[str, Entry]:
    def make(keys: Keys, name: str, settings: dict[str, Any]) -> DesignVariable:
        return _variable(name, settings)

    table = document.table("tear")
    return _built(document, ("tear",), table, keywords(Real, "name", "presence"), make)


def designs(document: Document, keys: Keys, given: Any, variables: dict[str, Entry]) -> list[Any]:
    """A list of tables, each as a mapping from the variables' names to values."""
    if not (isinstance(given, list) and all(isinstance(each, dict) for each in given)):
        raise ModelError(
            f"{keys[-1]} takes a list of designs, as in [{{ x = 1.0 }}, {{ x = 2.0 }}]."
        )
    found = (
        flat(document, (*keys, place), design, lambda _, name, __: name not in variables)
        for place, design in enumerate(given)
    )
    kinds = {name: entry.value for name, entry in variables.items()}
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
        elif document.check_keys(keys, settings, keywords(Loop)):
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
    if extra := [key for key in settings if key not in _KEYS[kind]]:
        remedy = "State its unit under [units]." if extra == ["units"] else "Remove it."
        raise ModelError(f'The {kind} variable "{name}" takes no {quoted(extra)}. {remedy}')
    if needed := lacking(_TYPES[kind], settings):
        raise ModelError(f'The {kind} variable "{name}" has no {quoted(needed)}. Add it.')
    if isinstance(settings.get("options"), list):
        settings["options"] = [as_value(option) for option in settings["options"]]
    elif "options" in settings:
        given = brief(settings["options"])
        raise ModelError(f'"{name}" needs a list of options, or the path of a table, not {given}.')
    return _TYPES[kind](name, **settings)


def _built(
    document: Document,
    top: Keys,
    section: dict[str, Any],
    known: Collection[str],
    make: Callable[[Keys, str, dict[str, Any]], Any],
) -> dict[str, Entry]:
    def is_group(keys: Keys, name: str, table: dict[str, Any]) -> bool:
        if list(table) == ["genes"] and all(isinstance(g, dict) for g in _items(table["genes"])):
            return False  # blocks that lack their max_length
        return bool(table) and all(isinstance(item, dict) for item in table.values())

    found = {}
    for name, (keys, settings) in flat(document, top, section, is_group).items():
        found[name] = Entry(keys, None)
        if not isinstance(settings, dict):
            remedy = f"Write it as {name} = {{ {_example(settings, known)} }}.{misplaced(name)}"
            document.fault(keys, f'"{name}" needs a table, not {brief(settings)}. {remedy}')
        elif document.check_keys(keys, settings, known):
            with document.blame(keys):
                found[name] = Entry(keys, make(keys, name, settings))
    return found


def _example(written: Any, known: Collection[str]) -> str:
    """The entries that ">= 5 kWh" or [4, 40] may mean."""
    shown = partial(json.dumps, ensure_ascii=False, default=str)
    if isinstance(written, list) and len(written) <= _MOST_SHOWN:
        if len(written) == 2 and all(type(end) in (int, float) or has_unit(end) for end in written):
            return f"lower = {shown(written[0])}, upper = {shown(written[1])}"
        if "options" in known:
            return f"options = {shown(written)}"
    if "equals" not in known:
        return "lower = 0.0, upper = 1.0"
    if found := re.fullmatch(r" *([<>=])=? *(\S.{,40})", str(written)):
        return f"{_SIGNS[found[1]]} = {found[2] if is_numeral(found[2]) else shown(found[2])}"
    return "lower = ..., upper = ... }, with one or both, or as { equals = ..."


def _items(table: Any) -> Collection[Any]:
    return table.values() if isinstance(table, dict) else ()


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
