"""Program units, the names in them, and the storage that those stand for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..faults import Faults
from .cards import Statement
from .expressions import Expression

if TYPE_CHECKING:
    from .actions import Action

ENDLESS = 2**60  # the size in bytes of what has no known end


@dataclass(eq=False)
class Area:
    """A stretch of memory: a COMMON block, or a variable with those that are equivalent to it."""

    kind: str  # "common", "module", "local" or "dummy"; or "hidden", if no other unit can reach it
    name: str  # the block's, or else the variable's
    owner: "Unit | None" = None
    members: "list[Symbol]" = field(default_factory=list)  # as every unit declares them
    title: str = ""  # tells its variables from their namesakes

    @property
    def size(self) -> int:
        return max((member.stop for member in self.members), default=1)


@dataclass(eq=False)
class Symbol:
    name: str
    unit: "Unit"
    where: Statement
    type: str = ""  # a letter and the bytes of an element, as f8; no bytes if they are unknown
    bounds: list[tuple[Expression | None, Expression | None]] = field(default_factory=list)
    shape: tuple[int, ...] | None = ()  # None unless it is constant
    attributes: set[str] = field(default_factory=set)
    value: Expression | None = None  # of a PARAMETER or a statement function
    names: list[str] = field(default_factory=list)  # a NAMELIST's, or that function's arguments
    trouble: str = ""  # why it cannot be used
    offset: int = 0
    title: str = ""  # the name that the user knows it by
    area: Area = field(init=False)

    def __post_init__(self) -> None:
        self.title = self.name.replace("$", "_")
        self.area = Area("local", self.name, self.unit, [self], self.unit.name)

    @property
    def width(self) -> int:
        return int(self.type[1:] or ENDLESS)

    @property
    def stop(self) -> int:
        size = ENDLESS if self.shape is None else self.width * math.prod(self.shape)
        return min(self.offset + size, ENDLESS)

    @property
    def is_variable(self) -> bool:
        return self.attributes.isdisjoint(
            ("parameter", "external", "intrinsic", "formula", "namelist")
        )


@dataclass(eq=False)
class Unit:
    kind: str  # "program", "subroutine", "function", "module" or "blockdata"
    name: str
    where: Statement
    source: str
    host: "Unit | None" = None
    dummies: list[str] = field(default_factory=list)
    result: str = ""
    statements: list[Statement] = field(default_factory=list)  # from first to last, all of them
    actions: "list[Action]" = field(default_factory=list)
    symbols: dict[str, Symbol] = field(default_factory=dict)
    imports: "dict[str, Symbol | Unit]" = field(default_factory=dict)
    procedures: "dict[str, Unit]" = field(default_factory=dict)  # those that it contains
    implicit: dict[str, str] = field(default_factory=dict)  # types, by first letter
    blocks: dict[str, list[Symbol]] = field(default_factory=dict)
    equivalences: list[tuple[Statement, tuple[Expression, ...]]] = field(default_factory=list)
    initialised: list[Expression] = field(default_factory=list)
    attributes: set[str] = field(default_factory=set)  # such as a SAVE or PRIVATE of everything
    mentioned: set[str] = field(default_factory=set)
    faults: Faults = field(default_factory=Faults)  # which count only if it is called
    is_made: bool = False  # the main program that qpm makes for a library

    def declare(self, name: str, where: Statement) -> Symbol:
        if name not in self.symbols:
            self.symbols[name] = Symbol(name, self, where)
        return self.symbols[name]

    def find(self, name: str) -> "Symbol | Unit | None":
        own = self.procedures.get(name) or self.symbols.get(name) or self.imports.get(name)
        if own or self.host is None:
            return own
        if name in self.host.mentioned:
            return self.host.resolve(name, self.host.where)
        return self.host.find(name)

    def resolve(self, name: str, where: Statement) -> "Symbol | Unit":
        """A name that was never declared is a variable of this unit, typed by its first letter."""
        if found := self.find(name):
            return found
        symbol = self.declare(name, where)
        symbol.type = self.type_for(name)
        return symbol

    def type_for(self, name: str) -> str:
        if name[0] in self.implicit:
            return self.implicit[name[0]]
        return self.host.type_for(name) if self.host else "i4" if name[0] in "ijklmn" else "f4"

    def all_actions(self) -> "list[Action]":
        """With the statements that logical IFs hold."""
        return [each for action in self.actions for each in (action, action.inner) if each]

    def free_labels(self) -> Iterator[int]:
        used = {each.label for each in self.statements}
        return (label for label in range(99999, 0, -1) if label not in used)

    def exports(self, name: str) -> bool:
        if f"public {name}" in self.attributes:
            return True
        return self.attributes.isdisjoint(("private", f"private {name}"))
