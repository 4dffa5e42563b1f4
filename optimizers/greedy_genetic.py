"""Holst and Pulliam's genetic algorithm (NASA TM-2003-212812)."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Real

import numpy as np

import qpm

from .shared.archive import Member
from .shared.checks import PopulationMethod, require_one_objective
from .shared.generations import Generations
from .shared.genome import Genome, Places, Rows
from .shared.limits import MOST_POPULATION
from .shared.operators import along, mixed
from .shared.penalties import SmoothPenalty, has_equality


@dataclass(frozen=True, kw_only=True)
class GreedyGenetic(PopulationMethod):
    """A small population that breeds from its very best, for one objective.

    The defaults are the paper's for one hill. For many, it has shares=(0.1, 0.2, 0.2, 0.5) and
    mutation=1.

    Args:
        population: The designs in a generation.
        initial: Designs or evaluations for the first generation, which random ones fill up.
        generations: The most to run; by default, until the budget is spent.
        shares: The P vector: the shares of a generation that come from passthrough, average
            crossover, perturbation and mutation. They sum to 1.
        perturbation: The chance that a perturbation moves each gene: p1.
        step_size: Its longest step, as a share of the range: half of beta.
        mutation: The chance that a mutation draws each gene anew: p2.
        selection: "mild" lets more ranks breed, which is slower at first and quicker near a peak.
    """

    population: int = 10
    generations: int | None = None
    shares: Sequence[float] = (0.1, 0.3, 0.3, 0.3)
    perturbation: float = 0.2
    step_size: float = 0.005
    mutation: float = 0.05
    selection: str = "greedy"

    def __post_init__(self) -> None:
        self._check_population(MOST_POPULATION)
        self._count("generations", 1)
        self._chance("perturbation")
        self._chance("mutation")
        self._one_of("selection", "greedy", "mild")
        self._step("step_size")
        shares = self.shares if isinstance(self.shares, list | tuple | np.ndarray) else ()
        if not _is_p_vector(np.array(shares, dtype=object)):
            raise self._fault(
                "shares",
                "four shares that sum to 1, for passthrough (below 1), crossover, perturbation "
                "and mutation",
            )
        vars(self)["shares"] = tuple(map(float, shares))

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search from `initial`, or else from the evaluator's start, and from random designs."""
        require_one_objective(evaluator, "greedy-genetic")
        given = self._first_designs(evaluator)
        _Evolution(self, evaluator, rng).run("The greedy genetic search", given)


class _Evolution(Generations):
    def __init__(
        self, settings: GreedyGenetic, evaluator: qpm.Evaluator, rng: np.random.Generator
    ) -> None:
        super().__init__(evaluator, rng, settings.population, settings.generations)
        self.settings = settings
        self.passed, *bred = allotted(settings.shares, self.size)
        self.operators = np.arange(3).repeat(bred)  # which one makes each child
        self.selected: list[Member] = []

    def breed(self) -> list[Member]:
        rows = np.array([member.row for member in self.selected])
        return self.evaluated(partial(self._children, rows), len(self.operators))

    def survivors(self, newcomers: list[Member]) -> list[Member]:
        members = self.selected[: self.passed] + newcomers
        scores = self._scores([member.evaluation for member in members])
        places = greedy(scores, self.size, mild=self.settings.selection == "mild")
        self.selected = [members[place] for place in places]
        return [members[place] for place in sorted(range(len(members)), key=scores.__getitem__)]

    @cached_property
    def _penalty(self) -> SmoothPenalty | None:
        constrained = len(self.evaluator.limits.lower) and self.genome.real.any()
        return SmoothPenalty(self.evaluator) if constrained else None

    def _scores(self, evaluations: list[qpm.Evaluation]) -> list[tuple[float, ...]]:
        """With feasible designs first, steps in a few real genes would stall at the first limit.

        That order serves only until a design is feasible, and never under an equality.
        """
        if not (evaluations and self._penalty):
            return [each.rank for each in evaluations]
        scores = self._penalty.of(evaluations)  # the first generation sizes it, in any case
        if self.archive.stranded and not has_equality(self.evaluator):
            return [each.rank for each in evaluations]
        self._penalty.follow(evaluations[scores.index(min(scores))], self.done)
        return [(score,) for score in scores]

    def _children(self, selected: Rows, count: int) -> Rows:
        settings, genome, rng = self.settings, self.genome, self.rng
        operators = self.operators
        if count < len(operators):  # in place of some that were not viable
            operators = rng.choice(operators, count)
        rows, mates = selected[rng.integers(len(selected), size=(2, count))]
        made = (
            averaged(genome, rows, mates, rng),
            perturbed(genome, rows, settings.perturbation, 2 * settings.step_size, rng),
            mutated(genome, rows, settings.mutation, rng),
        )
        return np.asarray(np.array(made)[operators, np.arange(count)])


def greedy(scores: Sequence[tuple[float, ...]], count: int, *, mild: bool = False) -> list[int]:
    """The chosen places. Pass k takes in turn every member that fewer than k others beat.

    If `mild`, k is the number of the place to be filled, as the paper prints it.
    """
    ordered = sorted(scores)
    ranks = [1 + bisect_left(ordered, score) for score in scores]
    places: list[int] = []
    for last in range(1, count + 1):
        for place, rank in enumerate(ranks):
            if rank <= (len(places) + 1 if mild else last):
                places.append(place)
        if len(places) >= count:
            break
    return places[:count]


def allotted(shares: Sequence[float], size: int) -> Places:
    """How many each operator makes. Rounding leaves room for the best, and for a child."""
    passed = min(max(round(shares[0] * size), shares[0] > 0), size - 1)
    edges = np.rint(np.cumsum([0, *shares[1:]]) / sum(shares[1:]) * (size - passed))
    return np.array([passed, *np.diff(edges)], dtype=np.intp)


def averaged(genome: Genome, rows: Rows, mates: Rows, rng: np.random.Generator) -> Rows:
    """Equation 6. Half a level rounds either way, and an option comes from either parent."""
    middles = along(rows, mates, 0.5)
    if genome.real.all():
        return middles
    levels = np.floor(middles + rng.integers(2, size=rows.shape) / 2)
    options = mixed(rows, mates, 0.5, rng)
    return np.where(genome.real, middles, np.where(genome.unordered, options, levels))


def perturbed(
    genome: Genome, rows: Rows, chance: float, size: float, rng: np.random.Generator
) -> Rows:
    """Equation 7. An integer's step is rounded away from 0, and an option is drawn anew."""
    struck = rng.random(rows.shape) < chance
    steps = struck * (rng.random(rows.shape) - 0.5) * size
    if genome.real.all():
        return np.clip(rows + steps, 0, 1)
    spans = np.where(genome.real, 1, genome.levels - 1)
    steps = np.where(genome.real, steps, np.sign(steps) * np.ceil(np.abs(steps) * spans))
    moved = np.clip(rows + steps, 0, spans)
    return np.where(struck & genome.unordered, genome.random(rng, len(rows)), moved)


def mutated(genome: Genome, rows: Rows, chance: float, rng: np.random.Generator) -> Rows:
    """Equation 8."""
    return mixed(rows, genome.random(rng, len(rows)), chance, rng)


def _is_p_vector(shares: Rows) -> bool:
    return (
        shares.shape == (4,)
        and all(isinstance(each, Real) and not isinstance(each, bool) for each in shares)
        and all(0 <= each <= 1 for each in shares)
        and abs(sum(shares) - 1) < 1e-6
        and sum(shares[1:]) > 0
    )
