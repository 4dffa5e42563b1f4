"""Ways to look for a better optimum than the best. Each finds a start, and descends from it."""

from collections.abc import Callable, Iterator
from itertools import compress, islice

import numpy as np

from ..shared.genome import Mask, Rows
from .local import KICK, Local

FIRST_RADIUS = 0.2
_SAMPLES, _HOPS, _LINE = 3, 2, 8  # points from which a start, a hop or a sweep takes the best
_DIPS = 2  # of a sweep, that are searched
_ANEW = 0.15  # the share of starts that also draw the axes that follow
_MANY = 10_000  # designs; fewer are soon tried whole
_LEVEL = 0.2  # of a hit, for a start that was as good as the best already: it may be on a plateau
_ELSEWHERE = 0.2  # the share of hops that leave from a lesser optimum


class Moves:
    """They move the leading axes of a local search.

    Attributes:
        descend: Takes a start, a radius, and whether its models may recall earlier searches.
        tries: The starts since the best optimum was found.
        arrivals: Those of them that led to it.
        hits: The same, weighted by what they show.
    """

    def __init__(self, local: Local, descend: Callable[[int, float, bool], int]) -> None:
        self.local, self.survey, self.chart, self.rng = local, local.survey, local.chart, local.rng
        self.descend = descend
        self._outcomes: list[float] = []
        self._records = self._starts = self._rounds = 0
        self._scattered = self._scatter()
        self._reach = 0.15  # of a hop: about as far as the next optimum
        self._exhausted = False  # the leading axes have few designs left
        self._unswept: list[int] = []
        self._forms: set[bytes] = set()

    @property
    def tries(self) -> int:
        return len(self._outcomes) if self._records == self.local.records else 0

    @property
    def hits(self) -> float:
        return sum(self._outcomes[: self.tries])

    @property
    def arrivals(self) -> int:
        return sum(map(bool, self._outcomes[: self.tries]))

    def first(self) -> None:
        """From the place that the local search was given."""
        if not self.survey.failed[self.local.best]:
            self._begin(self.local.best)

    def start(self) -> None:
        """From the best of a few points that are spread over the whole space."""
        local, survey, best = self.local, self.survey, self.local.best
        lost = survey.failed[best]
        anew = lost or self._exhausted or self.rng.random() < _ANEW
        anew = anew and bool((local.axes != local.leading).any())
        points = np.array([*islice(self._scattered, 1 if lost else _SAMPLES)])
        points = np.where(local.axes if anew else local.leading, points, survey.points[best])
        count, places = len(survey), self.visit(points, best)
        self._exhausted |= len(survey) == count
        local.optima.samples += places
        if (start := self._best_new(places)) is not None:
            if anew:
                start, _ = local.climb(start, local.axes & ~local.leading, FIRST_RADIUS, None)
            self._begin(start)

    def reform(self) -> None:
        """From the best with several discrete axes moved, and held while the others adapt."""
        local, chart, rng, best = self.local, self.chart, self.rng, self.local.best
        point, discrete = self.survey.points[best], np.flatnonzero(local.axes & chart.discrete)
        for _ in range(20):  # to find a form that it has not tried
            struck = chart.only(rng.permutation(discrete)[: 1 + rng.geometric(0.6)])
            up = (point == 0) | ((point < 1) & (rng.random(chart.size) < 0.5))
            steps = np.where(chart.unordered, rng.random(chart.size) - point, 1e-9 * (up - 0.5))
            moved = chart.moved(point, steps * struck)
            if (form := moved[discrete].tobytes()) not in self._forms:
                break
        self._forms.add(form)
        if (start := self._best_new(self.visit(moved[None], best))) is not None:
            local.kick(start, struck)
        self.pursue(best, KICK)

    def hop(self) -> None:
        """From near a good optimum. The reach grows if that leads back, and otherwise shrinks."""
        local, survey, rng, places = self.local, self.survey, self.rng, self.local.optima.places
        survey.deeds["hop"] += local.whole
        lesser = places[min(rng.geometric(0.4), len(places) - 1)]
        base = lesser if rng.random() < _ELSEWHERE else local.best
        reach = min(self._reach * float(np.exp(0.7 * rng.normal())), 0.6)
        struck = np.tile(self.struck(rng.choice([0.5, 1], (1, 1))), (_HOPS, 1))
        start = self._best_new(self.visit(self.shaken(survey.points[base], struck, reach), base))
        if start is None:
            change = 0.7 if survey.failed[len(survey) - 1] else 1.3
        else:
            end = self.descend(start, min(0.5 * reach, FIRST_RADIUS), True)
            (distance,) = survey.distances(survey.points[base], [end])
            change = 1.5 if distance < 0.2 * reach or local.optima.same(end, base) else 0.8
        self._reach = float(np.clip(self._reach * change, 1e-5, 0.4))

    def sweep(self) -> None:
        """From the dips along one axis through the best: all of it, and next time the near part."""
        local, survey = self.local, self.survey
        survey.deeds["sweep"] += local.whole
        if not self._unswept:
            self._unswept = self.rng.permutation(np.flatnonzero(local.leading)).tolist()
            self._rounds += 1
        axis, best = self._unswept.pop(), local.best
        half = 1.0 if self._rounds % 2 else min(4 * self._reach, 0.25)
        low, high = np.clip(survey.points[best, axis] + np.array([-half, half]), 0, 1)
        points = np.tile(survey.points[best], (_LINE, 1))
        points[:, axis] = low + (high - low) * (np.arange(_LINE) + self.rng.random()) / _LINE
        places = sorted({*self.visit(self.chart.snapped(points), best), best})
        radius = 0.5 * (high - low) / _LINE
        for dip in self._dips(sorted(places, key=lambda place: survey.points[place, axis]), best):
            local.slide(dip, axis, radius, best)
        self.pursue(best, radius)

    def pursue(self, former: int, radius: float) -> None:
        """Descend from the best, if it is better than the former best."""
        if self.survey.gained(former, self.local.best):
            self.descend(self.local.best, radius, True)

    def visit(self, points: Rows, base: int) -> list[int]:
        local = self.local
        return [*map(local.adapted, self.survey.visit(local.followed(points, base), base))]

    def struck(self, chances: Rows) -> Mask:
        """A row of leading axes for each chance, with at least one."""
        draws = self.rng.random((len(chances), self.chart.size)) + ~self.local.leading
        return np.asarray((draws < np.minimum(chances, 1)) | (draws == draws.min(axis=1)[:, None]))

    def shaken(self, point: Rows, struck: Mask, reach: float | Rows) -> Rows:
        """Normal steps, which mostly bounce off the bounds. An option in a list may go anywhere."""
        rng = self.rng
        points = point + reach * rng.normal(size=struck.shape)
        bounced = 1 - np.abs(1 - np.abs(points))
        points = np.where(rng.random(struck.shape) < 0.3, points, bounced)
        points = np.where(self.chart.listed, rng.random(points.shape), points)
        return self.chart.moved(point, (points - point) * struck)

    def _begin(self, start: int) -> None:
        """Every other start has no recall, so that starts which agree are independent."""
        local, survey = self.local, self.survey
        survey.deeds["start"] += local.whole
        self._starts += 1
        end = self.descend(start, FIRST_RADIUS, self._starts % 2 == 0)
        del self._outcomes[self.tries :]
        self._records = local.records
        hit = local.optima.same(end, local.best)
        self._outcomes.append(hit * (1.0 if survey.gained(start, end) else _LEVEL))

    def _dips(self, line: list[int], best: int) -> list[int]:
        ranks = [self.survey.rank(place) for place in line]
        dips = (p for i, p in enumerate(line) if ranks[i] == min(ranks[max(i - 1, 0) : i + 2]))
        new = (place for place in dips if place != best and self._is_new(place))
        return sorted(new, key=self.survey.rank)[:_DIPS]

    def _best_new(self, places: list[int]) -> int | None:
        return min(filter(self._is_new, places), key=self.survey.rank, default=None)

    def _is_new(self, place: int) -> bool:
        return not self.survey.failed[place] and place not in self.local.used

    def _scatter(self) -> Iterator[Rows]:
        """Sobol's points, shifted at random. Until one is evaluable, only those that are viable."""
        from scipy.stats.qmc import Sobol

        chart, survey = self.chart, self.survey
        sequence, shift = Sobol(chart.size, scramble=False), self.rng.random(chart.size)
        while True:
            points = chart.spread((sequence.random(32) + shift) % 1)
            viable = [True] * len(points)
            if survey.failed[self.local.best] and self.local.whole and chart.genome.count() > _MANY:
                viable = survey.evaluator.viable(chart.designs(points))
            yield from compress(points, viable)
