"""Takes an object apart, so that it can be compared by content and made again."""

import io
import pickle
from types import FunctionType
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray


def dump(value: Any) -> tuple[bytes, bytes, list[Any]]:
    """A pickle, a hash of what is in it, and the arrays, classes and functions left out of both."""
    stream = io.BytesIO()
    dumper = _Dumper(stream, {})
    dumper.dump(value)
    data = stream.getvalue()
    return data, _content(value, data, dumper), [part for _, part in dumper.parts.values()]


def load(data: bytes, parts: list[Any]) -> Any:
    return _Loader(data, parts).load()


def _content(value: Any, data: bytes, first: "_Dumper") -> bytes:
    """A hash that is the same whether or not equal parts of `value` are one object."""
    sink = _Hasher(limit=100 * len(data) + 2**20)
    dumper = _Dumper(sink, dict(first.parts))
    dumper.fast = True
    try:
        dumper.dump(value)
    except (ValueError, RecursionError):  # it contains itself, or shares parts very heavily
        return xxhash.xxh3_128_digest(data)
    if len(dumper.parts) > len(first.parts):  # it makes new arrays each time it is pickled
        return xxhash.xxh3_128_digest(data)
    return sink.hash.digest()


class _Hasher:
    def __init__(self, limit: int) -> None:
        self.hash = xxhash.xxh3_128()
        self.room = limit

    def write(self, data: Any) -> None:
        self.room -= len(data)
        if self.room < 0:
            raise ValueError("too long")
        self.hash.update(data)


class _Dumper(pickle.Pickler):
    """Keeps arrays, classes and functions beside the pickle, as numbered parts.

    Pickle knows a class or function by its name, which a notebook can give to new code.
    """

    def __init__(self, stream: Any, parts: dict[int, tuple[int, Any]]) -> None:
        super().__init__(stream, protocol=4)
        self.parts = parts  # by id; holding each object keeps its id from being reused

    def persistent_id(self, obj: Any) -> int | None:
        kind = type(obj)
        array = kind is np.ndarray and not obj.dtype.hasobject
        named = kind is FunctionType and "<" not in obj.__qualname__  # no closure or lambda
        if not (array or named or isinstance(obj, type)):
            return None
        return self.parts.setdefault(id(obj), (len(self.parts), obj))[0]

    def reducer_override(self, obj: Any) -> Any:
        """NumPy's own pickling drops the attributes of an array's subclass."""
        kind: Any = type(obj)
        inherits = isinstance(obj, np.ndarray) and kind.__reduce__ is np.ndarray.__reduce__
        if inherits and getattr(obj, "__dict__", None):
            return _subclassed, (obj.view(np.ndarray), kind, vars(obj))
        return NotImplemented


def _subclassed(array: NDArray[Any], kind: Any, attributes: dict[str, Any]) -> Any:
    view = array.view(kind)
    vars(view).update(attributes)
    return view


class _Loader(pickle.Unpickler):
    def __init__(self, data: bytes, parts: list[Any]) -> None:
        super().__init__(io.BytesIO(data))
        self.parts = parts

    def persistent_load(self, pid: Any) -> Any:
        return self.parts[pid]
