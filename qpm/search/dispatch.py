"""Has tasks answered: by the record if it can, else by the workers or on the spot."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from ..model.terminal import visible
from .settings import Settings
from .station import Keep, Outcome, Station, adopt_edges, measured

if TYPE_CHECKING:
    from .records.recorder import Recorder
    from .workers.crew import Crew

Order = Callable[[Sequence[Any]], Sequence[int]]  # the places of some tasks, by least work
Outcomes = Iterator[tuple[int, Outcome]]  # each with the place of its task

_FIRST = 5  # evaluations which, if they all fail, are worth a word beside the progress bar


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
        self._chances = _FIRST if settings.shows_progress else 0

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
    ) -> Outcomes:
        """Each task's place and outcome, as it finishes.

        Tasks with a `position` enter the record's history from there on. `given` has the outcomes
        that are known already.
        """
        known = dict(given or ())
        batch = self._recorder.batch(tasks, position) if self._recorder else None
        if batch:
            for place in known.keys() - batch.answers.keys():
                batch.keep(place, known[place])
            known |= batch.answers
        if known:
            yield from sorted(known.items())
        places = [place for place in range(len(tasks)) if place not in known]
        if len(places) > 1:
            places = [places[each] for each in order([tasks[place] for place in places])]
        run = self._here if self.settings.in_process else self._on_workers
        for place, outcome in run(tasks, places, batch and batch.keep) if places else ():
            if self._chances and position is not None and outcome.viable:
                self._watch(outcome.failure)
            yield place, outcome

    def _here(self, tasks: Sequence[Any], places: list[int], keep: Keep | None) -> Outcomes:
        station = self._station
        for place in places:
            task = tasks[place]
            outcome = measured(station, task) if keep or self.measuring else station.perform(task)
            if keep:
                keep(place, outcome)
            yield place, outcome

    def _on_workers(self, tasks: Sequence[Any], places: list[int], keep: Keep | None) -> Outcomes:
        def take(place: int, outcome: Outcome) -> None:
            self._station.db._engine.sheet.merge(outcome.times or {})
            if outcome.edges:
                adopt_edges(self._station.db, outcome.edges)
            if keep:
                keep(place, outcome)

        if self._crew is None:
            from .workers.crew import Crew

            self._crew = Crew(self._station, self.settings)
        return self._crew.run({place: tasks[place] for place in places}, take)

    def _watch(self, failure: str | None) -> None:
        """A mistake that fails every design should not wait for the end of the run to be seen."""
        self._chances = self._chances - 1 if failure else 0
        if failure and not self._chances:
            text = f"The first {_FIRST} evaluations have all failed; Ctrl-C stops. The last: "
            print(visible(text + failure, sys.stderr), file=sys.stderr)
