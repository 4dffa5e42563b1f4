"""Each discipline against tables, theory or another method."""

import numpy as np
import pytest
from airliners import at, study
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import qpm
from qpm.analyses import wing

G = 9.80665


@pytest.fixture
def db():
    return study("csr-01").db


@pytest.mark.parametrize(
    ("altitude", "temperature", "pressure", "density", "speed_of_sound"),
    [  # U.S. Standard Atmosphere, 1976, by geopotential altitude
        (0.0, 288.15, 101325.0, 1.2250, 340.29),
        (5000.0, 255.65, 54020.0, 0.73612, 320.53),
        (10000.0, 223.15, 26436.0, 0.41271, 299.46),
        (12000.0, 216.65, 19330.0, 0.31083, 295.07),
        (20000.0, 216.65, 5474.9, 0.088035, 295.07),
    ],
)
def test_the_air_is_standard(db, altitude, temperature, pressure, density, speed_of_sound):
    with at(db, altitude):
        air = db.get("air.temperature", "air.pressure", "air.density", "air.speed_of_sound")
    assert air == pytest.approx((temperature, pressure, density, speed_of_sound), rel=5e-5)


def test_the_tropopause_is_rounded_but_close_to_the_table(db):
    def temperature(altitude):
        with at(db, altitude):
            return db["air.temperature"]

    assert temperature(11000.0) == pytest.approx(216.65, abs=0.33)
    slopes = np.diff([temperature(altitude) for altitude in np.arange(10700.0, 11300.0, 10)]) / 10
    assert slopes[[0, -1]] == pytest.approx([-0.0065, 0])
    assert abs(np.diff(slopes)).max() < 0.0065 / 30


def test_the_reynolds_number_has_the_standard_viscosity(db):
    with at(db, 0.0, 0.2):
        assert db["flight.unit_reynolds"] == pytest.approx(0.2 * 340.29 / 1.4607e-5, rel=1e-4)


def test_the_planform_agrees_with_its_integrals(db):
    span, root = db.get("wing.span", "wing.root_chord")

    def chord(y):
        return root * (1 - (1 - 0.26) * 2 * y / span)

    assert 2 * quad(chord, 0, span / 2)[0] == pytest.approx(122.4)
    mean_chord = 2 * quad(lambda y: chord(y) ** 2, 0, span / 2)[0] / 122.4
    assert db["wing.mean_chord"] == pytest.approx(mean_chord)


def test_the_shape_is_that_of_the_csr_01(db):
    published = {
        "wing.span": 34.1,
        "fuselage.length": 37.5,
        "fuselage.diameter": 3.99,
        "fuselage.wetted_area": 402.0,
        "tailplane.span": 11.69,
        "fin.span": 6.70,
    }
    assert {name: db[name] for name in published} == pytest.approx(published, rel=0.015)


def test_more_seats_abreast_make_a_shorter_and_wider_fuselage(db):
    layouts = []
    for abreast in range(4, 11):
        db["cabin.abreast"] = abreast
        layouts.append(db.get("cabin.aisles", "fuselage.diameter", "cabin.length"))
    aisles, diameters, lengths = np.transpose(layouts)
    assert list(aisles) == [1, 1, 1, 2, 2, 2, 2]
    assert (np.diff(diameters) > 0).all()
    assert (np.diff(lengths) < 0).all()


def test_the_wing_weighs_what_the_formula_gives_in_pounds_and_feet(db):
    db.set({"wing.area": "1000 ft**2", "wing.aspect_ratio": 10.0, "wing.sweep": 0.0})
    db.set({"wing.taper": 0.5, "wing.thickness": 0.1, "calibration.structure": 1.0})
    db.pin(takeoff_mass="125000 lb", zero_fuel_mass="80000 lb")
    # 4.22 * 1000 + 1.642e-6 * 3.75 * 100**3 * 100000 * 2 / (0.1 * 1000 * 1.5) = 4220 + 8210
    assert db["mass.wing"] == pytest.approx(12430 * 0.45359237)


@pytest.mark.parametrize(
    ("static", "bypass", "thrust", "consumption"),
    [  # At Mach 0.8 and 35,000 ft, from OpenAP's table: CFM56-5A3, CFM56-7B24, CF6-80C2A2
        (117880.0, 6.0, 22241.0, 16.9e-6),
        (107650.0, 5.2, 24376.0, 17.8e-6),
        (233350.0, 5.1, 50398.0, 16.4e-6),
    ],
)
def test_the_engine_cruises_like_real_ones(db, static, bypass, thrust, consumption):
    db.set({"engine.thrust": static, "engine.bypass_ratio": bypass})
    with at(db, 10668.0, 0.8):
        assert db["flight.thrust"] / 2 == pytest.approx(thrust, rel=0.12)
        assert db["flight.fuel_consumption"] == pytest.approx(consumption, rel=0.05)


