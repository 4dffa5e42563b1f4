"""The bytes that stand for plain values. Records keep digests of them, so they never change."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xxhash

from ...model.files import hash_of

_WRITERS: dict[type, Callable[[Any], bytes]] = {
    type(None): lambda _: b"none",
    type(...): lambda _: b"ellipsis",
    bool: lambda value: b"bool %d" % value,
    int: lambda value: b"int %x" % value,
    float: lambda value: b"float " + value.hex().encode(),
    complex: lambda value: f"complex {value.real.hex()} {value.imag.hex()}".encode(),
    str: lambda value: b"str " + value.encode("utf-8", "surrogatepass"),
    bytes: lambda value: b"bytes " + value,
}
ATOMS = frozenset(_WRITERS)


class Form(NamedTuple):
    """What counts of a value that is no atom."""

    tag: str
    items: Sequence[Any] = ()  # in order
    named: Sequence[tuple[Any, Any]] = ()  # keys or attributes, with their values, in any order
    kind: type | None = None


def atom(value: object) -> bytes:
    """For a value whose type is among `ATOMS`."""
    return _WRITERS[type(value)](value)


def hashed(parts: Iterable[bytes]) -> bytes:
    """Sixteen bytes that stand for these parts in this order."""
    return xxhash.xxh3_128_digest(b"".join([b"%d:%b" % (len(part), part) for part in parts]))


def file_digest(path: str | os.PathLike[str]) -> str | None:
    """None if there is no such file, or it cannot be read."""
    try:
        return hash_of(Path(path)).hex() if os.path.isfile(path) else None
    except OSError:
        return None
