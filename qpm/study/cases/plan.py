"""What a sweep of a study is to run, checked before anything does."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ...model.errors import StudyError
from ...search.sample import sample
from ..audit import require, viable_to_ask
from ..document import OVERRIDE
from ..reading import Reading
from .columns import FAILURE
from .table import CaseTable


class Plan:
    """Make one, and then take its cases `from_table` or `from_sample`.

    Args:
        outputs: By default the study's objectives and constraints.

    Attributes:
        names: The inputs that the cases vary.
        checks: What is computed beside the outputs, only to see that it can be.
        overriding: Those of them that an analysis or a pin would otherwise give.
        labels: For each case, text that goes with it to the results.
    """

    def __init__(self, reading: Reading, outputs: Sequence[str]) -> None:
        require(reading, ())
        self.reading, self.db = reading, reading.db
        self.outputs = list(dict.fromkeys(outputs or [*reading.objectives, *reading.constraints]))
        if not self.outputs:
            raise StudyError(
                f"{reading.document.path} has no objective or constraints, so say what to compute: "
                "--get NAME,..."
            )
        self.names: list[str] = []
        self.checks: list[str] = []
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
        free = {
            n: entry.value for n, entry in reading.variables.items() if not reading.is_assigned(n)
        }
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
        reading = self.reading
        self.names, self.cases = names, cases
        self.overriding = [name for name in names if reading.overrides(name)]
        optional = [name for name in names if name in reading.optional]
        for name in optional:  # so that it is absent from a case that lacks it
            if name in self.db._validity.given:
                self.db.unset(name)
        absent = [name for name in optional if not all(name in case for case in cases)]
        present = [name for name in names if name not in absent]
        require(reading, self.outputs, present, absent)
        viable, remarks = viable_to_ask(reading, present, absent)
        self.checks = [name for name in viable if name not in (*names, *self.outputs)]
        self.remarks += [*remarks, *self.db._editor.cuts()]

    def rows(self, results: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
        """Each with every column, and with the study's value for an input that its case lacks."""
        blank = dict.fromkeys([*self.names, *self.outputs, FAILURE])
        blank |= {name: self.db[name] for name in self.names if name in self.db._validity.given}
        return [
            labels | {name: row.get(name, usual) for name, usual in blank.items()}
            for labels, row in zip(self.labels, results, strict=True)
        ]

    def files(self) -> dict[Path, str]:
        """Those that the study reads, each with what it is."""
        document = self.reading.document
        analyses = (node.analysis for node in self.db._engine.network.analyses())
        files = {Path(file): f'a file of "{each.name}"' for each in analyses for file in each.files}
        catalogues = dict.fromkeys(document.catalogues, "a catalogue of the study")
        return files | catalogues | {document.path: "the study"}
