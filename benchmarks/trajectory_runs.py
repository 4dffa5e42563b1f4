"""Gage's tables 3.1 to 3.3: missions to Mars by the genetic search, beside searches on grids."""

import dataclasses
import tomllib
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from measuring import report
from scipy.optimize import differential_evolution
from scipy.spatial.transform import Rotation

import qpm
from qpm.analyses import trajectory
from qpm.analyses.trajectory._planets import EARTH, MARS, SUN_GM, VENUS, Planet
from qpm.optimizers import Genetic

Array = np.ndarray
Bounds = dict[str, tuple[float, float]]

FOLDER = Path(__file__).parents[1] / "examples" / "trajectory"
ONE_WAY, ROUND_TRIP = (
    tomllib.loads((FOLDER / name).read_text("utf-8")) for name in ("study.toml", "round-trip.toml")
)
FIRST_SEED = 201  # The studies' settings were chosen on lower seeds.
OUT, BACK = "outbound.to_venus", "inbound.to_venus"
# The swingbys of each type of mission, and its budget: Gage's, or less.
TYPES = {
    "direct": ((), 2000),
    "inbound": ((BACK,), 4000),
    "outbound": ((OUT,), 4000),
    "double": ((OUT, BACK), 10000),
}
WINDOWS = {"2015-04-26": "outbound", "2019-09-28": "double"}  # with the type that Gage found best
CLOSE = 1.005  # a round trip within this ratio of the least mass counts as found


# A second implementation, on arrays. It shares only the table of planets with the model.


def state(planet: Planet, day: Array) -> tuple[Array, Array]:
    """Position and velocity, from the true anomaly and three rotations."""
    elements = planet.elements + np.multiply.outer((day - 0.5) / 36525, planet.rates)
    axis, e = elements[:, 0] * 149597870.7, elements[:, 1]
    inclination, longitude, perihelion, node = np.radians(elements[:, 2:].T)
    anomaly = mean = longitude - perihelion
    for _ in range(12):
        anomaly = mean + e * np.sin(anomaly)
    true = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(anomaly / 2))
    latus = axis * (1 - e**2)
    turn = Rotation.from_euler("ZXZ", np.c_[node, inclination, perihelion - node])
    position = np.c_[np.cos(true), np.sin(true), 0 * e] * (latus / (1 + e * np.cos(true)))[:, None]
    velocity = np.c_[-np.sin(true), e + np.cos(true), 0 * e] * np.sqrt(SUN_GM / latus)[:, None]
    return turn.apply(position), turn.apply(velocity)


def size(vectors: Array) -> Array:
    return np.linalg.norm(vectors, axis=-1)


def arc(origin: Planet, target: Planet, start: Array, end: Array) -> tuple[Array, Array]:
    """Excess velocities, by bisection on the universal variable z."""
    (r1, u1), (r2, u2) = (
        [each[index] for each in state(planet, days)]
        for planet, dates in ((origin, start), (target, end))
        for days, index in [np.unique(dates, return_inverse=True)]
    )
    n1, n2 = size(r1), size(r2)
    a = np.sign(np.cross(r1, r2)[:, 2]) * np.sqrt(n1 * n2 + (r1 * r2).sum(1))
    wanted = np.sqrt(SUN_GM) * (end - start) * 86400
    z, step = np.full(len(a), 4 * np.pi**2 - 100), 50.0
    for _ in range(42):
        root = np.sqrt(abs(z))
        c = (1 - np.where(z > 0, np.cos(root), np.cosh(root))) / z
        s = (root - np.where(z > 0, np.sin(root), np.sinh(root))) / (z * root)
        y = np.maximum(n1 + n2 + a * (z * s - 1) / np.sqrt(c), 1e-9)
        z += np.where(np.sqrt(y) * (y * s / (c * np.sqrt(c)) + a) < wanted, step, -step)
        step /= 2
    g = (a * np.sqrt(y / SUN_GM))[:, None]
    return (r2 - (1 - y / n1)[:, None] * r1) / g - u1, ((1 - y / n2)[:, None] * r2 - r1) / g - u2


def periapsis_speed(planet: Planet, excess: Array, altitude: Array | float) -> Array:
    return np.sqrt(excess**2 + 2 * planet.gm / (planet.radius + altitude))


def swingby_burn(before: Array, after: Array) -> Array:
    speeds = np.array([size(before), size(after)])
    turn = np.arccos(np.clip((before * after).sum(1) / speeds.prod(0), -1, 1))

    def lacking(radius: Array | float) -> Array:
        return turn - np.arcsin(1 / (1 + radius * speeds**2 / VENUS.gm)).sum(0)

    closest = VENUS.radius + 300
    radius = np.full(len(turn), closest)
    for halving in range(32):
        trial = radius * np.exp(8 / 2**halving)
        radius = np.where(lacking(trial) < 0, trial, radius)
    first, second = periapsis_speed(VENUS, speeds, radius - VENUS.radius)
    steering = 2 * speeds.min(0) * np.sin(np.maximum(lacking(closest), 0) / 2)
    return np.hypot(abs(first - second) + steering, 0.02)


