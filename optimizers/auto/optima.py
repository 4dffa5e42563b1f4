"""The distinct places at which local searches have ended."""

import numpy as np

import qpm

from ..shared.genome import Mask, Rows
from ..shared.neighbourhoods import leaders
from .survey import Survey

_MOST_KEPT, _MOST_ALTERNATIVES = 200, 8
_COINCIDENT, _APART = 1e-4, 0.05  # distances
_CLOSE = 0.01  # of the objective: a search that gave up may have ended this far short


class Optima:
    """Most searches give up once they cannot win, and so end only near an optimum.

    Attributes:
        places: Best first.
        finished: The ends of searches that did not give up.
        samples: Places drawn from the whole space, which show what is typical.
    """

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.places: list[int] = []
        self.finished: set[int] = set()
        self.samples: list[int] = []

    def note(self, end: int) -> bool:
        """Enter the end of a search, and say whether it is a new and better optimum."""
        survey, places = self.survey, self.places
        leads = not places or (survey.gained(places[0], end) and not self.same(places[0], end))
        near = np.flatnonzero(survey.distances(survey.points[end], places) < _APART)
        twins = [places[i] for i in near if self.same(places[i], end)]
        others = [place for place in places if place not in twins]
        kept = min([*twins, end], key=survey.rank)
        if leads or self.finished.intersection([*twins, end]):
            self.finished.add(kept)
        self.places = sorted([*others, kept], key=survey.rank)
        del self.places[_MOST_KEPT:]
        return leads

    def same(self, one: int, other: int) -> bool:
        """Whether two searches ended at one optimum, or at two that are as good."""
        survey = self.survey
        (distance,) = survey.distances(survey.points[one], [other])
        feasible = [survey.evaluations[place].feasible for place in (one, other)]
        if not all(feasible):
            return bool(distance < _APART and not any(feasible))
        if distance < _COINCIDENT or not (survey.gained(one, other) or survey.gained(other, one)):
            return True
        first, second = survey.values[[one, other], 0]
        near = distance < _APART and survey.form(one) == survey.form(other)
        return bool(near and abs(first - second) <= _CLOSE * survey.size_of(first))

    def variety(self, most: int) -> int:
        """How many optima are known, up to `most`. Those as good as the best count as one."""
        others = self.places[1 : 2 * most]
        return min(1 + sum(not self.same(self.places[0], place) for place in others), most)

    def contenders(self) -> list[int]:
        """The best few that are feasible, and beat a typical design or all but tie."""
        survey, samples = self.survey, sorted(map(self.survey.rank, self.samples))
        if not self.places:
            return []
        least = survey.rank(self.places[0])[1]
        tie = (0, np.nextafter(least + _CLOSE * abs(least), np.inf))
        bar = max([tie, *samples[len(samples) // 2 :][:1]])
        few = self.places[:_MOST_ALTERNATIVES]
        return [p for p in few if survey.evaluations[p].feasible and survey.rank(p) < bar]

    def alternatives(self) -> list[qpm.Evaluation]:
        """The best design, and the finished contenders that are apart from every better one."""
        survey, best = self.survey, self.survey.evaluator.best
        if best is None or not best.feasible:
            return []
        places = [*filter(self.finished.__contains__, self.contenders())]
        found = [best, *(survey.evaluations[place] for place in places)]
        points = np.vstack([survey.chart.point(best.design), survey.points[places]])
        near = (self._near(points, point) for point in points)
        return [found[place] for place in leaders(near)][:_MOST_ALTERNATIVES]

    def _near(self, points: Rows, point: Rows) -> Mask:
        alike = (points == point)[:, self.survey.chart.discrete].all(axis=1)
        return np.asarray(alike & (np.linalg.norm(points - point, axis=1) <= _APART))
