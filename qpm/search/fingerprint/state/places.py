"""State: the places and objects that a model's own code changes as it runs."""

from collections.abc import MutableMapping, MutableSequence, MutableSet
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from ....model.analysis import Analysis
from ....model.database import Database
from ..atoms import ATOMS, Form
from ..code.references import Reference, namespace_of
from ..values.forms import describes_itself
from ..values.libraries import has_recipe


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


CONTAINERS = (MutableSequence, MutableMapping, MutableSet)
_OF_CONTAINERS = words(
    "append appendleft extend extendleft insert pop popleft popitem remove discard clear add "
    "update setdefault sort reverse rotate subtract move_to_end difference_update "
    "intersection_update symmetric_difference_update __setitem__ __delitem__"
)
_OF_ARRAYS = words("fill sort partition put resize itemset setdiag __setitem__")
# Of any other library's object, by the first word.
_VERBS = words("set reset fit add append clear update remove put write load run step seed")
_LASTING = (tuple, frozenset, type, ModuleType, FunctionType, Analysis, Database, np.generic)


def changes_its_object(kind: type, method: str) -> bool:
    """For a method that is a library's."""
    if issubclass(kind, CONTAINERS):
        return method in _OF_CONTAINERS
    if has_recipe(kind):
        return method in _OF_ARRAYS
    return method.partition("_")[0] in _VERBS


class State:
    """Holding each object keeps its id from being reused."""

    def __init__(self) -> None:
        self._objects: dict[int, object] = {}
        self._places: dict[tuple[int, object], object] = {}
        self._holders: set[int] = set()
        self._ordered: dict[int, object] = {}
        self._overwritten: set[int] = set()
        self._databases: dict[int, object] = {}

    def add(self, value: object, *, overwritten: bool = False) -> None:
        """All that is in it may change. If `overwritten`, it is a work array or a log."""
        if overwritten:
            self._overwritten.add(id(_memory(value)))
        kind = type(value)
        if not (kind in ATOMS or issubclass(kind, _LASTING) or describes_itself(value)):
            self._objects[id(_memory(value))] = value

    def add_place(self, holder: object, key: object) -> None:
        self._places[id(holder), key] = holder
        self._holders.add(id(holder))

    def add_database(self, db: Database) -> None:
        """The model may set its inputs."""
        self._databases[id(db)] = db

    def lasting(self) -> list[object]:
        """The objects of which some part may stay as it began."""
        found = self._objects | self._databases
        return [each for number, each in found.items() if number not in self._overwritten]

    def places(self) -> list[tuple[object, object]]:
        return [(holder, key) for (_, key), holder in self._places.items()]

    def add_order(self, mapping: object) -> None:
        """The code goes through this dictionary, so the order of its keys counts."""
        self._ordered[id(mapping)] = mapping

    def has(self, value: object) -> bool:
        return id(_memory(value)) in self._objects

    def has_place(self, holder: object, key: object) -> bool:
        return any(
            id(each) in self._objects or (id(each), key) in self._places
            for each in (holder, namespace_of(holder))
        )

    def hides(self, reference: Reference) -> bool:
        return any(self.has_place(*place) for place in reference.places)

    def without(self, value: object, form: Form) -> Form:
        """What is left of a value's form."""
        if self.has(value):
            return Form("state", kind=type(value))
        ids = {id(value), id(namespace_of(value))}
        if ids & self._holders or self.has(namespace_of(value)):
            form = form._replace(named=[p for p in form.named if not self.has_place(value, p[0])])
        if id(value) in self._ordered:
            return form._replace(items=[*form.items, *(key for key, _ in form.named)])
        return form


def _memory(value: Any) -> object:
    """Views of an array change together."""
    while issubclass(type(value), np.ndarray) and isinstance(value.base, np.ndarray):
        value = value.base
    return value
