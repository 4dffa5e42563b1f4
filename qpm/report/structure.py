"""A model's analyses in the order of an N2 matrix, with its loops, and what reaches what."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import networkx

from ..model.display import printable
from ..model.graph import needed_for, of_outline, reached, reachers
from ..model.outline import Outline, Part
from ..search.station import Edges


class Block(NamedTuple):
    """The analyses of a cycle, which lie together on the diagonal."""

    first: int
    last: int
    unknowns: list[str]


class Structure:
    """With no `outputs`, every analysis counts as needed.

    Attributes:
        parts: The analyses whose outputs are not all ignored. Data flows forward, but in loops.
        flows: By the places of a producer and a reader, the variables that pass between them.
    """

    def __init__(
        self, outline: Outline, edges: Edges, varied: Sequence[str], outputs: Sequence[str]
    ) -> None:
        self._outline, self.varied, self.outputs = outline, varied, outputs
        parts = [part for part in outline["analyses"] if part["puts"]]
        self.idle = [part["name"] for part in outline["analyses"] if not part["puts"]]
        self._graph = graph = of_outline(outline, edges)
        graph.add_nodes_from(("variable", name) for name in (*varied, *outputs))
        self._needed = needed_for(graph, outputs) if outputs else set(graph)
        parts.sort(key=lambda part: not self.needs(part))
        unknowns = [name for loop in outline["loops"] for name in loop]
        groups = _groups(self._flows(parts), range(len(parts)))
        order = [each for group in groups for each in self._untangled(parts, group, unknowns)]
        self.parts = [parts[place] for place in order]
        self.flows = self._flows(self.parts)
        self.loops = [*self._loops([len(group) for group in groups], unknowns)]

    def needs(self, part: Part) -> bool:
        return ("analysis", part["name"]) in self._needed

    def grid(self) -> dict[str, set[str]]:
        """The needed analyses that each varied name invalidates, least cost first (Gage 2.3.2)."""
        costs = {part["name"]: part["cost"] for part in self.parts}
        masks = reachers(self._graph, self.varied)
        needed = {p["name"]: masks["analysis", p["name"]] for p in self.parts if self.needs(p)}
        found = {
            name: {analysis for analysis, mask in needed.items() if mask >> place & 1}
            for place, name in enumerate(self.varied)
        }
        return dict(sorted(found.items(), key=lambda item: sum(map(costs.__getitem__, item[1]))))

    def suspects(self, failure: str) -> Collection[str]:
        """The varied names that can reach the analysis that a failure names, or else all."""
        starts = ((p["name"], (f"{p['name']} (", f"{p['name']} failed")) for p in self.parts)
        name = next((name for name, start in starts if failure.startswith(start)), None)
        if name is None or any(name in under for under in self.under_pushes.values()):
            return self.varied
        above = networkx.ancestors(self._graph, ("analysis", name))
        return [each for each in self.varied if ("variable", each) in above]

    @cached_property
    def under_pushes(self) -> dict[str, set[str]]:
        """For each analysis that pushes, those that lie between what it pushes and what it gets.

        They may run whenever it does, though their own values stay valid.
        """
        graph = self._graph
        below = cache(lambda name: {*reached(graph, name, graph)})
        above = cache(lambda vertex: networkx.ancestors(graph, vertex))
        within: networkx.DiGraph[str] = networkx.DiGraph()
        for got, (_, pusher), edge in graph.edges(data=True):
            for name in edge.get("pushed", ()):
                between = below(name) & above(got)
                within.add_edges_from((pusher, to) for kind, to in between if kind == "analysis")
        return {name: networkx.descendants(within, name) for name in within if within.succ[name]}

    def data(self) -> dict[str, Any]:
        """For the page's script, with variables by number."""
        names = [name for kind, name in self._graph if kind == "variable"]
        numbers = {name: number for number, name in enumerate(names)}
        places = {part["name"]: place for place, part in enumerate(self.parts)}

        def numbered(some: Collection[str]) -> list[int]:
            return [numbers[name] for name in some if name in numbers]

        def described(part: Part) -> dict[str, Any]:
            gets = self._graph.pred["analysis", part["name"]]
            pushes = {numbers[name]: edge.get("pushed") for (_, name), edge in gets.items()}
            return {
                "name": printable(part["name"]),
                "place": printable(part["place"]),
                "cost": part["cost"],
                "needed": self.needs(part),
                "gets": list(pushes),
                "puts": numbered(part["puts"]),
                "pushed": {get: numbered(around) for get, around in pushes.items() if around},
                "under": sorted(map(places.__getitem__, self.under_pushes.get(part["name"], ()))),
            }

        return {
            "names": [*map(printable, names)],
            "units": [self._outline["units"].get(name, "") for name in names],
            "analyses": [*map(described, self.parts)],
            "links": [*map(numbered, self._outline["links"])],
            "loops": [[first, last, numbered(some)] for first, last, some in self.loops],
            "varied": numbered(self.varied),
            "outputs": numbered(self.outputs),
        }

    def _flows(self, parts: list[Part]) -> dict[tuple[int, int], list[str]]:
        places = {("analysis", part["name"]): place for place, part in enumerate(parts)}
        flows = defaultdict(list)
        for vertex, place in places.items():
            puts = list(self._graph.succ[vertex])
            for variable in puts:  # which grows by the unknowns that its residuals settle
                for to in self._graph.succ[variable]:
                    if to in places:
                        flows[place, places[to]].append(variable[1])
                    elif to not in puts:
                        puts.append(to)
        return dict(flows)

    def _untangled(self, parts: list[Part], group: list[int], unknowns: list[str]) -> list[int]:
        """A cycle's members in the order of one pass, so that only its unknowns feed back."""
        if len(group) == 1:
            return group
        flows = self._flows([parts[place] for place in group])
        forward = [pair for pair, names in flows.items() if not {*unknowns} >= {*names}]
        return [group[each] for inner in _groups(forward, range(len(group))) for each in inner]

    def _loops(self, sizes: list[int], unknowns: list[str]) -> Iterator[Block]:
        read: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for (producer, reader), names in self.flows.items():
            read[reader] += [(producer, name) for name in names if name in unknowns]
        first = 0
        for size in sizes:
            span = range(first, first := first + size)
            closing = {name for reader in span for at, name in read[reader] if at in span}
            if closing:
                yield Block(span[0], span[-1], [name for name in unknowns if name in closing])


def _groups(pairs: Collection[tuple[int, int]], places: range) -> list[list[int]]:
    """Each cycle as one group. Producers come before readers, and otherwise the order is kept."""
    graph: networkx.DiGraph[int] = networkx.DiGraph()
    graph.add_nodes_from(places)
    graph.add_edges_from(iter(pairs))
    condensed = networkx.condensation(graph)
    members = {group: sorted(condensed.nodes[group]["members"]) for group in condensed}
    order = networkx.lexicographical_topological_sort(condensed, lambda group: members[group][0])
    return [members[group] for group in order]
