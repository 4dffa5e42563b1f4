"""Snapshots of values, and the keys that compare them by content.

The common numbers are their own snapshots, which is fast and hides them from the garbage collector.
Everything else goes in a `Box`. An ordinary float is also its own key. Every other key is a few
bytes, and never equals that of another type.
"""

import itertools
import marshal
import struct
import sys
import warnings
import weakref
from collections.abc import Callable
from types import GeneratorType
from typing import Any, NoReturn, TypeAlias

import numpy as np
import xxhash
from numpy.typing import NDArray

from . import pickles

Key: TypeAlias = float | bytes

BOX_BYTES = 200  # a box, its key and a small scalar
ARRAY_BYTES = 200  # an array's header
NEVER_FITS = sys.maxsize
_CHUNK_BYTES = 2**18  # which a processor's cache holds
_MOST_DEPTH = 8  # of containers that are taken apart

_ATOMS = frozenset((float, int, bool, str, type(None)))

_serials = itertools.count()
_identities: weakref.WeakKeyDictionary[Any, int] = weakref.WeakKeyDictionary()
_double = struct.Struct("d").pack


class FrozenDict(dict[str, Any]):
    """A dictionary that refuses changes, and that can still be printed, pickled and dumped."""

    __slots__ = ()

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("This mapping is a record and cannot change. Copy it with dict(...).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


def is_labelled(value: object) -> bool:
    """Whether it is a mapping whose text is a name for it, as a catalogue's row is."""
    return isinstance(value, FrozenDict) and type(value).__str__ is not object.__str__


class Box:
    """A value that is handed out as it is: immutable, or impossible to copy."""

    __slots__ = ("data", "key", "size")

    def __init__(self, key: bytes, data: Any, size: int = BOX_BYTES) -> None:
        self.key = key
        self.data = data
        self.size = size

    def open(self) -> Any:
        return self.data


Held: TypeAlias = float | int | np.float64 | Box

ABSENT = Box(b"absent", None)  # held by an input that has no value


class _ArrayBox(Box):
    __slots__ = ()

    def open(self) -> Any:
        # A copy and not a view, because compiled code ignores the read-only flag.
        array = self.data.copy("K")
        array.setflags(write=False)
        return array


class _PickleBox(Box):
    __slots__ = ()

    def open(self) -> Any:
        data, parts = self.data
        # Arrays inside an object stay writable: it is a private copy, and its methods may write.
        own = [part.data.copy("K") if isinstance(part, _ArrayBox) else part.data for part in parts]
        return pickles.load(data, own)


class _OriginalBox(Box):
    __slots__ = ()

    def open(self) -> Any:
        original, snapshot = self.data
        if snapshot.size == NEVER_FITS or key_of(hold(original)) == snapshot.key:
            return original
        return snapshot.open()


class _MixedBox(Box):
    """A list, tuple or dictionary with a member that cannot be copied. The others still are."""

    __slots__ = ()

    def open(self) -> Any:
        kind, keys, members = self.data
        opened = map(release, members)
        if kind is dict:
            return dict(zip(keys, opened, strict=True))
        return getattr(kind, "_make", kind)(opened)


class _BuiltBox(Box):
    __slots__ = ()

    def open(self) -> Any:
        build, parts = self.data
        return build(map(release, parts))


def hold(value: Any, within: tuple[int, ...] = ()) -> Held:
    """A snapshot that later changes to `value` cannot reach. `within` are its containers' ids."""
    kind = type(value)
    if kind is float:
        ordinary = value and value == value  # == confuses 0.0 with -0.0, and NaN with itself
        return value if ordinary else Box(b"f" + _double(value), value)
    if kind is np.float64 or (kind is int and -(10**18) < value < 10**18):
        return value  # type: ignore[no-any-return]
    if kind is np.ndarray and not value.dtype.hasobject:
        return _hold_array(value)
    if value is None or kind in (bool, int, complex, str, bytes):
        return Box(digest(value), value, BOX_BYTES + sys.getsizeof(value))
    if isinstance(value, np.number | np.bool_):
        return Box(digest((kind.__name__, value.dtype.str, value.tobytes())), value)
    if kind is tuple and (records := hold_records(value)):
        return records
    try:
        return _hold_object(value)
    except Exception:  # pickling runs the object's own code, which may raise anything
        return _hold_opaque(value, within)


def hold_results(results: list[Any]) -> list[Held]:
    """Like `hold` for each. An array that nothing but this list can reach needs no copy."""
    if np.ndarray not in map(type, results):
        return [*map(hold, results)]
    pairs = zip(_references(results), results, strict=True)
    return [_array_box(v) if count == _ALONE and _is_whole(v) else hold(v) for count, v in pairs]


def _references(items: list[Any]) -> list[int]:
    return [*map(sys.getrefcount, items)]


(_ALONE,) = _references([object()])  # measured, since versions of Python count differently


def _is_whole(value: Any) -> bool:
    """Whether it is an array that owns its numbers, laid out as a copy would be."""
    if type(value) is not np.ndarray or value.base is not None or value.dtype.hasobject:
        return False
    return value.flags.owndata and value.flags.forc and not weakref.getweakrefcount(value)


def hold_original(value: Any) -> Held:
    """Like `hold`, but the very object is handed out for as long as nothing has changed it."""
    held = hold(value)
    if isinstance(held, _PickleBox | _MixedBox):
        return _OriginalBox(unique_key(), (value, held), held.size)
    return held


def hold_records(value: tuple[Any, ...]) -> Box | None:
    """Frozen mappings of numbers and text, or of tuples of those, need no copy. Else None."""
    if not value or {*map(type, value)} != {FrozenDict}:
        return None
    members = [member for record in value for member in record.values()]
    if {*map(type, members)} == {tuple}:
        members = [*itertools.chain(*members)]
    if not _ATOMS.issuperset(map(type, itertools.chain(members, *value))):
        return None
    text = sum(map(sys.getsizeof, members)) if str in map(type, members) else 0
    size = BOX_BYTES + 2 * sum(map(sys.getsizeof, value)) + 64 * len(members) + text
    return Box(digest(("records", [*map(dict, value)])), value, size)


def hold_built(build: Callable[[Any], Any], kind: Any, parts: list[Held]) -> Box:
    """A value that `build` puts together from its parts each time. `kind` stands for `build`."""
    size = min(BOX_BYTES * (1 + len(parts)) + sum(map(size_of, parts)), NEVER_FITS)
    return _BuiltBox(digest(("built", kind, [*map(key_of, parts)])), (build, parts), size)


def release(held: Held) -> Any:
    """The value in a snapshot, safe to give away."""
    return held.open() if isinstance(held, Box) else held


def peek(held: Held) -> Any:
    """The same, without copying an array. It is for qpm's own eyes, and must not be changed."""
    return held.data if isinstance(held, _ArrayBox) else release(held)


def key_of(held: Held) -> Key:
    if type(held) is float:
        return held
    if type(held) is int:
        return b"i%d" % held
    return held.key if isinstance(held, Box) else b"d" + _double(held)


def size_of(held: Held) -> int:
    """Bytes held, beyond those of a bare number."""
    return held.size if isinstance(held, Box) else 0


def unique_key() -> bytes:
    return b"u%d" % next(_serials)


def digest(plain: Any) -> bytes:
    """A key for numbers, strings, bytes and tuples of them."""
    # Version 2 is the last that writes no references, which would depend on object identity.
    return b"#" + xxhash.xxh3_128_digest(marshal.dumps(plain, 2))


def _hold_array(array: NDArray[Any]) -> Box:
    """The layout is part of the value, since it decides the order of sums."""
    if array.nbytes <= _CHUNK_BYTES or not array.flags.forc:
        return _array_box(array.copy("A"))
    copy, hasher = np.empty_like(array, order="A"), xxhash.xxh3_128()
    source, target = _bytes(array), _bytes(copy)
    for start in range(0, array.nbytes, _CHUNK_BYTES):  # so that it is read from memory once
        target[start : start + _CHUNK_BYTES] = chunk = source[start : start + _CHUNK_BYTES]
        hasher.update(chunk.data)
    return _array_box(copy, hasher.digest())


def _bytes(array: NDArray[Any]) -> NDArray[np.uint8]:
    return array.ravel("K").view(np.uint8)


def _array_box(copy: NDArray[Any], content: bytes = b"") -> Box:
    if copy.nbytes and not content:
        content = xxhash.xxh3_128_digest(_bytes(copy).data)
    kind = copy.dtype.str if copy.dtype.names is None else repr(copy.dtype)
    key = digest((kind, copy.shape, copy.flags.c_contiguous, content))
    return _ArrayBox(key, copy, BOX_BYTES + ARRAY_BYTES + copy.nbytes)


def _hold_opaque(value: Any, within: tuple[int, ...]) -> Box:
    kind = type(value)
    container = kind in (list, tuple, dict) or (isinstance(value, tuple) and hasattr(kind, "_make"))
    if container and id(value) not in within and len(within) < _MOST_DEPTH:
        keys, members = (tuple(value), value.values()) if kind is dict else ((), value)
        held = [hold(member, (*within, id(value))) for member in members]
        return _MixedBox(unique_key(), (kind, keys, held), NEVER_FITS)
    if kind is GeneratorType:
        message = f"The generator {value.__qualname__} can be read only once; make it a list."
        warnings.warn(message, stacklevel=1)
    return Box(unique_key(), value, NEVER_FITS)


def _hold_object(value: Any) -> Box:
    data, content, loose = pickles.dump(value)
    parts = [_hold_array(each) if type(each) is np.ndarray else _hold_code(each) for each in loose]
    size = 2 * BOX_BYTES + len(data) + sum(part.size for part in parts)
    box = _PickleBox(digest((content, tuple(part.key for part in parts))), (data, parts), size)
    if not all(isinstance(part, _ArrayBox) for part in parts):
        box.open()  # some classes can be pickled but not unpickled
    return box


def _hold_code(code: Any) -> Box:
    """A class or a function, which is equal only to itself."""
    return Box(b"c%d" % _identities.setdefault(code, next(_serials)), code)
