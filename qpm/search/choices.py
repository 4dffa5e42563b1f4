"""Swaps the options in a design, which may be any objects, for what can be sent or stored."""

from collections.abc import Callable, Iterable
from typing import Any

from ..model.values import FrozenDict
from .blocks import Blocks, DesignVariable
from .space import Design
from .variables import Choice

Swap = Callable[[Any, Any], Any]  # of a variable or gene, and one value of it


def swapped(variables: Iterable[DesignVariable], design: Design, swap: Swap) -> dict[str, Any]:
    """A design in which `swap` has replaced each value, those within blocks too."""
    return {v.name: _swapped(v, design[v.name], swap) for v in variables if v.name in design}


def _swapped(variable: DesignVariable, value: Any, swap: Swap) -> Any:
    if not isinstance(variable, Blocks):
        return swap(variable, value)

    def each_copy(gene: Any, copies: Any) -> Any:
        return tuple([swap(gene, copy) for copy in copies])

    inner = swap if variable.copies == 1 else each_copy
    return tuple([FrozenDict(swapped(variable.genes, block, inner)) for block in value])


def with_places(variables: Iterable[DesignVariable], design: Design) -> dict[str, Any]:
    return swapped(variables, design, lambda v, x: v._place(x) if isinstance(v, Choice) else x)


def with_options(variables: Iterable[DesignVariable], design: Design) -> dict[str, Any]:
    return swapped(variables, design, lambda v, x: v.options[x] if isinstance(v, Choice) else x)