def burns(outbound: bool, *dates: Array) -> Array:
    """The sum of one way's burns. Of three dates, the second is at Venus."""
    ends = (EARTH, MARS) if outbound else (MARS, EARTH)
    if len(dates) == 2:
        (leaving, arriving), total = arc(*ends, *dates), 0.0
    else:
        leaving, before = arc(ends[0], VENUS, *dates[:2])
        after, arriving = arc(VENUS, ends[1], *dates[1:])
        total = swingby_burn(before, after)
    earth, mars = (leaving, arriving) if outbound else (arriving, leaving)
    axis = np.cbrt(MARS.gm * (24.6 * 3600 / (2 * np.pi)) ** 2)
    total += periapsis_speed(MARS, size(mars), 500)
    total -= np.sqrt(MARS.gm * (2 / (MARS.radius + 500) - 1 / axis))
    if outbound:
        circular = np.sqrt(EARTH.gm / (EARTH.radius + 500))
        return total + periapsis_speed(EARTH, size(earth), 500) - circular
    return total + np.maximum(periapsis_speed(EARTH, size(earth), 125) - 14, 0)


def growth(burn: Array, isp: float) -> Array:
    return np.exp(np.minimum(1.1 * burn / (9.80665e-3 * isp), 100))


def one_way_mass(launch: Array, days: Array) -> Array:
    return 6000 * growth(burns(True, launch, launch + days), 450)


def round_trip_mass(names: list[str], points: Array) -> Array:
    """`points` has a row for each name, the launch date first."""
    dates = np.cumsum(points, axis=0)
    mars = names.index("outbound.to_mars")
    back = growth(burns(False, *(dates[mars:] + 60)), 925)
    return (60000 + 60000 * back) * growth(burns(True, *dates[: mars + 1]), 925)


def grid(axes: list[Array]) -> Array:
    return np.array(np.meshgrid(*axes, indexing="ij"), float).reshape(len(axes), -1)


