"""The picture of a mission: its path, and the launch windows about it."""

from itertools import pairwise
from math import isclose
from typing import Any

import numpy as np

import qpm

from .. import _drawing as draw
from .._checks import (
    Array,
)
from .._drawing import BLUE, GREY, INK, ORANGE, RED, Axes, Figure
from ._conics import lambert
from ._dates import calendar_date
from ._planets import AU, DAY, SUN_GM, planet_state
from ._windows import UNITS, Mission

_SYNODIC = 780.0  # days from one window to Mars until the next
_LEVELS = np.array([1, 1.02, 1.05, 1.1, 1.2, 1.5, 2, 3, 5])  # of the least cost in view


@qpm.picture(name="trajectory", units=UNITS)
def picture(figure: Figure, db: qpm.Context, events: Any) -> None:
    """The path about the Sun, and the launch window with a star at the design. The contours
    take no account of bounds or constraints, and white is over five times the least.
    """
    mission = Mission(db)
    figure.set_size_inches(9, 6.6 if mission.is_simple else 4.8)
    grid = figure.add_gridspec(
        1 + mission.is_simple,
        2,
        width_ratios=(1.3, 1),
        height_ratios=(2.6, 1)[: 1 + mission.is_simple],
    )
    _path(figure.add_subplot(grid[0, 0]), events)
    near = figure.add_subplot(grid[0, 1])
    flight = "Earth to Mars (days)" if mission.to_venus is None else "Venus to Mars (days)"
    draw.label(near, "Launch date", flight, _title(mission, db))
    # Steps of one size each way bring many of the missions to Mars on the same date.
    steps = (3.0 if mission.is_simple else 1.5) * np.arange(-40, 41)
    views = [(near, mission.launch + steps, mission.to_mars + steps)]
    if mission.is_simple:
        far = figure.add_subplot(grid[1, :])
        draw.label(far, "Launch date", "Days", "The windows before and after")
        launches = mission.launch + _SYNODIC * np.linspace(-4.4, 4.4, 441)
        flights = np.linspace(min(100, 0.9 * mission.to_mars), max(400, 1.1 * mission.to_mars), 21)
        views.append((far, launches, flights))
    _windows(figure, mission, views)


def _title(mission: Mission, db: qpm.Context) -> str:
    """It owns up if pins, or analyses of the user's, part the model from what is drawn."""
    title = "The launch window" if mission.is_simple else "With the other times held"
    own = draw.attempt(db, "initial_mass" if mission.has_vehicle else "C3")
    plain = mission.costs(np.array([mission.launch]), np.array([mission.to_mars])).item()
    if own is None or isclose(own, plain, rel_tol=1e-6):
        return title
    return f"{title},\nwithout your pins or analyses"


