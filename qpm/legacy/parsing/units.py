"""Groups statements into program units."""

import re
from collections.abc import Iterable, Iterator

from ..faults import Refusal, place
from .actions import Action, action_of
from .brackets import NAME, assignment, split
from .cards import Statement
from .declarations import Declarer, type_spec
from .expressions import parse, references
from .storage import lay_out
from .symbols import Area, Symbol, Unit

_PREFIX = re.compile(r"(?:recursive|pure|impure|elemental)*")
_HEADING = re.compile(
    rf"(subroutine|function)({NAME})(\*\d+)?(?:\(((?:{NAME}|[*,])*)\))?(?:result\(({NAME})\))?"
    r"(?:bind\(.*)?"
)
_OTHER_HEADING = re.compile(rf"(program|module|blockdata)({NAME})?(?:\(.*\))?")
_END = re.compile(r"end(?:(?:subroutine|function|program|module|blockdata)[\w$]*)?")


class Library:
    """All the units of the sources. A module must be added before those that use it."""

    def __init__(self) -> None:
        self.units: list[Unit] = []  # not those that another contains
        self.routines: dict[str, Unit] = {}
        self.modules: dict[str, Unit] = {}
        self.blocks: dict[str, Area] = {}

    def add(self, source: str, statements: Iterable[Statement]) -> None:
        stream = iter(statements)
        for first in stream:
            self.units.append(unit := self._unit(source, first, stream, None))
            table = self.modules if unit.kind == "module" else self.routines
            if unit.kind in ("module", "subroutine", "function"):
                earlier = table.setdefault(unit.name, unit)
                if earlier is not unit:
                    also = f"{unit.name.upper()} is also at {place(earlier.where)}. Keep one."
                    earlier.faults.add(first, also)

    def everything(self) -> Iterator[Unit]:
        waiting = self.units[::-1]
        while waiting:
            yield (unit := waiting.pop())
            waiting += reversed(unit.procedures.values())

    def _unit(
        self, source: str, first: Statement, stream: Iterator[Statement], host: Unit | None
    ) -> Unit:
        unit = Unit("program", "main", first, source, host)
        statement = first
        if _heading(unit, first.code):
            unit.statements.append(first)
            unit.attributes.add("named")
            statement = next(stream, first)
        while not _END.fullmatch(statement.code) and statement.code != "contains":
            unit.statements.append(statement)
            with unit.faults.at(statement):
                self._read(unit, statement, stream)
            statement = next(stream)
        unit.actions.append(Action(statement, "end"))
        unit.statements.append(statement)
        self._settle(unit)
        while not _END.fullmatch(statement.code):
            if _END.fullmatch((statement := next(stream)).code):
                unit.statements.append(statement)
            else:
                inner = self._unit(source, statement, stream, unit)
                unit.procedures[inner.name] = inner
                unit.statements += inner.statements
        return unit

    def _read(self, unit: Unit, statement: Statement, stream: Iterator[Statement]) -> None:
        code = statement.code
        if sides := assignment(code):
            if not unit.actions and _formula(unit, statement, *sides):
                return
        elif re.match(r"(?:abstract)?interface|type(?![(*]|is\()", code):
            _skip_definition(unit, statement, stream)
            return
        elif not re.match(f"{NAME}:(?!:)", code) and Declarer(unit, statement, self.modules).read():
            return
        if entry := not sides and re.match(f"entry({NAME})", code):  # its callers meet its refusal
            self.routines.setdefault(entry[1], unit)
        unit.actions.append(Action(statement, "pass"))  # which keeps its label, if it is refused
        unit.actions[-1] = action_of(statement, code)

    def _settle(self, unit: Unit) -> None:
        if "result type" in unit.attributes:  # whose kind may come from a module that it uses
            with unit.faults.at(unit.where):
                typed = type_spec(_PREFIX.sub("", unit.where.code, count=1), unit)
                size = re.search(r"function[\w$]+\*(\d+)", unit.where.code)
                kind = typed[0] if typed else ""
                unit.declare(unit.result, unit.where).type = kind[:1] + size[1] if size else kind
        lay_out(unit, self.blocks)
        found = (each for action in unit.all_actions() for each in action.references())
        unit.mentioned |= {each.name for each in found if each.arguments is None}
        unit.mentioned |= {each.name for item in unit.initialised for each in references(item)}


def _heading(unit: Unit, code: str) -> bool:
    """Whether this opens a unit, which a main program can do without."""
    if assignment(code):
        return False
    if found := _OTHER_HEADING.fullmatch(code):
        unit.kind, unit.name = found[1], found[2] or ""
        return True
    rest = _PREFIX.sub("", code, count=1)
    typed = re.match(r"(?!subroutine|function).+?(?=function)", rest)
    found = _HEADING.fullmatch(rest[typed.end() :] if typed else rest)
    if not found or (found[1] == "function" and found[4] is None):
        return False
    unit.kind, unit.name, unit.dummies = found[1], found[2], split(found[4] or "")
    unit.result = (found[5] or unit.name) if unit.kind == "function" else ""
    unit.attributes |= {
        word for word in ("recursive", "elemental") if word in code[: -len(found[0])]
    }
    unit.attributes |= {"result type"} if typed else set()
    return True


def _formula(unit: Unit, statement: Statement, left: str, right: str) -> bool:
    """Declares a statement function, if that is what this assignment is."""
    found = re.fullmatch(rf"({NAME})\(((?:{NAME}|,)*)\)", left)
    known = found and unit.find(found[1])
    if not found or (isinstance(known, Symbol) and known.bounds):
        return False
    symbol = unit.declare(found[1], statement)
    symbol.attributes.add("formula")
    symbol.names = split(found[2])
    symbol.value = parse(right)
    return True


def _skip_definition(unit: Unit, first: Statement, stream: Iterator[Statement]) -> None:
    """Passes over a derived type or an INTERFACE block. The routines themselves say more."""
    word = "type" if first.code.startswith("type") else "interface"
    depth = 1
    while depth:
        unit.statements.append(statement := next(stream))
        depth += word == "interface" and statement.code.startswith(word)
        depth -= statement.code.startswith(f"end{word}")
        body = Unit("", "", statement, unit.source)
        if (
            word == "interface"
            and depth == 1
            and _heading(body, statement.code)
            and body.kind != "module"
        ):
            unit.declare(body.name, statement).attributes.add("external")
    generic = first.code.partition("interface")[2] if word == "interface" else ""
    if "(" in generic:
        raise Refusal("Defined operators and assignments are not converted. Call the routines.")
    if generic:
        unit.declare(generic, first).trouble = "is a generic name. Call the specific routine."