def test_the_polar_is_near_that_of_the_737_in_openap():
    db = study("737-800").db
    with at(db, 8000.0, 0.6):
        assert db["drag.parasite"] == pytest.approx(0.019, rel=0.06)
        factor = db["drag.induced"] / db["flight.lift_coefficient"] ** 2
        assert factor == pytest.approx(0.042, rel=0.05)
        assert db["drag.compressibility"] == 0


def test_drag_rises_by_a_tenth_for_each_unit_of_mach_at_divergence(db):
    db.set({"wing.sweep": 0.0, "wing.thickness": 0.1})
    db.pin({"flight.lift_coefficient": 0.5, "wing.peak_lift": 1.0})
    with at(db, 10000.0, 0.95 - 0.1 - 0.05):  # Korn's equation
        slopes = qpm.gradient(db, ["drag.compressibility"], ["flight.mach"], scheme="complex")
    assert slopes["drag.compressibility"]["flight.mach"] == pytest.approx(0.1)


@pytest.mark.parametrize(("taper", "sweep"), [(0.26, 0.0), (0.26, 25.0), (0.2, 30.0), (0.4, 30.0)])
def test_the_most_loaded_section_is_near_the_vortex_lattice(db, taper, sweep):
    inputs = {"span": 30.0, "area": 100.0, "alpha": 4.0, "incidence": 0.0}
    lattice = qpm.Database([wing], inputs | {"taper": taper, "sweep": sweep})
    db.set({"wing.taper": taper, "wing.sweep": sweep})
    assert db["wing.peak_lift"] == pytest.approx(lattice["cl"].max() / lattice["CL"], rel=0.04)


def test_the_cruise_agrees_with_integrating_the_fuel_flow(db):
    start, distance = db["cruise.initial_mass"], db["range"] - db["climb.distance"]

    def pressure(altitude):
        with at(db, altitude):
            return db["air.pressure"]

    def burn(_, mass):
        floating = pressure(db["cruise.altitude"]) * mass[0] / start
        altitude = brentq(lambda height: pressure(height) - floating, 8e3, 14e3)
        with at(db, altitude, 0.78, float(mass[0])):
            return [-db["flight.drag"] * db["flight.fuel_consumption"] / db["flight.speed"]]

    end = solve_ivp(burn, (0, distance), [start], first_step=distance, rtol=1e-4).y[0, -1]
    assert start - db["cruise.final_mass"] == pytest.approx(start - end, rel=0.015)


def test_the_loop_agrees_with_bisection(db):
    closed = db["takeoff_mass"]

    def excess(mass):
        with db.push(takeoff_mass=mass):
            return db["empty_mass"] + 17000 + db["fuel.mission"] - mass

    assert closed == pytest.approx(brentq(excess, 6e4, 9e4), rel=1e-9)


def test_the_approach_is_flown_23_percent_above_the_stall(db):
    lift = db["landing_lift"] * 1.225 / 2 * (db["approach_speed"] / 1.23) ** 2 * 122.4
    assert lift == pytest.approx(db["landing_mass"] * G, rel=1e-6)


def test_flaps_shorten_the_takeoff_and_flatten_the_climb(db):
    names = ["takeoff_field_length", "second_segment.gradient"]
    slopes = qpm.gradient(db, names, ["takeoff_flap"])
    assert all(slopes[name]["takeoff_flap"] < 0 for name in names)


def test_sharing_the_thrust_among_more_engines_eases_a_failure_and_costs_more(db):
    found = []
    for count in (2, 3, 4):
        db.set({"engine.count": count, "engine.thrust": 236e3 / count})
        gradient, margin = db.get("second_segment.gradient", "second_segment.margin")
        assert gradient - margin == pytest.approx({2: 0.024, 3: 0.027, 4: 0.03}[count])
        found.append((margin, -db["takeoff_field_length"], db["direct_operating_cost"]))
    assert (np.diff(found, axis=0) > 0).all()


def test_the_moment_about_the_neutral_point_does_not_change_with_angle_of_attack(db):
    db["wing.position"] = 0.46
    neutral = db["balance.neutral_point"]
    wing_lever = neutral - db["balance.aerodynamic_centre"]
    tail_lever = db["balance.wing"] + db["tail_arm"] - neutral
    moment = db["wing.lift_slope"] * 122.4 * wing_lever
    assert moment == pytest.approx(db["tailplane.lift_slope"] * 31.9 * tail_lever)


def test_moving_the_wing_aft_adds_stability_and_loads_the_tail(db):
    db["wing.position"] = 0.46
    names = ["static_margin", "tailplane.lift_coefficient"]
    slopes = qpm.gradient(db, names, ["wing.position"])
    assert slopes["static_margin"]["wing.position"] > 0
    assert slopes["tailplane.lift_coefficient"]["wing.position"] < 0


def test_the_capital_cost_pays_off_the_aircraft(db):
    price = 1245 * db["empty_mass"]
    payment = db["cost.capital"] * db["flights_per_year"] - 0.005 * price
    debt = price
    for _ in range(12):
        debt = 1.05 * debt - payment
    assert debt == pytest.approx(0.15 * price)
