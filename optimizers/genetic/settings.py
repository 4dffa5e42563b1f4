"""The settings of the genetic algorithm, and their checks."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np

import qpm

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
_MOST_COUNTS = {"population": 10**6, "tournament": 1000, "elites": 10**5, "niches": 500, "bits": 52}


@dataclass(frozen=True, kw_only=True)
class Settings:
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
            self._check(name, Integral, least, math.inf, f"a whole number, {least} or more")
        for name, most in _MOST_COUNTS.items():
            self._check(name, Integral, 0, most, f"a whole number up to {most:,}")
        for name in _CHANCES:
            self._check(name, Real, 0, 1, "a chance from 0 to 1")
        self._check("mutation_size", Real, 1e-300, 1, "a share of the range, above 0 and at most 1")
        self._check("sharing", Real, 0, 1e300, "a finite number, 0 or more")
        for name in ("radius", "penalty"):
            self._check(name, Real, 1e-300, 1e300, "a finite number above 0")
        if not isinstance(self.restrict_mating, bool | np.bool_):
            raise self._fault("restrict_mating", "true or false")
        if isinstance(self.refine, bool | np.bool_):
            vars(self)["refine"] = bool(self.refine)
        else:
            self._check(
                "refine", Real, 0, 1 - 1e-9, "true, false, or a share of the budget below 1"
            )
        if not isinstance(self.encoding, str) or self.encoding not in ("real", "binary"):
            raise self._fault("encoding", '"real" or "binary"')
        if self.population and self.elites and self.elites >= self.population:
            raise self._fault("elites", f"fewer than the population of {self.population}")
        vars(self)["initial"] = self._designs(self.initial)

    def _check(self, name: str, kind: type, least: float, most: float, rule: str) -> None:
        value: Any = getattr(self, name)
        if value is None and getattr(Settings, name) is None:
            return
        allowed = isinstance(value, kind) and not isinstance(value, bool)
        if not (allowed and least <= getattr(self, name) <= most):
            raise self._fault(name, rule)
        vars(self)[name] = (int if kind is Integral else float)(value)

    def _designs(self, given: Any) -> tuple[dict[str, Any], ...]:
        members = list(given) if isinstance(given, Iterable) else [given]
        designs = [each.design if isinstance(each, qpm.Evaluation) else each for each in members]
        if not all(isinstance(design, Mapping) for design in designs):
            raise self._fault("initial", "a list of designs, each a mapping from name to value")
        return tuple(map(dict, designs))

    def _fault(self, name: str, rule: str) -> qpm.ModelError:
        return qpm.ModelError(f"{name} takes {rule}, not {getattr(self, name)!r:.80}.")
