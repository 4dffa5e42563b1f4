"""Missions to Mars, against published examples, numerical propagation and searches on a grid."""

import datetime
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import qpm
from qpm.analyses import trajectory
from qpm.analyses.trajectory import calendar_date, day_number, outbound_swingby
from qpm.analyses.trajectory._conics import lambert
from qpm.analyses.trajectory._planets import planet_state

FOLDER = Path(__file__).parents[2] / "examples" / "trajectory"
AU, SUN, VENUS, VENUS_RADIUS = 149597870.7, 1.32712440018e11, 324858.592, 6051.8
JULIAN = 2451544.5  # the Julian date of day 0
ONE_WAY = {"launch_date": 7516.0, "outbound.to_mars": 203.0, "payload": 6000.0, "isp": 450.0}
ROUND_TRIP = ONE_WAY | {"launch_date": 7267.0, "inbound.to_earth": 117.0, "isp": 925.0}
OUT, BACK = {"outbound.to_venus": 191.0}, {"inbound.to_venus": 179.0}
ROUTES = {
    "out direct": {"earth_to_mars"},
    "out past Venus": {"earth_to_venus", "outbound_swingby", "venus_to_mars"},
    "back direct": {"mars_to_earth"},
    "back past Venus": {"mars_to_venus", "inbound_swingby", "venus_to_earth"},
}


def mission(*inputs):
    return qpm.Database([trajectory], {k: v for each in inputs for k, v in each.items()})


def propagate(position, velocity, time, gm):
    def rates(_, state):
        return [*state[3:], *(-gm * state[:3] / math.hypot(*state[:3]) ** 3)]

    path = solve_ivp(rates, (0, time), [*position, *velocity], "DOP853", rtol=1e-12, atol=1e-12)
    return path.y[:3, -1], path.y[3:, -1]


def legs_run(runs):
    return {name: runs[name] for name in set().union(*ROUTES.values()) if runs[name]}


def test_lambert_gives_curtis_example_5_2():
    first, second = lambert((5000, 10000, 2100), (-14600, 2500, 7000), 3600, 398600)
    assert first == pytest.approx((-5.9925, 1.9254, 3.2456), abs=5e-5)
    assert second == pytest.approx((-3.3125, -4.1966, -0.38529), abs=5e-5)


def test_lambert_gives_vallado_example_7_5():
    first, second = lambert((15945.34, 0, 0), (12214.83899, 10249.46731, 0), 4560, 398600.4418)
    assert first == pytest.approx((2.058913, 2.915965, 0), abs=1e-6)
    assert second == pytest.approx((-3.451565, 0.910315, 0), abs=1e-6)


@pytest.mark.parametrize("angle", [0.01, 60, 179.9, 180 - 1e-9, 180, 180 + 1e-9, 180.1, 300, 350])
def test_lambert_arcs_arrive_when_propagated(angle):
    tilt = np.array([[0.8, -0.48, 0.36], [0.6, 0.64, -0.48], [0, 0.6, 0.8]])
    start = tilt @ (1, 0, 0)
    end = tilt @ (math.cos(math.radians(angle)), math.sin(math.radians(angle)), 0) * 1.5
    energies = []
    for time in (0.3, 2.0, 6.0, 30.0):
        first, second = lambert(start, end, time, 1.0)
        position, velocity = propagate(start, first, time, 1.0)
        assert position == pytest.approx(end, abs=1e-7)
        assert velocity == pytest.approx(second, abs=1e-7)
        assert np.cross(start, first)[2] > 0
        energies.append(np.dot(first, first) / 2 - 1)
    assert energies[0] > 0 > energies[-1]  # a hyperbola and an ellipse


def test_lambert_between_opposite_points_gives_hohmanns_transfer():
    first, second = lambert((1, 0, 0), (-3, 0, 0), math.pi * 2**1.5, 1)
    assert first == pytest.approx((0, math.sqrt(3 / 2), 0), abs=1e-13)
    assert second == pytest.approx((0, -math.sqrt(1 / 6), 0), abs=1e-13)


