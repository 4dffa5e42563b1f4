"""How the time and memory to read and write a table grow with its rows."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from growth import peak_bytes
from measuring import alternately, report, seconds

from qpm import read_table
from qpm.study.cases.table import CaseTable
from qpm.study.destination import Destination
from qpm.study.reading import Reading
from qpm.study.tables.writing import table_bytes

MIB = 2**20
COUNTS = (10_000, 100_000)
STUDY = 'analyses = ["qpm.analyses.wing"]\n[inputs]\nspan = 30.0\ntaper = 0.5\nalpha = 2.0\n'


def rows_of(count: int) -> list[dict[str, object]]:
    numbers = np.random.default_rng(0).uniform(0.1, 10, (count, 3)).tolist()
    return [
        {"name": f"wing {place}", "span": span, "taper": taper, "alpha": alpha}
        for place, (span, taper, alpha) in enumerate(numbers)
    ]


def write(path: Path, rows: list[dict[str, object]]) -> None:
    Destination(path, {}).write(table_bytes(rows, path.suffix))


def compare(name: str, actions: list[Callable[[], object]]) -> bool:
    times = alternately(*(partial(seconds, action) for action in actions), rounds=3)
    sizes = [peak_bytes(action) for action in actions]
    ratios = times[1] / times[0], sizes[1] / sizes[0]
    figure = (
        f"{times[1]:.1f} s and {sizes[1] / MIB:.1f} MiB; "
        f"{ratios[0]:.1f} and {ratios[1]:.1f} times those for 10,000"
    )
    target = "linear (about 10 times, not 100)"
    return report(f"{name}, 100,000 rows", figure, target, max(ratios) < 15)


def figures() -> Iterator[bool]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(STUDY)
        reading = Reading(Path(folder))
        for form in ("csv", "xlsx"):
            paths = {Path(folder, f"{count}.{form}"): rows_of(count) for count in COUNTS}
            yield compare(f"Writing {form}", [partial(write, *pair) for pair in paths.items()])
            yield compare(f"Cases from {form}", [partial(CaseTable, p, reading) for p in paths])
            yield compare(f"A catalogue from {form}", [partial(read_table, p) for p in paths])
