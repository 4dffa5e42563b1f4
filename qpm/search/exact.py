"""Total slopes from the analyses' own partials, with differences only where they supply none."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ..model.database import Database
from ..model.floats import Floats, Layout
from ..model.linear.chain import totals
from ..model.linear.cutout import Cutout
from ..model.linear.links import Axes, Link, numbers_of
from ..model.linear.numbers import finite_numbers
from ..model.linear.reach import Reach
from ..model.linear.tape import stages_to
from ..model.linear.widths import share_differenced
from ..model.network import Node, Variable
from ..model.sharpening import Blurred
from ..model.values import peek
from .differenced import Differenced

# Of the declared cost of whole differences. Those can use workers, and can measure the noise.
_MOST_SHARE = 0.75


class Exact(NamedTuple):
    values: dict[str, Floats]  # of the outputs
    slopes: Floats | None  # a row for each element of an output; None if they would cost too much
    differenced: bool  # in part
    drifts: dict[str, Floats]  # the slopes of the loops' unknowns, where those cost little


def exact_slopes(
    db: Database,
    wrt: Mapping[str, Axes],
    of: Sequence[str],
    *,
    optional: bool = False,
    drifting: bool = False,
) -> Exact:
    """In one request. Each of `wrt` has been given a value.

    If `optional`, there are slopes only if they cost clearly less than differences of the whole.
    Only if `drifting` are the slopes of the loops' unknowns sought too.
    """
    chain = partial(_chain, db, wrt, of, optional, drifting)
    try:
        found: Exact = db._engine.request(chain, 0.0)
    except Blurred as blurred:
        found = db._engine.request(chain, blurred.error)
    return found


def _chain(
    db: Database,
    wrt: Mapping[str, Axes],
    of: Sequence[str],
    optional: bool,
    drifting: bool,
    blur: float,
) -> Exact:
    engine, network = db._engine, db._engine.network
    targets = [network.variable(name) for name in of]
    held = zip(of, engine.fetch(targets), strict=True)
    values = {name: finite_numbers(name, peek(each), "iufb") for name, each in held}
    roots = {network.variable(name): axes for name, axes in wrt.items()}
    reach = Reach(engine, roots)

    def difference(node: Node, puts: list[Variable], gets: list[Variable] | None) -> Link:
        cutout = Cutout(db._editor.coupling, reach, node, puts[0], gets)
        return Differenced(cutout, puts, roots, blur)

    stages = stages_to(targets, reach, difference)
    differenced = any(stage.differenced for stage in stages)
    if optional and share_differenced(stages, list(roots)) > _MOST_SHARE:
        return Exact(values, None, differenced, {})
    rows = sum(value.size for value in values.values())
    unknowns = [each for stage in stages for each in stage.unknowns if each not in targets]
    if not drifting or rows < min(
        sum(numbers_of(v).size for v in each) for each in (roots, unknowns)
    ):
        unknowns = []
    layout = Layout({each.name: numbers_of(each).shape for each in (*targets, *unknowns)})
    slopes = totals(stages, roots, [*targets, *unknowns])
    drifts = {name: slopes[span] for name, span in layout.slices.items() if name in network.guesses}
    return Exact(values, slopes[:rows], differenced, drifts)
