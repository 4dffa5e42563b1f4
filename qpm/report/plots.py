"""The figures of a result, a record or a database, by name."""

import io
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import TYPE_CHECKING

from ..model.database import Database
from ..model.drawing import DPI, Still
from ..model.errors import RecordError, UnknownNameError
from ..model.outline import outline_of, structure_of
from ..model.pose import Pose
from ..model.text import quoted, suggest
from ..search.account import Account
from ..search.station import edges_of
from .source import Run, Source, run_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Makers = dict[str, Callable[[], "Figure"]]

_OWN = ("convergence", "pareto", "sweep", "n2", "grid", "work")


class _NoSuchPlot(UnknownNameError, KeyError):
    __str__ = Exception.__str__


class Plots(Mapping[str, "Figure"]):
    """Each figure is drawn when it is first asked for."""

    def __init__(self, makers: Makers) -> None:
        self._makers = {name: cache(maker) for name, maker in makers.items()}

    def __getitem__(self, name: str) -> "Figure":
        from ..model.canvas import own_fonts

        if name not in self._makers:
            raise _NoSuchPlot(f'There is no plot "{name}"{suggest(name, self._makers)}')
        with own_fonts():
            return self._makers[name]()

    def __contains__(self, name: object) -> bool:
        return name in self._makers

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def __repr__(self) -> str:
        return f"<plots {quoted(self._makers)}>"


def plots(source: Source | Database) -> Mapping[str, "Figure"]:
    """Matplotlib figures, by name, each drawn when it is first asked for.

    Args:
        source: A result, a record or its path gives those that apply of "convergence", "pareto",
            "sweep", "n2", "grid" and "work", and the model's pictures of the best design. A
            database gives "n2", and the pictures at its present values.
    """
    if isinstance(source, Database):
        return Plots(_of_database(source) | _pictures(Pose(source, ()), []))
    run = run_of(source, "plots takes a result, a database, a record or its path")
    account = run.account
    return Plots(of_history(run) | _of_model(account) | _pictures(account.pose, account.stills))


def of_history(run: Run) -> Makers:
    from . import history_plots

    account, result, found = run.account, run.result, Makers()
    if result is None:
        if all(history_plots.sweep_columns(run)):
            found["sweep"] = partial(history_plots.sweep, run)
    elif result.history:
        found["convergence"] = partial(history_plots.convergence, result)
        if len(account.objectives) > 1 and result.alternatives:
            found["pareto"] = partial(history_plots.pareto, result)
    return found


def _of_model(account: Account) -> Makers:
    from . import model_plots
    from .structure import Structure

    found = Makers()
    structure = Structure(account.outline, account.edges, account.varied, account.outputs)
    if structure.parts:
        found["n2"] = partial(model_plots.n2, structure)
    if account.varied and any(map(structure.needs, structure.parts)):
        found["grid"] = partial(model_plots.grid, structure)
    if rows := account.work():
        found["work"] = partial(model_plots.work, rows)
    return found


def _of_database(db: Database) -> Makers:
    from .model_plots import n2
    from .structure import Structure

    structure = Structure(outline_of(db, [structure_of(db)]), edges_of(db), (), ())
    return {"n2": partial(n2, structure)} if structure.parts else {}


def _pictures(pose: Pose | None, stills: list[Still]) -> Makers:
    """One that has the name of a plot gives way to it."""
    found: Makers = {still.name: partial(_shown, still) for still in stills}
    if pose:
        found = {name: partial(pose.draw, each) for name, each in pose.pictures.items()}
    return {f"picture.{name}" if name in _OWN else name: maker for name, maker in found.items()}


def _shown(still: Still) -> "Figure":
    """A record has only the pixels."""
    from matplotlib.image import imread

    from ..model.canvas import new_figure

    if still.png is None:
        raise RecordError(f"The record lacks this picture. {still.failure}")
    pixels = imread(io.BytesIO(still.png))
    figure = new_figure(pixels.shape[1] / DPI, pixels.shape[0] / DPI)
    figure.set_dpi(DPI)
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(pixels, aspect="auto")
    axes.set_axis_off()
    return figure
