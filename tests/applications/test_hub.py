"""The hub frame against the closed forms of beam theory, and its optimum against SLSQP."""

from math import pi, sqrt
from pathlib import Path

import numpy as np
import pytest

import qpm
from qpm.analyses import hub
from qpm.optimizers.bcb import BCB

STUDY = Path(__file__).parents[2] / "examples" / "hub" / "study.toml"
E, G, L, P = 200e3, 200e3 / 2.6, 1000.0, 1000.0
# A symmetric section, 60 high and 40 wide, with flanges of 4 and a web of 2.
AREA = 2 * 40 * 4 + 52 * 2
STRONG, WEAK = (40 * 60**3 - 38 * 52**3) / 12, (2 * 4 * 40**3 + 52 * 2**3) / 12
TORSION, WARPING = (2 * 40 * 4**3 + 52 * 2**3) / 3, 4 * 40**3 * 56**2 / 24
PLATE = pi**2 * E / (12 * (1 - 0.3**2))


def frame(angles=(0,), loads=((0, -P),), **others):
    sizes = {"height": 60, "web_thickness": 2, "top_width": 40, "bottom_width": 40}
    sizes |= {"top_thickness": 4, "bottom_thickness": 4, "lengths": L}
    return qpm.Database([hub], {**sizes, "angles": angles, "loads": loads, **others})


def test_one_member_is_a_cantilever():
    db = frame(loads=[[0, -P], [P, 0], [0, 0]], moments=[0, 0, 1e5])
    sag, shortening = P * L**3 / (3 * E * STRONG), P * L / (E * AREA)
    expected = [[0, -sag], [shortening, 0], [0, -1e5 * L**2 / (2 * E * STRONG)]]
    assert db["displacement"] == pytest.approx(np.array(expected))
    turns = np.array([P * L**2 / 2, 0, 1e5 * L]) / (E * STRONG)
    assert db["rotation"] == pytest.approx(np.degrees(turns))
    assert db["axial"][:, 0] == pytest.approx([0, -P, 0])
    assert db["bending"][0, 0] == pytest.approx([0, -P * L], abs=1e-6)
    assert db["mass"] == pytest.approx(7850e-9 * AREA * L)


def test_two_in_line_are_a_beam_clamped_at_both_ends():
    db = frame([0, 180])
    assert db["deflection"] == pytest.approx([P * (2 * L) ** 3 / (192 * E * STRONG)])
    assert db["bending"][0] == pytest.approx(P * 2 * L / 8 * np.array([[1, -1], [-1, 1]]))


@pytest.mark.parametrize("count", [3, 20])
def test_a_star_is_as_stiff_in_every_direction(count):
    db = frame(np.arange(count) * 360 / count + 17, [[0.6 * P, 0.8 * P]], moments=1e5)
    stiffness = count / 2 * E * (AREA / L + 12 * STRONG / L**3)
    assert db["deflection"] == pytest.approx([P / stiffness])
    assert np.radians(db["rotation"]) == pytest.approx([1e5 * L / (4 * count * E * STRONG)])
    assert db["stress"].shape == (1, count, 2, 5)


def test_any_hub_is_in_equilibrium():
    angles = np.radians([10, 75, 200, 290])
    db = frame(np.degrees(angles), [[3e3, -7e3]], moments=2e5, height=[40, 50, 60, 70])
    force = ((-db["axial"] + 1j * db["shear"]) * np.exp(1j * angles)).sum()
    assert (force, -db["bending"][..., 0].sum()) == pytest.approx((3e3 - 7e3j, 2e5))


def test_stress_joins_bending_and_shear():
    flange = 40 * 4 * 28
    junction, middle = (P * q / (STRONG * 2) for q in (flange, flange + 2 * 26**2 / 2))
    fibre, corner = P * L * 30 / STRONG, sqrt((P * L * 26 / STRONG) ** 2 + 3 * junction**2)
    expected = [fibre, corner, sqrt(3) * middle, corner, fibre]
    assert frame()["stress"][0, 0, 1] == pytest.approx(expected)


def test_unequal_flanges_move_the_neutral_axis():
    areas, levels, depths = np.array([[160, 96, 480], [2, 28, 56], [4, 48, 8]])
    centroid = areas @ levels / areas.sum()
    inertia = areas @ (depths**2 / 12 + (levels - centroid) ** 2)
    stress = frame(loads=[[-P, -P]], top_width=60, top_thickness=8)["stress"][0, 0, 1]
    pulled, bent = P / areas.sum(), P * L / inertia
    assert stress[[0, 4]] == pytest.approx(
        [bent * centroid - pulled, bent * (60 - centroid) + pulled]
    )


