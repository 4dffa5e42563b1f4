"""A database as `print` or a notebook shows it. No analysis runs."""

from collections.abc import Callable, Iterator

from .display import MOST_ROWS, Page, Row, rounded
from .editing import Editor
from .network import Variable
from .text import HIDDEN, brief, counted, listed
from .values import ABSENT, is_labelled, release


def overview(editor: Editor, is_valid: Callable[[str], bool]) -> Page:
    engine = editor.engine
    analyses = [node.analysis for node in engine.network.analyses()]
    variables = [*_variables(editor)]
    counts = counted(len(analyses), "analysis", "analyses"), counted(len(variables), "variable")
    parts = [
        (each.name, listed(each.gets, 8), listed(each.puts, 8), f"{engine.runs[each.name]:,}")
        for each in analyses
    ]
    rows = [_row(editor, each, is_valid, whole=n < MOST_ROWS) for n, each in enumerate(variables)]
    tables = (
        (("Variable", "Value", "Unit", "State"), rows),
        (("Analysis", "Gets", "Puts", "Runs"), parts),
    )
    return Page("Database", f"of {counts[0]} and {counts[1]}.", tables)


def _variables(editor: Editor) -> Iterator[Variable]:
    """Inputs first."""
    network = editor.network
    names = network.mentioned() | editor.validity.given.keys()
    known = (v for n, v in network.variables.items() if n in names and not n.startswith(HIDDEN))
    yield from sorted(known, key=lambda variable: bool(variable.producers))


def _row(
    editor: Editor, variable: Variable, is_valid: Callable[[str], bool], *, whole: bool
) -> Row:
    name, validity = variable.name, editor.validity
    pushes = [frame.values[name] for frame in validity.frames if name in frame.values]
    if pushes:
        held, state = pushes[-1], "pushed"
    elif name in validity.given:
        held, state = validity.given[name], "pinned" if name in editor.pins else "input"
        state += ", held fixed in a cycle" * (name in editor.either_way)
    elif not variable.producers:
        held, state = ABSENT, "not set"
    elif whole and not editor.engine.busy and is_valid(name):
        held, state = variable.held, "valid"
    else:
        held, state = ABSENT, "to be computed"
    text = ""
    if whole and held is not ABSENT:
        value = release(held)
        text = (
            rounded(value) if isinstance(value, float | str) or is_labelled(value) else brief(value)
        )
    return name, text, editor.network.units.of(name) or "", state
