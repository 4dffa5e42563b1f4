"""Turns a search's designs into tasks, in the order of least work, and outcomes into verdicts."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, Self, TypeVar

from ..model.closure import Precision
from ..model.errors import MissingInputError
from ..model.outline import Outline, outline_of, structure_of
from ..model.values import Key
from .dispatch import Dispatcher
from .evaluation import Evaluation, Judge
from .ordering import least_work_order
from .problem import middle_of, needs_fallback
from .space import Reals
from .stage import Candidate, Stage, Task
from .station import Kind, Outcome
from .steering import Neighbourhood, Steering, Warm, warm_of
from .tearing import needs_pin

T = TypeVar("T")


class Sharpened(NamedTuple):
    evaluation: Evaluation
    warm: Warm | None
    noisy: bool  # a loop could not reach round-off


class Bench:
    """Evaluates the designs of one problem, within a `with` block."""

    def __init__(self, stage: Stage, dispatcher: Dispatcher) -> None:
        self.problem = problem = stage.problem
        self.judge = Judge(problem.minimize, problem.maximize, problem.constraints)
        self.candidate, self.show = stage.candidate, stage.show
        self.first_runs: Counter[str] | None = None  # those of the first design to give outputs
        # Designs that await evaluation, which `viable` let pass or else failed on.
        self.screened: dict[tuple[Key, ...], Outcome] = {}
        self.repeats = 0  # evaluations that stand for exact gradients, and are not the record's
        self._stage = stage
        self._dispatcher = dispatcher
        self._editor = problem.db._editor
        self._names = list(problem._space.names)
        self._lent = [each.name for each in problem.tear if each.name not in self._editor.pins]
        self._unweighed = [
            v.name for v in problem.tear if self._editor.coupling.residual_of(v.name)
        ]
        self._steering = Steering()
        self._sharpened: tuple[Evaluation, Sharpened] | None = None
        self._near: Neighbourhood | None = None
        self._warmed: dict[tuple[Key, ...], Warm] = {}  # the start that each design there had
        self._live_costs: tuple[int, list[float]] | None = None
        self._latest = stage.shown

    def __enter__(self) -> Self:
        problem = self.problem
        try:
            if problem._optional and problem.viable is None:  # which might turn such designs away
                self.show(self._extreme(present=False))
                missing = {name for each in problem._outputs for name in problem.db.missing(each)}
                if needed := sorted(missing.intersection(problem._optional)):
                    raise MissingInputError(needs_fallback(needed), needed)
        finally:
            self.show(self.candidate(problem.start))
        return self

    def __exit__(self, *error: object) -> None:
        self._stage.steer(Steering(weights=self._steering.weights))
        for name in self._lent:
            if not needs_pin(name, self.problem.db):
                self._editor.unset(name)

    def sharpen(self, base: Evaluation) -> Sharpened:
        """A design with its loops solved to round-off, and their solutions, to take differences at.

        Both follow from the design alone. From here on, every design is solved so finely: a search
        that follows slopes needs values that agree with them.
        """
        if not self._editor.coupling.iterates():
            return Sharpened(base, None, False)
        if self._sharpened is None or self._sharpened[0] is not base:
            self._steering = self._steering._replace(precision=Precision.ROUND_OFF)
            sharpened = Sharpened(base, None, False)
            if found := self._single(Kind.BASE, self.candidate(base.design)).outputs:
                outputs = found["outputs"]
                sharp = self.judge.verdict(base.design, outputs) if outputs else base
                sharpened = Sharpened(sharp, warm_of(found["starts"]), found["noisy"])
            self._sharpened = base, sharpened
        return self._sharpened[1]

    def differentiate(self, base: Candidate, wrt: tuple[str, ...], *, optional: bool) -> Outcome:
        """An exact gradient, with the loops solved as they were for the design's evaluation."""
        if self._editor.coupling.is_loose() and self._editor.coupling.iterates():
            self._steering = self._steering._replace(precision=Precision.ROUND_OFF)
        steering = self._steering._replace(warm=self._warmed.get(base.key))
        outcome = self._obtain(Task(Kind.SLOPES, base, steering, True, wrt, optional))
        if (found := outcome.outputs) and found["starts"] and found["slopes"]:
            variables = {each.name: each for each in self.problem._space._reals(base.design)}
            reals = Reals(variables[name] for name in wrt)
            self._near = Neighbourhood(base.design, reals, found["starts"], found["drifts"])
        return outcome

    def repeat(
        self, base: Candidate, wrt: tuple[str, ...], known: Evaluation, position: int
    ) -> None:
        """Put a design in the record's history again, for its exact gradient. Nothing runs."""
        task = Task(Kind.EVALUATION, base, self._steering, True, wrt)
        given = {0: Outcome(self.judge.outputs_of(known))}
        ((_, outcome),) = self._dispatcher.obtain([task], self._order, position, given)
        self.repeats += outcome is given[0]

    def costs(self, *, discovered: bool) -> dict[str, float]:
        """What each variable invalidates, with the optional ones or without, whichever is more."""
        problem = self.problem
        measure = partial(problem.db._costs, self._names, problem._asked, discovered=discovered)
        found = self._either_way(measure)
        return {name: max(each[name] for each in found) for name in self._names}

    def outline(self) -> Outline:
        db = self.problem.db
        return outline_of(db, self._either_way(partial(structure_of, db)))

    def _either_way(self, look: Callable[[], T]) -> list[T]:
        """What is seen without the optional variables, and with them."""
        if not self.problem._optional:
            return [look()]
        shown, found = self._stage.shown, []
        for present in (False, True):
            self.show(self._extreme(present=present))
            found.append(look())
        self.show(shown)
        return found

    def _extreme(self, *, present: bool) -> Candidate:
        """A design with every optional variable, or with none."""
        variables = (each for each in self.problem.variables if present or each.presence == 1)
        return self.candidate({v.name: middle_of(v) for v in variables})

    def evaluate(
        self, batch: Sequence[Candidate], position: int
    ) -> Iterator[tuple[int, Evaluation, bool]]:
        """Each design's place, evaluation and viability, as it finishes.

        `position` counts the designs that the run has proposed for evaluation before these.
        """
        if self._unweighed:
            self._weigh()
        tasks, failed = [], {}
        for place, candidate in enumerate(batch):
            screening = self.screened.pop(candidate.key, None) if self.screened else None
            tasks.append(self._task(Kind.EVALUATION, candidate, screening is not None))
            if screening and screening.failure is not None:
                failed[place] = Outcome(None, screening.failure)
        dispatcher = self._dispatcher
        dispatcher.measuring = self.first_runs is None
        for place, outcome in dispatcher.obtain(tasks, self._order, position, failed):
            self._latest = candidate = batch[place]
            if self.first_runs is None and outcome.outputs:
                self.first_runs, dispatcher.measuring = Counter(outcome.runs), False
            yield place, self._verdict(candidate, outcome), outcome.viable

    def screen(self, batch: Sequence[Candidate]) -> Iterator[tuple[Candidate, Evaluation]]:
        """Ask `viable` alone. Gives the designs that it turns away; the rest join `screened`."""
        tasks = [self._task(Kind.VIABLE, candidate) for candidate in batch]
        for place, outcome in self._dispatcher.obtain(tasks, self._order):
            self._latest = candidate = batch[place]
            if outcome.viable:
                self.screened[candidate.key] = outcome
            else:
                yield candidate, self._verdict(candidate, outcome)

    def _weigh(self) -> None:
        found = self._single(Kind.TEAR, self.candidate(self.problem.start)).outputs or {}
        weights = tuple((name, found.get(name, 1.0)) for name in self._unweighed)
        self._steering, self._unweighed = self._steering._replace(weights=weights), []

    def _task(self, kind: Kind, candidate: Candidate, checked: bool = False) -> Task:
        steering = self._steering
        if self._editor.coupling.closures and (candidate.warm or not candidate.real):
            precision = steering.precision if candidate.real else Precision.COMPLEX
            steering = Steering(precision, steering.weights, candidate.warm)
        elif self._near and kind is Kind.EVALUATION and (warm := self._near.warm(candidate.design)):
            self._warmed[candidate.key] = warm
            steering = steering._replace(warm=warm)
        return Task(kind, candidate, steering, checked)

    def _single(self, kind: Kind, candidate: Candidate) -> Outcome:
        return self._obtain(self._task(kind, candidate))

    def _obtain(self, task: Task) -> Outcome:
        ((_, outcome),) = self._dispatcher.obtain([task], self._order)
        self._latest = task.candidate
        return outcome

    def _verdict(self, candidate: Candidate, outcome: Outcome) -> Evaluation:
        if outcome.outputs:
            return self.judge.verdict(candidate.design, outcome.outputs)
        turned_away = f'not viable: "{self.problem.viable}" is false'
        return self.judge.failed(candidate.design, outcome.failure or turned_away)

    def _order(self, tasks: Sequence[Task]) -> Sequence[int]:
        # Discovered gets count here, since this order changes the work and never the history.
        version = self.problem.db._engine.network.version
        if self._live_costs is None or self._live_costs[0] != version:
            self._live_costs = (version, list(self.costs(discovered=True).values()))
        keys = [task.candidate.key for task in tasks]
        return least_work_order(keys, self._latest.key, self._live_costs[1])
