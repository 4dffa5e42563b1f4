"""Has tasks answered: by the record if it can, else by the workers or on the spot."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from .settings import Settings
from .station import Outcome, Station, adopt_edges, measured

if TYPE_CHECKING:
    from .records.recorder import Recorder
    from .workers.crew import Crew

Order = Callable[[Sequence[Any]], Sequence[int]]  # the places of some tasks, by least work


class Dispatcher:
    """Serves one run, within a `with` block. Each outcome is recorded before anyone hears of it."""

    def __init__(
        self, station: Station, settings: Settings, recorder: "Recorder | None" = None
    ) -> None:
        self.measuring = False  # outcomes need their runs, even with no record
        self._station = station
        self.settings = settings
        self._recorder = recorder
        self._crew: Crew | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._crew:
            self._crew.close()

    def obtain(
        self,
        tasks: Sequence[Any],
        order: Order,
        position: int | None = None,
        given: Mapping[int, Outcome] | None = None,
    ) -> Iterator[tuple[int, Outcome]]:
        """Each task's place and outcome, as it finishes.

        Tasks with a `position` enter the record's history from there on. `given` has the outcomes
        that are known already.
        """
        recorder, station = self._recorder, self._station
        known = dict(given or ())
        if recorder:
            batch = recorder.batch(tasks, position)
            for place in known.keys() - batch.answers.keys():
                batch.keep(place, known[place])
            known |= batch.answers
        if known:
            yield from sorted(known.items())
        places = [place for place in range(len(tasks)) if place not in known]
        if len(places) > 1:
            places = [places[each] for each in order([tasks[place] for place in places])]

        def keep(place: int, outcome: Outcome) -> None:
            station.db._engine.sheet.merge(outcome.times or {})
            if outcome.edges:
                adopt_edges(station.db, outcome.edges)
            if recorder:
                batch.keep(place, outcome)

        if not self.settings.in_process:
            if places:
                yield from self._hired().run({place: tasks[place] for place in places}, keep)
            return
        for place in places:
            measuring = recorder or self.measuring
            outcome = (
                measured(station, tasks[place]) if measuring else station.perform(tasks[place])
            )
            if recorder:
                batch.keep(place, outcome)
            yield place, outcome

    def _hired(self) -> "Crew":
        if self._crew is None:
            from .workers.crew import Crew

            self._crew = Crew(self._station, self.settings)
        return self._crew
