"""The central database."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from functools import partial
from numbers import Real
from types import ModuleType
from typing import Any

from . import foresight
from .analysis import Analysis
from .context import merged
from .editing import Editor
from .engine import Engine
from .errors import ModelError
from .explain import explain
from .graph import Graph, build, invalidated_costs
from .text import brief, counted
from .values import ABSENT, Held, hold, release


class Database:
    """Holds a model's values, knows which are valid, and runs only the analyses that it must.

    Args:
        analyses: Analyses, or modules that hold them.
        inputs: The inputs' values, by name.
        memory: Bytes in which to remember past results. With 0, only current values are kept.

    >>> import qpm
    >>> @qpm.analysis(puts="area")
    ... def rectangle(span, chord):
    ...     return span * chord
    >>> db = qpm.Database([rectangle], inputs={"span": 30.0, "chord": 4.0})
    >>> db["area"], db["area"], db.runs
    (120.0, 120.0, Counter({'rectangle': 1}))
    """

    __iter__ = None

    def __init__(
        self,
        analyses: Iterable[Analysis | ModuleType],
        inputs: Mapping[str, Any] | None = None,
        *,
        memory: float = 256 * 2**20,
    ) -> None:
        if not (isinstance(memory, int | float | Real) and memory >= 0):
            raise ModelError(f"memory is a number of bytes, 0 or more, not {brief(memory)}.")
        self._engine: Engine = Engine(memory)
        self._editor: Editor = Editor(self._engine)
        self._variables = self._engine.network.variables
        self._validity = self._engine.validity
        self._graph: tuple[object, Graph] | None = None
        for analysis in dict.fromkeys(gather(analyses)):
            self._editor.add(analysis, replace=False)
        self.set(inputs)

    def __getitem__(self, name: str) -> Any:
        try:
            variable = self._variables[name]
        except (KeyError, TypeError):
            return self._request([name])[0]
        if self._validity.sound and variable.key is not None:
            held = variable.held
            if type(held) is float:
                return held
            if held is not ABSENT:
                return release(held)
        return self._request([name])[0]

    def __setitem__(self, name: str, value: Any) -> None:
        self._editor.give({name: hold(value)}, pinned=False)

    def __repr__(self) -> str:
        analyses = len(self._engine.network.analyses())
        return f"<Database of {analyses} analyses, {counted(len(self._validity.given), 'input')}>"

    def get(self, name: str, /, *names: str) -> Any:
        """The valid value of a variable, or a tuple of several. Runs only what is needed."""
        return tuple(self._request([name, *names])) if names else self[name]

    def set(self, mapping: Mapping[str, Any] | None = None, /, **values: Any) -> None:
        """Set inputs. Nothing runs, and if one is refused none is set."""
        self._editor.give(_held(mapping, values), pinned=False)

    def pin(self, mapping: Mapping[str, Any] | None = None, /, **values: Any) -> None:
        """Override computed variables, until they are unset."""
        self._editor.give(_held(mapping, values), pinned=True)

    def unset(self, name: str) -> None:
        """Remove a pin or an input."""
        self._editor.unset(name)

    def push(
        self, mapping: Mapping[str, Any] | None = None, /, **values: Any
    ) -> AbstractContextManager[None]:
        """Override any variables for a `with` block. What was valid before is valid after."""
        return self._editor.pushed(_held(mapping, values))

    def is_valid(self, name: str) -> bool:
        """Whether asking for `name` would give its value without running an analysis."""
        return bool(self._foresee(foresight.is_valid, self._editor.known(name)))

    def path(self, name: str) -> list[str]:
        """The analyses that may have to run for `name`, in order, as far as gets are known."""
        return list(self._foresee(foresight.path, self._editor.known(name)))

    def missing(self, name: str) -> list[str]:
        """The inputs that `name` still needs, as far as gets are known."""
        return list(self._foresee(foresight.missing, [self._editor.known(name)]))

    def explain(self, name: str) -> str:
        """Where a value comes from and, if it is not valid, which change made it so."""
        tell = partial(explain, pins=self._editor.pins)
        return str(self._foresee(tell, self._editor.known(name)))

    def order(self, names: Iterable[str]) -> list[str]:
        """The names from least to most invalidating, weighted by cost (Gage 2.3.2)."""
        names = [names] if isinstance(names, str) else list(names)
        self._editor.check_readable(names)
        return sorted(names, key=self._costs(names).__getitem__)

    def add(self, analysis: Analysis, replace: bool = False) -> None:
        """Add an analysis or, with `replace`, put it in the place of its namesake."""
        if not isinstance(analysis, Analysis):
            raise _not_an_analysis(analysis)
        self._editor.add(analysis, replace=replace)

    def use(self, analysis: Analysis | str) -> None:
        """Have this analysis, and no other producer, compute all that it puts."""
        self._editor.use(analysis.name if isinstance(analysis, Analysis) else analysis)

    @property
    def graph(self) -> Graph:
        """A read-only `networkx.DiGraph` of ("variable", name) and ("analysis", name) nodes."""
        import networkx

        network, given = self._engine.network, self._validity.given
        edition = (network.version, frozenset(given))
        if self._graph is None or self._graph[0] != edition:
            self._graph = (edition, networkx.freeze(build(network, given)))
        return self._graph[1]

    @property
    def runs(self) -> Counter[str]:
        """How often each analysis has run, failed runs included."""
        return self._engine.runs

    def copy(self) -> "Database":
        """An independent database that knows what this one does, outside any open push."""
        self._engine.check_idle()
        twin = Database([], memory=self._engine.memory.limit)
        twin._editor.copy_from(self._editor)
        return twin

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> "Database":
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the model and the given values. Keys mean nothing in another process."""
        network, pins = self._engine.network, sorted(self._editor.pins)
        given = {name: release(held) for name, held in self._validity.given.items()}
        used = {name: v.used.analysis.name for name, v in network.variables.items() if v.used}
        analyses = [node.analysis for node in network.analyses()]
        return _unpickled, (analyses, self._engine.memory.limit, used, given, pins)

    def _request(self, names: list[str]) -> list[Any]:
        variables = [self._editor.known(name) for name in names]
        return [release(held) for held in self._engine.request(self._engine.fetch, variables)]

    def _foresee(self, question: Callable[[Engine, Any], Any], about: Any) -> Any:
        return self._engine.request(partial(question, self._engine), about, dry=True)

    def _costs(
        self, names: Iterable[str], outputs: list[str] | None = None, *, discovered: bool = True
    ) -> dict[str, float]:
        graph = self._foresee(foresight.live_graph, discovered)
        return invalidated_costs(graph, names, outputs)


