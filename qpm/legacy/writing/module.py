"""Writes the Python module: one short function for each analysis."""

import json
import keyword
import re
import textwrap
from collections.abc import Iterator

from ...model.text import listed
from ..planning.naming import Names
from ..planning.plan import Plan
from ..planning.steps import Step
from ..planning.values import Value
from .literals import spelt

_WIDTH, _MOST_QUOTED, _LONGEST_DEFAULT = 100, 12, 40
_RESERVED = (*keyword.kwlist, "Path", "complex", "db", "float", "program", "qpm", "self")
_TOP = '''"""Analyses over the Fortran of {sources}, written by `qpm convert`.

Edit it freely: add units and costs, or analyses of your own. A default is the program's own value.
After an edit to the Fortran, convert again.
"""

from pathlib import Path

import qpm

program = qpm.fortran(Path(__file__).parent)
'''


def module_text(plan: Plan, sources: list[str]) -> str:
    long = [
        v for v in plan.inputs if v.default is not None and _default(v) != spelt(v, python=True)
    ]
    tables = [f"{_default(value)} = {_wrapped(spelt(value, python=True))}\n" for value in long]
    names = Names(*_RESERVED)
    functions = [
        _function(step, names.take(_identifier(step.name)), plan) for step in plan.analyses
    ]
    functions += [_verdict(plan, names.take(plan.verdict))] if plan.verdict else []
    top = _TOP.format(sources=_escaped(listed(sources, 3)))
    return "\n\n".join([top + "".join(["\n", *tables] if tables else []), *functions])


def _verdict(plan: Plan, function: str) -> str:
    """It gets a put of each step that may STOP, and so fails with any of them."""
    gets = [step.verdict or step.puts[-1].name for step in plan.analyses if step.may_stop]
    own = _parameters(gets)
    settings = [f"puts={json.dumps(plan.verdict)}", *_renamed(own)]
    lines = [
        _bracketed("@qpm.analysis(", settings, ")", ""),
        _bracketed(f"def {function}(", list(own.values()), "):", ""),
        '    """It needs every routine that may STOP, and so fails wherever the program would."""',
        "    return True",
    ]
    return "\n".join(lines) + "\n"


def _parameters(variables: list[str]) -> dict[str, str]:
    names = Names(*_RESERVED, *variables)
    return {n: n if n not in _RESERVED else names.take(f"{n}_") for n in variables}


def _renamed(parameters: dict[str, str]) -> Iterator[str]:
    if renamed := {own: name for name, own in parameters.items() if own != name}:
        yield f"gets={json.dumps(renamed)}"


def _function(step: Step, function: str, plan: Plan) -> str:
    gets = sorted(step.all_gets, key=lambda value: value.default is not None)
    guards = [step.guard.verdict] if step.guard else []
    own = _parameters([*guards, *(value.name for value in gets)])
    parameters = [own[v.name] + (f"={_default(v)}" if v.default is not None else "") for v in gets]
    odd = {value.name: own[value.name] for value in gets if keyword.iskeyword(value.name)}
    arguments = [f"{value.name}={own[value.name]}" for value in gets if value.name not in odd]
    arguments += (
        [f"**{{{', '.join(f'{json.dumps(n)}: {p}' for n, p in odd.items())}}}"] if odd else []
    )
    lines = [
        _bracketed("@qpm.analysis(", list(_settings(step, function, own)), ")", ""),
        _bracketed(f"def {function}(", [*guards, *parameters], "):", ""),
        _docstring(step, plan),
        _bracketed("return program(", [json.dumps(step.name), *arguments], ")", "    "),
    ]
    return "\n".join(lines) + "\n"


def _settings(step: Step, function: str, parameters: dict[str, str]) -> Iterator[str]:
    puts = [json.dumps(name) for name in (*(v.name for v in step.puts), step.verdict) if name]
    yield (
        f"puts={puts[0]}" if len(puts) == 1 else _bracketed("puts=(", puts, ")", "    ", 1).lstrip()
    )
    yield from _renamed(parameters)
    if function != step.name:
        yield f"name={json.dumps(step.name)}"
    if step.state:
        yield "cache=False"
    yield "files=program.files"


def _docstring(step: Step, plan: Plan) -> str:
    """With no line numbers, so that most edits to the Fortran leave the module as it is."""
    lines = [f"{step.puts[0].title.upper()} as a whole, from its parts."] if not step.stage else []
    if step.stage and plan.caller and len(step.stage.sites) == 1:
        lines = [step.stage.callees[0].where.text]
    elif step.stage:
        statements = dict.fromkeys(action.statement for action in step.stage.actions)
        lines = [f"{each.label or ''} {each.text}".strip() for each in statements]
        lines[_MOST_QUOTED:] = ["..."] if len(lines) > _MOST_QUOTED else []
    if step.state:
        lines += ["", f"Not cached, for its hidden state: {listed(step.state)}."]
    rows = [row for line in lines for row in textwrap.wrap(_escaped(line), _WIDTH - 12) or [""]]
    text = f'"""{rows[0]}"""' if len(rows) == 1 else "\n".join(['"""' + rows[0], *rows[1:], '"""'])
    return textwrap.indent(text, "    ")


def _escaped(text: str) -> str:
    return re.sub(r"[^ -~]", "?", text).replace("\\", "/").replace('"', "'")


def _identifier(name: str) -> str:
    return f"{name}_" if name in _RESERVED else name


def _default(value: Value) -> str:
    text = spelt(value, python=True)
    return f"{value.name.upper()}_" if text[0] == "[" or len(text) > _LONGEST_DEFAULT else text


def _wrapped(text: str) -> str:
    if len(text) < _WIDTH - 40 or '"' in text:
        return text
    rows = textwrap.wrap(text[1:-1], _WIDTH - 4, break_on_hyphens=False)
    return "\n    ".join(["[", *rows]) + "\n]  # fmt: skip"


def _bracketed(opening: str, items: list[str], closing: str, indent: str, spare: int = 0) -> str:
    line = f"{indent}{opening}{', '.join(items)}{closing}"
    if len(line) + spare <= _WIDTH and "\n" not in line:
        return line
    return "\n".join(
        [indent + opening, *(f"{indent}    {item}," for item in items), indent + closing]
    )
