"""The central database."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from functools import partial
from numbers import Real
from types import ModuleType
from typing import Any

from . import assembly, foresight
from .analysis import Analysis
from .closure import Closure
from .context import merged
from .copying import copy_into
from .editing import Editor
from .engine import Engine
from .errors import ModelError
from .explain import explain
from .graph import Graph, build
from .loop import Loop
from .overview import overview
from .picture import Picture
from .text import brief, counted
from .usage import with_usage
from .values import ABSENT, FrozenDict, Held, hold, release
from .wiring import Wiring


class Database:
    """Holds a model's values, knows which are valid, and runs only the analyses that it must.

    Args:
        analyses: Analyses and pictures, or modules that hold them.
        inputs: The inputs' values, by name.
        loops: A `Loop` for each cycle among the analyses, and for inputs to be solved for.
        units: The unit to store a variable in, by name. It is needed where analyses differ.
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

    @with_usage('qpm.Database([lift, drag], inputs={"span": 30.0})')
    def __init__(
        self,
        analyses: Iterable[Analysis | Picture | ModuleType],
        inputs: Mapping[str, Any] | None = None,
        *,
        loops: Iterable[Loop] = (),
        units: Mapping[str, str] | None = None,
        memory: float = 256 * 2**20,
    ) -> None:
        if not (isinstance(memory, int | float | Real) and memory >= 0):
            raise ModelError(f"memory is a number of bytes, 0 or more, not {brief(memory)}.")
        self._engine: Engine = Engine(memory)
        self._editor: Editor = Editor(self._engine)
        self._variables = self._engine.network.variables
        self._validity = self._engine.validity
        self._graph: tuple[object, Graph] | None = None
        self._costed: tuple[object, dict[str, float]] = (None, {})
        self._units = self._engine.network.units
        if not isinstance(units, Mapping | None):
            raise ModelError(
                f'units maps names to units, as in {{"span": "m"}}, not {brief(units)}.'
            )
        for name, unit in (units or {}).items():
            self._units.give(name, unit)
        for analysis in dict.fromkeys(assembly.gather(analyses)):
            assembly.add(self._editor, analysis, replace=False)
        self._editor.check_readable(self._units.given)
        several = isinstance(loops, Iterable) and not isinstance(loops, Mapping | str)
        for loop in loops if several else [loops]:
            self._editor.coupling.close(loop)
        self._editor.coupling.nest()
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
        stored = self._units.stored(name, value) if type(value) is not float else value
        self._editor.give({name: hold(stored)}, pinned=False)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._editor.knows(name)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and hasattr(self, "_editor") and name in self:
            raise AttributeError(f'To set a variable, write db["{name}"] = {brief(value)}.')
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        analyses = counted(len(self._engine.network.analyses()), "analysis", "analyses")
        return f"<Database of {analyses}, {counted(len(self._validity.given), 'input')}>"

    def __str__(self) -> str:
        return overview(self._editor, self.is_valid).as_text()

    def _repr_html_(self) -> str:
        return overview(self._editor, self.is_valid).as_html()

    def get(self, name: str, /, *names: str) -> Any:
        """The valid value of a variable, or a tuple of several. Runs only what is needed."""
        if not names:
            return self[name]
        names = (name, *names)
        if self._validity.sound:
            for each in names:
                variable = self._variables.get(each) if type(each) is str else None
                if variable is None or variable.key is None or variable.held is ABSENT:
                    break
            else:
                return tuple(map(self.__getitem__, names))
        return tuple(self._request([*names]))

    @with_usage('db.set(span=30.0) or db["span"] = 30.0')
    def set(self, mapping: Mapping[str, Any] | None = None, /, **values: Any) -> None:
        """Set inputs. Nothing runs, and if one is refused none is set."""
        self._editor.give(self._held(mapping, values), pinned=False)

    @with_usage("db.pin(mass=1000.0)")
    def pin(self, mapping: Mapping[str, Any] | None = None, /, **values: Any) -> None:
        """Override computed variables, until they are unset."""
        self._editor.give(self._held(mapping, values), pinned=True)

    def unset(self, name: str) -> None:
        """Remove a pin or an input."""
        self._editor.unset(name)

    @with_usage("with db.push(alpha=2.0)")
    def push(
        self, mapping: Mapping[str, Any] | None = None, /, **values: Any
    ) -> AbstractContextManager[None]:
        """Override any variables for a `with` block. What was valid before is valid after."""
        return self._editor.pushed(self._held(mapping, values))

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

    def add(self, analysis: Analysis | Picture, replace: bool = False) -> None:
        """Add an analysis or a picture or, with `replace`, put it in the place of its namesake."""
        assembly.add(self._editor, analysis, replace=replace)

    def use(self, analysis: Analysis | str) -> None:
        """Have this analysis, and no other producer, compute all that it puts."""
        assembly.use(self._editor, analysis.name if isinstance(analysis, Analysis) else analysis)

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

    @property
    def units(self) -> Mapping[str, str]:
        """The unit in which each variable is stored, for those that have one."""
        return FrozenDict(self._units.all())

    def copy(self) -> "Database":
        """An independent database that knows what this one does, outside any open push."""
        self._engine.check_idle()
        twin = Database([], memory=self._engine.memory.limit)
        copy_into(twin._editor, self._editor)
        return twin

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> "Database":
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the model and the given values. Keys mean nothing in another process."""
        return self._reduced(self._engine.network.pictures.values())

    def _reduced(self, pictures: Iterable[Picture]) -> tuple[Any, ...]:
        network, pins = self._engine.network, sorted(self._editor.pins)
        given = {name: release(held) for name, held in self._validity.given.items()}
        used = {name: v.used.analysis.name for name, v in network.variables.items() if v.used}
        analyses = [*(node.analysis for node in network.analyses()), *pictures]
        coupling = self._editor.coupling
        model = (analyses, self._units.given, coupling.closures, coupling.torn)
        return _unpickled, (*model, self._engine.memory.limit, used, given, pins)

    def _held(self, mapping: Mapping[str, Any] | None, values: dict[str, Any]) -> dict[str, Held]:
        given = merged(mapping, values).items()
        return {name: hold(self._units.stored(name, value)) for name, value in given}

    def _request(self, names: list[str]) -> list[Any]:
        variables = [self._editor.known(name) for name in names]
        return [release(held) for held in self._engine.request(self._engine.fetch, variables)]

    def _foresee(self, question: Callable[[Engine, Any], Any], about: Any) -> Any:
        return self._engine.request(partial(question, self._engine), about, dry=True)

    def _costs(
        self, names: Iterable[str], outputs: list[str] | None = None, *, discovered: bool = True
    ) -> dict[str, float]:
        def costs(engine: Engine, _: None) -> dict[str, float]:
            edition = (engine.network.version, engine.validity.epoch, names, outputs, discovered)
            if self._costed[0] != edition:
                self._costed = edition, Wiring(engine).costs(names, outputs, discovered=discovered)
            return self._costed[1]

        names, outputs = list(names), outputs and list(outputs)
        return dict(self._foresee(costs, None))


def _unpickled(
    analyses: list[Analysis | Picture],
    units: dict[str, str],
    closures: list[Closure],
    torn: list[str],
    memory: float,
    used: dict[str, str],
    given: dict[str, Any],
    pins: list[str],
) -> Database:
    db = Database([], memory=memory)
    db._units.given = units
    for analysis in analyses:
        db.add(analysis)
    db._editor.coupling.restore(closures, torn)
    for name, producer in used.items():
        db._variables[name].used = db._engine.network.nodes[producer]
    db._editor.restore({name: hold(value) for name, value in given.items()}, pins)
    return db
