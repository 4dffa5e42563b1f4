"""Works out whole-number constants: dimensions, kinds, subscripts and the limits of loops."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from .expressions import Expression, Keyword, Literal, Operation, Reference
from .symbols import Symbol, Unit

Known = Mapping[Symbol, Any]  # numbers, or arrays of all those that a loop's counter takes

KINDS = {
    **{f"{kind}{8 * size}": size for kind in ("int", "real") for size in (1, 2, 4, 8, 16)},
    "c_float": 4,
    "c_double": 8,
    "c_int": 4,
    "c_int32_t": 4,
    "c_int64_t": 8,
    "input_unit": 5,
    "output_unit": 6,
    "error_unit": 0,
}


def _quotient(left: Any, right: Any) -> Any:
    return abs(left) // abs(right) * np.sign(left) * np.sign(right) if np.all(right) else None


_OPERATIONS: dict[tuple[str, int], Callable[..., Any]] = {
    ("()", 1): operator.pos,
    ("+", 1): operator.pos,
    ("-", 1): operator.neg,
    (".not.", 1): lambda truth: 1 - truth,
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): _quotient,
    ("**", 2): lambda base, power: base**power if np.all((power >= 0) & (power < 63)) else None,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("max", "max0"), lambda *values: reduce(np.maximum, values)),
    **dict.fromkeys(("min", "min0"), lambda *values: reduce(np.minimum, values)),
    "selected_int_kind": lambda r: next((k for k in (1, 2, 4, 8) if 10**r < 2 ** (8 * k - 1)), 16),
    "selected_real_kind": lambda p=0, r=0: (
        4 if p <= 6 and r <= 37 else 8 if p <= 15 and r <= 307 else 16
    ),
}


def constant(expression: Expression | None, unit: Unit, known: Known | None = None) -> Any:
    """None unless it is an integer that is the same on every run. A truth is 1 or 0."""
    match expression:
        case Literal(".true." | ".false." as text):
            return int(text == ".true.")
        case Literal(text):
            digits = text.partition("_")[0]
            return int(digits) if digits.isdigit() else None
        case Operation(sign, operands) if (sign, len(operands)) in _OPERATIONS:
            values = [constant(each, unit, known) for each in operands]
            return None if _lacks(values) else _OPERATIONS[sign, len(values)](*values)
        case Reference(name, None):
            return _named(unit.find(name), known or {})
        case Reference("kind", (argument,)) if not unit.find("kind"):
            return _kind(argument, unit)
        case Reference(name, tuple(arguments)) if name in _FUNCTIONS and not unit.find(name):
            plain = [constant(a, unit, known) for a in arguments if not isinstance(a, Keyword)]
            named = {a.name: constant(a.value, unit) for a in arguments if isinstance(a, Keyword)}
            if not _lacks([*plain, *named.values()]) and named.keys() <= {"p", "r"}:
                return _FUNCTIONS[name](*plain, **named)
    return None


def _lacks(values: list[Any]) -> bool:
    return any(value is None for value in values)


def _named(symbol: Symbol | Unit | None, known: Known) -> Any:
    if not isinstance(symbol, Symbol):
        return None
    whole = (symbol.type or symbol.unit.type_for(symbol.name))[0] == "i"
    if "parameter" in symbol.attributes and whole:
        return constant(symbol.value, symbol.unit)
    return known.get(symbol)


def _kind(argument: Expression, unit: Unit) -> Any:
    if isinstance(argument, Literal):
        number, _, kind = argument.text.partition("_")
        if kind:
            return int(kind) if kind.isdigit() else constant(Reference(kind), unit)
        return 8 if "d" in number else 4
    symbol = unit.find(argument.name) if isinstance(argument, Reference) else None
    return symbol.width if isinstance(symbol, Symbol) and symbol.type[:1] in ("f", "i") else None
