"""Restarts SLSQP until its design passes the evaluator's test, or no longer improves."""

from dataclasses import dataclass

import numpy as np

import qpm

from .descent import Descent
from .measures import Floats, Mask, distance, gained
from .restoration import restore

_SCHEMES = ("forward", "central", "lazy", "complex")
_MOST_IDLE_DESCENTS = 3
_PATIENCE = 4  # long line searches to bear in a descent, once the slopes have been examined
_CLEAR_PASS = 0.02
_STARTS_TO_TRY = 200
_NEARBY = 1e-3  # in the unit cube


@dataclass(frozen=True)
class SLSQP:
    """A local search for smooth problems in real variables.

    Args:
        scheme: How slopes are found: "forward", "central", "lazy" or "complex". Forward and lazy
            differences give way to central ones when they are not good enough.
    """

    scheme: str = "forward"

    def __post_init__(self) -> None:
        if self.scheme not in _SCHEMES:
            choices = ", ".join(f'"{scheme}"' for scheme in _SCHEMES)
            raise qpm.ModelError(f'There is no scheme "{self.scheme}"; the choices are {choices}.')

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search from the evaluator's start. `rng` is used only if that is unevaluable."""
        _check(evaluator)
        evaluator.conclude("SLSQP had not yet shown its design to be optimal.", converged=False)
        start = _evaluable_start(evaluator, rng)
        if start is None:
            evaluator.conclude("SLSQP found nowhere to start.", converged=False)
        else:
            _Search(evaluator, self.scheme).run(start)


class _Search:
    def __init__(self, evaluator: qpm.Evaluator, scheme: str) -> None:
        self.evaluator = evaluator
        self.scheme = scheme
        self.lagrangian: tuple[Floats, Floats] | None = None  # its slopes and curvatures
        self.patience = 0
        self.blocked = False

    @property
    def best(self) -> qpm.Evaluation:
        assert self.evaluator.best is not None
        return self.evaluator.best

    def run(self, point: qpm.Evaluation) -> None:
        evaluator = self.evaluator
        origins = []
        idle = 0
        while idle < _MOST_IDLE_DESCENTS:
            origins.append(point)
            before = self.best
            point = self._descend(point)
            if self._is_optimal(point, origins[-1] if len(origins) > 1 else None):
                # A trial step may have strayed into a better valley.
                if distance(evaluator, point, self.best) <= _NEARBY or self.best in origins:
                    evaluator.conclude("SLSQP converged to a first-order optimum.")
                    return
                point, self.lagrangian = self.best, None
                continue
            idle = 0 if gained(evaluator, before, self.best, 1e-6) else idle + 1
            if self.blocked:
                point = self._slide(point)
            if idle and self.best.feasible:
                point = self.best
            if idle % 2:  # so try the other way of scaling
                self.lagrangian = None
        evaluator.conclude(self._excuse(), converged=False)

    def _descend(self, point: qpm.Evaluation, free: Mask | None = None) -> qpm.Evaluation:
        while True:
            descent = Descent(self.evaluator, point, self.scheme, self.patience)
            descent.run(self.lagrangian, free)
            point, self.blocked = descent.iterate, descent.blocked
            if not descent.outgrown:
                break
        # Before the first examination, a stall far outside the limits is likely due to noise.
        if self.patience or point.violation < 1e-3:
            return restore(self.evaluator, point, self.scheme)
        return point

    def _is_optimal(self, point: qpm.Evaluation, origin: qpm.Evaluation | None) -> bool:
        """Examine a design, and learn from it how to scale the next descent."""
        found = self.evaluator.examine(point.design, scheme=self.scheme)
        self.lagrangian = (found.slopes, found.curvatures)
        self.patience = _PATIENCE
        if self.scheme != "complex" and point.feasible:
            self.scheme = "central"
        # A design that barely passes may lie in a long valley, so it must also survive a restart.
        clear = found.residual <= _CLEAR_PASS or not found.curvatures.any()
        settled = origin is not None and distance(self.evaluator, origin, point) <= _NEARBY
        return point.feasible and found.residual <= 1 and (clear or settled)

    def _slide(self, point: qpm.Evaluation) -> qpm.Evaluation:
        """Go on along the edge of an unevaluable region, holding the axes that lead into it."""
        assert self.lagrangian is not None
        steps = np.diag(-_NEARBY * np.sign(self.lagrangian[0]))
        probes = [self.evaluator.space.shifted(point.design, step) for step in steps]
        free = np.array([probe.failure is None for probe in self.evaluator.evaluate(probes)])
        if free.any() and not free.all():
            point = self._descend(point, free)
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
    discrete = [v for v in evaluator.space.variables if not isinstance(v, qpm.Real)]
    if discrete:
        names = ", ".join(f'"{v.name}" ({type(v).__name__})' for v in discrete)
        raise qpm.ModelError(
            f"slsqp follows slopes, so it cannot vary {names}. "
            "Set each as an input, or use an optimizer for discrete variables."
        )
    if len(evaluator.objectives) > 1:
        raise qpm.ModelError(
            f"slsqp takes one objective, not {', '.join(evaluator.objectives)}. "
            "Combine them in an analysis, or make all but one constraints."
        )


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
