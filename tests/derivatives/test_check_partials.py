"""qpm.check_partials, and qpm check --partials."""

import json
import math

import numpy as np
import pytest
from helpers import rule
from scipy.sparse.linalg import LinearOperator
from typer.testing import CliRunner

import qpm
from qpm.cli.main import app


def single(function, partials, x=0.7, **settings):
    return qpm.Database([rule("y", function, partials=partials, **settings)], {"x": x})


def faults_of(db, **settings):
    with pytest.raises(qpm.ModelError) as caught:
        qpm.check_partials(db, **settings)
    return str(caught.value).splitlines()[1:]


def noisy_sine(x):
    return math.sin(x) + 1e-9 * math.sin(1e12 * x)


def edged(x):
    if x > 0.7:
        raise ValueError("off the table")
    return x**3


RIGHT = {
    "numpy": (lambda x: np.sin(x), lambda x: np.cos(x)),
    "math": (lambda x: math.sin(x), lambda x: math.cos(x)),
    "abs": (lambda x: x + 2 * abs(x), lambda: 3),
    "rounded": (lambda x: float(f"{math.sin(x):.6g}"), lambda x: math.cos(x)),
    "noisy": (noisy_sine, lambda x: math.cos(x)),
    "edge": (edged, lambda x: 3 * x**2),
    "offset": (lambda x: 1e6 + x**2, lambda x: 2 * x),
    "tiny": (lambda x: 1e-20 * x**2, lambda x: 2e-20 * x),
}


@pytest.mark.parametrize("name", RIGHT)
def test_right_partials_pass_and_those_a_tenth_off_do_not(name):
    function, partials = RIGHT[name]
    assert qpm.check_partials(single(function, partials))["y"] <= 1e-6
    slope = partials(0.7) if partials.__code__.co_argcount else partials()
    (fault,) = faults_of(single(function, lambda: 1.1 * slope))
    assert f'"y" in "x" is {1.1 * slope:.8g}, but' in fault
    assert float(fault.split()[-1].rstrip(".")) == pytest.approx(slope, rel=1e-2)


@pytest.mark.parametrize("slope", [0, 1])
def test_either_slope_passes_at_a_kink(slope):
    assert "y" in qpm.check_partials(single(lambda x: max(x, 0.7), lambda: slope))


@pytest.mark.parametrize("x", [0.0, 1e-17, 0, 1e8])
def test_any_size_of_input_is_checked(x):
    assert "y" in qpm.check_partials(single(lambda x: math.sqrt(1 + x), lambda y: 0.5 / y, x))
    assert faults_of(single(lambda x: math.sqrt(1 + x), lambda y: 1 / y, x))


def test_a_complex_step_finds_a_small_error():
    db = single(lambda x: np.exp(x), lambda y: y * (1 + 1e-9))
    assert qpm.check_partials(db)["y"] == pytest.approx(1e-9, rel=0.05)
    assert "a complex step gives" in faults_of(db, tolerance=1e-10)[0]


def test_one_wrong_entry_among_many_is_named_in_few_runs():
    matrix = np.random.default_rng(0).normal(size=(6, 400))
    wrong = matrix.copy()
    wrong[4, 317] *= -1
    x = np.ones((20, 20))
    right = single(lambda x: matrix @ x.ravel(), lambda: matrix, x)
    qpm.check_partials(right)
    assert right.runs["y"] <= 6
    db = single(lambda x: matrix @ x.ravel(), lambda: wrong, x)
    (fault,) = faults_of(db)
    assert f'"y[4]" in "x[15, 17]" is {wrong[4, 317]:.8g}' in fault
    assert fault.endswith(f"gives {matrix[4, 317]:.8g}.")
    assert db.runs["y"] < 300


