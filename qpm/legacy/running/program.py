"""A converted program, whose steps the written module calls."""

import os
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...model.errors import ModelError, Unevaluable
from ...model.text import quoted, suggest
from .building import Manifest, executable
from .lasting import Lasting
from .manifest import read_manifest, verified_texts, watched
from .pool import run_afresh
from .process import Ended, Order
from .variables import Shape, Variable, extent


class Program:
    """Each call has a new process, so nothing is left over from another, and threads may share it.

    The exception is a library's routines with hidden state, which take turns in one that lasts.
    """

    def __init__(self, folder: str | os.PathLike[str], manifest: Manifest | None = None) -> None:
        self._folder = Path(folder).resolve()
        self._manifest = manifest or read_manifest(self._folder)
        self._variables = {n: Variable(n, **v) for n, v in self._manifest["variables"].items()}
        self._watched = watched(self._manifest, self._folder)
        self._built: tuple[object, Path] | None = None
        self._lasting: dict[int, Lasting] = {}  # by process, since a fork must not share it
        self._turn = threading.Lock()
        if manifest is None:
            verified_texts(self._manifest, self._folder)

    @property
    def files(self) -> tuple[Path, ...]:
        """The Fortran sources."""
        return tuple(self._folder / name for name in self._manifest["files"])

    def __call__(self, step: str, /, **values: Any) -> Any:
        self._check(step, values)
        try:
            results = self._run(step, values)
        except Ended as ended:
            raise Unevaluable(ended.account(step, self._manifest["files"])) from None
        except OSError as error:
            raise ModelError(
                f"{step} cannot be run: {error}. Check that the temporary folder has room."
            ) from None
        results += [True] if self._manifest["steps"][step].get("guard") else []
        return results[0] if len(results) == 1 else tuple(results)

    def __reduce__(self) -> tuple[Any, ...]:
        return Program, (self._folder, self._manifest)

    def __repr__(self) -> str:
        return f"<Fortran program in {self._folder}>"

    def _fingerprint(self) -> object:
        """What decides the results, beside the contents of `files`."""
        return {key: self._manifest[key] for key in ("flags", "variables", "steps", "glue")}

    def _check(self, step: str, values: Mapping[str, Any]) -> None:
        steps = self._manifest["steps"]
        if step not in steps:
            raise ModelError(f'The Fortran program has no step "{step}"{suggest(step, steps)}')
        gets = {name for each in (*steps[step]["after"], step) for name in steps[each]["gets"]}
        if values.keys() != gets:
            raise ModelError(
                f'The step "{step}" takes {quoted(sorted(gets)) or "nothing"}, and was given '
                f"{quoted(sorted(values)) or 'nothing'}. Correct the call, or convert again."
            )

    def _executable(self) -> Path:
        stamps = [_stamp(path) for path in self._watched]
        if self._built is None or self._built[0] != stamps or not self._built[1].exists():
            texts = verified_texts(self._manifest, self._folder)
            self._built = stamps, executable(self._manifest, texts, self._folder)
        return self._built[1]

    def _run(self, name: str, values: Mapping[str, Any]) -> list[Any]:
        step = self._manifest["steps"][name]
        earlier = [self._order(each, values)[0] for each in step["after"]]  # for their hidden state
        order, shapes = self._order(name, values)
        if step.get("lasting"):
            kept = [step["puts"].index(put) for put in step.get("keeps", ())]
            results = self._run_lasting(order, kept)
        else:
            results = run_afresh(self._executable(), [*earlier, order])
        saved = zip(step["puts"], results, strict=True)
        return [self._variables[put].value(data, shapes[put]) for put, data in saved]

    def _run_lasting(self, order: Order, kept: list[int]) -> list[bytes]:
        path = self._executable()
        with self._turn:
            lasting = self._lasting.pop(os.getpid(), None) or Lasting(path)
            saved = lasting.run(order, kept)
            self._lasting[os.getpid()] = lasting
            return saved

    def _order(self, name: str, values: Mapping[str, Any]) -> tuple[Order, dict[str, Shape]]:
        step = self._manifest["steps"][name]
        gets, puts = ([self._variables[each] for each in step[key]] for key in ("gets", "puts"))
        loads = {v.name: v.load(values[v.name], v.shape) for v in gets if None not in v.shape}
        shapes = _shapes(step, gets, puts, values)
        loads |= {v.name: v.load(values[v.name], shapes[v.name]) for v in gets if None in v.shape}
        saves = [v.span(shapes[v.name]) for v in puts]
        return Order(step["sites"], [loads[v.name] for v in gets], saves), shapes


def _shapes(
    step: Manifest, gets: list[Variable], puts: list[Variable], values: Mapping[str, Any]
) -> dict[str, Shape]:
    """Adjustable arrays take their extents from other gets, and open ones from their old values."""
    shapes = {variable.name: variable.shape for variable in (*gets, *puts)}
    for name, formulas in step.get("shapes", {}).items():
        shapes[name] = [None if f is None else max(extent(f, values), 0) for f in formulas]
    for put in puts:
        if None in shapes[put.name]:
            old = next(get for get in gets if get.area == put.area)
            shapes[put.name] = np.asarray(values[old.name], object).shape
    return shapes


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size