@pytest.mark.parametrize("offset", [0, 1e-12, -1e-9, 1e-7, -1e-5, 1e-3])
def test_lambert_keeps_its_digits_at_the_parabola(offset):
    time = 4 / 3 * math.sqrt(2)  # Barker's equation, from a periapsis of 1 to 90 degrees
    first, _ = lambert((1, 0, 0), (0, 2, 0), time * (1 + offset), 1)
    assert first == pytest.approx((0, math.sqrt(2), 0), abs=2 * abs(offset) + 1e-14)


def test_lambert_conserves_energy_over_twelve_decades_of_time():
    rng = np.random.default_rng(0)
    for _ in range(2000):
        ends = rng.normal(size=(2, 3)) * 10 ** rng.uniform(-1, 1, (2, 1))
        velocities = lambert(*ends.tolist(), 10 ** rng.uniform(-6, 6), 1.0)
        kinetic = np.square(velocities).sum(1) / 2
        energies = kinetic - 1 / np.linalg.norm(ends, axis=1)
        assert abs(energies[0] - energies[1]) < 1e-10 * kinetic.max()


@pytest.mark.parametrize(
    ("end", "time"),
    [((2, 0, 0), 1), ((1, 0, 0), 1), ((0, 0, 0), 1), ((0, 1, 0), 0), ((0, 1, 0), math.nan)],
)
def test_lambert_refuses_what_has_no_arc(end, time):
    with pytest.raises(qpm.Unevaluable, match="an arc"):
        lambert((1, 0, 0), end, time, 1)


def test_dates_convert_both_ways():
    assert day_number("2020-07-30 12:00") == 2459061.0 - JULIAN
    assert day_number("2020-07-30T07:00-05:00") == 7516.5
    assert day_number(datetime.date(1999, 12, 31)) == -1
    assert [calendar_date(day) for day in (7516.99, -0.01)] == ["2020-07-30", "1999-12-31"]
    with pytest.raises(qpm.ModelError, match='Write it as "2020-07-30"'):
        day_number("30/7/2020")


def test_mars_is_in_its_place_at_j2000():
    position, _ = planet_state("Mars", "2000-01-01 12:00")
    assert np.divide(position, AU) == pytest.approx((1.3906677, -0.0133911, -0.0344613), abs=1e-7)


@pytest.mark.parametrize("planet", ["Venus", "Earth", "Mars"])
def test_a_planets_velocity_carries_it_along_its_orbit(planet):
    position, _ = propagate(*planet_state(planet, 7000), 50 * 86400, SUN)
    assert math.dist(position, planet_state(planet, 7050)[0]) < 2e-5 * AU


def test_venus_is_in_front_of_the_sun_at_the_transit_of_2012():
    venus, earth = (np.array(planet_state(p, "2012-06-06 01:30")[0]) for p in ("Venus", "Earth"))
    apart = np.linalg.norm(np.cross(earth - venus, earth)) / math.dist(earth, venus) / AU
    assert math.degrees(apart) < 0.26  # the Sun's radius


@pytest.mark.parametrize("date", ["1799-12-31", "2050-12-01", 2459061.0, math.nan])
def test_dates_outside_the_elements_span_are_refused(date):
    with pytest.raises(qpm.Unevaluable, match=r"1800 to 2050.*days since 1 January 2000"):
        mission(ONE_WAY, {"launch_date": date})["initial_mass"]


def test_mars_2020_has_its_published_launch_energy():
    db = mission(ONE_WAY, {"launch_date": 2459060.993 - JULIAN, "outbound.to_mars": 203.365})
    assert db["C3"] == pytest.approx(14.49, abs=0.02)
    assert math.hypot(*db["outbound.arriving"]) == pytest.approx(2.552, abs=0.001)
    assert db["itinerary"] == "leave Earth 2020-07-30, reach Mars 2021-02-18"


@pytest.mark.parametrize("date", ["2020-07-30", datetime.date(2020, 7, 30), 7516])
def test_the_launch_may_be_a_calendar_date(date):
    assert mission(ONE_WAY, {"launch_date": date})["C3"] == mission(ONE_WAY)["C3"]


def test_the_ecliptics_summer_solstice_is_north_by_the_obliquity():
    assert trajectory.launch((0, 3, 0)) == pytest.approx((9, 23.439), abs=1e-3)


