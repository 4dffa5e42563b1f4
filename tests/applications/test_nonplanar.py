"""The nonplanar wing, against theory, published drags and a plain vortex lattice."""

from pathlib import Path

import numpy as np
import pytest
from helpers import runs_for

import qpm
from qpm.analyses import nonplanar

FOLDER = Path(__file__).parents[2] / "examples" / "nonplanar"
BOX = {"max_span": 40.0, "max_height": 4.0, "panel_width": 1.0, "area": 100.0}
ELLIPTIC = 100 / (np.pi * 40**2)  # Prandtl's induced drag, at a lift coefficient of 1
BOX_WING = 0.7887  # of that, at a height of a tenth of the span


def given(panels=(20, 4, 4), dihedral=(0.0, 90.0, 180.0), **inputs):
    return qpm.Database([nonplanar], {**BOX, "panels": panels, "dihedral": dihedral, **inputs})


def encoded(*elements, **inputs):
    names = ("dihedral", "panels", "chord", "incidence")
    blocks = tuple(dict(zip(names, element, strict=False)) for element in elements)
    return qpm.Database([nonplanar], {**BOX, "elements": blocks, **inputs})


def with_lattice(db):
    db.use(nonplanar.lattice_loading)
    return db


# Munk's condition, solved apart: on twenty equal panels, and converged with cosine spacing.
@pytest.mark.parametrize(
    ("panels", "coarse", "converged"),
    [
        ((20, 0, 0), 0.9756, 1.0),
        ((20, 4, 0), 0.8094, 0.8204),
        ((20, 4, 4), 0.7910, 0.7966),
        ((20, 4, 20), 0.7838, BOX_WING),
    ],
)
def test_least_induced_drag(panels, coarse, converged):
    db = given(panels)
    assert db["CL"] == pytest.approx(1)
    assert db["CDi"] / ELLIPTIC == pytest.approx(coarse, abs=5e-5)
    assert db["drag_ratio"] == pytest.approx(coarse / 0.9756, abs=1e-4)
    assert converged - 5e-5 <= db["converged_drag_ratio"] <= converged + 4e-4


def test_a_ring_has_half_the_planar_drag():
    count = 40
    width = 40 * np.sin(np.pi / (2 * count))
    db = given(1, (np.arange(count) + 0.5) * 180 / count, panel_width=width)
    assert db.get("span", "height") == pytest.approx((40, 40))
    assert db["CDi"] / ELLIPTIC == pytest.approx(0.5, rel=2e-3)
    assert db["converged_drag_ratio"] == pytest.approx(0.5, rel=2e-3)


def test_narrower_panels_approach_the_converged_drag():
    coarse, fine = (
        given((20 * split, 4 * split, 4 * split), panel_width=1 / split)["CDi"] for split in (4, 8)
    )
    assert (2 * fine - coarse) / ELLIPTIC == pytest.approx(0.7966, abs=2e-4)


def test_the_drag_ratio_has_no_scale_and_no_up_or_down():
    db = given(dihedral=(0, -90, 180), panel_width=0.1, max_span=4.0, area=3.0, CL_required=0.4)
    assert db["CL"] == pytest.approx(0.4)
    assert db["drag_ratio"] == pytest.approx(given()["drag_ratio"])


def test_crumpled_wings_that_pass_the_checks_do_not_beat_the_box_wing():
    rng, db, passed = np.random.default_rng(0), given(1, 0.0), 0
    while passed < 100:
        turns = rng.uniform(-120, 120, 4).cumsum().repeat(rng.integers(1, 4, 4))
        db["dihedral"] = np.append(np.repeat([0, 90, 180], [20, 4, rng.integers(20)]), 180 + turns)
        if db["viable"] and max(db.get("span_used", "height_used")) <= 1 + 1e-9:
            passed += 1
            assert db["CDi"] / ELLIPTIC > 0.7838 - 1e-4
            assert passed % 10 or db["converged_drag_ratio"] > BOX_WING


