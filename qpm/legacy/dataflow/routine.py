"""Follows the paths through one unit, to find what a stretch of it does as a whole."""

import heapq
from collections.abc import Collection
from typing import TYPE_CHECKING

from ..parsing.actions import Action
from ..parsing.cards import Statement
from ..parsing.constants import Known
from ..parsing.expressions import Reference
from ..parsing.symbols import Unit
from .accesses import Accesses
from .calls import Call
from .conditions import branch_taken, condition_code, exhaustive
from .effects import Effects
from .flow import Block, Flow, Node, reached, reversed_edges
from .places import counters, course, locate
from .regions import NOTHING, Region

if TYPE_CHECKING:
    from .summaries import Summaries

_LONGEST_ROW = 20


class Routine:
    """A unit, with some of its dummies `known`. Nodes go by their numbers."""

    def __init__(self, summaries: "Summaries", unit: Unit, known: Known) -> None:
        self.unit, self._summaries, self._known = unit, summaries, known
        self.calls: dict[int, Call] = {}
        self.callees: dict[int, list[Unit]] = {}
        flow = Flow(unit.actions, unit.faults)
        self.nodes = flow.nodes
        self.effects = [self._effects(number, node) for number, node in enumerate(self.nodes)]
        self.edges = self._edges()
        self._sources = reversed_edges(self.edges)
        self.live = reached([0], self.edges)
        self.ends = [number for number in sorted(self.live) if not self.edges[number]]
        self.returns = self.kinds("return", "end")
        self.entry = self._entry()
        for number, node in enumerate(self.nodes):
            self._credit_loops(number, node)
        self._credit_ifs(flow.ifs)
        for block in flow.chains:
            if exhaustive([condition_code(test) for test in block.tests]):
                self.nodes[block.head].bypass = self.nodes[block.head].onward.pop()

    def kinds(self, *kinds: str) -> list[int]:
        return [n for n in sorted(self.live) if self.nodes[n].action.kind in kinds]

    def statement(self, number: int) -> Statement:
        return self.nodes[number].action.statement

    def leading_to(self, ends: Collection[int]) -> set[int]:
        return reached(ends, self._sources) & self.live

    def trace(self, start: int, ends: Collection[int], sound: Collection[int]) -> Effects:
        """From `start` up to any of `ends`. A node that is not `sound` leads only to a STOP."""
        killed, hoped = self._surely(start, ends, "kills"), self._surely(start, ends, "hopes")
        whole = Effects(returns=any(end in killed for end in ends))
        parts: dict[str, list[Region]] = {
            name: [] for name in ("reads", "needs", "shows", "writes", "keeps", "skips")
        }
        for number in sorted(killed.keys() - ends):
            effects = self.effects[number]
            whole.note(effects)
            if self.nodes[number].action.kind == "end":  # of a program, and not its good one
                whole.stops[self.statement(number)] = None
            parts["reads"].append(effects.reads - killed[number])
            if number in sound or not ends:
                parts["needs"].append(effects.needs - hoped.get(number, killed[number]))
            parts["shows" if number in sound else "reads"].append(effects.shows - killed[number])
            parts["writes"].append(effects.writes if number in sound else NOTHING)
            parts["keeps"].append(effects.keeps)
            parts["skips"].append(effects.skips)
        for name, regions in parts.items():
            setattr(whole, name, Region.union(regions))
        whole.kills = _common([killed[end] for end in ends if end in killed])
        whole.hopes = _common([hoped[end] for end in ends if end in hoped]) | whole.kills
        scalars = whole.scalars()  # a loop may rightly fill only part of an array
        meant = (killed.get(end, NOTHING) | (hoped.get(end, NOTHING) & scalars) for end in ends)
        whole.skips |= Region.union(meant) - whole.kills
        whole.add(self.entry)
        return whole

    def _edges(self) -> list[list[int]]:
        written = Region.union(effects.writes for effects in self.effects).runs
        known = {dummy: value for dummy, value in self._known.items() if dummy.area not in written}
        edges = []
        for node, effects in zip(self.nodes, self.effects, strict=True):
            ways = node.successors() if effects.returns or self.unit.is_made else []
            taken = branch_taken(node.action, self.unit, known)
            edges.append(ways if taken is None else ways[taken : taken + 1])
        return edges

    def _surely(self, start: int, ends: Collection[int], which: str) -> dict[int, Region]:
        """For each node that is reached, what every path to it has written."""
        found, waiting = {start: NOTHING}, [start]
        while waiting:
            if (number := heapq.heappop(waiting)) in ends:
                continue
            node, after = self.nodes[number], found[number] | getattr(self.effects[number], which)
            for target in self.edges[number]:
                if which == "hopes" and target == node.bypass:
                    continue
                new = found[target] & after if target in found else after
                if new != found.get(target):
                    found[target] = new
                    if target not in waiting:
                        heapq.heappush(waiting, target)
        return found

    def _effects(self, number: int, node: Node) -> Effects:
        accesses = Accesses(
            self._summaries, self.unit, node.action, self._known, repeats=node.repeats
        )
        with self.unit.faults.at(node.action.statement):
            accesses.within(node.blocks).find()
        self.callees[number] = accesses.callees
        if node.action.kind == "read" and accesses.effects.inputs:
            node.onward = [number + 1]  # the inputs are given, so END= and ERR= lead nowhere
        if accesses.call:
            self.calls[number] = accesses.call
        if node.bypass is not None and course(
            self.nodes[number + 1].blocks[-1], self.unit, self._known
        ):
            node.bypass = None
        return accesses.effects

    def _entry(self) -> Effects:
        """Adjustable dimensions are worked out as the routine is entered."""
        symbols = [each for each in self.unit.symbols.values() if each.shape is None]
        limits = (limit for symbol in symbols for pair in symbol.bounds for limit in pair if limit)
        action = Action(self.unit.where, "pass", tuple(limits))
        with self.unit.faults.at(self.unit.where):
            return Accesses(self._summaries, self.unit, action, self._known, repeats=False).find()
        return Effects()

    def _credit_loops(self, number: int, node: Node) -> None:
        """A loop with constant limits has surely set whatever each of its passes sets."""
        effects = self.effects[number]
        target = node.action.sets[0] if node.action.kind == "assign" and node.action.sets else None
        if not (isinstance(target, Reference) and target.arguments and effects.writes):
            return
        symbol = self.unit.find(target.name)
        for depth in reversed(range(len(node.blocks))):
            block = node.blocks[depth]
            if (
                block.jumps
                or not course(block, self.unit, self._known)
                or isinstance(symbol, Unit | None)
            ):
                return
            known = {**self._known, **counters(node.blocks[depth:], self.unit, self._known)}
            self.effects[block.done].kills |= locate(symbol, target, self.unit, known).sure

    def _credit_ifs(self, ifs: list[Block]) -> None:
        """IFs in a row, of which one must hold, have set whatever each of them sets."""
        rows: dict[int, list[tuple[Block, Region]]] = {}  # by the node that follows each
        for block in ifs:
            row = rows.get(block.head, [])
            if self.statement(block.head).label is not None:
                row = []
            body = range(block.head + 1, block.done)
            own = Region.union(
                self.effects[n].hopes for n in body if self.nodes[n].blocks[-1] is block
            )
            row = [*row[-_LONGEST_ROW:], (block, NOTHING if block.jumps else own)]
            for part in Region.union(own & other for _, other in row[:-1]):
                tests = [condition_code(b.opening) for b, hopes in row if hopes.covers(*part)]
                if exhaustive(tests):
                    self.effects[block.done].hopes |= Region.of(part)
            written = Region.union(self.effects[n].writes for n in body)
            if not any(written & self.effects[each.head].reads for each, _ in row):
                rows[block.done + 1] = row


def _common(regions: list[Region]) -> Region:
    found = regions[0] if regions else NOTHING
    for region in regions[1:]:
        found &= region
    return found
