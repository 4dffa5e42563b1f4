"""Loaded code as a list of operations, less what layout and the version of Python put there."""

import dis
import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import cache
from types import CodeType
from typing import Any, NamedTuple

from ..atoms import ATOMS, atom, hashed

JUMPS_AWAY = "JUMP"
_JUMPS = frozenset((*dis.hasjrel, *dis.hasjabs))
_IDLE = frozenset(("NOP", "EXTENDED_ARG", "RESUME", "PRECALL", "NOT_TAKEN", "CACHE"))
_SYNONYMS = {
    "LOAD_METHOD": "LOAD_ATTR",
    "LOAD_SMALL_INT": "LOAD_CONST",
    "LOAD_FAST_CHECK": "LOAD_FAST",
    "LOAD_FAST_AND_CLEAR": "LOAD_FAST",
    "LOAD_CLASSDEREF": "LOAD_DEREF",
    "LOAD_FROM_DICT_OR_DEREF": "LOAD_DEREF",
}
_CLASS_NOTES = ("__doc__", "__qualname__", "__firstlineno__")
_CALLING_FLAGS = 0x2AC  # *args, **kwargs, and the kinds of generator and coroutine


class Operation(NamedTuple):
    name: str
    argument: Any  # a name, a constant, an operator or a number
    offset: int
    effect: int  # on the depth of the stack
    target: int | None = None  # the offset to which it may jump
    jump_effect: int = 0


def operations(code: CodeType) -> list[Operation]:
    cells = {*code.co_cellvars, *code.co_freevars}
    return [
        each._replace(name="LOAD_CLOSURE")
        if each.name == "LOAD_FAST" and each.argument in cells
        else each
        for instruction in dis.get_instructions(code)
        if instruction.opname not in _IDLE
        for each in _operations(instruction, code)
    ]


def _operations(instruction: dis.Instruction, code: CodeType) -> Iterator[Operation]:
    name, offset = _plain_name(instruction.opname), instruction.offset
    opcode, number, argument = instruction.opcode, instruction.arg, instruction.argval
    effect = dis.stack_effect(opcode, number, jump=False)
    if opcode in _JUMPS:
        jump_effect = dis.stack_effect(opcode, number, jump=True)
        yield Operation(name, None, offset, effect, argument, jump_effect)
    elif name.count("_FAST") == 2:  # two in one, where both are on a line
        for half, local in zip(re.findall("[A-Z]+_FAST", name), argument, strict=True):
            yield Operation(half, local, offset, 1 if half == "LOAD_FAST" else -1)
    elif name == "BINARY_OP":
        symbol = instruction.argrepr
        yield Operation("BINARY_SUBSCR" if symbol == "[]" else name, symbol, offset, effect)
    elif opcode in dis.hasconst:
        yield Operation(name, code.co_consts[number or 0], offset, effect)
    else:
        plain = type(argument) in ATOMS or name == "LOAD_COMMON_CONSTANT"
        yield Operation(name, argument if plain else number, offset, effect)


@cache
def _plain_name(name: str) -> str:
    return _SYNONYMS.get(name) or re.sub("_FORWARD|_BACKWARD|_NO_INTERRUPT|_BORROW", "", name)


def nested(code: CodeType) -> list[CodeType]:
    return [constant for constant in code.co_consts if type(constant) is CodeType]


def parameters(code: CodeType) -> tuple[str, ...]:
    """Those that take one argument each."""
    return code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]


def bytecode_digest(code: CodeType, listed: list[Operation] | None = None) -> str:
    """The same for equal code under one version of Python, wherever and however it is written."""
    kept = _significant(operations(code) if listed is None else listed)
    offsets = [each.offset for each in kept]

    def place(offset: int) -> int:
        return bisect_left(offsets, offset)

    def landing(offset: int) -> int:
        """The compiler cuts short a jump to a jump only within a line."""
        index, passed = place(offset), set()
        while index < len(kept) and kept[index].name == JUMPS_AWAY and index not in passed:
            passed.add(index)
            index = place(kept[index].target or 0)
        return index

    counts = (code.co_argcount, code.co_posonlyargcount, code.co_flags & _CALLING_FLAGS)
    parts = [_constant((parameters(code), counts))]
    for each in kept:
        argument = each.argument if each.target is None else landing(each.target)
        parts += (each.name.encode(), _constant(argument))
    guarded: dict[int, int] = {}
    for handler in dis.Bytecode(code).exception_entries if code.co_exceptiontable else ():  # type: ignore[attr-defined]
        span = range(place(handler.start), place(handler.end))
        guarded |= dict.fromkeys(span, place(handler.target))
    return hashed([*parts, _constant(tuple(guarded.items()))]).hex()


def _significant(listed: list[Operation]) -> list[Operation]:
    kept: list[Operation] = []
    for each in listed:
        if each.name == "STORE_NAME" and each.argument in _CLASS_NOTES:
            kept.pop()
        elif each.name != "PUSH_NULL":  # which depends on whether the file imports what is called
            kept.append(each)
    return kept


def _constant(value: Any) -> bytes:
    kind = type(value)
    if kind in ATOMS:
        return atom(value)
    if kind is CodeType:
        return bytecode_digest(value).encode()
    if kind is tuple:
        return hashed([b"tuple", *map(_constant, value)])
    if kind is frozenset:
        return hashed([b"set", *sorted(map(_constant, value))])
    if kind is slice:
        return hashed([b"slice", _constant((value.start, value.stop, value.step))])
    return atom(getattr(value, "__name__", kind.__name__))
