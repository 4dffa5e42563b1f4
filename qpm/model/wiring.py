"""The edges that carry values now, which the given values decide."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from .engine import Engine
from .errors import ModelError
from .graph import Graph, needed_for, reachers
from .network import Node, Variable
from .producers import choose
from .text import HIDDEN


class Wiring:
    """The model less the outputs that are ignored: overridden, or put by a losing producer.

    It is read within a request. Nothing is looked at but the loops and what is asked about.
    """

    def __init__(self, engine: Engine) -> None:
        self._network, self._frames = engine.network, engine.validity.frames
        self.links: list[tuple[str, str]] = []  # a variable, and one that follows it directly
        self._mismatches: defaultdict[Node, list[str]] = defaultdict(list)  # that it feeds
        for node in self._network.own:
            self._link(node)

    def _link(self, node: Node) -> None:
        """A residual leads to its unknown, and both sides of a tear to their mismatch."""
        for unknown, sought in node.needs:
            if not (unknown.given or sought.name.startswith(HIDDEN)):
                self.links.append((sought.name, unknown.name))
        put = node.puts[0].name
        if not (node.needs or put.startswith(HIDDEN) or put in self._network.shadows):
            computed, assumed = node.gets
            for producer in self._winners(computed):
                self._mismatches[producer].append(put)
            if not assumed.name.startswith(HIDDEN):
                self.links.append((assumed.name, put))

    def puts(self, node: Node) -> list[str]:
        """The variables whose values come from an analysis."""
        variables = self._network.variables
        live = [
            name
            for name, computed in zip(node.analysis.puts, node.puts, strict=True)
            if not variables[name].given
            and (len(computed.producers) == 1 or node in self._winners(computed))
        ]
        return live + self._mismatches.get(node, [])

    def costs(
        self, names: Iterable[str], outputs: Collection[str] | None, *, discovered: bool
    ) -> dict[str, float]:
        """For each name, the cost of the analyses that it reaches, of those that `outputs` need."""
        names = list(dict.fromkeys(names))
        graph = self._below(names, discovered)
        needed = graph if outputs is None else needed_for(graph, outputs)
        shared: defaultdict[int, list[float]] = defaultdict(list)  # by the names that reach them
        for vertex, mask in reachers(graph, names).items():
            if vertex[0] == "analysis" and vertex in needed:
                shared[mask].append(self._network.nodes[vertex[1]].analysis.cost)
        totals = np.zeros(len(names))
        for mask, costs in shared.items():
            bits = np.frombuffer(mask.to_bytes(len(names) // 8 + 1, "little"), np.uint8)
            reaching = np.unpackbits(bits, count=len(names), bitorder="little").astype(bool)
            totals[reaching] += math.fsum(costs)
        return dict(zip(names, totals.tolist(), strict=True))

    def _below(self, names: list[str], discovered: bool) -> Graph:
        """The part of the graph that these variables lead to."""
        import networkx

        followers: defaultdict[str, list[str]] = defaultdict(list)
        for name, follower in self.links:
            followers[name].append(follower)
        seekers = self._seekers() if discovered else {}
        graph: Graph = networkx.DiGraph()
        waiting, seen = list(names), set(names)
        for name in waiting:
            vertex, below = ("variable", name), list(followers.get(name, ()))
            graph.add_edges_from((vertex, ("variable", each)) for each in below)
            for node, pushed in (*self._readers(name), *seekers.get(name, ())):
                reader = ("analysis", node.analysis.name)
                if reader not in graph:
                    if not (puts := self.puts(node)):
                        continue
                    graph.add_edges_from((reader, ("variable", put)) for put in puts)
                    below += puts
                graph.add_edge(vertex, reader, pushed=pushed)
            waiting += (each for each in dict.fromkeys(below) if each not in seen)
            seen.update(below)
        return graph

    def _readers(self, name: str) -> Iterator[tuple[Node, Collection[str]]]:
        variable = self._network.variables.get(name)
        for node in variable.readers if variable else ():
            if not node.own and (node.discovered is None or name in node.analysis.gets):
                yield node, ()

    def _seekers(self) -> dict[str, list[tuple[Node, Collection[str]]]]:
        """Who has got each name through `db`, and with which names always pushed."""
        found: dict[str, list[tuple[Node, Collection[str]]]] = {}
        for node in self._network.discovering:
            for name, pushed in (node.discovered or {}).items():
                if name not in node.analysis.gets:
                    found.setdefault(name, []).append((node, pushed))
        return found

    def _winners(self, variable: Variable) -> tuple[Node, ...]:
        """Its producer or, in a tie that is reported if it is ever needed, all of them."""
        try:
            return variable.producers and (variable.source or choose(variable, self._frames),)
        except ModelError:
            return variable.producers
