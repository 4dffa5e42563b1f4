"""Reads the statements that declare names."""

import re
from collections.abc import Mapping

from ..faults import Refusal
from .brackets import NAME, group, keyword, split
from .cards import Statement
from .constants import KINDS, constant
from .expressions import Expression, Literal, Reference, parse, parse_list
from .symbols import Symbol, Unit

_TYPES = {
    "doubleprecision": "f8",
    "doublecomplex": "c16",
    "real": "f4",
    "integer": "i4",
    "logical": "l4",
    "complex": "c8",
    "character": "S1",
    "byte": "i1",
}
_TYPE = re.compile("|".join([*_TYPES, r"(?:type|class)(?=\()"]))
_ATTRIBUTE = re.compile(
    r"(dimension|save|external|intrinsic|optional|value|target|volatile|allocatable|pointer"
    r"|public|private|protected|intent\(\w+\))(?:::)?(.*)"
)
_DERIVED = "?1"


def type_spec(code: str, unit: Unit) -> tuple[str, str] | None:
    """The type that the code begins with, and the rest."""
    if not (found := _TYPE.match(code)):
        return None
    default, rest = _TYPES.get(found[0], _DERIVED), code[found.end() :]
    if not rest.startswith("("):
        return _starred(default, rest, unit)
    inside, rest = group(rest)
    if default == _DERIVED:
        return default, rest
    settings = dict(map(keyword, reversed(split(inside))))
    size = settings.get("len" if default[0] == "S" else "kind", settings.get("", "1"))
    return _sized(default, size, unit, 2 if default[0] == "c" else 1), rest


def _starred(default: str, code: str, unit: Unit) -> tuple[str, str]:
    if digits := re.match(r"\*(\d+)", code):
        return _sized(default, digits[1], unit), code[digits.end() :]
    if code.startswith("*("):
        size, rest = group(code[1:])
        return _sized(default, size, unit), rest
    return default, code


def _sized(default: str, size: str, unit: Unit, parts: int = 1) -> str:
    width = None if size == ":" else constant(parse(size), unit)
    if width is None and default[0] != "S":
        raise Refusal(f"The kind {size.upper()} cannot be worked out. Give it as a number.")
    if width is None:
        return "S"
    return f"{default[0]}{16 if (default[0], width) == ('f', 10) else width * parts}"


