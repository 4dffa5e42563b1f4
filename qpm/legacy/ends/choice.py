"""Picks the good ends of a program, or none if that would be a guess.

An end is judged by its own statements: those that lead to it and to no other.

1. It fails if its status or its words tell of an error, or if a loop reaches it unconverged.
2. Of the rest, each is good that says so, or that both computes and prints results.
3. If none does, it is the one under no IF; of several, the one that does more than give a message.
4. The choice stands only if every end that it passes over is plainly a side exit.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from ..dataflow.conditions import condition_code
from ..dataflow.flow import reached
from ..dataflow.routine import Routine
from ..parsing.cards import Statement
from .evidence import computes, is_bad, is_good, said, showing, status

_SETTLING = re.compile(r"abs\([^-]+-|\b(?:err|res|dif|del|chang).*(?:tol|eps)")


@dataclass
class _End:
    number: int
    conditional: bool  # it is under an IF
    repeats: bool  # it is in a loop
    computes: bool  # by a call
    assigns: bool
    shows: bool  # something that the program has computed
    text: str

    @property
    def has_results(self) -> bool:
        return self.computes or self.shows

    @property
    def is_finished(self) -> bool:
        return self.has_results or is_good(self.text)


_PREFERENCES: tuple[Callable[[_End], bool], ...] = (
    lambda end: end.has_results or not end.text,
    lambda end: end.has_results and end.assigns,
)


def good_ends(routine: Routine, named: Collection[Statement]) -> list[int]:
    """A subroutine's RETURNs; else those that the user has `named`; else those that are clear."""
    if routine.unit.kind != "program" and routine.returns:
        return routine.returns
    if chosen := [n for n in routine.ends if _is_named(routine, n, named)]:
        return chosen
    sound = [n for n in routine.ends if status(routine, n) != "error"]
    if len(routine.ends) == 1:
        return sound
    left = _unfailed(routine, [n for n in sound if not status(routine, n)] or sound)
    if len(left) == 1:  # that the others fail does not make a bare IF (...) STOP good
        return [end.number for end in left if end.is_finished or not end.conditional]
    return [end.number for end in _chosen(_described(routine, [end.number for end in left]))]


def _is_named(routine: Routine, end: int, named: Collection[Statement]) -> bool:
    return any(each in named for each in (routine.statement(end), *routine.effects[end].stops))


def _described(routine: Routine, ends: list[int]) -> list[_End]:
    shown, found = showing(routine), []
    for end in ends:
        own = routine.leading_to([end]) - routine.leading_to(set(ends) - {end})
        found.append(
            _End(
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


def _unfailed(routine: Routine, numbers: list[int]) -> list[_End]:
    ends = _described(routine, numbers)
    match [end for end in ends if end.computes]:
        case [main] if not main.conditional:  # the program's listing, which may hold any word
            main.text = said(routine, main.number)
    left = [end for end in ends if not is_bad(end.text)]
    return [end for end in left if end.computes or not _is_unconverged(routine, end, left)]


def _is_unconverged(routine: Routine, end: _End, ends: list[_End]) -> bool:
    """Whether it is reached by never passing a loop's test of convergence, and another is not."""
    for test in routine.kinds("if", "test"):
        code = condition_code(routine.nodes[test].action)
        less = {each.strip(".")[0] in "l<" for each in re.findall(r"\.[lg][te]\.|[<>]", code)}
        if _SETTLING.search(code) and len(less) == 1 and len(ways := routine.edges[test]) == 2:
            passed, failed = (reached([n], routine.edges) for n in ways[:: 1 if any(less) else -1])
            if {test, end.number} <= failed - passed and any(e.number in passed for e in ends):
                return True
    return False


def _chosen(ends: list[_End]) -> list[_End]:
    good = [end for end in ends if is_good(end.text) or (end.computes and end.shows)]
    if not good:
        good = [end for end in ends if not end.conditional]
        for is_preferred in _PREFERENCES:
            good = list(filter(is_preferred, good)) or good
        if len(good) != 1:
            return []
    return good if all(_is_side_exit(end, good) for end in ends if end not in good) else []


def _is_side_exit(end: _End, good: list[_End]) -> bool:
    """Whether it is plainly less of an ending than the good ones."""
    if end.conditional and not end.has_results:
        return True
    if not all(each.is_finished for each in good):
        return False
    if end.conditional:  # which prints the cause; but in a loop, perhaps an iteration's results
        return not (end.computes or end.repeats)
    return not end.has_results and bool(end.text or not all(each.conditional for each in good))
