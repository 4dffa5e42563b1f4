"""Describes a plan for the run-time side, and asks the compiled program for its own values."""

from pathlib import Path
from typing import Any

from ..dataflow.regions import NOTHING, Region
from ..faults import Faults
from ..parsing.files import Files
from ..planning.plan import Plan
from ..planning.steps import Step
from ..planning.values import Value
from ..running.building import Manifest, build
from ..running.compiler import CompilerError
from ..running.manifest import FORMAT
from ..running.process import Ended, Order, Process
from ..running.variables import Variable
from .glue import Glue


def describe(plan: Plan, files: Files) -> Manifest:
    glue = Glue(plan)
    omitted = [unit for unit in plan.library.units if unit is plan.main or unit not in plan.units]
    sources = [
        {
            "file": source.name,
            "form": source.form,
            "omit": [
                [unit.statements[0].lines[0], unit.statements[-1].lines[1]]
                for unit in omitted
                if unit.source == source.name
            ],
        }
        for source in files.sources
    ]
    return {
        "format": FORMAT,
        "sources": sources,
        "includes": files.includes,
        "flags": _flags(plan),
        "variables": {value.name: _variable(value, plan, glue) for value in plan.wiring.values},
        "steps": {step.name: _step(step, plan) for step in plan.steps},
        "glue": glue.lines,
    }


def _flags(plan: Plan) -> list[str]:
    """Locals are static and start at zero, as old programs expect, unless some are allocated."""
    symbols = (each for unit in plan.summaries.visited for each in unit.symbols.values())
    modern = any("allocatable" in symbol.attributes for symbol in symbols)
    speed = ["-O0"] if plan.summaries.aliased else ["-O1", "-fno-aggressive-loop-optimizations"]
    return [*speed, "-finit-local-zero", *([] if modern else ["-fno-automatic"])]


def _variable(value: Value, plan: Plan, glue: Glue) -> dict[str, Any]:
    area = value.symbol.area
    shape = [None] * plan.ranks[area] if area in plan.ranks else list(value.shape)
    found = {"area": glue.areas[area], "offset": value.start, "type": value.symbol.type}
    return found | {"shape": shape} | ({"partial": True} if value.partial and shape else {})


def _step(step: Step, plan: Plan) -> dict[str, Any]:
    found = {
        "sites": step.stage.sites if step.stage else [],
        "gets": [value.name for value in step.gets],
        "puts": [value.name for value in step.puts],
        "after": [each.name for each in step.after],
    }
    rare = {"shapes": plan.shapes(step), "lasting": bool(plan.caller and step.state)}
    rare |= {"guard": step.is_guard, "keeps": _kept(step) if rare["lasting"] else []}
    return found | {key: each for key, each in rare.items() if each}


def _kept(step: Step) -> list[str]:
    """The puts that stay from one call to the next, unless they have come from another step."""
    kept = step.stage.effects.keeps - step.stage.effects.kills if step.stage else NOTHING
    kept -= Region.of(*(each.stretch for each in step.gets if each.origin == "computed"))
    return [value.name for value in step.puts if kept.meets(*value.stretch)]


def try_out(plan: Plan, manifest: Manifest, files: Files, scratch: Path) -> Path:
    """Build it, and fill in the inputs' defaults from DATA and from constant assignments."""
    faults = Faults()
    try:
        built = build(manifest, files.texts, scratch)
    except CompilerError as error:
        faults.found = {(file, line, f"gfortran says: {text}") for file, line, text in error.faults}
        faults.raise_any()
        raise
    inputs = set(plan.inputs)
    with Process(built) as process:
        for sites, values in plan.wiring.probes:
            try:
                _probe(process, sites, [value for value in values if value in inputs], manifest)
            except Ended as ended:
                faults.add(
                    plan.main.where, f"{ended.account(plan.main.name, files.texts)}. Mend it."
                )
                faults.raise_any()
    return built


def _probe(process: Process, sites: list[int], values: list[Value], manifest: Manifest) -> None:
    variables = {
        value: Variable(value.name, **manifest["variables"][value.name]) for value in values
    }
    peeked = {value: each for value, each in variables.items() if value.origin != "unset"}
    saved = process.run([Order(sites, [], [each.span(each.shape) for each in peeked.values()])])
    for (value, variable), data in zip(peeked.items(), saved, strict=True):
        value.default = variable.value(data, variable.shape)
    for value in variables.keys() - peeked.keys():
        value.default = variables[value].value(bytes(value.symbol.width), ())
