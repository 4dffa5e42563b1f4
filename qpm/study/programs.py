"""Turns a study's [programs.NAME] tables into analyses."""

from collections.abc import Iterator
from typing import Any

from ..model.programs.external import external
from ..model.text import brief, quoted
from .document import Document
from .entries import Entry, flat
from .keys import keywords, lacking
from .lines import Keys

_OUTPUT_KEYS = ("pattern", "file", "match", "after", "before")
_FORM = "the line [programs.NAME], and then command = [...] and puts.NAME = '...'"


def programs(document: Document) -> Iterator[Entry]:
    """An analysis for each table, or None for a faulty one."""

    def is_group(keys: Keys, name: str, table: dict[str, Any]) -> bool:
        nested = all(isinstance(item, dict) for item in table.values())
        return bool(table) and nested and "puts" not in table

    section = document.table("programs")
    if "command" in section and not isinstance(section["command"], dict):
        document.fault(("programs",), f"A program needs a name. Write it as {_FORM}.")
        yield Entry(("programs",), None)
        return
    for name, (keys, table) in flat(document, ("programs",), section, is_group).items():
        sound = _has_its_keys(document, keys, table)
        yield Entry(keys, _analysis(document, keys, name, table) if sound else None)


def _has_its_keys(document: Document, keys: Keys, table: Any) -> bool:
    if not isinstance(table, dict):
        document.fault(keys, f"A program is not {brief(table)}. Write it as {_FORM}.")
        return False
    known = document.check_keys(keys, table, keywords(external, "name"))
    if (needed := lacking(external, table)) and known:
        document.fault(keys, f"The program has no {quoted(needed)}. Write it as {_FORM}.")
    return not needed


def _analysis(document: Document, keys: Keys, name: str, table: dict[str, Any]) -> Any:
    from ..model.programs.assembly import Assembly

    settings = keywords(external) | table | {"name": name}
    places: dict[Keys, Keys] = {}
    for key in ("puts", "templates", "files", "env", "units"):
        if isinstance(table.get(key), dict):
            entries = flat(document, (*keys, key), table[key], _is_dotted_name)
            settings[key] = {name: entry.value for name, entry in entries.items()}
            places |= {(key, name): entry.keys for name, entry in entries.items()}
    assembly = Assembly(settings)
    for where, message in assembly.faults:
        document.fault(places.get(where, (*keys, *where)), message)
    return assembly.analysis


def _is_dotted_name(keys: Keys, name: str, table: dict[str, Any]) -> bool:
    return bool(table) and table.keys().isdisjoint((*_OUTPUT_KEYS, "function"))
