"""Digests and labels of values."""

import collections
import copy
import datetime
import decimal
import enum
import fractions
import functools
import re
import sys
import threading
from dataclasses import dataclass
from pathlib import PurePosixPath, PureWindowsPath

import networkx
import numpy as np
import pandas as pd
import pint
import pytest
import xxhash
from scipy import interpolate, sparse, stats
from scipy.sparse.linalg import splu

import qpm
from qpm.search.fingerprint.content import digest_of, label_of
from qpm.search.fingerprint.taking import fingerprint

RHO = 1.225
T = np.arange(5.0)


def pressure(speed, factor=0.5):
    return factor * RHO * speed**2


class Material(enum.Enum):
    STEEL = 1
    ALLOY = 2


@dataclass(frozen=True)
class Beam:
    depth: float

    def stiffness(self):
        return self.depth**3


def ring(*values):
    links = [[value] for value in values]
    for link, following in zip(links, links[1:] + links[:1], strict=True):
        link.append(following)
    return links[0]


def times(factor):
    return lambda x: factor * x


@functools.cache
def registry():
    units = pint.UnitRegistry(None)
    units.define("m = [length]")
    units.define("ft = 0.3048 * m")
    return units


def values():
    yield from (None, 0, False, 0.0, -0.0, 0j, "", b"", "0", "/a", "/b", 2**70, float("nan"))
    yield from (np.float64(0), np.float32(0), np.int64(0), np.bool_(0), np.longdouble(1))
    yield from ([], (), {}, set(), frozenset(), [[]], [1, 2], [2, 1], [[1], 2], {1: 2}, {2: 1})
    yield from ([0.0] * 99, [-0.0] * 99, ["a", "bc"], ["ab", "c"], {"a", "b"}, range(2), range(3))
    yield from (T, -T, T[:, None], T.astype(int), T + 1j, T.astype(object), np.array(["a"]))
    yield from (np.ma.array(T, mask=T > 1), np.ma.array(T, mask=T > 2), np.zeros(1, "f8,i4"))
    yield from (collections.deque([1]), collections.Counter("a"), collections.Counter("aa"))
    yield from (fractions.Fraction(1, 3), decimal.Decimal("0.1"), decimal.Decimal("0.2"))
    yield from (datetime.date(2030, 1, 1), datetime.date(2030, 1, 2), re.compile("a"))
    yield from (*Material, Material, Beam, Beam(1.0), Beam(2.0), Beam(1.0).stiffness)
    yield from (PurePosixPath("a"), PurePosixPath("b"), np.sin, np.cos, np.mean, abs, float, np)
    yield from (pressure, functools.partial(pressure, 1), functools.partial(pressure, factor=1))
    yield from (times(1), times(2), ring(1, 2), ring(2, 1), ring(*range(20)), ring(*range(19), 0))
    yield from (interpolate.interp1d(T, T, kind) for kind in ("linear", "nearest", 2, 3))
    for y in (T, T**2):
        yield from (interpolate.CubicSpline(T, y), interpolate.make_interp_spline(T, y))
        yield from (interpolate.UnivariateSpline(T, y), interpolate.RegularGridInterpolator([T], y))
        yield interpolate.RectBivariateSpline(T, T, np.outer(T, y))
        yield from (interpolate.RBFInterpolator(T[:, None], y), np.poly1d(y), stats.norm(y))
        yield from (sparse.csr_matrix(y), pd.Series(y), pd.DataFrame({"a": y, "b": [*"abcde"]}))
        yield splu(sparse.csc_matrix(np.diag(y + 1)))
    yield from (pd.Series(T, index=T + 1), pd.DataFrame({"c": T, "b": [*"abcde"]}))
    yield from (registry().Quantity(*each) for each in [(1, "m"), (2, "m"), (1, "ft")])
    yield from (networkx.path_graph(3), networkx.cycle_graph(3))
    yield from (object(), threading.Lock())


def test_equal_values_agree_and_others_differ():
    digests = [*map(digest_of, values())]
    assert digests == [*map(digest_of, values())]
    counts = collections.Counter(digests)
    assert [v for v, digest in zip(values(), digests, strict=True) if counts[digest] > 1] == []


def test_labels_are_short_and_have_no_address():
    labels = [*map(label_of, values())]
    assert labels == [*map(label_of, values())]
    assert not [text for text in labels if len(text) > 80 or re.search(r"0x|\n", text)]
    shown = [*map(label_of, (Beam(1.0), pressure, {"b", "a"}, np.zeros((9, 2))))]
    assert shown == ["Beam(depth=1.0)", "pressure", "{'a', 'b'}", "array of shape (9, 2)"]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"a": 1, "b": 2}, {"b": 2, "a": 1}),
        ([T, T], [T, T.copy()]),
        (np.outer(T, T + 1), np.asfortranarray(np.outer(T, T + 1))),
        (T, T.astype(">f8")),
        (np.array([np.nan]), -np.array([np.nan])),
        (sparse.csr_matrix(T), sparse.coo_matrix(T)),
        (PurePosixPath("a/b"), PureWindowsPath("a\\b")),
        (ring(1, 2, 3), copy.deepcopy(ring(1, 2, 3))),
    ],
)
def test_how_a_value_is_stored_does_not_count(one, other):
    assert digest_of(one) == digest_of(other)


def test_deep_and_heavily_shared_values():
    def nest(leaf, depth, width):
        return functools.reduce(lambda inner, _: [inner] * width, range(depth), leaf)

    depth = 3 * sys.getrecursionlimit()
    assert digest_of(nest(1, depth, 1)) != digest_of(nest(2, depth, 1))
    assert digest_of(nest(1, 100, 2)) != digest_of(nest(2, 100, 2))


def test_the_digests_that_records_keep_never_change():
    """If one of these must change, so must the version of the record's format."""
    assert digest_of(1.5) == xxhash.xxh3_128_hexdigest(b"26:float 0x1.8000000000000p+0")
    found = fingerprint(qpm.Database([qpm.analysis(puts="q")(pressure)]), ())
    kept = [{"a": [1, None], "b": {"c", 2.0}}, T, np.float32(2), Beam(1.0), Material.STEEL]
    kept += [pressure, np.sin, ring(1, 2), sparse.csr_matrix(T), pd.DataFrame({"a": T})]
    assert (
        " ".join(digest_of(each)[:8] for each in kept)
        == "bc3598ff 2a3dbdb5 c0ed7592 78bf58c7 82cbf516 9f314485 b93f0b18 6ecece26 738f5ca1 "
        "2c882e46"
    )
    assert (
        found['the code of the analysis "pressure"']["source"] == "e5e83e559a6115e20e70c516bdc0c006"
    )
    assert (
        digest_of({key: each.get("digest") for key, each in found.items() if each})
        == "ea1b714d9410b3bb756a657a967af8f7"
    )
