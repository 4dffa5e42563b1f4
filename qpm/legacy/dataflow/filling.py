"""The elements that a loop is meant to go through, for `needs` and `hopes`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from ..parsing.constants import Known, constant
from ..parsing.expressions import Expression, Literal, Range, Reference, references
from ..parsing.storage import lowers_of
from ..parsing.symbols import Symbol, Unit
from .flow import Block
from .places import locate
from .regions import NOTHING, Region

_MOST_NARROWED = 10_000  # elements of an array


@dataclass(frozen=True)
class Loop:
    block: Block
    counter: Symbol
    step: int

    def limit(self, side: int) -> Expression:
        """The higher if `side` is positive, and else the lower."""
        return self.block.opening.uses[side * self.step > 0]


@dataclass(frozen=True)
class Element:
    """A reference with subscripts, within some loops."""

    symbol: Symbol
    subscripts: tuple[Expression, ...]
    blocks: Sequence[Block]
    unit: Unit
    known: Known

    def filled(self) -> Region:
        """Nothing, if its loop begins at an unknown place, as DO I = N + 1, M does."""
        names = {each.name for part in self.subscripts for each in references(part)}
        least = self._least()
        if any(each.counter.name in names and each.counter not in least for each in self._loops()):
            return NOTHING
        firsts = (each.parts[0] for each in self.subscripts if isinstance(each, Range))
        if any(e and constant(e, self.unit, {**self.known, **least}) is None for e in firsts):
            return NOTHING
        return self._reach()

    def needed(self) -> Region:
        """X(I - 1), where the loop sets X(I), needs only what the first pass reads."""
        for loop, at in self._trailing():
            if self._offset(self.subscripts[at], loop.counter) is None:
                return NOTHING  # an inner loop goes over what the outer has set
            if (first := self._number(loop.block.opening.uses[0])) is None:
                return NOTHING if self._is_set_before(loop) else self._reach()
            return replace(self, known={**self.known, loop.counter: first})._first_pass(at)
        return self._reach()

    def _first_pass(self, at: int) -> Region:
        index, lower = self._number(self.subscripts[at]), lowers_of(self.symbol, self.known)[at]
        return NOTHING if None not in (index, lower) and (index or 0) < lower else self._reach()

    def _reach(self) -> Region:
        """A subscript that is not known runs from its least value to the declared bound."""
        symbol = self.symbol
        place = locate(symbol, Reference(symbol.name, self.subscripts), self.unit, self.known)
        if place.sure or not 1 < math.prod(symbol.shape or ()) <= _MOST_NARROWED:
            return place.sure or place.region
        spread = Reference(symbol.name, tuple(map(self._spread, self.subscripts)))
        place = locate(symbol, spread, self.unit, self.known)
        return place.sure or place.region

    def _spread(self, subscript: Expression) -> Expression:
        if constant(subscript, self.unit, self.known) is not None:
            return subscript
        if isinstance(subscript, Range):
            first = subscript.parts[0]
            return Range((first if first and self._number(first) is not None else None, None))
        for counter, least in self._least().items():
            if (offset := self._offset(subscript, counter)) is not None and least + offset > 1:
                return Range((Literal(str(least + offset)), None))
        return Range((None, None))

    def _loops(self) -> Iterator[Loop]:
        for block in self.blocks:
            opening = block.opening
            if opening.kind == "do" and opening.sets and isinstance(opening.sets[0], Reference):
                counter = self.unit.resolve(opening.sets[0].name, opening.statement)
                step = self._number(opening.uses[2]) if len(opening.uses) > 2 else 1
                if isinstance(counter, Symbol):
                    yield Loop(block, counter, step or 1)

    def _least(self) -> dict[Symbol, int]:
        found: dict[Symbol, int] = {}
        for loop in self._loops():
            least = constant(loop.limit(-1), self.unit, {**self.known, **found})
            if least is not None:
                found[loop.counter] = int(np.min(least))
        return found

    def _trailing(self) -> Iterator[tuple[Loop, int]]:
        """The loops that have set it in an earlier pass, each with the subscript that lags."""
        loops = list(self._loops())
        for depth, loop in enumerate(loops):
            inner: dict[Expression, Expression]
            inner = {Reference(e.counter.name): e.limit(loop.step) for e in loops[depth + 1 :]}
            for target in (each for each in loop.block.targets if self._may_be(each)):
                pairs = zip(self.subscripts, target.arguments or (), strict=False)
                for at, (own, other) in enumerate(pairs):
                    read, written = (
                        self._offset(e, loop.counter) for e in (inner.get(own, own), other)
                    )
                    if read is not None and written is not None:
                        yield from [(loop, at)] * ((read - written) * loop.step < 0)

    def _may_be(self, target: Reference) -> bool:
        pairs = zip(self.subscripts, target.arguments or (), strict=False)
        numbers = ({self._number(own), self._number(other)} - {None} for own, other in pairs)
        return target.name == self.symbol.name and all(len(each) < 2 for each in numbers)

    def _is_set_before(self, loop: Loop) -> bool:
        earlier = takewhile(lambda action: action is not loop.block.opening, self.unit.actions)
        targets = (each for action in earlier for each in action.sets)
        return any(isinstance(e, Reference) and e.name == self.symbol.name for e in targets)

    def _offset(self, subscript: Expression, counter: Symbol) -> int | None:
        """D, if the subscript is the counter plus D."""
        low, high = (constant(subscript, self.unit, {counter: value}) for value in (0, 1000))
        return int(low) if low is not None and high == low + 1000 else None

    def _number(self, expression: Expression) -> int | None:
        value = constant(expression, self.unit, self.known)
        return None if value is None or np.ndim(value) else int(value)