def test_the_masses_follow_the_rocket_equation():
    db = mission(ROUND_TRIP, {"tank_fraction": 0.0})
    ends = {"outbound.leaving": 3, "outbound.arriving": 4, "inbound.leaving": 5}
    db.pin({name: (0, speed, 0) for name, speed in (ends | {"inbound.arriving": 10}).items()})
    # Worked from vis-viva. At 500 km, escape takes 10.7658 km/s from Earth and 4.6888 from Mars;
    # the circular orbit has 7.6126 and the one-sol orbit 4.4597. Escape from 125 km takes 11.0719.
    burns = db.get("launch_burn", "capture_burn", "departure_burn", "braking_burn")
    assert burns == pytest.approx((3.5634, 1.7035, 2.3948, 0.9193), abs=1e-3)
    assert db["entry_speed"] == 14
    exhaust = 9.80665e-3 * 925
    returning = 60000 * math.exp(sum(burns[2:]) / exhaust)
    expected = (6000 + returning) * math.exp(sum(burns[:2]) / exhaust)
    assert db["initial_mass"] == pytest.approx(expected)


def test_tanks_dropped_as_they_empty_are_the_limit_of_many_stages():
    db = mission(ONE_WAY)
    ratio = math.exp(sum(db.get("launch_burn", "capture_burn")) / 1e5 / (9.80665e-3 * 450))
    stage = ratio / (1 - 0.1 * (ratio - 1))
    assert db["initial_mass"] == pytest.approx(6000 * stage**1e5, rel=1e-5)


def asymptote(radius, speed):
    """The velocity far from Venus, after a periapsis on the x axis."""
    _, velocity = propagate((radius, 0, 0), (0, speed, 0), 1e11, VENUS)
    return tuple(velocity)


@pytest.mark.parametrize(("altitude", "burn"), [(400, 0.0), (400, 0.7), (5e4, -0.3), (2e6, 1.0)])
def test_a_swingby_recovers_the_pass_that_was_propagated(altitude, burn):
    radius = VENUS_RADIUS + altitude
    speed = math.sqrt(25 + 2 * VENUS / radius)
    x, y, z = asymptote(radius, speed)
    found = outbound_swingby((-x, y, z), asymptote(radius, speed + burn), swingby_trim=0)
    assert found == pytest.approx((abs(burn), altitude), rel=1e-4, abs=1e-6)


def test_a_turn_too_sharp_for_the_least_altitude_costs_a_burn():
    radius = VENUS_RADIUS + 300
    x, y, z = asymptote(radius, math.sqrt(25 + 2 * VENUS / radius))
    burn, altitude = outbound_swingby((-x, y, z), (x, -y, z), swingby_trim=0)  # straight back
    assert (burn, altitude) == pytest.approx((2 * y, 300), rel=1e-5)


def test_the_swingbys_burn_is_continuous_at_the_least_altitude():
    def pass_at(turn):
        return outbound_swingby((5, 0, 0), (6 * math.cos(turn), 6 * math.sin(turn), 0))

    edge = brentq(lambda turn: pass_at(turn)[1] - 300.001, 0.1, 3)
    assert pass_at(edge + 1e-6) == pytest.approx(pass_at(edge), rel=1e-4)
    assert pass_at(0) == (math.hypot(1, 0.02), math.inf)  # with the trim


@pytest.mark.parametrize(("out", "back"), [({}, {}), (OUT, {}), ({}, BACK), (OUT, BACK)])
def test_only_the_legs_that_are_flown_run(out, back):
    db = mission(ROUND_TRIP, out, back)
    db["initial_mass"]
    flown = ROUTES["out past Venus" if out else "out direct"]
    flown = flown | ROUTES["back past Venus" if back else "back direct"]
    assert legs_run(db.runs) == dict.fromkeys(flown, 1)
    assert db["trip_time"] == 203 + 60 + 117 + sum((out | back).values())
    assert db["itinerary"].count("pass Venus") == len(out | back)


def test_a_change_on_the_way_back_leaves_the_way_out_alone():
    db = mission(ROUND_TRIP, OUT, BACK)
    mass, before = db["initial_mass"], db.runs.copy()
    db.unset("inbound.to_venus")
    assert db["initial_mass"] == mission(ROUND_TRIP, OUT)["initial_mass"] != mass
    assert legs_run(db.runs - before) == {"mars_to_earth": 1}
    before = db.runs.copy()
    db.set(BACK)
    assert db["initial_mass"] == mass
    assert db.runs == before


