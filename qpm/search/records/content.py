"""Digests of values by their content, which are the same in every process."""

import re

import numpy as np
import xxhash

from ...model.text import brief


def digest_of(value: object) -> str:
    """A digest that depends on neither the process nor the machine."""
    return xxhash.xxh3_128_hexdigest(_plain(value).encode())


def label_of(value: object) -> str:
    """Short readable text, with no address in it."""
    return re.sub(r" at 0x\w+", "", brief(value))


def _plain(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"array {_plain(value.tolist())}"
    if isinstance(value, dict):
        return f"dict {_plain(list(value.items()))}"
    if isinstance(value, set | frozenset):
        return f"set {sorted(map(_plain, value))}"
    if isinstance(value, list | tuple):
        return f"{type(value).__name__}({','.join(map(_plain, value))})"
    if code := getattr(value, "__code__", None):
        return _plain((code.co_code, code.co_consts, code.co_names))
    return re.sub(r" at 0x.*", "", repr(value))
