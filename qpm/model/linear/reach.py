"""Which valid values a small change in some variables can move."""

from collections.abc import Iterable, Iterator

from ..engine import Engine
from ..network import Node, Variable
from ..traces import Fact
from .numbers import is_discrete


class Reach:
    """It follows what the analyses read on their present runs, and so ends at a push."""

    def __init__(self, engine: Engine, roots: Iterable[Variable]) -> None:
        self.engine = engine
        self.roots = list(roots)
        self._moves: dict[Variable | Node, bool] = dict.fromkeys(self.roots, True)

    def moves(self, target: Variable) -> bool:
        known, stack = self._moves, [target]
        while stack:
            variable = stack[-1]
            if variable not in known:
                node = self.source(variable)
                if node is not None and node not in known:
                    reads = self.reads(node)
                    if waiting := [each for each in reads if each not in known]:
                        stack += waiting
                        continue
                    known[node] = any(known[each] for each in reads)
                known[variable] = bool(node and known[node]) and not is_discrete(variable.held)
            stack.pop()
        return known[target]

    def source(self, variable: Variable) -> Node | None:
        if variable.key is None:
            self.engine.fetch([variable])
        return None if variable.given else variable.source

    def reads(self, node: Node) -> list[Variable]:
        """The values outside its own pushes on which an analysis's result rests."""
        variables = self.engine.network.variables
        return [*node.gets, *(variables[f.name] for f in facts_of(node) if not f.of_source)]


def facts_of(node: Node) -> Iterator[Fact]:
    for answer in (node.record[2] or {}).values():
        yield from answer.facts
