"""Shares the budget among the ways of searching, and decides when to stop."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from ..shared.genome import Mask
from .breeding import Breeding
from .local import MOST_AXES, Local
from .moves import FIRST_RADIUS, Moves
from .survey import Survey
from .thrift import Thrifty, cheap_axes

# The starts that must lead to the best design: if no other optimum is known; if one is; and in a
# search of the cheap axes. Three times as many must, if it is infeasible.
_AGREEMENT, _DISPUTED_AGREEMENT, _CHEAP_AGREEMENT = 12, 20, 4
_FEWER = 3  # times fewer starts serve among more axes than a model takes, where each is dear
_RUGGED = 4  # optima, from which on it breeds
_CHEAP_SHARE = 0.25  # of the budget that is left: the most for one cheap search
_MOST_IDLE = 30  # moves in a row that find no new design
# Evaluations an axis with no gain: before the best is polished; then before a cheap search ends,
# the middle one also before the runners-up are finished.
_RIPE, _PATIENCE, _LONG_PATIENCE, _LAST_PATIENCE = 10, 12, 40, 400


def campaign(survey: Survey, rng: np.random.Generator, start: int, axes: Mask) -> "Campaign":
    if cheap_axes(survey, axes).any():
        return _ThriftyCampaign(Thrifty(survey, rng, start, axes))
    return Campaign(Local(survey, rng, start, axes))


class Campaign:
    """A global search along the axes of a local one.

    Attributes:
        agreed: Whether it ended because enough starts had led to the best design.
    """

    def __init__(self, local: Local) -> None:
        self.local, self.survey = local, local.survey
        self.moves = Moves(local, self._descend)
        self.agreed = False
        self._breeding = Breeding(self.moves)
        self._size = int(local.axes.sum())
        self._spent: Counter[str] = Counter()
        self._wins: Counter[str] = Counter()
        self._mark, self._marked_at = local.best, 0  # the best, and when it was found

    def run(self, patience: float = np.inf, leaving: float = -1) -> None:
        """`patience` is in evaluations an axis. It ends with `leaving` of the budget left."""
        local, survey = self.local, self.survey
        self.moves.first()
        self._mark, self._marked_at, idle = local.best, len(survey), 0
        while idle < _MOST_IDLE and self._barren() < patience and not self.agreed:
            if survey.evaluator.remaining <= leaving or survey.hemmed_in:
                break
            count = len(survey)
            local.try_neighbours()
            if self._barren() >= _RIPE or survey.evaluator.remaining <= 2 * _RIPE * self._size:
                local.polish(local.best)
            if self._barren() >= _LONG_PATIENCE:
                local.finish()
            self._move(idle)
            idle = 0 if len(survey) > count else idle + 1
            self.agreed = self._is_settled()
        local.try_neighbours()
        local.finish()

    def _barren(self) -> float:
        """The evaluations an axis since the last gain."""
        if self.survey.gained(self._mark, self.local.best):
            self._mark, self._marked_at = self.local.best, len(self.survey)
        return (len(self.survey) - self._marked_at) / self._size

    def _is_settled(self) -> bool:
        local = self.local
        if not local.whole:
            return self.moves.hits >= _CHEAP_AGREEMENT
        agreement = _AGREEMENT if local.optima.variety(2) == 1 else _DISPUTED_AGREEMENT
        if (local.axes & local.chart.genome.real).sum() > MOST_AXES:
            agreement //= _FEWER
        feasible = self.survey.evaluations[local.best].feasible
        return self.moves.hits >= agreement * (1 if feasible else 3)

    def _choices(self) -> dict[str, tuple[Callable[[], None], float]]:
        """The moves that suit what is known, each with its share.

        Starts get more as more of them lead to the best, since then they will soon end the search.
        """
        local, moves = self.local, self.moves
        variety = local.optima.variety(_RUGGED)
        choices = {"start": (moves.start, 0.4 + 4 * (moves.hits / (moves.tries + 2)) ** 2)}
        if variety > 1:
            choices |= {"hop": (moves.hop, 1.5), "sweep": (moves.sweep, 1.0)}
        if variety == _RUGGED:
            choices["breed"] = (self._breeding.turn, 1.0)
        if local.optima.places and (local.axes & local.chart.discrete).sum() > 1:
            choices["reform"] = (moves.reform, 1.0)
        return choices

    def _move(self, idle: int) -> None:
        """Make the move that has spent the least, for its share and its gains."""
        local, survey, choices = self.local, self.survey, self._choices()
        for name in choices:
            self._spent.setdefault(name, self._spent["start"] // 2)
        name = min(choices, key=lambda n: self._spent[n] / choices[n][1] / (1 + self._wins[n]))
        count, best = len(survey), local.best
        choices[name][0]()
        self._spent[name] += max(len(survey) - count, self._size * (1 + idle) ** 2)
        self._wins[name] += survey.gained(best, local.best)

    def _descend(self, start: int, radius: float, recall: bool) -> int:
        return self.local.descend(start, radius, recall=recall)


class _ThriftyCampaign(Campaign):
    """Also searches the cheap axes globally: first of all, and then wherever that may pay."""

    def __init__(self, local: Thrifty) -> None:
        super().__init__(local)
        self._cheap = local.cheap
        self._listed = (local.chart.discrete >= local.leading).all()  # the costly axes are discrete
        self._searches = self._gains = 0
        self._rugged = False  # the cheap axes have shown several optima
        self._searched: set[bytes] = set()

    def _choices(self) -> dict[str, tuple[Callable[[], None], float]]:
        share = 8.0 if self._listed or self._rugged else 1.0
        return super()._choices() | ({"cheap": (self._refresh, share)} if self._searches else {})

    def _is_settled(self) -> bool:
        """Most starts share the best's cheap values, so those need a last search of their own."""
        best = self.local.best
        return super()._is_settled() and self._improve(best, _LAST_PATIENCE) == best

    def _refresh(self) -> None:
        """Search under the best's costly values, or under the best that have had no such search.

        The database remembers the costly results for either.
        """
        local = self.local
        pool = sorted(local.used) if self._listed else local.optima.places
        others = [place for place in pool if self._costly(place) not in self._searched]
        if others and local.rng.random() < (0.7 if self._listed else 0.3):
            self._improve(min(others, key=self.survey.rank), _PATIENCE)
        else:
            self._improve(local.best, _LONG_PATIENCE)

    def _costly(self, place: int) -> bytes:
        return bytes(self.survey.points[place, self.local.leading].round(3).tobytes())

    def _descend(self, start: int, radius: float, recall: bool) -> int:
        local = self.local
        if not self._searches:
            start = self._search_cheaply(start, _LONG_PATIENCE)
        best, known = local.best, local.optima.places
        end = local.descend(start, radius)
        novel = not any(local.optima.same(end, place) for place in known)
        chance = (1 if novel else 0.3) * (1 + self._gains) / self._searches
        if self.survey.gained(best, end) or local.rng.random() < chance:
            better = self._improve(end, _PATIENCE)
            self._gains += better != end
            return better
        return end

    def _improve(self, place: int, patience: float) -> int:
        better = self._search_cheaply(place, patience)
        gained = self.survey.gained(place, better)
        return self.local.descend(better, FIRST_RADIUS / 4) if gained else place

    def _search_cheaply(self, start: int, patience: float) -> int:
        self.survey.deeds["cheap"] += 1
        self._searches += 1
        self._searched.add(self._costly(start))
        inner = campaign(self.survey, self.local.rng, start, self._cheap)
        inner.run(patience, (1 - _CHEAP_SHARE) * self.survey.evaluator.remaining)
        self._rugged |= inner.local.optima.variety(_RUGGED) == _RUGGED
        return inner.local.best
