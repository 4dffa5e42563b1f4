"""Writes study.toml, and brings one that the user has filled in up to date."""

import re
import textwrap
import tomllib
from collections.abc import Mapping
from contextlib import suppress

from ...model.text import listed
from ..faults import place
from ..planning.plan import Plan
from ..planning.values import Value
from .literals import declared, spelt

_ORIGINS = {
    "read": "read at {}",
    "constant": "set at {}",
    "data": "from DATA; declared at {}",
    "unset": "not set beforehand; declared at {}",
    "needed": "declared at {}",
}
_VIABLE = 'viable = "{}"  # so that a design fails wherever the program would STOP'
_STUDY = """# The Fortran of {sources}. Fill in the inputs that are commented out.
#
{outputs}
analyses = ["{module}"]
{viable}
# To optimize, name an objective here, and add [variables] and [constraints] below.
# minimize = "NAME"

[inputs]
{inputs}"""


def input_lines(plan: Plan) -> dict[str, str]:
    """Those to fill in come first."""
    extents = {name: e for step in plan.steps[::-1] for name, e in plan.shapes(step).items()}
    lines = {}
    for value in sorted(plan.inputs, key=lambda each: each.default is not None):
        shape = extents.get(value.name)
        if shape and None in shape:  # only its value can say how long it is
            value.default = None
        known = value.default is not None and value.symbol.type[0] != "c"  # which TOML lacks
        entry = f"{value.name} = {spelt(value, python=False)}" if known else f"# {value.name} ="
        if value.default is not None and not known:
            entry = f"# {value.name} is {spelt(value, python=True)[:60]} in the module"
        origin = _ORIGINS[value.origin].format(place(value.where or value.symbol.where))
        origin += ", and used only where nothing sets it" * value.is_fallback
        lines[value.name] = f"{entry}  # {declared(value, shape)}, {origin}{_aliases(value)}"
    return lines


def _aliases(value: Value) -> str:
    area = value.symbol.area
    same = (each for each in area.members if (each.offset, each.stop) == (value.start, value.stop))
    titles = dict.fromkeys(each.title for each in same)
    others = [title.upper() for title in titles if title != value.name]
    also = " also" if value.name in titles else ""
    return f"; in Fortran{also} {listed(others, 4)}" if others else ""


def study_text(plan: Plan, sources: list[str], module: str, lines: Mapping[str, str]) -> str:
    outputs = listed((value.name for step in plan.analyses for value in step.puts), 200)
    return _STUDY.format(
        sources=listed(sources, 3),
        outputs=textwrap.fill(
            f"It computes {outputs}.", 100, initial_indent="# ", subsequent_indent="# "
        ),
        module=module,
        viable=f"{_VIABLE.format(plan.verdict)}\n" if plan.verdict else "",
        inputs="".join(f"{line}\n" for line in lines.values()),
    )


def updated(text: str, old: Mapping[str, str], new: Mapping[str, str]) -> str:
    """Lines that are still as they were written follow the program, and new inputs are added."""
    ending = "\r\n" if "\r\n" in text else "\n"
    names = {line: name for name, line in old.items()}
    kept = [new.get(names[row]) if row in names else row for row in text.split(ending)]
    rows = [row for row in kept if row is not None]
    added = [new[name] for name in new if name not in old and not mentions(text, name)]
    heading = next((n for n, row in enumerate(rows) if re.match(r"\s*\[inputs]", row)), None)
    if heading is not None:
        rows[heading + 1 : heading + 1] = added
    with suppress(tomllib.TOMLDecodeError):
        tomllib.loads(ending.join(rows).lstrip("\ufeff"))
        return ending.join(rows)
    return text


def with_verdict(text: str, old: str, new: str) -> str:
    """`viable` follows the program, unless the user has changed it."""
    ending = "\r\n" if "\r\n" in text else "\n"
    line = _VIABLE.format(new) + ending if new else ""
    if old == new or (not old and re.search(r"^\s*viable\s*=", text, re.M)):
        return text
    own = rf"""^[ \t]*viable\s*=\s*["']{old}["'].*\n?""" if old else r"^(?=[ \t]*analyses\s*=)"
    return re.sub(own, line, text, count=1, flags=re.M)


def mentions(text: str, name: str) -> bool:
    return bool(re.search(rf'^[\s#]*"?{re.escape(name)}"?\s*=', text, re.M))
