"""When the mission is where. A flight time without a value is a leg that is not flown."""

import qpm

from .._checks import (
    require_not_negative,
    require_number,
)
from ._dates import Date, calendar_date, day_number

_TIMES = {
    "venus_out": "outbound.to_venus",
    "to_mars": "outbound.to_mars",
    "venus_back": "inbound.to_venus",
    "to_earth": "inbound.to_earth",
    "stay": "stay",
}
_Events = tuple[tuple[str, float], ...]


@qpm.analysis(
    gets=_TIMES,
    puts=("events", "departure_date", "trip_time"),
    cost=0.1,
    units=dict.fromkeys([*_TIMES, "trip_time"], "day"),
)
def schedule(
    launch_date: Date,
    to_mars: float,
    venus_out: float | None = None,
    venus_back: float | None = None,
    to_earth: float | None = None,
    stay: float = 60.0,
) -> tuple[_Events, float, float]:
    """Each event with its date, the end of the stay at Mars, and the days from first to last."""
    require_last_leg(venus_back, to_earth)
    require_not_negative(stay=stay)
    times = zip(_TIMES.values(), (venus_out, to_mars, venus_back, to_earth), strict=False)
    require_number(**{name: days for name, days in times if days is not None})
    steps = (
        ("pass Venus", venus_out),
        ("reach Mars", to_mars),
        ("leave Mars", None if to_earth is None else stay),
        ("pass Venus", venus_back),
        ("reach Earth", to_earth),
    )
    launch, elapsed = day_number(launch_date), 0.0
    events = [("leave Earth", launch)]
    for event, days in steps:
        if days is not None:
            elapsed += days
            events.append((event, launch + elapsed))
    return tuple(events), launch + ((venus_out or 0.0) + to_mars + stay), elapsed


@qpm.analysis(puts="itinerary", cost=0.1)
def itinerary(events: _Events) -> str:
    """The events with their calendar dates."""
    return ", ".join(f"{event} {calendar_date(day)}" for event, day in events)


def require_last_leg(venus_back: float | None, to_earth: float | None) -> None:
    if venus_back is not None and to_earth is None:
        raise qpm.ModelError(
            '"inbound.to_venus" has a value, so the trip also needs "inbound.to_earth".'
        )
