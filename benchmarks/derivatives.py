"""Exact derivatives: runs on Sellar's problem and the wing, and the time of an adjoint gradient."""

import itertools
from collections.abc import Callable, Iterator
from importlib.resources import files

import numpy as np
import openmdao.api as om
from measuring import alternately, report, seconds
from openmdao.test_suite.test_examples.beam_optimization.beam_group import BeamGroup

import qpm
from qpm.analyses import wing
from qpm.optimizers import SLSQP

EXAMPLES = files("qpm.examples")
ELEMENTS = 1000
ROUNDS = 21


def sellar_runs(study: str, scheme: str | None) -> int:
    result = qpm.load_study(str(EXAMPLES / "sellar" / study)).run(
        SLSQP(scheme=scheme), progress=False
    )
    assert result.success
    assert abs(result.objective - 3.183394) < 1e-5
    return result.runs["discipline1"]


def wing_runs() -> list[int]:
    inputs = {"taper": 0.4, "span": 30.0, "area": 100.0, "alpha": 2.0, "incidence": np.zeros(20)}
    db = qpm.Database([wing], inputs)
    db.get("CL", "CDi")
    before = db.runs.copy()
    qpm.gradient(db, ["CL", "CDi"], ["taper", "alpha", "incidence"], scheme="exact")
    return [(db.runs - before)[name] for name in ("aics", "decomp", "forces")]


def thicknesses() -> Iterator[np.ndarray]:
    """A new design each time, so that nothing is remembered. Each side gets the same ones."""
    return (np.linspace(0.15, 0.05, ELEMENTS) + 1e-4 * step for step in itertools.count())


class Own:
    def __init__(self) -> None:
        self.db, self.designs = qpm.load_study(str(EXAMPLES / "cantilever")).db, thicknesses()

    def evaluate(self) -> None:
        self.db["thickness"] = next(self.designs)
        self.db.get("compliance", "volume")

    def gradient(self) -> np.ndarray:
        slopes = qpm.gradient(self.db, ["compliance", "volume"], ["thickness"], scheme="exact")
        return slopes["compliance"]["thickness"]


class Peer:
    """OpenMDAO's own model of this beam, with its own sparse partials and linear solver."""

    def __init__(self) -> None:
        beam = BeamGroup(E=1.0, L=1.0, b=0.1, volume=0.01, num_elements=ELEMENTS)
        self.problem, self.designs = om.Problem(beam, reports=False), thicknesses()
        self.problem.setup(mode="rev")

    def evaluate(self) -> None:
        self.problem.set_val("h", next(self.designs))
        self.problem.run_model()

    def gradient(self) -> np.ndarray:
        return self.problem.compute_totals(return_format="array")[0]


def timed(side: Own | Peer) -> list[Callable[[], float]]:
    """Each gradient follows an evaluation at a new design, so its partials are computed anew."""
    return [lambda: seconds(side.evaluate), lambda: seconds(side.gradient)]


def figures() -> Iterator[bool]:
    runs = sellar_runs("exact.toml", None)
    yield report("Sellar with partials, runs of discipline 1", str(runs), "at most 23", runs <= 23)
    runs = sellar_runs("study.toml", "exact")
    yield report("Sellar with differenced partials", str(runs), "at most 76", runs <= 76)
    counts = wing_runs()
    figure, met = " / ".join(map(str, counts)), np.less_equal(counts, [1, 1, 22]).all()
    yield report("Wing, differenced partials: aics / decomp / forces", figure, "1 / 1 / 22", met)

    own, peer = Own(), Peer()
    for side in (own, peer):
        side.evaluate()
    ours, theirs = own.gradient(), peer.gradient()
    assert np.abs(ours - theirs).max() < 1e-3 * np.abs(theirs).max()
    evaluation, gradient, *others = alternately(*timed(own), *timed(peer), rounds=ROUNDS)
    figure = f"{gradient / evaluation:.1f} ({1e3 * gradient:.2f} ms over {1e3 * evaluation:.2f})"
    name = f"Cantilever of {ELEMENTS:,}: an adjoint gradient"
    yield report(f"{name}, in evaluations", figure, "at most 5", gradient <= 5 * evaluation)
    figure = f"{gradient / others[1]:.3f} (OpenMDAO: {1e3 * others[1]:.1f} ms)"
    yield report(f"{name}, over OpenMDAO's", figure, "at most 1", gradient <= others[1])
