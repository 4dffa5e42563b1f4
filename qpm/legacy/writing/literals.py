"""An input's value and type, as the module and the study spell them."""

import json
import math
from typing import Any

import numpy as np

from ..planning.values import Value
from ..running.variables import type_name


def spelt(value: Value, *, python: bool) -> str:
    """An array whose elements are all equal is one number, which fills it."""
    array = np.asarray(value.default)
    same = array.size > 10 and (array == array.flat[0]).all()
    return _spelt((array.flat[0] if same else array).tolist(), value.symbol.type, python)


def _spelt(item: Any, kind: str, python: bool) -> str:
    if isinstance(item, list):
        return f"[{', '.join(_spelt(each, kind, python) for each in item)}]"
    if isinstance(item, str):
        return json.dumps(item, ensure_ascii=not item.isprintable())
    if isinstance(item, bool):
        return str(item) if python else str(item).lower()
    if isinstance(item, complex):
        return f"complex({_spelt(item.real, '', python)}, {_spelt(item.imag, '', python)})"
    if not math.isfinite(item):
        return f'float("{item}")' if python else str(item)
    short = float(str(np.float32(item))) if kind == "f4" else item  # 0.1, and not 0.10000000149
    return repr(short).replace("e+", "e")


def declared(value: Value, extents: list[Any] | None = None) -> str:
    sizes = ", ".join(map(_extent, extents or value.shape))
    return type_name(value.symbol.type) + (f"({sizes})" if sizes else "")


def _extent(formula: Any) -> str:
    if isinstance(formula, list):
        return f"({_extent(formula[1])} {formula[0]} {_extent(formula[2])})"
    return "*" if formula is None else str(formula)
