"""The settings of GADO, and their checks."""

from dataclasses import dataclass

from ..shared.checks import Checked
from ..shared.limits import MOST_BATCH, MOST_COMPARED, MOST_NEIGHBOURS


@dataclass(frozen=True, kw_only=True)
class Settings(Checked):
    population: int | None = None
    batch: int = 1
    guided: float = 0.25
    mutation_factor: float = 2.0
    initial_crowding: float = 1.0
    final_crowding: float = 0.0
    initial_penalty: float | None = None
    penalty_growth: float = 2.0
    screening: bool = True
    neighbours: int = 2
    reject_tolerance: float = 0.0
    reseeds: int = 10
    stop_tolerance: float = 0.0
    horizon: int | None = None
    extension: int = 0

    def __post_init__(self) -> None:
        self._count("population", 2, MOST_COMPARED)
        self._count("batch", 1, MOST_BATCH)
        self._chance("guided")
        self._not_negative("mutation_factor")
        for name in ("initial_crowding", "final_crowding"):
            self._number(name, 0, 1, "a share of the population, from 0 to 1")
        self._positive("initial_penalty")
        self._number("penalty_growth", 1, 1e300, "a finite number, 1 or more")
        self._flag("screening")
        self._count("neighbours", 1, MOST_NEIGHBOURS)
        self._not_negative("reject_tolerance")
        self._count("reseeds", 0)
        self._number("stop_tolerance", 0, 1, "a share of the first spread, from 0 to 1")
        self._count("horizon", 1)
        self._count("extension", 0)
        if self.extension and self.horizon is None:
            raise self._fault("extension", "0 where there is no horizon to extend")
