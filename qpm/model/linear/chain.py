"""The chain rule over a tape: forward, adjoint, or forward part of the way and adjoint the rest."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..floats import Floats, Layout, shares
from ..network import Variable
from ..sizes import check_slopes
from .implicit import backward, forward
from .links import Axes, Changes, change_in, numbers_of
from .matrices import dense, identity, times
from .tape import Stage
from .widths import widths


def totals(
    stages: list[Stage], roots: Mapping[Variable, Axes], targets: Sequence[Variable]
) -> Floats:
    """The slopes of the targets' elements, one a row, in those of the roots."""
    axes = Axes.joined(roots.values())
    rows, columns = sum(numbers_of(each).size for each in targets), len(axes.x)
    check_slopes(rows, columns)
    tangents = Changes()
    if columns <= rows:
        tangents = seeds(list(roots))
        for stage in stages:
            forward(stage, tangents, axes)
        return _joined(targets, tangents, columns)
    if any(stage.differenced for stage in stages):
        tangents, ahead = seeds(list(roots)), _needing_directions(stages, list(roots))
        for stage in (stage for stage in stages if stage in ahead):
            forward(stage, tangents, axes)
        stages = [stage for stage in stages if stage not in ahead]
        _difference_in_full(stages, tangents, axes)
    adjoints = seeds(targets)
    for stage in reversed(stages):
        backward(stage, adjoints)
    slopes = _joined(roots, adjoints, rows)
    for variable, adjoint in adjoints.items():
        if variable in tangents and variable not in roots:
            slopes += dense(times(tangents[variable].T, adjoint))
    return slopes.T


def seeds(variables: Sequence[Variable]) -> Changes:
    """A column for each element of each variable."""
    layout = Layout({each.name: numbers_of(each).shape for each in variables})
    spans = zip(variables, layout.slices.values(), strict=True)
    return {v: identity(span.stop - span.start, layout.size, span.start) for v, span in spans}


def _joined(variables: Iterable[Variable], changes: Changes, columns: int) -> Floats:
    return np.vstack([dense(change_in(each, changes, columns)) for each in variables])


def _needing_directions(stages: list[Stage], roots: list[Variable]) -> set[Stage]:
    """Those that are differenced along fewer directions than they have inputs, and all before."""
    found: set[Stage] = set()
    needed: set[Variable] = set()
    for stage, width in reversed(widths(stages, roots).items()):
        narrow = any(link.size() > width.directions for link in stage.differenced)
        if narrow or not needed.isdisjoint(stage.outputs):
            found.add(stage)
            needed.update(stage.inputs, stage.outputs if stage.equations else ())
    return found


def _difference_in_full(stages: list[Stage], tangents: Changes, axes: Axes) -> None:
    """The adjoint needs every partial. One tangent shows how long a step suits each input."""
    last = max((place for place, stage in enumerate(stages) if stage.differenced), default=-1)
    if last < 0:
        return
    line = (axes.sizes * shares(len(axes.x)))[:, None]
    changes = {variable: tangent @ line for variable, tangent in tangents.items()}
    for stage in stages[: last + 1]:
        for link in stage.differenced:
            link.in_full = True
        forward(stage, changes, Axes.unbounded(np.zeros(1), np.ones(1)))
