"""Where a sweep's cases meet a database, in this process or in a worker."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, Self, TypeVar

import numpy as np

from ..model.changes import Converted
from ..model.database import Database
from ..model.errors import ModelError, QPMError, Unevaluable
from ..model.outline import Outline, outline_of, structure_of
from ..model.planning import require
from ..model.text import brief
from ..model.values import ABSENT, Held, Key, hold, key_of, release
from .ordering import least_work_order
from .station import Outcome, is_lasting

T = TypeVar("T")


class Caseload:
    """Does a sweep's tasks. Each is the place of a case."""

    def __init__(
        self,
        db: Database,
        cases: list[dict[str, Any]],
        outputs: list[str],
        pinned: set[str],
    ) -> None:
        self.db, self.cases, self.outputs, self._pinned = db, cases, outputs, pinned
        self._names = list(dict.fromkeys(name for case in cases for name in case))
        self._columns = {name: column for column, name in enumerate(self._names)}
        self._base = [db._validity.given.get(name, ABSENT) for name in self._names]
        self._base_pins = set(db._editor.pins)
        self._variables = [*map(db._engine.network.variable, outputs)]
        self._shared = Converted(len(outputs), _shared)
        self._keys: list[tuple[Key, ...]] = []
        self.firsts: list[int] = []  # for each case, the place of the first that is the same
        self.distinct: list[int] = []

    @classmethod
    def checked(cls, db: Database, cases: Any, outputs: Any, overriding: Collection[str]) -> Self:
        """Refuses whatever would stop the sweep halfway, as far as that can be known."""
        db._engine.check_idle()
        load = cls(db, _stored(db, cases), _names(outputs), {*overriding, *db._editor.pins})
        if "failure" in (*load._names, *load.outputs):
            raise ModelError('A sweep\'s rows need the name "failure". Rename that variable.')
        db._editor.check_unpushed(load._names)
        db._editor.check_readable(load._names)
        for name in load.outputs:
            if name not in load._names:
                db._editor.known(name)
        unset = frozenset(load._names).difference(db._validity.given)
        added = (unset.intersection(case) for case in load.cases)
        try:
            for place in {names: place for place, names in enumerate(added)}.values():
                load._show(place)
                db._foresee(_check_inputs, load._variables)
        finally:
            load.restore()
        load._find_repeats()
        return load

    def __reduce__(self) -> tuple[Any, ...]:
        return Caseload, (self.db, self.cases, self.outputs, self._pinned)

    def twin(self) -> "Caseload":
        return Caseload(self.db.copy(), self.cases, self.outputs, self._pinned)

    def parts(self) -> Iterator[tuple[str, Any]]:
        for name in self._names:
            yield f'A case\'s "{name}"', [case.get(name) for case in self.cases]

    def packed(self, task: int) -> int:
        return task

    unpacked = packed

    def perform(self, task: int) -> Outcome:
        self._show(task)
        engine = self.db._engine
        try:
            held = engine.request(engine.fetch, self._variables)
        except Unevaluable as error:
            return Outcome(None, str(error))
        shared = self._shared(held)
        outputs, failure = dict(zip(self.outputs, shared, strict=True)), None
        for place in [place for place, value in enumerate(shared) if value is ABSENT]:
            variable = self._variables[place]
            outputs[variable.name] = value = _plain(held[place])
            if failure is None and not _is_finite(value):
                origin = f", from {variable.source.analysis}," if variable.source else ""
                failure = f'"{variable.name}"{origin} is not finite: it is {brief(value)}'
        return Outcome(outputs, failure)

    def order(self, tasks: Sequence[int]) -> Sequence[int]:
        self._show(tasks[0])  # since the costs depend on which producers can run
        costs = self.db._costs(self._names, self.outputs)
        self.restore()
        keys, base = [self._keys[task] for task in tasks], [*map(key_of, self._base)]
        return least_work_order(keys, base, [costs[n] for n in self._names])

    def outline(self) -> Outline:
        if self.cases:
            self._show(0)
        graph = structure_of(self.db)
        self.restore()
        return outline_of(self.db, [graph])

    def restore(self) -> None:
        self.db._editor.show(self._names, self._base, self._base_pins)

    def _show(self, task: int) -> None:
        self.db._editor.show(self._names, self._row(self._base, task, hold), self._pinned)

    def _row(self, base: list[T], task: int, convert: Callable[[Any], T]) -> list[T]:
        """One item for each name: that of the case's value, or else the base's."""
        row = base.copy()
        for name, value in self.cases[task].items():
            row[self._columns[name]] = convert(value)
        return row

    def _find_repeats(self) -> None:
        base, seen = [*map(key_of, self._base)], dict[tuple[Key, ...], int]()
        rows = (self._row(base, n, lambda v: key_of(hold(v))) for n in range(len(self.cases)))
        self._keys = [*map(tuple, rows)]
        self.firsts = [seen.setdefault(key, place) for place, key in enumerate(self._keys)]
        self.distinct = list(seen.values())


def _check_inputs(engine: Any, variables: Any) -> None:
    require(engine.validity, variables)


def _plain(held: Held) -> Any:
    value = release(held)
    return value.item() if isinstance(value, np.generic) else value


def _shared(_: int, held: Held) -> Any:
    """An output that may serve one case after another, or else `ABSENT`."""
    value = _plain(held)
    return value if is_lasting(value) and _is_finite(value) else ABSENT


def _is_finite(value: Any) -> bool:
    is_array = type(value) is np.ndarray and value.dtype.kind in "fc"
    return not (is_array or isinstance(value, float | complex)) or bool(np.isfinite(value).all())


def _names(outputs: Any) -> list[str]:
    names = [outputs] if isinstance(outputs, str) else outputs
    names = list(names) if isinstance(names, Iterable) else []
    if not names or not all(isinstance(name, str) for name in names):
        raise ModelError(f'A sweep\'s outputs are names, as in ["drag"], not {brief(outputs)}.')
    return list(dict.fromkeys(names))


def _stored(db: Database, cases: Any) -> list[dict[str, Any]]:
    """Snapshots of the cases, in the stored units."""
    if hasattr(cases, "columns") and hasattr(cases, "to_dict"):  # a pandas table
        cases = cases.to_dict("records")
    if isinstance(cases, Mapping | str) or not isinstance(cases, Iterable):
        raise ModelError(
            f'A sweep takes a list of cases, as in [{{"x": 1}}, {{"x": 2}}], not {brief(cases)}.'
        )
    found: list[dict[str, Any]] = []
    for case in cases:
        if not isinstance(case, Mapping):
            raise ModelError(f"Case {len(found)} must map names to values, not be {brief(case)}.")
        try:
            found.append({n: release(held) for n, held in db._held(case, {}).items()})
        except QPMError as error:
            raise type(error)(f"In case {len(found)}: {error}") from None
    return found
