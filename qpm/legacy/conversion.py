"""The whole of `qpm convert`."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ..model.errors import ModelError
from ..model.text import counted, listed
from .parsing.cards import statements
from .parsing.expressions import grammar
from .parsing.files import Files
from .parsing.units import Library
from .planning.plan import Plan
from .running.building import keep
from .running.compiler import gfortran
from .writing.folder import STUDY, Folder
from .writing.manifest import describe, try_out
from .writing.module import module_text, state_named
from .writing.study import input_lines, study_text

_DEEPEST = 20_000  # fparser takes some ten frames for each term of a sum


def convert(sources: Sequence[Path], out: Path) -> list[str]:
    """Gives the lines that tell what was written."""
    _check_tools()
    try:
        with TemporaryDirectory(prefix="qpm-") as scratch, _deep_recursion():
            return _convert(sources, out, Path(scratch))
    except OSError as error:
        raise ModelError(
            f"{out} cannot be written: {error.strerror or error}. Name another folder."
        ) from None


def _convert(sources: Sequence[Path], out: Path, scratch: Path) -> list[str]:
    files, library = Files(sources, scratch), Library()
    for source in files.sources:
        library.add(source.name, statements(source.lines, source.form))
    plan = Plan(library)
    names = [source.name for source in files.sources]
    folder = Folder(out, Path(plan.main.source or names[0]).stem)
    manifest = describe(plan, files)
    manifest["files"] = folder.add_sources(files)
    built = try_out(plan, manifest, files, scratch)
    lines = input_lines(plan)
    module, study = module_text(plan, names), study_text(plan, names, folder.module, lines)
    folder.add_module(module)
    folder.add_study(study, lines)
    folder.write(manifest, module, study, lines)
    keep(built, out)
    return [*_summary(plan, folder), *folder.notes]


def _summary(plan: Plan, folder: Folder) -> Iterator[str]:
    count = len(plan.analyses)
    yield f"Wrote {folder.path / folder.module}, with {count} analys{'i' if count == 1 else 'e'}s:"
    yield f"  {listed((step.name for step in plan.analyses), 40)}"
    for step in (step for step in plan.analyses if step.state):
        state = listed(map(state_named, step.state))
        yield f"{step.name} is not cached, for its hidden state: {state}."
    routines = (unit for unit in plan.library.units if unit.kind in ("subroutine", "function"))
    if idle := [unit.name.upper() for unit in routines if unit not in plan.summaries.visited]:
        yield f"Left out, since nothing calls them: {listed(idle)}."
    if not plan.caller and (unset := [v.name for v in plan.inputs if v.origin == "unset"]):
        yield f"These may be read before they are set, and so start at 0: {listed(unset)}."
    blank = [value.name for value in plan.inputs if value.default is None]
    lacking = f" The program has no value for {listed(blank, 40)}." if blank else ""
    yield f"{folder.path / STUDY} lists {counted(len(plan.inputs), 'input')}.{lacking}"


def _check_tools() -> None:
    lacks = []
    for tool in (gfortran, grammar):
        try:
            tool()
        except ModelError as error:
            lacks.append(str(error))
    if lacks:
        raise ModelError("\n".join(lacks))


@contextmanager
def _deep_recursion() -> Iterator[None]:
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(max(usual, _DEEPEST))
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)
