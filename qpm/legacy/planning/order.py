"""Finds which of a library's routines pass values to which, and so their order."""

from collections.abc import Iterator, Mapping
from itertools import combinations, permutations

import networkx as nx

from ..dataflow.effects import Effects
from ..dataflow.keeping import saved_counters
from ..dataflow.regions import NOTHING, Region, whole
from ..faults import Faults
from ..parsing.symbols import Area, Symbol, Unit

_REMEDY = "Add a main program that calls them in their order."


class Order:
    """`effects` are those of a call of each routine that no other calls."""

    def __init__(self, effects: Mapping[Unit, Effects], faults: Faults) -> None:
        self._effects, self._faults = effects, faults
        self._through = {root: _passing_through(each) for root, each in effects.items()}
        self._kept = {  # that whose old contents might matter
            root: each.reads | self._through[root] if each.returns else NOTHING
            for root, each in effects.items()
        }
        self.graph: nx.DiGraph[Unit] = nx.DiGraph()
        self.graph.add_nodes_from(roots := list(effects))
        for writer, reader in permutations(roots, 2):
            self._check_hidden(writer, reader)
            if passed := self._passing(writer, reader):
                self.graph.add_edge(writer, reader, passed=passed)
        self.contested = Region.union(self._shared(*pair) for pair in combinations(roots, 2))
        self.counters = list(dict.fromkeys(s for root in roots for s in self._counters(root)))
        self.roots = roots
        if not self._has_cycles():
            self.roots = list(nx.lexicographical_topological_sort(self.graph, roots.index))

    def _passing(self, writer: Unit, reader: Unit) -> Region:
        """What is not really used passes only if it would not pass back, as an error flag does."""
        source, target = self._effects[writer], self._effects[reader]
        loose = (source.writes & self._kept[reader]) - (target.writes & self._kept[writer])
        changed = (source.hopes & self._through[reader]) - source.needs
        passed = (source.writes & target.needs) | loose | changed
        return passed.only(lambda area: not _is_hidden(area))

    def _check_hidden(self, writer: Unit, reader: Unit) -> None:
        source, target = self._effects[writer], self._effects[reader]
        hidden = (source.writes & target.reads).only(_is_hidden)
        only_sets = not source.writes.only(lambda area: not _is_hidden(area))
        if not (only_sets and source.needs.only(lambda area: not _is_hidden(area))):
            hidden -= target.writes
        if hidden:
            self._faults.add(
                reader.where,
                f"{reader.name.upper()} reads {_named(hidden, target)}, which "
                f"{writer.name.upper()} leaves in hidden state. {_REMEDY}",
            )

    def _shared(self, first: Unit, second: Unit) -> Region:
        """What both write, in no order."""
        graph, both = self.graph, self._effects[first].writes & self._effects[second].writes
        for reader in graph.succ[first].keys() & graph.succ[second].keys() if both else ():
            if unclear := graph[first][reader]["passed"] & graph[second][reader]["passed"]:
                self._faults.add(
                    reader.where,
                    f"{reader.name.upper()} reads {_named(unclear, self._effects[reader])}, which "
                    f"both {first.name.upper()} and {second.name.upper()} write. {_REMEDY}",
                )
        for writer, reader in ((first, second), (second, first)):
            if graph.has_edge(writer, reader):
                both -= graph[writer][reader]["passed"]
        return both

    def _has_cycles(self) -> bool:
        graph, groups = self.graph, nx.strongly_connected_components(self.graph)
        for group in (tangled := [each for each in groups if len(each) > 1]):
            cycle = nx.find_cycle(graph.subgraph(group), min(group, key=self.roots.index))
            links = (
                f"{b.name.upper()} reads {_named(graph[a][b]['passed'], self._effects[b])} "
                f"from {a.name.upper()}"
                for a, b, *_ in cycle
            )
            self._faults.add(cycle[0][0].where, f"{', and '.join(links)}. {_REMEDY}")
        return bool(tangled)

    def _counters(self, root: Unit) -> Iterator[Symbol]:
        """The SAVEd variables that it alone updates. A real one that another reads is a result."""
        own, others = self._effects[root], [e for u, e in self._effects.items() if u is not root]
        for symbol in (each for unit in own.calls for each in saved_counters(unit)):
            stretch = whole(symbol)
            read = symbol.type[0] != "i" and any(each.needs.meets(*stretch) for each in others)
            written = any(each.writes.meets(*stretch) for each in others)
            if own.needs.meets(*stretch) and not (read or written):
                yield symbol


def _passing_through(effects: Effects) -> Region:
    """The variables that it may set, and may leave wholly as they were."""
    written = (whole(view.symbol) for view in effects.views if view.written)
    return effects.writes - Region.of(*(each for each in written if effects.hopes.meets(*each)))


def _is_hidden(area: Area) -> bool:
    return area.kind == "hidden" or (area.kind == "local" and not area.name.startswith("qpm_"))


def _named(region: Region, effects: Effects) -> str:
    views = (
        view for view in effects.views if region.meets(view.symbol.area, view.start, view.stop)
    )
    names = dict.fromkeys(view.symbol.title.upper() for view in views)
    return ", ".join(list(names)[:5]) or next(iter(region)).area.name
