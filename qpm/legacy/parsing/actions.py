"""Reads executable statements, for what they use and set and where they lead."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ..faults import Refusal
from .brackets import NAME, assignment, group, keyword, split
from .cards import Statement
from .expressions import Expression, Literal, Reference, parse, parse_list, references

Expressions = tuple[Expression, ...]

_OTHERS = {
    "entry": "ENTRY is not converted. Make each entry a subroutine, sharing a COMMON block.",
    "assign": "ASSIGN is not converted. Use a computed GO TO.",
    "goto": "An assigned GO TO is not converted. Use a computed GO TO.",
    "pause": "PAUSE waits for an operator. Remove it, or make it a STOP.",
    "inquire": "INQUIRE depends on files that qpm cannot watch. Pass the answer as an argument.",
}
_PLAIN = {"continue": "pass", "endif": "end if", "endselect": "end if", "enddo": "end do"}
_SET_BY_IO = ("iostat", "iomsg", "size", "newunit", "stat", "errmsg")


@dataclass(eq=False)
class Action:
    statement: Statement
    kind: str
    uses: Expressions = ()
    sets: Expressions = ()
    alters: Expressions = ()  # perhaps set
    items: Expressions = ()  # those that a READ or a WRITE transfers
    device: Expression | None = None  # the unit of a READ or a WRITE
    call: Reference | None = None
    labels: list[int] = field(default_factory=list)  # where it may jump; of a DO, where it ends
    name: str = ""  # of the construct that it opens or leaves
    inner: "Action | None" = None  # of a logical IF

    def references(self) -> Iterator[Reference]:
        for part in (*self.uses, *self.sets, *self.alters, *self.items, self.device, self.call):
            yield from references(part)


def action_of(statement: Statement, code: str) -> Action:
    if sides := assignment(code):
        if sides[1].startswith(">"):
            raise Refusal("A POINTER may stand for any storage. Use an array.")
        return Action(statement, "assign", (parse(sides[1]),), (parse(sides[0]),))
    if named := re.match(f"({NAME}):(?!:)", code):
        return replace(action_of(statement, code[named.end() :]), name=named[1])
    for reader in (_block, _loop, _jump, _call, _transfer, _array):
        if action := reader(statement, code):
            return action
    for word, message in _OTHERS.items():
        if code.startswith(word):
            raise Refusal(message)
    raise Refusal(f'"{statement.text[:50]}" is not converted. Write it as Fortran 77 would.')


def _block(statement: Statement, code: str) -> Action | None:
    for word, kind in _PLAIN.items():
        if code.startswith(word):
            return Action(statement, kind)
    if not (found := re.match(r"(if|elseif|selectcase|case)(?=\()", code)):
        otherwise = re.match(r"else(?!where)|casedefault", code)
        return otherwise and Action(statement, "else" if code[0] == "e" else "default")
    if found[1] == "case":
        return Action(statement, "case")
    inside, rest = group(code[found.end() :])
    test = (parse(inside),)
    if found[1] != "if":
        return Action(statement, "else if" if found[1] == "elseif" else "select", test)
    if rest == "then":
        return Action(statement, "if", test)
    if re.fullmatch(r"\d+,\d+,\d+", rest):
        return Action(statement, "goto", test, labels=_labels(rest))
    return Action(statement, "test", test, inner=action_of(statement, rest))


def _loop(statement: Statement, code: str) -> Action | None:
    if not (found := re.match(r"do(\d*),?", code)):
        return None
    action, rest = Action(statement, "do", labels=_labels(found[1])), code[found.end() :]
    counter, limits = keyword(rest)
    if counter:
        return replace(action, uses=parse_list(limits), sets=(Reference(counter),))
    if rest in ("", "while(.true.)"):
        return action
    return replace(action, uses=(parse(rest[5:]),)) if rest.startswith("while(") else None


def _jump(statement: Statement, code: str) -> Action | None:
    if found := re.fullmatch(r"goto(\d+)", code):
        return Action(statement, "goto", labels=_labels(found[1]))
    if code.startswith("goto("):
        labels, rest = group(code[4:])
        return Action(statement, "switch", parse_list(rest), labels=_labels(labels))
    if found := re.fullmatch(r"(exit|cycle)(.*)", code):
        return Action(statement, found[1], name=found[2])
    if found := re.fullmatch(r"(?:error)?(stop|return)(.*)", code):
        return Action(statement, found[1], parse_list(found[2]))
    return None


def _call(statement: Statement, code: str) -> Action | None:
    if not (found := re.fullmatch(rf"call({NAME})(?:\((.*)\))?", code)):
        return None
    arguments = parse_list(found[2] or "")
    texts = [each.text for each in arguments if isinstance(each, Literal)]
    labels = [int(text[1:]) for text in texts if text[0] in "*&"]
    return Action(statement, "call", call=Reference(found[1], arguments), labels=labels)


def _transfer(statement: Statement, code: str) -> Action | None:
    found = re.match(r"read|write|print|open|close|rewind|backspace|endfile|flush", code)
    if not found:
        return None
    kind = {"read": "read", "write": "write", "print": "write"}.get(found[0], "file")
    controls, items = group(rest := code[found.end() :])
    if found[0] == "print" or not controls:
        first, *others = split(rest)
        controls, items = first if kind == "file" else f"*,{first}", ",".join(others)
    action = Action(statement, kind, items=parse_list(items))
    for at, (key, value) in enumerate(map(keyword, split(controls))):
        if key in ("err", "end", "eor"):
            action.labels.append(int(value))
        elif key in _SET_BY_IO:
            action.sets += (parse(value),)
        elif key == "unit" or (at == 0 and not key):
            action.device = parse(value)
        else:
            action.uses += (parse(value),)
    return action


def _array(statement: Statement, code: str) -> Action | None:
    """WHERE, and the allocation of a routine's own arrays."""
    if not (found := re.match(r"(?:else|end)?where|(?:de)?allocate(?=\()", code)):
        return None
    inside, rest = group(code[found.end() :])
    if "allocate" in found[0]:
        pairs = [keyword(part) for part in split(inside)]
        changed = tuple(parse(value) for key, value in pairs if key in ("", *_SET_BY_IO))
        copied = tuple(parse(value) for key, value in pairs if key == "source")
        return Action(statement, "allocate", copied, alters=changed)
    mask = (parse(inside),) if inside else ()
    if sides := assignment(rest):
        return Action(statement, "assign", (*mask, parse(sides[1])), alters=(parse(sides[0]),))
    return Action(
        statement, {"where": "where", "endwhere": "end where"}.get(found[0], "pass"), mask
    )


def _labels(code: str) -> list[int]:
    return [int(label) for label in split(code)]
