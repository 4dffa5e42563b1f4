"""From the sources' units to named steps, or to all the reasons why not."""

import re
from typing import Any

from ...model.errors import ModelError
from ..dataflow.regions import NOTHING
from ..dataflow.summaries import Summaries, initialised
from ..faults import Faults, place
from ..parsing.actions import Action
from ..parsing.constants import constant
from ..parsing.expressions import Literal
from ..parsing.symbols import Symbol, Unit
from ..parsing.units import Library
from .endings import one_case
from .library import Caller, roots_of
from .naming import name_steps, name_values
from .stages import Copy, Stage, Staging
from .steps import Step, Wiring
from .values import whole


class Plan:
    def __init__(self, library: Library) -> None:
        self.library, self._faults = library, Faults()
        self.summaries = Summaries(library)
        self.caller: Caller | None = None
        self.main = self._main()
        self.staging = Staging(self.summaries, self.main)
        self.units = self._needed()
        self._check()
        given = initialised(each for each in library.everything() if _outermost(each) in self.units)
        self.ranks = self.caller.ranks if self.caller else {}
        self.wiring = Wiring(self.staging, given, self.ranks if self.caller else None, self._faults)
        self._faults.raise_any()
        name_steps(self.wiring.steps)
        name_values(self.wiring, self.main, self.caller.contested if self.caller else NOTHING)
        self.steps = self.wiring.steps
        self.analyses = [step for step in self.steps if step.puts or step.is_guard]
        self.inputs = [value for value in self.wiring.values if value.origin != "computed"]
        if not any(step.puts for step in self.steps):
            raise ModelError(
                f"{place(self.main.where)}: The program computes nothing that it keeps in an "
                "argument, a COMMON block or the main program. Keep its results there."
            )

    def root_of(self, stage: Stage) -> Unit | None:
        """The routine of a library that a stage belongs to."""
        copy = self.staging.copy
        first = next(node for node, site in copy.sites.items() if site == stage.sites[0])
        return copy.routine.callees[first][0] if self.caller else None

    def shapes(self, step: Step) -> dict[str, list[Any]]:
        """Of its adjustable arrays, in terms of its gets."""
        root = step.stage and self.root_of(step.stage)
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
            one_case(mains[0], self.library.routines)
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
        if not copy.ends:
            cause = "This program never ends well: every path loops or fails. Give it a plain STOP."
            self._faults.add(routine.unit.where, cause)
        for end in set(copy.ends) - copy.drivers.keys():
            views = routine.effects[end].views
            if any(v.written and self.staging.is_open(v.symbol.area) for v in views):
                cause = "This call computes results and never returns. Make its last STOP a RETURN."
                self._faults.add(routine.nodes[end].action.statement, cause)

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
