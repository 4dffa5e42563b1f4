"""Partial dependence (Gage A.2): what a get made under a push owes to the world outside it.

A value that the push did not reach is depended on as a value. One that it did reach is gone when
the push ends, so the get depends instead on which analysis computed it, and on that one's inputs.
"""

from collections.abc import Iterator
from itertools import chain

from .network import Node, Variable
from .planning import survey
from .producers import choose
from .traces import Answer, Fact, Pushes
from .validity import Validity
from .values import Held

_GIVEN, _ABSENT = 0, -1  # sources that are no analysis
_made = tuple.__new__  # of a named tuple, in a fraction of its constructor's time


def source_of(variable: Variable, validity: Validity) -> int:
    if variable.given or not variable.producers:
        return _GIVEN if variable.given else _ABSENT
    return (variable.source or choose(variable, validity.frames)).serial


class Footprint:
    """Gathers facts for an analysis that began with `base` pushes open."""

    def __init__(self, validity: Validity, base: int) -> None:
        self._validity = validity
        self._base = base
        self._facts: dict[Fact, None] = {}
        self._level = 0
        self._seen: set[tuple[Pushes, Variable | Node]] = set()

    def answer(self, held: Held) -> Answer:
        return Answer(held, tuple(self._facts), self._level)

    def add_source(self, fact: Fact) -> None:
        variable = self._validity.network.variables[fact.name]
        self._facts[fact] = None
        for hinge in (variable, *variable.hinges):
            if self._level < hinge.since <= self._base:
                self._level = hinge.since

    def add_value(self, pushes: Pushes, target: Variable) -> None:
        """Add what `target` rests on. If it failed, that is all that was read up to the failure."""
        if (first := self._visit(pushes, target)) is None:
            return
        stack = [(first, self._reads(pushes, first))]  # each analysis, with what it read
        while stack:
            for under, variable in stack[-1][1]:
                node = self._visit(under, variable)
                if node is not None:
                    stack.append((node, self._reads(under, node)))
                    break
            else:
                node, _ = stack.pop()
                if not node.valid:
                    self._visit(pushes, self._validity.network.request)
                    return

    def add_gaps(self, pushes: Pushes, target: Variable) -> None:
        """Add what makes the declared path to `target` incomplete."""
        computed = survey(self._validity, [target], whole=True).computed
        sources = [variable.source for variable in computed if variable.source]
        needed = chain.from_iterable(chain(node.gets, *node.needs) for node in sources)
        for variable in (target, *needed):
            self.add_source(Fact(pushes, variable.name, True, source_of(variable, self._validity)))

    def _visit(self, pushes: Pushes, variable: Variable) -> Node | None:
        """Note a fact about a variable, and return its analysis if that needs looking into."""
        if variable.key is not None and variable.level <= self._base:
            self._facts[_made(Fact, (pushes, variable.name, False, variable.key))] = None
            if variable.level > self._level:
                self._level = variable.level
        elif not variable.given:
            source = source_of(variable, self._validity)
            self.add_source(_made(Fact, (pushes, variable.name, True, source)))
            assert variable.source is not None
            if (pushes, variable.source) not in self._seen:
                self._seen.add((pushes, variable.source))
                return variable.source
        return None

    def _reads(self, pushes: Pushes, node: Node) -> Iterator[tuple[Pushes, Variable]]:
        for variable in node.gets:
            yield pushes, variable
        trace = (node.record if node.valid else node.attempt)[2]
        for answer in trace.values() if trace else ():
            for inner, name, of_source, expected in answer.facts:
                if of_source:
                    self.add_source(_made(Fact, (pushes + inner, name, True, expected)))
                else:
                    yield pushes + inner, self._validity.network.variables[name]
