"""What an analysis receives as `db`."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from threading import get_ident
from typing import Any

from .errors import ModelError
from .network import Node
from .outcomes import Failure, unpack
from .text import brief, quoted, suggest
from .traces import Answer, Push, Pushes, Question, Trace
from .unit_table import UnitTable
from .units import is_written
from .values import Held, hold


class Context:
    """Gage's GET, PUT and PUSH, for one run of an analysis. What it gets, it depends on."""

    __iter__ = None

    def __init__(self, node: Node, units: UnitTable, ask: Callable[[Question], Answer]) -> None:
        self._node = node
        self._analysis = node.analysis
        self._units = units
        self._ask = ask
        self._pushes: Pushes = ()
        self._trace: Trace = {}
        self._outputs: dict[str, Held] = {}
        # An interrupt or a fault in the model. It ends the request even if the analysis catches it.
        self._fatal: BaseException | None = None
        self._ended = False
        self._thread = get_ident()

    def get(self, name: str, /, *names: str) -> Any:
        """The valid value of a variable, or a tuple of several."""
        if names:
            return tuple([self.get(each) for each in (name, *names)])
        question = Question(self._pushes, self._resolve(name))
        try:
            answer = self._trace[question] = self._ask(question)
        except BaseException as error:
            self._fatal = error
            raise
        if isinstance(answer.held, Failure):
            raise answer.held.data
        return self._node.received(question.name, answer.held)

    def put(self, name: str, value: Any, /) -> None:
        """Give the value of one of this analysis's puts."""
        name = self._resolve(name)
        if name not in self._analysis.puts:
            hint = suggest(name, self._analysis.puts)
            raise self._refuse(f'put "{name}", which is not among its puts{hint}')
        self._outputs[name] = hold(value)

    @contextmanager
    def push(self, mapping: Mapping[str, Any] | None = None, /, **values: Any) -> Iterator[None]:
        """Override variables for a `with` block. Its gets do not depend on the outer values."""
        given = merged(mapping, values)
        outer = self._pushes
        self._pushes += (Push(dict(map(self._held, given, given.values()))),)
        try:
            yield
        finally:
            self._pushes = outer

    def __getitem__(self, name: str) -> Any:
        return self.get(name)

    def __setitem__(self, name: str, value: Any) -> None:
        raise self._refuse(f'assigned to db["{name}"]. Use db.put for a result, or db.push.')

    def _held(self, name: object, value: Any) -> tuple[str, Held]:
        """A value to push, as it is stored."""
        name = self._resolve(name)
        if self._units and is_written(value):
            value = self._units.stored(name, value)
        elif self._node.converter:
            value = self._node.converter.stored(name, value)
        return name, hold(value)

    def _resolve(self, name: object) -> str:
        if self._fatal is not None:
            raise self._fatal
        if self._ended:
            raise ModelError(
                f"The `db` of {self._analysis} was used after its run. Do not keep it."
            )
        if get_ident() != self._thread:
            raise self._refuse("used `db` in another thread. Get the values first, and pass those.")
        if not isinstance(name, str):
            raise self._refuse(f"gave `db` {brief(name)} as a name. Names are strings.")
        return self._analysis._aliases.get(name, name)

    def _refuse(self, complaint: str) -> ModelError:
        self._fatal = error = ModelError(f"{self._analysis} {complaint}")
        return error

    def _collect(self, result: Any) -> list[Held]:
        """The outputs of a run that returned `result`."""
        if not self._outputs and result is not None:
            return [*map(hold, unpack(self._analysis, result))]
        if result is not None:
            raise self._refuse("both called db.put and returned a value. Do one or the other.")
        unput = [name for name in self._analysis.puts if name not in self._outputs]
        if unput:
            raise self._refuse(f"gave no value for {quoted(unput)}. Return it, or call db.put.")
        return [self._outputs[name] for name in self._analysis.puts]


def merged(mapping: Mapping[str, Any] | None, values: dict[str, Any]) -> dict[str, Any]:
    """The values given to `set`, `pin` or `push`, whether in a mapping or by keyword."""
    if mapping is None:
        return values
    if not isinstance(mapping, Mapping):
        raise ModelError(f'Give values as {{"name": value}} or name=value, not {brief(mapping)}.')
    return {**mapping, **values}
