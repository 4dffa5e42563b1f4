"""Tells where a program ends well. At any other STOP, the design fails."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from ..dataflow.conditions import condition_code
from ..dataflow.flow import reached
from ..dataflow.regions import Region
from ..dataflow.routine import Routine
from ..parsing.cards import Statement
from ..parsing.expressions import Literal
from .messages import is_bad, is_good, said

_SETTLING = re.compile(r"abs\([^-]+-|\b(?:err|res|dif|del|chang).*(?:tol|eps)")


@dataclass
class End:
    """What lies on the way to one end and to no other."""

    number: int
    conditional: bool  # it is under an IF
    repeats: bool  # it is in a loop
    computes: bool  # by a call
    assigns: bool
    shows: bool  # something that the program has computed
    text: str

    @property
    def is_idle(self) -> bool:
        return not (self.computes or self.shows)


def ends_of(routine: Routine) -> list[int]:
    return [number for number in sorted(routine.live) if not routine.edges[number]]


def good_ends(routine: Routine, named: Collection[Statement]) -> list[int]:
    """A subroutine's RETURNs; else those that the user has `named`; else those that are clear."""
    if routine.unit.kind != "program" and (returns := routine.kinds("return", "end")):
        return returns
    ends = ends_of(routine)
    chosen = [
        n
        for n in ends
        if any(
            each in named for each in (routine.nodes[n].action.statement, *routine.effects[n].stops)
        )
    ]
    if chosen:
        return chosen
    ends = [n for n in ends if status(routine, n) != "error"]
    ends = [n for n in ends if not status(routine, n)] or ends
    found = _described(routine, ends)
    left = [end for end in found if not _is_failure(routine, end, found)]
    left = [end for end in left if end.computes or not _is_unconverged(routine, end, left)]
    if len(ends_of(routine)) == 1:
        left = found
    elif len(left) > 1:
        left = _best(_described(routine, [end.number for end in left]))
    else:  # that the others fail does not make a bare IF (...) STOP good
        left = [e for e in left if not (e.conditional and e.is_idle) or is_good(e.text)]
    return [end.number for end in left]


def status(routine: Routine, end: int) -> str:
    """Gives "error"; or "code" for a number but 0, which a STOP may have when all is well."""
    action = routine.nodes[end].action
    if routine.callees[end] and action.kind == "call":
        coded = (re.search(r"errorstop|stop0*[1-9]", s.code) for s in routine.effects[end].stops)
        return "code" if all(coded) else ""
    name = action.call.name if action.call else ""
    codes = action.call.arguments or () if action.call and name == "exit" else action.uses
    texts = [each.text if isinstance(each, Literal) else None for each in codes]
    if name == "abort" or "errorstop" in action.statement.code or None in texts:
        return "error"
    return "code" if any(text and text.isdigit() and int(text) for text in texts) else ""


def _described(routine: Routine, ends: list[int]) -> list[End]:
    shown, found = showing(routine), []
    for end in ends:
        own = routine.leading_to([end]) - routine.leading_to(set(ends) - {end})
        found.append(
            End(
                end,
                conditional=bool(routine.nodes[end].blocks),
                repeats=routine.nodes[end].repeats,
                computes=any(computes(routine, n) for n in own),
                assigns=any(routine.effects[n].writes for n in own),
                shows=bool(own & shown),
                text=" | ".join(filter(None, (said(routine, n) for n in sorted(own)))),
            )
        )
    return found


def _is_failure(routine: Routine, end: End, ends: list[End]) -> bool:
    if end.computes and not end.conditional and sum(each.computes for each in ends) == 1:
        return is_bad(said(routine, end.number))  # its listing may hold any word
    return is_bad(end.text)


def _is_unconverged(routine: Routine, end: End, ends: list[End]) -> bool:
    """Whether it is reached by never passing a loop's test of convergence, and another is not."""
    for test in routine.kinds("if", "test"):
        code = condition_code(routine.nodes[test].action)
        less = {each.strip(".")[0] in "l<" for each in re.findall(r"\.[lg][te]\.|[<>]", code)}
        if _SETTLING.search(code) and len(less) == 1 and len(ways := routine.edges[test]) == 2:
            passed, failed = (reached([n], routine.edges) for n in ways[:: 1 if any(less) else -1])
            if {test, end.number} <= failed - passed and any(e.number in passed for e in ends):
                return True
    return False


def _best(ends: list[End]) -> list[End]:
    """Several are good if each says so, or computes and prints results of its own, as modes do."""
    plain = [end for end in ends if not end.conditional]
    good = [end for end in ends if is_good(end.text) or (end.computes and end.shows)]
    if not good and len(plain) > 1:
        told = all(end.text for end in plain if end.is_idle)
        busy = [end for end in plain if not end.is_idle]
        good = busy if len(busy) == 1 and (told or busy[0].assigns) else []
    elif not good and plain:
        is_message = plain[0].is_idle and plain[0].text
        good = [] if is_message and not all(end.is_idle for end in ends) else plain
    return good if all(_yields(end, good) for end in ends if end not in good) else []


def _yields(end: End, good: list[End]) -> bool:
    """Whether it is clearly a failure, beside the good ends."""
    if not end.conditional:
        return end.is_idle and bool(end.text or not all(each.conditional for each in good))
    if end.repeats and end.shows:  # perhaps an iteration's results
        return any(each.computes or not each.text for each in good)
    return not end.computes


def computes(routine: Routine, number: int) -> bool:
    """Whether it calls a routine that works something out, and does not only count."""
    effects = routine.effects[number]
    works = effects.reads and effects.writes - effects.needs and not effects.inputs
    return bool(routine.callees[number] and works)


def computed(routine: Routine) -> Region:
    effects = (routine.effects[number] for number in routine.live)
    return Region.union(each.writes for each in effects if not each.inputs)


def showing(routine: Routine) -> set[int]:
    """The nodes that print something that has been computed."""
    results = computed(routine)
    return {
        number
        for number, each in enumerate(routine.effects)
        if number in routine.live
        and (each.shows if each.returns else each.shows | each.reads) & results
    }
