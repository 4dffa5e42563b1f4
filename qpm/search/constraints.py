"""Constraints."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..model.errors import ModelError
from ..model.floats import Floats, as_floats, plain
from ..model.sizes import check_array
from ..model.text import brief
from ..model.unit_table import UnitTable
from ..model.units import has_unit
from ..model.usage import made_as
from .variables import check_name


class Limits(NamedTuple):
    """Limits on some values, with the excess that each tolerates. An absent limit is infinite."""

    lower: Floats
    upper: Floats
    tolerance: Floats


@made_as('qpm.Constraint("stress", upper=250.0)')
@dataclass(frozen=True, eq=False)
class Constraint:
    """Limits on a variable, or on each element of an array.

    `tolerance` is relative to `scale`: by default the size of the limit, or 1 where that is 0.
    """

    name: str
    _: KW_ONLY
    lower: Any = None
    upper: Any = None
    equals: Any = None
    tolerance: float = 1e-6
    scale: Any = None

    def __post_init__(self) -> None:
        check_name(self.name)
        for setting in ("lower", "upper", "equals", "tolerance", "scale"):
            if getattr(self, setting) is not None or setting == "tolerance":
                vars(self)[setting] = self._checked(setting, getattr(self, setting))
        if (self.lower is None and self.upper is None) == (self.equals is None):
            raise self._fault("takes either equals, or one or both of lower and upper.")
        if has_unit([self.lower, self.upper, self.equals, self.scale]):
            return  # the rest is checked once a problem has converted them
        try:
            low, high, _ = np.broadcast_arrays(
                *self._sides(), 1 if self.scale is None else self.scale
            )
        except ValueError:
            raise self._fault("has limits or a scale of unlike shapes; make them agree.") from None
        check_array(f'The limits on "{self.name}" have', low)
        if (low > high).any():
            raise self._fault(
                f"has the lower limit {brief(self.lower)} above the upper limit "
                f"{brief(self.upper)}, so they are reversed; swap them."
            )

    def __str__(self) -> str:
        if self.equals is not None:
            return f"{self.name} = {brief(self.equals)}"
        if self.upper is None:
            return f"{self.name} >= {brief(self.lower)}"
        start = "" if self.lower is None else f"{brief(self.lower)} <= "
        return f"{start}{self.name} <= {brief(self.upper)}"

    def _stored(self, units: UnitTable) -> "Constraint":
        written = [
            key for key in ("lower", "upper", "equals", "scale") if has_unit(vars(self)[key])
        ]
        numbers = {
            key: units.number(self.name, vars(self)[key], difference=key == "scale")
            for key in written
        }
        return replace(self, **numbers) if written else self

    def _checked(self, setting: str, value: Any) -> Any:
        if has_unit(value) and setting != "tolerance":
            return value
        check_array(f'The {setting} of the constraint on "{self.name}" has', value)
        array = as_floats(value, "iufb" if setting == "equals" else "iuf")
        no_limit = {"lower": -np.inf, "upper": np.inf}.get(setting, 0.0)
        if isinstance(value, str) and value.replace(".", "_").isidentifier():
            raise self._fault(
                f"has {setting} = {brief(value)}; give a finite number. To compare two variables, "
                "put their difference from an analysis, and constrain that."
            )
        if array is None or not (np.isfinite(array) | (array == no_limit)).all():
            raise self._fault(f"has {setting} = {brief(value)}; give a finite number.")
        if setting == "scale" and (array <= 0).any():
            raise self._fault(f"has scale = {brief(value)}; give a positive number.")
        if setting == "tolerance" and (array.ndim or array < 0):
            raise self._fault(f"has tolerance = {brief(value)}; give one number, 0 or more.")
        return plain(array)

    def _fault(self, complaint: str) -> ModelError:
        return ModelError(f'The constraint on "{self.name}" {complaint}')

    def _sides(self) -> tuple[Any, Any]:
        if self.equals is not None:
            return self.equals, self.equals
        low, high = self.lower, self.upper
        return -np.inf if low is None else low, np.inf if high is None else high


class Gauge:
    """A constraint laid out for values of one shape, as flat arrays."""

    def __init__(self, constraint: Constraint, shape: tuple[int, ...]) -> None:
        self.constraint = constraint
        try:
            self.lower, self.upper = (
                np.broadcast_to(s, shape).ravel() for s in constraint._sides()
            )
            given = constraint.scale
            scale = None if given is None else np.broadcast_to(given, shape).ravel()
        except ValueError:
            raise constraint._fault(
                f"does not fit its value, of shape {shape}. "
                "Give each limit as one number, or one for each element."
            ) from None
        sizes = [
            np.where(np.isfinite(side), np.abs(side), 0.0) for side in (self.lower, self.upper)
        ]
        self.lower_scale, self.upper_scale, self.scale = (
            np.where(size > 0, size, 1.0) if scale is None else scale
            for size in (*sizes, np.maximum(*sizes))
        )

    def excess(self, values: Floats) -> Floats:
        """How far each value is beyond its nearer limit, over the scale; negative if within."""
        below = (self.lower - values) / self.lower_scale
        return np.asarray(np.maximum(below, (values - self.upper) / self.upper_scale))

    def violation(self, values: Floats) -> float:
        excess = self.excess(values)
        return float(excess[excess > self.constraint.tolerance].sum())

    def violation_of(self, value: float) -> float:
        """The same for a single number."""
        below = (self.lower.item() - value) / self.lower_scale.item()
        excess: float = max(below, (value - self.upper.item()) / self.upper_scale.item())
        return excess if excess > self.constraint.tolerance else 0.0

    def limits(self) -> Limits:
        """In the terms of values that are divided by `scale`."""
        tightest = np.minimum(
            np.where(np.isfinite(self.lower), self.lower_scale, self.scale),
            np.where(np.isfinite(self.upper), self.upper_scale, self.scale),
        )
        tolerance = self.constraint.tolerance * tightest
        return Limits(self.lower / self.scale, self.upper / self.scale, tolerance / self.scale)
