"""Tells what was converted, and each convention that decides a value or a failure."""

from collections.abc import Iterable, Iterator

from ...model.text import counted, listed
from ..faults import place, places
from ..planning.plan import Plan
from ..planning.values import Value, home_of
from .folder import STUDY, Folder

_MOST = 40


def summary(plan: Plan, folder: Folder) -> Iterator[str]:
    names = [step.name for step in plan.analyses] + ([plan.verdict] if plan.verdict else [])
    plural = "i" if len(names) == 1 else "e"
    yield f"Wrote {folder.path / folder.module}, with {len(names)} analys{plural}s:"
    yield f"  {listed(names, _MOST)}"
    yield from _ends(plan)
    for step in (step for step in plan.analyses if step.state):
        yield f"{step.name} is not cached, for its hidden state: {listed(step.state)}."
    yield from _left_out(plan)
    yield from _library(plan)
    zeros = [each.name for each in plan.inputs if each.origin == "unset" and not _is_blank(each)]
    zeros += (each.symbol.title.upper() for each in plan.wiring.zeros)
    zeros += (f"the function {unit.name.upper()}" for unit in plan.summaries.valueless)
    yield from _line("These start at 0, which shows wherever nothing sets them first", zeros)
    yield from _line(
        "A result that is left unset is NaN. If the program counts on a 0, set its input to 0",
        (value.name for value in plan.undefined),
    )
    blank = [value.name for value in plan.inputs if _is_blank(value)]
    lacking = f" The program has no value for {listed(blank, _MOST)}." if blank else ""
    yield f"{folder.path / STUDY} lists {counted(len(plan.inputs), 'input')}.{lacking}"


def _is_blank(value: Value) -> bool:
    return value.default is None


def _line(heading: str, names: Iterable[str]) -> Iterator[str]:
    if names := list(dict.fromkeys(names)):
        yield f"{heading}: {listed(names, 200)}."


def _ends(plan: Plan) -> Iterator[str]:
    if plan.case_end:
        yield f"The model is one case of the loop over READs that ends at {place(plan.case_end)}."
    if not plan.caller:
        yield f"The program ends well at {places(plan.staging.good_ends())}."
    stops = [stop for step in plan.analyses if step.stage for stop in step.stage.effects.stops]
    if not stops:
        yield "No STOP can fail a design."
        return
    remedy = "" if plan.caller else " If that is wrong, name the good ends with --end FILE:LINE."
    yield f"A design fails at {places(stops)}.{remedy}"
    if plan.verdict:
        yield f'With viable = "{plan.verdict}" in the study, a run looks for those in every design.'
    for step in (s for s in plan.analyses if s.stage and s.stage.is_doomed):
        yield f"{step.name} always fails, since it never returns. Make its last STOP a RETURN."


def _left_out(plan: Plan) -> Iterator[str]:
    routines = (unit for unit in plan.library.units if unit.kind in ("subroutine", "function"))
    idle = (unit.name.upper() for unit in routines if unit not in plan.summaries.visited)
    yield from _line("Left out, since nothing calls them", idle)
    if plan.caller:
        stages = [step.stage for step in plan.analyses if step.stage]
        stages += (s for s in plan.staging.stages if s.kind != "step" and s.effects.writes)
        busy = {plan.staging.root_of(stage) for stage in stages}
        idle = (root.name.upper() for root in plan.caller.roots if root not in busy)
        yield from _line("Left out, since they compute nothing", idle)


def _library(plan: Plan) -> Iterator[str]:
    if not plan.caller:
        return
    links = (f"{each.title} in {home_of(each.area)}" for each in plan.caller.links.values())
    yield from _line("Arguments are taken for the shared variables of their names", links)
    for state in dict.fromkeys(each for step in plan.analyses for each in step.state):
        if len(sharers := [step.name for step in plan.analyses if state in step.state]) > 1:
            yield f"{listed(sharers)} share {state}: each finds what the last of them to run left."
    for step in plan.analyses:
        shapes = plan.shapes(step)
        for old, new in ((g, p) for g in step.gets for p in step.puts if g.stretch == p.stretch):
            if None in shapes.get(new.name, ()):
                yield f"{new.name} is as long as {old.name}, which must hold all that is written."
            readers = [each.name for each in plan.analyses if new in each.gets]
            if readers and old.origin in ("needed", "data"):
                yield f"{step.name} updates {old.name} to {new.name}, for {listed(readers)}."
