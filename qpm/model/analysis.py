"""The `analysis` decorator."""

import functools
import inspect
import math
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Literal

from . import autodiff
from .errors import ModelError, UnknownNameError
from .parameters import Binding, bind
from .partials import Partials, declare
from .text import HIDDEN, brief, place, quoted, shown, suggest
from .usage import with_usage

FilePath = str | os.PathLike[str]


@dataclass(eq=False, repr=False)
class Analysis:
    """A function with the names of what it gets and puts. Make one with `qpm.analysis`."""

    function: Callable[..., Any]
    name: str
    puts: tuple[str, ...]
    cost: float
    priority: float
    cache: bool
    fails: tuple[type[Exception], ...]
    files: tuple[FilePath, ...]
    version: object
    units: Mapping[str, str]  # by variable
    _binding: Binding
    _in_tuple: bool  # `puts` was a sequence
    _partials: Partials | None = None
    _aliases: dict[str, str] = field(default_factory=dict)  # for the names given to `db`

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise ModelError(f"An analysis's name must be a string, not {brief(self.name)}.")
        if len(set(self.puts)) < len(self.puts):
            raise ModelError(f"{self} puts a name twice: {quoted(self.puts)}. Keep one.")
        functools.update_wrapper(self, self.function, updated=())

    @property
    def gets(self) -> tuple[str, ...]:
        """The declared gets."""
        return self._binding.gets

    @property
    def _runner(self) -> Callable[..., Any]:
        """Its function or, if JAX is to differentiate that, the same in double precision."""
        by_jax = self._partials and self._partials.function is None
        return functools.partial(autodiff.call, self.function) if by_jax else self.function

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._runner(*args, **kwargs)

    def __repr__(self) -> str:
        return f"<analysis {self}>"

    def __str__(self) -> str:
        own = self.name.startswith(HIDDEN)
        return shown(self.name) if own else _label(self.name, self.function)

    def __getstate__(self) -> dict[str, Any]:
        make_findable(self)
        return vars(self)

    def renamed(self, name: str, variables: Mapping[str, str]) -> "Analysis":
        """A second instance, called `name`, in which each key of `variables` is its value."""
        _names(list(variables.values()), "renamed")
        if self._binding.context is None:
            own = {*self.gets, *self.puts}
            for old in sorted(variables.keys() - own):
                raise UnknownNameError(f'{self} neither gets nor puts "{old}"{suggest(old, own)}')

        def rename(names: Iterable[str]) -> tuple[str, ...]:
            return tuple(variables.get(old, old) for old in names)

        earlier = dict(zip(self._aliases, rename(self._aliases.values()), strict=True))
        return replace(
            self,
            name=name,
            puts=rename(self.puts),
            units=_by_variable(self.units, variables),
            _binding=self._binding._replace(gets=rename(self.gets)),
            _aliases={**variables, **earlier},
        )


def make_findable(holder: Any) -> None:
    """Pickle looks for a function under its name, where a decorator has put its `holder`."""
    function = holder.function
    if inspect.isfunction(function):
        found = getattr(sys.modules.get(function.__module__), function.__qualname__, None)
        if isinstance(found, type(holder)) and vars(found)["function"] is function:
            function.__qualname__ += ".function"


