"""The report: one HTML file that needs no other, and no network."""

import io
import os
import re
import warnings
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.display import printable
from ..model.drawing import Still, still_of
from ..model.errors import ModelError
from ..model.text import brief, counted
from ..search import standing
from ..search.result import Result
from ..study.destination import Destination
from .plots import Plots, of_history
from .source import Run, Source, run_of

if TYPE_CHECKING:
    from jinja2 import Template
    from matplotlib.figure import Figure

_MOST_CHARACTERS = 3000  # of any one text
_DPI = 130  # for points that are too many to list
_NAMESPACE = re.compile(r' xmlns(?::xlink)?="[^"]*"')


def write_report(source: Source, path: str | os.PathLike[str]) -> None:
    """Write the report of a result, or of a record or its path, as one HTML file.

    A record's report runs none of the model's code. A result's draws the model's pictures.
    """
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"write_report takes the path of the file to write, not {brief(path)}.")
    run = run_of(source, "write_report takes a result, a record or its path")
    for fault in publish(run, destination(Path(path), run.path, "The report")):
        warnings.warn(fault, stacklevel=2)


def destination(path: Path, record: Path | None, label: str) -> Destination:
    """Only a page is ever overwritten, since anything else may be a model's file or a record."""
    path = path.expanduser()
    found = Destination(path, {record: "the record"} if record else {}, label)
    if path.suffix.lower() not in (".html", ".htm") and not found.is_device:
        raise ModelError(f"{label} {path} will be HTML. Name it {path.with_suffix('.html')}.")
    return found


def publish(run: Run, file: Destination, title: str | None = None) -> list[str]:
    """Write the report, and give the failures of its pictures."""
    stills = _stills(run)
    text = render(run, stills, title or (run.path or file.path).stem)
    file.write(text.encode(errors="backslashreplace"))
    return [each.failure for each in stills if each.failure]


def _stills(run: Run) -> list[Still]:
    account, result = run.account, run.result
    if account.pose and result and not account.stills and _has_design(result):
        return [still_of(picture, account.pose.draw) for picture in account.pose.pictures.values()]
    return account.stills


def _has_design(result: Result) -> bool:
    return any(each.failure is None for each in result.history)


def render(run: Run, stills: list[Still], title: str) -> str:
    from importlib.metadata import version

    from . import sections
    from .structure import Structure

    account, result = run.account, run.result
    structure = Structure(account.outline, account.edges, account.varied, account.outputs)
    content: dict[str, Any]
    if result is None:
        content = {"ranges": sections.ranges(run), "cases": sections.cases(run)}
    else:
        content = {
            "verdict": standing.verdict(result),
            "objectives": standing.objective_rows(result) if _has_design(result) else [],
            "design": sections.design(result),
            "alternatives": sections.alternatives(result),
        }
    return _template().render(
        content,
        title=title,
        run=run,
        result=result,
        account=account,
        duration=sections.duration(account.seconds),
        inputs=sections.inputs(run),
        pictures=sections.pictures(stills),
        plots=_plots(run),
        structure=structure,
        work=sections.work(account),
        failures=sections.failures(run, structure),
        version=version("qpm-mdo"),
    )


def _plots(run: Run) -> dict[str, str]:
    """The user's own settings of matplotlib would not suit the page."""
    import matplotlib.style

    figures = Plots(of_history(run))
    with matplotlib.style.context("default"):
        return {name: _svg(figure, name) for name, figure in figures.items()}


def _svg(figure: "Figure", salt: str) -> str:
    """Its text stays text, so the browser's fonts serve for any script."""
    import matplotlib

    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": salt, "svg.image_inline": True}
    blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    with io.StringIO() as stream, matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(stream, format="svg", dpi=_DPI, metadata=blank)
        start, rest = stream.getvalue().partition("<svg")[2].split(">", 1)
    return f"<svg{_NAMESPACE.sub('', start)}>{rest}"


@cache
def _template() -> "Template":
    import jinja2
    from markupsafe import Markup

    def finalize(value: object) -> object:
        plain = isinstance(value, str) and not isinstance(value, Markup)
        return printable(str(value), _MOST_CHARACTERS) if plain else value

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        finalize=finalize,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"counted": counted, "grouped": "{:,}".format}
    return environment.get_template("report.html")
