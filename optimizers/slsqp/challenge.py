"""Long steps from a design that needed its curvatures to pass the first-order test.

They find what that test cannot: a crest, a fall that noise hides, and a fall along a kink.
"""

import numpy as np

import qpm

from ..shared.solvers import lengths
from .measures import Floats, Position, gained, noisy
from .restoration import restore

# Distances, as shares of a long step.
_LENGTHS = (0.3, 0.05, 0.005)
_BESIDE = 2e-3

_STIFF = 100  # a curvature this many times the objective may be a kink
_BALANCED = 1e-3  # of the slopes beside a kink


class Challenge:
    """Whatever it finds becomes the evaluator's best. Directions are in long steps."""

    def __init__(self, evaluator: qpm.Evaluator, point: qpm.Evaluation, scheme: str | None) -> None:
        self.evaluator = evaluator
        self.point = point
        self.scheme = scheme
        self.here = Position(evaluator, point)
        self.values = evaluator.scaled(point)

    def run(self, slopes: Floats, curvatures: Floats) -> None:
        """Given those of the Lagrangian."""
        if not (curvatures.any() or self.evaluator.noise.any()):
            return
        here, axes = self.here, np.eye(len(slopes))
        downhill = -slopes * here.reach
        bending = curvatures * here.reach**2 * (here.room != 0).all(axis=0)
        if self._gains(downhill, restoring=noisy(self.evaluator) > 0):
            return
        crest, stiffest = axes[bending.argmin()], axes[np.abs(bending).argmax()]
        if bending.min() < 0 and (self._gains(crest) or self._gains(-crest)):
            return
        stiff = np.abs(bending).max() > _STIFF * min(abs(self.values[0]), 1)
        if stiff and self._is_kink(stiffest):
            self._follow_kink(stiffest)

    def _at(self, line: Floats, length: float) -> qpm.Evaluation:
        step = length * self.here.reach * line / np.abs(line).max()
        return self.evaluator.evaluate([self.evaluator.space.shifted(self.point.design, step)])[0]

    def _gains(self, line: Floats, *, restoring: bool = False) -> bool:
        for length in _LENGTHS if line.any() else ():
            trial = self._at(line, length)
            if restoring and not trial.failure and self._is_lower(trial):
                trial = restore(self.evaluator, trial, self.scheme)
            if trial.feasible and self._is_lower(trial):
                return True
        return False

    def _is_lower(self, trial: qpm.Evaluation) -> bool:
        return gained(self.evaluator, self.point, trial, 1e-5)

    def _is_kink(self, axis: Floats) -> bool:
        """Over ten times the length, a second difference grows tenfold, not a hundredfold."""
        differences = []
        for length in (_BESIDE / 10, _BESIDE):
            pair = [self._at(axis, length), self._at(-axis, length)]
            if any(trial.failure for trial in pair):
                return False
            differences.append(np.abs(sum(map(self.evaluator.scaled, pair)) - 2 * self.values))
        short, long = differences
        clear = long > 20 * self.evaluator.noise + 1e-12 * np.abs(self.values)
        return bool((clear & (long < 30 * short)).any())

    def _follow_kink(self, line: Floats) -> None:
        """Gather the slopes on each side, until they balance or show a way down."""
        evaluator, here = self.evaluator, self.here
        axes = np.eye(len(line))
        faces: list[Floats] = []
        at_lower, at_upper = np.abs(here.room) <= _BESIDE * here.reach
        walls = [*-axes[at_lower], *axes[at_upper]]
        for _ in range(len(line) + 3):
            beside = self._at(line, _BESIDE)
            if beside.failure:
                return
            slopes = evaluator.jacobian(beside.design, scheme=self.scheme) * here.reach
            faces.append(slopes[0])
            walls += self._walls(slopes[1:])
            line = -_least_slope(np.array(faces), np.reshape(walls, (-1, len(line))))
            if np.abs(line).max() <= _BALANCED * np.abs(faces).max():
                return
            if len(faces) > 1 and self._gains(line, restoring=True):
                return

    def _walls(self, slopes: Floats) -> list[Floats]:
        """The outward slopes of the limits that the design is on."""
        lower, upper, tolerance = self.evaluator.limits
        near = tolerance + 3 * self.evaluator.noise[1:] + 1e-5 * lengths(slopes)
        values = self.values[1:]
        return [*-slopes[values - lower <= near], *slopes[upper - values <= near]]


def _least_slope(faces: Floats, walls: Floats) -> Floats:
    """The shortest mean of the faces' slopes, less what the walls can bear."""
    from scipy.optimize import lsq_linear

    size = np.abs(faces).max() or 1.0
    columns = np.vstack([faces / size, walls / lengths(walls)[:, None]]).T
    is_face = np.arange(columns.shape[1]) < len(faces)
    target = np.eye(1, len(columns) + 1)[0]
    weights = lsq_linear(np.vstack([is_face, columns]), target, (0, np.inf), method="bvls").x
    return np.asarray(size * columns @ weights / weights[is_face].sum())
