"""Finds what a routine sets on only some calls, as its own state decides, and keeps between."""

from collections.abc import Collection, Iterator

from ..parsing.expressions import Reference, references
from ..parsing.symbols import Area, Symbol, Unit
from .effects import Effects
from .flow import reached
from .regions import Region, whole
from .routine import Routine


def note_kept(routine: Routine, effects: Effects, own: Collection[Area]) -> None:
    """As after IF (FIRST), or IF (X .NE. XLAST). `own` are the locals that last."""
    both = effects.reads & effects.writes
    hidden = both.only(lambda area: area in own or (area.kind == "hidden" and bool(area.members)))
    counts = Region.of(*map(whole, saved_counters(routine.unit)))
    if not (state := hidden | (counts & both)):
        return
    copies = [routine.effects[n] for n in routine.kinds("assign") if _reads(routine, n, state)]
    state |= Region.union(each.writes for each in copies).only(_is_local)
    for fork in (n for n in sorted(routine.live) if _reads(routine, n, state)):
        tested = routine.effects[fork].reads
        tested |= Region.union(each.reads for each in copies if each.writes & tested)
        for branch in _branches(routine, fork) if len(routine.edges[fork]) > 1 else ():
            effects.keeps |= branch.writes
            if branch.writes & tested & hidden:  # so it is there to give the first values
                fresh = (branch.hopes - branch.needs - tested).only(lambda a: not _is_local(a))
                effects.needs -= fresh
                effects.hopes |= fresh


def _reads(routine: Routine, number: int, state: Region) -> bool:
    return bool(routine.effects[number].reads & state) and not routine.callees[number]


def _is_local(area: Area) -> bool:
    return area.kind in ("local", "hidden")


def _branches(routine: Routine, fork: int) -> Iterator[Effects]:
    """What each way does before they join."""
    edges = [[] if number == fork else ways for number, ways in enumerate(routine.edges)]
    ends = routine.returns
    sound = routine.leading_to(ends)
    paths = {way: reached([way], edges) for way in routine.edges[fork] if way in sound}
    if len(paths) > 1:
        joined = set.intersection(*paths.values()) | {fork, *ends}
        yield from (routine.trace(way, joined, sound) for way in paths)


def saved_counters(unit: Unit) -> Iterator[Symbol]:
    """The SAVEd COMMON or module variables that it sets from their own old values."""
    for action in (each for each in unit.all_actions() if each.kind == "assign"):
        used = {each.name for part in action.uses for each in references(part)}
        names = (each.name for each in action.sets if isinstance(each, Reference))
        symbols = (unit.find(name) for name in names if name in used)
        yield from (each for each in symbols if isinstance(each, Symbol) and _is_saved(each))


def _is_saved(symbol: Symbol) -> bool:
    area, unit = symbol.area, symbol.unit
    if area.kind == "common":
        named = any(f"save /{area.name}/" in each.unit.attributes for each in area.members)
        return named or "save" in unit.attributes
    initialised = Reference(symbol.name) in unit.initialised
    return area.kind == "module" and (initialised or "save" in symbol.attributes | unit.attributes)
