"""Finds what one statement reads and writes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..faults import Refusal
from ..parsing.actions import Action
from ..parsing.constants import Known
from ..parsing.expressions import Expression, ImpliedDo, Literal, Range, Reference, parts_of
from ..parsing.symbols import Symbol, Unit
from .calls import Call
from .effects import Effects, View
from .filling import Element
from .flow import Block
from .places import Place, counters, locate
from .regions import NOTHING, Region

if TYPE_CHECKING:
    from .summaries import Summaries


class Accesses:
    """`known` has the dummies that are constants or routines in this call of the unit."""

    def __init__(
        self, summaries: "Summaries", unit: Unit, action: Action, known: Known, *, repeats: bool
    ) -> None:
        self.summaries, self.unit, self.where, self.known = summaries, unit, action.statement, known
        self.repeats = repeats
        self.effects = Effects()
        self.call: Call | None = None
        self.callees: list[Unit] = []
        self._action = action
        self._bound: set[str] = set()  # a statement function's arguments, or implied counters
        self._blocks: tuple[Block, ...] = ()
        self._fixed = known

    def within(self, blocks: tuple[Block, ...]) -> "Accesses":
        self._blocks, self.known = (
            blocks,
            {**self._fixed, **counters(blocks, self.unit, self._fixed)},
        )
        return self

    def find(self) -> Effects:
        action = self._action
        for expression in action.uses:
            self.use(expression)
        for expression in action.sets:
            self.set(expression)
        for expression in action.alters:
            self.set(expression, surely=False)
        if action.call:
            self.call = Call(self, action.call)
            self.call.apply(alone=True)
        if action.kind in ("read", "write", "file"):
            self._transfer(action)
        if action.kind == "stop":
            self.effects.stops[self.where] = None
        return self.effects

    def use(self, expression: Expression) -> None:
        if isinstance(expression, ImpliedDo):
            self._use_with({expression.counter}, parts_of(expression))
        elif not isinstance(expression, Reference):
            for part in parts_of(expression):
                self.use(part)
        elif place := self.place(expression):
            element = self._element(expression, place)
            self.read(place, element.needed() if element else place.region)
        elif expression.arguments is not None and expression.name not in self._bound:
            self._function(expression)

    def measure(self, expression: Expression) -> None:
        """SIZE and its like use no element, but an array of assumed shape brings its own size."""
        if not (place := self.place(expression)):
            self.use(expression)
        elif any(upper is None for _, upper in place.symbol.bounds):
            self.effects.reads |= place.region
            self.view(place.symbol, place.start, place.stop, written=False)

    def set(self, expression: Expression, *, surely: bool = True) -> None:
        if not (place := self.place(expression)):
            raise Refusal("What this sets is no variable. Declare it, with its dimensions.")
        varies = any(isinstance(each, Reference) for each in parts_of(expression))
        fixed = self.fixed_place(expression) if varies else place
        masked = any(block.opening.kind == "where" for block in self._blocks)
        kills = fixed.sure if surely and not masked else NOTHING
        is_part = place.symbol.type[0] == "S" or any(
            isinstance(p, Range) for p in parts_of(expression)
        )
        fills = not fixed.sure and (self.repeats or is_part or not parts_of(expression))
        hopes = place.region if fills or self._action.kind == "allocate" else kills
        if fills and place.symbol.area.kind != "local":  # which is taken for workspace
            hopes = element.filled() if (element := self._element(expression, place)) else hopes
        self.write(place, kills, hopes)

    def _element(self, expression: Expression, place: Place) -> Element | None:
        if isinstance(expression, Reference) and expression.arguments and place.symbol.bounds:
            return Element(place.symbol, expression.arguments, self._blocks, self.unit, self.known)
        return None

    def place(self, expression: Expression) -> Place | None:
        """Where a variable lies, if the expression is one. Its subscripts are read."""
        if not (isinstance(expression, Reference) and (symbol := self.variable(expression))):
            return None
        for part in parts_of(expression):
            self.use(part)
        return locate(symbol, expression, self.unit, self.known)

    def fixed_place(self, expression: Expression) -> Place:
        """As `place`, but known only if it is the same in each pass of the loops."""
        assert isinstance(expression, Reference)
        symbol = self.variable(expression)
        assert symbol is not None
        return locate(symbol, expression, self.unit, self._fixed)

    def variable(self, reference: Reference) -> Symbol | None:
        if reference.name in self._bound:
            return None
        plain = reference.arguments is None
        find = (
            self.unit.resolve(reference.name, self.where)
            if plain
            else self.unit.find(reference.name)
        )
        if not isinstance(symbol := find, Symbol):
            return None
        if symbol.trouble:
            raise Refusal(f"{symbol.name.upper()} {symbol.trouble}")
        is_substring = any(isinstance(each, Range) for each in reference.arguments or ())
        is_data = plain or symbol.bounds or (is_substring and symbol.type[0] == "S")
        return symbol if symbol.is_variable and is_data else None

    def read(self, place: Place, needs: Region) -> None:
        self.effects.reads |= place.region
        self.effects.needs |= needs
        self.view(place.symbol, place.start, place.stop, written=False)

    def write(self, place: Place, kills: Region, hopes: Region) -> None:
        self.effects.writes |= place.region
        self.effects.kills |= kills
        self.effects.hopes |= hopes
        self.view(place.symbol, place.start, place.stop, written=True)

    def view(self, symbol: Symbol, start: int, stop: int, *, written: bool) -> None:
        self.effects.views.setdefault(View(symbol, start, stop, written), self.where)

    def _use_with(self, names: Iterable[str], expressions: Iterable[Expression]) -> None:
        outer = self._bound, self.known
        self._bound = {*self._bound, *names}
        self.known = {s: value for s, value in self.known.items() if s.name not in self._bound}
        for expression in expressions:
            self.use(expression)
        self._bound, self.known = outer

    def _function(self, reference: Reference) -> None:
        symbol = self.unit.find(reference.name)
        if not isinstance(symbol, Symbol) or symbol.attributes.isdisjoint(("formula", "parameter")):
            Call(self, reference).apply(alone=False)
            return
        for part in parts_of(reference):
            self.use(part)
        if "formula" in symbol.attributes and symbol.value:
            outer, self._bound = self._bound, set()
            self._use_with(symbol.names, [symbol.value])
            self._bound = outer

    def _transfer(self, action: Action) -> None:
        device = action.device or Literal("*")
        text = isinstance(device, Reference) and self.variable(device)
        internal = bool(text and text.type[0] == "S")
        if internal and action.kind == "write":
            self.set(device)
        elif action.kind == "write" and action.uses:  # any unit will do for formatted output
            self._item(device, reading=False, internal=False)
        else:
            self.use(device)
        if action.kind == "read" and not internal:
            self.effects.inputs[self.where] = None
        earlier = NOTHING  # which later items may use, as in READ *, N, (A(I), I = 1, N)
        for item in (*self._namelist(action), *action.items):
            before, self.effects.reads = self.effects.reads, NOTHING
            self._item(item, reading=action.kind == "read", internal=internal)
            self.effects.reads = self.effects.needs = before | (self.effects.reads - earlier)
            earlier = self.effects.kills
        if action.kind == "read" and internal:  # a blank field or an error leaves the old value
            self.effects.kills = NOTHING

    def _namelist(self, action: Action) -> list[Expression]:
        found = (self.unit.find(e.name) for e in action.uses if isinstance(e, Reference))
        groups = [
            each for each in found if isinstance(each, Symbol) and "namelist" in each.attributes
        ]
        return [Reference(name) for each in groups for name in each.names]

    def _item(self, item: Expression, *, reading: bool, internal: bool) -> None:
        if isinstance(item, ImpliedDo):
            self._implied(item, reading=reading, internal=internal)
        elif reading:
            self.set(item)
        elif not internal and (place := self.place(item)):
            self.effects.shows |= place.region
        else:
            self.use(item)

    def _implied(self, loop: ImpliedDo, *, reading: bool, internal: bool) -> None:
        for limit in loop.limits:
            self.use(limit)
        counter = Reference(loop.counter)
        self.set(counter)
        before, outer, repeats = self.effects.reads, self._blocks, self.repeats
        opening = Action(self.where, "do", loop.limits, (counter,))
        self.within((*outer, Block(opening, 0))).repeats = True
        for item in loop.items:
            self._item(item, reading=reading, internal=internal)
        self.within(outer).repeats = repeats
        self.effects.reads = before | (self.effects.reads - self.fixed_place(counter).region)
