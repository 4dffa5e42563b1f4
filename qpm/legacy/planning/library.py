"""Makes a main program for sources that have none."""

from collections.abc import Iterator
from typing import Any

from ..dataflow.regions import Region
from ..dataflow.summaries import Summaries
from ..faults import Faults
from ..parsing.cards import Statement, restated
from ..parsing.expressions import references
from ..parsing.symbols import Area, Symbol, Unit
from ..parsing.units import Library
from ..running.variables import MOST_ELEMENTS, TYPE_NAMES
from .extents import formulas_of
from .links import link_for, overlays, shared_variables
from .order import Order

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
        self.links: dict[str, Symbol] = {}  # the variables that lie in COMMON or in a module
        self.main = self._written(library)
        calls = (action.statement for action in self.main.actions)
        self._roots_by_call = dict(zip(calls, roots, strict=False))
        self.extents: dict[Unit, dict[Area, list[Any]]] = {root: {} for root in self.roots}
        self.ranks: dict[Area, int] = {}  # of the arrays whose size is not constant
        self._describe(summaries)
        calls_effects = summaries.routine(self.main, {}).effects
        self.order = Order(dict(zip(roots, calls_effects, strict=False)), faults)
        ordered = [self.main.actions[roots.index(root)] for root in self.order.roots]
        self.main.actions[:-1] = ordered
        self.main.statements[-1 - len(roots) : -1] = [each.statement for each in ordered]

    def sections(self, statement: Statement) -> list[Symbol]:
        """The arrays that a call passes for dummies of assumed shape."""
        root = self._roots_by_call.get(statement)
        shaped = (s for s in (_arguments(root) if root else ()) if s.bounds and not s.bounds[0][1])
        names = (self._passed[symbol] for symbol in shaped)
        return [self.main.symbols[name] for name in names if name not in self.links]

    def results(self) -> Region:
        """The arrays of known size that their only writer declares INTENT(OUT)."""
        found = []
        for symbols in self._alike.values():
            area = self._variable(symbols[0]).area
            outs = [each for each in symbols if "intent(out)" in each.attributes and each.bounds]
            ins = [each for each in symbols if "intent(in)" in each.attributes]
            if len(outs) == 1 == len(symbols) - len(ins) and area.kind == "local":
                sized = None not in self.extents[outs[0].unit].get(area, ())
                found += [(area, 0, area.size)] if sized else []
        return Region.of(*found)

    def _variable(self, dummy: Symbol) -> Symbol:
        found = self.main.find(self._passed[dummy])
        assert isinstance(found, Symbol)
        return found

    def _declarations(self, library: Library) -> list[tuple[str, Statement]]:
        lines, shared = list[tuple[str, Statement]](), shared_variables(library)
        for number, ((title, kind, _), symbols) in enumerate(self._alike.items(), 1):
            self._passed |= dict.fromkeys(symbols, name := f"qpm_{number}")
            shape = symbols[0].shape if _is_fixed(symbols) else (MOST_ELEMENTS,)
            if link := link_for(symbols, shared.get(title, [])):
                self.links[name], kind, shape = link, link.type, link.shape
            if link and link.area.owner:
                lines.insert(0, (f"USE {link.unit.name}, ONLY: {name} => {title}", link.where))
            else:
                size = f"({','.join(map(str, shape))})" if shape else ""
                lines.append((f"{_declared(kind)} {name}{size}", symbols[0].where))
        return lines + [(text, self.roots[0].where) for text in overlays(self.links)]

    def _written(self, library: Library) -> Unit:
        where = self.roots[0].where
        lines = [("PROGRAM QPM_MAIN", where)]
        lines += [(f"USE {r.host.name}, ONLY: {r.name}", r.where) for r in self.roots if r.host]
        lines += self._declarations(library)
        for root in (root for root in self.roots if not root.host):
            lines.append((f"EXTERNAL {root.name}", root.where))
            if root.result:
                lines.append(
                    (f"{_declared(root.symbols[root.result].type)} {root.name}", root.where)
                )
        lines += [*((self._call(root), root.where) for root in self.roots), ("END", where)]
        library.add("", (restated(text, at) for text, at in lines))
        main = library.units[-1]
        main.is_made = True
        for name in [each for each in main.symbols if each.startswith("qpm_block")]:
            (block := main.symbols.pop(name)).area.members.remove(block)
        return main

    def _call(self, root: Unit) -> str:
        names = ", ".join(self._passed[root.symbols[name]] for name in root.dummies)
        start = f"{self._passed[root.symbols[root.result]]} =" if root.result else "CALL"
        return f"{start} {root.name}({names})"

    def _describe(self, summaries: Summaries) -> None:
        passed = {dummy: self._variable(dummy) for dummy in self._passed}
        for symbols in self._alike.values():
            own, first = passed[symbols[0]], symbols[0]
            if link := self.links.get(self._passed[first]):
                own.title, own.where = link.title, link.where
                continue
            is_result = first.name == first.unit.result
            own.title, own.area.title = (
                first.unit.name if is_result else first.title,
                first.unit.name,
            )
            for symbol in [] if _is_fixed(symbols) else symbols:
                self.ranks[own.area] = len(symbol.bounds)
                with self._faults.at(symbol.where):
                    self.extents[symbol.unit][own.area] = list(
                        formulas_of(symbol, passed, summaries)
                    )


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


def _declared(kind: str) -> str:
    return f"{TYPE_NAMES.get(kind[0], 'REAL')}*{kind[1:] or _TEXT_LENGTH}"
