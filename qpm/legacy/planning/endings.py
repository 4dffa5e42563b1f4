"""Tells where a program ends well. At any other STOP, the design fails."""

from collections.abc import Mapping
from dataclasses import replace

from ..dataflow.flow import reached
from ..dataflow.regions import Region
from ..dataflow.routine import Routine
from ..parsing.actions import Action, action_of
from ..parsing.cards import condition_of, restated
from ..parsing.expressions import Literal
from ..parsing.symbols import Unit

_IDLE = ("pass", "write", "file")


def good_ends(routine: Routine) -> list[int]:
    """A subroutine's RETURNs. In a program, the STOP or END that follows the most work.

    Among those, one that is under an IF comes last, unless it leaves a loop. Then a plain STOP
    comes before one with a message, and then that which prints most.
    """
    if routine.unit.kind != "program" and (returns := routine.kinds("return", "end")):
        return returns
    ends = [n for n in sorted(routine.live) if not routine.edges[n] and not _is_alarm(routine, n)]
    ranks = {end: _rank(routine, end) for end in ends}
    return [end for end in ends if ranks[end] == max(ranks.values())]


def _is_alarm(routine: Routine, end: int) -> bool:
    action = routine.nodes[end].action
    codes = (
        action.call.arguments or () if action.call and action.call.name == "exit" else action.uses
    )
    status = any(not (isinstance(c, Literal) and c.text.strip("0") in ("", "''")) for c in codes)
    aborts = action.call is not None and action.call.name == "abort"
    return status or aborts or "errorstop" in action.statement.code


def _rank(routine: Routine, end: int) -> tuple[int, ...]:
    before, node = routine.leading_to([end]), routine.nodes[end]
    work = [n for n in before if routine.nodes[n].action.kind in ("assign", "call", "read")]
    shown = Region.union(routine.effects[n].shows for n in before)
    computing = sum(any(view.written for view in routine.effects[n].views) for n in work)
    plain = not node.action.uses
    return computing, node.leads or node.repeats, plain, sum(1 for _ in shown), node.leads


def fail_early_exits(routine: Routine) -> bool:
    """Whether any jump was made a failure, as IF (IERR .NE. 0) GO TO 999 is.

    It skips several calls and the printing of results, and so is a STOP in all but name.
    """
    nodes, unit = routine.nodes, routine.unit
    jumps = [n for n in routine.kinds("goto") if _is_early_exit(routine, n)]
    for action in (nodes[number].action for number in jumps):
        at = next(n for n, each in enumerate(unit.actions) if action in (each, each.inner))
        test = condition_of(action.statement) if unit.actions[at].inner else ""
        _rewrite(unit, at, f"{test} ERROR STOP 'GO TO {action.labels[0]}'".strip())
    return bool(jumps)


def _is_early_exit(routine: Routine, number: int) -> bool:
    node, effects = routine.nodes[number], routine.effects
    if node.action.uses or node.repeats or not node.blocks:
        return False
    tail = reached(routine.edges[number], routine.edges)
    start = max(n for n in range(number) if routine.nodes[n].leads)
    if any(effects[n].shows for n in tail) or any(
        effects[n].writes for n in (*tail, *range(start, number))
    ):
        return False
    skipped = range(number, min(tail))
    calls = sum(bool(routine.callees[n] and effects[n].writes) for n in skipped)
    return calls > 1 and any(effects[n].shows for n in skipped) and routine.nodes[min(tail)].leads


def one_case(unit: Unit, routines: Mapping[str, Unit]) -> None:
    """Make a program that reads and analyses case after case end after the first."""
    actions = unit.actions
    for last, action in enumerate(actions):
        first = _loop_start(actions, last)
        if first is None or any(a.kind not in (*_IDLE, "stop", "end") for a in actions[last + 1 :]):
            continue
        body = actions[first + (actions[first].kind == "do") : last]
        if _reads_first(body, routines) and any(each.kind in ("call", "assign") for each in body):
            if action.kind == "end do":
                _unloop(unit, first, last)
            _rewrite(unit, last, "STOP")
            return


def _reads_first(actions: list[Action], routines: Mapping[str, Unit]) -> bool:
    first = next((each for each in actions if each.kind not in _IDLE), None)
    if first and first.call and first.call.name in routines:
        return _reads_first(routines[first.call.name].actions, {})
    return first is not None and first.kind == "read"


def _loop_start(actions: list[Action], last: int) -> int | None:
    """Where the loop begins that ends here, if only a jump can leave it."""
    action = actions[last]
    if action.kind == "goto" and not action.uses:
        labels = [each.statement.label for each in actions[:last]]
        return labels.index(action.labels[0]) if action.labels[0] in labels else None
    depth = 0
    for first in range(last, -1, -1) if action.kind == "end do" else ():
        each = actions[first]
        depth += (each.kind == "end do") - (each.kind == "do" and not each.labels)
        if depth == 0:
            return None if each.uses else first
    return None


def _unloop(unit: Unit, first: int, last: int) -> None:
    """An EXIT or a CYCLE gives the case up, so the design fails."""
    name, depth = unit.actions[first].name, 0
    _rewrite(unit, first, "CONTINUE")
    for at, action in list(enumerate(unit.actions))[first + 1 : last]:
        depth += (action.kind == "do" and not action.labels) - (action.kind == "end do")
        jump = action.inner or action
        if jump.kind in ("exit", "cycle") and (jump.name == name if jump.name else not depth):
            test = condition_of(action.statement) if action.inner else ""
            _rewrite(unit, at, f"{test} ERROR STOP 'this case is passed over'".strip())


def _rewrite(unit: Unit, at: int, text: str) -> None:
    old = unit.actions[at].statement
    new = replace(restated(text, old), label=old.label, lines=old.lines)
    unit.statements[unit.statements.index(old)] = new
    unit.actions[at] = action_of(new, new.code)
