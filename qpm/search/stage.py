"""Where a problem's designs meet a database, in this process or in a worker."""

import copy
from collections.abc import Callable, Collection, Iterator
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from ..model.changes import Converted
from ..model.closure import Precision
from ..model.coupling import Coupling, Starts
from ..model.errors import MissingInputError, ModelError, Unevaluable
from ..model.floats import Floats, Layout, plain
from ..model.readout import NotFinite, Readout
from ..model.sharpening import Blurred
from ..model.tears import weight_of
from ..model.text import brief, listed
from ..model.values import ABSENT, Held, Key, hold, key_of, release
from .choices import with_options, with_places
from .exact import exact_slopes
from .problem import Problem, needs_fallback
from .space import Design, Reals
from .station import Kind, Outcome
from .steering import Steering, Warm, has_slopes, held_starts, plain_starts
from .tearing import residual_weights

# The ends of failures that, if they befall every design, are slips in an analysis.
NO_RETURN, NO_NUMBER = ", as if a return were missing", ", where a number should be returned"


class Candidate(NamedTuple):
    """An allowed design, ready for the database."""

    design: Design
    held: list[Held]  # in the order of the problem's variables
    key: tuple[Key, ...]
    real: bool  # false for a complex step
    warm: Warm | None = None  # for a difference step: the loops' solutions at its base


class Task(NamedTuple):
    kind: Kind
    candidate: Candidate
    steering: Steering
    checked: bool = False  # `viable` has let it pass
    wrt: tuple[str, ...] = ()  # for an exact gradient, and for the evaluation that it counts as
    optional: bool = False  # the gradient is wanted only if it is the cheaper way

    def context(self) -> str:
        """Text that differs whenever anything but its kind and its design decides its outcome."""
        steering = self.steering.context()
        return f"{steering} {list(self.wrt)} {self.optional}" if self.wrt else steering


