"""Where designs meet the database."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from ..model.closure import Precision
from ..model.coupling import Coupling, Starts
from ..model.errors import MissingInputError, ModelError, Unevaluable
from ..model.sharpening import Blurred
from ..model.text import brief, quoted
from ..model.values import ABSENT, Held, Key, key_of, release
from .evaluation import Evaluation, Judge
from .ordering import least_work_order
from .problem import Problem, middle_of, needs_fallback
from .space import Design
from .tearing import needs_pin, weigh_residuals


class Candidate(NamedTuple):
    """An allowed design, ready for the database."""

    design: Design
    held: dict[str, Held]
    key: tuple[Key, ...]
    real: bool  # false for a complex step
    starts: Starts | None = None  # for a difference step: the loops' solutions at its base


class Sharpened(NamedTuple):
    evaluation: Evaluation
    starts: Starts | None
    noisy: bool  # a loop could not reach round-off


class Bench:
    """Evaluates the designs of one problem on its database, within a `with` block."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.judge = Judge(problem)
        self.first_runs: Counter[str] | None = None  # those of the first design to give outputs
        # Designs that await evaluation, which `viable` let pass or else failed on.
        self.screened: dict[tuple[Key, ...], Evaluation | None] = {}
        self._editor = problem.db._editor
        self._engine = problem.db._engine
        self._names = list(problem._space.names)
        pushed = [name for name in self._names if self._editor.is_pushed(name)]
        if pushed:
            raise ModelError(f"{quoted(pushed)} cannot vary while pushed. End the push first.")
        self._coupling = self._editor.coupling
        torn = [each.name for each in problem.tear]
        computed = [n for n in problem._optional if self._engine.network.variable(n).producers]
        overriding = {*self._editor.pins, *torn, *computed}
        self._pinned = [name for name in self._names if name in overriding]
        self._lent = [name for name in torn if name not in self._editor.pins]
        self._weighed = False
        self._precision = Precision.TOLERANCE
        self._sharpened: tuple[Evaluation, Sharpened] | None = None
        self._outputs = [self._engine.network.variable(name) for name in problem._outputs]
        self._asked = problem._outputs + ([problem.viable] if problem.viable else [])
        self._live_costs: tuple[int, list[float]] | None = None
        self._shown = self.candidate(problem.start)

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
        self._coupling.steer(self._coupling.steering(Precision.TOLERANCE))
        for name in self._lent:
            if not needs_pin(name, self.problem.db):
                self._editor.unset(name)

    def candidate(
        self, design: Design, *, real: bool = True, starts: Starts | None = None
    ) -> Candidate:
        held = {
            v.name: v._hold(design[v.name]) if v.name in design else ABSENT
            for v in self.problem.variables
        }
        return Candidate(design, held, tuple(map(key_of, held.values())), real, starts)

    def show(self, candidate: Candidate) -> None:
        """Set the database to a design. Nothing runs."""
        self._shown = candidate
        held = dict(candidate.held)
        for name in self.problem._optional:
            if held[name] is ABSENT:
                del held[name]
                if name in self._engine.validity.given:
                    self._editor.unset(name)
        if self._pinned:
            self._editor.give({n: held.pop(n) for n in self._pinned if n in held}, pinned=True)
        self._editor.give(held, pinned=False)
        if self._coupling.closures:
            precision = self._precision if candidate.real else Precision.COMPLEX
            self._coupling.steer(self._coupling.steering(precision, candidate.starts))

    def sharpen(self, base: Evaluation) -> Sharpened:
        """A design with its loops solved to round-off, and their solutions, to take differences at.

        Both follow from the design alone. From here on, every design is solved so finely: a search
        that follows slopes needs values that agree with them.
        """
        if not self._coupling.iterates():
            return Sharpened(base, None, False)
        if self._sharpened is None or self._sharpened[0] is not base:
            try:
                self._sharpened = base, self._solve_again(base, Precision.STRICT)
            except Blurred:
                self._sharpened = base, self._solve_again(base, Precision.ROUND_OFF)
            self._precision = Precision.ROUND_OFF
        return self._sharpened[1]

    def _solve_again(self, base: Evaluation, precision: Precision) -> Sharpened:
        self._precision = precision
        self._coupling.steer(self._coupling.steering(precision), afresh=True)
        ((_, sharp, _),) = self.evaluate([self.candidate(base.design)])
        starts = self._engine.request(Coupling.finishes, self._coupling)
        return Sharpened(base if sharp.failure else sharp, starts, precision != Precision.STRICT)

    def costs(self, *, discovered: bool) -> dict[str, float]:
        """What each variable invalidates, with the optional ones or without, whichever is more."""
        measure = partial(self.problem.db._costs, self._names, self._asked, discovered=discovered)
        if not self.problem._optional:
            return measure()
        shown, found = self._shown, []
        for present in (False, True):
            self.show(self._extreme(present=present))
            found.append(measure())
        self.show(shown)
        return {name: max(each[name] for each in found) for name in self._names}

    def _extreme(self, *, present: bool) -> Candidate:
        """A design with every optional variable, or with none."""
        variables = (each for each in self.problem.variables if present or each.presence == 1)
        return self.candidate({v.name: middle_of(v) for v in variables})

    def evaluate(self, batch: Sequence[Candidate]) -> Iterator[tuple[int, Evaluation, bool]]:
        """Each design's place, evaluation and viability, in the order of least work."""
        if batch and not self._weighed:
            self._weighed = True
            self.show(self.candidate(self.problem.start))
            weigh_residuals(self.problem.tear, self.problem.db, self.problem.viable)
        for place in self._order(batch):
            candidate = batch[place]
            checked = self.problem.viable is None or candidate.key in self.screened
            failure = self.screened.pop(candidate.key, None)
            yield place, *((failure, True) if failure else self._outcome(candidate, checked))

    def screen(self, batch: Sequence[Candidate]) -> Iterator[tuple[Candidate, Evaluation]]:
        """Ask `viable` alone. Gives the designs that it turns away; the rest join `screened`."""
        for place in self._order(batch):
            candidate = batch[place]
            self.show(candidate)
            try:
                if self._request(self._is_viable, None, candidate):
                    self.screened[candidate.key] = None
                else:
                    yield candidate, self._turned_away(candidate)
            except Unevaluable as error:
                self.screened[candidate.key] = self.judge.failed(candidate.design, str(error))

    def _outcome(self, candidate: Candidate, checked: bool) -> tuple[Evaluation, bool]:
        self.show(candidate)
        before = self._engine.runs.copy() if self.first_runs is None else None
        try:
            outputs = self._request(self._fetch, checked, candidate)
        except Unevaluable as error:
            return self.judge.failed(candidate.design, str(error)), True
        if outputs is None:
            return self._turned_away(candidate), False
        if before is not None:
            self.first_runs = self._engine.runs - before
        return self.judge.verdict(candidate.design, outputs, real=candidate.real), True

    def _turned_away(self, candidate: Candidate) -> Evaluation:
        return self.judge.failed(candidate.design, f'not viable: "{self.problem.viable}" is false')

    def _request(self, action: Callable[[Any], Any], argument: Any, candidate: Candidate) -> Any:
        try:
            return self._engine.request(action, argument)
        except MissingInputError as error:
            if absent := [name for name in error.names if candidate.held.get(name) is ABSENT]:
                raise MissingInputError(f"{error}\n{needs_fallback(absent)}", error.names) from None
            raise

    def _is_viable(self, _: None = None) -> bool:
        name = self.problem.viable
        assert name is not None
        answer = release(self._engine.fetch([self._engine.network.variable(name)])[0])
        if not isinstance(answer, int | np.bool_ | np.integer):
            raise ModelError(f'"{name}" must be True or False, but is {brief(answer)}.')
        return bool(answer)

    def _fetch(self, checked: bool) -> dict[str, Any] | None:
        if not (checked or self._is_viable()):
            return None
        values = map(release, self._engine.fetch(self._outputs))
        return dict(zip(self.problem._outputs, values, strict=True))

    def _order(self, batch: Sequence[Candidate]) -> Sequence[int]:
        if len(batch) < 2:
            return range(len(batch))
        # Discovered gets count here, since this order changes the work and never the history.
        version = self._engine.network.version
        if self._live_costs is None or self._live_costs[0] != version:
            self._live_costs = (version, list(self.costs(discovered=True).values()))
        return least_work_order([each.key for each in batch], self._shown.key, self._live_costs[1])
