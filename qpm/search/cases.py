"""Where a sweep's cases meet a database, in this process or in a worker."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any, Self

import numpy as np

from ..model.changes import Converted
from ..model.database import Database
from ..model.errors import ModelError, QPMError, Unevaluable
from ..model.outline import Outline, outline_of, structure_of
from ..model.planning import require
from ..model.text import brief
from ..model.values import ABSENT, Held, hold, key_of, release
from .ordering import least_work_order
from .station import Outcome, is_lasting


class Caseload:
    """Does a sweep's tasks. Each is the place of a case."""

    def __init__(
        self,
        db: Database,
        cases: list[dict[str, Any]],
        outputs: list[str],
        pinned: Collection[str],
    ) -> None:
        self.db, self.cases, self.outputs, self._pinned = db, cases, outputs, pinned
        self._names = list(dict.fromkeys(name for case in cases for name in case))
        given = db._validity.given
        self._base = {name: given[name] for name in self._names if name in given}
        self._base_pins = set(db._editor.pins)
        self._variables = [*map(db._engine.network.variable, outputs)]
        self._shared = Converted(len(outputs), _shared)
        self._keys: list[tuple[Any, ...]] = []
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
        try:
            added = (frozenset(case).difference(load._base) for case in load.cases)
            for place in {names: place for place, names in enumerate(added)}.values():
                load._show(load._held(place))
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
        self._show(self._held(task))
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
        self._show(self._held(tasks[0]))  # since the costs depend on which producers can run
        costs = self.db._costs(self._names, self.outputs)
        self.restore()
        keys = [self._keys[task] for task in tasks]
        return least_work_order(keys, self._key(self._base), [costs[n] for n in self._names])

    def outline(self) -> Outline:
        if self.cases:
            self._show(self._held(0))
        graph = structure_of(self.db)
        self.restore()
        return outline_of(self.db, [graph])

    def restore(self) -> None:
        self._show(self._base, self._base_pins)

    def _held(self, place: int) -> dict[str, Held]:
        return self._base | {name: hold(value) for name, value in self.cases[place].items()}

    def _key(self, held: Mapping[str, Held]) -> tuple[Any, ...]:
        return tuple([key_of(held.get(name, ABSENT)) for name in self._names])

    def _find_repeats(self) -> None:
        self._keys = [self._key(self._held(place)) for place in range(len(self.cases))]
        seen: dict[tuple[Any, ...], int] = {}
        self.firsts = [seen.setdefault(key, place) for place, key in enumerate(self._keys)]
        self.distinct = list(seen.values())

    def _show(self, held: Mapping[str, Held], pins: Collection[str] | None = None) -> None:
        row = [*map(held.get, self._names, repeat(ABSENT))]
        self.db._editor.show(self._names, row, {*(self._pinned if pins is None else pins)})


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
