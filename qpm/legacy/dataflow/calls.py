"""Carries a routine's reads and writes over to the statement that calls it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ..faults import Refusal, place
from ..parsing.constants import constant
from ..parsing.expressions import Expression, Keyword, Range, Reference, parts_of
from ..parsing.symbols import ENDLESS, Area, Symbol, Unit
from ..running.variables import type_name
from . import intrinsics
from .effects import REGIONS, Effects, View
from .places import Place, end_of, is_label
from .regions import NOTHING, Region, Stretch

if TYPE_CHECKING:
    from .accesses import Accesses


@dataclass(frozen=True)
class Binding:
    """A dummy, and the variable that is passed for it."""

    dummy: Symbol
    place: Place
    exact: bool  # the dummy's bytes are the place's, one for one
    limit: int  # as far as a dummy of unknown size can be meant to reach

    @property
    def is_vague(self) -> bool:
        """Whether the array that is passed is itself a dummy of unknown size."""
        return self.limit == ENDLESS and not self.place.sure

    def moved(self, start: int, stop: int) -> Stretch:
        area, base = self.place.symbol.area, self.place.start
        if not self.exact:
            return Stretch(area, base, self.limit)
        end = self.limit if stop >= ENDLESS else base + stop
        return Stretch(area, base + start, min(end, ENDLESS if area.kind == "dummy" else area.size))


class Call:
    def __init__(self, caller: "Accesses", reference: Reference) -> None:
        self._caller, self._name = caller, reference.name
        self._arguments = reference.arguments or ()
        self._bindings: dict[Area, Binding] = {}
        self.callee: Unit | None = None
        self.known: dict[Symbol, Any] = {}  # the dummies that are constants or routines
        self.own = Effects()  # what working out the arguments does

    def apply(self, *, alone: bool) -> None:
        """A function is not `alone` in its statement, and the compiler may leave it uncalled."""
        caller = self._caller
        target = self._procedure(self._name)
        if not isinstance(target, Unit):
            self._intrinsic(target, alone=alone)
            return
        self.callee = target
        caller.callees.append(target)
        self._bind(target)
        self.own.add(caller.effects)
        summary = caller.summaries.summary(target, self.known)
        self._check(summary)
        found = self.carried(summary)
        caller.effects.calls[target] = None
        caller.effects.add(found if alone else replace(found, kills=NOTHING))
        caller.effects.returns &= summary.returns or not alone
        if not alone and self._may_be_intrinsic():
            for argument in self._arguments:
                caller.use(argument)

    def carried(self, effects: Effects) -> Effects:
        """In the caller's terms."""
        assert self.callee is not None
        callee = self.callee
        found = effects.only(lambda area: area.kind != "dummy" or area.owner is not callee)
        for area, binding in self._bindings.items():
            for name in REGIONS:
                runs = getattr(effects, name).runs.get(area, ())
                if runs and self._carries(binding, name):
                    moved = Region.of(*(binding.moved(*run) for run in runs))
                    setattr(found, name, getattr(found, name) | moved)
        for view in effects.views:
            if (passed := self._bindings.get(view.symbol.area)) and (
                not view.written or self._carries(passed, "writes")
            ):
                _, start, stop = passed.moved(view.start, view.stop)
                found.views[View(passed.place.symbol, start, stop, view.written)] = (
                    self._caller.where
                )
        return found

    def loses(self, written: Region) -> bool:
        """Whether a dummy is written that stands for an expression, and so for no variable."""
        dummies = (a for a in written.runs if a.kind == "dummy" and a.owner is self.callee)
        return any(area not in self._bindings for area in dummies)

    def _carries(self, binding: Binding, region: str) -> bool:
        if region in ("reads", "needs", "shows"):
            return True
        if "value" in binding.dummy.attributes:
            return False
        if region == "kills" and binding.dummy.stop == ENDLESS and binding.is_vague:
            return False
        loose = region == "hopes" and (self._caller.repeats or bool(binding.dummy.bounds))
        return binding.exact or region in ("writes", "keeps") or loose

    def _procedure(self, name: str) -> Unit | str:
        """The routine that a name stands for, or else the name."""
        caller = self._caller
        found = caller.unit.find(name)
        if isinstance(found, Symbol):
            if found.trouble:
                raise Refusal(f"{name.upper()} {found.trouble}")
            if found.area.kind == "dummy":
                if not isinstance(passed := caller.known.get(found), Unit | str):
                    raise Refusal(
                        f"{name.upper()} is called, and no routine is known to be passed for it. "
                        "If it is an array, declare it; else add a routine that passes one."
                    )
                return passed
            if "intrinsic" in found.attributes:
                return name
        return found if isinstance(found, Unit) else caller.summaries.routines.get(name, name)

    def _may_be_intrinsic(self) -> bool:
        """Without an EXTERNAL, the compiler takes its own GAMMA in place of the user's."""
        found = self._caller.unit.find(self._name)
        declared = isinstance(found, Unit) or (found and "external" in found.attributes)
        return not declared and self._name in intrinsics.pure_functions()

    def _bind(self, callee: Unit) -> None:
        optional = [
            n for n in callee.dummies if n != "*" and "optional" in callee.symbols[n].attributes
        ]
        if not len(callee.dummies) - len(optional) <= len(self._arguments) <= len(callee.dummies):
            raise Refusal(
                f"{callee.name.upper()}, at {place(callee.where)}, takes {len(callee.dummies)} "
                f"arguments, and is given {len(self._arguments)}. Make them agree."
            )
        for name, argument in zip(callee.dummies, self._arguments, strict=False):
            if isinstance(argument, Keyword):
                self._pass(callee.symbols[argument.name], argument.value)
            elif name != "*" and not is_label(argument):
                self._pass(callee.symbols[name], argument)

    def _pass(self, dummy: Symbol, argument: Expression) -> None:
        caller = self._caller
        if isinstance(argument, Reference) and self._is_routine(argument):
            self.known[dummy] = target = self._procedure(argument.name)
            if isinstance(target, Unit):
                caller.effects.calls[target] = None
            elif target not in intrinsics.pure_functions():
                raise _missing(target)
            return
        value = constant(argument, caller.unit, caller.known)
        if isinstance(value, int) and dummy.type[0] in "il" and not dummy.bounds:
            fixed = "recursive" not in dummy.unit.attributes and "value" not in dummy.attributes
            self.known |= {dummy: value} if fixed else {}
        if found := caller.place(argument):
            self._bindings[dummy.area] = self._binding(dummy, argument, found)
        else:
            caller.use(argument)

    def _is_routine(self, reference: Reference) -> bool:
        found = self._caller.unit.find(reference.name) if reference.arguments is None else None
        if not isinstance(found, Symbol):
            return found is not None
        passed = isinstance(self._caller.known.get(found), Unit | str)
        return passed or not found.attributes.isdisjoint(("external", "intrinsic"))

    def _binding(self, dummy: Symbol, argument: Expression, found: Place) -> Binding:
        symbol, parts = found.symbol, parts_of(argument)
        section = any(isinstance(part, Range) for part in parts)
        vector = any(self._is_array(each) for each in parts)
        exact = not (section or vector) and (
            not parts or bool(self._caller.fixed_place(argument).sure)
        )
        if section or vector or not dummy.bounds:
            return Binding(dummy, found, exact and bool(parts or not symbol.bounds), found.stop)
        scalar = not symbol.bounds and symbol.area.kind != "dummy"  # the first of several
        end = symbol.area.size if scalar else end_of(symbol, self._caller.known)
        return Binding(dummy, found, exact, max(end, found.stop))

    def _is_array(self, expression: Expression) -> bool:
        if isinstance(expression, Reference) and expression.arguments is None:
            found = self._caller.unit.find(expression.name)
            return isinstance(found, Symbol) and bool(found.bounds)
        return any(map(self._is_array, parts_of(expression)))

    def _check(self, summary: Effects) -> None:
        touched = {view.symbol.area for view in summary.views}
        for area, (dummy, symbol) in (
            (a, (b.dummy, b.place.symbol)) for a, b in self._bindings.items()
        ):
            if (
                area in touched
                and dummy.type != symbol.type
                and "S" not in dummy.type + symbol.type
            ):
                raise Refusal(
                    f"{symbol.name.upper()} is {type_name(symbol.type)}, and is passed for "
                    f"{dummy.name.upper()} of {dummy.unit.name.upper()}, which is "
                    f"{type_name(dummy.type)}. Declare them alike."
                )
        # A routine that is given the same storage twice must read it when its text says so.
        seen = summary.reads | summary.writes
        reach = seen.only(lambda area: area.kind != "dummy")
        written = self.carried(Effects(writes=summary.writes)).writes
        for area, binding in self._bindings.items():
            own = Region.of(*(binding.moved(*run) for run in seen.runs.get(area, ())))
            self._caller.summaries.aliased |= bool(own & reach & written)
            reach |= own

    def _intrinsic(self, name: str, *, alone: bool) -> None:
        caller = self._caller
        arguments = [each.value if isinstance(each, Keyword) else each for each in self._arguments]
        found = caller.unit.find(name)
        if isinstance(found, Symbol) and "external" in found.attributes:
            raise _missing(name)
        if name in intrinsics.IMPURE:
            self._impure(name, arguments)
            return
        if alone and name in intrinsics.ENDINGS:
            caller.effects.stops[caller.where], caller.effects.returns = None, False
        elif name not in (intrinsics.IDLE if alone else intrinsics.pure_functions()):
            raise _missing(name)
        for at, argument in enumerate(arguments):
            (caller.measure if name in intrinsics.INQUIRIES and not at else caller.use)(argument)

    def _impure(self, name: str, arguments: list[Expression]) -> None:
        caller = self._caller
        source, writes = intrinsics.IMPURE[name]
        state = Region.of((caller.summaries.hidden(source), 0, 1))
        caller.effects.add(Effects(reads=state, needs=state, writes=state))
        for argument in arguments:
            if name == "random_seed" or not writes:
                caller.use(argument)
            if writes and isinstance(argument, Reference) and caller.variable(argument):
                caller.set(argument, surely=name != "random_seed")


def _missing(name: str) -> Refusal:
    if name in intrinsics.OUTSIDE:
        return Refusal(
            f"{name.upper()} reaches outside the program. Pass its result as an argument, or run "
            "the whole program with qpm.external."
        )
    return Refusal(
        f"{name.upper()} is not among the sources, so what it reads and writes is unknown. Add its "
        "file; or if it is an array, declare it."
    )