def _unpickled(
    analyses: list[Analysis],
    memory: float,
    used: dict[str, str],
    given: dict[str, Any],
    pins: list[str],
) -> Database:
    db = Database(analyses, memory=memory)
    for name, producer in used.items():
        db._variables[name].used = db._engine.network.nodes[producer]
    db._editor.restore(_held(given, {}), pins)
    return db


def _held(mapping: Mapping[str, Any] | None, values: dict[str, Any]) -> dict[str, Held]:
    return {name: hold(value) for name, value in merged(mapping, values).items()}


def gather(items: Any) -> Iterator[Analysis]:
    for item in items if isinstance(items, Iterable) and not isinstance(items, str) else [items]:
        if isinstance(item, Analysis):
            yield item
        elif isinstance(item, ModuleType):
            found = [member for member in vars(item).values() if isinstance(member, Analysis)]
            if not found:
                raise ModelError(
                    f'The module "{item.__name__}" holds no analyses. '
                    "Decorate its functions with @qpm.analysis(puts=...)."
                )
            yield from found
        else:
            raise _not_an_analysis(item)


def _not_an_analysis(item: object) -> ModelError:
    name = getattr(item, "__name__", None) or brief(item)
    return ModelError(f"{name} is not an analysis. Make one with @qpm.analysis(puts=...).")
