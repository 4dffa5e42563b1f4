"""What the search has tried, and where it finds designs that it has not."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

import qpm

from .genome import Genome, Rows
from .wording import tried_whole

RANDOM_DRAWS = 10_000  # for a random generation, in a space where little is viable
DRAWS_A_CHILD = 20
BARREN = "it found no new viable design"

_MOST_TO_LIST = 20_000  # designs in a space that exceeds the budget, but may not once checked
_MOST_TO_SHUFFLE = 10**7  # designs, however large the budget


class Member(NamedTuple):
    row: Rows
    evaluation: qpm.Evaluation


class Archive:
    """Evaluates rows of genes, each design once, and leaves `reserve` of the budget unspent."""

    def __init__(self, evaluator: qpm.Evaluator, genome: Genome) -> None:
        self.evaluator = evaluator
        self.genome = genome
        self.reserve = 0
        self.rescue = 0  # a larger reserve, for as long as no design is feasible
        self.evaluations: dict[bytes, qpm.Evaluation] = {}
        self.count = genome.count()
        self._turned_away: set[bytes] = set()
        self._untried: Iterator[Rows] | None = None

    @property
    def stranded(self) -> bool:
        """Whether designs can be evaluated, but none so far is feasible."""
        best = self.evaluator.best
        return best is not None and best.failure is None and not best.feasible

    @property
    def room(self) -> int:
        return max(self.evaluator.remaining - max(self.reserve, self.rescue * self.stranded), 0)

    @property
    def complete(self) -> bool:
        """Whether every design has been tried."""
        return len(self.evaluations) + len(self._turned_away) >= self.count

    @property
    def spent(self) -> str:
        """Why a search must end, if it has no room left."""
        return "" if self.room else f"{'its share of ' if self.reserve else ''}the budget was spent"

    def gather(
        self,
        draw: Callable[[int], Rows],
        count: int,
        most_draws: int,
        given: list[Mapping[str, Any]] | None = None,
    ) -> list[Member]:
        """The `given` designs and then drawn ones, `count` in all, evaluated as one batch.

        Those that are not viable are drawn again (Gage 6.4.1), while `most_draws` allows.
        """
        new: dict[bytes, Mapping[str, Any]] = {}
        found = self._viable(self.genome.encoded(given), new, given) if given else []
        while len(found) < count and most_draws > 0 and len(rows := draw(count - len(found))):
            found += self._viable(rows, new)
            most_draws -= len(rows)
        affordable = dict(islice(new.items(), self.room))
        evaluations = self.evaluator.evaluate(affordable.values()) if affordable else []
        self.evaluations.update(zip(affordable, evaluations, strict=True))
        return [Member(row, self.evaluations[key]) for key, row in found if key in self.evaluations]

    def account(self, method: str, deeds: str) -> str:
        """What a method did, unless it tried every design or found none."""
        if self.complete:  # equal options make several rows one design
            count = len({*map(id, self.evaluations.values())}) + len(self._turned_away)
            return tried_whole(count, any_viable=bool(self.evaluations))
        if self.evaluator.best is None:
            return f"{method} found no viable design. Narrow the bounds, or give it initial."
        return f"{method} {deeds}"

    def untried(self, rng: np.random.Generator) -> Callable[[int], Rows] | None:
        """A way to draw only new designs, if the space is small enough to list."""
        most = min(max(self.evaluator.remaining, _MOST_TO_LIST), _MOST_TO_SHUFFLE)
        if self._untried is None and self.count <= most:
            self._untried = self._listed(rng)
        if (rows := self._untried) is None:
            return None
        return lambda count: np.reshape([*islice(rows, count)], (-1, self.genome.size))

    def strangers(self, rng: np.random.Generator) -> Callable[[int], Rows]:
        """A way to draw designs that are new, or else at random."""
        return self.untried(rng) or partial(self.genome.random, rng)

    def _listed(self, rng: np.random.Generator) -> Iterator[Rows]:
        for number in rng.choice(int(self.count), int(self.count), replace=False):
            row = self.genome.numbered(int(number))
            (key,) = self.genome.keys(row[None])
            if key not in self.evaluations and key not in self._turned_away:
                yield row

    def _viable(
        self,
        rows: Rows,
        new: dict[bytes, Mapping[str, Any]],
        designs: list[Mapping[str, Any]] | None = None,
    ) -> list[tuple[bytes, Rows]]:
        """The viable rows with their keys. The designs of those not yet evaluated join `new`."""
        keys, barred = self.genome.keys(rows), self._turned_away
        places = {
            key: place
            for place, key in enumerate(keys)
            if key not in self.evaluations and key not in new and key not in barred
        }
        if places:
            at = list(places.values())
            unknown = [designs[place] for place in at] if designs else self.genome.decoded(rows[at])
            answers = self.evaluator.viable(unknown)
            for key, design, viable in zip(places, unknown, answers, strict=True):
                if viable:
                    new[key] = design
                else:
                    barred.add(key)
        return [(key, row) for key, row in zip(keys, rows, strict=True) if key not in barred]
