"""The choice among several analyses that put one variable."""

from collections import defaultdict
from collections.abc import Callable
from itertools import chain

from .errors import Fault, ModelError, error_of
from .network import Node, Variable
from .text import listed, shown
from .validity import Frame

_REMEMBERED_CHOICES = 64


def choose(variable: Variable, frames: list[Frame]) -> Node:
    """Settle which producer a computed variable comes from."""
    candidates, level = variable.candidates(), 0
    if len(candidates) > 1:
        _find_hinges(variable)
        candidates = _best(variable, len(frames))
        if len(candidates) > 1:
            raise _tie(variable, candidates)
        pushes = sorted({hinge.since for hinge in variable.hinges if hinge.since}, reverse=True)
        level = next((push for push in pushes if _best(variable, push - 1) != candidates), 0)
    if level:
        frames[level - 1].save(variable)
    variable.choice_level = level
    variable.source = candidates[0]
    return candidates[0]


def _tie(variable: Variable, rivals: tuple[Node, ...]) -> ModelError:
    first = rivals[0].analysis.name
    fact = (
        f'"{shown(variable.name)}" has {len(rivals)} producers of the same priority that can run: '
        f"{listed(str(node.analysis) for node in rivals)}."
    )
    remedy = f'Choose one with use("{first}"), or give one a higher priority.'
    return error_of(Fault("tie", variable.name, fact, remedy, first))


def runnable(variable: Variable, has_value: Callable[[Variable], bool]) -> list[Node]:
    """The producers whose declared inputs can be had without `variable` itself."""
    region = [variable, *upstream(variable)]
    loops = {node for each in region for node in each.candidates() if node.needs}
    barred: set[Node] = set()
    while loops:  # each loop is taken to close, until it is shown to lack an input
        had = _obtainable(region, None, has_value, barred)
        lacking = {
            node
            for node in loops
            for unknown, sought in node.needs
            if not (
                has_value(unknown) or has_value(sought) or had.intersection(sought.candidates())
            )
        }
        barred |= lacking
        loops = loops - lacking if lacking else set()
    able = _obtainable([variable], variable, has_value, barred)
    return [node for node in variable.candidates() if node in able]


def _obtainable(
    roots: list[Variable],
    variable: Variable | None,
    has_value: Callable[[Variable], bool],
    barred: set[Node],
) -> set[Node]:
    """The analyses at and above `roots` that can run without `variable` and those `barred`."""
    unmet: dict[Node, set[Variable]] = {}
    waiting: defaultdict[Variable, list[Node]] = defaultdict(list)
    wanted = list(roots)
    for other in wanted:
        for node in other.candidates():
            if node not in unmet and node not in barred:
                unmet[node] = {v for v in node.required() if v is variable or not has_value(v)}
                for need in unmet[node]:
                    if need not in waiting:
                        wanted.append(need)
                    waiting[need].append(node)
    ready = [node for node, needs in unmet.items() if not needs]
    for node in ready:
        for output in node.puts:
            if output is not variable and node in output.candidates():
                for reader in waiting.pop(output, ()):
                    unmet[reader].discard(output)
                    if not unmet[reader]:
                        ready.append(reader)
    return set(ready)


def upstream(variable: Variable, *, through_loops: bool = True) -> dict[Variable, None]:
    """Every variable that any producer might need for `variable`."""
    found: dict[Variable, None] = {}
    work = [variable]
    for other in work:
        for node in other.candidates():
            needs = chain(node.required(), *(node.needs if through_loops else ()))
            fresh = dict.fromkeys(need for need in needs if need not in found)
            found.update(fresh)
            work.extend(fresh)
    return found


def _find_hinges(variable: Variable) -> None:
    if variable.choices is None:
        variable.hinges = tuple(upstream(variable))
        for hinge in variable.hinges:
            hinge.choosers = hinge.choosers or []
            hinge.choosers.append(variable)
    if variable.choices is None or len(variable.choices) > _REMEMBERED_CHOICES:
        variable.choices = {}


def _best(variable: Variable, level: int) -> tuple[Node, ...]:
    """The winner, or those that tie, with the pushes up to `level` in force."""

    def has_value(other: Variable) -> bool:
        return other.given and other.since <= level

    assert variable.choices is not None
    state = bytes(map(has_value, variable.hinges))
    if state not in variable.choices:
        able = runnable(variable, has_value)
        # If none can run, the one whose missing inputs are to be reported.
        pool = able or runnable(variable, lambda v: has_value(v) or not v.producers)
        ranked = sorted(pool or variable.producers, key=_rank)
        top = [node for node in ranked if node.analysis.priority == ranked[0].analysis.priority]
        variable.choices[state] = tuple(top if able else top[:1])
    return variable.choices[state]


def _rank(node: Node) -> tuple[float, str]:
    return -node.analysis.priority, node.analysis.name
