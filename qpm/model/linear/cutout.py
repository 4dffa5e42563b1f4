"""Cuts an analysis out of the model, so that it can be run on other values of what it reads.

One with `db` comes with all that runs under its pushes. So does the producer of anything that it
reads and that cannot be stepped, such as a factorization or a spline.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from ..closure import PRECISION, Precision
from ..coupling import Coupling
from ..network import Node, Variable
from ..traces import Push
from ..validity import Frame
from ..values import Held
from .numbers import is_steppable
from .reach import Reach, facts_of

Run = Callable[[Mapping[Variable, Held], Sequence[Variable]], list[Held]]  # changes, to results


class Cutout:
    """
    Attributes:
        inputs: What it reads that moves. Each can be stepped.
        solves: Whether a loop is solved in it.
        cost: That of its analyses, as declared.
    """

    def __init__(
        self,
        coupling: Coupling,
        reach: Reach,
        node: Node,
        put: Variable,
        gets: list[Variable] | None,
    ) -> None:
        self.engine, self.node = reach.engine, node
        self.solves, self.cost = False, node.analysis.cost
        self._held: list[Variable] = []
        self._alone = gets is not None or (
            node.discovered is None and not any(_is_opaque(reach, each) for each in node.gets)
        )
        self._border = gets or list(dict.fromkeys(node.gets))
        if not self._alone:
            self._cut(reach)
            # A pass holds the loop's unknowns, whatever an analysis in it pushes.
            self._held = coupling.unknowns_around(node) if self.solves else []
        if self._held:
            self.engine.fetch(self._held)
            with self._pushed({each.name: each.held for each in self._held}):
                self.engine.fetch([put])
                self._cut(Reach(self.engine, [*reach.roots, *self._held]))
        self.inputs = [each for each in self._border if reach.moves(each)]

    def _cut(self, reach: Reach) -> None:
        """A value that is recomputed under a push cannot be overridden, so it too goes inside."""
        variables = self.engine.network.variables
        inside, border = {self.node: None}, dict[Variable, None]()
        recomputed: set[Variable] = set()
        waiting, self.solves = [self.node], False
        while waiting:
            for node in waiting:
                border.update(dict.fromkeys(reach.reads(node)))
                for fact in facts_of(node):
                    self.solves |= any(push.is_trial for push in fact.pushes)
                    if fact.of_source:
                        recomputed.add(variables[fact.name])
            opened = {
                each: source
                for each in border
                if (source := reach.source(each))
                and (each in recomputed or _is_opaque(reach, each))
            }
            waiting = [node for node in dict.fromkeys(opened.values()) if node not in inside]
            inside.update(dict.fromkeys(waiting))
        self._border = [each for each in border if each not in opened]
        rerun = {*inside, *(each.source for each in recomputed)}
        self.cost = sum(sorted(node.analysis.cost for node in rerun if node and not node.own))

    @contextmanager
    def opened(self, precision: Precision) -> Iterator[Run]:
        """Within a request. `precision` is that of the loops in it."""
        if self._alone:
            yield self._call
            return
        fixed = [each for each in (*self._border, *self._held) if each.producers]
        values = dict(zip((each.name for each in fixed), self.engine.fetch(fixed), strict=True))
        with self._pushed(values | ({PRECISION: int(precision)} if self.solves else {})):
            yield self._fetch

    def _call(self, changes: Mapping[Variable, Held], puts: Sequence[Variable]) -> list[Held]:
        node = self.node
        filled = [changes.get(v, held) for v, held in zip(node.gets, node.filled(), strict=True)]
        entry = self.engine.call(node, filled)
        return [entry[node.puts.index(put)] for put in puts]

    def _fetch(self, changes: Mapping[Variable, Held], puts: Sequence[Variable]) -> list[Held]:
        if not changes:
            return self.engine.fetch(puts)
        with self._pushed({variable.name: held for variable, held in changes.items()}):
            return self.engine.fetch(puts)

    @contextmanager
    def _pushed(self, values: dict[str, Held]) -> Iterator[None]:
        validity = self.engine.validity
        depth = len(validity.frames)
        try:
            validity.push(Frame(values, Push({})))  # as an analysis's, which an interrupt ends
            yield
        finally:
            while len(validity.frames) > depth:
                validity.pop()


def _is_opaque(reach: Reach, variable: Variable) -> bool:
    return reach.moves(variable) and not is_steppable(variable.held)
