"""The truss, against statics, ground structures and Michell's theory."""

import math
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize

import qpm
from qpm.analyses import truss

approx = pytest.approx
EXAMPLES = Path(__file__).parents[2] / "examples" / "truss"
MODULUS, DENSITY, DEFLECTION = 200e3, 0.0079, 0.015
# The nodes are numbered   2 5 8
#                          1 4 7
#                          0 3 6
NINE_NODES = {
    "grid_x": [0, 100, 200],
    "grid_y": [0, 50, 100],
    "supports": [[0, 0], [0, 100]],
    "load_points": [[200, 50]],
    "loads": [[0, -1000]],
    "modulus": MODULUS,
    "density": DENSITY,
    "max_deflection": [math.inf, DEFLECTION],
}
SIX_BARS = ((0, 3), (0, 5), (2, 3), (2, 5), (3, 7), (5, 7))
TEN_BARS = ((0, 3), (0, 5), (2, 3), (2, 5), (3, 5), (3, 6), (3, 8), (5, 6), (5, 8), (6, 8))


def model(pins=None, **inputs):
    db = qpm.Database([truss], NINE_NODES | inputs)
    db.pin(pins or {})
    return db


def string(*triplets):
    genes = ("member", "node", "brace", "mirrored")
    return tuple(dict(zip(genes, triplet, strict=False)) for triplet in triplets)


def search(name, goal):
    study = qpm.load_study(EXAMPLES / name)
    study.run(callback=lambda each: each.failure is None and each.objective <= goal)
    return study.db


class Ground:
    """A database's site with these bars, or all that are possible. It shares no code with truss."""

    def __init__(self, db, bars=None):
        nodes = db["nodes"].tolist()
        held = [nodes.index(list(point)) for point in db["supports"]]
        bars = bars or list(combinations(range(len(nodes)), 2))
        self.lengths = np.array([math.dist(nodes[a], nodes[b]) for a, b in bars])
        nodal = np.zeros((len(nodes), 2, len(bars)))
        for bar, (a, b) in enumerate(bars):
            nodal[b, :, bar] = np.subtract(nodes[b], nodes[a]) / self.lengths[bar]
            nodal[a, :, bar] = -nodal[b, :, bar]
        free = sorted({node for bar in bars for node in bar}.difference(held))
        self.balance = nodal[free].reshape(-1, len(bars))
        self.vertical = [2 * free.index(nodes.index(list(at))) + 1 for at in db["load_points"]]
        self.loads = np.zeros(len(self.balance))
        for row, load in zip(self.vertical, db["loads"], strict=True):
            self.loads[row - 1 : row + 1] += load

    def plastic_volume(self, tension=1, compression=1):
        """The least volume under limits on stress: a linear programme in the forces."""
        costs = np.append(self.lengths / tension, self.lengths / compression)
        both = np.hstack([self.balance, -self.balance])
        return scipy.optimize.linprog(costs, A_eq=both, b_eq=self.loads).fun

    def stiff_mass(self, starts=6):
        """The least mass under the limit on vertical deflection, with each bar free to vanish."""
        unit = np.eye(len(self.loads))[self.vertical] / DEFLECTION
        springs = 1000 * MODULUS / self.lengths  # the areas are in units of 1000 mm**2
        rng = np.random.default_rng(0)

        def sags(areas):
            stiffness = (self.balance * springs * areas) @ self.balance.T
            real, *virtual = np.linalg.solve(stiffness, np.vstack([self.loads, unit]).T).T
            return -unit @ real, (virtual @ self.balance) * (real @ self.balance) * springs

        def descend():
            areas = scipy.optimize.minimize(
                lambda a: (self.lengths @ a / 200, self.lengths / 200),
                rng.uniform(0.05, 0.5, len(springs)),
                jac=True,
                method="SLSQP",
                bounds=[(1e-7, None)] * len(springs),
                constraints={
                    "type": "ineq",
                    "fun": lambda a: 1 - sags(a)[0],
                    "jac": lambda a: -sags(a)[1],
                },
                options={"ftol": 1e-10, "maxiter": 300},
            ).x
            return 1000 * DENSITY * self.lengths @ areas * abs(sags(areas)[0]).max()

        return min(descend() for _ in range(starts))


