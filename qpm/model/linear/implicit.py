"""Takes tangents and adjoints through a stage, and through a loop by the implicit function theorem.

With the unknowns u held, a change dx leaves the equations off by B dx, and a change du by A du. The
loop stays solved if du = -A^-1 B dx, so no pass is made and no iteration is differentiated.
"""

import numpy as np

from ..errors import Unevaluable
from ..floats import Floats, Layout
from ..text import quoted
from .links import Axes, Changes, change_in, numbers_of
from .matrices import Matrix, add, dense, identity, solved, stacked, times
from .tape import Stage
from .widths import PASSES

_MOST_BASIS = 200  # directions that are found one by one, before all the rest are taken
_ACCURACY = 1e-9  # of what is left of B dx
_DISTINCT = 1e-7  # the least share of a direction that the earlier ones must leave unexplained


def forward(stage: Stage, tangents: Changes, axes: Axes) -> None:
    if stage.equations:
        _Loop(stage).forward(tangents, axes)
    else:
        stage.links[0].forward(tangents, axes)


def backward(stage: Stage, adjoints: Changes) -> None:
    if stage.equations:
        _Loop(stage).backward(adjoints)
    else:
        stage.links[0].backward(adjoints)


class _Loop:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.layout = Layout({each.name: numbers_of(each).shape for each in stage.unknowns})
        self.spans = dict(zip(stage.unknowns, self.layout.slices.values(), strict=True))
        self.axes = Axes.joined(equation.axes for equation in stage.equations)

    def forward(self, tangents: Changes, axes: Axes) -> None:
        stage = self.stage
        held = {v: tangents[v] for v in (*stage.inputs, *stage.outputs) if v in tangents}
        off = self._off(held, axes)
        self._fit_sizes(abs(off) @ axes.sizes)
        by_search = stage.differenced and not any(each.residual for each in stage.equations)
        if by_search and self.layout.size > PASSES * (right := dense(off)).any(axis=0).sum():
            responses = self._search(right)
        else:
            changes, matrix = self._in_each_unknown()
            responses = [(changes, self._solved(matrix, off))]
        for changes, weights in responses:
            for variable in filter(changes.__contains__, stage.outputs):
                add(held, variable, times(changes[variable], -weights))
        tangents.update(held)

    def backward(self, adjoints: Changes) -> None:
        held = {v: adjoints[v] for v in self.stage.outputs if v in adjoints}
        self._back(held)
        if columns := next((held[v].shape[1] for v in self.spans if v in held), 0):
            felt = stacked([change_in(v, held, columns) for v in self.spans])
            weights = -self._solved(self._in_each_unknown()[1].T, felt)
            more, start = Changes(), 0
            for sought in (each for equation in self.stage.equations for each in equation.sought):
                add(more, sought, weights[start : (start := start + numbers_of(sought).size)])
            self._back(more)
            for variable, adjoint in more.items():
                add(held, variable, adjoint)
        for variable, adjoint in held.items():
            if variable in self.stage.outputs:
                adjoints[variable] = adjoint
            else:
                add(adjoints, variable, adjoint)

    def _fit_sizes(self, moves: Floats) -> None:
        """What a pass makes of the incoming changes shows the scale of a small unknown."""
        for unknown in (each.outputs[0] for each in self.stage.equations if not each.residual):
            span = self.spans[unknown]
            if reach := moves[span].max(initial=0):
                x, sizes = np.abs(self.axes.x[span]), self.axes.sizes[span]
                sizes[:] = np.maximum(x, np.minimum(sizes, max(reach, x.max())))

    def _back(self, adjoints: Changes) -> None:
        for link in reversed(self.stage.links):
            link.backward(adjoints)

    def _off(self, changes: Changes, axes: Axes) -> Matrix:
        """Complete the tangents of one pass, and say how far they put the equations off."""
        for link in self.stage.links:
            link.forward(changes, axes)
        parts, columns = [], len(axes.x)
        for equation in self.stage.equations:
            found = [change_in(each, changes, columns) for each in equation.sought]
            if not equation.residual:
                found = [found[0] - change_in(equation.outputs[0], changes, columns)]
            parts += found
        return stacked(parts)

    def _in_each_unknown(self) -> tuple[Changes, Matrix]:
        size = self.layout.size
        changes = {v: identity(s.stop - s.start, size, s.start) for v, s in self.spans.items()}
        return changes, self._off(changes, self.axes)

    def _search(self, off: Floats) -> list[tuple[Changes, Floats]]:
        """Block GMRES, since each direction costs a run, and many unknowns often need few."""
        sizes = self.axes.sizes[:, None]
        lengths = np.linalg.norm(off / sizes, axis=0)
        right = left = (off / sizes / np.where(lengths, lengths, 1))[:, lengths > 0]
        basis = images = np.zeros((len(off), 0))
        passes: list[Changes] = []
        while np.abs(left).max(initial=0) > _ACCURACY and basis.shape[1] < len(off):
            new = _beyond(basis, left[:, np.abs(left).max(axis=0) > _ACCURACY])
            if not new.shape[1]:  # the last step gained nothing
                new = _beyond(basis, images)
            if not new.shape[1] or basis.shape[1] > _MOST_BASIS:
                new = _beyond(basis, np.eye(len(off)))
            passes.append({v: (new * sizes)[span] for v, span in self.spans.items()})
            axes = Axes.unbounded(np.zeros(new.shape[1]), np.ones(new.shape[1]))
            basis = np.hstack([basis, new])
            images = np.hstack([images, dense(self._off(passes[-1], axes)) / sizes])
            left = right - images @ np.linalg.lstsq(images, right, rcond=None)[0]
        if np.abs(left).max(initial=0) > 1e3 * _ACCURACY:
            raise self._singular()
        weights = np.linalg.lstsq(images, off / sizes, rcond=None)[0] if passes else images.T
        ends = np.cumsum([each[self.stage.unknowns[0]].shape[1] for each in passes])
        return list(zip(passes, np.split(weights, ends[:-1]), strict=False))

    def _solved(self, matrix: Matrix, right: Matrix) -> Floats:
        found = solved(matrix, right)
        if found is None:
            raise self._singular()
        return found

    def _singular(self) -> Unevaluable:
        return Unevaluable(
            f"The loop on {quoted(self.layout.shapes)} has no slopes here: its equations do not "
            "respond to each unknown in a way of its own. Check the partials in the loop, or move "
            "off this point."
        )


def _beyond(basis: Floats, directions: Floats) -> Floats:
    """Orthonormal columns for what these directions add to a basis."""
    rest = directions / np.maximum(np.linalg.norm(directions, axis=0), np.finfo(float).tiny)
    for _ in range(2):  # once leaves round-off, where little is left
        rest = rest - basis @ (basis.T @ rest)
    columns, lengths, _ = np.linalg.svd(rest, full_matrices=False)
    return np.asarray(columns[:, lengths > _DISTINCT][:, : len(basis) - basis.shape[1]])
