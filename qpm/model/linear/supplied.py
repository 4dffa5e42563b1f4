"""The partials that an analysis supplies at its present values, remembered as its results are."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from .. import autodiff
from ..analysis import Analysis
from ..engine import Engine
from ..errors import AnalysisError, ModelError, UnevaluableError
from ..floats import Floats
from ..network import Node
from ..outcomes import Failed, WouldRun, failure_of
from ..partials import counted_as
from ..text import brief
from ..values import Held, key_of, peek
from .blocks import Blocks, Supplied, read_blocks, subject_of, traced_blocks
from .matrices import Matrix, Operator, is_sparse, scaled
from .numbers import is_discrete, numbers_in


class Supply:
    """What an analysis with valid gets supplies. JAX derives only those in the `moving` gets."""

    def __init__(self, engine: Engine, node: Node, moving: Collection[int]) -> None:
        self.engine, self.node, self.analysis = engine, node, node.analysis
        count, filled = len(node.analysis.gets), node.filled()
        self.inputs, self.outputs = filled[:count], engine.call(node, filled)[:-1]
        self.names = (*self.analysis.gets, *self.analysis.puts)
        self.values: list[Held] = [*self.inputs, *self.outputs]
        assert self.analysis._partials is not None
        self.partials = self.analysis._partials
        self.traced = () if self.partials.function else _real(self.inputs, moving)
        taken = [*(self.values[place] for place in self.partials.takes), *filled[count:]]
        self.blocks, self.puts, self.gets, _ = self._recall((self.traced, *map(key_of, taken)))

    def block(self, put: int, get: int) -> Matrix | None:
        """One partial in the stored units, with a row for each element of the put. None is zero."""
        given = self.blocks.get((put, get))
        if given is None:
            return None
        shapes = self._shape(len(self.inputs) + put, put, get), self._shape(get, put, get)
        sizes = math.prod(shapes[0]), math.prod(shapes[1])
        flat = (sizes[0] * sizes[1],) if 1 in sizes else None
        if given.shape not in (shapes[0] + shapes[1], sizes, flat) and (
            given.shape or flat != (1,)
        ):
            raise self._misshapen(put, get, given, *shapes)
        if isinstance(given, Operator):
            ways = (partial(self._product, put, get, way) for way in given[1:])
            given = Operator(given.shape, *ways)
        else:
            self._check_finite(put, get, given.data if is_sparse(given) else given)
            given = given if given.shape == sizes else given.reshape(sizes)
        converter = self.node.converter
        factor = converter.slope(self.analysis.puts[put], self.names[get]) if converter else 1
        return scaled(given, factor)

    def subject(self, put: int, get: int) -> str:
        return subject_of(self.analysis, self.analysis.puts[put], self.analysis.gets[get])

    def _product(self, put: int, get: int, way: Callable[[Floats], Any], columns: Floats) -> Floats:
        product: Floats = self._guarded(lambda: way(columns))
        self._check_finite(put, get, product)
        return product

    def _check_finite(self, put: int, get: int, numbers: Floats) -> None:
        if not np.isfinite(numbers).all():
            message = f"{self.subject(put, get)} is not finite, at {self._at()}"
            raise UnevaluableError(message, self.analysis.name)

    def _at(self) -> str:
        values = zip(self.analysis.gets, self.node.arguments(self.inputs), strict=True)
        return ", ".join(f"{name} = {brief(value)}" for name, value in values)

    def _shape(self, place: int, put: int, get: int) -> tuple[int, ...]:
        numbers = numbers_in(self.values[place])
        if numbers is None:
            raise ModelError(
                f'{self.subject(put, get)} has no meaning, since "{self.names[place]}" is '
                f"{brief(peek(self.values[place]))}. Pass real numbers or arrays between the "
                "analyses, or leave that name out of the partials, to have it differenced."
            )
        return numbers.shape

    def _misshapen(
        self, put: int, get: int, given: Matrix, of: tuple[int, ...], wrt: tuple[int, ...]
    ) -> ModelError:
        sizes = math.prod(of), math.prod(wrt)
        wanted = " or ".join(map(str, dict.fromkeys([of + wrt, sizes])))
        wanted = wanted if isinstance(given, np.ndarray) else str(sizes)
        remedy = f"Give the shape {wanted}: the put's elements, and then the get's."
        if of == wrt and given.shape in (of, ()):
            remedy += " A diagonal goes in numpy.diag or scipy.sparse.diags."
        return ModelError(
            f"{self.subject(put, get)} has the shape {given.shape}, but the put has the shape {of} "
            f"and the get {wrt}. {remedy if of or wrt else 'Give one number.'}"
        )

    def _recall(self, key: tuple[Any, ...]) -> Supplied:
        shelf = self.node.partials
        assert shelf is not None
        if shelf.latest is None or shelf.latest[0] != key:
            found = shelf.recall(key)
            if found is None:
                found = self._run()
                if self.analysis.cache:
                    self.engine.memory.keep(shelf, key, found)
            shelf.latest = key, found
        return Supplied(*shelf.latest[1])

    def _run(self) -> Supplied:
        node, partials = self.node, self.partials
        arguments = [node.received(self.names[i], self.values[i]) for i in partials.takes]
        if partials.function is None:
            return self._derive(arguments)
        result = self._timed(lambda: partials.call(arguments))
        return read_blocks(self.analysis, result)

    def _derive(self, arguments: list[Any]) -> Supplied:
        analysis = self.analysis

        def results(given: list[Any]) -> Any:
            found = analysis._binding.call(analysis.function, given)
            wrapped = analysis._in_tuple and type(found) is tuple and len(found) == 1
            return found if len(analysis.puts) > 1 or wrapped else (found,)

        puts = _real(self.outputs, range(len(self.outputs)))
        inputs = {place: np.asarray(arguments[place], float) for place in self.traced}
        rows = {place: np.size(peek(self.outputs[place])) for place in puts}
        blocks: Blocks = {}
        if inputs and rows:
            traced = autodiff.Traced(results, arguments, inputs, puts)
            blocks = self._timed(lambda: traced_blocks(traced, rows))
        return Supplied.of(blocks, puts, self.traced)

    def _timed(self, action: Callable[[], Any]) -> Any:
        engine, name = self.engine, counted_as(self.analysis.name)
        if self.node.own:
            return action()
        if engine.dry:
            raise WouldRun
        engine.runs[name] += 1
        start = perf_counter()
        try:
            result = self._guarded(action)
        finally:
            engine.sheet.add(name, perf_counter() - start)
        if self.node.watch:
            self.node.watch.confirm()
        return result

    def _guarded(self, action: Callable[[], Any]) -> Any:
        """Do something that calls the user's code."""
        try:
            return action()
        except ModelError:
            raise
        except Exception as error:
            if not self.partials.function and autodiff.is_tracing_error(error):
                raise _untraceable(self.analysis, error) from error
            function = self.partials.function or self.analysis.function
            blamed = replace(self.analysis, function=function, name=counted_as(self.analysis.name))
            inputs: Mapping[str, Any] = {
                self.names[i]: self.node.received(self.names[i], self.values[i])
                for i in self.partials.takes
            }
            raise Failed(failure_of(blamed, error, inputs, None)) from None


def _real(values: Any, places: Collection[int]) -> tuple[int, ...]:
    return tuple(
        i for i in places if not is_discrete(values[i]) and numbers_in(values[i]) is not None
    )


def _untraceable(analysis: Analysis, error: Exception) -> AnalysisError:
    return AnalysisError(
        f"JAX cannot differentiate {analysis}: {str(error).splitlines()[0].rstrip('.')}. Write it "
        'with jax.numpy in the place of numpy and math, or remove partials="jax" to have it '
        "differenced.",
        analysis.name,
    )