def test_all_faults_come_at_once_and_in_the_analysis_s_own_units():
    analyses = [
        rule("a", lambda x: x**2, partials=lambda x: x, units={"x": "ft"}),
        rule(("b", "c"), lambda a, x: (a + x, x), partials=lambda: {"b": {"a": 1}, "c": {"x": 1}}),
        rule("d", lambda x: x, partials=lambda: [1, 2]),
    ]
    faults = faults_of(qpm.Database(analyses, {"x": "3 ft"}, units={"x": "m"}))
    assert faults[0].endswith('"a" in "x" is 3, but a complex step gives 6.')
    assert '"b" in "x" is 0, but' in faults[1]
    assert "has the shape (2,)" in faults[2]


def test_an_operator_must_have_its_true_transpose():
    matrix = np.array([[1.0, 2.0], [0.0, 1.0]])
    operator = LinearOperator((2, 2), lambda v: matrix @ v, lambda v: matrix @ v)
    (fault,) = faults_of(single(lambda x: matrix @ x, lambda: operator, np.ones(2)))
    assert "not the transpose" in fault


def test_it_checks_what_it_can_or_what_is_named():
    idle = rule("z", lambda w: w, partials=lambda: 1)
    db = single(lambda x, k=2.0: k * x, lambda x, k: {"x": k, "k": x})
    db.add(idle)
    assert list(qpm.check_partials(db)) == ["y"]
    with pytest.raises(qpm.MissingInputError):
        qpm.check_partials(db, idle)
    with pytest.raises(qpm.UnknownNameError, match='did you mean "y"'):
        qpm.check_partials(db, ["yy"])
    with pytest.raises(qpm.ModelError, match="No analysis has partials"):
        qpm.check_partials(single(lambda x: x, None))
    assert db["y"] == 1.4


def test_the_command_checks_at_the_start(tmp_path):
    def check(*options):
        return CliRunner().invoke(app, ["check", str(tmp_path / "beam"), *options])

    CliRunner().invoke(app, ["example", "cantilever", str(tmp_path / "beam")])
    found = json.loads(check("--partials", "--json").stdout)
    assert list(found["partials"]) == ["section", "bending", "work"]
    module = tmp_path / "beam" / "cantilever.py"
    module.write_text(module.read_text().replace("thickness**2 / 4", "thickness**2 / 12"))
    assert check().exit_code == 0
    failed = check("--partials")
    assert failed.exit_code == 2
    assert '"inertia[0]" in "thickness[0]" is' in failed.output


@pytest.mark.parametrize("size", [2, 30])
def test_a_steep_entry_does_not_hide_a_wrong_gentle_one(size):
    weights = np.append(1e7, np.ones(size - 1))
    wrong = np.append(weights[:-1], -1)
    (fault,) = faults_of(single(lambda x: weights @ x, lambda: wrong, np.full(size, 0.7)))
    assert f'"x[{size - 1}]" is -1' in fault
    (fault,) = faults_of(single(lambda x: weights * 100 * x, lambda: wrong * 100))
    assert f'"y[{size - 1}]" in "x" is -100' in fault


def test_a_slight_error_is_found_among_thousands_and_a_slighter_one_in_all_is_cheap():
    x, wrong = np.full(2000, 0.7), np.ones(2000)
    wrong[1234] = 1.001
    assert '"x[1234]" is 1.001' in faults_of(single(lambda x: x.sum(), lambda: wrong, x))[0]
    db = single(lambda x: x.sum(), lambda: np.full(2000, 1 + 1e-7), x)
    assert qpm.check_partials(db)["y"] == pytest.approx(1e-7, rel=0.05)
    assert db.runs["y"] < 100


def test_fine_scales_and_integer_counts_raise_no_false_alarm():
    wave = single(lambda x: math.sin(2e9 * x), lambda x: 2e9 * math.cos(2e9 * x), 1.3e-9)
    assert qpm.check_partials(wave)["y"] <= 1e-6
    assert qpm.check_partials(single(lambda x: math.tanh(1e9 * x), lambda: 1e9, 0.0))["y"] <= 1e-6
    assert qpm.check_partials(single(lambda x: 1.0 * len(range(x)), lambda: 0, 3)) == {"y": 0}
