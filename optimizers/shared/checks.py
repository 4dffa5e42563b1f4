"""Checks of an optimizer's settings and of its problem, and the settings that several share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np

import qpm

from .limits import MOST_COUNT, MOST_POPULATION

INSTALL_PYMOO = 'pip install "qpm-mdo[pymoo]"'
SCHEMES = ("forward", "central", "lazy", "complex", "exact")  # those of `qpm.gradient`


class Checked:
    """A base for frozen settings. None passes wherever it is the default."""

    def _count(self, name: str, least: int, most: int = MOST_COUNT) -> None:
        self._check(name, Integral, least, math.inf, f"a whole number, {least} or more")
        if not self._is_unset(name) and getattr(self, name) > most:
            raise self._fault(name, f"a whole number up to the limit of {most:,}", " Lower it.")

    def _number(self, name: str, least: float, most: float, rule: str) -> None:
        self._check(name, Real, least, most, rule)

    def _chance(self, name: str) -> None:
        self._number(name, 0, 1, "a chance from 0 to 1")

    def _step(self, name: str) -> None:
        self._number(name, 1e-300, 1, "a share of the range, above 0 and at most 1")

    def _positive(self, name: str) -> None:
        self._number(name, 1e-300, 1e300, "a finite number above 0")

    def _not_negative(self, name: str) -> None:
        self._number(name, 0, 1e300, "a finite number, 0 or more")

    def _flag(self, name: str) -> None:
        if not isinstance(getattr(self, name), bool | np.bool_):
            raise self._fault(name, "true or false")
        vars(self)[name] = bool(getattr(self, name))

    def _flag_or_share(self, name: str) -> None:
        if isinstance(getattr(self, name), bool | np.bool_):
            self._flag(name)
        else:
            self._number(name, 0, 1 - 1e-9, "true, false, or a share of the budget below 1")

    def _one_of(self, name: str, *options: str) -> None:
        value = getattr(self, name)
        if not (self._is_unset(name) or (isinstance(value, str) and value in options)):
            raise self._fault(name, " or ".join(f'"{option}"' for option in options))

    def _check(self, name: str, kind: type, least: float, most: float, rule: str) -> None:
        value: Any = getattr(self, name)
        if self._is_unset(name):
            return
        allowed = isinstance(value, kind) and not isinstance(value, bool)
        if not (allowed and least <= getattr(self, name) <= most):
            raise self._fault(name, rule)
        vars(self)[name] = (int if kind is Integral else float)(value)

    def _is_unset(self, name: str) -> bool:
        return getattr(self, name) is None and getattr(type(self), name) is None

    def _fault(self, name: str, rule: str, remedy: str = "") -> qpm.ModelError:
        return qpm.ModelError(f"{name} takes {rule}, not {_shown(getattr(self, name))}.{remedy}")


@dataclass(frozen=True, kw_only=True)
class PopulationMethod(Checked):
    """The settings that every search with a population has."""

    population: int | None = None
    initial: Sequence[Mapping[str, Any] | qpm.Evaluation] = field(default=(), hash=False)

    def _check_population(self, most: int) -> None:
        self._count("population", 2, most)
        given = self.initial if isinstance(self.initial, Iterable) else [self.initial]
        members = list(islice(given, MOST_POPULATION + 1))
        if len(members) > MOST_POPULATION:
            rule = f"up to the limit of {MOST_POPULATION:,} designs"
            raise self._fault("initial", rule, " Keep fewer.")
        designs = [each.design if isinstance(each, qpm.Evaluation) else each for each in members]
        if not all(isinstance(design, Mapping) for design in designs):
            raise self._fault("initial", "a list of designs, each a mapping from name to value")
        vars(self)["initial"] = tuple(map(dict, designs))

    def _first_designs(self, evaluator: qpm.Evaluator) -> list[Mapping[str, Any]]:
        """Those of `initial`, if the problem allows them all; or else its start."""
        designs: list[Any] = list(self.initial)
        for place, design in enumerate(designs):
            try:
                evaluator.restricted(design)  # which refuses a name or a value, and spends nothing
                evaluator.space.to_unit(design)
            except qpm.QPMError as error:
                raise qpm.ModelError(f"Design {place} of initial is refused: {error}") from None
        return designs or [evaluator.start]


def _shown(value: object) -> str:
    try:
        return f"{value!r:.80}"
    except ValueError:  # Python refuses to spell it
        return "a number of thousands of digits"


def require_one_objective(evaluator: qpm.Evaluator, method: str) -> None:
    if len(evaluator.objectives) > 1:
        extra = "" if find_spec("pymoo") else f" That needs: {INSTALL_PYMOO}"
        raise qpm.ModelError(
            f"{method} takes one objective, not {', '.join(evaluator.objectives)}. Combine them in "
            'an analysis, make all but one constraints, or use the optimizer "nsga2" for a '
            f"Pareto set.{extra}"
        )
