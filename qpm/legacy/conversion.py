"""The whole of `qpm convert`."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ..model.errors import ModelError
from .ends.marks import named_ends
from .faults import place
from .parsing.cards import statements
from .parsing.expressions import grammar
from .parsing.files import Files
from .parsing.units import Library
from .planning.plan import Plan
from .running.building import keep
from .running.compiler import gfortran
from .writing.folder import Folder
from .writing.manifest import describe, try_out
from .writing.module import module_text
from .writing.study import input_lines, study_text
from .writing.summary import summary

_DEEPEST = 20_000  # fparser takes some ten frames for each term of a sum


def convert(sources: Sequence[Path], out: Path, ends: Sequence[str] = ()) -> list[str]:
    """Gives the lines that tell what was written. `ends` are the good ones, as FILE:LINE."""
    _check_tools()
    try:
        with TemporaryDirectory(prefix="qpm-") as scratch, _deep_recursion():
            return _convert(sources, out, ends, Path(scratch))
    except OSError as error:
        raise ModelError(
            f"{out} cannot be written: {error.strerror or error}. Name another folder."
        ) from None


def _convert(sources: Sequence[Path], out: Path, ends: Sequence[str], scratch: Path) -> list[str]:
    files, library = Files(sources, scratch), Library()
    for source in files.sources:
        library.add(source.name, statements(source.lines, source.form))
    folder = Folder(out)
    named = named_ends(library, ends, folder.ends)
    plan = Plan(library, named)
    names = [source.name for source in files.sources]
    folder.name_module(Path(plan.main.source or names[0]).stem)
    folder.ends = {place(end): mark for end, mark in named.items()}
    manifest = describe(plan, files)
    manifest["files"] = folder.add_sources(files)
    built = try_out(plan, manifest, files, scratch)
    lines = input_lines(plan)
    module, study = module_text(plan, names), study_text(plan, names, folder.module, lines)
    folder.add_module(module)
    folder.add_study(study, lines, plan.verdict)
    folder.write(manifest, module, study, lines)
    keep(built, out)
    return [*summary(plan, folder), *folder.notes]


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