# SciPy before 1.16 warns when the test's own SLSQP oversteps a bound by round-off.
overstepping = pytest.mark.filterwarnings("ignore:Values in x were outside bounds")


def test_three_bars_share_a_load_as_theory_says():
    db = model(
        {"members": [(0, 4), (1, 4), (2, 4)], "areas": 10.0},
        grid_x=[0, 100],
        grid_y=[-100, 0, 100],
        supports=[[0, -100], [0, 0], [0, 100]],
        load_points=[[100, 0]],
        loads=[[1000, 0]],
    )
    middle = 100 / (1 + 2 * math.cos(math.pi / 4) ** 3)
    assert db["stress"] == approx([middle / 2, middle, middle / 2])
    assert db["deflection"] == approx(np.array([[middle * 100 / MODULUS, 0]]))
    assert db["mass"] == approx(DENSITY * 1000 * (1 + 2 * math.sqrt(2)))


def test_the_baseline_is_sized_as_virtual_work_says():
    db = model()
    length = math.hypot(200, 50)
    area = 2 * (1000 * length / 100) ** 2 * length / (1000 * MODULUS * DEFLECTION)
    stress = 1000 * length / 100 / area
    rows = [[0, 0, 200, 50, area, -stress], [0, 100, 200, 50, area, stress]]
    assert db["member_table"].dtype.names == ("x1", "y1", "x2", "y2", "area", "stress")
    assert db["member_table"].tolist() == [approx(row) for row in rows]
    assert db["deflection"] == approx(np.array([[0, -DEFLECTION]]))


@pytest.mark.parametrize("members", [SIX_BARS, (*SIX_BARS, (3, 5), (0, 7), (2, 7))])
@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
def test_sizing_for_stress_matches_a_linear_programme(members, scale):
    loads = scale * np.array([[300, -1000]])
    limits = {"max_stress": [150, 60], "max_deflection": math.inf, "min_area": 1e-7 * scale}
    db = model({"members": members}, loads=loads, **limits)
    assert db["volume"] == approx(Ground(db, members).plastic_volume(150, 60), rel=1e-6)
    assert -60 * (1 + 1e-9) <= min(db["stress"]) < max(db["stress"]) <= 150 * (1 + 1e-9)


def test_a_limit_on_stress_and_one_on_deflection_can_both_bind():
    # The strut is sized by its stress, and the tie makes up the stiffness.
    db = model(max_stress=[100, 2])
    stretch = 2 * MODULUS * DEFLECTION * 50 / (200**2 + 50**2)  # the sum of the two stresses
    assert db["stress"] == approx([-2, stretch - 2])


def test_the_ten_bar_truss_is_sized_to_a_local_optimum_near_the_published_one():
    db = model(
        {"members": TEN_BARS},
        grid_x=[0, 360, 720],
        grid_y=[0, 180, 360],
        supports=[[0, 0], [0, 360]],
        load_points=[[360, 0], [720, 0], [360, 360], [720, 360]],
        loads=[[0, -1e5], [0, -1e5], [0, 0], [0, 0]],
        modulus=1e7,
        density=0.1,
        max_stress=25e3,
        max_deflection=2,
        min_area=0.1,
    )
    assert 5060.85 <= db["mass"] <= 5076.7  # its two known optima, in pounds and inches
    assert abs(db["deflection"]).max() == approx(2)
    assert abs(db["stress"]).max() <= 25e3 * (1 + 1e-9)


