"""What a model's state held when this process first saw it.

State is left out of the other entries, but may hold parameters too: a table in which an analysis
sets one number, or a database of its own. A new process starts it afresh, so there it can be
compared. Counters, logs, caches and work arrays begin with no real number, and are passed over.
"""

import sys
import weakref
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CellType
from typing import Any

import numpy as np

from ...model.database import Database
from ...model.values import release
from .atoms import ATOMS
from .code.references import contents, namespace_of
from .content import label_of, whole_form
from .state.places import State
from .values.forms import Forms
from .values.graph import Graph

_WHOLE = object()  # in the place of a key

# By an object's id and a key in it: what guards that id against reuse, and a digest with its text.
_first: dict[tuple[int, object], tuple[object, tuple[str, str] | None]] = {}


def beginnings(forms: Forms, state: State) -> dict[str, str]:
    """A text for each digest."""
    places = [*((each, _WHOLE) for each in state.lasting()), *state.places()]
    for holder, key in places:
        if (id(holder), key) not in _first:
            found = None
            with suppress(Exception):  # an odd object counts for nothing
                found = _described(forms, holder, key)
            _first[id(holder), key] = _keeper(holder, key), found
    return dict(filter(None, (_first[id(holder), key][1] for holder, key in places)))


def _keeper(holder: object, key: object) -> object:
    place = id(holder), key
    try:
        return weakref.ref(holder, lambda _: _first.pop(place, None))
    except TypeError:
        return holder


def _described(forms: Forms, holder: Any, key: object) -> tuple[str, str] | None:
    value = holder if key is _WHOLE else _member(holder, key)
    if isinstance(value, Database):
        value = {name: release(held) for name, held in value._validity.given.items()}
    graph = Graph(partial(whole_form, forms, State()))
    name = f"{key} = " if isinstance(key, str) else ""
    link = graph.add((name, value))
    if not any(map(_is_real, _parts(graph))):
        return None
    return graph.digests().text(link), name + label_of(value)


def _member(holder: Any, key: Any) -> Any:
    if type(holder) is CellType:
        return contents(holder)
    members = holder if isinstance(holder, dict) else namespace_of(holder) or vars(holder)
    return members.get(key)


def _parts(graph: Graph) -> Iterator[Any]:
    for node in graph.nodes:
        yield node.value
        members = (*node.form.items, *(member for _, member in node.form.named))
        yield from (each for each in members if type(each) in ATOMS)


def _is_real(value: Any) -> bool:
    """Subnormal numbers are what `np.empty` leaves."""
    if type(value) in (list, tuple) and {*map(type, value)} == {float}:  # which may be hashed whole
        value = np.array(value)
    is_array = type(value) is np.ndarray and value.dtype.kind in "fc"
    if not (is_array or isinstance(value, float | complex)):
        return False
    sizes = np.abs(np.ravel(value))
    sizes = sizes[sizes > 0]
    return bool(sizes.size and sizes.min() >= sys.float_info.min)
