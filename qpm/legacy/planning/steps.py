"""Walks the stages in order, to find which value each read sees."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from ..dataflow.effects import Effects
from ..dataflow.regions import NOTHING, Region, Stretch, whole
from ..faults import Faults, place
from ..parsing.cards import Statement
from ..parsing.expressions import Reference
from ..parsing.symbols import Area, Symbol, Unit
from ..running.variables import type_name
from .inputs import Beginning
from .library import Caller
from .stages import Stage, Staging
from .values import Value, divide, home_of, obstacle
from .writes import grouped, together, widen, without_counters


@dataclass(eq=False)
class Step:
    """What becomes an analysis."""

    stage: Stage | None  # None if it only gathers an array's parts
    gets: list[Value]
    puts: list[Value]
    guard: "Step | None" = None  # the latest guard before it
    after: "list[Step]" = field(default_factory=list)  # those whose hidden state it may see
    state: list[str] = field(default_factory=list)
    name: str = ""
    verdict: str = ""  # what a guard puts

    @property
    def all_gets(self) -> list[Value]:
        """With those of the steps that are run again before it."""
        return list(dict.fromkeys(value for each in (*self.after, self) for value in each.gets))

    @property
    def may_stop(self) -> bool:
        return bool(self.stage and self.stage.effects.stops and not self.stage.is_doomed)

    @property
    def is_guard(self) -> bool:
        """Whether it only checks, and sets flags if anything."""
        return self.may_stop and all(v.symbol.type[0] in "il" and not v.shape for v in self.puts)


class Wiring:
    """`caller` has made the main program, if it is a library's."""

    def __init__(
        self, staging: Staging, given: Region, caller: Caller | None, faults: Faults
    ) -> None:
        self._staging, self._given, self._faults = staging, given, faults
        self._caller, self._main = caller, staging.units[0]
        self.steps: list[Step] = []
        self.values: list[Value] = []
        self.live: dict[Area, dict[Value, Region]] = {}  # what is left of each, oldest first
        self.latest: dict[tuple[Stretch, str], Value] = {}  # under each title, be it used or not
        self.probes: list[tuple[list[int], list[Value]]] = []  # the runs that show the defaults
        self.zeros: list[Value] = []  # which start at 0, and are no inputs
        self._written = Region.union(stage.effects.writes for stage in staging.stages)
        self._entered: list[tuple[Unit | None, list[Value]]] = []  # with the routine of a library
        self._root: Unit | None = None
        without_counters(staging.stages)
        self._walk(grouped(staging.stages, apart=bool(caller)))
        self._gather()
        used = {value for step in self.steps for value in (*step.gets, *step.puts)}
        self.values = [value for value in self.values if value in used]
        for value in self.values:
            if problem := obstacle(value):
                faults.add(value.symbol.where, problem)

    def _walk(self, groups: list[list[Stage]]) -> None:
        caller = self._caller
        reachable = [together(group).only(self._staging.is_open) for group in groups]
        widen(reachable, caller.ranks if caller else {}, caller.results() if caller else NOTHING)
        for group, effects in zip(groups, reachable, strict=True):
            if group[0].kind != "step":
                effects.reads = effects.needs = NOTHING
                effects.kills = effects.hopes = effects.writes
        self._begin(Beginning(reachable, self._main, self._given))
        for group, effects in zip(groups, reachable, strict=True):
            if caller and (root := self._staging.root_of(group[0])) is not self._root:
                self._root = root
                self._see(caller.order.graph.pred[root])
            getattr(self, f"_{group[0].kind}")(group, effects)
        if caller:
            self._see(caller.roots)

    def _begin(self, beginning: Beginning) -> None:
        if caller := self._caller:
            first = beginning.of_library(caller.ranks, caller.order)
        else:
            self.zeros = beginning.zeros(first := beginning.of_program())
        self._enter(first)
        for value in (each for each in first if each.origin == "undefined"):
            value.default = math.nan
        self.probes.append(([], [value for value in first if value.origin in ("data", "unset")]))

    def _see(self, roots: Collection[Unit]) -> None:
        """A library's routine sees the inputs, and the puts of those that pass it something."""
        self.live = {}
        for root, values in self._entered:
            if root is None or root in roots:
                self._cover(values)

    def is_final(self, value: Value) -> bool:
        return self.live.get(value.symbol.area, {}).get(value) == Region.of(value.stretch)

    def _holding(self, region: Region) -> list[Value]:
        """In the order in which they must be loaded, since a later one may replace a part."""
        return [
            value
            for area in region.runs
            for value, left in self.live.get(area, {}).items()
            if any(region.meets(*stretch) for stretch in left)
        ]

    def _enter(self, values: list[Value]) -> None:
        self.values += values
        self._entered.append((self._root, values))
        self._cover(values)

    def _cover(self, values: list[Value]) -> None:
        covered = Region.of(*(value.stretch for value in values))
        for area in covered.runs:
            older = (
                (value, left - covered if covered.meets(*value.stretch) else left)
                for value, left in self.live.get(area, {}).items()
            )
            self.live[area] = {value: left for value, left in older if left}
        for value in values:
            self.live[value.symbol.area][value] = Region.of(value.stretch)
            self.latest[value.stretch, value.title] = value

    def _divided(self, effects: Effects) -> list[Value]:
        return divide(effects.writes, (view for view in effects.views if view.written), self._main)

    def _constant(self, group: list[Stage], effects: Effects) -> None:
        self._enter(values := self._divided(effects))
        for value in values:
            value.origin = "constant"
            value.where = next(
                s.where for s in group[::-1] if s.effects.writes.meets(*value.stretch)
            )
        self.probes += [(stage.sites, values if stage is group[-1] else []) for stage in group]

    def _read(self, group: list[Stage], effects: Effects) -> None:
        (stage,) = group
        transfers = stage.transfers()
        statuses = {e.name for each in transfers for e in each.sets if isinstance(e, Reference)}
        is_namelist = not any(each.items for each in transfers)
        values, known = self._divided(effects), []
        for value in values:
            earlier = self._holding(Region.of(value.stretch))
            value.origin, value.where = "read", transfers[-1].statement
            value.partial = not (earlier or self._given.meets(*value.stretch))
            value.partial &= not stage.effects.kills.covers(*value.stretch)
            preset = all(each.origin in ("constant", "data") for each in earlier)
            if is_namelist and preset and (earlier or self._given.meets(*value.stretch)):
                known.append(value)
            elif value.symbol.name in statuses:  # such as IOSTAT, which is to say that all is well
                value.origin, value.default = "constant", 0 if value.symbol.type[0] == "i" else ""
        self.probes.append(([], known))
        self._enter(values)

    def _step(self, group: list[Stage], effects: Effects) -> None:
        (stage,) = group
        gets = self._holding(effects.reads | (effects.writes - effects.kills))
        self._check_types(gets, effects)
        step = Step(stage, gets, self._divided(effects))
        # A library's routines have no order, but for that within one of them.
        peers = [
            s
            for s in self.steps
            if s.stage and (not self._caller or s.stage.sites[0] == stage.sites[0])
        ]
        step.guard = next((each for each in reversed(peers) if each.is_guard), None)
        state = (stage.effects.reads & self._written).only(lambda a: not self._staging.is_open(a))
        step.state = [_state_named(area) for area in state.runs]
        if self._caller:
            own = (c for c in self._caller.order.counters if effects.writes.meets(*whole(c)))
            step.state += dict.fromkeys(f"{c.name.upper()} in {home_of(c.area)}" for c in own)
        elif state:
            sources = [each for each in peers if each.stage and each.stage.effects.writes & state]
            step.after = [each for each in peers if any(each in (s, *s.after) for s in sources)]
        self.steps.append(step)
        self._enter(step.puts)

    def _check_types(self, gets: list[Value], effects: Effects) -> None:
        by_area: dict[Area, list[Value]] = {}
        for value in gets:
            by_area.setdefault(value.symbol.area, []).append(value)
        for view, where in effects.views.items():
            for value in () if view.written else by_area.get(view.symbol.area, ()):
                kinds = view.symbol.type, value.symbol.type
                if kinds[0] != kinds[1] and not kinds[0][0] == kinds[1][0] == "S":
                    left = self.live[view.symbol.area][value] & effects.needs
                    if left.meets(
                        view.symbol.area,
                        max(view.start, view.symbol.offset),
                        min(view.stop, view.symbol.stop),
                    ):
                        self._mismatch(view.symbol, value.symbol, where)

    def _mismatch(self, reader: Symbol, writer: Symbol, where: Statement) -> None:
        self._faults.add(
            where,
            f"{reader.title.upper()} is {type_name(reader.type)}, but its storage holds "
            f"{writer.title.upper()}, which is {type_name(writer.type)} at {place(writer.where)}. "
            "Declare them alike.",
        )

    def _gather(self) -> None:
        """An array whose parts come from several places can still be asked for by its name."""
        for array in list(self._arrays()):
            parts = self._holding(Region.of(whole(array)))
            alike = all(part.symbol.type == array.type for part in parts)
            named = any(part.title == array.title and self.is_final(part) for part in parts)
            if alike and not named and any(part.origin == "computed" for part in parts):
                self.values.append(value := Value(array, array.offset, array.stop))
                self.steps.append(Step(None, parts, [value]))

    def _arrays(self) -> Iterator[Symbol]:
        own = [
            each for each in self._main.symbols.values() if each.is_variable and not each.trouble
        ]
        split = [value.symbol for value in self.values if not value.is_whole]
        arrays = {(whole(each), each.title): each for each in (*own, *split) if each.shape}
        return (a for a in arrays.values() if a.area.kind != "local" or a.unit is self._main)


def _state_named(area: Area) -> str:
    return f"{area.name.upper()} in {home_of(area)}" if area.owner else area.name
