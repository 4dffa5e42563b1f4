"""Plots of what a search or a sweep evaluated."""

import math
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator
from numpy.typing import NDArray

from ..model.canvas import Canvas, new_figure
from ..model.floats import Floats
from ..search.evaluation import Evaluation
from ..search.result import Result
from . import style
from .columns import by_element, numeric_columns
from .source import Run
from .style import BLUE, GREY, ORANGE, PALE_BLUE, PALE_GREY, bounded, dots, dress

_MOST_OBJECTIVES = 5
_MOST_INPUTS, _MOST_OUTPUTS = 6, 6  # of a sweep
_OPENING = 50  # one part in so many of a run, at its start, may lie out of view
_DECADES = 100  # the ratio of greatest to least from which a scale is logarithmic
_WIDEST = 1e100  # of such a scale, either way


def convergence(result: Result) -> Canvas:
    account, history = result._account, result.history
    names = account.objectives[:_MOST_OBJECTIVES]
    numbers = np.arange(1.0, len(history) + 1)
    violations = np.array([each.violation for each in history])
    failed = np.array([each.failure is not None for each in history], bool)
    values = _objectives(history, len(account.objectives))
    count = len(names) + bool(account.constraints)
    columns = count if count <= 3 else math.ceil(count / 2)
    figure = new_figure(11, 3.6 * math.ceil(count / columns))
    panels = [figure.add_subplot(math.ceil(count / columns), columns, n + 1) for n in range(count)]
    for axes, name, column in zip(panels, names, values.T, strict=False):
        _objective(axes, numbers, column, violations, 1 if name in account.minimize else -1)
        dress(axes, "Evaluation", account.titled(name))
    if account.constraints:
        _violation(panels[-1], numbers[~failed], violations[~failed])
        dress(panels[-1], "Evaluation", "Violation, scaled")
    for axes in panels:
        style.failures(axes, numbers[failed])
        axes.set_xlim(-0.01 * len(history), 1.02 * len(history) + 1)
        style.count_along(axes)
    style.legend(figure)
    return figure


def _objectives(evaluations: list[Evaluation], count: int) -> Floats:
    return bounded([each.objective for each in evaluations]).reshape(-1, count)


