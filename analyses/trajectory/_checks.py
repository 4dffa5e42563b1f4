"""Checks on inputs."""

from numbers import Real

import qpm


def require(*, zero: bool = False, **values: float) -> None:
    """Refuse a value that is not positive, or with `zero`, one that is negative."""
    for name, value in values.items():
        if not (isinstance(value, Real) and (value >= 0 if zero else value > 0)):
            least = "0 or more" if zero else "more than 0"
            raise qpm.ModelError(f'"{name}" must be {least}, not {value}')


def require_last_leg(venus_back: float | None, to_earth: float | None) -> None:
    if venus_back is not None and to_earth is None:
        raise qpm.ModelError(
            '"inbound.to_venus" has a value, so the trip also needs "inbound.to_earth".'
        )
