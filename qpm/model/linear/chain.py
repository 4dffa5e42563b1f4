"""The chain rule over a tape: forward, adjoint, or forward part of the way and adjoint the rest."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..floats import Floats, Layout
from ..network import Variable
from ..sizes import check_slopes
from .implicit import backward, forward
from .links import Axes, Changes, numbers_of
from .matrices import dense, identity, times
from .tape import Stage
from .widths import widths

_GOLDEN = 0.6180339887


def totals(
    stages: list[Stage], roots: Mapping[Variable, Axes], targets: Sequence[Variable]
) -> Floats:
    """The slopes of the targets' elements, one a row, in those of the roots."""
    axes = Axes.joined(roots.values())
    rows, columns = sum(numbers_of(each).size for each in targets), len(axes.x)
    check_slopes(rows, columns)
    tangents = seeds(list(roots))
    if columns <= rows:
        for stage in stages:
            forward(stage, tangents, axes)
        return np.vstack([_rows(each, tangents, columns) for each in targets])
    ahead = _needing_directions(stages, list(roots))
    for stage in (stage for stage in stages if stage in ahead):
        forward(stage, tangents, axes)
    rest = [stage for stage in stages if stage not in ahead]
    _difference_in_full(rest, tangents, axes)
    adjoints = seeds(targets)
    for stage in reversed(rest):
        backward(stage, adjoints)
    slopes = np.zeros((columns, rows))
    for variable, adjoint in adjoints.items():
        if variable in tangents:
            slopes += dense(times(tangents[variable].T, adjoint))
    return slopes.T


def seeds(variables: Sequence[Variable]) -> Changes:
    """A column for each element of each variable."""
    layout = Layout({each.name: numbers_of(each).shape for each in variables})
    spans = zip(variables, layout.slices.values(), strict=True)
    return {v: identity(span.stop - span.start, layout.size, span.start) for v, span in spans}


def _rows(variable: Variable, tangents: Changes, columns: int) -> Floats:
    known = variable in tangents
    return dense(tangents[variable]) if known else np.zeros((numbers_of(variable).size, columns))


def _needing_directions(stages: list[Stage], roots: list[Variable]) -> set[Stage]:
    """Those that are differenced along fewer directions than they have inputs, and all before."""
    if not any(stage.differenced for stage in stages):
        return set()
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
    line = (axes.sizes * (0.5 + 0.5 * (np.arange(1, len(axes.x) + 1) * _GOLDEN % 1)))[:, None]
    changes = {variable: tangent @ line for variable, tangent in tangents.items()}
    for stage in stages[: last + 1]:
        for link in stage.differenced:
            link.in_full = True
        forward(stage, changes, Axes.unbounded(np.zeros(1), np.ones(1)))
