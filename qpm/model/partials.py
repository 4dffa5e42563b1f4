"""How an analysis's partials are declared: what their function takes, and the names it gives."""

import inspect
from collections.abc import Callable, Sequence
from inspect import Parameter
from typing import Any, NamedTuple

from .autodiff import check_installed
from .errors import ModelError
from .parameters import Binding
from .text import brief, suggest

JAX = "jax"


class Partials(NamedTuple):
    """Gets and puts are known by their places, which renaming leaves as they are."""

    function: Callable[..., Any] | None  # None if JAX derives them
    takes: tuple[int, ...]  # among the gets and then the puts
    keywords: tuple[str, ...]  # for what it takes; none if that goes by position
    gets: dict[str, tuple[int, ...]]  # by the names that its result may use
    puts: dict[str, int]

    def call(self, arguments: Sequence[Any]) -> Any:
        assert self.function is not None
        if self.keywords:
            return self.function(**dict(zip(self.keywords, arguments, strict=True)))
        return self.function(*arguments)


def counted_as(name: str) -> str:
    """The name under which the runs of an analysis's partials are counted."""
    return f"{name}.partials"


def declare(given: object, binding: Binding, puts: tuple[str, ...]) -> Partials:
    if binding.context is not None:
        raise ModelError(
            "it takes `db`, so what it gets may change, and it cannot have partials. "
            "Declare its gets as parameters, or leave it to be differenced."
        )
    gets = _places(binding.gets) | _places(binding.parameters)
    outputs = {name: place for place, name in enumerate(puts)}
    if isinstance(given, str) and given == JAX:
        check_installed()
        return Partials(None, tuple(range(len(binding.gets))), (), gets, outputs)
    if not callable(given):
        raise ModelError(
            f'partials takes a function that returns them, or "jax", not {brief(given)}.'
        )
    return Partials(given, *_taken(given, binding, puts), gets, outputs)


def _places(names: Sequence[str]) -> dict[str, tuple[int, ...]]:
    found: dict[str, tuple[int, ...]] = {}
    for place, name in enumerate(names):
        found[name] = (*found.get(name, ()), place)
    return found


def _taken(
    function: Callable[..., Any], binding: Binding, puts: tuple[str, ...]
) -> tuple[tuple[int, ...], tuple[str, ...]]:
    count = len(binding.gets)
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # compiled functions may have no signature
        return tuple(range(count)), ()
    kinds = {parameter.kind for parameter in parameters}
    if kinds & {Parameter.VAR_POSITIONAL, Parameter.POSITIONAL_ONLY}:
        return tuple(range(count)), ()
    own = {name: place for place, name in enumerate(binding.parameters)}
    known = {name: place for place, name in enumerate(puts, count)}
    known |= {name: place for place, name in enumerate(binding.gets)} | own
    taken = own if Parameter.VAR_KEYWORD in kinds else {}
    for parameter in parameters:
        if parameter.name in known and parameter.kind is not Parameter.VAR_KEYWORD:
            taken[parameter.name] = known[parameter.name]
        elif parameter.default is parameter.empty and parameter.kind is not Parameter.VAR_KEYWORD:
            raise ModelError(
                f'its partials take "{parameter.name}", which is none of its parameters or puts'
                f"{suggest(parameter.name, known)}"
            )
    return tuple(taken.values()), tuple(taken)
