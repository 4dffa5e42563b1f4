"""What the models' pictures draw, against geometry, statics and the models' own results."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import qpm
from qpm.analyses import blocks, hub, trajectory, wing
from qpm.analyses.trajectory._planets import planet_state

approx = pytest.approx
EXAMPLES = Path(__file__).parents[2] / "examples"
AU = 149597870.7
# The best round trip of 2019, which passes Venus both ways.
SWINGBYS = {"launch_date": 7266.9, "outbound.to_venus": 191.2, "outbound.to_mars": 182.7}
SWINGBYS |= {"inbound.to_venus": 178.8, "inbound.to_earth": 117.3}


def example(path, inputs=()):
    db = qpm.load_study(EXAMPLES / path).db
    db.set(dict(inputs))
    return db


def drawn(axes, name):
    """The points, as complex numbers, of each line or polygon with this id or label."""
    found = [each for each in axes.get_children() if name in (each.get_gid(), each.get_label())]
    return [each.get_path().vertices @ [1, 1j] for each in found]


def area(outline):
    return abs((outline.conj() * np.roll(outline, -1)).imag.sum()) / 2


def words(figure):
    titles = [axes.get_title("left") for axes in figure.axes]
    notes = [text for axes in figure.axes for text in axes.texts]
    notes += [text for legend in figure.legends for text in legend.texts]
    return [*titles, *(text.get_text() for text in notes)]


def test_importing_the_models_loads_no_matplotlib():
    models = "blocks, hub, nonplanar, trajectory, transport, truss, wing"
    code = f"from qpm.analyses import {models}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "qpm.analyses.truss" in loaded
    assert "matplotlib" not in loaded


def test_the_wing_has_its_area_and_sweep_and_both_loads_carry_its_lift():
    inputs = {"span": 100, "area": 1000, "taper": 0.4, "sweep": 45, "alpha": 5, "incidence": 0}
    db = qpm.Database([wing], inputs, units={"span": "ft", "area": "ft**2"})
    lift, before = db["CL"], db.runs.copy()
    plan, load, _, _ = qpm.plots(db)["wing"].axes
    assert db.runs == before
    (outline,) = drawn(plan, "wing")
    assert area(outline) == approx(1000 * 0.3048**2)
    root, tip = (np.unique(outline[np.isclose(outline.real, y)].imag) for y in (0, 15.24))
    assert np.ptp(tip) == approx(0.4 * np.ptp(root))
    assert (tip - root) @ [0.75, 0.25] == approx(15.24)
    for name in ("Elliptic, of equal lift", "This wing's panels"):
        (curve,) = drawn(load, name)
        under = np.array([0, 1j * curve[0].imag, *curve, 15.24])
        assert area(under) / 15.24 == approx(lift, rel=0.003)


def test_the_best_stack_has_each_centre_of_gravity_on_the_edge_below():
    db = qpm.Database([blocks], {"stack": [{"offset": 1 / (2 * k)} for k in (3, 2, 1)]})
    (axes,) = qpm.plots(db)["blocks"].axes
    assert [each.real.max() for each in drawn(axes, "Stands")] == approx([1 / 6, 5 / 12, 11 / 12])
    assert drawn(axes, "Centre of gravity")[0] == approx([0, 1 / 6 + 1j, 5 / 12 + 2j])
    assert drawn(axes, "The best for this many: 0.917")[0][-1] == approx(11 / 12 + 3j)


@pytest.mark.parametrize(("offsets", "standing"), [([], 0), ([0.6], 0), ([0.1, 0.1, 0.7], 2)])
def test_blocks_that_fall_are_told_from_those_that_stand(offsets, standing):
    db = qpm.Database([blocks], {"stack": [{"offset": each} for each in offsets]})
    (axes,) = qpm.plots(db)["blocks"].axes
    assert len(drawn(axes, "Stands")) == len(drawn(axes, "Centre of gravity")[0]) == standing
    assert len(drawn(axes, "Falls")) == len(offsets) - standing


def test_the_hub_frames_beams_and_sections_have_their_sizes():
    inputs = {"height": 60, "web_thickness": 2, "top_width": 40, "top_thickness": 4}
    inputs |= {"bottom_width": 20, "bottom_thickness": 8, "angles": [90], "lengths": 500}
    figure = qpm.plots(qpm.Database([hub], inputs | {"loads": [[0, 41600]]}))["hub"]
    (beam,), (section,) = drawn(figure.axes[0], "beam"), drawn(figure.axes[1], "section")
    assert (area(beam), beam.imag.max()) == approx((60 * 500, 500))
    assert area(section) == approx(40 * 4 + 20 * 8 + 2 * 48)
    assert np.ptp(section[section.imag > 59].real) == approx(40)
    assert {"1: 100 MPa", "Case A: 41.6 kN, 0 kN m"} <= {*words(figure)}


def test_a_cantilever_truss_is_in_tension_above_with_widths_as_its_areas():
    db = example("truss/study.toml", {"loads": [[0, -1000]], "max_stress": [100, 50]})
    db["max_deflection"] = np.inf
    figure = qpm.plots(db)["truss"]
    (axes,) = figure.axes
    assert {*drawn(axes, "Tension")[0]} == {100j, 200 + 50j}
    assert {*drawn(axes, "Compression")[0]} == {0, 200 + 50j}
    assert {*drawn(axes, "Support")[0]} == {0, 100j}
    widths = {each.get_gid(): each.get_linewidth() for each in axes.lines}
    assert widths["Compression"] == approx(2 * widths["Tension"])
    force = 500 * np.hypot(200, 50) / 50
    expected = {f"{force / 100:.1f}", f"{force / 50:.1f}", "1,000 N", "Tension, 100 MPa"}
    assert expected <= {*words(figure)}


def test_a_truss_shows_an_idle_member_and_a_mechanism_for_what_they_are():
    db = example("truss/study.toml")
    db.pin(members=[[0, 7], [2, 7], [2, 8], [7, 8]])
    assert len(drawn(qpm.plots(db)["truss"].axes[0], "No force")) == 2
    db.pin(members=[[0, 7]])
    assert "A mechanism, which cannot be sized" in words(qpm.plots(db)["truss"])


def test_a_c_wings_load_pulls_up_then_inwards_then_down():
    db = example("nonplanar/c-wing.toml")
    front = qpm.plots(db)["nonplanar"].axes[0]
    (panels,), (box,) = drawn(front, "Panels"), drawn(front, "Allowed size")
    assert panels[[0, 28, -1]] == approx([-16 + 4j, 0, 16 + 4j])
    assert area(box) == approx(40 * 4)
    bars = np.array([bar[3] - bar[0] for bar in drawn(front, "Load")])
    right, left = bars[::2], bars[1::2]
    assert left == approx(-right.conj())
    assert right / abs(right) == approx([1j] * 20 + [-1] * 4 + [-1j] * 4)
    assert abs(right) / abs(right[0]) == approx(db["circulation"] / db["circulation"][0])


def test_a_wing_that_is_not_viable_is_drawn_with_the_reason():
    db = example("nonplanar/c-wing.toml", {"panels": [2, 4, 4]})
    figure = qpm.plots(db)["nonplanar"]
    assert "Not viable: the wing crosses the centre line" in words(figure)
    assert not drawn(figure.axes[0], "Load")


@pytest.mark.parametrize("engines", [2, 3, 4])
def test_the_aircraft_has_its_areas_and_its_parts_where_the_balance_takes_them(engines):
    db = example("transport/study.toml", {"engine.count": engines})
    above, side = qpm.plots(db)["transport"].axes
    (planform,), (tailplane,) = drawn(above, "wing"), drawn(above, "tailplane")
    assert [area(planform), area(tailplane), area(*drawn(side, "fin"))] == approx([140, 35, 30])
    root = planform[planform.imag == 0].real
    assert root.min() + np.ptp(root) / 4 == approx(db["balance.wing_root"])
    assert drawn(above, "fuselage")[0].real.max() == approx(db["fuselage.length"])
    middles = [(each.real.min() + each.real.max()) / 2 for each in drawn(above, "engine")]
    assert (len(middles), np.mean(middles)) == approx((engines, db["balance.engines"]))
    chord, gravity, neutral = (each.get_xdata() for each in above.lines[-3:])
    assert chord @ [0.75, 0.25] == approx(0.45 * db["fuselage.length"])
    assert (neutral[0] - gravity[1]) / np.ptp(chord) == approx(db["static_margin"])


def test_an_aircraft_without_a_wing_position_is_drawn_without_being_sized():
    db = example("transport/csr-01.toml")
    figure = qpm.plots(db)["transport"]
    assert area(*drawn(figure.axes[0], "wing")) == approx(122.4)
    assert any(text.startswith("No wing.position") for text in words(figure))
    assert db.runs["takeoff_mass"] == 0


def test_an_aircraft_that_cannot_close_is_drawn_without_its_balance():
    figure = qpm.plots(example("transport/study.toml", {"range": "12000 nmi"}))["transport"]
    assert area(*drawn(figure.axes[0], "wing")) == approx(140)
    assert not any("gravity" in text for text in words(figure))


def band_at(axes, date, days):
    """The levels between which the contours put this launch date and flight time."""
    (bands,) = axes.collections
    point = date + 10957, days  # matplotlib counts from 1970
    for band, path in enumerate(bands.get_paths()):
        rings = (type(path)(ring) for ring in path.to_polygons())
        if sum(ring.contains_point(point) for ring in rings) % 2:
            return np.exp(bands.levels[band : band + 2])
    return np.exp(bands.levels[-1]), np.inf


def test_a_round_trips_arcs_join_the_planets_and_its_contours_are_the_databases_masses():
    db = example("trajectory/round-trip.toml", SWINGBYS | {"max_entry_speed": 11.5})
    db.set({"earth_orbit.altitude": 2000, "min_venus_altitude": 3000, "return_mass": 4e4})
    db["initial_mass"]
    before = db.runs.copy()
    figure = qpm.plots(db)["trajectory"]
    assert db.runs == before
    path, window = figure.axes[:2]
    planets = ["Earth", "Venus", "Mars", "Mars", "Venus", "Earth"]
    days = 7266.9 + np.cumsum([0, 191.2, 182.7, 60, 178.8, 117.3])
    places = [complex(*planet_state(*at)[0][:2]) / AU for at in zip(planets, days, strict=True)]
    arcs = drawn(path, "arc")
    assert [arc[0] for arc in arcs] == approx([places[i] for i in (0, 1, 3, 4)])
    assert [arc[-1] for arc in arcs] == approx([places[i] for i in (1, 2, 4, 5)])
    assert all((np.angle(arc[1:] / arc[:-1]) > 0).all() for arc in arcs)
    radii = abs(drawn(path, "Mars")[0])
    assert (radii.min(), radii.max()) == approx((1.381, 1.666), abs=0.002)
    assert {"Leave Earth\n2019-11-23", "With the other times held"} <= {*words(figure)}
    for later, longer in [(3, 6), (12, -9), (-45, 45), (45, 45)]:
        date, flight = 7266.9 + later, 182.7 + longer
        low, high = band_at(window, date, flight)
        with db.push({"launch_date": date, "outbound.to_mars": flight}):
            assert low <= db["initial_mass"] / 1e3 <= high


def test_without_a_vehicle_the_contours_are_of_launch_energy():
    inputs = {"launch_date": "2020-07-30", "outbound.to_mars": 29}
    db = qpm.Database([trajectory], inputs, units={"outbound.to_mars": "week"})
    _, near, far, bar = qpm.plots(db)["trajectory"].axes
    assert bar.get_ylabel() == "C3 (km²/s²)"
    low, high = band_at(near, 7516, 203)
    assert low < 14.49 < high < 2 * low  # Mars 2020's
    assert band_at(far, 7516 + 390, 203)[1] == np.inf  # half-way to the next window


def test_the_contours_own_up_to_leaving_out_a_pin():
    db = example("trajectory/round-trip.toml", SWINGBYS)
    db.pin(departure_mass=1000.0)
    assert any("without your pins" in text for text in words(qpm.plots(db)["trajectory"]))
