"""Expressions as small trees. fparser knows the grammar."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, TypeAlias

from ...model.errors import ModelError
from ..faults import Refusal
from .brackets import NAME, group, keyword, split


@dataclass(frozen=True)
class Literal:
    text: str


@dataclass(frozen=True)
class Reference:
    """A variable, an element or a function's result: only the declarations can tell which."""

    name: str
    arguments: "tuple[Expression, ...] | None" = None
    substring: "Expression | None" = None


@dataclass(frozen=True)
class Operation:
    operator: str
    operands: "tuple[Expression, ...]"


@dataclass(frozen=True)
class Range:
    parts: "tuple[Expression | None, ...]"  # the first, the last, and perhaps a stride


@dataclass(frozen=True)
class Keyword:
    name: str
    value: "Expression"


@dataclass(frozen=True)
class ImpliedDo:
    items: "tuple[Expression, ...]"
    counter: str
    limits: "tuple[Expression, ...]"


Expression: TypeAlias = Literal | Reference | Operation | Range | Keyword | ImpliedDo

_NUMBER = r"(?:\d+\.(?![a-z]+\.)\d*|\.\d+|\d+)(?:[edq][-+]?\d+)?"
_TOKEN = re.compile(rf"[bozx]?''|\.[a-z]+\.|{_NUMBER}|{NAME}|(?<=[-+*/])(?<!\(/)[-+]")
_MARK, _DOLLAR = "v_", "_dollar_"
_REFERENCES = ("Part_Ref", "Function_Reference", "Structure_Constructor")


@cache
def grammar() -> Any:
    try:
        from fparser.two import Fortran2003
        from fparser.two.parser import ParserFactory
    except ImportError:
        raise ModelError(
            'Converting Fortran needs fparser. Install it with: pip install "qpm-mdo[fortran]", '
            'or in a clone of the repository, pip install ".[fortran]"'
        ) from None
    ParserFactory().create(std="f2008")
    return Fortran2003


@lru_cache(maxsize=4096)
def parse(code: str) -> Expression:
    if re.fullmatch(NAME, code):
        return Reference(code)
    if re.fullmatch(r"\d+|''|\*", code):
        return Literal(code)
    if "%" in code:
        raise Refusal("Derived types and %VAL are not converted. Use plain variables.")
    rules = grammar()
    try:
        return _tree(rules.Expr(_TOKEN.sub(_shielded, code).strip()))
    except (rules.NoMatchError, RecursionError):
        raise Refusal(f"The expression {code[:60].upper()} cannot be read. Simplify it.") from None


def parse_list(code: str) -> tuple[Expression, ...]:
    """The items of a READ, a WRITE or a DATA, or the arguments of a CALL."""
    return tuple(_item(part) for part in split(code) if part)


def _item(code: str) -> Expression:
    name, value = keyword(code)
    if name:
        return Keyword(name, parse(value))
    inside, rest = group(code)
    parts = [] if rest or inside.startswith("/") else split(inside)
    for at, part in enumerate(parts):
        counter, first = keyword(part)
        if counter:
            limits = map(parse, [first, *parts[at + 1 :]])
            return ImpliedDo(tuple(map(_item, parts[:at])), counter, tuple(limits))
    return Literal(code) if re.fullmatch(r"[*&]\d+", code) else parse(code)


def references(expression: Expression | None) -> Iterator[Reference]:
    if isinstance(expression, Reference):
        yield expression
    for part in parts_of(expression):
        yield from references(part)


def parts_of(expression: Expression | None) -> list[Expression]:
    match expression:
        case Reference(_, arguments, substring):
            return [*(arguments or ()), *([substring] if substring else [])]
        case Operation(_, parts) | Range(parts):
            return [part for part in parts if part is not None]
        case Keyword(_, value):
            return [value]
        case ImpliedDo(items, _, limits):
            return [*items, *limits]
    return []


def _shielded(token: re.Match[str]) -> str:
    """fparser takes an array called RANGE for the intrinsic, and refuses X**-2 and A$."""
    text = token[0]
    if text.endswith("''"):
        return "'s'"
    if text in "+-":
        return " .minus. " if text == "-" else ""
    if text[0].isalpha():
        return _MARK + text.replace("$", _DOLLAR)
    if re.fullmatch(r"\.[a-z]+\.", text):
        return f" {'.neqv.' if text == '.xor.' else text} "
    return text if text.isdigit() else "1.0d0" if "d" in text else "1.0"


def _name(node: Any) -> str:
    return str(node).lower().removeprefix(_MARK).replace(_DOLLAR, "$")


def _tree(node: Any) -> Expression:
    kind, parts = type(node).__name__, list(getattr(node, "items", ()))
    if kind == "Name":
        return Reference(_name(node))
    if kind.endswith("Literal_Constant"):
        return Literal(str(node).lower().replace(f"_{_MARK}", "_"))
    if kind in _REFERENCES:
        return Reference(_name(parts[0]), _trees(parts[1]))
    if kind in ("Array_Section", "Substring"):
        whole = _tree(parts[0])
        if isinstance(whole, Reference):
            return Reference(whole.name, whole.arguments, _tree(parts[1]))
    if kind in ("Subscript_Triplet", "Substring_Range"):
        return Range(tuple(None if part is None else _tree(part) for part in parts))
    if kind in ("Component_Spec", "Actual_Arg_Spec"):
        return Keyword(_name(parts[0]), _tree(parts[1]))
    if kind == "Ac_Implied_Do":
        counter, limits = parts[1].items
        return ImpliedDo(_trees(parts[0]), _name(counter), tuple(map(_tree, limits)))
    if kind == "Ac_Spec":
        return Operation("[]", _trees(parts[1]))
    operator = "".join(part for part in parts if isinstance(part, str)).lower()
    operands = [each for part in parts if not isinstance(part, str) for each in _trees(part)]
    return Operation("-" if operator == ".minus." else operator, tuple(operands))


def _trees(node: Any) -> tuple[Expression, ...]:
    if node is None:
        return ()
    return tuple(map(_tree, node.items if type(node).__name__.endswith("_List") else [node]))