def test_a_column_buckles_at_eulers_loads_and_a_tie_does_not():
    db = frame(loads=[[P, 0], [-P, 0]])
    euler = pi**2 * E * np.array([STRONG, WEAK]) / (2 * L) ** 2
    assert db["overall_buckling"][0, 0, 0] == pytest.approx(P / euler)
    assert max(db["overall_buckling"][1].max(), db["local_buckling"][1].max()) < 1e-12


def test_a_beam_tips_at_timoshenkos_moment():
    db = frame(loads=[0, 0], moments=1e5, effective_length=1)
    critical = pi / L * sqrt(E * WEAK * (G * TORSION + E * WARPING * (pi / L) ** 2))
    assert db["overall_buckling"][0, 0, :, 1] == pytest.approx(1e5 / critical)


def test_a_beam_tips_later_with_its_larger_flange_in_compression():
    """The two critical moments differ by Euler's load times the monosymmetry constant, which is
    near 0.9 (2 rho - 1) times the flanges' distance, for the larger's share rho of the inertia."""
    db = frame(loads=[[0, 0]] * 2, moments=[-1, 1], height=120, bottom_width=20, effective_length=1)
    sagging, hogging = 1 / db["overall_buckling"][:, 0, 0, 1]
    euler = pi**2 * E * 4 * (40**3 + 20**3) / 12 / L**2
    assert (sagging - hogging) / euler == pytest.approx(0.9 * (2 * 8 / 9 - 1) * 116, rel=0.05)


def test_plates_buckle_at_their_classical_stresses():
    db = frame(loads=[[P, 0], [0, 0], [0, P]], moments=[0, -1e5, 0])
    pressed, bent, sheared = db["local_buckling"][:, 0, 0]
    flange, web = 0.425 * PLATE * (4 / 20) ** 2, PLATE * (2 / 52) ** 2
    assert pressed == pytest.approx(P / AREA / np.array([flange, 4 * web, flange]))
    assert bent == pytest.approx(
        1e5 / STRONG * np.array([-28 / flange, 26 / 23.9 / web, 28 / flange])
    )
    assert sheared[1] == pytest.approx(P / 104 / (5.34 * web))


def test_inputs_may_carry_units():
    db = frame(["0.5 turn"], [["0 kN", "-1 kN"]], lengths="1 m", modulus="200 GPa")
    assert db["deflection"] == pytest.approx([P * L**3 / (3 * E * STRONG)])


def test_a_new_load_reruns_no_geometry():
    db = frame()
    db.get("mass", "stress")
    before = db.runs.copy()
    db["loads"] = [[P, P]]
    db.get("mass", "stress")
    assert db.runs - before == {"respond": 1, "stresses": 1}


@pytest.mark.parametrize(
    ("name", "value", "complaint"),
    [
        ("angles", [], '"angles" must be a list'),
        ("height", [60, 60], '"height" must be one finite number, or one for each of the 1'),
        ("lengths", 0, "lengths must be above 0"),
        ("top_thickness", 56, "needs a web"),
        ("web_thickness", 41, "no wider"),
        ("loads", [[1, 2, 3]], '"loads" must be a list'),
        ("moments", [1, 2], '"moments" must be'),
        ("modulus", -1, '"modulus" must be'),
        ("poisson", 0.6, '"poisson" must be'),
    ],
)
def test_a_bad_input_is_named(name, value, complaint):
    with pytest.raises(qpm.QPMError, match=complaint):
        frame(**{name: value})["local_buckling"]


def test_bcb_and_slsqp_find_the_height_that_a_deflection_needs():
    problem = qpm.Problem(
        frame(),
        [qpm.Real("height", 30, 80), qpm.Real("web_thickness", 2, 10)],
        minimize="volume",
        constraints=[qpm.Constraint("deflection", upper=P * L**3 / (3 * E * STRONG))],
    )
    assert qpm.optimize(problem, "slsqp").objective == pytest.approx(AREA * L, rel=1e-5)
    found = qpm.optimize(problem, BCB(), budget=500, seed=1)
    assert found.objective == pytest.approx(AREA * L, rel=2e-3)


def test_slsqp_finds_the_examples_optimum_on_three_kinds_of_limit():
    result = qpm.optimize(qpm.load_study(STUDY).problem, "slsqp")
    assert result.success
    worst = [result.constraints[name].max() for name in ("stress", "deflection", "local_buckling")]
    assert worst == pytest.approx([250, 0.5, 1], rel=1e-5)
