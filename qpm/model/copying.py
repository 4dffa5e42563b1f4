"""Makes one database the equal of another."""

from .assembly import add
from .editing import Editor
from .network import Node
from .validity import Frame


def copy_into(editor: Editor, other: Editor, *, remembering: bool = True) -> None:
    """Take over all but the open pushes. Snapshots never change, so they are shared.

    Unless `remembering`, only each analysis's latest result is taken.
    """
    editor.network.units.given = dict(other.network.units.given)
    editor.network.pictures = dict(other.network.pictures)
    for node in other.network.analyses():
        add(editor, node.analysis, replace=False)
    editor.coupling.restore(other.coupling.closures, other.coupling.torn)
    for name, node in other.network.nodes.items():
        _copy_node(node, editor.network.nodes[name], other.validity.frames)
        for theirs, shelf in zip(node.shelves(), editor.network.nodes[name].shelves(), strict=True):
            for key, entry in theirs.entries.items() if remembering else ():
                editor.engine.memory.keep(shelf, key, entry)
    for name, variable in other.network.variables.items():
        own = editor.network.variable(name)
        own.changed = variable.changed
        own.used = variable.used and editor.network.nodes[variable.used.analysis.name]
    editor.restore(other.validity.given, other.pins)
    editor.engine.clock = other.engine.clock


def _copy_node(node: Node, twin: Node, frames: list[Frame]) -> None:
    twin.restore(next((f.saved[node] for f in frames if node in f.saved), node.save()))
    twin.serial, twin.defaults, twin.attempt = node.serial, node.defaults, node.attempt
    if twin.partials and node.partials:
        twin.partials.latest = node.partials.latest
    if twin.watch and node.watch:
        twin.watch.edition = node.watch.edition
    twin.discovered = None if node.discovered is None else dict(node.discovered)
