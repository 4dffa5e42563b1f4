"""Samples of a design space."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

import qpm
from qpm import sample

X, Y = qpm.Real("x", 0, 1), qpm.Real("y", -10, 10)
MIXED = [
    qpm.Real("twist", [0, 1], 5),
    qpm.Integer("engines", 2, 4),
    qpm.Choice("wing", ["high", ("low", 2)]),
    qpm.Real("strut", 1, 2, presence=0.75),
    qpm.Blocks("stack", [qpm.Integer("n", 0, 1)], min_length=0, max_length=2),
]


def column(cases, name):
    return [case.get(name) for case in cases]


@pytest.mark.parametrize(("method", "count"), [("latin-hypercube", 10), ("sobol", 16)])
def test_each_slice_of_each_range_has_one_case(method, count):
    cases = sample([X, Y], count, method=method, seed=3)
    assert sorted(int(case["x"] * count) for case in cases) == list(range(count))
    assert sorted(int((case["y"] + 10) / 20 * count) for case in cases) == list(range(count))


def test_a_latin_hypercube_shares_out_discrete_values_evenly():
    cases = sample(MIXED, 12)
    assert Counter(column(cases, "engines")) == {2: 4, 3: 4, 4: 4}
    assert Counter(column(cases, "wing")) == {"high": 6, ("low", 2): 6}
    assert sum("strut" in case for case in cases) == 9
    assert Counter(map(len, column(cases, "stack"))) == {0: 4, 1: 4, 2: 4}
    assert all(type(case["engines"]) is int and case["twist"][1] >= 1 for case in cases)


@pytest.mark.parametrize("method", ["latin-hypercube", "sobol"])
def test_the_seed_fixes_the_sample(method):
    one, again, other = (sample([X], 5, method=method, seed=seed) for seed in (1, 1, 2))
    assert one == again != other


def test_a_larger_sobol_sample_begins_with_the_smaller():
    large = sample([X, Y], 37, method="sobol")
    assert len(large) == 37
    assert all(sample([X, Y], count, method="sobol") == large[:count] for count in (1, 5, 32))


@pytest.mark.parametrize(
    ("count", "levels"), [(4, (2, 2)), (9, (3, 3)), (11, (3, 3)), (20, (5, 4)), (100, (10, 10))]
)
def test_a_grid_is_the_finest_within_the_count(count, levels):
    points = [list(case.values()) for case in sample([X, Y], count, method="grid")]
    expected = product(np.linspace(0, 1, levels[0]), np.linspace(-10, 10, levels[1]))
    np.testing.assert_allclose(points, list(expected), atol=1e-14)


def test_a_grid_has_round_numbers():
    cases = sample([qpm.Real("taper", 0.1, 1.0)], 10, method="grid")
    assert column(cases, "taper") == [n / 10 for n in range(1, 11)]


def test_a_grid_repeats_no_value():
    variables = [qpm.Integer("n", 1, 3), qpm.Choice("c", ["a", "b", "a"]), qpm.Real("x", 2, 2)]
    cases = sample(variables, 1000, method="grid")
    assert [tuple(case.values()) for case in cases] == list(product([1, 2, 3], "ab", [2.0]))
    assert column(sample([qpm.Integer("n", 0, 100)], 5, method="grid"), "n") == [0, 25, 50, 75, 100]


def test_a_grid_spans_arrays_absence_and_every_string_of_blocks():
    count = 2**2 * 2 * 2 * (2 + 1) * (1 + 2 + 4)
    cases = sample(MIXED, count, method="grid")
    assert len(set(map(repr, cases))) == len(cases) == count
    assert {tuple(twist) for twist in column(cases, "twist")} == set(product([0, 5], [1, 5]))
    assert set(column(cases, "strut")) == {1.0, 2.0, None}


def test_a_problem_converts_the_units_of_bounds():
    area = qpm.analysis(puts="area", units={"span": "m"})(lambda span: span**2)
    span = qpm.Real("span", "10 ft", "20 ft")
    with pytest.raises(qpm.ModelError, match=r"problem\.variables"):
        sample([span], 2)
    problem = qpm.Problem(qpm.Database([area]), [span], minimize="area")
    assert column(sample(problem.variables, 2, method="grid"), "span") == [3.048, 6.096]


@pytest.mark.parametrize(
    ("variables", "count", "settings", "message"),
    [
        ([], 3, {}, "takes a list of qpm.Real"),
        ({"x": (0, 1)}, 3, {}, "takes a list of qpm.Real"),
        ([X, X], 3, {}, '"x" is listed twice'),
        ([X], 0, {}, "1 or more, not 0"),
        ([X], 2.5, {}, "not 2.5"),
        ([X], 10**12, {}, "at most 10,000,000 cases"),
        ([X], 3, {"seed": -1}, "0 or more"),
        ([X], 3, {"method": "sobel"}, 'did you mean "sobol"'),
        ([X, Y], 3, {"method": "grid"}, "coarsest grid of these variables has 4 cases"),
        ([qpm.Real("a", 0, 1, shape=500)], 100, {"method": "grid"}, "over a million million"),
        ([qpm.Real("a", 0, 1, shape=30000)], 2, {"method": "sobol"}, "Use latin-hypercube"),
    ],
)
def test_bad_arguments_are_refused(variables, count, settings, message):
    with pytest.raises(qpm.QPMError, match=message):
        sample(variables, count, **settings)
