"""What a sweep of a study is to run, checked before anything does."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ...model.errors import StudyError
from ...search.sample import sample
from ..document import OVERRIDE
from ..reading import Reading
from .table import CaseTable


class Plan:
    """Make one, and then take its cases `from_table` or `from_sample`.

    Args:
        assignments: NAME=VALUE, from the command line.
        outputs: By default the study's objectives and constraints.

    Attributes:
        names: The inputs that the cases vary.
        overriding: Those of them that an analysis or a pin would otherwise give.
        labels: For each case, text that goes with it to the results.
    """

    def __init__(self, study: Path, assignments: Iterable[str], outputs: Sequence[str]) -> None:
        self.reading = reading = Reading(study, assignments, wanted=())
        self.db = reading.db
        goals = [*reading.goals["minimize"], *reading.goals["maximize"], *reading.constraints]
        self.outputs = list(dict.fromkeys(map(reading.document.name, outputs or goals)))
        if not self.outputs:
            raise StudyError(
                f"{reading.document.path} has no objective or constraints, so say what to compute: "
                "--get NAME,..."
            )
        self.names: list[str] = []
        self.overriding: list[str] = []
        self.cases: list[dict[str, Any]] = []
        self.labels: list[dict[str, str]] = []
        self.remarks: list[str] = []

    def from_table(self, path: Path, sheet: str | None = None) -> None:
        table = CaseTable(path, self.reading, sheet)
        self.labels, self.remarks = table.labels, table.remarks
        self._take(table.names, table.cases)

    def from_sample(self, count: int, method: str, seed: int) -> None:
        """Over the design variables, less those that the command line holds."""
        reading = self.reading
        held = [n for n, e in (reading.inputs | reading.pins).items() if e.keys[0] == OVERRIDE]
        free = {name: entry.value for name, entry in reading.variables.items() if name not in held}
        if not free:
            why = f"{OVERRIDE} holds them all" if reading.variables else "it has no [variables]"
            raise StudyError(
                f"{reading.document.path} has no variables to sample, since {why}. Give it some, "
                "or give a table of cases."
            )
        cases = sample(free.values(), count, method=method, seed=seed)
        self.labels = [{}] * len(cases)
        self._take(list(free), cases)

    def _take(self, names: list[str], cases: list[dict[str, Any]]) -> None:
        reading, document = self.reading, self.reading.document
        self.names, self.cases = names, cases
        self.overriding = [name for name in names if reading._overrides(name)]
        optional = [name for name in names if name in reading.optional]
        for name in optional:  # so that it is absent from a case that lacks it
            if name in self.db._validity.given:
                self.db.unset(name)
        for name in self.outputs:
            if name not in names:
                with document.blame(()):
                    self.db._editor.known(name)
        document.raise_faults()
        absent = [name for name in optional if not all(name in case for case in cases)]
        reading.report(self.outputs, [name for name in names if name not in absent], absent)
        document.raise_faults()