def _objective(axes: Axes, numbers: Floats, values: Floats, violations: Floats, sign: int) -> None:
    feasible, known = violations == 0, ~np.isnan(values)
    dots(axes, numbers[known & ~feasible], values[known & ~feasible], ORANGE, "infeasible")
    dots(axes, numbers[feasible], values[feasible], PALE_BLUE, "feasible")
    leading = values[_leaders(sign * values, violations)]
    allowed = np.logical_or.accumulate(feasible)
    style.steps(axes, numbers, np.where(allowed, leading, np.nan), "best so far")
    style.steps(axes, numbers, np.where(allowed, np.nan, leading), "least infeasible", ORANGE)
    if known.any():
        _frame(axes, values[known], leading[len(leading) // _OPENING :])


def _leaders(values: Floats, violations: Floats) -> NDArray[np.intp]:
    """At each evaluation, the place of the best so far."""
    order = np.lexsort((values, violations))
    return order[np.minimum.accumulate(np.argsort(order))]


def _frame(axes: Axes, values: Floats, leading: Floats) -> None:
    """Poor designs must not flatten the progress of the best. It says how many are out of view."""
    core = np.append(leading, np.median(values))
    low, high = np.nanmin(core), np.nanmax(core)
    near = values[(2 * low - high <= values) & (values <= 2 * high - low)]
    if not np.ptp(near):
        return
    low, high = near.min(), near.max()
    if 1 / _WIDEST < low < high / _DECADES < _WIDEST:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(_plain)
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylim(low / (margin := (high / low) ** 0.05), high * margin)
    else:
        axes.set_ylim(low - (margin := 0.05 * (high - low)), high + margin)
    bottom, top = axes.get_ylim()
    if hidden := np.sum((values < bottom) | (values > top)):
        axes.set_title(f"{hidden:,} out of view", loc="right", fontsize="small", color=GREY)


def _plain(value: float, place: object) -> str:
    return f"{value:g}"


def _violation(axes: Axes, numbers: Floats, values: Floats) -> None:
    """On a scale of decades, with a line of its own for none."""
    values = np.where(values > 0, np.clip(values, 1 / _WIDEST, _WIDEST), 0)
    positive = values[values > 0]
    low = math.floor(math.log10(positive.min())) if len(positive) else -6
    high = max(low + 1, math.ceil(math.log10(positive.max()))) if len(positive) else 0
    stride = math.ceil((high - low) / 6)
    ticks = [0.0, *(10.0**power for power in range(low, high + 1, stride))]
    axes.set_yscale("symlog", linthresh=ticks[1], linscale=stride * 0.9)
    axes.set_ylim(-0.3 * ticks[1], 2 * 10.0**high)
    dots(axes, numbers[values > 0], positive, ORANGE, "infeasible")
    dots(axes, numbers[values == 0], values[values == 0], PALE_BLUE, "feasible")
    style.steps(axes, numbers, np.minimum.accumulate(values), "best so far")
    axes.yaxis.set_major_locator(FixedLocator(ticks))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(_plain)


def pareto(result: Result) -> Canvas:
    """A panel for each pair of objectives."""
    account = result._account
    names, count = account.objectives[:_MOST_OBJECTIVES], len(account.objectives)
    front = _objectives(result.alternatives, count)
    others = _objectives([each for each in result.history if each.feasible], count)
    chosen = bounded([result.objective])
    side = len(names) - 1
    figure = new_figure(*((7.5, 5.0) if side == 1 else (11.0, 2.9 * side)))
    for x, y in combinations(range(len(names)), 2):
        axes = figure.add_subplot(side, side, (y - 1) * side + x + 1)
        dots(axes, others[:, x], others[:, y], PALE_GREY, "dominated")
        dots(axes, front[:, x], front[:, y], BLUE, "Pareto set")
        ring = {"markersize": 11, "markerfacecolor": "none", "markeredgewidth": 2}
        dots(axes, chosen[:, x], chosen[:, y], ORANGE, "the design", **ring)
        for limit, values in ((axes.set_xlim, front[:, x]), (axes.set_ylim, front[:, y])):
            if margin := 0.15 * np.ptp(values):
                limit(values.min() - margin, values.max() + margin)
        dress(axes, account.titled(names[x]), account.titled(names[y]))
    style.legend(figure)
    return figure


def sweep_columns(run: Run) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The inputs that are numbers and vary, and the outputs that are numbers."""
    inputs = numeric_columns(run.cases, run.account.varied)
    varying = {name: v for name, v in inputs if len(np.unique(v[~np.isnan(v)])) > 1}
    return varying, dict(
        pair for name in run.account.outputs for pair in by_element(run.cases, name)
    )


def sweep(run: Run) -> Canvas:
    """Each output against each input."""
    found, account = sweep_columns(run), run.account
    inputs = [*found[0].items()][:_MOST_INPUTS]
    outputs = [*found[1].items()][:_MOST_OUTPUTS]
    failed = np.array([case["failure"] is not None for case in run.cases])
    figure = new_figure(min(11, 2 + 4.5 * len(inputs)), 1.2 + 2 * len(outputs))
    grid = figure.subplots(len(outputs), len(inputs), sharex="col", sharey="row", squeeze=False)
    for row, (output, y) in zip(grid, outputs, strict=True):
        for axes, (name, x) in zip(row, inputs, strict=True):
            dots(axes, x[~failed], y[~failed], BLUE, "case")
            style.failures(axes, x[failed])
            unit = account.unit(output) or account.unit(output.rpartition("[")[0])
            dress(axes, account.titled(name), f"{output} ({unit})" if unit else output)
            axes.label_outer()
    if failed.any():
        style.legend(figure)
    return figure