def best_round_trip(bounds: Bounds) -> tuple[float, float, Array]:
    """The least mass on a ten-day grid; then that after differential evolution, with its design.

    The two ways meet only in the date at Mars, so the whole grid costs little more than its halves.
    """
    names, mars = list(bounds), list(bounds).index("outbound.to_mars") + 1
    axes = [np.arange(low, high + 1, 10.0) for low, high in bounds.values()]
    out, back = grid(axes[:mars]), grid(axes[mars:])
    out_growth = growth(burns(True, *np.cumsum(out, axis=0)), 925)
    found = []
    for arrival in np.unique(out.sum(0)):
        here = np.flatnonzero(out.sum(0) == arrival)
        dates = np.cumsum([np.full(back.shape[1], arrival + 60), *back], axis=0)
        mass = np.outer(out_growth[here], 60000 + 60000 * growth(burns(False, *dates), 925))
        mass[dates[-1] - out[0, here, None] > 730] = np.inf
        for flat in np.argsort(mass, axis=None)[:5]:
            i, j = np.unravel_index(flat, mass.shape)
            found.append((mass[i, j], *out[:, here[i]], *back[:, j]))
    best = np.array(sorted(found)[:100])

    def penalized(points: Array) -> Array:
        return np.log(round_trip_mass(names, points)) + np.maximum(points[1:].sum(0) - 670, 0)

    polished = differential_evolution(
        penalized,
        list(bounds.values()),
        init=best[:, 1:] + np.random.default_rng(0).uniform(-5, 5, best[:, 1:].shape),
        strategy="randtobest1bin",
        recombination=0.95,
        tol=1e-7,
        seed=0,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return best[0, 0], np.exp(polished.fun), polished.x


# The genetic searches.


def search(problem: qpm.Problem, study: dict[str, Any], seed: int, **changes: Any) -> qpm.Result:
    settings = study["optimizer"] | changes
    fields = {field.name for field in dataclasses.fields(Genetic)}
    method = Genetic(**{name: value for name, value in settings.items() if name in fields})
    return qpm.optimize(problem, method, budget=settings["budget"], seed=seed, progress=False)


def one_way(seeds: int) -> Iterator[bool]:
    launches, days = (np.arange(v["lower"], v["upper"] + 1) for v in one_way_variables())
    masses = np.concatenate(
        [one_way_mass(*grid([part, days])) for part in np.array_split(launches, 100)]
    ).reshape(len(launches), -1)
    daily, best_days = masses.min(1), days[masses.argmin(1)]
    windows = [i for i in range(len(daily)) if daily[i] == daily[max(i - 300, 0) : i + 300].min()]
    print(f"Gage's table 3.1. The one-day grid has {masses.size:,} points, and these windows:")
    for i in windows:
        date = trajectory.calendar_date(launches[i])
        print(f"    {date}, {best_days[i]:.0f} days, {daily[i]:,.1f} kg")
    best = np.array([launches[daily.argmin()], best_days[daily.argmin()]])
    for label, changes in {
        "the study": {},
        "not refined": {"refine": False},
        "no sharing, not refined": {"niches": 1, "niche_radius": None, "refine": False},
    }.items():
        hits, counts, kept = 0, [], []
        for seed in range(FIRST_SEED, FIRST_SEED + seeds):
            result = search(qpm.load_study(FOLDER).problem, ONE_WAY, seed, **changes)
            hits += bool(abs(list(result.design.values()) - best).max() <= 1)
            counts.append(result.evaluations)
            dates = [each.design["launch_date"] for each in result.alternatives]
            kept.append(len({abs(launches[windows] - date).argmin() for date in dates}))
        figure = (
            f"{hits} of {seeds} seeds within a day of the grid's best, in at most {max(counts):,}"
            f" evaluations; {min(kept)} to {max(kept)} windows kept, median {median(kept):g}"
        )
        yield report(f"One way to Mars, {label}", figure, "9 in 10", hits >= 0.9 * seeds)


def one_way_variables() -> list[dict[str, float]]:
    variables = ONE_WAY["variables"]
    return [variables["launch_date"], variables["outbound"]["to_mars"]]


def bounds_of(window: str, swingbys: tuple[str, ...]) -> Bounds:
    start = trajectory.day_number(window)
    bounds = {"launch_date": (start, start + 100)}
    for way in ("outbound", "inbound"):
        for leg, limits in ROUND_TRIP["variables"][way].items():
            if leg != "to_venus" or f"{way}.{leg}" in swingbys:
                bounds[f"{way}.{leg}"] = (limits["lower"], limits["upper"])
    return bounds


@qpm.analysis(puts="timely_mass")
def timely_mass(initial_mass: float, trip_time: float) -> float:
    """Gage's fixed penalty: every trip that is too long is as bad as the next."""
    return initial_mass if trip_time <= 730 else 1e9


def round_trips(
    bounds: Bounds, seeds: int, *, optional: bool = False, flat: bool = False, **changes: Any
) -> list[qpm.Result]:
    variables = [
        qpm.Real(name, *limits, **({"presence": 0.95} if optional and name in (OUT, BACK) else {}))
        for name, limits in bounds.items()
    ]
    results = []
    for seed in range(FIRST_SEED, FIRST_SEED + seeds):
        db = qpm.Database([trajectory, timely_mass], ROUND_TRIP["inputs"], memory=0)
        problem = qpm.Problem(
            db,
            variables,
            minimize="timely_mass" if flat else "initial_mass",
            constraints=[] if flat else [qpm.Constraint("trip_time", upper=730)],
        )
        results.append(search(problem, ROUND_TRIP, seed, **changes))
    return results


def tally(results: list[qpm.Result], least: float) -> tuple[int, str]:
    ratios = [each.objective / least if each.feasible else np.inf for each in results]
    hits = sum(bool(ratio <= CLOSE) for ratio in ratios)
    return hits, (
        f"{hits} of {len(results)} within {CLOSE - 1:.1%} (best {min(ratios) - 1:+.2%}, worst"
        f" {max(ratios) - 1:+.2%}) in at most {max(each.evaluations for each in results):,}"
    )


def round_trip(window: str, seeds: int) -> Iterator[bool]:
    print(f"Gage's tables 3.2 and 3.3, for a launch within 100 days of {window}:")
    least, few = {}, (seeds + 1) // 2
    for kind, (swingbys, budget) in TYPES.items():
        bounds = bounds_of(window, swingbys)
        coarse, least[kind], design = best_round_trip(bounds)
        db = qpm.Database([trajectory], ROUND_TRIP["inputs"])
        db.set(dict(zip(bounds, design.tolist(), strict=True)))
        assert abs(db["initial_mass"] / least[kind] - 1) < 1e-6
        points = np.prod([(high - low) // 10 + 1 for low, high in bounds.values()])
        print(f"    {kind}: {coarse:,.0f} kg on {points:,.0f} points, polished {least[kind]:,.0f}")
        print(f"        {db['itinerary']}")
        print(f"        genetic: {tally(round_trips(bounds, few, budget=budget), least[kind])[1]}")
    if WINDOWS[window] == "double":
        for label, changes in {
            "fixed": {"flat": True},
            "quadratic": {"quadratic_penalty": 1e8},
        }.items():
            results = round_trips(bounds, few, budget=budget, **changes)
            print(f"        {label} penalty: {tally(results, least['double'])[1]}")
    best = min(least, key=least.get)
    results = round_trips(bounds, seeds, optional=True)
    right = sum({OUT, BACK} & set(each.design) == set(TYPES[best][0]) for each in results)
    hits, text = tally(results, least[best])
    figure = f"the best is {best} (Gage: {WINDOWS[window]}); {right} chose that type; {text}"
    yield report(f"All round trips from {window}", figure, "4 in 5", hits >= 0.8 * seeds)


def figures(seeds: int = 5) -> Iterator[bool]:
    yield from one_way(4 * seeds)
    for window in WINDOWS:
        yield from round_trip(window, seeds)
