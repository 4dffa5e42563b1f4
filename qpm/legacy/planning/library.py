"""Makes a main program for sources that have none."""

from collections.abc import Iterator
from itertools import combinations, permutations
from typing import Any

import networkx as nx

from ..dataflow.effects import Effects
from ..dataflow.regions import Region
from ..dataflow.summaries import Summaries
from ..faults import Faults, place
from ..parsing.cards import Statement, restated
from ..parsing.expressions import references
from ..parsing.symbols import Area, Symbol, Unit
from ..parsing.units import Library
from ..running.variables import MOST_ELEMENTS, TYPE_NAMES
from .extents import extents_of

_REMEDY = "Add a main program that calls them in their order."
_TEXT_LENGTH = 256  # of a CHARACTER*(*) argument


class Caller:
    """Calls once each routine that no other calls. Arguments of one name and type are one."""

    def __init__(
        self, library: Library, roots: list[Unit], summaries: Summaries, faults: Faults
    ) -> None:
        self._faults = faults
        self.roots = roots
        self._passed: dict[Symbol, str] = {}  # for each dummy, the name of the variable
        self._alike: dict[tuple[str, str, int], list[Symbol]] = {}
        for root in self.roots:
            for symbol in _arguments(root):
                kind = symbol.type if symbol.type[1:] else f"S{_TEXT_LENGTH}"
                name = root.name if symbol.name == root.result else symbol.name
                self._alike.setdefault((name, kind, len(symbol.bounds)), []).append(symbol)
        self.main = self._written(library)
        calls = (action.statement for action in self.main.actions)
        self._roots_by_call = dict(zip(calls, roots, strict=False))
        self.extents: dict[Unit, dict[Area, list[Any]]] = {root: {} for root in self.roots}
        self.ranks: dict[Area, int] = {}  # of the arrays whose size is not constant
        self._describe(summaries)
        self.contested = Region()  # what several write, in no order
        self._order(summaries.routine(self.main, {}).effects[: len(self.roots)])

    def sections(self, statement: Statement) -> list[Symbol]:
        """The arrays that a call passes for dummies of assumed shape."""
        root = self._roots_by_call.get(statement)
        shaped = (s for s in (_arguments(root) if root else ()) if s.bounds and not s.bounds[0][1])
        return [self.main.symbols[self._passed[symbol]] for symbol in shaped]

    def _written(self, library: Library) -> Unit:
        where = self.roots[0].where
        lines = [("PROGRAM QPM_MAIN", where)]
        lines += [(f"USE {r.host.name}, ONLY: {r.name}", r.where) for r in self.roots if r.host]
        for number, ((_, kind, _), symbols) in enumerate(self._alike.items(), 1):
            self._passed |= dict.fromkeys(symbols, name := f"qpm_{number}")
            shape = symbols[0].shape if _is_fixed(symbols) else (MOST_ELEMENTS,)
            size = f"({','.join(map(str, shape))})" if shape else ""
            lines.append((f"{_declared(kind)} {name}{size}", symbols[0].where))
        for root in (root for root in self.roots if not root.host):
            lines.append((f"EXTERNAL {root.name}", root.where))
            if root.result:
                lines.append(
                    (f"{_declared(root.symbols[root.result].type)} {root.name}", root.where)
                )
        lines += [*((self._call(root), root.where) for root in self.roots), ("END", where)]
        library.add("", (restated(text, at) for text, at in lines))
        return library.units[-1]

    def _call(self, root: Unit) -> str:
        names = ", ".join(self._passed[root.symbols[name]] for name in root.dummies)
        start = f"{self._passed[root.symbols[root.result]]} =" if root.result else "CALL"
        return f"{start} {root.name}({names})"

    def _describe(self, summaries: Summaries) -> None:
        passed = {dummy: self.main.symbols[name] for dummy, name in self._passed.items()}
        for symbols in self._alike.values():
            own, first = self.main.symbols[self._passed[symbols[0]]], symbols[0]
            is_result = first.name == first.unit.result
            own.title, own.area.title = (
                first.unit.name if is_result else first.title,
                first.unit.name,
            )
            for symbol in [] if _is_fixed(symbols) else symbols:
                self.ranks[own.area] = len(symbol.bounds)
                with self._faults.at(symbol.where):
                    self.extents[symbol.unit][own.area] = list(
                        extents_of(symbol, passed, summaries)
                    )

    def _order(self, calls: list[Effects]) -> None:
        effects = dict(zip(self.roots, calls, strict=True))
        graph: nx.DiGraph[Unit] = nx.DiGraph()
        graph.add_nodes_from(self.roots)
        for writer, reader in permutations(self.roots, 2):
            if passed := self._passing(writer, reader, effects):
                graph.add_edge(writer, reader, passed=passed)
        for first, second in combinations(self.roots, 2):
            if both := effects[first].writes & effects[second].writes:
                self._check_shared(first, second, both, graph, effects)
        for group in (g for g in nx.strongly_connected_components(graph) if len(g) > 1):
            cycle = nx.find_cycle(graph.subgraph(group), min(group, key=self.roots.index))
            links = (
                f"{b.name.upper()} reads {_named(graph[a][b]['passed'], effects[b])} "
                f"from {a.name.upper()}"
                for a, b, *_ in cycle
            )
            self._faults.add(cycle[0][0].where, f"{', and '.join(links)}. {_REMEDY}")
        if nx.is_directed_acyclic_graph(graph):
            order = nx.lexicographical_topological_sort(graph, self.roots.index)
            calls_in_order = [self.main.actions[self.roots.index(root)] for root in order]
            self.main.actions[:-1] = calls_in_order
            self.main.statements[-1 - len(self.roots) : -1] = [a.statement for a in calls_in_order]

    def _passing(self, writer: Unit, reader: Unit, effects: dict[Unit, Effects]) -> Region:
        source, target = effects[writer], effects[reader]
        passed = source.writes & (target.reads | (target.writes - target.hopes))
        if hidden := passed.only(_is_hidden) - target.writes:
            self._faults.add(
                reader.where,
                f"{reader.name.upper()} reads {_named(hidden, target)}, which only "
                f"{writer.name.upper()} can set. {_REMEDY}",
            )
        passed = passed.only(lambda area: not _is_hidden(area))
        if unclear := (passed & source.needs) - target.writes:
            self._faults.add(
                writer.where,
                f"{writer.name.upper()} reads and writes {_named(unclear, source)}, and "
                f"{reader.name.upper()} ({place(reader.where)}) may mean its old value or its new. "
                f"{_REMEDY}",
            )
        return passed

    def _check_shared(
        self, first: Unit, second: Unit, both: Region, graph: Any, effects: dict[Unit, Effects]
    ) -> None:
        for reader in nx.common_neighbors(graph.to_undirected(as_view=True), first, second):
            edges = [graph.get_edge_data(writer, reader) for writer in (first, second)]
            if all(edges) and (unclear := edges[0]["passed"] & edges[1]["passed"]):
                self._faults.add(
                    reader.where,
                    f"{reader.name.upper()} reads {_named(unclear, effects[reader])}, which both "
                    f"{first.name.upper()} and {second.name.upper()} write. {_REMEDY}",
                )
        for writer, reader in ((first, second), (second, first)):
            if graph.has_edge(writer, reader):
                both -= graph[writer][reader]["passed"]
        self.contested |= both


