"""Builds a study's database: its units, analyses, loops and choices, but no values."""

from itertools import zip_longest

from ..model.analysis import Analysis
from ..model.assembly import gather
from ..model.database import Database
from ..model.errors import QPMError, faults_of
from ..model.picture import Picture
from ..model.programs.paths import relative_to_study
from . import entries
from .document import Document, worded
from .entries import Entry
from .lines import Keys
from .modules import Importer
from .programs import programs

Found = dict[Analysis | Picture, Keys]


def build_database(document: Document) -> tuple[Database, bool]:
    """The database, and whether it has all its analyses, without which no name can be checked."""
    db = Database([])
    if "memory" in document.data:
        with document.blame(("memory",)):
            db = Database([], memory=document.data["memory"])
    with relative_to_study(document.path.parent):
        found, loaded = _load(document)
        analyses = (each for each in found if isinstance(each, Analysis))
        document.declare(name for each in analyses for name in (*each.gets, *each.puts))
        units = entries.units(document)
        for name, (keys, unit) in units.items():
            with document.blame(keys):
                db._units.give(name, unit)
        found |= {program: keys for keys, program in programs(document) if program is not None}
        added = [_add(document, db, *each, units) for each in found.items()]
    if not (loaded and all(added)) or document.has_faults("programs"):
        return db, False
    document.declare(db._engine.network.mentioned())
    _connect(document, db, units)
    return db, True


def _connect(document: Document, db: Database, units: dict[str, Entry]) -> None:
    for name, (keys, _) in units.items():
        with document.blame(keys):
            db._editor.check_readable([name])
    for keys, loop in entries.loops(document):
        with document.blame(keys):
            db._editor.coupling.close(loop)
    db._editor.coupling.nest()
    for name, keys in document.names("use").items():
        with document.blame(keys):
            db.use(name)


def _load(document: Document) -> tuple[Found, bool]:
    """What the study's code holds, and whether all of that could be loaded."""
    named = document.names("analyses")
    if not named and not document.data.get("programs"):
        document.fault(("analyses",), 'No analyses are named. Begin: analyses = ["model.py"]')
        return {}, False
    importer = Importer(document.path.parent)
    found: Found = {}
    loaded = 0
    for entry, keys in named.items():
        with document.blame(keys):
            for analysis in gather([importer.load(entry)]):
                found.setdefault(analysis, keys)  # one file may import another's analysis
            loaded += 1
    return found, loaded == len(named)


def _add(
    document: Document, db: Database, part: Analysis | Picture, keys: Keys, units: dict[str, Entry]
) -> bool:
    """Whether it could be added. A clash with a unit of the study's is a fault of that line."""
    try:
        db.add(part)
    except QPMError as error:
        for line, fault in zip_longest(worded(error).split("\n"), faults_of(error)):
            document.fault(
                units[fault.name].keys if fault and fault.kind == "given" else keys, line
            )
        return False
    return True