class Declarer:
    """Enters one statement's declarations in its unit."""

    def __init__(self, unit: Unit, statement: Statement, modules: Mapping[str, Unit]) -> None:
        self._unit, self._where, self._modules = unit, statement, modules

    def read(self) -> bool:
        """Whether the statement is a declaration."""
        code = self._where.code
        for word in ("implicit", "common", "parameter", "equivalence", "data", "namelist", "use"):
            if code.startswith(word):
                getattr(self, f"_{word}")(code.removeprefix(word))
                return True
        if typed := type_spec(code, self._unit):
            self._typed(*typed)
        elif found := _ATTRIBUTE.fullmatch(code):
            self._attribute(found[1], found[2])
        return bool(typed or found or code.startswith("format("))

    def _typed(self, kind: str, code: str) -> None:
        attributes, *parts = split(code, ":") or [""]
        entities = parts[-1] if parts else code
        if not parts:  # the old form, in which REAL X /1.0/ gives a value
            attributes = ""
            entities = ",".join(f"{n}=0" if v else n for n, v in _with_values(entities))
        for entity in filter(None, split(entities)):
            symbol = self._entity(entity, kind)
            for attribute in filter(None, split(attributes)):
                self._give(symbol, attribute)
            if symbol.value is not None and "parameter" not in symbol.attributes:
                self._unit.initialised.append(Reference(symbol.name))

    def _entity(self, code: str, kind: str = "") -> Symbol:
        if not (name := re.match(NAME, code)):
            raise Refusal("This declaration is not converted. Write it in standard Fortran.")
        symbol, rest = self._unit.declare(name[0], self._where), code[name.end() :]
        kind, rest = _starred(kind, rest, self._unit)
        bounds, rest = group(rest)
        kind, rest = _starred(kind, rest, self._unit)
        symbol.type = kind or symbol.type
        symbol.bounds = list(map(_bounds, split(bounds))) or symbol.bounds
        if rest.startswith("="):
            symbol.value = _value(rest[1:], symbol)
        if kind == _DERIVED:
            symbol.trouble = "is of a derived type. Use plain variables and arrays."
        return symbol

    def _give(self, symbol: Symbol, attribute: str) -> None:
        if attribute.startswith("dimension("):
            symbol.bounds = symbol.bounds or list(map(_bounds, split(group(attribute[9:])[0])))
        elif attribute in ("public", "private"):
            self._unit.attributes.add(f"{attribute} {symbol.name}")
        elif attribute == "pointer":
            symbol.trouble = "is a POINTER, which may stand for any storage. Use an array."
        symbol.attributes.add(attribute)

    def _attribute(self, attribute: str, code: str) -> None:
        if not code:
            self._unit.attributes.add(attribute)
        for entity in split(code):
            if attribute in ("public", "private") or entity.startswith("/"):
                self._unit.attributes.add(f"{attribute} {entity}")
            else:
                self._give(self._entity(entity), attribute)

    def _implicit(self, code: str) -> None:
        for part in [] if code.startswith("none") else split(code):
            at = part.rindex("(")
            kind, _ = type_spec(part[:at], self._unit) or (_DERIVED, "")
            for letters in split(part[at + 1 : -1]):
                span = range(ord(letters[0]), ord(letters[-1]) + 1)
                self._unit.implicit |= dict.fromkeys(map(chr, span), kind)

    def _common(self, code: str) -> None:
        parts = ["", *split(code, "/")]
        for block, members in zip(parts[::2], parts[1::2], strict=True):
            for member in filter(None, split(members)):
                self._unit.blocks.setdefault(block, []).append(self._entity(member))

    def _parameter(self, code: str) -> None:
        for entity in split(group(code)[0]):
            self._entity(entity).attributes.add("parameter")

    def _equivalence(self, code: str) -> None:
        for members in split(code):
            self._unit.equivalences.append((self._where, parse_list(group(members)[0])))

    def _data(self, code: str) -> None:
        for targets in split(code, "/")[::2]:
            self._unit.initialised += parse_list(targets)

    def _namelist(self, code: str) -> None:
        parts = split(code, "/")
        for name, members in zip(parts[1::2], parts[2::2], strict=True):
            symbol = self._unit.declare(name, self._where)
            symbol.attributes.add("namelist")
            symbol.names += filter(None, split(members))

    def _use(self, code: str) -> None:
        name, _, rest = code.rpartition("::")[2].partition(",")
        if name in ("iso_fortran_env", "iso_c_binding"):
            offered: dict[str, Symbol | Unit] = {n: self._kind(n) for n in KINDS}
        elif module := self._modules.get(name):
            everything = {**module.imports, **module.symbols, **module.procedures}
            offered = {n: each for n, each in everything.items() if module.exports(n)}
            self._unit.faults.found |= module.faults.found
        else:
            raise Refusal(f"The module {name.upper()} is not among the sources. Add its file.")
        pairs = [(e.split("=>")[0], e.split("=>")[-1]) for e in split(rest.removeprefix("only:"))]
        if not rest.startswith("only:"):
            pairs += [(n, n) for n in offered if n not in {theirs for _, theirs in pairs}]
        self._unit.imports |= {own: offered[theirs] for own, theirs in pairs if theirs in offered}

    def _kind(self, name: str) -> Symbol:
        value = Literal(str(KINDS[name]))
        return Symbol(name, self._unit, self._where, "i4", attributes={"parameter"}, value=value)


def _with_values(code: str) -> list[tuple[str, bool]]:
    """Each entity of a list such as A,B(2)/1,2/,C, and whether it is given a value."""
    parts, found = split(code, "/"), []
    for at in range(0, len(parts), 2):
        names = [name for name in split(parts[at]) if name]
        found += [(name, name is names[-1] and at + 1 < len(parts)) for name in names]
    return found


def _value(code: str, symbol: Symbol) -> Expression:
    """Only whole numbers are ever worked out here. The compiler gives the rest."""
    whole = (symbol.type or symbol.unit.type_for(symbol.name))[0] == "i"
    return parse(code) if whole and not code.startswith((">", "(/", "[")) else Literal("''")


def _bounds(code: str) -> tuple[Expression | None, Expression | None]:
    """An upper bound is * for an assumed size, and None for an assumed or deferred shape."""
    *lower, upper = split(code, ":")
    return parse(lower[0]) if lower and lower[0] else None, parse(upper) if upper else None
