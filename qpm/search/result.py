"""The result of a search, and the framework's verdict on it."""

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..model.floats import Floats
from ..model.text import counted, listed
from .account import Account
from .evaluation import Evaluation, Judge
from .standing import page_of

_BLOCK = 64  # evaluations that are compared with the Pareto set at once
_LONG = 240  # characters
_SCIPY_NAMES = {"x": "design", "fun": "objective", "nfev": "evaluations"}


@dataclass(frozen=True)
class Result:
    """The best design that a search found.

    Attributes:
        design: The design variables' values.
        objective: In the user's sign; a tuple if there are several; NaN if nothing was evaluable.
        constraints: The constrained variables' values.
        feasible: No constraint is violated.
        success: It is feasible and, where the optimizer tests for it, first-order optimal.
        interrupted: Ctrl-C ended the run, which is then no success.
        message: How the run ended and, without success, why.
        evaluations: How many distinct designs were evaluated, difference steps included.
        runs: How often each analysis ran, on any worker. What a record answered ran nothing.
        seed: The seed that repeats this run.
        pins: The computed variables that were overridden, with their values.
        history: Every evaluation, in the order proposed.
        alternatives: The distinct near-optima that the optimizer reports, best first. With several
            objectives, the feasible evaluations that no other dominates.
    """

    design: dict[str, Any]
    objective: Any
    constraints: dict[str, Any]
    feasible: bool
    success: bool
    interrupted: bool
    message: str
    evaluations: int
    runs: Counter[str]
    seed: int
    pins: dict[str, Any]
    history: list[Evaluation] = field(repr=False)
    alternatives: list[Evaluation] = field(repr=False)
    _account: Account = field(repr=False, compare=False)

    def __str__(self) -> str:
        return page_of(self).as_text()

    def _repr_html_(self) -> str:
        return page_of(self).as_html()

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            hint = f': use "{_SCIPY_NAMES[name]}"' if name in _SCIPY_NAMES else ""
            raise AttributeError(f'A Result has no "{name}"{hint}.', name=name, obj=self)


def result_of(best: Evaluation, history: list[Evaluation], **rest: Any) -> Result:
    return Result(
        design=_own(best.design),
        objective=best.objective,
        constraints=_own(best.constraints),
        feasible=best.feasible,
        evaluations=len(history),
        history=history,
        **rest,
    )


def _own(values: Any) -> dict[str, Any]:
    """A dictionary that the user may change, arrays and all."""
    return {
        name: value.copy() if isinstance(value, np.ndarray) and not value.flags.writeable else value
        for name, value in values.items()
    }


def shortcomings(best: Evaluation, history: list[Evaluation], judge: Judge) -> list[str]:
    """What a user should know of the best design and of the failures, as sentences."""
    if best.failure is not None:
        return [f"No design could be evaluated. The first: {best.failure}."]
    sentences = []
    if not best.feasible:
        sentences.append(f"No feasible design was found: {listed(_violations(best, judge), 5)}.")
    failures = [evaluation.failure for evaluation in history if evaluation.failure]
    if failures:
        count = counted(len(failures), "design")
        sentences.append(f"{count} could not be evaluated; the last: {_gist(failures[-1])}.")
    return sentences


def _gist(failure: str) -> str:
    """Its first sentence, if it is long. The history has it whole."""
    return (failure.partition(". ")[0] if len(failure) > _LONG else failure).rstrip(".")


def pareto_set(history: list[Evaluation]) -> list[Evaluation]:
    """The feasible evaluations that none dominates, by rank. Of those that tie, the first."""
    real = (e for e in history if e.feasible and e._complex is None)
    ordered = sorted(real, key=lambda e: e.rank)  # so only earlier ones can dominate one
    if not ordered:
        return []
    later = np.array([evaluation.rank[2:] for evaluation in ordered]).T
    return [ordered[place] for place in _unbeaten(later)]


def _unbeaten(rows: Floats) -> list[int]:
    """The columns for which no earlier one is as low in every row."""
    if len(rows) == 1:
        lowest = np.minimum.accumulate(np.append(np.inf, rows[0, :-1]))
        return [*map(int, np.flatnonzero(rows[0] < lowest))]
    levels = np.array([np.unique(row, return_inverse=True)[1] for row in rows])
    levels = levels.astype(np.min_scalar_type(levels.max()))  # small integers compare fastest
    front, count = np.empty_like(levels), 0
    kept: list[int] = []
    for start in range(0, levels.shape[1], _BLOCK):
        block = levels[:, start : start + _BLOCK]
        beaten = np.tril(_covers(block, block), -1).any(axis=1)
        places = np.flatnonzero(~(beaten | _covers(front[:, :count], block).any(axis=1)))
        front[:, count : count + len(places)] = block[:, places]
        count += len(places)
        kept += (start + places).tolist()
    return kept


def _covers(others: NDArray[Any], columns: NDArray[Any]) -> NDArray[np.bool_]:
    """For each of `columns`, which of `others` are as low in every row."""
    covered: NDArray[np.bool_] = others[0] <= columns[0, :, None]
    for theirs, own in zip(others[1:], columns[1:], strict=True):
        covered &= theirs <= own[:, None]
    return covered


def _violations(best: Evaluation, judge: Judge) -> list[str]:
    found = []
    for gauge in judge.gauges(best.constraints):
        values = np.ravel(best.constraints[gauge.constraint.name])
        if gauge.violation(values):
            worst = int(gauge.excess(values).argmax())
            amount = max(gauge.lower[worst] - values[worst], values[worst] - gauge.upper[worst])
            where = f" in element {worst}" if len(values) > 1 else ""
            found.append(f"{gauge.constraint} is violated by {amount:.6g}{where}")
    return found