@pytest.mark.parametrize("factor", [3.0, 0.3, math.nan])
def test_a_false_success_of_slsqp_is_not_believed(monkeypatch, factor):
    real, calls = scipy.optimize.minimize, []

    def wrong_at_first(function, start, **settings):
        calls.append(start)
        if len(calls) > 1:
            return real(function, start, **settings)
        wrong = start * np.resize([factor, 1], len(start))
        return scipy.optimize.OptimizeResult(x=wrong, success=True, status=0)

    monkeypatch.setattr(scipy.optimize, "minimize", wrong_at_first)
    assert model(max_stress=[100, 2])["stress"] == approx([-2, 120 / 17 - 2])
    assert len(calls) == 2


def test_two_triplets_give_the_six_bars():
    db = model(triplets=string((0, 5, 0)))
    assert db["members"] == ((0, 5), (0, 7), (2, 5), (5, 7))
    db["triplets"] = string((0, 5, 0), (0, 3, 2))
    assert db["members"] == SIX_BARS


@pytest.mark.parametrize(
    "triplets",
    [
        [(0, 3, 2), (0, 5, 0)],  # in the other order
        [(2, 5, 0), (4, 3, 2)],  # ranks wrap around
        [(0, 5, 8), (0, 3, 1)],  # each brace moves to the nearest joint that can take it
        [(0, 5, 0, True)],
    ],
)
def test_strings_that_give_one_truss_are_sized_once(triplets):
    db = model(triplets=string((0, 5, 0), (0, 3, 2)))
    db["mass"]
    db["triplets"] = ()
    db["mass"]
    before = db.runs.copy()
    db["triplets"] = string(*triplets)
    assert db["mass"] == approx(1481.25)
    assert db.runs - before == {"decode": 1}


def test_a_node_that_is_taken_moves_to_the_nearest_free_one():
    assert model(triplets=string((0, 0, 2)))["members"] == ((0, 1), (1, 2), (1, 7), (2, 7))


def test_every_string_gives_as_many_members_as_freedoms():
    db, rng = (
        model(load_points=[[100, 50], [200, 50]], loads=[[0, -1]] * 2),
        np.random.default_rng(0),
    )
    for length in rng.integers(12, size=150):
        db["triplets"] = string(*rng.integers([9, 9, 9, 2], size=(length, 4)))
        joints = {4, 7}.union(*db["members"]) - {0, 2}
        assert len(set(db["members"])) == 2 * len(joints)


@pytest.mark.parametrize(
    ("load_points", "count", "length"),
    [
        ([[100, 0], [200, 0]], 4, 200 + math.hypot(100, 100) + math.hypot(200, 100)),
        ([[200, 0], [200, 100]], 4, 500 + math.hypot(200, 100)),
        ([[0, 50]], 4, 150 + 2 * math.hypot(100, 50)),  # in line with the supports: one more joint
    ],
)
def test_the_baseline_is_the_shortest_rigid_truss(load_points, count, length):
    db = model({"areas": 1.0}, load_points=load_points, loads=[[5, 0]] * len(load_points))
    assert (len(db["baseline"]), db["volume"], db["viable"]) == (count, approx(length), True)


def test_degenerate_trusses_are_turned_away_unsized():
    mechanism = model({"members": [(0, 3), (3, 7), (2, 7), (0, 2)]})
    kinkless = model({"members": [(0, 3), (3, 6), (2, 6), (2, 3)]}, load_points=[[200, 0]])
    assert not mechanism["viable"]
    assert not kinkless["viable"]
    assert mechanism.runs["size"] == kinkless.runs["size"] == 0
    with pytest.raises(qpm.Unevaluable, match="mechanism"):
        mechanism["mass"]


