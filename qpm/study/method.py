"""Reads a study's [optimizer] table."""

from typing import Any

from ..model.errors import ModelError
from ..model.text import suggest
from ..model.unit_table import UnitTable
from ..search import registry
from ..search.optimize import check_count
from ..search.space import Space
from . import entries
from .document import Document
from .entries import Entry


class Method:
    """The `optimizer`, `budget` and `seed` that a study asks for. Faults go to the document."""

    optimizer: registry.Optimizer

    def __init__(self, document: Document, variables: dict[str, Entry], units: UnitTable) -> None:
        self._document, self._variables, self._units = document, variables, units
        settings = dict(document.table("optimizer"))
        name = settings.pop("name", "auto")
        self.budget: int | None = settings.pop("budget", None)
        self.seed: int | None = settings.pop("seed", None)
        for key, count in (("budget", self.budget), ("seed", self.seed)):
            with document.blame(("optimizer", key)):
                check_count(key, count)
        with document.blame(("optimizer", "name")):
            kind = registry.find(str(name))
            known = [*registry.settings_of(kind), "name", "budget", "seed"]
            for key in [key for key in settings if key not in known]:
                if remedy := entries.misplaced(key).strip() or _unnamed(key, name):
                    document.fault(("optimizer", key), remedy)
                    del settings[key]
            if document.check_keys(("optimizer",), settings, known):
                self._make(kind, settings)

    def _make(self, kind: Any, settings: dict[str, Any]) -> None:
        document = self._document
        if "initial" in settings:
            with document.blame(("optimizer", "initial")):
                settings["initial"] = self._designs(settings.pop("initial"))
        with document.blame(("optimizer",)):
            try:
                self.optimizer = kind(**settings)
            except ModelError:
                for key, value in settings.items():  # to find the lines at fault
                    with document.blame(("optimizer", key)):
                        kind(**{key: value})
                if not document.has_faults("optimizer"):
                    raise

    def _designs(self, given: Any) -> list[dict[str, Any]]:
        names = self._variables.keys()
        designs = [
            {name: self._units.stored(name, value) for name, value in design.items()}
            for design in entries.designs(self._document, ("optimizer", "initial"), given, names)
        ]
        variables = [entry.value for entry in self._variables.values()]
        for place, design in enumerate(designs) if None not in variables else ():
            try:
                for name in design.keys() - names:
                    raise ModelError(f'"{name}" is not a design variable{suggest(name, names)}')
                Space(variables)._admit(design)
            except ModelError as error:
                raise ModelError(f"Design {place} of initial is refused: {error}") from None
        return designs


def _unnamed(key: str, name: object) -> str:
    owner = registry.owner_of(key) if name == "auto" else None
    return f'"{key}" is a setting of {owner}. Add name = "{owner}".' if owner else ""
