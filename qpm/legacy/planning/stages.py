"""Cuts the main program, and the drivers that it calls, wherever all paths pass once."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import count, pairwise

from ..dataflow.calls import Call
from ..dataflow.effects import Effects
from ..dataflow.routine import Routine
from ..dataflow.summaries import Summaries, initialised
from ..ends.choice import good_ends
from ..ends.exits import fail_early_exits
from ..parsing.actions import Action
from ..parsing.cards import Statement
from ..parsing.expressions import Keyword
from ..parsing.symbols import Area, Unit

_MANY_CALLS = 4
_WITH_READ = ("read", "write", "file", "pass", "do", "again", "end do", "return", "end")


@dataclass(eq=False)
class Stage:
    """Statements that run as one."""

    kind: str  # "step", or the giving of inputs: "constant" or "read"
    sites: list[int]  # the way to it: the calls of drivers, and then its own
    unit: Unit
    actions: list[Action]
    effects: Effects
    callees: list[Unit]  # those that it calls itself
    is_doomed: bool = False  # a library's routine that never returns

    @property
    def where(self) -> Statement:
        return self.actions[0].statement

    def transfers(self) -> list[Action]:
        """Its READs and OPENs, with those of the routines that it calls."""
        inner = (action for unit in self.effects.calls for action in unit.actions)
        return [each for each in (*self.actions, *inner) if each.kind in ("read", "file")]


@dataclass(eq=False)
class Copy:
    """A unit that the glue repeats, with a way into each of its stages."""

    routine: Routine
    ends: list[int]  # the good ones; all, if it is not clear which those are
    is_clear: bool
    sites: dict[int, int] = field(default_factory=dict)  # by first node
    repeated: set[int] = field(default_factory=set)  # the nodes that a jump leads back to
    drivers: "dict[int, Copy]" = field(default_factory=dict)  # by the node that calls each

    def everything(self) -> Iterator["Copy"]:
        yield self
        for driver in self.drivers.values():
            yield from driver.everything()


class Staging:
    """`named` are the ends that the user calls good."""

    def __init__(self, summaries: Summaries, main: Unit, named: Collection[Statement]) -> None:
        self._summaries, self._named, self._sites = summaries, named, count(1)
        routine, self.spared = fail_early_exits(summaries, main, named)
        self.copy = self._copy(routine)
        self.stages = list(self._stages(self.copy))
        self.units = [each.routine.unit for each in self.copy.everything()]
        # A routine that only prints and STOPs, be it at the end or on an error, is no analysis.
        self.stages = [
            s for s in self.stages if not s.is_doomed or s.effects.writes.only(self.is_open)
        ]

    def good_ends(self) -> Iterator[Statement]:
        for copy in self.copy.everything():
            routine = copy.routine
            if routine.unit.kind == "program" or not routine.returns:
                for end in set(copy.ends) - copy.drivers.keys():
                    yield from routine.effects[end].stops or [routine.statement(end)]

    def root_of(self, stage: Stage) -> Unit:
        """The routine of a library that a stage belongs to."""
        first = next(node for node, site in self.copy.sites.items() if site == stage.sites[0])
        return self.copy.routine.callees[first][0]

    def _copy(self, routine: Routine) -> Copy:
        ends = good_ends(routine, self._named)
        return Copy(routine, ends or routine.ends, bool(ends))

    def is_open(self, area: Area) -> bool:
        """Whether the glue can reach it."""
        return area.kind in ("common", "module") or (
            area.kind == "local" and area.owner in self.units
        )

    def _stages(self, copy: Copy) -> Iterator[Stage]:
        routine = copy.routine
        sound = routine.leading_to(copy.ends)
        cuts = _cuts(copy, sound)
        for first, last in pairwise([*cuts, len(routine.nodes)]):
            copy.sites[first] = site = next(self._sites)
            numbers = [n for n in range(first, last) if n in sound]
            stage = _stage(copy, site, numbers, routine.trace(first, [*copy.ends, last], sound))
            call = routine.calls.get(first)
            alone = numbers == [first] and not routine.nodes[first].action.labels
            stage.is_doomed = routine.unit.is_made and not routine.effects[first].returns
            if (
                alone
                and call
                and not stage.is_doomed
                and (driver := self._driver(call, routine.nodes[first].action))
            ):
                copy.drivers[first], stages = driver
                yield from (_carried(each, site, call, routine) for each in stages)
            else:
                yield stage

    def _driver(self, call: Call, action: Action) -> tuple[Copy, list[Stage]] | None:
        """A subroutine is cut too if it only calls others, or gives inputs, or ends the program."""
        unit = call.callee
        if unit is None or not _can_be_copied(unit, action):
            return None
        routine = self._summaries.routine(unit, call.known)
        ends = (copy := self._copy(routine)).ends
        whole = routine.trace(0, ends, routine.leading_to(ends))
        steady = call.own.reads | call.carried(routine.entry).reads  # worked out for each stage
        if steady & call.carried(whole).writes or call.own.writes or call.own.stops:
            return None
        if self._summaries.state(unit, call.known, whole) or call.loses(whole.writes) or not ends:
            return None
        stages = list(self._stages(copy))
        if not (whole.inputs or not routine.returns or _drives(routine, stages)):
            return None
        fixed = {stretch.area for stretch in initialised([unit])}
        fixed -= {area for stage in stages for area in stage.effects.writes.runs}
        for stage in stages:
            stage.effects = stage.effects.only(lambda area: area not in fixed)
        return copy, stages


def _drives(routine: Routine, stages: list[Stage]) -> bool:
    """Whether it only calls others, or calls so many that it is a main program in all but name."""
    calls = [
        s.callees[0]
        for s in stages
        if s.actions[0].kind == "call" and s.callees and s.effects.writes
    ]
    return len(set(calls)) >= _MANY_CALLS or (len(calls) > 1 and not routine.kinds("assign"))


def _cuts(copy: Copy, sound: set[int]) -> list[int]:
    """The statements that every sound path reaches, and that nothing jumps back over."""
    routine, repeated = copy.routine, copy.repeated
    crossed: set[int] = set()
    entered: set[int] = set()
    for source in sound:
        targets = [target for target in routine.edges[source] if target in sound]
        for target in targets if routine.edges[source] else [len(routine.nodes)]:
            crossed |= set(
                range(source + 1, target) if target > source else range(target + 1, source + 1)
            )
            label = routine.statement(min(target, len(routine.nodes) - 1)).label
            if label in routine.nodes[source].action.labels:
                (entered if target > source else repeated).add(target)
    heads = (n for n in sorted(sound) if routine.nodes[n].leads)
    return [n for n in heads if n == 0 or not (n in crossed or n in entered & repeated)]


def _stage(copy: Copy, site: int, numbers: list[int], effects: Effects) -> Stage:
    routine = copy.routine
    actions = [routine.nodes[n].action for n in numbers]
    callees = list(dict.fromkeys(unit for n in numbers for unit in routine.callees[n]))
    kind = "step"
    if _gives_inputs(actions, effects):
        kind = "read"
    elif not (effects.reads or effects.calls or effects.stops or effects.writes - effects.kills):
        kind = "constant"
    return Stage(kind, [site], routine.unit, actions, effects, callees)


def _gives_inputs(actions: list[Action], effects: Effects) -> bool:
    """Whether it does nothing but READ, or OPEN a file for that."""
    actions = [*actions, *(action for unit in effects.calls for action in unit.actions)]
    names = {unit.name for unit in effects.calls}
    plain = all(a.kind in _WITH_READ or (a.call and a.call.name in names) for a in actions)
    return plain and (bool(effects.inputs) or any(action.kind == "file" for action in actions))


def _carried(stage: Stage, site: int, call: Call, caller: Routine) -> Stage:
    effects = call.carried(stage.effects)
    effects.add(call.own)
    effects.add(caller.entry)
    exact = not (effects.reads or effects.writes - effects.kills)
    kind = "step" if stage.kind == "constant" and not exact else stage.kind
    return replace(stage, kind=kind, sites=[site, *stage.sites], effects=effects)


def _can_be_copied(unit: Unit, call: Action) -> bool:
    """Its copy is an external subroutine whose locals are all static."""
    assert call.call is not None
    symbols = unit.symbols.values()
    plain = all(s.name in unit.dummies or s.stop < 2**40 or not s.is_variable for s in symbols)
    needs_interface = any(
        {"optional", "value", "target", "allocatable"} & s.attributes
        or any(upper is None for _, upper in s.bounds)
        for s in symbols
    )
    keywords = any(isinstance(each, Keyword) for each in call.call.arguments or ())
    shares_data = any(stretch.area.kind == "common" for stretch in initialised([unit]))
    special = unit.host or unit.procedures or unit.attributes & {"recursive", "elemental"}
    return plain and not (
        special or needs_interface or keywords or shares_data or unit.faults.found
    )
