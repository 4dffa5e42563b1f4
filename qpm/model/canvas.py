"""The figures that pictures and plots are drawn on. Importing this loads matplotlib."""

import io
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

# For the scripts that matplotlib's own font lacks: the usual ones of Linux, Windows and macOS.
_FALLBACKS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Zen Hei", "Droid Sans Fallback"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI"),
    *("Arial Unicode MS", "Hiragino Sans"),
)


class Canvas(Figure):
    """A figure that shows itself in a notebook, though pyplot knows nothing of it."""

    def tight_layout(self, **settings: Any) -> None:
        """It lays itself out already, and to change the method would fail on a colour bar."""

    def _repr_png_(self) -> bytes:
        with io.BytesIO() as stream:
            self.savefig(stream, format="png")
            return stream.getvalue()


def new_figure(width: float = 9.0, height: float = 4.5) -> Canvas:
    figure = Canvas((width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def own_fonts() -> AbstractContextManager[None]:
    """Text that is made inside the block falls back on whichever of those fonts are installed."""
    return matplotlib.rc_context(
        {"font.family": [*matplotlib.rcParams["font.family"], *_installed()]}
    )


@cache
def _installed() -> list[str]:
    names = {font.name for font in font_manager.fontManager.ttflist}
    return [name for name in _FALLBACKS if name in names]
