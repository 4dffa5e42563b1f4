"""Gage's GET (appendix A.1): makes a variable valid, running only what it must."""

from collections.abc import Callable, Hashable, Sequence
from operator import attrgetter
from time import perf_counter
from typing import Any, TypeVar

from numpy import ndarray

from .discovery import Visit
from .errors import MissingInputError, ModelError
from .memory import Memory
from .network import Entry, Network, Node, Record, Variable
from .outcomes import Failed, Failure, WouldRun, entry_of, failure_of, outputs_of, unpack
from .planning import require
from .producers import choose
from .timing import Timesheet
from .validity import Validity
from .values import Held, hold, hold_results, key_of, release, size_of

T = TypeVar("T")

_key = attrgetter("key")
_held = attrgetter("held")
_level = attrgetter("level")


class Engine:
    """Evaluates a network. Everything that runs an analysis goes through `request`."""

    def __init__(self, memory: float) -> None:
        self.network = Network()
        self.validity = Validity(self.network)
        self.memory = Memory(memory)
        self.sheet = Timesheet()
        self.runs = self.sheet.runs
        # Failures, and results with cache=False: kept for one request, whatever the memory.
        self.passing: dict[tuple[Node, Hashable], Entry | Failure] = {}
        self.visits: list[Visit] = []  # the analyses that are waiting on `db.get`
        self.busy = False
        self.dry = False
        self.clock = 0  # counts the user's changes, for `explain`

    def check_idle(self) -> None:
        if self.busy:
            raise ModelError(
                "The database was used while it was running an analysis. An analysis reads "
                "variables through its parameters, or one called `db`; a thread needs its own "
                "copy, from db.copy()."
            )

    def request(self, action: Callable[[T], Any], argument: T, *, dry: bool = False) -> Any:
        """Do `action(argument)` as one request. If `dry`, no analysis runs."""
        self.check_idle()
        validity = self.validity
        error = None
        try:
            self.busy = True
            self.dry = dry
            if not validity.sound:
                self.passing.clear()
                self.visits.clear()
                validity.rebuild()
            validity.sound = False
            try:
                result = action(argument)
            except Failed as failed:
                error = failed.failure.data
            except MissingInputError as missing:
                error = missing
            if self.passing:
                self.passing.clear()
                validity.next_request()
            validity.sound = True
            self.busy = False
        except BaseException:  # not `finally`, which an interrupt could itself cut short
            self.busy = False
            raise
        if error is not None:
            raise error
        return result

    def fetch(self, variables: Sequence[Variable]) -> list[Held]:
        """Within a request, the valid values of `variables`."""
        require(self.validity, variables)
        for variable in variables:
            if variable.key is None:
                self.settle(variable)
        return list(map(_held, variables))

    def settle(self, target: Variable) -> None:
        """Make valid a variable whose path is complete. Raises `Failed` if an analysis does."""
        frames = self.validity.frames
        stack = [target]
        while stack:
            variable = stack[-1]
            if variable.key is not None:
                stack.pop()
                continue
            node = variable.source or choose(variable, frames)
            if not node.valid:
                key: Any
                if node.only is not None:
                    key = node.only.key
                    if key is None:
                        stack.append(node.only)
                        continue
                else:
                    waiting = [needed for needed in node.gets if needed.key is None]
                    if waiting:
                        stack += reversed(waiting)
                        continue
                    key = node.filled_key() if node.defaults else tuple(map(_key, node.gets))
                self._update(node, key)
            if frames:
                level = max(node.level, variable.choice_level)
                if level:
                    frames[level - 1].save(variable)
                variable.level = level
            puts = node.puts
            variable.held = held = node.record[1][
                0 if puts[0] is variable else puts.index(variable)
            ]
            variable.key = held if type(held) is float else key_of(held)
            stack.pop()

    def _update(self, node: Node, key: Hashable) -> None:
        """Make valid an analysis whose declared gets are."""
        record: Record = node.record
        level = 0
        if node.discovered is not None:
            record, level = Visit(self, node, key).conduct()
        elif record[0] != key:
            entry = node.shelf.recall(key) if key in node.shelf.entries else self._run(node, key)
            assert entry is not None
            record = (key, entry, None)
        frames = self.validity.frames
        if frames:
            level = max(level, max(map(_level, node.gets), default=0))
            if level:
                frames[level - 1].save(node)
            node.level = level
        node.record = record
        node.stamp = self.clock
        node.valid = True

    def call(self, node: Node, filled: list[Held]) -> Entry:
        """Within a request, what an analysis without `db` makes of other gets. No flag changes."""
        key = tuple(map(key_of, filled)) if node.only is None else key_of(filled[0])
        known = node.record[1] if node.record[0] == key else node.shelf.recall(key)
        return known or self._run(node, key, filled)

    def _run(self, node: Node, key: Hashable, filled: list[Held] | None = None) -> Entry:
        analysis = node.analysis
        if self.passing and (node, key) in self.passing:
            return outputs_of(self.passing[node, key])
        if filled or not node.plain:  # first, since a unit that cannot be converted is no failure
            arguments = node.arguments(filled or node.filled())
        if not node.own:
            if self.dry:
                raise WouldRun
            self.runs[analysis.name] += 1
        start = perf_counter() if self.sheet.watched else None
        try:
            if filled or not node.plain:
                result = analysis._binding.call(analysis._runner, arguments)
                if node.watch:
                    node.watch.confirm()
            elif node.only is not None:
                held = node.only.held
                result = analysis.function(held if type(held) is float else release(held))
            else:
                result = analysis.function(
                    *[h if type(h) is float else release(h) for h in map(_held, node.gets)]
                )
        except Exception as error:
            values = dict(zip(analysis.gets, node.arguments(filled or node.filled()), strict=True))
            failure = self.passing[node, key] = failure_of(analysis, error, values, key)
            raise Failed(failure) from None
        finally:
            if start is not None:
                self.sheet.add(analysis.name, perf_counter() - start)
        if type(result) is float and node.single and result and result == result:
            entry: Entry = (result, node.entry_bytes)
        elif not node.single or type(result) is ndarray:
            results, result = unpack(analysis, result), None  # so that nothing else refers to them
            entry = entry_of(node, hold_results(results))
        else:
            held = hold(result)
            entry = (held, node.entry_bytes + size_of(held))
        if analysis.cache:
            self.memory.keep(node.shelf, key, entry)
        else:
            self.passing[node, key] = entry
        return entry