@with_usage('@qpm.analysis(puts="drag")')
def analysis(
    *,
    puts: str | Sequence[str],
    gets: Sequence[str] | Mapping[str, str] | None = None,
    name: str | None = None,
    cost: float = 1.0,
    priority: float = 0,
    units: Mapping[str, str] | None = None,
    cache: bool = True,
    fails: type[Exception] | Iterable[type[Exception]] = (),
    files: FilePath | Iterable[FilePath] = (),
    version: object = None,
    partials: Callable[..., Any] | Literal["jax"] | None = None,
) -> Callable[[Callable[..., Any]], Analysis]:
    """Make a function an analysis.

    Args:
        puts: The variable that it returns, or those that it returns as a tuple.
        gets: The variables passed to it: by default those named as its parameters are, else a
            sequence passed by position, or a mapping from parameter to variable. A parameter
            called `db` receives a `Context`.
        name: By default the function's.
        cost: Its run time relative to the other analyses.
        priority: Among several producers of a variable, the highest that can run is chosen.
        units: The units that it works in, by variable or parameter, spelt as pint spells them.
        cache: False if equal inputs may give another result. Results then last one request.
        fails: Further exception types that mean that the design cannot be analysed.
        files: Files that it reads. A change in their contents invalidates its results.
        version: A label of your own for this edition of the analysis.
        partials: For exact slopes: "jax" to have JAX derive them, or a function that returns
            `{put: {get: partial}}`. That takes any of the analysis's parameters and puts, by name.

    >>> @analysis(puts="area")
    ... def rectangle(span, chord):
    ...     return span * chord
    >>> rectangle.gets, rectangle(3, 2)
    (('span', 'chord'), 6)
    """

    def decorate(function: Callable[..., Any]) -> Analysis:
        if not callable(function):
            raise ModelError(f"qpm.analysis decorates a function, not {brief(function)}.")
        own_name = getattr(_innermost(function), "__name__", type(function).__name__)
        title = own_name if name is None else name
        try:
            outputs = _names(puts, "puts")
            if not outputs:
                raise ModelError("puts is empty; name at least one variable.")
            if isinstance(gets, Mapping):
                _names(list(gets.values()), "gets")
            inputs = gets if gets is None or isinstance(gets, Mapping) else _names(gets, "gets")
            settings = (
                _number(cost, "cost", least=0),
                _number(priority, "priority"),
                bool(cache),
                _several(fails, "fails", "exception types", _is_exception),
                _several(files, "files", "paths", lambda p: isinstance(p, str | os.PathLike)),
            )
            binding = bind(function, inputs)
            own_units = _units(units, binding, outputs) if units is not None else {}
            slopes = None if partials is None else declare(partials, binding, outputs)
        except ModelError as error:
            raise ModelError(f"Analysis {_label(title, function)}: {error}") from None
        private = (binding, not isinstance(puts, str), slopes)
        return Analysis(function, title, outputs, *settings, version, own_units, *private)

    return decorate


def source_file(function: Callable[..., Any]) -> tuple[str, int] | None:
    """The file and line where a function is written, if it is Python."""
    inner = _innermost(function)
    if hasattr(type(inner), "_program_name"):
        return None
    code = getattr(inner, "__code__", None) or getattr(type(inner).__call__, "__code__", None)
    return (code.co_filename, code.co_firstlineno) if code else None


def _innermost(function: Any) -> Any:
    while isinstance(function, functools.partial):
        function = function.func
    return inspect.unwrap(function) if hasattr(function, "__wrapped__") else function


def _label(name: str, function: Callable[..., Any]) -> str:
    source = source_file(function)
    where = place(*source) if source else getattr(_innermost(function), "_program_name", name)
    return name if where == name else f"{name} ({where})"


def _units(units: Any, binding: Binding, puts: tuple[str, ...]) -> dict[str, str]:
    if not isinstance(units, Mapping) or not all(
        isinstance(text, str) for pair in units.items() for text in pair
    ):
        raise ModelError(f'units maps names to units, as in {{"span": "m"}}, not {brief(units)}.')
    own = {*binding.gets, *puts}
    pairs = zip(binding.parameters, binding.gets, strict=True)
    variables = {parameter: name for parameter, name in pairs if parameter not in own}
    if binding.context is None:  # else it may get anything
        for name in sorted(units.keys() - own - variables.keys()):
            raise ModelError(
                f'units names "{name}", which it neither gets nor puts{suggest(name, own)}'
            )
    return _by_variable(units, variables)


def _by_variable(units: Mapping[str, str], variables: Mapping[str, str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, unit in units.items():
        variable = variables.get(name, name)
        if found.setdefault(variable, unit) != unit:
            raise ModelError(
                f'"{variable}" would be in both {found[variable]} and {unit}; keep one.'
            )
    return found


def _is_exception(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, Exception)


def _names(names: Any, setting: str) -> tuple[str, ...]:
    if isinstance(names, set | frozenset):
        raise ModelError(f"{setting} is a set, which has no order; use a tuple.")
    if isinstance(names, Mapping):
        raise ModelError(f"{setting} takes names alone. For their units, add units={brief(names)}.")
    return _several(names, setting, "variable names", lambda n: isinstance(n, str) and n != "")


def _several(items: Any, setting: str, what: str, fits: Callable[[Any], bool]) -> tuple[Any, ...]:
    if fits(items):
        return (items,)
    if items != "" and isinstance(items, Iterable):
        found = tuple(items)
        if all(map(fits, found)):
            return found
    raise ModelError(f"{setting} takes {what}, not {brief(items)}.")


def _number(value: Any, setting: str, least: float = -math.inf) -> float:
    number: float = value
    if not (isinstance(value, int | float | Real) and math.isfinite(value) and number >= least):
        floor = f" of at least {least}" if math.isfinite(least) else ""
        raise ModelError(f"{setting} takes a finite number{floor}, not {brief(value)}.")
    return number
