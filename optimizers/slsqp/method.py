"""Restarts SLSQP until its design passes the evaluator's test, or no longer improves."""

from dataclasses import dataclass

import numpy as np

import qpm

from ..shared.checks import SCHEMES, Checked, require_one_objective
from ..shared.genome import Mask
from ..shared.limits import check_stepped
from .challenge import Challenge
from .descent import Descent
from .measures import Floats, Position, distance, gained, noisy
from .restoration import match, restore

_MOST_IDLE_DESCENTS = 3
_PATIENCE = 1  # long line searches to bear in a descent, once the slopes have been examined
# The evaluator's residual that passes: at once, after a restart, and when restarts gain nothing.
_CLEAR_PASS, _PASS, _LAST_PASS = 0.05, 1.0, 5.0
_CONVERGED = "SLSQP converged to a first-order optimum."
_STARTS_TO_TRY = 200
# Distances, as shares of a long step.
_SAME, _NEARBY, _FREE = 1e-5, 1e-3, 1e6


@dataclass(frozen=True, kw_only=True)
class SLSQP(Checked):
    """A local search for smooth problems in real variables.

    Args:
        scheme: How slopes are found: "exact", "forward", "central", "lazy" or "complex". By
            default they are exact if the analyses' partials make that cheaper, and else forward.
            Forward and lazy differences give way to central ones when they are not good enough.
    """

    scheme: str | None = None

    def __post_init__(self) -> None:
        self._one_of("scheme", *SCHEMES)

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search from the evaluator's start. `rng` is used only if that is unevaluable."""
        search(evaluator, self.scheme, rng)


def search(evaluator: qpm.Evaluator, scheme: str | None, rng: np.random.Generator) -> bool:
    """Whether it converged."""
    _check(evaluator)
    evaluator.conclude("SLSQP had not yet shown its design to be optimal.", converged=False)
    start = _evaluable_start(evaluator, rng)
    if start is None:
        evaluator.conclude("SLSQP found nowhere to start.", converged=False)
        return False
    converged = _Search(evaluator, scheme).run(start)
    if (aside := _beside_a_crest(evaluator, start)) is not None:
        return _Search(evaluator, scheme).run(aside)
    return converged


