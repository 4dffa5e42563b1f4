"""Digests of values that may share parts, nest to any depth, or contain themselves."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..atoms import ATOMS, Form, atom, hashed

Link = bytes | int  # an atom, or the number of a node
_ABSOLUTE = re.compile(r"/[^/\s]|[A-Za-z]:[\\/]|\\\\\w").match
_ROUNDS = 4  # how far each member of a cycle looks along it


class Node:
    __slots__ = ("form", "items", "named", "value")

    def __init__(self, value: Any) -> None:
        self.value = value
        self.form = Form("")
        self.items: list[Link] = []  # its class, and then the form's
        self.named: list[tuple[Link, Link]] = []

    def children(self) -> Iterator[int]:
        links = (*self.items, *(link for pair in self.named for link in pair))
        return (link for link in links if type(link) is int)


class Graph:
    """Values taken apart. Whether equal parts are one object makes no difference to a digest."""

    def __init__(self, form_of: Callable[[Any], Form]) -> None:
        self.nodes: list[Node] = []
        self.paths: list[int] = []  # text that is an absolute path, which a caller may replace
        self._form_of = form_of
        self._numbers: dict[int, int] = {}
        self._opened = 0

    def add(self, value: object) -> Link:
        link = self._link(value)
        while self._opened < len(self.nodes):
            self._open(self._opened)
            self._opened += 1
        return link

    def _link(self, value: Any) -> Link:
        kind = type(value)
        if kind in ATOMS and not (kind is str and _ABSOLUTE(value)):
            return atom(value)
        number = self._numbers.setdefault(id(value), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(Node(value))
        return number

    def _open(self, number: int) -> None:
        node, link = self.nodes[number], self._link
        if type(node.value) is str:
            self.paths.append(number)
            node.form = Form(f"text {node.value}")
            return
        form = node.form = self._form_of(node.value)
        node.items = [link(form.kind), *map(link, form.items)]
        node.named = [(link(key), link(value)) for key, value in form.named]

    def digests(self, tags: Mapping[int, str] | None = None) -> "Digests":
        """With other `tags` for some nodes."""
        return Digests(self.nodes, tags or {})


class Digests:
    """Of each node of a graph."""

    def __init__(self, nodes: list[Node], tags: Mapping[int, str]) -> None:
        self._nodes, self._tags = nodes, tags
        self._found = [b""] * len(nodes)
        if left := self._from_the_leaves():
            self._through_cycles(left)

    def __getitem__(self, link: Link) -> bytes:
        return self._found[link] if isinstance(link, int) else link

    def text(self, link: Link) -> str:
        return (self._found[link] if isinstance(link, int) else hashed([link])).hex()

    def _digest(self, number: int) -> bytes:
        node = self._nodes[number]
        tag = atom(self._tags.get(number, node.form.tag))
        named = sorted(hashed([self[key], self[value]]) for key, value in node.named)
        return hashed([tag, b"%d" % len(named), *named, *map(self.__getitem__, node.items)])

    def _from_the_leaves(self) -> list[int]:
        """Returns the nodes that lead to a cycle."""
        parents: list[list[int]] = [[] for _ in self._nodes]
        waiting = [0] * len(self._nodes)
        for number, node in enumerate(self._nodes):
            for child in node.children():
                parents[child].append(number)
                waiting[number] += 1
        ready = [number for number, count in enumerate(waiting) if not count]
        for number in ready:
            self._found[number] = self._digest(number)
            for parent in parents[number]:
                waiting[parent] -= 1
                if not waiting[parent]:
                    ready.append(parent)
        return [number for number, count in enumerate(waiting) if count]

    def _through_cycles(self, left: list[int]) -> None:
        import networkx

        edges = [(n, child) for n in left for child in self._nodes[n].children()]
        graph: networkx.DiGraph[int] = networkx.DiGraph(e for e in edges if not self._found[e[1]])
        groups = networkx.condensation(graph)
        for group in reversed([*networkx.topological_sort(groups)]):
            self._settle([*groups.nodes[group]["members"]])

    def _settle(self, members: list[int]) -> None:
        """Each member is known by its surroundings, and by the whole of its cycle."""
        for _ in range(_ROUNDS):
            digests = [*map(self._digest, members)]
            for number, digest in zip(members, digests, strict=True):
                self._found[number] = digest
        whole = hashed(sorted({*digests}))
        for number in members:
            self._found[number] = hashed([self._found[number], whole])
