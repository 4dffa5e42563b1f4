"""Turns what a function of partials returned, or what JAX found, into matrices that can be kept."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ..analysis import Analysis
from ..autodiff import Products, Traced
from ..errors import ModelError
from ..floats import Floats, as_floats
from ..memory import SLOT_BYTES
from ..text import brief, shown, suggest
from ..values import ARRAY_BYTES, NEVER_FITS
from .matrices import Matrix, Operator, is_sparse

Blocks = dict[tuple[int, int], Matrix]  # by the places of a put and a get

_MOST_PASSES = 64  # of JAX through a function, to form a Jacobian
_MOST_FORMED = 10**6  # elements in that


class Supplied(NamedTuple):
    """Between these puts and gets, a pair with no block is 0. Of others it is silent."""

    blocks: Blocks
    puts: frozenset[int]
    gets: frozenset[int]
    size: int  # in bytes

    @staticmethod
    def of(blocks: Blocks, puts: Iterable[int], gets: Iterable[int]) -> "Supplied":
        size = min(4 * SLOT_BYTES + sum(map(_size, blocks.values())), NEVER_FITS)
        return Supplied(blocks, frozenset(puts), frozenset(gets), size)


def _size(block: Matrix) -> int:
    if isinstance(block, Operator):
        return NEVER_FITS
    parts = (block.data, block.indices, block.indptr) if is_sparse(block) else (block,)
    return SLOT_BYTES + sum(ARRAY_BYTES + int(part.nbytes) for part in parts)


def read_blocks(analysis: Analysis, result: Any) -> Supplied:
    partials = analysis._partials
    assert partials is not None
    blocks: Blocks = {}
    puts: set[int] = set()
    gets: set[int] = set()
    for of, row in _by_put(analysis, result).items():
        puts.add(put := _place(analysis, of, partials.puts, "put"))
        named: dict[int, str] = {}
        for wrt, value in row.items():
            gets.update(places := _place(analysis, wrt, partials.gets, "get"))
            if (other := named.setdefault(places[0], wrt)) != wrt:
                raise ModelError(
                    f'The partials of {analysis} name one get twice, as "{other}" and as "{wrt}". '
                    "Name each by its parameter."
                )
            block = _matrix(value, partial(_fault, analysis, of, wrt))
            if block.shape or block:  # a plain 0 stands for any shape
                blocks[put, places[0]] = block
    return Supplied.of(blocks, puts, gets)


def subject_of(analysis: Analysis, of: str, wrt: str) -> str:
    """The start of a sentence about one partial."""
    return f'The partial of "{shown(of)}" in "{shown(wrt)}", from {analysis},'


def _fault(analysis: Analysis, of: str, wrt: str, complaint: str) -> ModelError:
    return ModelError(f"{subject_of(analysis, of, wrt)} {complaint}")


def _is_mapping(value: object) -> bool:
    return isinstance(value, Mapping) and not is_sparse(value)


def _by_put(analysis: Analysis, result: Any) -> Mapping[Any, Mapping[Any, Any]]:
    partials = analysis._partials
    assert partials is not None
    put, get = next(iter(partials.puts)), next(reversed(partials.gets), "x")
    if _is_mapping(result) and all(map(_is_mapping, result.values())):
        return result  # type: ignore[no-any-return]
    if len(analysis.puts) == 1:
        if _is_mapping(result):
            return {put: result}
        if len(analysis.gets) == 1 and result is not None:
            return {put: {get: result}}
    form = f'{{"{get}": ...}}' if len(analysis.puts) == 1 else f'{{"{put}": {{"{get}": ...}}}}'
    raise ModelError(
        f"The partials of {analysis} came back as {brief(result)}. Return them by name, as {form}."
    )


def _place(analysis: Analysis, name: object, places: Mapping[str, Any], verb: str) -> Any:
    if isinstance(name, str) and name in places:
        return places[name]
    if not isinstance(name, str):
        raise ModelError(
            f"The partials of {analysis} have the key {brief(name)}. Return them by name, as "
            '{"put": {"get": ...}}.'
        )
    raise ModelError(
        f'The partials of {analysis} name "{name}", which it does not {verb}{suggest(name, places)}'
    )


def _matrix(value: Any, fault: Callable[[str], ModelError]) -> Matrix:
    """A copy, since the function may fill the same buffer again."""
    if is_sparse(value) and value.dtype.kind in "iufb":
        from scipy.sparse import csr_array

        if value.ndim != 2:
            return value.toarray().astype(float)
        return csr_array(value.tocsr(copy=True).astype(float, copy=False))
    if hasattr(value, "matvec") and hasattr(value, "rmatvec"):
        products = (partial(_by_columns, way, fault) for way in (value.matvec, value.rmatvec))
        return Operator(tuple(value.shape), *products)
    array = as_floats(value, "iufb")
    if array is None:
        raise fault(
            f"is {brief(value)}. Give real numbers, a SciPy sparse matrix or a LinearOperator."
        )
    return array


def _by_columns(
    product: Callable[[Floats], Any], fault: Callable[[str], ModelError], columns: Floats
) -> Floats:
    """One flat vector at a time, since most products are written for no other shape."""
    try:
        found = as_floats([np.array(product(each.copy())) for each in columns.T], "iufb")
    except NotImplementedError:
        raise fault(
            "is a LinearOperator that the adjoint cannot use. Give it an rmatvec."
        ) from None
    if found is None:
        raise fault("is a LinearOperator whose products are not real. Give real ones.")
    return found.T


def traced_blocks(traced: Traced, rows: Mapping[int, int]) -> Blocks:
    """`rows` has the size of each put."""
    puts = _slices(rows)
    gets = _slices({place: numbers.size for place, numbers in traced.inputs.items()})
    shape = sum(rows.values()), len(traced.x)
    pairs = [(put, get) for put in puts for get in gets]
    if min(shape) <= _MOST_PASSES and shape[0] * shape[1] <= _MOST_FORMED:
        whole = traced.jacobian(shape[0])
        parts = {(put, get): whole[puts[put], gets[get]] for put, get in pairs}
        return {pair: part for pair, part in parts.items() if part.any()}
    # Each put is traced apart, so that a slope which is not finite spoils no other's.
    products = {put: Products(traced.only(put), rows[put]) for put in puts}
    return {(put, get): _part(products[put], len(traced.x), gets[get]) for put, get in pairs}


def _slices(sizes: Mapping[int, int]) -> dict[int, slice]:
    ends = zip(sizes.items(), accumulate(sizes.values()), strict=True)
    return {place: slice(end - size, end) for (place, size), end in ends}


def _part(products: Products, width: int, columns: slice) -> Operator:
    def forward(tangents: Floats) -> Floats:
        padded = np.zeros((width, tangents.shape[1]))
        padded[columns] = tangents
        return products.forward(padded)

    shape = products.rows, columns.stop - columns.start
    return Operator(shape, forward, lambda adjoints: products.backward(adjoints)[columns])
