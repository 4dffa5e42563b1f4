"""A design at which a search takes slopes, exactly or by differences."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..model.errors import Unevaluable
from ..model.floats import Floats
from ..model.limits import MOST_DIFFERENCED
from ..model.sizes import check_size
from .chaining import Gradient
from .constraints import Limits
from .differences import Stencil
from .evaluation import Evaluation
from .optimality import Optimality
from .slopes import Differencer
from .space import Design, Reals
from .stage import Candidate
from .steering import Warm
from .verification import Doubt, examine_exactly

if TYPE_CHECKING:
    from .evaluator import Evaluator


class Site:
    """Its rows and slopes are unscaled. `names` are of real variables; None stands for them all."""

    def __init__(
        self, evaluator: "Evaluator", design: Design, names: Sequence[str] | None, asked: str | None
    ) -> None:
        self.evaluator, self.bench = evaluator, evaluator._ledger.bench
        self.asked, self.scheme = asked, evaluator.scheme(asked)
        variables = {variable.name: variable for variable in evaluator.space._reals(design)}
        self.names = (
            (names,) if isinstance(names, str) else tuple(variables if names is None else names)
        )
        evaluator._check_names(self.names, list(variables), "a real variable of this design")
        self.reals = reals = Reals(variables[name] for name in self.names)
        check_size("Slopes are asked in", reals.size, MOST_DIFFERENCED, "numbers", "Vary fewer.")
        (self.base,) = evaluator.evaluate([design])
        self.scaling = evaluator._scaled_by(self.base)
        if self.base.failure is not None:
            raise Unevaluable(self.base.failure)
        self.differencer = evaluator._differencers.setdefault(self.names, Differencer(reals.size))

    def slopes(self) -> Floats:
        if found := self._gradient(self.base):
            return found.slopes
        return self.differencer.sweep(*self._for_differences(), self._fallback()).slopes

    def examine(self, limits: Limits) -> Optimality:
        doubt, here = None, self._gradient(self.base)
        try:
            if here and (found := self._examine_exactly(here, limits)):
                return found
        except Doubt as raised:
            doubt = raised
        if here and doubt and not doubt.found:  # first, since the budget may end what follows
            self._give_up(doubt.row, here)
        found = self.differencer.examine(*self._for_differences(), limits, self._fallback())
        if here and doubt and doubt.found and found.residual > 5 * max(doubt.found.residual, 1):
            self._give_up(doubt.row, here)
        return found

    def _give_up(self, row: int, gradient: Gradient) -> None:
        name = self.bench.judge.name_of(self.base, row)
        other = " in an analysis without any" * gradient.differenced
        self.evaluator._chaining.give_up(
            f'the exact slopes of "{name}" do not agree with its values. Look for a wrong partial, '
            f"with qpm.check_partials or qpm check --partials, or for noise or a kink{other}."
        )

    def _fallback(self) -> str:
        return "forward" if self.scheme == "exact" else self.scheme

    def _gradient(self, at: Evaluation) -> Gradient | None:
        if self.scheme != "exact" or not self.reals.size:
            return None
        self.scaling.rows(at)  # which refuses a change of shape
        evaluator, asked = self.evaluator, self.asked is not None
        return evaluator._chaining.gradient(
            at, self.names, asked, evaluator._afford, evaluator._count
        )

    def _examine_exactly(self, here: Gradient, limits: Limits) -> Optimality | None:
        def gradient_at(x: Floats) -> Gradient | None:
            return self._gradient(self._evaluate([x], None)[0])

        stencil, sizes = self._stencil(here.rows, None)
        sizes = self.differencer.shrunk(stencil, sizes)
        return examine_exactly(stencil, sizes, limits, here, gradient_at, self.differencer)

    def _for_differences(self) -> tuple[Stencil, Floats]:
        sharp, warm, noisy = self.bench.sharpen(self.base)
        rows = self.scaling.rows(sharp)
        assert rows is not None
        self.differencer.suspicious |= noisy
        return self._stencil(rows, warm)

    def _stencil(self, rows: Floats, warm: Warm | None) -> tuple[Stencil, Floats]:
        def function(points: Iterable[Floats]) -> list[Floats | None]:
            return [*map(self.scaling.rows, self._evaluate(points, warm))]

        x, sizes, lower, upper = self.reals.axes(self.base.design)
        order = self.reals.places(sorted(self.names, key=self.evaluator.costs.__getitem__))
        stencil = Stencil(function, x, rows, lower, upper, order)
        return stencil, self.differencer.sizes(stencil, sizes)

    def _evaluate(self, points: Iterable[Floats], warm: Warm | None) -> list[Evaluation]:
        evaluator, design, reals = self.evaluator, self.base.design, self.reals
        here = reals.pack(design)

        def candidate(x: Floats) -> Candidate:
            moved = reals.unpack(x, reals.moved(x, here))
            return evaluator._candidate({**design, **moved}, real=np.isrealobj(x), warm=warm)

        return evaluator._evaluate([*map(candidate, points)])
