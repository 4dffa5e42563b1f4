"""Local searches along some axes: by models, among discrete neighbours, and by SLSQP."""

import numpy as np

from ..shared.genome import Mask, Rows
from ..slsqp.method import search
from .climb import Climb
from .optima import Optima
from .region import Region
from .survey import Survey

KICK = 0.1  # the first radius after a discrete move
_RESUMED = 0.02  # the first radius of a search that had given up
MOST_AXES = 30  # in one model; beyond that, its steps take too long to find
_FEWEST_SLOPED = 5  # axes, from which on exact slopes are cheaper than a model
_RIPPLED = 3  # optima, from which on they are not
_POLISH = 30  # evaluations an axis for SLSQP, and as many again for as long as it gains


class Local:
    """Searches the space through `start` along `axes`.

    Attributes:
        whole: Whether those are all the axes.
        leading: Those of them that a global search should move.
        used: The places where a search has begun or ended.
        records: How often a search has ended at a new best optimum.
    """

    def __init__(self, survey: Survey, rng: np.random.Generator, start: int, axes: Mask) -> None:
        self.survey, self.chart, self.rng = survey, survey.chart, rng
        self.axes = self.leading = axes
        self.whole = bool((axes == self.chart.varying).all())
        self.optima = Optima(survey)
        self.used: set[int] = set()
        self.records = 0
        self._best, self._seen = start, len(survey)
        self._polished: set[int] = set()
        self._converged = False  # the last run of SLSQP
        self._stalled = False  # one on exact slopes has stopped short, at a feasible design
        self._kicked: set[bytes] = set()

    @property
    def best(self) -> int:
        """The best place since it began."""
        survey = self.survey
        self._best = min([self._best, *range(self._seen, len(survey))], key=survey.rank)
        self._seen = len(survey)
        return self._best

    def descend(self, start: int, radius: float, *, recall: bool = True) -> int:
        """Search from a place along all the axes, and note the optimum that it leads to.

        Without `recall` its models ignore earlier searches, and so cannot be drawn after them.
        """
        survey, rival = self.survey, self.best if self.optima.places else None
        end, settled = self._search(start, radius, rival, recall)
        if rival is None or survey.gained(rival, self.best):
            end = self.best if survey.evaluations[self.best].feasible else end
            if not (settled and survey.evaluations[end].feasible):
                end = self.polish(end)
        self.used.add(end)
        self.records += self.optima.note(end)
        return end

    def climb(
        self, start: int, free: Mask, radius: float, rival: int | None, recall: bool = True
    ) -> tuple[int, bool]:
        """Where a search along the `free` axes ends, and whether it had settled there."""
        if self._follows_slopes(start, free):
            self.used.add(start)
            start = self._slsqp(start, free)
            if self._converged:
                return start, True
            # Models can slide along an edge or a kink. An infeasible valley stops them too.
            self._stalled |= self.survey.evaluations[start].feasible
        if free.sum() <= MOST_AXES:
            boundless = self.chart.boundless.any()
            start = self._slsqp(start, free) if boundless else start
            region = Region(self.survey, start, free, radius, recall=recall and not boundless)
            end, settled = self._run(region, rival, homing=bool((free == self.axes).all()))
            return self._slsqp(end, free) if boundless and end != start else end, settled
        self.used.add(start)
        end = self._slsqp(start, free)
        axes = self.rng.permutation(np.flatnonzero(free & self.chart.discrete))
        for first in range(0, len(axes), MOST_AXES):
            part = self.chart.only(axes[first : first + MOST_AXES])
            end, _ = self.climb(end, part, radius, rival)
        return end, not len(axes)

    def slide(self, start: int, axis: int, radius: float, rival: int) -> None:
        """Search along one leading axis."""
        self.climb(start, self.chart.only(axis), radius, rival)

    def followed(self, points: Rows, base: int) -> Rows:
        """Points that have left `base` along the leading axes, with the others set to suit."""
        return points

    def adapted(self, place: int) -> int:
        """A place with the axes that do not lead searched, if that is needed."""
        return place

    def polish(self, place: int) -> int:
        """Run SLSQP from a place, and settle the last digits of wide integers; once."""
        if not self.whole or place in self._polished or self.survey.failed[place]:
            return place
        self._polished.add(place)
        place = self._slsqp(place, self.axes)
        counted = self._count_off(place)
        return place if counted == place else self._slsqp(counted, self.axes)

    def finish(self) -> None:
        """Polish the best, and see where the searches that came nearest to it would have ended."""
        optima = self.optima
        self.polish(self.best)
        for place in optima.contenders() if self.whole else ():
            if place in optima.places and place not in optima.finished:
                optima.places = [each for each in optima.places if each != place]
                end, _ = self.climb(place, self.axes & ~self.chart.discrete, _RESUMED, None)
                optima.finished.add(end)
                self.records += optima.note(end)

    def try_neighbours(self) -> None:
        """Move one discrete axis of the best, hold it, and search the rest; until none gains."""
        survey = self.survey
        while not survey.failed[self.best] and (form := survey.form(self.best)) not in self._kicked:
            self._kicked.add(form)
            for place, axis in self._neighbours(self.best):
                self.kick(place, self.chart.only(axis))
                if survey.form(self.best) != form:
                    self.descend(self.best, KICK)
                    break

    def kick(self, place: int, held: Mask) -> None:
        """Search from a discrete neighbour of the best, with the axes that moved held."""
        self.survey.deeds["neighbour"] += self.whole
        free = self.axes & ~held
        if free.sum() > MOST_AXES:  # so that the work does not grow as the square of the size
            free = self.chart.only(self.rng.permutation(np.flatnonzero(free))[: MOST_AXES // 2])
        self.climb(place, free, KICK, self.best)

    def _search(
        self, start: int, radius: float, rival: int | None, recall: bool
    ) -> tuple[int, bool]:
        return self.climb(start, self.axes, radius, rival, recall)

    def _follows_slopes(self, start: int, free: Mask) -> bool:
        """Models need a probe an axis, but see past the ripples at which slopes stop."""
        survey = self.survey
        if survey.evaluator.scheme(survey.scheme) != "exact" or survey.failed[start]:
            return False
        real = not (free & ~self.chart.genome.real).any()
        many = free.sum() >= (1 if survey.scheme else _FEWEST_SLOPED)
        return (
            bool(real and many and not self._stalled) and self.optima.variety(_RIPPLED) < _RIPPLED
        )

    def _run(self, region: Region, rival: int | None, *, homing: bool) -> tuple[int, bool]:
        self.used.add(region.centre)
        leads = (region.free & self.leading).any()
        optima = self.optima.places if homing else []
        climb = Climb(region, rival, optima, self.adapted if leads else lambda place: place)
        end = climb.run()
        self.used.add(end)
        self._best = min(self._best, end, key=self.survey.rank)
        return end, climb.settled

    def _slsqp(self, place: int, free: Mask) -> int:
        survey, chart = self.survey, self.chart
        free = (free & chart.genome.real & chart.expressed(survey.points[place])) | chart.boundless
        if not free.any():
            return place
        survey.deeds["polish"] += 1
        while True:
            design, share = survey.evaluations[place].design, _POLISH * (int(free.sum()) + 1)
            with survey.evaluator.continuous(design, share) as reals:
                held = (
                    name for name in reals.space.names if not free[chart.genome.spans[name]].any()
                )
                view = reals.restricted({name: design[name] for name in held})
                self._converged = False
                self._converged = search(view, survey.scheme, self.rng)
            start, place = place, survey.admit(view.best.design)[0] if view.best else place
            self._polished |= {start, place}
            if reals.remaining or not survey.gained(start, place):
                return place

    def _count_off(self, place: int) -> int:
        """Step each wide integer, twice as far after a gain and half as far after a loss."""
        survey = self.survey
        for each in self.chart.uncounted:
            step = int(each.name in survey.evaluations[place].design)
            while step:
                design = survey.evaluations[place].design
                values = (design[each.name] + step, design[each.name] - step)
                steps = ({**design, each.name: v} for v in values if each.lower <= v <= each.upper)
                best = min([place, *survey.admit(*steps)], key=survey.rank)
                place, step = best, step // 2 if best == place else 2 * step
        self._polished.add(place)
        return place

    def _neighbours(self, place: int) -> list[tuple[int, int]]:
        """Those that can be evaluated, with the axis that moved, the lowest objective first."""
        survey = self.survey
        axes, points = self.chart.neighbours(survey.points[place], self.axes)
        found = zip(survey.visit(np.array(points), place) if points else [], axes, strict=True)
        evaluable = (pair for pair in found if not survey.failed[pair[0]])
        return sorted(evaluable, key=lambda pair: survey.rank(pair[0])[1])
