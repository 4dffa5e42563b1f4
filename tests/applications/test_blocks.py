"""The stack of blocks, against the harmonic series."""

from pathlib import Path

import numpy as np
import pytest

import qpm
from qpm.analyses import blocks
from qpm.optimizers import Genetic

FOLDER = Path(__file__).parents[2] / "examples" / "blocks"


def stacked(offsets):
    return qpm.Database([blocks], {"stack": [{"offset": each} for each in offsets]})


def harmonic(count):
    return [1 / (2 * k) for k in range(count, 0, -1)]


def test_the_harmonic_stack_stands_in_neutral_balance():
    db = stacked(harmonic(40))
    assert db.get("overhang", "standing") == (pytest.approx(2.139272, abs=1e-6), 40)
    assert db["balance"] == pytest.approx(np.zeros(40), abs=1e-12)


@pytest.mark.parametrize("block", range(4))
def test_any_further_push_topples_that_block_and_those_above(block):
    offsets = harmonic(4)
    offsets[block] += 1e-6
    db = stacked(offsets)
    assert db.get("standing", "overhang") == (block, pytest.approx(sum(offsets[:block])))
    assert db["reach"] > 25 / 24


def test_a_block_can_fall_backwards_but_not_off_the_table():
    assert stacked([-3.0, 0.1]).get("standing", "overhang") == (2, pytest.approx(-2.9))
    db = stacked([0.2, -0.6])
    assert db.get("standing", "overhang") == (1, 0.2)
    assert db["balance"] == pytest.approx([0.6, -0.1])


def test_a_wrong_stack_is_told():
    with pytest.raises(qpm.QPMError, match="offset"):
        qpm.Database([blocks], {"stack": [0.1, 0.2]})["overhang"]


def test_the_example_finds_the_harmonic_stack():
    result = qpm.load_study(FOLDER).run(seed=0, budget=5000)
    assert result.objective == pytest.approx(2.139272, abs=1e-4)
    assert [block["offset"] for block in result.design["stack"]] == pytest.approx(
        harmonic(40), abs=1e-4
    )


def test_variable_length_beats_fixed_length_over_ten_seeds():
    stated = qpm.load_study(FOLDER / "toppling.toml").problem

    def overhangs(min_length):
        genes = stated.variables[0].genes
        stack = qpm.Blocks("stack", genes, min_length=min_length, max_length=40)
        problem = qpm.Problem(qpm.Database([blocks]), [stack], maximize="overhang")
        method = Genetic(population=30, refine=False)
        return [qpm.optimize(problem, method, budget=400, seed=s).objective for s in range(10)]

    assert np.sum(np.greater(overhangs(1), overhangs(40))) >= 9
