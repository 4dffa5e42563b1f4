"""Makes an entry for each value of a model, and for each piece of code and constant behind them.

A digest knows the code within a value only by name. That code has entries of its own, made once
however many use it, so a difference shows in the very thing that changed.
"""

import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath
from types import FunctionType
from typing import Any, NamedTuple

from .atoms import Form
from .code.references import Reference, title_of
from .content import bare_entry, constants_of, members_of, whole_form
from .state.places import State
from .values.forms import Forms
from .values.graph import Digests, Graph, Link

_PYTHON = "{}.{}".format(*sys.version_info)
_CODE = "code "


class Item(NamedTuple):
    """A value that gets an entry."""

    key: str
    value: Any
    user: str  # what is said to use the code within it
    notes: Mapping[str, str]  # for the entry


class Inventory:
    """`mains` are the functions that analyses are made of, by id, with the analyses' names."""

    def __init__(self, forms: Forms, state: State, mains: Mapping[int, str]) -> None:
        self._forms, self._state, self._mains = forms, state, mains
        self._graph = Graph(self._form)
        self._units: list[Any] = []  # functions, classes and modules
        self._uses: dict[int, list[tuple[Reference, Link]]] = {}  # by a unit's id
        self._described: set[Link] = set()

    def entries(self, items: list[Item], homes: Iterable[str]) -> dict[str, Any]:
        """`homes` are the folders of the model's code."""
        graph = self._graph
        links = [graph.add(item.value) for item in items]
        for unit in self._units:  # which grows
            found = constants_of(unit, self._forms.code, self._state)
            self._uses[id(unit)] = [(each, graph.add(each.value)) for each in found]
        self._digests = graph.digests()
        users = self._users(items, links)
        names = self._names(users)
        self._variants = self._other_digests(names, sorted(homes, key=len, reverse=True))
        entries = {
            item.key: self._entry(item.value, link) | {**item.notes}
            for item, link in zip(items, links, strict=True)
        }
        for number, user in users.items():
            entries |= self._unit_entries(graph.nodes[number].value, names[number], user)
        return entries

    def _form(self, value: Any) -> Form:
        if not self._forms.code.follows(value):
            return self._state.without(value, self._forms.of(value))
        self._units.append(value)
        return Form(_CODE if id(value) in self._mains else _CODE + title_of(value))

    def _users(self, items: list[Item], links: list[Link]) -> dict[int, str]:
        """Who first reaches each unit, in an order that is the same in every process."""
        users, seen = {}, set()
        for item, link in zip(items, links, strict=True):
            waiting = [(link, item.user)]
            for each, user in waiting:
                if not isinstance(each, int) or each in seen:
                    continue
                seen.add(each)
                node = self._graph.nodes[each]
                if id(node.value) in self._uses:
                    users[each] = user = self._mains.get(id(node.value), user)
                    waiting += [(to, user) for _, to in self._uses[id(node.value)]]
                else:
                    waiting += [(to, user) for to in (*node.items, *self._in_order(node.named))]
        return users

    def _in_order(self, named: list[tuple[Link, Link]]) -> Iterator[Link]:
        pairs = [pair for pair in named if int in map(type, pair)]
        ties = Counter(self._digests[key] for key, _ in pairs)

        def rank(pair: tuple[Link, Link]) -> tuple[bytes, str]:
            key = pair[0]
            tied = isinstance(key, int) and ties[self._digests[key]] > 1
            return self._digests[key], self._whole_digest(int(key)) if tied else ""

        return (link for pair in sorted(pairs, key=rank) for link in pair)

    def _whole_digest(self, number: int) -> str:
        graph = Graph(lambda value: whole_form(self._forms, self._state, value))
        link = graph.add(self._graph.nodes[number].value)
        return graph.digests().text(link)

    def _names(self, users: dict[int, str]) -> dict[int, str]:
        """A name for each unit that no other has."""
        titles = {number: title_of(self._graph.nodes[number].value) for number in users}
        shared, counts = Counter(titles.values()), Counter[str]()
        names = {}
        for number, title in titles.items():
            if id(self._graph.nodes[number].value) in self._mains:
                names[number] = f'the analysis "{users[number]}"'
            elif shared[title] == 1:
                names[number] = title
            else:
                counts[name := f"{title} of {users[number]}"] += 1
                names[number] = f"{name} ({counts[name]})"
        return names

    def _other_digests(self, names: dict[int, str], homes: list[str]) -> dict[str, Digests]:
        """With namesakes told apart, and with paths as they would be wherever the model lay."""
        graph = self._graph
        tags = {number: _CODE + name for number, name in names.items()}
        found = {"links": graph.digests(tags | dict.fromkeys(graph.paths, ""))}
        if graph.paths:
            found["moved"] = graph.digests(
                {number: _relative(graph.nodes[number].value, homes) for number in graph.paths}
            )
        return found

    def _entry(self, value: object, link: Link) -> dict[str, Any]:
        entry = bare_entry(value, digest := self._digests.text(link))
        if isinstance(link, int):
            if self._graph.nodes[link].form.tag == "state":
                entry["text"] = "state"
            others = {key: each.text(link) for key, each in self._variants.items()}
            entry |= {key: other for key, other in others.items() if other != digest}
            if link not in self._described and (members := self._members(link)):
                entry["members"] = members
        return entry

    def _members(self, link: int) -> dict[str, list[str]]:
        self._described.add(link)
        return members_of(self._graph, self._variants.get("moved", self._digests), link)

    def _unit_entries(self, unit: Any, name: str, user: str) -> dict[str, Any]:
        entries = {}
        is_main = id(unit) in self._mains
        if type(unit) is FunctionType:
            digests = self._forms.code.digests(unit.__code__)._asdict()
            subject = f"the code of {user if is_main else 'the helper ' + title_of(unit)}"
            notes = {"subject": subject, "user": "" if is_main else user}
            entries[f"the code of {name}"] = digests | {"python": _PYTHON} | notes
        for reference, link in self._uses[id(unit)]:
            notes = {"subject": self._subject(reference, link), "user": user}
            entries[f"{reference.name} in {name}"] = self._entry(reference.value, link) | notes
        return entries

    def _subject(self, reference: Reference, link: Link) -> str:
        if reference.is_worded:
            return reference.name
        tag = self._graph.nodes[link].form.tag if isinstance(link, int) else ""
        if tag.startswith("compiled"):
            return f"the compiled code {reference.name}"
        is_code = callable(reference.value) or tag.startswith((_CODE, "module"))
        return f"the {'helper' if is_code else 'constant'} {reference.name}"


def _relative(text: str, homes: list[str]) -> str:
    """A path as seen from the model's folder, if it lies within that or beside it."""
    path = PurePath(os.path.normpath(text))
    for mark, folders in ((".", homes), ("..", [*map(os.path.dirname, homes)])):
        for folder in folders:
            if path.is_relative_to(folder):
                return f"path {mark}/{path.relative_to(folder).as_posix()}"
    return f"text {text}"
