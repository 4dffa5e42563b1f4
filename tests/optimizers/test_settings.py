"""A setting has one name and one meaning in every optimizer."""

import inspect
from collections import defaultdict

import pytest
from helpers import model

import qpm
from qpm import optimizers
from qpm.optimizers.shared.checks import SCHEMES
from qpm.search import differences

WITH_POPULATIONS = ["BCB", "GADO", "Genetic", "GreedyGenetic", "INTEMOB", "NSGA2"]
SHARED = {
    "population": WITH_POPULATIONS,
    "initial": WITH_POPULATIONS,
    "generations": ["BCB", "Genetic", "GreedyGenetic", "NSGA2"],  # the most in one start
    "patience": ["BCB", "Genetic"],  # generations without progress that end a start
    "restarts": ["Genetic", "INTEMOB"],  # the most starts after the first
    "crossover": ["Genetic", "NSGA2"],  # the chance for a child
    "mutation": ["Genetic", "GreedyGenetic", "NSGA2"],  # the chance for a gene
    "step_size": ["Genetic", "GreedyGenetic"],  # the longest, as a share of the range
    "penalty": ["BCB", "GADO"],  # in the objective's units, for a unit of scaled violation
    "refine": ["Genetic", "NSGA2"],  # SLSQP at the end, or its share of the budget
    "scheme": ["Auto", "SLSQP"],
}


def test_only_these_names_are_shared_and_every_setting_is_a_keyword():
    owners = defaultdict(list)
    for name in sorted(optimizers.__all__):
        for setting in inspect.signature(getattr(optimizers, name)).parameters.values():
            assert setting.kind is setting.KEYWORD_ONLY
            owners[setting.name].append(name)
    assert {setting: names for setting, names in owners.items() if len(names) > 1} == SHARED


@pytest.mark.parametrize("setting", SHARED)
def test_a_shared_setting_is_refused_in_the_same_words(setting):
    messages = set()
    for name in SHARED[setting]:
        with pytest.raises(qpm.ModelError, match=f"^{setting} takes") as raised:
            getattr(optimizers, name)(**{setting: -1})
        messages.add(str(raised.value))
    assert len(messages) == 1


def test_the_schemes_are_those_of_qpm():
    assert set(SCHEMES) == set(differences.SCHEMES)


def needle():
    db = model(f=lambda x, k: abs(x - 0.123) + (k != 7))
    return qpm.Problem(db, [qpm.Real("x", -5, 5), qpm.Integer("k", 0, 99)], minimize="f")


@pytest.mark.parametrize("name", WITH_POPULATIONS)
def test_initial_designs_come_first_with_every_digit_even_beyond_the_population(name):
    initial = [{"x": x, "k": 7} for x in (1 / 3, -4.1, 2.2, 0.123, 5.0)]
    method = getattr(optimizers, name)(population=4, initial=initial)
    result = qpm.optimize(needle(), method, seed=1, budget=30)
    assert [each.design for each in result.history[:5]] == initial
    assert result.objective == 0


@pytest.mark.parametrize("name", WITH_POPULATIONS)
def test_an_initial_design_that_is_not_allowed_is_refused_before_any_run(name):
    problem, method = needle(), getattr(optimizers, name)(initial=[{"x": 9, "k": 7}])
    with pytest.raises(qpm.ModelError, match=r'Design 0 of initial is refused: .*"x"'):
        qpm.optimize(problem, method)
    assert not problem.db.runs
