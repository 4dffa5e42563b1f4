"""What an optimizer sees of a problem."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from ..model.errors import ModelError, Unevaluable, UnknownNameError
from ..model.floats import Floats, is_count
from ..model.limits import MOST_EVALUATIONS
from ..model.text import brief, counted, suggest
from ..model.values import FrozenDict
from .chaining import Chaining
from .constraints import Limits
from .differences import check_scheme
from .evaluation import Evaluation
from .ledger import Ledger
from .lens import Lens
from .optimality import Optimality
from .scaling import Scaling
from .site import Site
from .slopes import Differencer
from .space import Design, Space
from .stage import Candidate
from .steering import Warm


class ShareSpent(Exception):
    """A restricted view has used its share of the budget."""


class Evaluator:
    """Stands between an optimizer and the database. `optimize` makes one.

    Attributes:
        space: The design variables.
        start: The starting design.
        best: The best evaluation so far, or None before the first.
        objectives: The objectives' names, those to minimize first.
    """

    def __init__(self, ledger: Ledger, budget: int, chaining: Chaining | None = None) -> None:
        problem = ledger.bench.problem
        self.space = problem._space
        self.start: Design = problem.start
        self.best: Evaluation | None = None
        self.objectives = problem._objectives
        self._ledger = ledger
        self._chaining = chaining or Chaining(ledger)
        self._budget = min(budget, MOST_EVALUATIONS)
        self._spent = 0
        self._lineage = [self]  # itself, and the evaluators of which it is a view
        self._fixed: dict[str, Any] = {}
        self._lens: Lens | None = None
        self._scaler = self  # the evaluator whose scaling it uses
        self._costs: dict[str, float] | None = None
        self._scaling: Scaling | None = None
        self._differencers: dict[tuple[str, ...], Differencer] = {}
        self._conclusion = ("", True)
        self._alternatives: list[Evaluation] = []

    @property
    def remaining(self) -> int:
        """How many more designs may be evaluated."""
        return min(each._budget - each._spent for each in self._lineage)

    @property
    def costs(self) -> dict[str, float]:
        """The declared cost of the analyses that each variable invalidates."""
        root = self._lineage[-1]
        root._costs = root._costs or self._ledger.bench.costs(discovered=False)
        owners = self._lens.owners if self._lens else {}
        return {name: root._costs[owners.get(name, name)] for name in self.space.names}

    @property
    def limits(self) -> Limits:
        """The scaled `lower` and `upper` limits and `tolerance` of each constraint row."""
        return self._scaled_by(self.best).limits

    @property
    def noise(self) -> Floats:
        """The scaled noise in each row, as last measured; zero until there was cause to."""
        scales = self._scaled_by(self.best).scales
        measured = [d.noise for d in self._differencers.values() if d.noise is not None]
        worst: Floats = np.max([np.zeros(len(scales)), *measured], axis=0)
        return np.asarray(worst / scales)

    def evaluate(self, designs: Iterable[Design]) -> list[Evaluation]:
        """One evaluation for each design, in the order given. A repeat is free."""
        return self._evaluate([self._candidate(self._complete(design)) for design in designs])

    def viable(self, designs: Iterable[Design]) -> list[bool]:
        """Whether the problem's `viable` check lets each design pass. It is free."""
        if self._ledger.bench.problem.viable is None:
            return [True for _ in designs]
        batch = [self._candidate(self._complete(design)) for design in designs]
        self._afford()
        return self._ledger.screen(batch)

    def scaled(self, evaluation: Evaluation) -> Floats:
        """An evaluation as rows: the objectives, to be minimized, then the constrained values."""
        scaling = self._scaled_by(evaluation)
        rows = scaling.rows(evaluation)
        if rows is None:
            raise Unevaluable(evaluation.failure)
        return np.asarray(rows / scaling.scales)

    def scheme(self, asked: str | None = None) -> str:
        """How slopes are now found, if this scheme is asked for. None asks for the cheapest.

        "exact" gives way to "forward" if its slopes prove wrong, or for the genes of a `Blocks`.
        """
        if asked is not None:
            check_scheme(asked)
        found = self._chaining.scheme(asked)
        return "forward" if found == "exact" and self._lens and self._lens.owners else found

    def jacobian(
        self, design: Design, names: Sequence[str] | None = None, *, scheme: str | None = None
    ) -> Floats:
        """The slopes of the scaled rows along the unit axes of the design's `Real`s, or `names`.

        Raises `Unevaluable` if the design is. A variable that cannot be stepped has slopes of 0.
        """
        site = Site(self, design, names, scheme)
        slopes = site.slopes()
        slopes = slopes if np.isfinite(slopes).all() else np.nan_to_num(slopes)
        with np.errstate(over="ignore"):
            slopes = slopes * site.reals.width
            slopes /= site.scaling.scales[:, None]
        return np.ascontiguousarray(slopes)

    def examine(self, design: Design, *, scheme: str | None = None) -> Optimality:
        """Test a design for first-order optimality in the real variables.

        If its slopes do not settle the matter, this measures the noise and refits the steps.
        """
        if len(self.objectives) > 1:
            raise ModelError("Only a problem with one objective can be examined for optimality.")
        site = Site(self, design, None, scheme)
        objective, constraints = site.scaling.scales[0], site.scaling.scales[1:]
        found = site.examine(Limits(*(side * constraints for side in site.scaling.limits)))
        return Optimality(found.residual, found.slopes / objective, found.curvatures / objective)

    def conclude(
        self, message: str, *, converged: bool = True, alternatives: Iterable[Evaluation] = ()
    ) -> None:
        """Say how the search stands. The last word goes into the result, and can deny success.

        With several objectives, the first alternative is the result's design, if it is feasible.
        """
        self._conclusion = (message, converged)
        # The ledger's own evaluations lack the arrays that a continuous view adds.
        bench, known = self._ledger.bench, self._ledger.known
        self._alternatives = [known[bench.candidate(each.design).key] for each in alternatives]

    def restricted(self, fixed: Design | None = None, budget: int | None = None) -> "Evaluator":
        """A view with some variables held and a share of the budget, for another optimizer.

        Use it in a `with` block: when the share is spent, the block ends and the run goes on.
        """
        view = self._view(budget)
        fixed = fixed or {}
        self._check_names(fixed, self.space.names, "a design variable that is free here")
        held = Space(v for v in self.space.variables if v.name in fixed)
        view._fixed = self._fixed | held._admit(fixed)
        view.space = Space(v for v in self.space.variables if v.name not in fixed)
        view.start = FrozenDict({n: self.start[n] for n in view.space.names if n in self.start})
        return view

    def continuous(self, design: Design, budget: int | None = None) -> "Evaluator":
        """Like `restricted`: a view that starts at a design, and holds all but its real numbers.

        Each real gene of a `Blocks` is an array there, named "string[gene]".
        """
        if self._lens:
            view = self.restricted(budget=budget)
            view.start = FrozenDict(self.space._admit(design))
            return view
        view = self._view(budget)
        (base,) = self.evaluate([design])
        view._lens = lens = Lens(self.space, base, self._ledger.bench.judge)
        view._scaler = view  # since the constraints' shapes may be the design's own
        view.space = lens.space
        view._fixed = {n: value for n, value in base.design.items() if n not in lens.space.names}
        view.start = FrozenDict({n: lens.shown(base).design[n] for n in lens.space.names})
        return view

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        return isinstance(error, ShareSpent) and error.args[0] is self

    def _view(self, budget: int | None) -> "Evaluator":
        if budget is not None and not is_count(budget, 0):
            raise ModelError(f"A share of the budget is a whole number, not {brief(budget)}.")
        view = Evaluator(self._ledger, self.remaining if budget is None else budget, self._chaining)
        view._lineage += self._lineage
        view._lens, view._scaler = self._lens, self._scaler
        return view

    def _complete(self, design: Design) -> dict[str, Any]:
        whole = self.space._admit(design)
        whole.update(self._fixed)
        if not design.keys() <= whole.keys():
            names = [*self._ledger.bench.problem._space.names, *whole]
            self._check_names(design, names, "a design variable")
        return whole

    def _candidate(
        self, whole: Design, *, real: bool = True, warm: Warm | None = None
    ) -> Candidate:
        bench = self._ledger.bench
        if self._fixed:
            whole = self._lens.folded(whole) if self._lens else whole
            whole = {name: whole[name] for name in bench.problem._space.names if name in whole}
        return bench.candidate(whole, real=real, warm=warm)

    def _check_names(self, names: Iterable[str], known: Sequence[str], role: str) -> None:
        for name in set(names).difference(known):
            raise UnknownNameError(f'"{name}" is not {role}{suggest(name, known)}')

    def _evaluate(self, batch: list[Candidate]) -> list[Evaluation]:
        ledger = self._ledger
        complete = ledger.evaluate(batch, self.remaining, self._count)
        evaluations = []
        for candidate in batch:
            if evaluation := ledger.known.get(candidate.key):
                evaluations.append(evaluation)
                self._consider(evaluation, candidate.real)  # a repeat may be new to this view
        if not complete:
            raise self._exhaustion()
        return [*map(self._lens.shown, evaluations)] if self._lens else evaluations

    def _exhaustion(self) -> BaseException:
        spent = next(each for each in reversed(self._lineage) if each._spent == each._budget)
        if spent is not self._lineage[-1]:
            return ShareSpent(spent)
        return self._ledger.end(f"The budget of {counted(spent._budget, 'evaluation')} is spent.")

    def _count(self, evaluation: Evaluation, real: bool) -> None:
        for each in self._lineage:
            each._spent += 1
        self._consider(evaluation, real)

    def _consider(self, evaluation: Evaluation, real: bool) -> None:
        for each in self._lineage if real else ():
            seen = each._lens.shown(evaluation) if each._lens else evaluation
            if each.best is None or seen.rank < each.best.rank:
                each.best = seen

    def _scaled_by(self, evaluation: Evaluation | None) -> Scaling:
        owner = self._scaler
        if owner._scaling is None:
            if evaluation is None or evaluation.failure is not None:
                raise Unevaluable(evaluation.failure if evaluation else "Evaluate a design first.")
            owner._scaling = Scaling(self._ledger.bench.judge, evaluation)
        return owner._scaling

    def _afford(self) -> None:
        if not self.remaining:
            raise self._exhaustion()
