"""The kinds of design variable. Each maps its allowed values to and from the unit interval."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.errors import ModelError
from ..model.floats import Floats, as_floats, is_count, plain
from ..model.limits import LARGEST_INTEGER, MOST_DIMENSIONS, MOST_OPTIONS
from ..model.sizes import at_most, check_array, check_shape
from ..model.text import brief, listed
from ..model.unit_table import UnitTable
from ..model.units import has_unit
from ..model.usage import made_as
from ..model.values import Held, digest, hold, hold_original, is_labelled, key_of

_PLAIN = frozenset((str, int, float, bool))
_NEAR_MISS = 1e-9  # of the range: a value this far outside the bounds is round-off, and is clipped


@made_as('qpm.Real("span", 5, 15), whose start is its value in the database')
@dataclass(frozen=True, eq=False)
class Real:
    """A real number between bounds such as 30.0 or "98 ft", or an array of `shape` of them.

    A `presence` below 1 makes any variable optional: it is the share of random designs that have
    it. A design without it lacks its name, and leaves it unset in the database.
    """

    name: str
    lower: Any
    upper: Any
    _: KW_ONLY
    shape: tuple[int, ...] = ()
    presence: float = 1.0

    def __init__(
        self,
        name: str,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        shape: int | Sequence[int] = (),
        presence: float = 1.0,
    ) -> None:
        check_name(name)
        vars(self).update(presence=_presence(name, presence))
        sizes = _shape(name, shape)
        for bound in (lower, upper):
            check_array(f'A bound of "{name}" has', bound)
        if has_unit(lower) or has_unit(upper):  # so only a problem, with its database, can go on
            vars(self).update(name=name, lower=lower, upper=upper, shape=sizes)
            return
        low, high = _bounds(name, lower, upper, sizes)
        sizes = sizes or np.broadcast_shapes(low.shape, high.shape)
        vars(self).update(name=name, lower=plain(low), upper=plain(high), shape=sizes)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def _stored(self, units: UnitTable) -> "Real":
        if not (has_unit(self.lower) or has_unit(self.upper)):
            return self
        lower, upper = (units.number(self.name, bound) for bound in (self.lower, self.upper))
        return Real(self.name, lower, upper, shape=self.shape, presence=self.presence)

    def _admit(self, value: Any) -> Any:
        if type(value) is float and not self.shape and self.lower <= value <= self.upper:
            return value or 0.0  # -0.0 is the same design as 0.0
        array = as_floats(value)
        if array is None or array.shape not in ((), self.shape):
            wanted = f"an array of shape {self.shape}" if self.shape else "a number"
            got = f"one of shape {array.shape}" if array is not None else brief(value)
            remedy = f" Give its Real shape={array.shape}." if array is not None else ""
            raise ModelError(f'"{self.name}" takes {wanted}, not {got}.{remedy}')
        if array.shape == self.shape and ((self.lower <= array) & (array <= self.upper)).all():
            array += 0.0
            return plain(array)
        clipped = np.clip(np.broadcast_to(array, self.shape), self.lower, self.upper)
        slack = _NEAR_MISS * (self.upper - self.lower) + 4 * np.abs(np.spacing(clipped))
        outside = ~(np.abs(array - clipped) <= slack)
        if outside.any():
            at = tuple(np.argwhere(outside)[0].tolist())
            trio = (np.broadcast_to(a, self.shape)[at] for a in (array, self.lower, self.upper))
            raise _outside(f"{self.name}{list(at) if at else ''}", *map(float, trio))
        return plain(np.asarray(clipped + 0.0))

    def _hold(self, value: Any) -> Held:
        return hold(value)

    def _to_unit(self, value: Any) -> Floats:
        width = self.upper - self.lower
        return np.ravel((value - self.lower) / np.where(width, width, 1.0))

    def _from_unit(self, unit: Sequence[float]) -> Any:
        if not self.shape:
            value = self.lower * (1 - unit[0]) + self.upper * unit[0]
            return self.lower if value < self.lower else self.upper if value > self.upper else value
        shares = np.array(unit).reshape(self.shape)
        value = self.lower * (1 - shares) + self.upper * shares
        return plain(np.minimum(np.maximum(value, self.lower), self.upper))


@made_as('qpm.Integer("engines", 2, 4), one for each whole number')
@dataclass(frozen=True)
class Integer:
    """A whole number from `lower` to `upper`, both included."""

    name: str
    lower: int
    upper: int
    _: KW_ONLY
    presence: float = 1.0

    size = 1

    def __post_init__(self) -> None:
        check_name(self.name)
        if _whole(self.lower) is None or _whole(self.upper) is None:
            raise ModelError(
                f'The integer "{self.name}" has the bounds {brief(self.lower)} and '
                f"{brief(self.upper)}; give whole numbers, one each, with no unit."
            )
        if max(abs(int(self.lower)), abs(int(self.upper))) > LARGEST_INTEGER:
            raise ModelError(
                f'The integer "{self.name}" has a bound beyond the limit of {LARGEST_INTEGER:,}. '
                "Narrow its bounds, or make it a Real."
            )
        _bounds(self.name, self.lower, self.upper, ())
        presence = _presence(self.name, self.presence)
        vars(self).update(lower=int(self.lower), upper=int(self.upper), presence=presence)

    def _stored(self, units: UnitTable) -> "Integer":
        return self

    def _admit(self, value: Any) -> int:
        whole = value if type(value) is int else _whole(value)
        if whole is None:
            raise ModelError(f'"{self.name}" takes a whole number, not {brief(value)}.')
        if not self.lower <= whole <= self.upper:
            raise _outside(self.name, whole, self.lower, self.upper)
        return whole

    def _hold(self, value: int) -> Held:
        return hold(value)

    def _to_unit(self, value: int) -> Floats:
        return np.array([(value - self.lower + 0.5) / (self.upper - self.lower + 1)])

    def _from_unit(self, unit: Sequence[float]) -> int:
        return min(self.lower + int(unit[0] * (self.upper - self.lower + 1)), self.upper)


@made_as('qpm.Choice("metal", ["steel", "brass"])')
@dataclass(frozen=True, eq=False)
class Choice:
    """One of `options`, which may be any objects."""

    name: str
    options: Sequence[Any]
    _: KW_ONLY
    presence: float = 1.0
    _snapshots: dict[int, Held] = field(init=False, repr=False)  # by place
    _places: dict[Any, int] = field(init=False, repr=False)  # by identity, and by content

    size = 1

    def __post_init__(self) -> None:
        check_name(self.name)
        vars(self).update(presence=_presence(self.name, self.presence))
        given: Any = self.options
        ordered = isinstance(given, Iterable) and not isinstance(given, str | set | frozenset)
        subject, remedy = f'"{self.name}" has', "Keep fewer, or number them with an Integer."
        options = at_most(subject, given, MOST_OPTIONS, "options", remedy) if ordered else ()
        if not options:
            raise ModelError(f'"{self.name}" needs a list of options, not {brief(given)}.')
        places: dict[Any, int] = {}
        for place, option in enumerate(options):
            places.setdefault((id(option),), place)
            places.setdefault(_content(option), place)
        snapshots = {n: hold_original(each) for n, each in enumerate(options) if not _is_row(each)}
        vars(self).update(options=options, _snapshots=snapshots, _places=places)

    def __reduce__(self) -> tuple[Any, ...]:
        """Identities and keys mean nothing in another process."""
        return partial(Choice, presence=self.presence), (self.name, self.options)

    def _stored(self, units: UnitTable) -> "Choice":
        if units.of(self.name) is None or not has_unit(self.options):
            return self
        options = [units.stored(self.name, option) for option in self.options]
        return Choice(self.name, options, presence=self.presence)

    def _place(self, value: Any) -> int:
        place = self._places.get((id(value),))
        if place is None:
            place = self._places.get(_content(value))
        if place is None and np.isscalar(value):  # 2 for 2.0, or a NumPy scalar for a Python one
            equal = (
                i for i, each in enumerate(self.options) if np.isscalar(each) and each == value
            )
            place = next(equal, None)
        if place is None and isinstance(value, str):
            named = (i for i, o in enumerate(self.options) if is_labelled(o) and str(o) == value)
            place = next(named, None)
        if place is None:
            options = listed(map(brief, self.options))
            raise ModelError(f'"{self.name}" = {brief(value)} is none of its options: {options}.')
        return place

    def _admit(self, value: Any) -> Any:
        return self.options[self._place(value)]

    def _hold(self, value: Any) -> Held:
        place = self._place(value)
        if place not in self._snapshots:
            self._snapshots[place] = hold_original(self.options[place])
        return self._snapshots[place]

    def _to_unit(self, value: Any) -> Floats:
        return np.array([(self._place(value) + 0.5) / len(self.options)])

    def _from_unit(self, unit: Sequence[float]) -> Any:
        return self.options[min(int(unit[0] * len(self.options)), len(self.options) - 1)]


def _is_row(option: Any) -> bool:
    """A catalogue's row cannot change, so it needs no snapshot until it is chosen."""
    return is_labelled(option) and _PLAIN.issuperset(map(type, (*option, *option.values())))