@pytest.mark.parametrize(
    ("panels", "dihedral", "fault"),
    [
        (0, 0, "no panels"),
        ((5, 6), (0, 180), "crosses the centre line"),
        ((5, 2), (0, 180), "within its width"),  # folded flat
        ((5, 2), (0, 110), "within its width"),
        ((8, 2, 2, 4), (0, 90, 180, 265), "within its width"),  # through itself
        (5, 80, "panel 1 from the root"),  # too near the other half
        (1, 90, "panel 1 from the root"),
        (5, np.nan, "not a finite number"),
    ],
)
def test_a_wing_that_fails_the_checks_gets_no_drag(panels, dihedral, fault):
    db = given(panels, dihedral)
    assert db["viable"] is False
    assert fault in db["geometry_fault"]
    for name in ("CDi", "aic", "converged_drag_ratio"):
        with pytest.raises(qpm.Unevaluable, match=fault):
            db[name]


def test_the_front_view_and_the_box():
    db = given((2, 1, 1), (-30, 0, 90), panel_width=2.0)
    root = np.sqrt(3)
    expected = [(0, 0), (root, -1), (2 * root, -2), (2 * root + 2, -2), (2 * root + 2, 0)]
    assert db["points"] == pytest.approx(np.array(expected))
    assert db.get("span", "height") == pytest.approx((4 * root + 4, 2))
    assert db.get("span_used", "height_used") == pytest.approx(((root + 1) / 10, 0.5))


def test_a_negative_count_redoes_the_last_panels():
    db = encoded((0, 3, 2.0), (10, 2, 1.5), (20, -3, 1.0), (30, 0, 9.0), (40, 1, 0.5))
    assert db["panel.dihedral"].tolist() == [0, 0, 20, 20, 20, 40]
    assert db["panel.chord"].tolist() == [2, 2, 1, 1, 1, 0.5]
    assert encoded((5, -2), (0, 2), (10, -9))["panel.dihedral"].tolist() == [10, 10]


def test_the_limits_that_are_reached_choose_the_copy():
    block = ((0, 90, 180), (10, 2, 3))
    db = encoded(*[block] * 5)
    assert db["panel.dihedral"].tolist() == [0] * 20 + [90] * 4 + [180] * 3
    db["max_height"] = 8.0
    assert db["panel.dihedral"].tolist() == [0] * 20 + [90] * 6
    db["max_span"] = 200.0
    assert db["panel.dihedral"].tolist() == [0] * 50


def test_redone_panels_can_leave_a_limit_and_two_copies_serve():
    db = encoded(((0, 0), (20, 0)), ((0, 60), (0, -3)), ((5, 70), (1, 1)), ((5, 80), (1, 1)))
    assert db["panel.dihedral"].tolist() == [0] * 17 + [60] * 3 + [5, 80]


def test_a_change_reruns_only_what_it_reaches():
    db = encoded(((0, 90, 180), (10, 2, 3), (2.0, 2.0, 2.0)))
    db["CD"]
    block = dict(db["elements"][0])
    db["elements"] = ({**block, "dihedral": (0, 45, 45)},)
    assert runs_for(db, "CD") == {"decode": 1}
    db["elements"] = ({**block, "chord": (1.0, 2.0, 2.0)},)
    assert runs_for(db, "CD") == {"decode": 1, "optimal_loading": 1, "forces": 1}


def test_elliptic_chords_give_the_section_drag_of_a_uniform_lift_coefficient():
    chord = 10 / np.pi * np.sqrt(1 - ((np.arange(200) + 0.5) / 200) ** 2)
    db = given(1, 0.0, chord=chord, panel_width=0.1, cd0=0.005, cd1=-0.002, cd2=0.004)
    assert db["CD"] - db["CDi"] == pytest.approx(0.007, rel=1e-3)


def test_no_loading_that_a_search_finds_has_less_total_drag():
    db = given((10, 2), (0, 90), chord=(2.5, 1.0), panel_width=2.0, cd0=0.01, cd1=-0.01, cd2=0.02)
    least = db["CD"]
    db.pin(circulation=np.ones(12))
    variables, lift = [qpm.Real("circulation", -1, 3, shape=12)], qpm.Constraint("CL", equals=1)
    result = qpm.optimize(qpm.Problem(db, variables, minimize="CD", constraints=[lift]), "slsqp")
    assert result.objective == pytest.approx(least, rel=3e-4)


def segment_velocity(point, start, end):
    first, second = point - start, point - end
    normal = np.cross(first, second)
    reach = (end - start) @ (first / np.linalg.norm(first) - second / np.linalg.norm(second))
    return normal * reach / (4 * np.pi * normal @ normal)


