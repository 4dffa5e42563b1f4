"""Each operator against its definition."""

from collections import Counter

import numpy as np
import pytest
from helpers import Script, model

import qpm
from qpm.optimizers.genetic import operators
from qpm.optimizers.genetic.encodings import BinaryEncoding, RealEncoding
from qpm.optimizers.genetic.niches import Metric, crowding
from qpm.optimizers.shared import operators as selection
from qpm.optimizers.shared.genome import Genome

MANY = 4000
WORDS = [qpm.Choice("a", list("abcABC")), qpm.Choice("b", list("xyzXYZ"))]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def genome_of(*variables):
    found = []
    problem = qpm.Problem(model(f=lambda db: 0.0), variables, minimize="f")
    with pytest.warns(UserWarning, match="never read"):
        qpm.optimize(problem, Script(lambda e: found.append(Genome(e)) or e.evaluate([filled(e)])))
    return found[0]


def filled(evaluator):
    return evaluator.space.from_unit(np.zeros(evaluator.space.size))


def copies(genome, design):
    return genome.encoded([design]).repeat(MANY, axis=0)


def spelt(word):
    return {"s": [{"a": a, "b": b} for a, b in zip(word[::2], word[1::2], strict=True)]}


def words(genome, rows):
    return Counter("".join(b["a"] + b["b"] for b in d["s"]) for d in genome.decoded(rows))


def crossed_words(own, mate, rng, **lengths):
    genome = genome_of(qpm.Blocks("s", WORDS, **lengths))
    rows = copies(genome, spelt(own))
    operators.cross(rows, copies(genome, spelt(mate)), RealEncoding(genome, None), rng)
    return set(words(genome, rows))


def test_in_tournaments_of_two_the_chance_falls_linearly_with_rank(rng):
    standing = np.array([3, 0, 2, 1])
    chances = np.array([7, 5, 3, 1]) / 16
    winners = selection.tournaments(standing, 2, MANY, rng)
    assert np.bincount(winners)[standing] / MANY == pytest.approx(chances, abs=0.02)
    eligible = np.tile([True, True, False, False], (MANY, 1))
    winners = selection.tournaments_among(standing, eligible, 2, rng)
    assert np.bincount(winners) / MANY == pytest.approx([3 / 4, 1 / 4], abs=0.02)


def test_real_crossover_moves_the_gene_at_the_cut_and_takes_the_rest_from_the_mate(rng):
    genome = genome_of(qpm.Real("x", 0, 1, shape=4))
    rows = copies(genome, {"x": 0.5})
    operators.cross(rows, copies(genome, {"x": 0.75}), RealEncoding(genome, None), rng)
    cuts = (rows != 0.5).argmax(axis=1)
    assert (rows[np.arange(4) > cuts[:, None]] == 0.75).all()
    assert np.bincount(cuts) / MANY == pytest.approx([0.25] * 4, abs=0.02)
    moved = rows[np.arange(MANY), cuts]
    assert np.quantile(moved, [0, 0.25, 0.5, 1]) == pytest.approx(
        [0.25, 0.375, 0.5, 0.75], abs=0.01
    )


def test_binary_crossover_cuts_between_bits_and_mutation_flips_one(rng):
    genome = genome_of(qpm.Real("x", 0, 15))
    encoding, rows = BinaryEncoding(genome, 4), copies(genome, {"x": 15.0})
    operators.cross(rows, copies(genome, {"x": 0.0}), encoding, rng)
    assert set(np.rint(15 * rows).flat) == {0b1111, 0b1110, 0b1100, 0b1000}
    rows = copies(genome, {"x": 5.0})
    operators.mutate(rows, 1.0, encoding, rng)
    assert set(np.rint(15 * rows).flat) == {0b0100, 0b0111, 0b0001, 0b1101}


def test_real_mutation_is_bounded_and_wraps_around(rng):
    genome = genome_of(qpm.Real("x", 0, 1), qpm.Integer("n", 0, 10), qpm.Choice("c", [0, 1, 2, 3]))
    rows = copies(genome, {"x": 0.9, "n": 10, "c": 1})
    operators.mutate(rows, 1.0, RealEncoding(genome, 0.2), rng)
    assert ((rows[:, 0] >= 0.7) | (rows[:, 0] <= 0.1)).all()
    assert np.mean(rows[:, 0] <= 0.1) == pytest.approx(0.25, abs=0.02)
    assert (set(rows[:, 1]), set(rows[:, 2])) == ({8, 9, 0, 1}, {0, 2, 3})


def test_unequal_crossover_cuts_both_parents_at_one_place_within_a_block(rng):
    own, mate = "axby", "AXBYCZ"
    every = {own[:i] + mate[j:] for i in range(1, 5) for j in range(7) if i % 2 == j % 2}
    assert crossed_words(own, mate, rng, max_length=5) == every
    truncated = {word[:6] for word in every if len(word) >= 4}
    assert crossed_words(own, mate, rng, min_length=2, max_length=3) == truncated


def test_strings_of_fixed_length_are_cut_at_one_place(rng):
    assert crossed_words("axby", "AXBY", rng, min_length=2, max_length=2) == {
        "aXBY",
        "axBY",
        "axbY",
        "axby",
    }


@pytest.mark.parametrize(
    ("operator", "lengths", "expected"),
    [
        (operators.duplicate, {"max_length": 4}, {"axaxbycz", "axbybycz", "axbyczcz"}),
        (operators.duplicate, {"max_length": 3}, {"axbycz"}),
        (operators.delete, {"max_length": 3}, {"bycz", "axcz", "axby"}),
        (operators.delete, {"min_length": 3, "max_length": 4}, {"axbycz"}),
    ],
)
def test_duplication_and_deletion_take_whole_blocks(operator, lengths, expected, rng):
    genome = genome_of(qpm.Blocks("s", WORDS, **lengths))
    rows = copies(genome, spelt("axbycz"))
    operator(rows, genome.strings[0], 1.0, rng)
    assert set(words(genome, rows)) == expected


def test_sharing_follows_gages_formulas():
    genome = genome_of(qpm.Real("x", 0, 10), qpm.Real("y", 0, 100))
    metric = Metric(genome)
    rows = genome.encoded([{"x": 0, "y": 0}, {"x": 3, "y": 40}, {"x": 10, "y": 100}])
    assert metric.radius(4) == 0.5
    assert crowding(metric.between(rows, rows), 0.8, 2.0) == pytest.approx([1.75, 1.75, 1])


def test_strings_of_different_length_have_a_true_distance(rng):
    genes = [qpm.Real("r", 0, 1), qpm.Choice("c", list("abc"))]
    genome = genome_of(qpm.Blocks("s", genes, min_length=0, max_length=4))
    between = Metric(genome).between
    block = {"r": 0.5, "c": "a"}
    rows = genome.encoded([{"s": [block] * length} for length in range(5)])
    assert (np.diff(between(rows[:1], rows)[0]) > 0).all()
    rows = genome.random(rng, 60)
    d = between(rows, rows)
    assert (d[:, None] <= d[:, :, None] + d[None] + 1e-12).all()
    keys = np.array(genome.keys(rows), dtype=object)
    assert np.array_equal(d == 0, keys[:, None] == keys)
