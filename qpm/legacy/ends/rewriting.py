"""Edits the main program's statements, of which the glue is made. The sources stay as they are."""

import re
from dataclasses import replace

from ..dataflow.routine import Routine
from ..parsing.actions import Action, action_of
from ..parsing.cards import Statement, condition_of, restated
from ..parsing.symbols import Unit


def failing(text: str) -> str:
    words = re.sub(r"^FORMAT|['\"()]", " ", text).split()
    return f"ERROR STOP '{' '.join(words)}'"


def divert(routine: Routine, fork: int, way: int, stop: str, where: Statement) -> None:
    """Make one way on from a fork lead to a `stop`, which messages place at `where`."""
    unit, action = routine.unit, routine.nodes[fork].action
    target = routine.nodes[way].action
    at, to = (_position(unit, each.statement) for each in (action, target))
    if action.kind == "again":
        _after_loop(routine, fork, stop, where)
    elif action.kind == "select":
        opening = ["CASE DEFAULT"] * (target.kind == "end if")
        _insert(unit, to + (not opening), where, *opening, stop)
    elif action.kind in ("if", "else if"):
        opening = ["ELSE IF (.TRUE.) THEN"] * (way != fork + 1)
        _insert(unit, to if opening else at + 1, where, *opening, stop)
    elif action.kind == "test" and way == fork + 1:
        test = f"{condition_of(action.statement)} {stop}"
        _splice(unit, at, 1, [_made(test, where, action.statement.label)])
    elif action.kind == "test":
        _unfold(unit, at)
        _insert(unit, at + 2, where, "ELSE", stop)
    elif way == fork + 1 and action.kind != "goto" and routine.edges[fork][0] == way:
        _insert(unit, at + _unfold(unit, at) + 1, where, stop)
    else:
        old, new = labelled(unit, to), next(unit.free_labels())
        redirect(unit, at, old, new)
        _splice(unit, to, 0, [_made(f"GO TO {old}", where, None), _made(stop, where, new)])


def _after_loop(routine: Routine, again: int, stop: str, where: Statement) -> None:
    """For when it has run its course. Its EXITs become jumps over the `stop`."""
    unit, past = routine.unit, again + 2
    label = next(unit.free_labels())
    to = _position(unit, routine.statement(past + 1))
    _splice(unit, to, 0, [_made(stop, where, None), _made("CONTINUE", where, label)])
    for number in (n for n in routine.kinds("exit") if routine.edges[n] == [past]):
        rewrite_held(unit, _position(unit, routine.statement(number)), f"GO TO {label}")


def rewrite(unit: Unit, at: int, *texts: str) -> None:
    """Put these in its place. The first takes over its label."""
    old = unit.actions[at].statement
    _splice(unit, at, 1, [_made(t, old, None if n else old.label) for n, t in enumerate(texts)])


def rewrite_held(unit: Unit, at: int, text: str) -> None:
    """As `rewrite`, but a logical IF keeps its test."""
    action = unit.actions[at]
    rewrite(unit, at, f"{condition_of(action.statement)} {text}" if action.inner else text)


def labelled(unit: Unit, at: int) -> int:
    """Its label, which it is given if it has none."""
    old = unit.actions[at].statement
    if (label := old.label) is None:
        _splice(unit, at, 1, [_made(old.text, old, label := next(unit.free_labels()))])
    return label


def redirect(unit: Unit, at: int, old: int, new: int) -> None:
    """Make a GO TO of any sort, an arithmetic IF or an alternate return lead elsewhere."""
    action = unit.actions[at]
    jump, held = action.inner or action, _held(action)
    labels = ", ".join(str(new if each == old else each) for each in jump.labels)
    if jump.kind == "call":
        digits = r"\s*".join(str(old))
        held = re.sub(rf"([(,]\s*[*&])[\s0]*{digits}\s*(?=[,)])", rf"\g<1>{new}", held)
    elif jump.kind == "switch":
        held = f"GO TO ({labels}){held.partition(')')[2]}"
    elif jump.kind == "goto":
        test = condition_of(restated(held, action.statement)) if jump.uses else "GO TO"
        held = f"{test} {labels}"
    rewrite_held(unit, at, held)


def _held(action: Action) -> str:
    """The text of what a logical IF holds, or of any other statement."""
    return action.statement.text[len(condition_of(action.statement)) if action.inner else 0 :]


def _unfold(unit: Unit, at: int) -> bool:
    """Make a block of it, if it is a logical IF."""
    if (action := unit.actions[at]).inner:
        rewrite(unit, at, f"{condition_of(action.statement)} THEN", _held(action), "END IF")
    return bool(action.inner)


def _position(unit: Unit, statement: Statement) -> int:
    return next(at for at, each in enumerate(unit.actions) if each.statement is statement)


def _insert(unit: Unit, at: int, where: Statement, *texts: str) -> None:
    _splice(unit, at, 0, [_made(text, where, None) for text in texts])


def _made(text: str, where: Statement, label: int | None) -> Statement:
    return replace(restated(text, where), label=label, lines=where.lines)


def _splice(unit: Unit, at: int, dropped: int, new: list[Statement]) -> None:
    start = unit.statements.index(unit.actions[at].statement)
    unit.statements[start : start + dropped] = new
    unit.actions[at : at + dropped] = [action_of(each, each.code) for each in new]
