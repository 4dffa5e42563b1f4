"""What follows when an analysis that is waiting on a get is itself needed for the answer."""

from typing import TYPE_CHECKING

from .cycles import loop_remedy
from .errors import CycleError
from .graph import route
from .outcomes import Failure
from .text import shown
from .traces import Answer, Push, Question, open_trials
from .values import Key, key_of

if TYPE_CHECKING:
    from .discovery import Visit


def check_cycle(visit: "Visit") -> None:
    """An analysis may come round to itself only with other values pushed."""
    visits = visit.engine.visits
    for place, earlier in enumerate(visits):
        if earlier.node is visit.node and _pushed(earlier) == _pushed(visit):
            raise _cycle_error(visits[place:])


def as_member(visit: "Visit", question: Question, answer: Answer) -> Answer:
    """The answer that an analysis had in the last pass of a loop that it is part of.

    A pass holds the unknowns, whatever the analyses in it push. So if this get has solved such a
    loop anew, under the analysis's own push, it is made again with the unknowns held.
    """
    depth = len(question.pushes)
    own = (fact for fact in answer.facts if fact.of_source and fact.expected == visit.node.serial)
    name = next((name for fact in own for name in open_trials(fact.pushes[depth:])), None)
    if name is None:
        return answer
    parts = [answer, visit.answer(Question((), visit.engine.network.solutions[name]))]
    if not isinstance(parts[1].held, Failure):
        holding = Push({name: parts[1].held})
        parts.append(visit.answer(Question((holding, *question.pushes), question.name)))
    facts = dict.fromkeys(fact for part in parts for fact in part.facts)
    return Answer(parts[-1].held, tuple(facts), max(part.level for part in parts))


def _pushed(visit: "Visit") -> dict[str, Key]:
    if visit.pushed is None:
        frames = visit.validity.frames[: visit.base]
        visit.pushed = {name: key_of(f.values[name]) for f in frames for name in f.values}
    return visit.pushed


def _cycle_error(visits: list["Visit"]) -> CycleError:
    visits = [visit for visit in visits if not visit.node.own] or visits
    first = visits[0]
    steps = [str(first.node.analysis)]
    for visit, inner in reversed(list(zip(visits, [*visits[1:], first], strict=True))):
        steps += [*route(visit.engine.network, inner.node, visit.asking), str(visit.node.analysis)]
    return CycleError(
        f"{first.node.analysis} needs its own result: {' -> '.join(steps)}. "
        f"{loop_remedy([shown(first.asking)])} Or pin or push one of these variables."
    )
