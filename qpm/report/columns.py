"""The numbers among the values of designs or cases."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

_MOST_ELEMENTS = 6  # of an array that is taken apart


def numeric_columns(
    rows: Sequence[Mapping[str, Any]], names: Sequence[str]
) -> Iterator[tuple[str, Any]]:
    """The names that have single real numbers, each with NaN where a row has none."""
    for name in names:
        values = [row.get(name) for row in rows]
        kinds = {*map(type, values)} - {type(None)}
        if kinds and kinds <= {float, int, bool}:
            yield (
                name,
                np.array([v if v is None or abs(v) < 1e300 else None for v in values], float),
            )


def as_array(value: Any) -> Any:
    """An array or a list of real numbers as an array, and anything else as None."""
    if isinstance(value, list | tuple) and all(isinstance(each, int | float) for each in value):
        value = np.array(value)
    is_numeric = isinstance(value, np.ndarray) and value.dtype.kind in "iuf"
    return value if is_numeric and value.size else None


def by_element(rows: Sequence[Mapping[str, Any]], name: str) -> Iterator[tuple[str, Any]]:
    """Its column or, for a short list of numbers such as one for each load case, one for each."""
    yield from numeric_columns(rows, [name])
    first = as_array(next((row[name] for row in rows if row.get(name) is not None), None))
    if first is not None and first.ndim == 1 and len(first) <= _MOST_ELEMENTS:
        names = [f"{name}[{place}]" for place in range(len(first))]
        arrays = (as_array(row.get(name)) for row in rows)
        parted = [{} if a is None else dict(zip(names, a.tolist(), strict=False)) for a in arrays]
        yield from numeric_columns(parted, names)