def test_another_vehicle_flies_the_same_arcs():
    db = mission(ROUND_TRIP, OUT, BACK)
    db["initial_mass"]
    before = db.runs.copy()
    db["isp"] = 450.0
    db["initial_mass"]
    assert db.runs - before == {"propulsion": 1, "inbound_mass": 1, "outbound_mass": 1}


def test_a_swingby_home_needs_the_last_leg():
    with pytest.raises(qpm.QPMError, match=r'also needs "inbound\.to_earth"'):
        mission(ONE_WAY, BACK)["initial_mass"]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("isp", 0.0, '"isp" must be .* above 0'),
        ("payload", -1.0, '"payload" must be .* 0 or more'),
        ("return_mass", 0.0, '"return_mass" must be .* above 0'),
        ("stay", -1.0, '"stay" must be .* 0 or more'),
        ("min_venus_altitude", -1.0, "must be .* 0 or more"),
        ("mars_orbit.period", 1.0, r"less than 2\.051 h"),
        ("outbound.to_venus", 0.0, "from Earth to Venus cannot take 0.0 days"),
        ("outbound.to_mars", 0.01, "allow longer flights"),
    ],
)
def test_a_bad_input_is_named(name, value, message):
    with pytest.raises(qpm.AnalysisError, match=message) as caught:
        mission(ROUND_TRIP, OUT, {name: value})["initial_mass"]
    # A value that no mission could have stops a search. Any other fails only its design.
    assert isinstance(caught.value, qpm.Unevaluable) == ("must be" not in message)


def window_optima():
    """Each window's best on the one-day grid: from a coarse grid, downhill by whole days."""
    db = mission(ONE_WAY)

    def mass(point):
        db.set({"launch_date": point[0], "outbound.to_mars": point[1]})
        return db["initial_mass"]

    for opening in range(3531 - 300, 9140, 780):
        dates = range(max(opening, 3531), min(opening + 780, 9141), 20)
        point, last = min(((d, t) for d in dates for t in range(120, 360, 20)), key=mass), None
        while point != last:
            around = [(point[0] + i, point[1] + j) for i in range(-3, 4) for j in range(-3, 4)]
            point, last = min(around, key=mass), point
        yield mass(point), point


def test_the_one_way_study_matches_the_grid_and_keeps_the_other_windows():
    optima = sorted(window_optima())
    result = qpm.load_study(FOLDER).run(progress=False)
    assert len(optima) == 8
    assert result.evaluations <= 3000
    assert tuple(result.design.values()) == pytest.approx(optima[0][1], abs=1)
    assert result.objective == pytest.approx(18222.27, abs=0.5)  # by the benchmark's own model
    masses = [each.objective for each in result.alternatives]
    assert sum(pytest.approx(mass, rel=0.005) in masses for mass, _ in optima) >= 5


def test_a_double_swingby_agrees_with_the_benchmarks_own_model():
    db = qpm.load_study(FOLDER / "round-trip.toml").db
    db.set(
        {"launch_date": 7267.0, "outbound.to_mars": 183.0, "inbound.to_earth": 117.0} | OUT | BACK
    )
    assert db["initial_mass"] == pytest.approx(382138.7, rel=1e-6)


def test_a_search_runs_each_leg_only_for_the_designs_that_fly_it():
    result = qpm.load_study(FOLDER / "round-trip.toml").run(budget=2000, progress=False)
    designs = [each.design for each in result.history]
    assert {(OUT.keys() <= d.keys(), BACK.keys() <= d.keys()) for d in designs} == {
        (out, back) for out in (False, True) for back in (False, True)
    }

    def distinct(past_venus, *names):
        chosen = [d for d in designs if ("outbound.to_venus" in d) == past_venus]
        return len({tuple(d[name] for name in ("launch_date", *names)) for d in chosen})

    assert result.runs["earth_to_mars"] == distinct(False, "outbound.to_mars")
    assert result.runs["earth_to_venus"] == distinct(True, "outbound.to_venus")
    assert result.runs["venus_to_mars"] == distinct(True, "outbound.to_venus", "outbound.to_mars")
    past_venus = sum("inbound.to_venus" in d for d in designs)
    assert 0 < result.runs["inbound_swingby"] <= past_venus
    assert 0 < result.runs["mars_to_earth"] <= len(designs) - past_venus
    assert result.feasible
