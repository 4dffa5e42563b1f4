"""The whole search: evolution, refinement, and the account of both."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import qpm

from ..slsqp import SLSQP
from .archive import Archive, Member
from .evolution import Evolution
from .genome import Genome
from .settings import Settings

# For refinement: so many evaluations for each real number and niche, up to a share of the budget.
_RESERVE, _MOST_RESERVED = 40, 0.25


@dataclass(frozen=True, kw_only=True)
class Genetic(Settings):
    """A global search for one objective, in any variables. A setting of None suits the problem.

    Args:
        population: The designs in a generation.
        generations: The most in one start.
        patience: A start ends after so many generations without progress.
        restarts: The most starts after the first; by default, until the budget is spent.
        initial: Designs or evaluations for the first generation, which random ones fill up.
        encoding: "real" or "binary".
        bits: For each real number, in the binary encoding.
        tournament: How many members compete to be a parent.
        elites: How many of the best pass to the next generation.
        crossover: The chance that a child has two parents.
        mutation: The chance for each gene; by default one gene a child.
        mutation_size: The longest step, as a share of the range, in the real encoding.
        duplication: The chance that a string of blocks repeats one.
        deletion: The chance that it loses one.
        niches: How many optima to look for. Above 1, near designs share their fitness.
        sharing: How strongly they do.
        radius: How near they must be, in the unit cube.
        restrict_mating: With sharing, whether mates must be that near too.
        penalty: Rank by objective + penalty * violation**2, and not feasible designs first.
        refine: Whether SLSQP refines the real numbers of the best designs at the end.
    """

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search from `initial`, or else from the evaluator's start, and from random designs."""
        if len(evaluator.objectives) > 1:
            raise qpm.ModelError(
                f"genetic takes one objective, not {', '.join(evaluator.objectives)}. "
                "Combine them in an analysis, or make all but one constraints."
            )
        given = self._given(evaluator)
        genome = Genome(evaluator)
        wanted = _RESERVE * self.niches * (genome.typical(genome.real) + 1)
        refining = self.refine and genome.real.any()
        reserve = int(min(wanted, _MOST_RESERVED * evaluator.remaining)) if refining else 0
        evolution = Evolution(self, Archive(evaluator, genome, reserve), rng)
        views: list[qpm.Evaluator] = []
        try:
            evolution.run(given)
            for champion in _finalists(evolution, []) if refining else ():
                if evaluator.remaining:
                    with evaluator.continuous(champion.evaluation.design) as view:
                        if view.space.size:
                            views.append(view)
                            SLSQP().run(view, rng)
        finally:  # the budget or a callback may end the run anywhere
            refined = [view.best for view in views if view.best is not None]
            found = [member.evaluation for member in _finalists(evolution, refined)]
            alternatives = [evaluation for evaluation in found if evaluation.feasible]
            evaluator.conclude(_account(evolution, len(views)), alternatives=alternatives)

    def _given(self, evaluator: qpm.Evaluator) -> list[Mapping[str, Any]]:
        designs = [each for each in self.initial if isinstance(each, Mapping)]
        for place, design in enumerate(designs):
            try:
                evaluator.restricted(design)  # which refuses a name or a value, and spends nothing
                evaluator.space.to_unit(design)
            except qpm.QPMError as error:
                raise qpm.ModelError(f"Design {place} of initial is refused: {error}") from None
        return designs or [evaluator.start]


def _finalists(evolution: Evolution, refined: list[qpm.Evaluation]) -> list[Member]:
    """The best design of each niche that was found, best first."""
    genome, archive, score = evolution.genome, evolution.archive, evolution.score
    tried = [Member(np.frombuffer(key), each) for key, each in archive.evaluations.items()]
    if archive.evaluator.best is not None:
        refined = [*refined, archive.evaluator.best]
    extra = list(map(Member, genome.encoded([each.design for each in refined]), refined))
    everyone = sorted((m for m in (*extra, *tried) if m.evaluation.failure is None), key=score)
    # The leaders of a start that was cut short count only if they are all there is.
    champions = [*extra, *everyone[:1], *(evolution.champions or evolution.leaders())]
    rows = np.reshape([member.row for member in everyone], (len(everyone), genome.size))
    finalists: list[Member] = []
    for champion in sorted((m for m in champions if m.evaluation.failure is None), key=score):
        better = rows[: bisect_left(everyone, score(champion), key=score)]
        rivals = np.vstack([better, *(member.row for member in finalists)])
        if not (evolution.metric.between(champion.row[None], rivals) <= evolution.reach).any():
            finalists.append(champion)
    return finalists


def _account(evolution: Evolution, refined: int) -> str:
    archive = evolution.archive
    if archive.complete:
        designs = f"The space has only {_counted(int(archive.count), 'design')}"
        return f"{designs}, and {'all were tried' if archive.evaluations else 'none is viable'}."
    if not archive.evaluations and archive.evaluator.best is None:
        return "The genetic search found no viable design. Narrow the bounds, or give it initial."
    account = (
        f"The genetic search ran {_counted(evolution.generations, 'generation')} "
        f"of {evolution.size} in {_counted(evolution.starts, 'start')}"
    )
    if evolution.barren:
        account += ", until it found no new viable design"
    return account + (f", and SLSQP refined {_counted(refined, 'design')}." if refined else ".")


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
