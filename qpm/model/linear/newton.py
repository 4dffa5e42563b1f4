"""A loop's Jacobian from supplied partials, so that its solver need not difference its passes."""

import numpy as np

from ..analysis import Analysis, analysis
from ..closure import Closure
from ..context import Context
from ..engine import Engine
from ..errors import Unevaluable
from ..floats import Floats
from ..network import Node, Variable
from ..outcomes import Failed, WouldRun
from .chain import totals
from .links import Axes, Link, numbers_of
from .reach import Reach
from .tape import stages_to


class _Incomplete(Exception):
    """Some partial is not supplied."""


def slopes_of(closure: Closure, engine: Engine) -> Analysis:
    """Gives, within a pass, None unless every partial on the way is supplied and finite."""

    def slopes(db: Context) -> tuple[Floats | None]:
        variable = engine.network.variable
        pairs = [pair for pair in closure.needs() if not variable(pair[0]).given]
        unknowns, sought = (list(dict.fromkeys(side)) for side in zip(*pairs, strict=True))
        db.get(*unknowns, *sought)
        try:
            return (_slopes(engine, [*map(variable, unknowns)], [*map(variable, sought)]),)
        except (Failed, WouldRun) as error:  # the engine's own signals, which must pass
            db._fatal = error
            raise

    return analysis(puts=[closure.slopes], name=closure.slopes)(slopes)


def _slopes(engine: Engine, unknowns: list[Variable], sought: list[Variable]) -> Floats | None:
    def refuse(node: Node, puts: list[Variable], gets: list[Variable] | None) -> Link:
        raise _Incomplete

    values = {each: numbers_of(each).ravel() for each in unknowns}
    roots = {each: Axes.unbounded(x, np.ones(len(x))) for each, x in values.items()}
    try:
        return totals(stages_to(sought, Reach(engine, unknowns), refuse), roots, sought)
    except (_Incomplete, Unevaluable):
        return None
    except Failed as failed:
        if isinstance(failed.failure.data, Unevaluable):
            return None
        raise
