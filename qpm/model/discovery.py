"""Brings up to date an analysis whose gets are discovered as it runs.

Given the same answers, an analysis asks the same next question. So its earlier questions are asked
again in order, and it runs only when the answers lead where no remembered run has been. Nothing is
evaluated that the run itself would not ask for, and the run is handed the answers already found.
"""

import sys
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import TYPE_CHECKING

from .context import Context
from .errors import MissingInputError, ModelError
from .footprint import Footprint, source_of
from .memory import SLOT_BYTES
from .network import Entry, Node, Record, Variable
from .outcomes import Failed, Failure, WouldRun, entry_of, failure_of, outputs_of
from .planning import require
from .reentry import as_member, check_cycle
from .text import did_you_mean, listed, shown, suggest
from .traces import Answer, Pushes, Question, Trace
from .validity import Frame
from .values import Held, Key, digest, key_of

if TYPE_CHECKING:
    from .engine import Engine

MAX_NESTING = 250
_PYTHON_FRAMES = 20  # allowed for each level of nesting, the user's own included


class _Overtaken(BaseException):
    """Ends a run whose outcome has become known while it waited on a get."""

    def __init__(self, found: tuple[Entry | Failure, Trace]) -> None:
        self.found = found


class Visit:
    """One attempt to make such an analysis valid, given valid declared gets with this key."""

    def __init__(self, engine: "Engine", node: Node, key: Hashable) -> None:
        self.engine = engine
        self.validity = engine.validity
        self.node = node
        self.key = key
        self.base = len(self.validity.frames)
        self.declared: list[Held] = []  # its declared gets, as they were before any push
        self.pushed: dict[str, Key] | None = None
        self.answers: Trace = {}
        self.earlier: Trace = node.record[2] or {}
        self.asking = ""  # the variable that it is waiting for
        self._waited = 0.0  # the seconds of its run that were spent on gets

    def conduct(self) -> tuple[Record, int]:
        """The analysis's record, and the innermost push on which its trace depends."""
        check_cycle(self)
        self.declared = self.node.filled()
        self.node.visits += 1
        with self.entered():
            outcome, trace = (None if self.node.peeks else self._replay()) or self._run()
        if isinstance(outcome, Failure):
            self.node.attempt = (self.key, (), trace)
        entry = outputs_of(outcome)
        self._subscribe(trace)
        return (self.key, entry, trace), max((a.level for a in trace.values()), default=0)

    @contextmanager
    def entered(self) -> Iterator[None]:
        visits = self.engine.visits
        if len(visits) >= MAX_NESTING and sum(not v.node.needs for v in visits) >= MAX_NESTING:
            names = listed(
                dict.fromkeys(shown(visit.node.analysis.name) for visit in visits), most=4
            )
            raise ModelError(
                f"Calls of db.get are nested more than {MAX_NESTING} deep, through {names}. "
                "End the recursion, or declare the gets as parameters, which have no such limit. "
                "Loops in series count as nested: ask first for a variable part of the way along."
            )
        visits.append(self)
        sys.setrecursionlimit(sys.getrecursionlimit() + _PYTHON_FRAMES)
        try:
            yield
        finally:
            sys.setrecursionlimit(sys.getrecursionlimit() - _PYTHON_FRAMES)
            visits.pop()
            self.align(())

    def align(self, pushes: Pushes) -> None:
        """Have just these pushes open. They end late, so that the next get can share their work."""
        frames = self.validity.frames
        shared = 0
        for frame, push in zip(frames[self.base :], pushes, strict=False):
            if frame.push != push:
                break
            shared += 1
        while len(frames) > self.base + shared:
            self.validity.pop()
        for push in pushes[shared:]:
            self.validity.push(Frame(push.values, push))

    def ask(self, question: Question) -> Answer:
        answer = self.answers.get(question)
        if answer is None:
            self.engine.network.note_edge(self.node, question.name, question.pushed())
            answer = self.answers[question] = self.answer(question)
        return answer

    def answer(self, question: Question) -> Answer:
        pushes, self.asking = question
        variable = self.engine.network.variable(question.name)
        footprint = Footprint(self.validity, self.base)
        self.align(pushes)
        try:
            require(self.validity, [variable], self.node)
        except MissingInputError as error:
            footprint.add_gaps(pushes, variable)
            return footprint.answer(Failure(error, tuple(error.names)))
        if pushes and variable.key is None and question in self.earlier:
            answer = self._confirm(self.earlier[question])
            if answer is not None:
                return answer
            self.align(pushes)
        try:
            self.engine.settle(variable)
            held = variable.held
        except Failed as failed:
            held = failed.failure
        footprint.add_value(pushes, variable)
        answer = footprint.answer(held)
        looped = pushes and self.engine.network.solutions and not self.node.own
        return as_member(self, question, answer) if looped else answer

    def _confirm(self, earlier: Answer) -> Answer | None:
        """An earlier answer, if its facts still hold. This spares the runs under the push."""
        footprint, aligned = Footprint(self.validity, self.base), None
        for fact in earlier.facts:
            if fact.pushes != aligned:
                self.align(aligned := fact.pushes)
            variable = self.engine.network.variable(fact.name)
            if fact.of_source:
                if source_of(variable, self.validity) != fact.expected:
                    return None
                footprint.add_source(fact)
            elif self._key_of(variable) == fact.expected:
                footprint.add_value(fact.pushes, variable)
            else:
                return None
        return footprint.answer(earlier.held)

    def _key_of(self, variable: Variable) -> Key | None:
        if variable.key is None:
            try:
                self.engine.fetch([variable])
            except (Failed, MissingInputError):
                return None
        return variable.key

    def _replay(self) -> tuple[Entry | Failure, Trace] | None:
        """The outcome of a remembered run that got the answers that this one would."""
        for key, entry, trace in (self.node.record, self.node.attempt):
            if key == self.key and trace is not None and self._matches(trace) and entry:
                return entry, {question: self.answers[question] for question in trace}
        trace = {}
        step = digest(self.key)
        while (found := self._recall(step)) is not None:
            if isinstance(found, Failure) or not isinstance(found[0], Question):
                return found, trace
            answer = trace[found[0]] = self.ask(found[0])
            step = digest((step, key_of(answer.held)))
        return None

    def _matches(self, trace: Trace) -> bool:
        for question, answer in trace.items():
            if key_of(self.ask(question).held) != key_of(answer.held):
                return False
        return True

    def _recall(self, step: bytes) -> Entry | Failure | None:
        return self.engine.passing.get((self.node, step)) or self.node.shelf.recall(step)

    def _run(self) -> tuple[Entry | Failure, Trace]:
        if self.engine.dry and not self.node.own:
            raise WouldRun(next((a.held for a in reversed(self.answers.values())), None))
        analysis = self.node.analysis
        context = Context(self.node, self.engine.network.units, self._ask_while_running)
        arguments = self.node.arguments(self.declared)
        arguments.insert(analysis._binding.context or 0, context)
        if not self.node.own:
            self.engine.runs[analysis.name] += 1
        outcome: Entry | Failure | None = None
        start, self._waited = perf_counter(), 0.0
        try:
            result = analysis._binding.call(analysis.function, arguments)
        except Exception as error:
            if context._fatal is None:
                outcome = self._failure(error, context._trace)
        except _Overtaken:
            pass
        finally:
            context._ended = True
            self.engine.sheet.add(analysis.name, perf_counter() - start - self._waited)
        if isinstance(context._fatal, _Overtaken):
            return context._fatal.found
        if context._fatal is not None:
            raise context._fatal
        outcome = outcome or entry_of(self.node, context._collect(result))
        if self.node.watch:
            self.node.watch.confirm()
        if not self.node.peeks:
            self._remember(outcome, context._trace)
        if not (isinstance(outcome, Failure) or self.node.own):
            self._check_pushes(context._trace)
            self._check_units(context._trace)
        return outcome, context._trace

    def _ask_while_running(self, question: Question) -> Answer:
        """The get may solve a loop whose last pass runs this very analysis on the same inputs."""
        visits, start = self.node.visits, perf_counter()
        try:
            answer = self.ask(question)
        finally:
            self._waited += perf_counter() - start
        if self.node.visits != visits and not self.node.own and (found := self._replay()):
            raise _Overtaken(found)
        return answer

    def _check_pushes(self, trace: Trace) -> None:
        network = self.engine.network
        new = {name for question in trace for name in question.pushed()} - network.pushed
        for name in sorted(new):
            network.pushed.add(name)
            if not network.declares(name) and name not in network.mentioned():
                hint = suggest(name, network.mentioned())
                message = f'{self.node.analysis} pushes "{name}", which nothing has read{hint}'
                warnings.warn(message, stacklevel=1)

    def _check_units(self, trace: Trace) -> None:
        """Its `units` may name anything, so a misspelling shows only beside what it reads."""
        analysis, network = self.node.analysis, self.engine.network
        if analysis.units and not self.node.record[1]:
            used = {name for question in trace for name in (question.name, *question.pushed())}
            bare = {*used, *analysis.gets, *analysis.puts} - analysis.units.keys()
            for name in sorted(analysis.units.keys() - network.mentioned() - used) if bare else ():
                if hint := did_you_mean(name, bare, ""):
                    message = f'{analysis} has a unit for "{name}", which nothing reads{hint}'
                    warnings.warn(message, stacklevel=1)

    def _failure(self, error: Exception, trace: Trace) -> Failure:
        inputs = dict(zip(self.node.analysis.gets, self.node.arguments(self.declared), strict=True))
        for question, answer in trace.items():
            if not isinstance(answer.held, Failure):
                inputs[question.name] = self.node.received(question.name, answer.held)
            elif answer.held.data is error:
                return answer.held  # another's failure, passed on
        identity = (self.key, *[key_of(answer.held) for answer in trace.values()])
        return failure_of(self.node.analysis, error, inputs, identity)

    def _remember(self, outcome: Entry | Failure, trace: Trace) -> None:
        """Store each question, and then the outcome, under a digest of the answers before it."""
        steps: dict[bytes, Entry | Failure] = {}
        step = digest(self.key)
        for question, answer in trace.items():
            size = 2 * SLOT_BYTES + len(question.name) + sum(p.size for p in question.pushes)
            steps[step] = (question, size)
            step = digest((step, key_of(answer.held)))
        steps[step] = outcome
        lasting = self.node.analysis.cache and not isinstance(outcome, Failure)
        for step, entry in steps.items():
            if isinstance(entry, Failure) or not lasting:
                self.engine.passing[self.node, step] = entry
            elif self.node.shelf.recall(step) is None:
                self.engine.memory.keep(self.node.shelf, step, entry)

    def _subscribe(self, trace: Trace) -> None:
        node, variables = self.node, self.engine.network.variables
        for answer in trace.values():
            for _, name, of_source, _ in answer.facts:
                if (name, of_source) not in node.subscribed:
                    if of_source:
                        variables[name].watchers += (node,)
                    else:
                        variables[name].readers.append(node)
                    node.subscribed[name, of_source] = None
