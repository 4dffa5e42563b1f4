"""pymoo's side: selection, variation and survival, by ask and tell."""

import re
import sys
from contextlib import redirect_stdout
from importlib import import_module
from typing import Any

import numpy as np

import qpm

from ..shared.archive import Member
from ..shared.checks import INSTALL_PYMOO
from ..shared.genome import Genome, Rows

_OLDEST = (0, 6, 1, 6)  # before it, pymoo seeds and draws from the global generators
_FAILED = 1e300  # the violation of a design that cannot be evaluated


class Breeder:
    """To pymoo, a discrete gene is a number, with a unit of room for each level."""

    def __init__(
        self, genome: Genome, rng: np.random.Generator, size: int, crossover: float, mutation: float
    ) -> None:
        self.genome, self.rng, self.size = genome, rng, size
        self.algorithm: Any = None  # until it is told of a first generation
        self._crossover = _pymoo("operators.crossover.sbx").SBX(eta=15, prob=crossover)
        self._polynomial = _pymoo("operators.mutation.pm").PM(eta=20, prob=1, prob_var=mutation)

    def ask(self, count: int) -> Rows:
        self.algorithm.n_offsprings = count
        return np.asarray(self.algorithm.ask().get("X"))

    def tell(self, members: list[Member]) -> None:
        """A rank holds the violation, and then the objectives signed to be minimized."""
        ranks = np.minimum([member.evaluation.rank for member in members], _FAILED)
        rows = np.array([member.row for member in members])
        if self.algorithm is None:
            self._begin(rows, ranks.shape[1] - 1)
        told = _pymoo("core.population").Population.new(X=rows, G=ranks[:, :1], F=ranks[:, 1:])
        for individual, member in zip(told, members, strict=True):
            individual.set("evaluation", member.evaluation)
        self.algorithm.tell(told)

    def population(self) -> list[qpm.Evaluation]:
        return [each.get("evaluation") for each in self.algorithm.pop] if self.algorithm else []

    def _begin(self, rows: Rows, objectives: int) -> None:
        real, levels = self.genome.real, self.genome.levels
        problem = _pymoo("core.problem").Problem(
            n_var=self.genome.size,
            n_obj=objectives,
            n_ieq_constr=1,
            xl=np.where(real, 0, -0.5),
            xu=np.where(real, 1, levels - 0.5),
        )
        with redirect_stdout(sys.stderr):  # it prints a hint if its compiled modules are missing
            self.algorithm = _pymoo("algorithms.moo.nsga2").NSGA2(
                pop_size=self.size,
                sampling=rows,
                crossover=self._crossover,
                mutation=self._mutated,
                eliminate_duplicates=False,
            )
        endless = _pymoo("core.termination").NoTermination()
        self.algorithm.setup(problem, termination=endless, seed=int(self.rng.integers(2**63)))
        self.algorithm.ask()  # for the first generation, which is known

    def _mutated(self, problem: Any, children: Any, **keywords: Any) -> Any:
        """Polynomial mutation, but an integer moves at least 1, and an option becomes any other."""
        genome, crossed = self.genome, children.get("X")
        step = self._polynomial(problem, children, **keywords).get("X") - crossed
        top = np.maximum(genome.levels - 1, 0)
        level = np.clip(np.round(crossed), 0, top)
        moved = np.clip(level + np.sign(step) * np.ceil(np.abs(step)), 0, top)
        other = (level + np.ceil(self.rng.random(step.shape) * top)) % (top + 1)
        discrete = np.where(genome.unordered & (step != 0), other, moved)
        return children.set("X", np.where(genome.real, np.clip(crossed + step, 0, 1), discrete))


def _pymoo(module: str) -> Any:
    return import_module(f"pymoo.{module}")


def require_pymoo() -> None:
    try:
        version = import_module("pymoo").__version__
    except ImportError:
        fault = "nsga2 needs pymoo, which is not installed."
        raise qpm.ModelError(f"{fault} Run: {INSTALL_PYMOO}") from None
    if tuple(map(int, re.findall(r"\d+", version))) < _OLDEST:
        oldest = ".".join(map(str, _OLDEST))
        raise qpm.ModelError(
            f"nsga2 needs pymoo {oldest} or later, not {version}. Run: {INSTALL_PYMOO}"
        )
