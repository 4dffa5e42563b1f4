"""What `qpm check` looks at beyond what a run needs."""

import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from ..model.drawing import check_inputs
from ..model.errors import MissingInputError
from ..model.network import Network
from ..model.text import brief, did_you_mean, nearest, quoted
from ..model.units import has_unit
from ..search.variables import Real
from .audit import MOST_TOLD_APART, audit, require
from .reading import Reading
from .study import Study

_COUNT = re.compile(r"\b(n|num|number_of)_|(\b|_)count$")
_VERY_LIKE = 0.85  # since names of one group share much
_MATTERS = "This matters only if it is asked for."


def check(reading: Reading) -> list[str]:
    """Raise every fault, and return remarks on what is legal but looks unmeant."""
    document, network = reading.document, reading.db._engine.network
    for analysis in (node.analysis for node in network.analyses()):
        for file in map(Path, analysis.files):
            if not file.is_file():
                fault = f"{analysis} lists {file.absolute()}, which is no file. Correct files=."
                document.fault(("analyses",), fault)
    reading.known(reading.goals["viable"])
    ends = _ends(network, {*reading.pins, *reading.optional})
    if not reading.outputs and not network.discovering:  # so any output may be asked for
        require(reading, ends, reading.optional)
    problem = Study(reading).problem
    if problem and (refusal := reading.method.refusal(problem)):
        document.fault(("optimizer", refusal[0]), refusal[1])
    document.raise_faults()
    sentences = [*_gaps(reading, ends), *reading.db._editor.cuts(), *_undrawable(reading)]
    return [
        *_unused(reading),
        *_unconverted(reading),
        *_counts(reading),
        *(f"{document.path}: {s}" for s in sentences),
    ]


def unchecked(reading: Reading, checked: Collection[str]) -> list[str]:
    return [
        f"{reading.document.path}: The partials of {node.analysis} were not checked, since it "
        "lacks an input. Give that a value, with --set."
        for node in reading.db._engine.network.analyses()
        if node.partials and node.analysis.name not in checked
    ]


def _ends(network: Network, overridden: Collection[str]) -> list[str]:
    """What is computed, less what lies on a route that may have been left out on purpose.

    That is one to a variable that has several producers, or is overridden.
    """
    computed = [put for node in network.analyses() for put in node.puts]
    forks = {each for each in computed if len(each.producers) > 1 or each.name in overridden}
    work = [node for fork in forks for node in fork.producers]
    on_routes = set(work)
    for node in work:
        fresh = {above for get in node.gets for above in get.producers} - on_routes
        on_routes |= fresh
        work += fresh
    read = {get for node in on_routes for get in node.gets}
    aside = {put for node in on_routes for put in node.puts} - (forks - read)
    return list(dict.fromkeys(each.name for each in computed if each not in aside))


def _gaps(reading: Reading, ends: list[str]) -> Iterator[str]:
    """Those that the problem does not touch. Where an analysis takes `db`, it may push an input."""
    db = reading.db
    rest = audit(db, ends, [*reading.tears, *reading.optional])
    yield from (f"{tangle} {_MATTERS}" for tangle in rest.tangles)
    if len(rest.missing) > MOST_TOLD_APART:
        names = quoted(sorted(rest.missing))
        yield f"The inputs {names} are missing, for outputs that the problem does not need."
        return
    for name, sentence in sorted(rest.missing.items()):
        alike = nearest(name, db._engine.network.available(), _VERY_LIKE)
        if match := nearest(name, db._validity.unread()) or alike:
            yield f'{sentence} {_MATTERS} Or did you mean "{match}"?'
        elif not db._engine.network.discovering:
            yield f"{sentence} {_MATTERS}"


def _unused(reading: Reading) -> Iterator[str]:
    network = reading.db._engine.network
    mentioned, pictured = network.mentioned(), network.pictured() - reading.variables.keys()
    given = [n for n in reading.inputs | reading.pins | reading.variables if n not in pictured]
    undeclared = [n for n in given if n not in mentioned and n not in reading.outputs]
    unless = "unless an analysis gets it through `db`"
    yield from _told(reading, undeclared, lambda n: f", {unless}{did_you_mean(n, mentioned)}")
    needed = audit(reading.db, reading.outputs, reading.tears, reading.optional)
    if reading.outputs and needed.complete:
        idle = [name for name in given if name in mentioned and name not in needed.reads]
        yield from _told(reading, idle, lambda _: ": no objective or constraint depends on it.")


def _told(reading: Reading, names: list[str], why: Callable[[str], str]) -> Iterator[str]:
    """Of many, the first stands for the rest."""
    if len(names) <= MOST_TOLD_APART:
        yield from (f'{reading.place(name)}: "{name}" is unused{why(name)}' for name in names)
    else:
        (first,) = _told(reading, names[:1], why)
        yield f"{first} So are {quoted(names[1:])}."


def _counts(reading: Reading) -> Iterator[str]:
    for name, (_, variable) in reading.variables.items():
        if isinstance(variable, Real) and _COUNT.search(name) and not reading.db._units.of(name):
            remedy = 'If it is a count, add type = "integer".'
            yield f'{reading.place(name)}: "{name}" may take fractions. {remedy}'


def _undrawable(reading: Reading) -> Iterator[str]:
    for picture in reading.db._engine.network.pictures.values():
        try:
            check_inputs(picture, reading.db)
        except MissingInputError as error:
            if not {*error.names} <= {*reading.optional}:
                yield str(error)


def _unconverted(reading: Reading) -> Iterator[str]:
    for name, (keys, value) in (reading.inputs | reading.pins).items():
        if has_unit(value) and reading.db._units.of(name) is None:
            yield (
                f'{reading.document.place(keys)}: "{name}" has no unit, so {brief(value)} stays '
                "text. If it is a quantity, state its unit under [units]."
            )
