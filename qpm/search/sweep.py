"""Evaluates a list of cases, in the order of least work."""

import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import ExitStack, nullcontext
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..model.database import Database
from ..model.errors import ModelError
from ..model.text import brief, counted
from ..model.usage import with_usage
from ..model.values import hold, release
from .cases import Caseload
from .dispatch import Dispatcher
from .interrupts import within_analysis
from .progress import case_bar
from .settings import RecordPath, Settings, Workers
from .station import Outcome, is_lasting

if TYPE_CHECKING:
    from .records.recorder import Recorder

_INTERRUPTED = Outcome(None, "not run: the sweep was interrupted")
_STOPPED = Outcome(None, "not finished: an error stopped the sweep")


class Swept(NamedTuple):
    rows: list[dict[str, Any]]
    runs: Counter[str]
    replayed: int  # distinct cases that the record answered
    interrupted: bool
    error: BaseException | None  # what stopped it after some cases, for the caller to raise

    def unfinished(self) -> int:
        reasons = _INTERRUPTED.failure, _STOPPED.failure
        return sum(row["failure"] in reasons for row in self.rows)


@with_usage('qpm.sweep(db, [{"span": 10.0}, {"span": 12.0}], ["drag"], workers=2)')
def sweep(
    db: Database,
    cases: Iterable[Mapping[str, Any]],
    outputs: str | Sequence[str],
    *,
    workers: Workers = 1,
    record: RecordPath | None = None,
    progress: bool | None = None,
    time_limit: float | None = None,
    retry: bool = False,
    accept_changes: bool = False,
) -> list[dict[str, Any]]:
    """A row for each case, in their order: its inputs, the outputs, and `failure`.

    An input that a case lacks keeps its value, and the database is left as it was. A case that is
    unevaluable has None for its outputs, and the reason in `failure`. Keywords are `optimize`'s.
    An error that stops it after some cases has the rows so far as its `rows`.

    >>> import qpm
    >>> db = qpm.Database([qpm.analysis(puts="y", name="inverse")(lambda x: 1 / x)])
    >>> [row["y"] for row in sweep(db, [{"x": 2.0}, {"x": 0.0}], ["y"])]
    [0.5, None]
    """
    settings = Settings(
        workers=workers,
        record=record,
        progress=progress,
        time_limit=time_limit,
        retry=retry,
        accept_changes=accept_changes,
    )
    swept = run_sweep(db, cases, outputs, settings)
    left = counted(swept.unfinished(), "case")
    if swept.error is not None:
        vars(swept.error)["rows"] = swept.rows
        swept.error.add_note(f"The sweep had {left} left. The others are in this error's `rows`.")
        raise swept.error
    if swept.interrupted:
        warnings.warn(f"The sweep was interrupted, with {left} left.", stacklevel=3)
    elif any(row["failure"] is None for row in swept.rows):
        # With analyses that take `db`, a misspelt name shows only after a run.
        names = {name for row in swept.rows for name in row} - {"failure"}
        for caution in db._editor.never_read(names):
            warnings.warn(caution, stacklevel=3)
    return swept.rows


def run_sweep(
    db: Database,
    cases: Iterable[Mapping[str, Any]],
    outputs: str | Sequence[str],
    settings: Settings,
    *,
    overriding: Collection[str] = (),
    seed: int | None = None,
) -> Swept:
    """Cases may override the computed variables in `overriding`. `seed` is only recorded."""
    if not isinstance(db, Database):
        raise ModelError(f"A sweep needs a qpm.Database first, not {brief(db)}.")
    load = Caseload.checked(db, cases, outputs, overriding)
    before = db.runs.copy()
    outcomes: dict[int, Outcome] = {}
    recorder, interrupted, error = None, False, None
    try:
        with ExitStack() as stack:
            if settings.record is not None:
                recorder = stack.enter_context(_recorder(load, settings, seed))
            stack.callback(load.restore)
            interrupted = not _evaluate(load, Dispatcher(load, settings, recorder), outcomes)
            if recorder:
                recorder.end({"interrupted": interrupted}, None if interrupted else len(outcomes))
    except (Exception, SystemExit) as raised:
        if not outcomes:
            raise
        error = raised
    lacking = _INTERRUPTED if error is None else _STOPPED
    rows = [
        _row(case, load.outputs, outcomes.get(first, lacking), repeat=first != place)
        for place, (case, first) in enumerate(zip(load.cases, load.firsts, strict=True))
    ]
    return Swept(rows, db.runs - before, recorder.replayed if recorder else 0, interrupted, error)


def _recorder(load: Caseload, settings: Settings, seed: int | None) -> "Recorder":
    from .records.recorder import Recorder
    from .records.subjects import Cases

    recorder = Recorder(Cases(load.db, load.cases, load.outputs), settings)
    recorder.describe(seed)
    recorder.outline = load.outline()
    return recorder


def _evaluate(load: Caseload, dispatcher: Dispatcher, outcomes: dict[int, Outcome]) -> bool:
    """Whether it came to the end without Ctrl-C."""
    tasks = load.distinct
    bar = case_bar(len(tasks)) if dispatcher.settings.shows_progress else nullcontext()
    try:
        with dispatcher, bar as advance:
            for place, outcome in dispatcher.obtain(tasks, load.order, 0):
                outcomes[tasks[place]] = outcome
                if advance:
                    advance(outcome.failure is not None)
    except KeyboardInterrupt:
        if within_analysis():
            raise
        return False
    return True


def _row(
    case: Mapping[str, Any], names: Sequence[str], outcome: Outcome, *, repeat: bool
) -> dict[str, Any]:
    """No two rows share a value that can be changed, though one `repeat`s the other's case."""
    outputs = outcome.outputs or {name: case.get(name) for name in names}
    if repeat:
        outputs = {n: v if is_lasting(v) else release(hold(v)) for n, v in outputs.items()}
    own = {n: v.copy() if isinstance(v, np.ndarray) else v for n, v in outputs.items()}
    return {**case, **own, "failure": outcome.failure}
