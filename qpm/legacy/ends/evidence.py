"""What a statement tells of how a program ends: its status, its words and its results."""

import re
from collections.abc import Iterator

from ..dataflow.effects import Effects
from ..dataflow.regions import Region
from ..dataflow.routine import Routine
from ..parsing.actions import Action
from ..parsing.expressions import Literal
from ..parsing.symbols import Unit

_HARMLESS = re.compile(
    r"\b(?:no|without|max\w*\.?|rel\w*\.?|abs\w*\.?|rms|mean|percent) errors?\b"
    r"|\berror *(?:=|estimate|bound|norm\b)",
    re.I,
)
_BAD = re.compile(
    r"\b(?:errors?|fatal|fail(?:s|ed|ure(?! load))?|abort\w*|abnormal\w*|invalid|illegal|bad|wrong"
    r"|diverg\w*|singular|cannot|unable|impossible|infeasible|exceed\w*|too|out of|must|not"
    r"|overstress\w*|(?:no|non|un)[ -]?conv\w*|no (?:solution|root))\b|n'+t\b",
    re.I,
)
_GOOD = re.compile(
    r"\b(?:normal(?:ly| (?:end|term|exit|stop|compl)\w*)|success\w*|completed?|done|finished"
    r"|converged|end of (?:job|run|case|program))\b",
    re.I,
)
_BAD_NAME = re.compile(r"^err|error|fail|fatal|abort|abend")


def is_bad(text: str) -> bool:
    return bool(_BAD.search(_HARMLESS.sub("", text)))


def is_good(text: str) -> bool:
    return bool(_GOOD.search(text)) and not is_bad(text)


def said(routine: Routine, number: int) -> str:
    """The text of a STOP or a WRITE, or of a call that only gives a message."""
    action, effects = routine.nodes[number].action, routine.effects[number]
    if action.kind in ("stop", "write"):
        return _text(action, routine.unit)
    if not action.call or effects.writes - effects.needs:
        return ""
    inner = [_text(a, unit) for unit in effects.calls for a in _messages(unit, effects)]
    texts = [_text(action, routine.unit), "error" if _BAD_NAME.search(action.call.name) else ""]
    inner = list(filter(None, inner))
    return " ".join(filter(None, [*texts, *(inner if len(inner) == 1 else ())]))


def _messages(unit: Unit, effects: Effects) -> Iterator[Action]:
    return (a for a in unit.all_actions() if a.kind == "write" or a.statement in effects.stops)


def _text(action: Action, unit: Unit) -> str:
    labels = {each.text for each in action.uses if isinstance(each, Literal)}
    formats = [s.text for s in unit.statements if str(s.label) in labels and s.code[:6] == "format"]
    worded = [re.sub(r"\d+[Hh]", " ", each) for each in formats if re.search(r"\d[Hh]|['\"]", each)]
    quoted = re.findall(r"""'(?:[^']|'')*'|"[^"]*\"""", action.statement.text)
    plain = [each for each in quoted if each[1] != "(" or re.search("['\"]", each[1:-1])]
    return " ".join([*plain, *worded])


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
