"""What `qpm check` looks at beyond what a run needs."""

from collections.abc import Collection, Iterator
from pathlib import Path

from ..model.drawing import check_inputs
from ..model.errors import MissingInputError, QPMError
from ..model.text import brief, did_you_mean, quoted
from ..model.units import has_unit
from ..search.optimize import rehearse
from .audit import audit
from .reading import Reading


def check(reading: Reading) -> list[str]:
    """Raise the remaining faults, and return remarks on what is legal but looks unmeant."""
    network = reading.db._engine.network
    analyses = [node.analysis for node in network.analyses()]
    computed = list(dict.fromkeys(name for analysis in analyses for name in analysis.puts))
    if not reading.outputs and not network.discovering:  # so any output may be asked for
        reading.report(computed)
    for analysis in analyses:
        for file in map(Path, analysis.files):
            if not file.is_file():
                fault = f"{analysis} lists {file.absolute()}, which is no file. Correct files=."
                reading.document.fault(("analyses",), fault)
    reading.document.raise_faults()

    rest = audit(reading.db, computed, [*reading.tears, *reading.optional])
    remarks = [*_unused(reading), *_unconverted(reading)]
    if reading.problem is not None:
        try:
            rehearse(reading.problem, reading.method.optimizer)
        except QPMError as error:
            remarks.append(f"{reading.document.place(('optimizer', 'name'))}: {error}")
    sentences = [f"{tangle} This matters only if it is asked for." for tangle in rest.tangles]
    if network.discovering and len(rest.missing) > 1:
        sentences.append(
            f"The inputs {quoted(sorted(rest.missing))} have no value. This matters only if one is "
            "asked for without being pushed."
        )
    else:
        gaps = sorted(rest.missing.values())
        sentences += [f"{gap} This matters only if it is asked for." for gap in gaps]
    sentences += _undrawable(reading)
    return remarks + [f"{reading.document.path}: {sentence}" for sentence in sentences]


def unchecked(reading: Reading, checked: Collection[str]) -> list[str]:
    return [
        f"{reading.document.path}: The partials of {node.analysis} were not checked, since it "
        "lacks an input. Give that a value, with --set."
        for node in reading.db._engine.network.analyses()
        if node.partials and node.analysis.name not in checked
    ]


def _unused(reading: Reading) -> Iterator[str]:
    mentioned = reading.db._engine.network.mentioned()
    needed = audit(reading.db, reading.outputs, reading.tears, reading.optional)
    pictured = reading.db._engine.network.pictured() - reading.variables.keys()
    for name in reading.inputs | reading.pins | reading.variables:
        if name in pictured:
            continue
        place = reading.document.place(reading.given(name).keys)
        if name not in mentioned and name not in reading.outputs:
            hint = did_you_mean(name, mentioned)
            yield f'{place}: "{name}" is unused, unless an analysis gets it through `db`{hint}'
        elif reading.outputs and needed.complete and name not in needed.reads:
            yield f'{place}: "{name}" is unused: no objective or constraint depends on it.'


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
