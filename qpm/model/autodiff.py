"""Runs and differentiates an analysis with JAX, in double precision whatever JAX's own setting."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from functools import cache, cached_property
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from .errors import ModelError
from .floats import Floats
from .sizes import check_slopes

_ONE_MODE = (TypeError, ValueError, NotImplementedError)  # how JAX refuses a mode that code lacks


def check_installed() -> None:
    if find_spec("jax") is None:
        raise ModelError(
            'partials="jax" needs JAX. Install qpm with its extra: pip install ".[jax]" in its '
            "folder, or pip install jax."
        )


@cache
def load() -> Any:
    check_installed()
    return import_module("jax")


def _double() -> AbstractContextManager[None]:
    jax = load()
    home = jax if hasattr(jax, "enable_x64") else import_module("jax.experimental")
    context: AbstractContextManager[None] = home.enable_x64(True)
    return context


def call(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    """The function is given JAX's arrays, as when it is differentiated, and gives back NumPy's."""
    jax = load()
    with _double():
        result = function(*map(_for_jax, args), **{k: _for_jax(v) for k, v in kwargs.items()})
        return jax.tree.map(_from_jax, result)


def _for_jax(value: Any) -> Any:
    numeric = type(value) is np.ndarray and value.dtype.kind in "fc"
    return load().numpy.asarray(value) if numeric else value


def _from_jax(value: Any) -> Any:
    if not isinstance(value, load().Array):
        return value
    return np.array(value) if value.ndim else value.item()


def is_tracing_error(error: BaseException) -> bool:
    return type(error).__module__ == "jax.errors"


class Traced:
    """A function as a map from the numbers in some of its arguments to those in some results.

    Args:
        function: Takes a list of arguments, and returns a sequence of results.
        inputs: The numbers in each argument that varies, by its place.
        outputs: The places of the results that count.
    """

    def __init__(
        self,
        function: Callable[[list[Any]], Sequence[Any]],
        arguments: list[Any],
        inputs: dict[int, Floats],
        outputs: Sequence[int],
    ) -> None:
        self.function, self.arguments = function, arguments
        self.inputs, self.outputs = inputs, outputs
        self.x = np.concatenate([each.ravel() for each in inputs.values()])

    def __call__(self, x: Any) -> Any:
        jnp = load().numpy
        arguments, start = list(map(_for_jax, self.arguments)), 0
        for place, numbers in self.inputs.items():
            part = x[start : start + numbers.size].reshape(numbers.shape)
            arguments[place], start = _like(arguments[place], part), start + numbers.size
        results = self.function(arguments)
        return jnp.concatenate([jnp.asarray(results[i], float).ravel() for i in self.outputs])

    def only(self, output: int) -> "Traced":
        return Traced(self.function, self.arguments, self.inputs, [output])

    def jacobian(self, rows: int) -> Floats:
        """Some code has only one of the two modes, and in each a NaN spreads in its own way."""
        jax = load()
        first, second = (jax.jacfwd, jax.jacrev)[:: 1 if len(self.x) <= rows else -1]
        with _double():
            x = jax.numpy.asarray(self.x)
            try:
                found = np.array(first(self)(x))
            except _ONE_MODE:
                return np.array(second(self)(x))
            if not np.isfinite(found).all():
                with suppress(*_ONE_MODE):
                    found = np.where(np.isfinite(found), found, second(self)(x))
            return found


class Products:
    """With a Jacobian and with its transpose. It is formed only if JAX lacks the mode for one."""

    def __init__(self, traced: Traced, rows: int) -> None:
        self.traced, self.rows = traced, rows

    def forward(self, columns: Floats) -> Floats:
        try:
            with _double():
                return _by_columns(self._pushforward, columns)
        except _ONE_MODE:
            return self._formed @ columns

    def backward(self, columns: Floats) -> Floats:
        try:
            with _double():
                return _by_columns(self._pullback, columns)
        except _ONE_MODE:
            return self._formed.T @ columns

    @cached_property
    def _pushforward(self) -> Any:
        return load().linearize(self.traced, _for_jax(self.traced.x))[1]

    @cached_property
    def _pullback(self) -> Any:
        _, pullback = load().vjp(self.traced, _for_jax(self.traced.x))
        return lambda adjoint: pullback(adjoint)[0]

    @cached_property
    def _formed(self) -> Floats:
        check_slopes(self.rows, len(self.traced.x))
        return self.traced.jacobian(self.rows)


def _by_columns(product: Callable[[Any], Any], columns: Floats) -> Floats:
    return np.array(load().vmap(product, 1, 1)(_for_jax(columns)))


def _like(original: Any, array: Any) -> Any:
    if isinstance(original, list | tuple):
        make = getattr(type(original), "_make", type(original))
        return make(_like(item, array[i]) for i, item in enumerate(original))
    return original if isinstance(original, int) else array
