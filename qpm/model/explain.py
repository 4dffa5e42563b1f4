"""The text of `Database.explain`. Called in a dry request."""

from collections.abc import Collection

from .engine import Engine
from .errors import ModelError
from .foresight import is_valid, missing
from .network import Node, Variable
from .planning import is_absent
from .producers import choose
from .text import HIDDEN, brief, listed, quoted, shown
from .values import release

_MOST_LINES = 80
_MOST_INDENT = 12


def explain(engine: Engine, variable: Variable, pins: Collection[str]) -> str:
    return _Explanation(engine, pins).of(variable)


class _Explanation:
    def __init__(self, engine: Engine, pins: Collection[str]) -> None:
        self.engine = engine
        self.pins = pins

    def of(self, variable: Variable) -> str:
        if is_absent(variable):
            return f'"{variable.name}" is an input with no value.'
        if is_valid(self.engine, variable):
            verdict = "is valid"
        else:
            verdict = f"is not valid: {self._reason(variable)}"
        return "\n".join([f'"{variable.name}" {verdict}.', *self._tree(variable)])

    def _reason(self, variable: Variable) -> str:
        try:
            lacking = missing(self.engine, [variable])
        except ModelError as tie:
            return str(tie).rstrip(".")
        if lacking:
            return f"it needs a value for {quoted(lacking)}"
        node = variable.source
        assert node is not None
        if not node.record[1]:
            return f"{shown(node.analysis.name)} has not computed it yet"
        changes = self._changes(variable, node.stamp)
        return listed(changes) or "a file changed, or an analysis upstream failed or is not cached"

    def _changes(self, target: Variable, since: int) -> list[str]:
        """What has happened upstream since the clock read `since`."""
        changes = []
        work = [(target, True)]
        seen = set(work)
        for variable, by_value in work:
            if variable.given and variable.level:
                changes.append(f"{variable.name} is pushed")
            elif variable.changed and variable.changed[0] > since:
                _, how, before = variable.changed
                was = f" from {before!r}" if isinstance(before, float) else ""
                now = f"{was} to {brief(release(variable.held))}" if variable.given else ""
                changes.append(f"{variable.name} {how}{now}")
            node = self._source(variable)
            if by_value and node is not None:
                variables = self.engine.network.variable
                facts = [f for answer in (node.record[2] or {}).values() for f in answer.facts]
                reads = [(v, True) for v in node.gets]
                reads += [(variables(fact.name), not fact.of_source) for fact in facts]
                work += [read for read in dict.fromkeys(reads) if read not in seen]
                seen.update(reads)
        return [change for change in dict.fromkeys(changes) if not change.startswith(HIDDEN)]

    def _source(self, variable: Variable) -> Node | None:
        if variable.given or not variable.producers:
            return None
        try:
            return variable.source or choose(variable, self.engine.validity.frames)
        except ModelError:
            return None

    def _tree(self, target: Variable) -> list[str]:
        lines: list[str] = []
        expanded: set[Node] = set()
        stack: list[tuple[int, Variable | str]] = [(1, target)]
        while stack and len(lines) < _MOST_LINES:
            depth, item = stack.pop()
            line = item if isinstance(item, str) else self._line(item)
            lines.append("  " * min(depth, _MOST_INDENT) + line)
            node = None if isinstance(item, str) else self._source(item)
            if node is not None and node not in expanded:
                expanded.add(node)
                stack += [(depth + 1, child) for child in reversed(self._children(node))]
        return lines + ["  ..."] * bool(stack)

    def _children(self, node: Node) -> list[Variable | str]:
        variable = self.engine.network.variable
        if node.own:  # a loop's or a tear's
            sought = node.sought() if node.needs else list(node.gets)
            for each in sought:
                is_valid(self.engine, each)
            return list(sought)
        children: list[Variable | str] = [variable(name) for name in node.analysis.gets]
        for place, default in node.defaults.items():
            if is_absent(node.gets[place]):
                children[place] = f"{node.gets[place].name} = {brief(release(default))}, a default"
        for question, answer in (node.record[2] or {}).items():
            pushed = {name: held for push in question.pushes for name, held in push.values.items()}
            if pushed:
                values = listed(f"{name} = {brief(release(pushed[name]))}" for name in pushed)
                value = f" = {brief(release(answer.held))}" if node.valid else ""
                children.append(f"{question.name}{value}, with {values} pushed")
            else:
                children.append(variable(question.name))
        return children + [f"the file {path}" for path in node.analysis.files]

    def _line(self, variable: Variable) -> str:
        name = shown(variable.name)
        if is_absent(variable):
            return f"{name}, not set"
        value = self.engine.network.units.labelled(name, f" = {brief(release(variable.held))}")
        value = " is not valid" if variable.key is None else value
        node = self._source(variable)
        if node is not None:
            others = [n.analysis.name for n in variable.producers if n is not node]
            origin = f"from {node.analysis}" + (f", chosen over {listed(others)}" if others else "")
        elif not variable.given:
            origin = "with producers that tie"
        elif variable.level:
            origin = "pushed"
        else:
            origin = "pinned" if variable.name in self.pins else "an input"
            if variable.producers and variable.name not in self.pins:
                idle = listed(node.analysis.name for node in variable.producers if not node.own)
                origin += f", held fixed in the place of {idle or 'its analysis'}"
        return f"{name}{value}, {origin}"
