"""Generations, and restarts from new populations."""

from collections.abc import Callable, Mapping
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np

import qpm

from ..shared.archive import BARREN, DRAWS_A_CHILD, RANDOM_DRAWS, Archive, Member
from ..shared.genome import Mask, Places, Rows
from ..shared.limits import check_held, most_designs
from ..shared.neighbourhoods import APART, leaders
from ..shared.operators import tournaments, tournaments_among
from . import operators
from .encodings import BinaryEncoding, Encoding, RealEncoding
from .niches import Metric, crowding

if TYPE_CHECKING:
    from .method import Genetic

_MOST_BARREN_STARTS, _MOST_BARREN_GENERATIONS = 5, 50  # in a row, with no new design
_PROGRESS = 1e-3  # how far the best design must move to show that a start is still alive

_rank = attrgetter("rank")


class Evolution:
    """One run of the genetic algorithm.

    Attributes:
        champions: The best of each niche, from each start that came to its end.
        typical: The median of the first generation.
        reach: The best of a niche has no better design within this distance.
    """

    def __init__(self, settings: "Genetic", archive: Archive, rng: np.random.Generator) -> None:
        self.settings = settings
        self.archive = archive
        self.rng = rng
        self.genome = genome = archive.genome
        self.metric = Metric(genome)
        self.encoding: Encoding = RealEncoding(genome, settings.step_size)
        if settings.encoding == "binary":
            self.encoding = BinaryEncoding(genome, settings.bits)
        genes = genome.typical(genome.levels != 1)
        usual = max(
            min(round(16 + 2 * genes), 100, most_designs(genome.size)), 10 * settings.niches
        )
        self.size = settings.population or max(usual, 2 * (settings.elites or 0))
        check_held(self.size, genome.size)
        self.elites = max(1, self.size // 3) if settings.elites is None else settings.elites
        self.patience = settings.patience or settings.generations or round(25 + 2 * genes)
        self.radius = settings.niche_radius or self.metric.radius(settings.niches)
        self.reach = self.radius / 2 if settings.niches > 1 or settings.niche_radius else APART
        self.generations = self.starts = 0
        self.ending = ""
        self.typical: qpm.Evaluation | None = None
        self.champions: list[Member] = []
        self.members: list[Member] = []  # best first

    def run(self, given: list[Mapping[str, Any]]) -> None:
        archive, restarts, barren = self.archive, self.settings.restarts, 0
        while self._may_go_on() and (restarts is None or self.starts <= restarts):
            before = len(archive.evaluations)
            listed = archive.untried(self.rng) if self.starts else None
            self._found(listed or self._random, given)
            if self._evolve():
                self.champions += self.leaders()
                self.members = []
            barren = 0 if listed or len(archive.evaluations) > before else barren + 1
            hopeless = not archive.evaluations and archive.untried(self.rng) is None
            if barren == _MOST_BARREN_STARTS or hopeless:
                self.ending = BARREN
                return
        self.ending = archive.spent

    def leaders(self) -> list[Member]:
        """The best of each niche in the present generation, best first."""
        members = [member for member in self.members if member.evaluation.failure is None]
        if self.settings.niches == 1 or not members:
            return members[:1]
        rows = np.array([member.row for member in members])
        places = leaders(self.metric.between(rows, rows) <= self.reach)
        return [members[place] for place in places[: self.settings.niches]]

    def score(self, member: Member) -> tuple[float, ...]:
        """A sort key, the better first. Its first part is a tier that sharing cannot cross."""
        violation, objective = member.evaluation.rank
        if member.evaluation.failure is not None:
            return (2, 0, 0)
        if self.settings.quadratic_penalty is None:
            return (violation > 0, violation, objective)
        return (0, 0, objective + self.settings.quadratic_penalty * violation * violation)

    def _may_go_on(self) -> bool:
        archive = self.archive
        full = archive.evaluations and self.genome.outgrown(archive.evaluator.best)
        return archive.room > 0 and not (archive.complete or full)

    def _random(self, count: int) -> Rows:
        return self.encoding.allowed(self.genome.random(self.rng, count))

    def _found(self, draw: Callable[[int], Rows], given: list[Mapping[str, Any]]) -> None:
        """Begin a start. A later one has the `given` designs only if it draws nothing viable."""
        gather = partial(self.archive.gather, draw, self.size)
        drawn = gather(RANDOM_DRAWS + self.size, [] if self.starts else given)
        self._install(drawn or gather(0, given))
        self.starts += 1
        if self.typical is None and drawn:
            self.typical = sorted((m.evaluation for m in drawn), key=_rank)[len(drawn) // 2]

    def _evolve(self) -> bool:
        """Run one start, and say whether it came to its own end."""
        mark, idle, generation, barren = self.members[:1], 0, 1, 0
        while self.members and self.members[0].evaluation.failure is None:
            if idle >= self.patience or generation == self.settings.generations:
                break
            if barren == _MOST_BARREN_GENERATIONS:
                break
            if not self._may_go_on():
                return False
            before = len(self.archive.evaluations)
            self._breed()
            barren = 0 if len(self.archive.evaluations) > before else barren + 1
            generation, idle = generation + 1, idle + 1
            best = self.members[:1]
            if best and self.score(best[0]) < self.score(mark[0]) and self._moved(mark[0], best[0]):
                mark, idle = best, 0
        return True

    def _moved(self, old: Member, new: Member) -> bool:
        steps = np.abs(new.row - old.row) * self.genome.expressed(new.row[None])
        return bool(steps.max(initial=0) > _PROGRESS)

    def _install(self, members: list[Member]) -> None:
        self.generations += 1
        self.members = sorted(members, key=self.score)[: self.size]

    def _breed(self) -> None:
        members, settings = self.members, self.settings
        rows = np.array([member.row for member in members])
        standing, near = np.arange(len(rows)), None
        kept = _without_clones(members)[: self.elites]
        if settings.niches > 1:
            distances = self.metric.between(rows, rows)
            kept = self._niche_elites(distances <= self.reach, kept)
            standing = self._shared_standing(distances)
            if settings.restrict_mating:
                near = (distances <= self.radius) & (distances > 0)
        count = self.size - len(kept)
        draw = partial(self._children, rows, standing, near)
        children = self.archive.gather(draw, count, DRAWS_A_CHILD * count)
        self._install([*children, *kept] or members)  # among equals, the new one leads

    def _niche_elites(self, near: Mask, elites: list[Member]) -> list[Member]:
        """The best of each niche go first, and the best of the rest take the places left."""
        places = leaders(near)[: min(self.settings.niches, self.size // 2)]
        heads = [self.members[place] for place in places] if elites else []
        return _without_clones([*heads, *elites])[: max(self.elites, len(heads))]

    def _shared_standing(self, distances: Rows) -> Places:
        """Fitness goes by rank, so that the objective's sign and size do not matter."""
        scores = [self.score(member) for member in self.members]
        first = {score: place for place, score in reversed(list(enumerate(scores)))}
        fitness = np.array([len(scores) - first[score] for score in scores])
        shared = fitness / crowding(distances, self.radius, self.settings.sharing)
        return np.lexsort((-shared, [score[0] for score in scores]))

    def _children(self, rows: Rows, standing: Places, near: Mask | None, count: int) -> Rows:
        settings, rng = self.settings, self.rng
        parents = tournaments(standing, settings.tournament, count, rng)
        crossing = np.flatnonzero(rng.random(count) < settings.crossover)
        if near is None:
            mates = tournaments(standing, settings.tournament, len(crossing), rng)
        else:
            eligible = near[parents[crossing]]
            mates = tournaments_among(standing, eligible, settings.tournament, rng)
        children, crossed = rows[parents], rows[parents[crossing]]
        operators.cross(crossed, rows[mates], self.encoding, rng)
        children[crossing] = crossed
        for string in self.genome.strings:
            operators.duplicate(children, string, settings.duplication, rng)
            operators.delete(children, string, settings.deletion, rng)
        operators.mutate(children, settings.mutation, self.encoding, rng)
        return children


def _without_clones(members: list[Member]) -> list[Member]:
    return list({id(member.evaluation): member for member in members}.values())
