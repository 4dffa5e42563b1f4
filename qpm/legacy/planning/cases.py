"""Rewrites a main program so that it runs one case, and STOPs where it gives that up."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from ..dataflow.flow import reached
from ..dataflow.routine import Routine
from ..parsing.actions import Action, action_of
from ..parsing.brackets import split
from ..parsing.cards import Statement, condition_of, restated
from ..parsing.expressions import Literal, Reference
from ..parsing.symbols import Unit
from .endings import computes, showing
from .messages import is_bad, said

_IDLE = ("pass", "write", "file", "stop", "end")


def fail_early_exits(routine: Routine, named: Collection[Statement]) -> list[Statement]:
    """Make a STOP of each way past the results, such as IF (IERR .NE. 0) GO TO 999.

    Gives those that are spared, since they are `named` as good.
    """
    nodes, unit, shown = routine.nodes, routine.unit, showing(routine)
    texts = {n: said(routine, n) for n in routine.kinds("write") if _gives_up(routine, n, shown)}
    for number in (n for n in routine.kinds("goto") if _is_early_exit(routine, n, shown)):
        if not texts.keys() & {number - 1, *reached([number], routine.edges)}:
            texts[number] = f"GO TO {nodes[number].action.labels[0]}"
    exits = {nodes[n].action: t for n, t in texts.items() if nodes[n].action.statement not in named}
    for action, text in exits.items():
        at = next(n for n, each in enumerate(unit.actions) if action in (each, each.inner))
        _fail(unit, at, " ".join(re.sub(r"^FORMAT|['\"()]", " ", text).split()))
    return [nodes[n].action.statement for n in texts if nodes[n].action not in exits]


def _gives_up(routine: Routine, number: int, shown: set[int]) -> bool:
    """Whether it tells of an error, and then joins the other paths only to end."""
    if not is_bad(said(routine, number)):
        return False
    if not _is_idle(routine, tail := reached(routine.edges[number], routine.edges), shown):
        return False
    before = routine.leading_to([number])
    skipped = routine.leading_to(tail) - before - tail
    if any(not routine.nodes[n].repeats for n in (shown & before) - {number}):
        return False  # it has given results, and only leaves more out
    if any(computes(routine, n) for n in before - routine.leading_to(skipped)):
        return False
    jumps = not routine.nodes[number].blocks
    return any(computes(routine, n) or (jumps and n in shown) for n in skipped)


def _is_early_exit(routine: Routine, number: int, shown: set[int]) -> bool:
    """Whether it skips the printing of results, and several calls or all such printing."""
    node, effects = routine.nodes[number], routine.effects
    if node.action.uses or node.repeats or not node.blocks:
        return False
    tail = reached(routine.edges[number], routine.edges)
    start = max(n for n in range(number) if routine.nodes[n].leads)
    if not _is_idle(routine, tail, shown) or any(effects[n].writes for n in range(start, number)):
        return False
    skipped = set(range(number, min(tail))) & routine.leading_to(tail)
    calls = sum(bool(routine.callees[n] and effects[n].writes) for n in skipped)
    enough = calls > bool(shown & routine.leading_to([number]))
    return enough and bool(shown & skipped) and routine.nodes[min(tail)].leads


def _is_idle(routine: Routine, numbers: set[int], shown: set[int]) -> bool:
    return not any(n in shown or routine.effects[n].writes for n in numbers)


def one_case(unit: Unit, routines: Mapping[str, Unit]) -> Statement | None:
    """Make a program that reads and analyses case after case end after the first, and say where."""
    actions = unit.actions
    for last, action in enumerate(actions):
        first = _loop_start(actions, last)
        if first is None or any(each.kind not in _IDLE for each in actions[last + 1 :]):
            continue
        body = actions[first : last + 1]
        if _gathers_data(body, actions[last + 1 :], routines):
            continue
        if _reads(body, routines) and any(each.kind in ("call", "assign") for each in body):
            if actions[first].kind == "do" and action.kind in ("end do", "pass"):
                _unloop(unit, first, last)
            _rewrite(unit, last, "STOP 'END OF CASE'")
            return action.statement
    return None


def _gathers_data(loop: list[Action], after: list[Action], routines: Mapping[str, Unit]) -> bool:
    """Whether its passes belong together, as when they fill a table or are summed up."""
    counters = loop[0].sets if loop[0].kind == "do" else ()
    elements = (each for action in loop if action.kind != "call" for each in action.references())
    if any(counter in (each.arguments or ()) for each in elements for counter in counters):
        return True
    sums_up = not all(isinstance(item, Literal) for each in after for item in each.items)
    return sums_up and bool(counters or loop[-1].inner or not _prints(loop, routines))


def _within(actions: list[Action], routines: Mapping[str, Unit]) -> list[Action]:
    """With those of the routines that they call themselves."""
    names = (each.call.name for each in actions if each.call)
    return [*actions, *(a for name in names if name in routines for a in routines[name].actions)]


def _reads(actions: list[Action], routines: Mapping[str, Unit]) -> bool:
    return any(each.kind == "read" for each in _within(actions, routines))


def _prints(actions: list[Action], routines: Mapping[str, Unit]) -> bool:
    return any(each.kind == "write" and each.items for each in _within(actions, routines))


def _loop_start(actions: list[Action], last: int) -> int | None:
    """Where the loop begins that ends here."""
    action = actions[last]
    if (jump := action.inner or action).kind == "goto" and not jump.uses:
        labels = [each.statement.label for each in actions[:last]]
        return labels.index(jump.labels[0]) if jump.labels[0] in labels else None
    if action.kind not in ("end do", "pass"):
        return None
    depth = 0
    for first in range(last, -1, -1):
        each = actions[first]
        if each.kind == "do" and each.labels == [action.statement.label]:
            return first
        depth += (each.kind == "end do") - (each.kind == "do" and not each.labels)
        if depth == 0 and action.kind == "end do":
            return first if each.sets or not each.uses else None
    return None


def _unloop(unit: Unit, first: int, last: int) -> None:
    """An EXIT or a CYCLE gives the case up, so the design fails."""
    opening, depth = unit.actions[first], 0
    counters = [each.name for each in opening.sets if isinstance(each, Reference)]
    start = split(opening.statement.code.partition("=")[2])[:1]
    _rewrite(unit, first, f"{counters[0]} = {start[0]}" if counters else "CONTINUE")
    for at, action in list(enumerate(unit.actions))[first + 1 : last]:
        depth += (action.kind == "do" and not action.labels) - (action.kind == "end do")
        jump = action.inner or action
        leaves = jump.name == opening.name if jump.name else not depth
        if jump.kind in ("exit", "cycle") and leaves:
            _fail(unit, at, "this case is passed over")


def _fail(unit: Unit, at: int, text: str) -> None:
    action = unit.actions[at]
    test = condition_of(action.statement) if action.inner else ""
    _rewrite(unit, at, f"{test} ERROR STOP '{text}'".strip())


def _rewrite(unit: Unit, at: int, text: str) -> None:
    old = unit.actions[at].statement
    new = replace(restated(text, old), label=old.label, lines=old.lines)
    unit.statements[unit.statements.index(old)] = new
    unit.actions[at] = action_of(new, new.code)
