"""Rewrites a main program that goes back to its READs, so that it runs one case."""

from collections.abc import Mapping

from ..parsing.actions import Action
from ..parsing.brackets import split
from ..parsing.cards import Statement
from ..parsing.expressions import Literal, Reference
from ..parsing.symbols import Unit
from .rewriting import failing, labelled, redirect, rewrite, rewrite_held

_IDLE = ("pass", "write", "file", "stop", "end")
_TESTS = ("test", "if")
_ASKING = ("read", "write", "pass", "goto", "else", "end if", *_TESTS)


def ask_once(unit: Unit) -> None:
    """Where a program would refuse an answer and READ it again, the design fails."""
    for last, action in enumerate(unit.actions):
        if (action.inner or action).kind != "goto":
            continue
        first = _loop_start(unit.actions, last)
        loop = [] if first is None else unit.actions[first : last + 1]
        kinds = {part.kind for each in loop for part in (each, each.inner) if part}
        if "read" in kinds and kinds.intersection(_TESTS) and kinds.issubset(_ASKING):
            rewrite_held(unit, last, failing("the program asks for this input again"))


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
            rewrite(unit, last, "STOP 'END OF CASE'")
            _end_at(unit, first, last)
            return action.statement
    return None


def _end_at(unit: Unit, first: int, last: int) -> None:
    """Any other jump to the next case goes to the end of this one."""
    start = unit.actions[first].statement.label
    for at, action in list(enumerate(unit.actions))[first:last]:
        jump = action.inner or action
        if start is not None and start in jump.labels and jump.kind in ("goto", "switch", "call"):
            redirect(unit, at, start, labelled(unit, last))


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
    rewrite(unit, first, f"{counters[0]} = {start[0]}" if counters else "CONTINUE")
    for at, action in list(enumerate(unit.actions))[first + 1 : last]:
        depth += (action.kind == "do" and not action.labels) - (action.kind == "end do")
        jump = action.inner or action
        leaves = jump.name == opening.name if jump.name else not depth
        if jump.kind in ("exit", "cycle") and leaves:
            rewrite_held(unit, at, failing("this case is passed over"))
