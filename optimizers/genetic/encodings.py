"""What crossover and mutation do to single genes (Gage 3.3 and B.1).

Each method takes values from many rows at once, with the places of their genes.
"""

import numpy as np

from ..shared.genome import Genome, Places, Rows

# By default, the longest step is itself drawn, evenly in its logarithm, from here to 1.
_FINEST = 0.01


class RealEncoding:
    """A gene is a number."""

    def __init__(self, genome: Genome, step_size: float | None) -> None:
        self.genome = genome
        self.step_size = step_size

    def allowed(self, rows: Rows) -> Rows:
        return rows

    def crossed(self, own: Rows, other: Rows, genes: Places, rng: np.random.Generator) -> Rows:
        """The gene at the cut moves either way, by up to the difference between the parents."""
        genome = self.genome
        moved = own + rng.uniform(-1, 1, len(own)) * (own - other)
        level = np.clip(np.rint(moved), 0, genome.levels[genes] - 1)
        return np.where(
            genome.real[genes], np.clip(moved, 0, 1), np.where(genome.unordered[genes], own, level)
        )

    def mutated(self, own: Rows, genes: Places, rng: np.random.Generator) -> Rows:
        """A step of random size, which wraps around the range. An option becomes any other."""
        genome = self.genome
        levels = np.maximum(genome.levels[genes], 1)
        longest = self.step_size or _FINEST ** rng.random(len(own))
        step = rng.uniform(-1, 1, len(own)) * np.where(genome.unordered[genes], 1, longest)
        whole = np.copysign(np.ceil(np.abs(step) * (levels - 1)), step)
        return np.asarray((own + np.where(genome.real[genes], step, whole)) % levels)


class BinaryEncoding:
    """A gene is a string of bits: `bits` for a real one, and otherwise as few as will serve."""

    def __init__(self, genome: Genome, bits: int) -> None:
        self.genome = genome
        needed = [min(max(int(levels) - 1, 1).bit_length(), 62) for levels in genome.levels]
        self.bits = np.where(genome.real, bits, needed)
        self.scale = np.where(genome.real, 2.0**bits - 1, 1.0)

    def allowed(self, rows: Rows) -> Rows:
        return np.asarray(np.rint(rows * self.scale) / self.scale)

    def crossed(self, own: Rows, other: Rows, genes: Places, rng: np.random.Generator) -> Rows:
        """The bits after the cut come from the other parent."""
        low = (1 << rng.integers(self.bits[genes])) - 1
        return self._value(self._code(own, genes) & ~low | self._code(other, genes) & low, genes)

    def mutated(self, own: Rows, genes: Places, rng: np.random.Generator) -> Rows:
        """One bit flips."""
        return self._value(self._code(own, genes) ^ 1 << rng.integers(self.bits[genes]), genes)

    def _code(self, values: Rows, genes: Places) -> Places:
        return np.asarray(np.rint(values * self.scale[genes]), dtype=np.int64)

    def _value(self, codes: Places, genes: Places) -> Rows:
        """Codes past a discrete gene's last level wrap around."""
        level = codes % np.maximum(self.genome.levels[genes], 1)
        return np.where(self.genome.real[genes], codes / self.scale[genes], level)


Encoding = RealEncoding | BinaryEncoding
