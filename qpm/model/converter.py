"""Converts values as they enter and leave an analysis whose units are not the stored ones."""

import math
from collections.abc import Mapping
from typing import Any

from .analysis import Analysis
from .errors import ModelError
from .text import brief
from .units import Conversion, conversion, has_unit, in_unit
from .values import Box, Held, release, unique_key


class _Default(Box):
    """A default is in the analysis's own unit already, so it must equal no stored value."""

    __slots__ = ()

    def open(self) -> Any:
        return release(self.data)


class Converter:
    def __init__(self, analysis: Analysis, stored: Mapping[str, str]) -> None:
        self.analysis = analysis
        pairs = [(name, own, stored.get(name, own)) for name, own in analysis.units.items()]
        self.inward = {name: c for name, own, kept in pairs if (c := conversion(kept, own))}
        self.outward = {name: c for name, own, kept in pairs if (c := conversion(own, kept))}

    def default(self, place: int, held: Held) -> Held:
        return _Default(unique_key(), held) if self.analysis.gets[place] in self.inward else held

    def received(self, name: str, held: Held) -> Any:
        """A stored value in the analysis's own unit."""
        convert = None if isinstance(held, _Default) else self.inward.get(name)
        return self._converted(name, release(held), convert)

    def stored(self, name: str, value: Any) -> Any:
        """One of the analysis's own values in the stored unit."""
        return self._converted(name, value, self.outward.get(name))

    def slope(self, put: str, get: str) -> float:
        """Turns a partial in the analysis's own units into one in the stored units."""
        ways = self.outward.get(put), self.inward.get(get)
        return float(math.prod(convert.scale for convert in ways if convert))

    def _converted(self, name: str, value: Any, convert: Conversion | None) -> Any:
        try:
            return convert(value) if convert else value
        except TypeError:
            raise ModelError(
                f'{self.analysis} has "{name}" in {self.analysis.units[name]}, but {brief(value)} '
                "is no number to convert. Correct the value, or take the name out of its units."
            ) from None


def converter_for(analysis: Analysis, given: Mapping[str, str]) -> Converter | None:
    """Only a unit that the database gives can differ from a declared one, so this never changes."""
    converter = Converter(analysis, given)
    return converter if converter.inward else None


def read_defaults(analysis: Analysis) -> dict[int, Any]:
    """An analysis's defaults, with any such as "3 ft" as numbers of its own unit."""
    defaults = dict(analysis._binding.defaults)
    for place, value in defaults.items():
        name = analysis.gets[place]
        if name in analysis.units and has_unit(value):
            try:
                defaults[place] = in_unit(value, analysis.units[name])
            except ModelError as error:
                raise ModelError(f'The default of "{name}" in {analysis}: {error}') from None
    return defaults
