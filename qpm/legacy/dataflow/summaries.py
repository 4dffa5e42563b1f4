"""What each routine does, those that it calls included."""

from collections.abc import Iterable, Iterator

from ..faults import Refusal
from ..parsing.constants import Known
from ..parsing.expressions import Expression, ImpliedDo, Reference
from ..parsing.symbols import ENDLESS, Area, Symbol, Unit
from ..parsing.units import Library
from .effects import REGIONS, Effects
from .keeping import note_kept
from .places import locate
from .regions import NOTHING, Region
from .routine import Routine

_MOST_ROUNDS = 10


class Summaries:
    def __init__(self, library: Library) -> None:
        self.routines = library.routines
        self.aliased = False  # some call gives a routine the same storage under two names
        self.visited: dict[Unit, None] = {}
        self.valueless: dict[Unit, None] = {}  # the functions that may return with none set
        self._hidden: dict[str, Area] = {}
        self._known: dict[object, Effects] = {}
        self._open: list[object] = []
        self._recurring: set[object] = set()

    def hidden(self, name: str) -> Area:
        """State within the compiler's library."""
        return self._hidden.setdefault(name, Area("hidden", name))

    def routine(self, unit: Unit, known: Known) -> Routine:
        self.visited[unit] = None
        return Routine(self, unit, known)

    def summary(self, unit: Unit, known: Known) -> Effects:
        key = unit, frozenset(known.items())
        if key in self._open:
            if key != self._open[-1] or "recursive" not in unit.attributes:
                raise Refusal(
                    f"{unit.name.upper()} leads back to this call. Only a RECURSIVE routine that "
                    "calls itself directly is converted."
                )
            self._recurring.add(key)
        elif key not in self._known:
            self._open.append(key)
            try:
                self._settle(key, unit, known)
            finally:
                self._open.pop()
        return self._known[key]

    def _settle(self, key: object, unit: Unit, known: Known) -> None:
        self._known[key] = Effects()
        for _ in range(_MOST_ROUNDS):
            before, self._known[key] = self._known[key], self._summarise(unit, known)
            same = (getattr(before, name) == getattr(self._known[key], name) for name in REGIONS)
            if key not in self._recurring or all(same):
                return
        raise Refusal(f"What the recursion of {unit.name.upper()} reaches is unclear. Use a loop.")

    def _summarise(self, unit: Unit, known: Known) -> Effects:
        routine = self.routine(unit, known)
        ends = routine.returns
        effects = routine.trace(0, ends, routine.leading_to(ends))
        for end in ends:  # RETURN K
            effects.add(routine.effects[end])
        if not ends:  # which matters only if it is a library's routine, or ends a program well
            effects.writes = Region.union(routine.effects[n].writes for n in routine.live)
        results = (each for each in unit.symbols.values() if "intent(out)" in each.attributes)
        undefined = Region.of(*((each.area, 0, ENDLESS) for each in results))
        effects.needs -= undefined
        effects.hopes |= effects.writes & undefined
        if unit.result and ends and unit.symbols[unit.result].area not in effects.hopes.runs:
            self.valueless[unit] = None
        if unit.faults.found:  # which are reported, and need no others in their train
            effects.returns = True
        kept = self.state(unit, known, effects)
        effects.reads |= effects.writes.only(kept.__contains__)
        note_kept(routine, effects, kept)
        return effects.only(lambda area: area in kept or not _is_local(area, unit))

    def state(self, unit: Unit, known: Known, effects: Effects) -> list[Area]:
        """Its locals that last, be they set in this call or in one with other constants."""
        routines = {dummy: each for dummy, each in known.items() if not isinstance(each, int)}
        lasting = self.summary(unit, routines).writes if routines != known else NOTHING
        return _state(unit, effects) + [a for a in lasting.runs if _is_local(a, unit)]


def _is_local(area: Area, unit: Unit) -> bool:
    return area.owner is unit and area.kind == "local"


def _state(unit: Unit, effects: Effects) -> list[Area]:
    """The locals that may carry a value from one call to the next."""
    given = {stretch.area for stretch in initialised([unit])}

    def lasts(area: Area) -> bool:
        attributes = unit.attributes.union(*(member.attributes for member in area.members))
        if area.name == unit.result or (area.members[0].shape is None and "save" not in attributes):
            return False
        if area in given or "save" in attributes:
            return area in effects.reads.runs
        return area in effects.needs.runs

    return [a for a in effects.writes.runs if _is_local(a, unit) and lasts(a)]


def initialised(units: Iterable[Unit]) -> Region:
    """What DATA and its like give a first value."""
    found = []
    for unit in units:
        for reference in _targets(unit.initialised):
            symbol = unit.resolve(reference.name, unit.where)
            if isinstance(symbol, Symbol) and symbol.is_variable:
                found.append(locate(symbol, reference, unit, {}).region)
    return Region.union(found)


def _targets(items: Iterable[Expression]) -> Iterator[Reference]:
    for item in items:
        if isinstance(item, ImpliedDo):
            yield from _targets(item.items)
        elif isinstance(item, Reference):
            yield item