def test_any_nodes_serve_in_any_units():
    inputs = {name: value for name, value in NINE_NODES.items() if not name.startswith("grid")}
    db = qpm.Database([truss], inputs | {"modulus": "200 GPa", "density": "7900 kg/m**3"})
    db.pin(nodes=[[200, 50], [100, 100], [0, 0], [37, 11], [100, 0], [0, 100]])
    db["triplets"] = string((0, 1, 2, False), (0, 4, 5, False))
    assert db["mass"] == approx(1481.25)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"grid_x": [0, 0, 200]}, "grid_x must list two or more different"),
        ({"grid_y": 3}, "grid_y must list"),
        ({"supports": [[0, 0]]}, "two or more supports"),
        ({"supports": [0, 2]}, r'"supports" must be a list of \[x, y\] pairs'),
        ({"load_points": [[200, 60]]}, r"no node.*nearest is at \[200.0, 50.0\]"),
        ({"load_points": [[0, 0]]}, "on a support"),
        ({"loads": [[0, 1], [0, 1]]}, "one force for each point"),
        ({"loads": [[0, 0]]}, "all the loads are 0"),
        ({"loads": [[0, math.nan]]}, "finite"),
        ({"modulus": 0}, '"modulus" must be'),
        ({"density": -1}, '"density" must be'),
        ({"min_area": 0}, '"min_area" must be'),
        ({"max_stress": [100, -100]}, r"\[tension, compression\], above 0"),
        ({"max_deflection": [1, 1, 1]}, '"max_deflection" must be'),
        ({"max_deflection": math.inf}, "set max_stress or max_deflection"),
        ({"triplets": 3}, "a list of triplets"),
        ({"triplets": [{"member": 0, "node": 1}]}, "the genes member, node and brace"),
        ({"triplets": string((0, 9, 0))}, "node is 9; make it an integer from 0 to 8"),
        ({"triplets": string((0.5, 1, 0))}, "member is 0.5"),
        ({"triplets": string((0, 1, 0, True)), "load_points": [[200, 0]]}, "line of symmetry"),
        ({"pins": {"members": [(0, 9)]}}, "two different nodes, of 0 to 8"),
        ({"pins": {"baseline": [0, 7]}}, '"baseline" must be a list of pairs'),
        ({"pins": {"areas": [1, 2, 3]}}, "one for each of the 2 members"),
        ({"pins": {"nodes": [[0, 0], [0, 100], [0, 0]]}}, "twice"),
        ({"pins": {"nodes": [[0, 0], [0, 100], [0, 50]]}, "load_points": [[0, 50]]}, "all in line"),
    ],
)
def test_a_bad_input_stops_the_run_and_names_the_remedy(inputs, words):
    with pytest.raises(qpm.QPMError, match=words) as caught:
        model(**inputs)["mass"]
    assert not isinstance(caught.value, qpm.Unevaluable)


def test_the_search_finds_the_lightest_truss_for_one_load():
    study = qpm.load_study(EXAMPLES / "study.toml")
    result = study.run()
    least = DENSITY * Ground(study.db).plastic_volume() ** 2 / (1000 * MODULUS * DEFLECTION)
    assert least == approx(1481.25)
    assert result.success
    assert result.objective == approx(least)
    assert result.evaluations == 500
    decoded = (truss.decode(*study.db.get("site", "baseline"), **e.design) for e in result.history)
    assert result.runs["size"] == len(set(decoded))


@overstepping
@pytest.mark.parametrize("height", [0, 50])  # at 50, a member of the baseline has to move
def test_the_search_matches_a_ground_structure_for_two_loads(height):
    study = qpm.load_study(EXAMPLES / "two-loads.toml")
    study.db["load_points"] = [[100, height], [200, height]]
    least = Ground(study.db).stiff_mass()
    result = study.run(callback=lambda each: each.failure is None and each.objective <= least)
    assert result.objective == approx(least, rel=2e-5)
    assert abs(study.db["deflection"][:, 1]).max() <= DEFLECTION * (1 + 1e-9)


def test_the_search_comes_within_15_percent_of_michell():
    michell = 1000 * 600 * math.log(600 / 100) * 2 / 100
    db = search("michell.toml", 1.15 * michell)
    assert michell < Ground(db).plastic_volume(100, 100) <= db["volume"] + 1e-6 <= 1.15 * michell
    assert db["volume"] == approx(Ground(db, db["members"]).plastic_volume(100, 100))