def test_the_lattice_agrees_with_straight_vortices_summed_in_space():
    db = given((3, 2, 1), (10, 80, 170), chord=(2.0, 1.0, 0.5))
    edges = np.insert(db["points"], 0, 0, axis=1)
    far, mirror = np.array([1e7, 0, 0]), np.array([1, -1, 1])
    expected = np.zeros((6, 6))
    for i, j in np.ndindex(6, 6):
        control = (edges[i] + edges[i + 1]) / 2 + [db["panel.chord"][i] / 2, 0, 0]
        up = np.cross([1, 0, 0], edges[i + 1] - edges[i])
        for left, right in (edges[j : j + 2], mirror * edges[[j + 1, j]]):
            for leg in ((left + far, left), (left, right), (right, right + far)):
                expected[i, j] -= up @ segment_velocity(control, *leg)
    assert db["aic"] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("dihedral", [0.0, 30.0])
def test_a_slender_wing_has_the_lift_slope_of_its_sections(dihedral):
    db = with_lattice(given(20, dihedral, chord=0.001, area=0.04))
    db.pin(alpha=2.0)
    slope = 2 * np.pi * np.cos(np.radians(dihedral)) ** 2
    assert db["CL"] == pytest.approx(slope * np.radians(2), rel=1e-3)


def test_repair_gives_the_lift_and_a_new_lift_needs_no_new_lattice():
    db = with_lattice(given(incidence=(3.0, -1.0, 2.0), chord=2.5))
    assert db["CL"] == pytest.approx(1)
    db["CL_required"] = 0.3
    assert runs_for(db, "CL") == {"repair": 1, "lattice_loading": 1, "forces": 1}
    assert db["CL"] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("db", "message"),
    [
        (lambda: given(panels=(20, 4)), "one for each element"),
        (lambda: given(panels=(20, 4.5, 4)), "make panels an integer"),
        (lambda: given(panels=(20, 4, -1)), "only in elements"),
        (lambda: given(panel_width=0.0), '"panel_width" must be .* above 0, not 0.0'),
        (lambda: given(area=-1.0), '"area" must be .* above 0, not -1.0'),
        (lambda: given(chord=0.0), "chord is 0"),
        (lambda: given(cd2=-1.0), '"cd2" must be .* 0 or more'),
        (lambda: given(CL_required=0.0), "without lift"),
        (lambda: encoded((0,)), "needs the genes dihedral and panels"),
        (lambda: encoded(elements=[{"dihedral": 0, "panels": 1, "cord": 1}]), "cord"),
        (lambda: encoded(elements=3), '"elements" must be a list'),
        (lambda: encoded((0, 5), chord=[1.0, 2.0]), "make them genes"),
    ],
)
def test_bad_input_is_named(db, message):
    with pytest.raises(qpm.QPMError, match=message):
        db()["drag_ratio"]


def test_the_given_wing_of_the_examples():
    db = qpm.load_study(FOLDER / "c-wing.toml").db
    assert db["drag_ratio"] == pytest.approx(0.7910 / 0.9756, abs=1e-4)


@pytest.mark.parametrize("name", ["study", "parasite"])
def test_a_search_for_the_front_view_starts(name):
    result = qpm.load_study(FOLDER / f"{name}.toml").run(budget=100)
    assert result.feasible
    assert result.evaluations <= 100
    assert all(evaluation.failure is None for evaluation in result.history)


def test_the_search_discovers_a_wing_that_no_plain_winglet_can_match():
    study = qpm.load_study(FOLDER)
    result = study.run(callback=lambda each: each.feasible and each.objective <= 0.815)
    assert result.feasible
    assert result.objective <= 0.815
    assert 0.7887 < study.db["converged_drag_ratio"] < 0.81  # between the box and the winglet
    assert study.db["points"][-1, 0] < study.db["points"][:, 0].max() - 1  # the tip turns inwards


@pytest.mark.parametrize("name", ["repair", "penalty"])
def test_a_wing_of_fixed_length_ends_flat_and_nearly_elliptic(name):
    study = qpm.load_study(FOLDER / f"{name}.toml")
    result = study.run(budget=1000)
    assert result.design["dihedral"] == pytest.approx(np.zeros(4), abs=0.5)
    assert study.db["CL"] == pytest.approx(1, abs=1e-5)
    assert 1 < result.objective / (ELLIPTIC * 32 / 33) < 1.01