def _path(axes: Axes, events: Any) -> None:
    stops = [(event.split()[1], day) for event, day in events]
    places = [complex(*planet_state(*stop)[0][:2]) / AU for stop in stops]
    axes.plot(0, 0, "o", color=ORANGE, ms=9)
    for planet in dict(stops):
        draw.line(axes, _conic(*planet_state(planet, stops[0][1])), color=GREY, lw=0.6, gid=planet)
    drawn, colour = [0j], BLUE
    for (origin, start), (target, end) in pairwise(stops):
        position, velocity = planet_state(origin, start)
        goal = planet_state(target, end)[0]
        if origin == target:  # the stay
            draw.line(
                axes, _conic(position, velocity, goal if end > start else position), c=INK, ls=":"
            )
            colour = ORANGE
            continue
        arc = _conic(position, lambert(position, goal, (end - start) * DAY, SUN_GM)[0], goal)
        draw.line(axes, arc, color=colour, lw=1.8, gid="arc")
        draw.arrow(axes, arc[len(arc) // 2 - 1], arc[len(arc) // 2], colour)
        drawn.extend(arc)
    draw.line(axes, places, ls="", marker="o", ms=5, color=INK)
    _dates(axes, events, places, drawn)
    days = events[-1][1] - events[0][1]
    draw.label(
        axes, "x (au)", "y (au)", f"{days:.0f} days in all, seen from the north", to_scale=True
    )


def _dates(axes: Axes, events: Any, places: list[complex], drawn: list[complex]) -> None:
    """Each label goes to the nearest spot that is clear of the arcs and of the labels before it."""
    size = max(1.6, *np.abs(drawn)) / 1.6
    around = np.exp(2j * np.pi * np.arange(24) / 24)
    offsets = size * np.outer([1, 1.4, 1.9, 2.5], 0.58 * around.real + 0.27j * around.imag).ravel()
    box = size * np.add.outer(np.linspace(-0.38, 0.38, 5), [-0.13j, 0, 0.13j]).ravel()
    taken = [*drawn, *places]
    for (event, day), place in zip(events, places, strict=True):
        spots = place + offsets
        spots = spots[abs(spots.real) < 1.6 * size]  # so that the orbits need not shrink
        spot = _stretched(
            draw.clearest(_stretched(spots, 0.4), _stretched(taken, 0.4), 0.2 * size), 2.5
        )
        draw.line(axes, [place, spot], color=INK, lw=0.5)
        draw.note(
            axes, f"{event[0].upper()}{event[1:]}\n{calendar_date(day)}", spot, bbox=draw.backing()
        )
        taken.extend([*(spot + box), *np.linspace(place, spot, 4)])
    axes.update_datalim([(each.real, each.imag) for each in taken])
    axes.margins(0.02)


def _stretched(points: Any, factor: float) -> Any:
    """In x. Labels are wider than they are high, so a gap beside one counts for less."""
    return factor * np.real(points) + 1j * np.imag(points)


def _conic(position: Any, velocity: Any, goal: Any = None) -> Array:
    """The orbit through a state, in au on the ecliptic: as far as `goal`, or all the way round."""
    momentum = np.cross(position, velocity)
    out = np.divide(position, np.linalg.norm(position))
    ahead = np.cross(momentum, out) / np.linalg.norm(momentum)
    eccentricity = np.cross(velocity, momentum) / SUN_GM - out
    turn = 2 * np.pi
    if goal is not None:
        turn = round(np.arctan2(ahead @ goal, out @ goal), 12) % turn
    angles = np.linspace(0, turn, 200)[:, None]
    ways = np.cos(angles) * out + np.sin(angles) * ahead
    radii = momentum @ momentum / SUN_GM / (1 + ways @ eccentricity)
    points: Array = radii / AU * (ways[:, 0] + 1j * ways[:, 1])
    return points


def _windows(figure: Figure, mission: Mission, views: list[tuple[Axes, Array, Array]]) -> None:
    """Contours on each of the axes, over its launch dates and flight times, at the same levels."""
    from matplotlib import colormaps, dates

    costs = [mission.costs(launches, flights) for _, launches, flights in views]
    costs = [each / 1e3 if mission.has_vehicle else each for each in costs]
    least = min(each[np.isfinite(each)].min(initial=np.inf) for each in costs)
    levels = _LEVELS * (least if 0 < least < 1e300 else 1)
    colours = colormaps["Blues_r"](np.linspace(0.05, 0.92, len(levels) - 1))
    epoch = dates.date2num(np.datetime64("2000-01-01"))  # type: ignore[no-untyped-call]
    for (axes, launches, flights), cost in zip(views, costs, strict=True):
        # The logarithm is nearer to linear between the points of the grid.
        heights = np.log(np.maximum(np.nan_to_num(cost, nan=np.inf), levels[0]).clip(max=1e300))
        bands = axes.contourf(epoch + launches, flights, heights, np.log(levels), colors=colours)
        axes.plot(epoch + mission.launch, mission.to_mars, "*", ms=13, c=RED, mec="white")
        axes.set_ylim(max(0, flights[0]), flights[-1])
        _calendar(axes, np.ptp(launches))
    bar = figure.colorbar(bands, ax=views[0][0], ticks=np.log(levels))
    bar.set_ticklabels([draw.figures(level) for level in levels], fontsize=8)
    bar.set_label("Initial mass (t)" if mission.has_vehicle else "C3 (km²/s²)", fontsize=9)


def _calendar(axes: Axes, days: float) -> None:
    import matplotlib.dates

    dates: Any = matplotlib.dates
    if days > 1000:
        ticks, form = dates.YearLocator(2), "%Y"
    else:
        ticks, form = dates.MonthLocator(range(1, 13, 1 if days < 150 else 2)), "%b\n%Y"
    axes.xaxis.set(major_locator=ticks, major_formatter=dates.DateFormatter(form))