def _content(option: Any) -> Any:
    return digest(("row", str(option), dict(option))) if _is_row(option) else key_of(hold(option))


def check_name(name: object) -> None:
    if not isinstance(name, str) or not name:
        raise ModelError(f"A variable's name is a string, not {brief(name)}.")


def _presence(name: str, presence: Any) -> float:
    share = as_floats(presence)
    if share is None or share.ndim or not 0 < share <= 1:
        raise ModelError(
            f'"{name}" has presence = {brief(presence)}; give the share of designs that have it, '
            "above 0 and at most 1."
        )
    return float(share)


def _shape(name: str, shape: Any) -> tuple[int, ...]:
    subject, given = f'"{name}" has', shape if isinstance(shape, Iterable) else (shape,)
    sizes = at_most(subject, given, MOST_DIMENSIONS, "dimensions", "Join some of them.")
    if not all(is_count(size, 1) for size in sizes):
        raise ModelError(f'The shape of "{name}" is {brief(shape)}; give sizes of 1 or more.')
    sizes = tuple(map(int, sizes))
    check_shape(subject, sizes)
    return sizes


def _whole(value: Any) -> int | None:
    if isinstance(value, float | np.floating):
        return int(value) if value.is_integer() else None
    return int(value) if isinstance(value, int | np.integer) and type(value) is not bool else None


def _bounds(name: str, lower: Any, upper: Any, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    low, high = as_floats(lower), as_floats(upper)
    described = f'"{name}" has the lower bound {brief(lower)} and the upper bound {brief(upper)}'
    if low is None or high is None or not all((np.abs(side) < 1e300).all() for side in (low, high)):
        raise ModelError(f"{described}; give finite numbers, since they set its scale.")
    try:
        common = np.broadcast_shapes(low.shape, high.shape, shape)
    except ValueError:
        common = None
    if common is None or (shape and common != shape) or 0 in common:
        raise ModelError(f"{described}; give each as one number, or one for each element.")
    check_shape(f'"{name}" has', common)
    if (low > high).any():
        raise ModelError(f"{described}, so they are reversed; swap them.")
    return low, high


def _outside(name: str, value: float, lower: float, upper: float) -> ModelError:
    return ModelError(
        f'"{name}" = {value!r} is outside its bounds, {lower!r} to {upper!r}. '
        "Give a value within them, or widen them."
    )