class Stage:
    """Does a search's tasks. What comes of one follows from the task alone."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.db = problem.db
        self._editor = problem.db._editor
        self._engine = problem.db._engine
        self._coupling = self._editor.coupling
        self._names = names = problem._space.names
        self._editor.check_unpushed(names)
        computed = [n for n in problem._optional if self._engine.network.variable(n).producers]
        overriding = {*self._editor.pins, *(each.name for each in problem.tear), *computed}
        self._pinned = overriding.intersection(names)
        self._held = Converted(len(names), self._hold)
        self._keys = Converted(len(names), lambda _, held: key_of(held))
        outputs = [self._engine.network.variable(name) for name in problem._outputs]
        self._outputs = {  # for real designs, and for complex steps
            real: Readout(self._engine, outputs, "iufb" if real else "iufbc")
            for real in (True, False)
        }
        self._starts: tuple[str, Starts] = ("", {})
        self.shown = self.candidate(problem.start)

    def __reduce__(self) -> tuple[Any, ...]:
        return Stage, (self.problem,)

    def twin(self) -> "Stage":
        problem = copy.copy(self.problem)
        problem.db = self.db.copy()
        return Stage(problem)

    def parts(self) -> Iterator[tuple[str, Any]]:
        return ((f'An option of "{each.name}"', each) for each in self.problem.variables)

    def packed(self, task: Task) -> Any:
        design = with_places(self.problem.variables, task.candidate.design)
        return task.kind, design, task.candidate.real, task[2:]

    def unpacked(self, packed: Any) -> Task:
        kind, design, real, rest = packed
        candidate = self.candidate(with_options(self.problem.variables, design), real=real)
        return Task(kind, candidate, *rest)

    def candidate(
        self, design: Design, *, real: bool = True, warm: Warm | None = None
    ) -> Candidate:
        held = self._held([*map(design.get, self._names, repeat(ABSENT))])
        return Candidate(design, held, tuple(self._keys(held)), real, warm)

    def _hold(self, place: int, value: Any) -> Held:
        return ABSENT if value is ABSENT else self.problem.variables[place]._hold(value)

    def show(self, candidate: Candidate) -> None:
        """Set the database to a design. Nothing runs."""
        self.shown = candidate
        self._editor.show(self._names, candidate.held, self._pinned)

    def steer(self, steering: Steering, *, afresh: bool = False) -> None:
        precision, weights, warm = steering
        if warm and warm.digest != self._starts[0]:
            self._starts = warm.digest, held_starts(warm)
        values = self._coupling.steering(precision, self._starts[1] if warm else None)
        self._coupling.steer(values, afresh=afresh)
        self._coupling.steer({weight_of(name): hold(weight) for name, weight in weights})

    def perform(self, task: Task) -> Outcome:
        self.show(task.candidate)
        if self._coupling.closures:
            self.steer(task.steering)
        if task.kind is Kind.EVALUATION:
            return self._attempt(self._fetch, task)
        if task.kind is Kind.VIABLE:
            return self._attempt(lambda _: {} if self._is_viable() else None, task)
        if task.kind is Kind.SLOPES:
            return self._differentiate(task)
        if task.kind is Kind.TEAR:
            return residual_weights(self.problem.tear, self.db, self.problem.viable)
        try:
            return self._solve_again(task, Precision.STRICT)
        except Blurred:
            return self._solve_again(task, Precision.ROUND_OFF)

    def _solve_again(self, task: Task, precision: Precision) -> Outcome:
        self.steer(task.steering._replace(precision=precision), afresh=True)
        outputs, failure, *_ = self._attempt(self._fetch, task)
        starts = plain_starts(self._engine.request(Coupling.finishes, self._coupling))
        noisy = precision is not Precision.STRICT
        if noisy:  # which a failure on the way may cause, so it is worth a retry
            failure = failure or "A loop could not be solved to round-off"
        return Outcome({"outputs": outputs, "starts": starts, "noisy": noisy}, failure)

    def _differentiate(self, task: Task) -> Outcome:
        self.steer(task.steering, afresh=True)
        variables = {each.name: each for each in self.problem._space._reals(task.candidate.design)}
        wrt = {name: Reals([variables[name]]).axes(task.candidate.design) for name in task.wrt}
        try:
            found = exact_slopes(
                self.db, wrt, self.problem._outputs, optional=task.optional, drifting=True
            )
        except Unevaluable as error:
            return Outcome(None, str(error))
        rows = Layout({name: value.shape for name, value in found.values.items()}).slices
        slopes = None if found.slopes is None else {n: found.slopes[rows[n]] for n in rows}
        starts = plain_starts(self._engine.request(Coupling.finishes, self._coupling))
        starts = {name: each for name, each in starts.items() if has_slopes(each)}
        return Outcome(
            {
                "outputs": {name: plain(value) for name, value in found.values.items()},
                "slopes": slopes,
                "differenced": found.differenced,
                "starts": starts,
                "drifts": self._drifts(starts, found.drifts),
            }
        )

    def _drifts(self, starts: Collection[str], known: dict[str, Floats]) -> dict[str, Floats]:
        """The slopes of each loop's solution, laid out as its warm start is."""
        found = {}
        for closure in (each for each in self._coupling.closures if each.name in starts):
            free = [name for name in closure.guess if not self.db._variables[name].given]
            if all(name in known for name in free):
                found[closure.name] = np.vstack([known[name] for name in free])
        return found

    def _attempt(self, action: Callable[[Task], Any], task: Task) -> Outcome:
        try:
            outputs = self._engine.request(action, task)
        except Unevaluable as error:
            return Outcome(None, str(error))
        except MissingInputError as error:
            lacked = {*self._names} - task.candidate.design.keys()
            if absent := [name for name in error.names if name in lacked]:
                raise MissingInputError(f"{error}\n{needs_fallback(absent)}", error.names) from None
            raise
        if isinstance(outputs, NotFinite):
            return Outcome(None, self._not_finite(*outputs, task.candidate.design))
        return Outcome(outputs)

    def _is_viable(self) -> bool:
        name = self.problem.viable
        assert name is not None
        answer = release(self._engine.fetch([self._engine.network.variable(name)])[0])
        if not isinstance(answer, int | np.bool_ | np.integer):
            raise ModelError(f'"{name}" must be True or False, but is {brief(answer)}.')
        return bool(answer)

    def _fetch(self, task: Task) -> dict[str, Any] | NotFinite | None:
        if not (self.problem.viable is None or task.checked or self._is_viable()):
            return None
        return self._outputs[task.candidate.real].read()

    def _not_finite(self, name: str, value: Any, design: Design) -> str:
        source = self.db._variables[name].source
        origin = f", from {source.analysis}," if source else ""
        at = listed((f"{variable} = {brief(design[variable])}" for variable in design), most=8)
        clue = NO_RETURN if value is None else NO_NUMBER * isinstance(value, dict)
        return f'"{name}"{origin} is not a finite real on {at}: it is {brief(value)}{clue}'
