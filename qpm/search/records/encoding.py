"""Values as JSON, and back bit for bit. What JSON lacks is an object with the key "$"."""

import json
import math
import sys
from functools import cache
from typing import Any

import numpy as np

from ...model.values import FrozenDict, is_labelled

_PLAIN_NUMPY = (np.float64, np.int64, np.bool_, np.str_, np.complex128)
_MOST_DEPTH = 30  # a value that is deeper may contain itself

dumps = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode


class _Row(FrozenDict):
    """A catalogue's row, as it comes back."""

    def __init__(self, cells: dict[str, Any], label: str) -> None:
        super().__init__(cells)
        self._label = label

    def __reduce__(self) -> tuple[Any, ...]:
        return _Row, (dict(self), self._label)

    def __str__(self) -> str:
        return self._label


def encode(value: Any, depth: int = 0) -> Any:
    """What `dumps` can write. An object of any other type leaves a label and a digest."""
    kind = type(value)
    if kind is float:
        return value if math.isfinite(value) else {"$": "float", "value": repr(value)}
    if value is None or kind in (int, bool, str):
        return value
    if kind in _PLAIN_NUMPY:
        return encode(value.item())
    if kind is complex:
        return {"$": "complex", "value": [encode(value.real), encode(value.imag)]}
    if (kind is np.ndarray or isinstance(value, np.generic)) and _fits(value.dtype):
        return _array(value)
    if depth < _MOST_DEPTH and kind in (list, tuple):
        items = [encode(item, depth + 1) for item in value]
        return items if kind is list else {"$": "tuple", "value": items}
    if depth < _MOST_DEPTH and is_labelled(value):  # sorted, so that its columns may move
        cells = encode(dict(sorted(value.items())), depth + 1)
        return {"$": "row", "label": str(value), "value": cells}
    if depth < _MOST_DEPTH and (kind is dict or isinstance(value, FrozenDict)):
        if "$" not in value and all(type(key) is str for key in value):
            return {key: encode(item, depth + 1) for key, item in value.items()}
        return {"$": "dict", "value": encode([*map(list, value.items())], depth + 1)}
    return opaque(value)


def opaque(value: Any, mark: str = "") -> dict[str, str]:
    from ..fingerprint.content import digest_of, label_of

    return {"$": "object", "label": label_of(value), "digest": digest_of(value) + mark}


def has_objects(text: str) -> bool:
    """Whether the JSON of a value lacks part of it. Within a string, these quotes are escaped."""
    return '"$":"object"' in text


def identity(encoded: Any) -> str:
    """Its JSON without the labels of objects, which a library or a later qpm may word otherwise."""
    text = dumps(encoded)
    return dumps(json.loads(text, object_hook=_unlabelled)) if has_objects(text) else text


def _unlabelled(found: dict[str, Any]) -> dict[str, Any]:
    return {"$": "object", "digest": found["digest"]} if found.get("$") == "object" else found


def has_complex(text: str) -> bool:
    return '"$":"complex"' in text or '"dtype":"complex' in text


def _fits(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "biuU" or dtype.char in "efdFD"


def _array(array: Any) -> dict[str, Any]:
    kind = array.dtype.kind
    flat = np.ravel(array).tolist()
    if kind == "c" or (kind == "f" and not np.isfinite(array).all()):
        flat = [encode(number) for number in flat]
    shape = list(array.shape) if type(array) is np.ndarray else None
    dtype = "str" if kind == "U" else _name_of(array.dtype)
    return {"$": "array", "dtype": dtype, "shape": shape, "value": flat}


@cache
def _name_of(dtype: np.dtype[Any]) -> str:
    """NumPy takes longer over this than over a short array's numbers."""
    return dtype.name


def _decoded(found: dict[str, Any]) -> Any:
    tag = found.get("$")
    if tag is None:  # a long history has the same names in every row
        return dict(zip(map(sys.intern, found), found.values(), strict=True))
    if tag == "object":
        return found["label"]
    value = found["value"]
    if tag == "row":
        return _Row(value, found["label"])
    if tag == "complex":
        return complex(*value)
    if tag != "array":
        return {"float": float, "tuple": tuple, "dict": dict}[tag](value)
    array = np.array(value, found["dtype"])
    if found["shape"] != [len(value)]:  # a view would take as much memory again
        array = array.reshape(found["shape"] or ())
    array.setflags(write=False)
    return array[()] if found["shape"] is None else array


loads = json.JSONDecoder(object_hook=_decoded).decode
