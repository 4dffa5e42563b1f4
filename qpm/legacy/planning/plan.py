"""From the sources' units to named steps, or to all the reasons why not."""

import re
from collections.abc import Collection
from typing import Any

from ...model.errors import ModelError
from ..dataflow.regions import NOTHING, whole
from ..dataflow.summaries import Summaries, initialised
from ..ends.cases import ask_once, one_case
from ..faults import Faults, place, places
from ..parsing.actions import Action
from ..parsing.cards import Statement
from ..parsing.constants import constant
from ..parsing.expressions import Literal
from ..parsing.symbols import Area, Symbol, Unit
from ..parsing.units import Library
from .library import Caller, roots_of
from .naming import name_steps, name_values, name_verdict
from .stages import Copy, Stage, Staging
from .steps import Step, Wiring


class Plan:
    """`named` are the ends that the user calls good."""

    def __init__(self, library: Library, named: Collection[Statement] = ()) -> None:
        self.library, self._faults = library, Faults()
        self.summaries = Summaries(library)
        self.caller: Caller | None = None
        self.case_end: Statement | None = None  # of a loop over cases
        self.main = self._main()
        spots = set(map(place, named))  # which stay, if a statement is rewritten
        named = [*named, *(each for each in self.main.statements if place(each) in spots)]
        self.staging = Staging(self.summaries, self.main, named)
        self.units = self._needed()
        self._check()
        self._check_named(named)
        data = initialised(each for each in library.everything() if _outermost(each) in self.units)
        self.ranks: dict[Area, int] = self.caller.ranks if self.caller else {}
        self.wiring = Wiring(self.staging, data, self.caller, self._faults)
        self._faults.raise_any()
        name_steps(self.wiring.steps)
        name_values(self.wiring, self.main, self.caller.order.contested if self.caller else NOTHING)
        self.steps = self.wiring.steps
        self.analyses = [step for step in self.steps if step.puts or step.is_guard]
        self.verdict = name_verdict(self.steps, self.wiring.values)
        used = {value for step in self.analyses for value in step.all_gets}
        given = [v for v in self.wiring.values if v.origin != "computed" and v in used]
        self.inputs = [value for value in given if value.origin != "undefined"]
        self.undefined = [value for value in given if value.origin == "undefined"]
        if not any(step.puts for step in self.steps):
            raise ModelError(
                f"{place(self.main.where)}: The program computes nothing that it keeps in an "
                "argument, a COMMON block or the main program. Keep its results there."
            )

    def shapes(self, step: Step) -> dict[str, list[Any]]:
        """Of its adjustable arrays, in terms of its gets."""
        root = self.caller and step.stage and self.staging.root_of(step.stage)
        extents = self.caller.extents[root] if self.caller and root else {}

        def named(formula: Any) -> Any:
            if isinstance(formula, Symbol):
                found = [value.name for value in step.gets if value.stretch == whole(formula)]
                if not found:
                    cause = "gives an array's size, and is part of an array. Add a main program."
                    self._faults.add(formula.where, f"{formula.title.upper()} {cause}")
                    self._faults.raise_any()
                return found[-1]
            return list(map(named, formula)) if isinstance(formula, list) else formula

        values = (each for each in (*step.gets, *step.puts) if each.symbol.area in extents)
        return {value.name: named(extents[value.symbol.area]) for value in values}

    def _main(self) -> Unit:
        mains = [unit for unit in self.library.units if unit.kind == "program"]
        for other in mains[1:]:
            first = place(mains[0].where)
            self._faults.add(other.where, f"There is also a main program at {first}. Give one.")
        if mains:
            ask_once(mains[0])
            self.case_end = one_case(mains[0], self.library.routines)
            return mains[0]
        if not (roots := roots_of(self.library)):
            raise ModelError(
                "The sources have no main program, and no routine that can be called without one. "
                "Add the file that calls them."
            )
        self.caller = Caller(self.library, roots, self.summaries, self._faults)
        return self.caller.main

    def _needed(self) -> list[Unit]:
        """Those to compile. A module is compiled whole, so all that its routines name must be."""
        units = self.library.units
        needed = {unit for unit in units if unit.kind in ("module", "blockdata")}
        needed |= {*map(_outermost, self.summaries.visited)}
        waiting = list(needed)
        while waiting:
            codes = " ".join(each.text.lower() for each in waiting.pop().statements)
            named = {self.library.routines.get(word) for word in re.findall(r"[\w$]+", codes)}
            waiting += (new := {unit for unit in named if unit} - needed)
            needed |= new
        return [unit for unit in units if unit in needed]

    def _check(self) -> None:
        hosts = [_outermost(unit) for unit in self.summaries.visited]
        data = [unit for unit in self.library.units if unit.kind == "blockdata"]
        for unit in (*self.summaries.visited, *hosts, *data):
            self._faults.found |= unit.faults.found
        for copy in self.staging.copy.everything():
            self._check_ends(copy)
        units = self.summaries.visited
        reads = {a.statement: (u, a) for u in units for a in u.all_actions() if a.kind == "read"}
        for stage in self.staging.stages:
            for statement in stage.effects.inputs:
                if cause := self._against(*reads[statement], stage):
                    self._faults.add(statement, cause)
        self._faults.raise_any()

    def _check_ends(self, copy: Copy) -> None:
        routine = copy.routine
        ends = {end: routine.statement(end) for end in copy.ends}
        if not ends:
            cause = "This program never ends: every path loops. Give it a STOP."
            self._faults.add(routine.unit.where, cause)
        elif not copy.is_clear:
            self._faults.add(
                ends[copy.ends[0]],
                f"It is not clear where the program ends well, of {places(ends.values())}. Name "
                "each good end with --end FILE:LINE. At the others, a design will fail.",
            )
        for end in ends.keys() - copy.drivers.keys() if copy.is_clear else ():
            effects = routine.effects[end]
            if len(effects.stops) > 1 or effects.writes.only(self.staging.is_open):
                cause = "This call computes or checks, and never returns."
                self._faults.add(ends[end], f"{cause} Make its last STOP a RETURN.")

    def _check_named(self, named: Collection[Statement]) -> None:
        copies = list(self.staging.copy.everything())
        ends = [c.routine.statement(n) for c in copies for n in c.ends]
        taken = set(map(place, (*ends, *self.staging.good_ends(), *self.staging.spared)))
        main = copies[0].routine
        others = places(main.statement(n) for n in main.ends)
        for end in named:
            if self.caller:
                self._faults.add(end, "With no main program, every STOP fails. Leave out --end.")
            elif place(end) not in taken:
                self._faults.add(
                    end,
                    "--end names this, but it is no end of the main program or of a routine that "
                    f"never returns. The main program ends at {others}.",
                )
        self._faults.raise_any()

    def _against(self, unit: Unit, read: Action, stage: Stage) -> str:
        """Why a READ cannot stand for inputs, if so."""
        actions = [action for each in self.summaries.visited for action in each.all_actions()]
        number = constant(read.device, unit)
        standard = read.device == Literal("*") or number == 5
        opens = any(each.kind == "file" and "open" in each.statement.code for each in actions)
        scratch = any(each.kind == "write" and each.device == read.device for each in actions)
        computes = self.caller or any(each.kind == "assign" for each in unit.all_actions())
        is_table = (opens or number is not None) and computes and unit is not self.main
        if not standard and (scratch or is_table):
            return (
                "This reads a file, which qpm cannot watch. Pass the data in an argument or a "
                "COMMON block, or run the whole program with qpm.external."
            )
        if stage.kind != "read":
            return (
                "This READ is mixed with a calculation, in a loop, under an IF or in a routine "
                "that must stay whole. Move it to where every run passes once."
            )
        return ""


def _outermost(unit: Unit) -> Unit:
    return _outermost(unit.host) if unit.host else unit
