"""Lays a unit's variables out in memory, as gfortran does."""

import math

from ..faults import Refusal
from .constants import Known, constant
from .expressions import Expression, Literal, Range, Reference
from .symbols import Area, Symbol, Unit


def lay_out(unit: Unit, blocks: dict[str, Area]) -> None:
    """`blocks` are the program's COMMON blocks, by name."""
    for name in [*unit.dummies, unit.result]:
        if name not in ("", "*"):
            unit.declare(name, unit.where)
    for symbol in unit.symbols.values():
        symbol.type = symbol.type or unit.type_for(symbol.name)
        symbol.shape = shape_of(symbol)
        if symbol.name in unit.dummies:
            symbol.area.kind = "dummy"
        elif unit.kind == "module":
            symbol.area.kind = "module" if unit.exports(symbol.name) else "hidden"
    for name, members in unit.blocks.items():
        _fill(blocks.setdefault(name, Area("common", name, title=name or "blank")), members, unit)
    for statement, items in unit.equivalences:
        with unit.faults.at(statement):
            for item in items[1:]:
                _join(_position(items[0], unit), _position(item, unit))


def shape_of(symbol: Symbol, known: Known | None = None) -> tuple[int, ...] | None:
    """None if it is not constant. A dummy A(1) is the old way to write A(*)."""
    extents = extents_of(symbol, known)
    if symbol.name in symbol.unit.dummies and symbol.bounds[-1:] == [(None, Literal("1"))]:
        return None
    return None if None in extents else tuple(extent or 0 for extent in extents)


def extents_of(symbol: Symbol, known: Known | None = None) -> list[int | None]:
    uppers = [constant(upper, symbol.unit, known) for _, upper in symbol.bounds]
    pairs = zip(lowers_of(symbol, known), uppers, strict=True)
    return [None if None in pair else max(int(pair[1] - pair[0] + 1), 0) for pair in pairs]


def lowers_of(symbol: Symbol, known: Known | None = None) -> list[int]:
    return [constant(lower or Literal("1"), symbol.unit, known) for lower, _ in symbol.bounds]


def _fill(area: Area, members: list[Symbol], unit: Unit) -> None:
    offset = 0
    for symbol in members:
        if symbol.trouble or symbol.shape is None or not symbol.type[1:]:
            cause = symbol.trouble or "has a size that cannot be worked out. Give it as a number."
            unit.faults.add(symbol.where, f"{symbol.name.upper()} {cause}")
            return
        alignment = {"S": 1, "c": symbol.width // 2}.get(symbol.type[0], symbol.width)
        symbol.area, symbol.offset = area, -(-offset // alignment) * alignment
        area.members.append(symbol)
        offset = symbol.stop


def _position(item: Expression, unit: Unit) -> tuple[Symbol, int]:
    """A member of an EQUIVALENCE, and the bytes from its start to the place that is meant."""
    symbol = unit.resolve(item.name, unit.where) if isinstance(item, Reference) else None
    if isinstance(item, Reference) and isinstance(symbol, Symbol) and symbol.shape is not None:
        parts = item.arguments or ()
        subscripts = [constant(part, unit) for part in parts]
        if not (None in subscripts or item.substring or any(isinstance(p, Range) for p in parts)):
            steps = enumerate(zip(subscripts, lowers_of(symbol), strict=False))
            index = sum((at - low) * math.prod(symbol.shape[:n]) for n, (at, low) in steps)
            return symbol, int(index) * symbol.width
    raise Refusal("This EQUIVALENCE is not converted. Join whole variables, or array elements.")


def _join(*positions: tuple[Symbol, int]) -> None:
    (fixed, at), (moved, within) = sorted(positions, key=lambda p: p[0].area.kind != "common")
    area, shift = fixed.area, fixed.offset + at - moved.offset - within
    if moved.area is not area:
        for member in moved.area.members:
            member.area, member.offset = area, member.offset + shift
            area.members.append(member)
    if (least := min(member.offset for member in area.members)) < 0:
        for member in area.members:
            member.offset -= least