class _Search:
    def __init__(self, evaluator: qpm.Evaluator, scheme: str | None) -> None:
        self.evaluator = evaluator
        self.scheme = scheme
        self.lagrangian: tuple[Floats, Floats] | None = None  # its slopes and curvatures
        self.origins: list[qpm.Evaluation] = []
        self.examined = False
        self.blocked = False
        self.move_limit = _FREE  # as a share of a long step

    @property
    def best(self) -> qpm.Evaluation:
        assert self.evaluator.best is not None
        return self.evaluator.best

    def run(self, point: qpm.Evaluation) -> bool:
        while (optimum := self._converge(point)) is not None:
            assert self.lagrangian is not None
            Challenge(self.evaluator, optimum, self.scheme).run(*self.lagrangian)
            if not self._outdone(optimum) or self.best in self.origins:
                self._succeed()
                return True
            point, self.lagrangian = self.best, None
        self.evaluator.conclude(self._excuse(), converged=False)
        return False

    def _converge(self, point: qpm.Evaluation) -> qpm.Evaluation | None:
        """Descend again and again, to a design that passes the test, if one is reached."""
        idle = 0
        while idle < _MOST_IDLE_DESCENTS:
            self.origins.append(point)
            before = self.best
            point, finished = self._descend(point)
            if self._is_optimal(point, self.origins[-1] if finished else None):
                return point
            idle = 0 if gained(self.evaluator, before, self.best, 1e-6) else idle + 1
            point = self._next_origin(point, finished, idle)
        point = self.best
        if not point.feasible:
            return None
        found = self.evaluator.examine(point.design, scheme=self.scheme)
        self.lagrangian = (found.slopes, found.curvatures)
        return point if found.residual <= _LAST_PASS else None

    def _next_origin(self, point: qpm.Evaluation, finished: bool, idle: int) -> qpm.Evaluation:
        """After a descent that fell short at `point`, choose what to do otherwise."""
        retreat = idle and finished and self.best.feasible
        rough = self.evaluator.scheme(self.scheme) not in ("complex", "exact")
        if (retreat or (finished and point.feasible)) and rough:
            self.scheme = "central"
        if self.blocked:
            point = self._slide(point)
        if retreat and not point.feasible:  # it leapt past what its slopes could see
            self.move_limit = min(self.move_limit, 1) / 4
        if idle % 2 and finished:  # so try the other way of scaling
            self.lagrangian = None
        return self.best if retreat else point

    def _descend(
        self, point: qpm.Evaluation, free: Mask | bool = True
    ) -> tuple[qpm.Evaluation, bool]:
        """Where a descent ends, and whether it had gone as far as it could."""
        while True:
            descent = Descent(self.evaluator, point, self.scheme, _PATIENCE * self.examined)
            descent.run(self.lagrangian, np.full(self.evaluator.space.size, self.move_limit) * free)
            point, self.blocked = descent.iterate, descent.blocked
            if not descent.outgrown:
                break
        # Before the first examination, a stall far outside the limits may be due to noise.
        if not descent.crawling and (self.examined or point.violation < 1e-3):
            point = restore(self.evaluator, point, self.scheme)
        return point, not descent.crawling

    def _is_optimal(self, point: qpm.Evaluation, origin: qpm.Evaluation | None) -> bool:
        """Examine a design, and learn from it how to scale the next descent."""
        found = self.evaluator.examine(point.design, scheme=self.scheme)
        # A design that barely passes may lie in a long valley, so it must also survive a restart.
        bending = np.abs(found.curvatures)
        gain = np.sum(found.slopes[bending > 0] ** 2 / bending[bending > 0])  # of a Newton step
        clear = found.residual <= _CLEAR_PASS or gain <= 1e-8 * abs(self.evaluator.scaled(point)[0])
        restarted = origin if self.examined else None
        settled = restarted is not None and distance(self.evaluator, restarted, point) <= _NEARBY
        self.lagrangian, self.examined = (found.slopes, found.curvatures), True
        return point.feasible and found.residual <= _PASS and (clear or settled)

    def _succeed(self) -> None:
        message = _CONVERGED
        if share := noisy(self.evaluator):
            message += f" Noise of {100 * share:.2g}% in the objective may hide a further gain."
        self.evaluator.conclude(message)

    def _outdone(self, optimum: qpm.Evaluation) -> bool:
        """Whether some trial step strayed into a better valley."""
        if distance(self.evaluator, optimum, self.best) > _SAME:
            match(self.evaluator, optimum, self.best, self.scheme)
        far = distance(self.evaluator, optimum, self.best) > _NEARBY
        return far and gained(self.evaluator, optimum, self.best, 1e-5)

    def _slide(self, point: qpm.Evaluation) -> qpm.Evaluation:
        """Go on along the edge of an unevaluable region, holding the axes that lead into it."""
        assert self.lagrangian is not None
        steps = np.diag(
            -_NEARBY * Position(self.evaluator, point).reach * np.sign(self.lagrangian[0])
        )
        probes = [self.evaluator.space.shifted(point.design, step) for step in steps]
        free = np.array([probe.failure is None for probe in self.evaluator.evaluate(probes)])
        if free.any() and not free.all():
            point, _ = self._descend(point, free)
            self.blocked = True
        return point

    def _excuse(self) -> str:
        if not self.best.feasible:
            return "SLSQP could not reduce the violation. Relax the limits, or start elsewhere."
        if self.blocked:
            return (
                "SLSQP stopped against unevaluable designs, short of a first-order optimum. "
                "Describe their edge with a bound or a constraint."
            )
        return (
            "SLSQP stalled short of a first-order optimum. "
            "Look for jumps or kinks in the outputs, or start elsewhere."
        )


def _check(evaluator: qpm.Evaluator) -> None:
    discrete = [
        f'"{v.name}" ({"optional" if isinstance(v, qpm.Real) else type(v).__name__})'
        for v in evaluator.space.variables
        if not isinstance(v, qpm.Real) or v.presence < 1
    ]
    if discrete:
        raise qpm.ModelError(
            f"slsqp follows slopes, so it cannot vary {', '.join(discrete)}. "
            'Set each as an input, or use the optimizer "auto".'
        )
    require_one_objective(evaluator, "slsqp")
    check_stepped("slsqp", evaluator.space.size)


def _beside_a_crest(evaluator: qpm.Evaluator, start: qpm.Evaluation) -> qpm.Evaluation | None:
    """A second start, if the first is infeasible and level, as the centre of a circle is."""
    best = evaluator.best
    if best is None or best.feasible or distance(evaluator, start, best) > 10 * _NEARBY:
        return None
    here = Position(evaluator, start)
    shares = 0.5 + 0.5 * (np.arange(1, len(here.x) + 1) * 0.618 % 1)
    steps = 0.1 * np.array([[1], [-1]]) * shares * here.reach
    trials = evaluator.evaluate(evaluator.space.shifted(start.design, step) for step in steps)
    aside = min(trials, key=lambda each: each.rank)
    return aside if gained(evaluator, best, aside, 0) else None


def _evaluable_start(evaluator: qpm.Evaluator, rng: np.random.Generator) -> qpm.Evaluation | None:
    """The start or else a random design, looking ever further from it."""
    space = evaluator.space
    home = space.to_unit(evaluator.start)
    design = evaluator.start
    for attempt in range(1, _STARTS_TO_TRY + 1):
        (evaluation,) = evaluator.evaluate([design])
        if evaluation.failure is None:
            return evaluation
        design = space.from_unit(home + min(attempt / 10, 1) * (rng.random(space.size) - home))
    return None