def roots_of(library: Library) -> list[Unit]:
    """Not those that take a routine or a label, since only a caller could supply it."""
    units = [u for u in library.everything() if u.kind in ("subroutine", "function")]
    called: set[Unit] = set()
    for unit in units:
        for name in _callees(unit):
            found = unit.find(name)
            if isinstance(found, Symbol) and found.is_variable and not found.bounds:
                found = None  # only its type is declared
            if found is None or (isinstance(found, Symbol) and "external" in found.attributes):
                found = library.routines.get(name)
            called |= {found} if isinstance(found, Unit) and found is not unit else set()
    offered = (
        u for u in units if not u.host or (u.host.kind == "module" and u.host.exports(u.name))
    )
    return [
        unit
        for unit in offered
        if unit not in called
        and library.routines.get(unit.name, unit) is unit
        and "*" not in unit.dummies
        and not any(_is_routine(symbol) for symbol in _arguments(unit))
    ]


def _is_routine(dummy: Symbol) -> bool:
    is_scalar = not (dummy.bounds or dummy.type[0] == "S" or dummy.name == dummy.unit.result)
    return not dummy.is_variable or (is_scalar and dummy.name in _callees(dummy.unit))


def _callees(unit: Unit) -> Iterator[str]:
    formulas = (each for symbol in unit.symbols.values() for each in references(symbol.value))
    for found in (*formulas, *(r for action in unit.all_actions() for r in action.references())):
        symbol = unit.find(found.name)
        passed = isinstance(symbol, Unit) or (symbol and "external" in symbol.attributes)
        if found.arguments is not None or passed:
            yield found.name


def _arguments(unit: Unit) -> list[Symbol]:
    return [unit.symbols[name] for name in (*unit.dummies, unit.result) if name]


def _is_fixed(symbols: list[Symbol]) -> bool:
    return all(each.shape is not None and each.shape == symbols[0].shape for each in symbols)


def _is_hidden(area: Area) -> bool:
    return area.kind == "hidden" or (area.kind == "local" and not area.name.startswith("qpm_"))


def _declared(kind: str) -> str:
    return f"{TYPE_NAMES.get(kind[0], 'REAL')}*{kind[1:] or _TEXT_LENGTH}"


def _named(region: Region, effects: Effects) -> str:
    views = (
        view for view in effects.views if region.meets(view.symbol.area, view.start, view.stop)
    )
    names = dict.fromkeys(view.symbol.title.upper() for view in views)
    return ", ".join(list(names)[:5]) or next(iter(region)).area.name
