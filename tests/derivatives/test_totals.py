"""Exact totals beside the complex step, on random smooth models with loops."""

import numpy as np
import pytest
from smooth_models import SUPPLIED, Model

import qpm

pytestmark = pytest.mark.filterwarnings("ignore:.*which nothing has read")
AWKWARD = ("push", "push", "parcel", "dense", "some")


def compare(model, memory):
    if not model.outputs:
        model.outputs = model.inputs
    of, wrt = model.pick(model.outputs, 3), model.pick(model.inputs, 3)
    expected = qpm.gradient(model.database(), of, wrt, scheme="complex")
    db = model.database(memory)
    values = db.get(*of, *wrt)
    found = qpm.gradient(db, of, wrt, scheme="exact")
    for output in of:
        for name in wrt:
            assert np.shape(found[output][name]) == np.shape(expected[output][name])
            tolerance = 1e-10 if model.exact else 1e-6
            assert found[output][name] == pytest.approx(expected[output][name], abs=tolerance)
    before = db.runs.copy()
    assert all(map(np.array_equal, values, db.get(*of, *wrt)))
    if memory:
        qpm.gradient(db, of, wrt, scheme="exact")
    assert all(name.endswith(".partials") for name in db.runs - before)  # operators are not kept


@pytest.mark.parametrize("seed", range(30))
def test_supplied_partials_give_totals_to_round_off(seed):
    compare(Model(seed, SUPPLIED), 2**28 * (seed % 3 > 0))


@pytest.mark.parametrize("seed", range(30))
def test_any_mixture_of_analyses_gives_the_totals(seed):
    compare(Model(seed), 2**28 * (seed % 3 > 0))


@pytest.mark.parametrize("seed", [*range(10), 1273])
def test_pushes_and_objects_within_loops_give_the_totals(seed):
    compare(Model(seed, AWKWARD), 2**28)
