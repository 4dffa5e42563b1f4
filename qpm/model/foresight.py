"""What a request would do, found without running an analysis. Each is called in a dry request."""

from collections.abc import Iterable

from .cycles import cycle_error
from .discovery import Visit
from .engine import Engine
from .errors import CycleError, MissingInputError, ModelError
from .network import Node, Variable
from .outcomes import Failed, Failure, WouldRun
from .planning import is_absent, survey
from .text import HIDDEN, shown
from .traces import Push
from .values import Box, unique_key


def is_valid(engine: Engine, variable: Variable) -> bool:
    try:
        engine.fetch([variable])
    except (WouldRun, Failed, MissingInputError, CycleError, ModelError):
        return False
    return True


def path(engine: Engine, variable: Variable) -> list[str]:
    names: dict[str, None] = {}
    _extend_path(engine, variable, names, set())
    return [name for name in names if not name.startswith(HIDDEN)]


def missing(engine: Engine, variables: list[Variable]) -> list[str]:
    found = survey(engine.validity, variables)
    names = {shown(variable.name) for variable in found.missing}
    names.update(
        shown(cycle[0].name) for cycle in found.cycles
    )  # any one member would do as an input
    for variable in found.computed:
        stopped = _try(engine, variable)
        answer = stopped.last_answer if stopped else None
        if isinstance(answer, Failure) and isinstance(answer.data, MissingInputError):
            names.update(answer.data.names)
    return sorted(names)


def _try(engine: Engine, variable: Variable) -> WouldRun | None:
    """Settle a variable from what is remembered, if all that its analysis gets is valid."""
    node = variable.source
    assert node is not None
    if any(v.key is None for v in node.gets) or any(map(is_absent, node.required())):
        return WouldRun()
    try:
        engine.settle(variable)
    except WouldRun as stopped:
        return stopped
    except Failed as failed:  # a loop's solver does run, on what is remembered
        return WouldRun(failed.failure)
    return None


def _extend_path(
    engine: Engine, target: Variable, names: dict[str, None], seen: set[tuple[Node, frozenset[str]]]
) -> None:
    found = survey(engine.validity, [target], into_loops=False)
    if found.cycles:
        raise cycle_error(found.cycles[0])
    pushed = frozenset(name for frame in engine.validity.frames for name in frame.values)
    for variable in found.computed:
        node = variable.source
        if node is None or _try(engine, variable) is None:
            continue
        if (node.discovered or node.needs) and (node, pushed) not in seen:
            seen.add((node, pushed))
            visit = Visit(engine, node, None)
            with visit.entered():
                for name, around in _further_gets(node):
                    visit.align(_unknown_values(around))  # it may push other values next time
                    _extend_path(engine, engine.network.variable(name), names, seen)
        names[node.analysis.name] = None


def _further_gets(node: Node) -> list[tuple[str, frozenset[str]]]:
    """What an analysis is known to get through `db`, with the names that it pushes around each."""
    if node.needs:
        unknowns = frozenset(unknown.name for unknown, _ in node.needs if not unknown.given)
        return [(sought.name, unknowns) for sought in node.sought()]
    questions = [*(node.record[2] or ()), *(node.attempt[2] or ())]
    return list(dict.fromkeys((question.name, question.pushed()) for question in questions))


def _unknown_values(names: Iterable[str]) -> tuple[Push]:
    """A push of values that equal no others."""
    return (Push({name: Box(unique_key(), None) for name in names}),)
