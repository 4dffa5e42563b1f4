"""Writes the Fortran that runs one stage: the main program's own text, with ways in and out."""

import re
from collections.abc import Iterable, Iterator

from ..parsing.cards import Statement, condition_of
from ..parsing.symbols import Area, Unit
from ..planning.plan import Plan
from ..planning.stages import Copy
from ..running.sources import marker

Card = tuple[int | None, str]  # a label and a statement
_WIDTH = 66


class Glue:
    def __init__(self, plan: Plan) -> None:
        self._caller = plan.caller
        areas = dict.fromkeys(value.symbol.area for value in plan.wiring.values)
        self.areas = {area: number for number, area in enumerate(areas, 1)}
        self._names = {
            copy: f"QPM_PART{n}" for n, copy in enumerate(plan.staging.copy.everything())
        }
        self.lines = _lines(self._entry())
        for copy in self._names:
            self.lines += self._copy(copy)

    def _entry(self) -> Iterator[Card]:
        shared = {area: n for area, n in self.areas.items() if area.kind != "local"}
        yield None, "SUBROUTINE QPM_RUN"
        for area, n in shared.items():
            if area.owner:
                yield None, f"USE {area.owner.name}, ONLY: QPM_{n} => {_first(area)}"
        for area, n in shared.items():
            if not area.owner:
                yield None, f"INTEGER*1 QPM_{n}({area.size})"
                yield None, f"COMMON /{area.name}/ QPM_{n}"
        yield from ((None, f"CALL QPM_AREA({n}, QPM_{n})") for n in shared.values())
        yield from ((None, "CALL QPM_PART0"), (None, "END"))

    def _copy(self, copy: Copy) -> Iterator[str]:
        unit = copy.routine.unit
        yield from _lines([(None, f"SUBROUTINE {self._names[copy]}({','.join(unit.dummies)})")])
        labels = dict(zip(copy.sites, unit.free_labels(), strict=False))
        heads = {copy.routine.statement(number): number for number in copy.sites}
        for statement in _body(unit):
            cards: list[Card] = []
            label, number = statement.label, heads.get(statement)
            if number is not None:
                # A jump from before ends the earlier stage. One from within goes round again.
                outer, label = (None, label) if number in copy.repeated else (label, None)
                cards += self._dispatch(copy, labels) if number == 0 else []
                cards += [(outer, "RETURN"), (labels[number], "CONTINUE")]
            first, *rest = self._texts(copy, statement, number)
            yield from _lines(cards)
            yield marker(statement.file, statement.number)
            yield from _lines([(label, first), *((None, text) for text in rest)])

    def _dispatch(self, copy: Copy, labels: dict[int, int]) -> Iterator[Card]:
        for area, n in self.areas.items():
            if area.kind == "local" and area.owner is copy.routine.unit:
                yield None, f"CALL QPM_AREA({n}, {_first(area)})"
        for number, site in copy.sites.items():
            yield None, f"CALL QPM_AT({site}, *{labels[number]})"

    def _texts(self, copy: Copy, statement: Statement, number: int | None) -> list[str]:
        unit, nodes = copy.routine.unit, copy.routine.nodes
        end = next((nodes[n] for n in copy.ends if nodes[n].action.statement is statement), None)
        if number in copy.drivers:
            arguments = "".join(statement.text.partition("(")[1:])
            return [f"CALL {self._names[copy.drivers[number]]}{arguments}", "RETURN"]
        if statement is unit.actions[-1].statement:
            return [
                "RETURN" if end else "STOP",
                "CONTAINS" if statement.code == "contains" else "END",
            ]
        if end and end.action.kind != "return":
            conditional = bool(end.blocks) and end.blocks[-1].opening.inner is end.action
            return [f"{condition_of(statement) if conditional else ''} RETURN".strip()]
        return ["END" if statement is unit.statements[-1] else self._sectioned(statement)]

    def _sectioned(self, statement: Statement) -> str:
        text = statement.text
        for array in self._caller.sections(statement) if self._caller else ():
            length = f"NQPM_LOADED({self.areas.get(array.area, 0)})/{array.width}"
            text = re.sub(rf"\b{array.name}\b", f"{array.name}(1:{length})", text)
        return text


def _body(unit: Unit) -> list[Statement]:
    headless = unit.kind == "program" and "named" not in unit.attributes
    return unit.statements if headless else unit.statements[1:]


def _first(area: Area) -> str:
    return next(member.name for member in area.members if member.offset == 0)


def _lines(cards: Iterable[Card]) -> list[str]:
    """In fixed form, which can hold a statement of either form, and be cut anywhere."""
    return [
        f"{label or '' if at == 0 else '':<5}{'&' if at else ' '}{text[at : at + _WIDTH]}"
        for label, text in cards
        for at in range(0, len(text), _WIDTH)
    ]
