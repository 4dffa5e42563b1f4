"""The unit in which each variable of a database is stored."""

from typing import Any

from .analysis import Analysis
from .errors import Fault, ModelError, error_of
from .text import brief
from .units import conversion, has_unit, in_unit, parsed


class UnitTable:
    """A variable is stored in the unit that is given for it, else in the one that is declared."""

    def __init__(self) -> None:
        self.given: dict[str, str] = {}
        self._declared: dict[str, dict[str, Analysis]] = {}  # by variable, and by analysis's name

    def __bool__(self) -> bool:
        return bool(self.given or self._declared)

    def of(self, name: str) -> str | None:
        if name in self.given:
            return self.given[name]
        return next((each.units[name] for each in self._declared.get(name, {}).values()), None)

    def all(self) -> dict[str, str]:
        units = ((name, self.of(name)) for name in {**self._declared, **self.given})
        return {name: unit for name, unit in units if unit is not None}

    def labelled(self, name: str, text: str) -> str:
        """The text of a variable's value, followed by its unit."""
        unit = self.of(name)
        return f"{text} {unit}" if unit else text

    def give(self, name: str, unit: object) -> None:
        """Fix a variable's unit, before any analysis is added."""
        if not isinstance(unit, str):
            raise ModelError(f'The unit of "{name}" is text, such as "m", not {brief(unit)}.')
        try:
            parsed(unit)
        except ModelError as error:
            raise ModelError(f'The unit given for "{name}": {error}') from None
        self.given[name] = unit

    def check(self, analysis: Analysis) -> None:
        """Refuse an analysis whose units clash with any but those of its namesake."""
        faults = [self._fault(analysis, name, unit) for name, unit in analysis.units.items()]
        if any(faults):
            raise error_of(*filter(None, faults))

    def declare(self, analysis: Analysis) -> None:
        for name in analysis.units:
            self._declared.setdefault(name, {})[analysis.name] = analysis

    def withdraw(self, analysis: Analysis) -> None:
        for name in analysis.units:
            del self._declared[name][analysis.name]

    def stored(self, name: str, value: Any, *, difference: bool = False) -> Any:
        """A value as it is stored: text is read as a quantity if the variable has a unit."""
        unit = self.of(name)
        if unit is None:
            return value
        try:
            return in_unit(value, unit, difference=difference)
        except ModelError as error:
            kind = f"in {unit}" if unit else "a pure number"
            raise ModelError(
                f'"{name}" is {kind}, as {self._authority(name)} says, so it cannot be '
                f"{brief(value)}. {error}"
            ) from None

    def number(self, name: str, value: Any, *, difference: bool = False) -> Any:
        """Like `stored`, for a bound, a limit or a guess, where text can only be a quantity."""
        if self.of(name) is None and has_unit(value):
            raise ModelError(
                f'"{name}" has no unit, so {brief(value)} cannot be converted. '
                "Give a bare number, or state the variable's unit."
            )
        return self.stored(name, value, difference=difference)

    def _authority(self, name: str) -> str:
        declared = self._declared.get(name, {}).values()
        return "the database" if name in self.given else str(next(iter(declared)))

    def _fault(self, analysis: Analysis, name: str, unit: str) -> Fault | None:
        try:
            parsed(unit)
        except ModelError as error:
            return Fault("unit", name, f'The unit of "{name}" in {analysis}: {error}', "")
        others = (each for each in self._declared.get(name, {}).values())
        other = next((each for each in others if each.name != analysis.name), None)
        ends = [("unit", other.units[name], str(other))] if other else []
        ends += [("given", self.given[name], "the database")] if name in self.given else []
        for kind, theirs, who in ends:
            both = f'"{name}" is in {theirs or 1} for {who}, and in {unit or 1} for {analysis}.'
            try:
                differ = conversion(theirs, unit) is not None
            except ModelError as error:
                remedy = "Correct one of them, or give the two their own names."
                return Fault(kind, name, f"{both} {error}", remedy)
            if differ and name not in self.given:
                remedy = f"Say which to store it in: {unit_remedy(name, theirs)}."
                return Fault("stored", name, both, remedy, theirs)
        return None


def unit_remedy(name: str, unit: str) -> str:
    return f'give the database units={{"{name}": "{unit}"}}, or list it under [units] in a study'
