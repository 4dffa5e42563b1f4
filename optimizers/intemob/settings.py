"""INTEMOB's settings, and their checks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from ..shared.checks import PopulationMethod
from ..shared.limits import MOST_COMPARED


@dataclass(frozen=True, kw_only=True)
class Settings(PopulationMethod):
    reflection: float = 1.3
    contraction: float = 0.5
    expansion: float = 2.0
    tolerance: float = 1e-10
    idle_starts: int = 20
    restarts: int | None = None
    enhanced: bool = True
    goals: Mapping[str, float] | None = field(default=None, hash=False)
    weights: Mapping[str, float] | None = field(default=None, hash=False)
    scales: Mapping[str, float] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        self._check_population(MOST_COMPARED)
        self._count("idle_starts", 1)
        self._count("restarts", 0)
        self._number("reflection", 1, 2, "a number from 1 to 2")
        self._number("contraction", 1e-9, 1 - 1e-9, "a number between 0 and 1")
        self._number("expansion", 1, 3, "a number from 1 to 3")
        self._number("tolerance", 1e-15, 0.1, "a number from 1e-15 to 0.1")
        self._flag("enhanced")
        self._table("goals", -1e300, "finite numbers, with no unit")
        self._table("weights", 0, "finite numbers, 0 or more")
        self._table("scales", 1e-300, "finite numbers above 0, with no unit")

    def _table(self, name: str, least: float, rule: str) -> None:
        if (given := getattr(self, name)) is None:
            return
        table = dict(_flattened(given)) if isinstance(given, Mapping) else {"": math.nan}
        for value in table.values():
            number: Any = value if isinstance(value, Real) else math.nan
            if isinstance(value, bool) or not least <= number <= 1e300:
                raise self._fault(name, f"a table from objectives' names to {rule}")
        vars(self)[name] = {key: float(value) for key, value in table.items()}


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads a name with dots as tables within tables."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
