"""Builds a study's database: its units, analyses, loops and choices, but no values."""

from ..model.analysis import Analysis
from ..model.database import Database, gather
from ..model.picture import Picture
from ..model.programs.paths import relative_to_study
from . import entries
from .document import Document
from .lines import Keys
from .modules import Importer
from .programs import programs

Found = dict[Analysis | Picture, Keys]


def build_database(document: Document) -> Database:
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
    with relative_to_study(document.path.parent):
        complete = [loaded, _add_analyses(document, db, found), _add_programs(document, db)]
    if not all(complete):  # without all the analyses no name can be checked
        document.raise_faults()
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
    return db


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


def _add_analyses(document: Document, db: Database, found: Found) -> bool:
    """Whether all could be added."""
    added = 0
    for analysis, keys in found.items():
        with document.blame(keys):
            db.add(analysis)
            added += 1
    return added == len(found)


def _add_programs(document: Document, db: Database) -> bool:
    """Whether all could be added."""
    for keys, program in programs(document):
        if program is not None:
            with document.blame(keys):
                db.add(program)
    return not document.has_faults("programs")
