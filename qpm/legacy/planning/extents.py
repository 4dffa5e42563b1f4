"""The sizes of a library's adjustable arrays, which no caller is there to give."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..dataflow.flow import Node
from ..dataflow.regions import whole
from ..dataflow.summaries import Summaries
from ..faults import Refusal
from ..parsing.constants import constant
from ..parsing.expressions import Expression, Literal, Operation, Reference
from ..parsing.symbols import Symbol


def formulas_of(
    array: Symbol, passed: Mapping[Symbol, Symbol], summaries: Summaries
) -> Iterator[Any]:
    """As the manifest has them, but with symbols for names. `passed` has each dummy's variable."""
    if array.name == array.unit.result:
        raise _unsized(array)
    if array.unit.host and [upper for _, upper in array.bounds] == [None]:
        yield None  # the glue passes as many elements as were given
        return
    for at, (lower, upper) in enumerate(array.bounds, 1):
        if at == len(array.bounds) and upper in (Literal("*"), Literal("1")) and not lower:
            limit = _loop_limit(array, summaries)
            yield limit and _formula(limit, array, passed)
        elif lower is None:
            yield _formula(upper, array, passed)
        else:
            yield ["+", ["-", _formula(upper, array, passed), _formula(lower, array, passed)], 1]


def _formula(expression: Expression | None, array: Symbol, passed: Mapping[Symbol, Symbol]) -> Any:
    if (value := constant(expression, array.unit)) is not None:
        return int(value)
    match expression:
        case Reference(name, None) if isinstance(found := array.unit.find(name), Symbol):
            return passed.get(found, found)
        case Operation("()", (inner,)):
            return _formula(inner, array, passed)
        case Operation("+" | "-" | "*" | "/" as sign, (*left, right)):
            first = _formula(left[0], array, passed) if left else 0
            return [sign, first, _formula(right, array, passed)]
    raise _unsized(array)


def _unsized(array: Symbol) -> Refusal:
    return Refusal(
        f"The size of {array.name.upper()} is for its caller to say, and nothing calls "
        f"{array.unit.name.upper()}. Add a main program that does."
    )


def _loop_limit(array: Symbol, summaries: Summaries) -> Expression | None:
    """N, if an array Y(*) is only ever Y(I) within DO I = 1, N, and N is given and stays."""
    unit = array.unit
    limits = {
        _limit(reference, node)
        for node in summaries.routine(unit, {}).nodes
        for reference in node.action.references()
        if reference.name == array.name
    }
    limit = limits.pop() if len(limits) == 1 and not unit.procedures else None
    symbol = unit.find(limit.name) if isinstance(limit, Reference) and not limit.arguments else None
    if not isinstance(symbol, Symbol) or not symbol.is_variable:
        return limit if constant(limit, unit) is not None else None
    written = summaries.summary(unit, {}).writes.meets(*whole(symbol))
    return None if written or symbol.area.kind in ("local", "hidden") else limit


def _limit(reference: Reference, node: Node) -> Expression | None:
    for block in () if node.action.call else node.blocks:
        loop = block.opening
        if loop.kind == "do" and loop.sets and loop.sets == (reference.arguments or ())[-1:]:
            return loop.uses[1] if len(loop.uses) == 2 else None
    return None
