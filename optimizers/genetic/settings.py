"""The settings of the genetic algorithm, and their checks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import qpm

from ..shared import limits
from ..shared.checks import Checked

_LEAST_COUNTS = {
    "population": 2,
    "generations": 1,
    "patience": 1,
    "restarts": 0,
    "bits": 1,
    "tournament": 1,
    "elites": 0,
    "niches": 1,
}
_CHANCES = ("crossover", "mutation", "duplication", "deletion")
_MOST_COUNTS = {
    "population": limits.MOST_POPULATION,
    "tournament": limits.MOST_TOURNAMENT,
    "elites": limits.MOST_ELITES,
    "niches": limits.MOST_NICHES,
    "bits": limits.MOST_BITS,
}


@dataclass(frozen=True, kw_only=True)
class Settings(Checked):
    population: int | None = None
    generations: int | None = None
    patience: int | None = None
    restarts: int | None = None
    initial: Sequence[Mapping[str, Any] | qpm.Evaluation] = field(default=(), hash=False)
    encoding: str = "real"
    bits: int = 12
    tournament: int = 2
    elites: int | None = None
    crossover: float = 0.9
    mutation: float | None = None
    mutation_size: float | None = None
    duplication: float = 0.1
    deletion: float = 0.1
    niches: int = 1
    sharing: float = 1.0
    radius: float | None = None
    restrict_mating: bool = True
    penalty: float | None = None
    refine: bool | float = True

    def __post_init__(self) -> None:
        for name, least in _LEAST_COUNTS.items():
            self._count(name, least, _MOST_COUNTS.get(name, limits.MOST_COUNT))
        for name in _CHANCES:
            self._chance(name)
        self._number("mutation_size", 1e-300, 1, "a share of the range, above 0 and at most 1")
        self._not_negative("sharing")
        self._positive("radius")
        self._positive("penalty")
        self._flag("restrict_mating")
        self._flag_or_share("refine")
        self._one_of("encoding", "real", "binary")
        if self.population and self.elites and self.elites >= self.population:
            raise self._fault("elites", f"fewer than the population of {self.population}")
        self._designs("initial")
        self._check_population(self.population or 2 * (self.elites or 0))

    def _check_population(self, size: int) -> None:
        setting = "population" if self.population else "elites"
        if self.niches > 1 and size > limits.MOST_COMPARED:
            raise qpm.ModelError(
                f"With niches, the limit on the population is {limits.MOST_COMPARED:,}, and it "
                f"would be {size:,}. Lower {setting}."
            )
        if size * self.tournament > limits.MOST_HELD:
            raise qpm.ModelError(
                f"The population times tournament is {size * self.tournament:,}, and the limit is "
                f"{limits.MOST_HELD:,}. Lower {setting} or tournament."
            )
