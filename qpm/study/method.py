"""Reads a study's [optimizer] table."""

from typing import Any

from ..model.errors import ModelError, QPMError
from ..model.unit_table import UnitTable
from ..search import registry
from ..search.optimize import check_count, rehearse
from ..search.problem import Problem
from ..search.settings import Settings
from . import entries
from .document import Document
from .entries import Entry
from .keys import RUN_KEYS


class Method:
    """The `optimizer` that a study asks for, with its own `settings`. Faults go to the document.

    `keywords` are the others that the table gives to `optimize`.
    """

    optimizer: registry.Optimizer

    def __init__(self, document: Document, variables: dict[str, Entry], units: UnitTable) -> None:
        self._document = document
        self.settings = settings = dict(document.table("optimizer"))
        name = settings.pop("name", "auto")
        self.keywords = {key: settings.pop(key) for key in RUN_KEYS if key in settings}
        for key, value in self.keywords.items():
            with document.blame(("optimizer", key)):
                _check_keyword(key, value)
        with document.blame(("optimizer", "name")):
            self._kind = registry.find(str(name))
            self._check_keys(name)
            if "initial" in settings:
                with document.blame(keys := ("optimizer", "initial")):
                    designs = entries.designs(document, keys, settings.pop("initial"), variables)
                    settings["initial"] = [
                        {name: units.stored(name, value) for name, value in design.items()}
                        for design in designs
                    ]
            self._make()

    def completed(self, **given: Any) -> dict[str, Any]:
        """Keywords of `optimize`, with the study's own for those that are None."""
        return {key: self.keywords.get(key) if v is None else v for key, v in given.items()}

    def refusal(self, problem: Problem) -> tuple[str, str] | None:
        """If the optimizer would refuse the problem: the key that is to blame, and the reason."""
        reason = self._reason(problem, self.settings)
        if reason is None:
            return None
        for key in self.settings:
            others = {name: value for name, value in self.settings.items() if name != key}
            if self._reason(problem, others) != reason:
                return key, reason
        return "name", reason

    def _reason(self, problem: Problem, settings: dict[str, Any]) -> str | None:
        try:
            rehearse(problem, self._kind(**settings))
        except QPMError as error:
            return str(error)
        return None

    def _check_keys(self, name: object) -> None:
        """Those that are refused are left out, so that the rest can be checked."""
        known = ["name", *RUN_KEYS, *registry.settings_of(self._kind)]
        for key in [key for key in self.settings if key not in known]:
            if name == "auto" and (owner := registry.owner_of(key)):
                remedy = f'"{key}" is a setting of {owner}. Add name = "{owner}".'
                self._document.fault(("optimizer", key), remedy)
            else:
                self._document.check_keys(("optimizer",), [key], known)
            del self.settings[key]

    def _make(self) -> None:
        document = self._document
        with document.blame(("optimizer",)):
            try:
                self.optimizer = self._kind(**self.settings)
            except ModelError:
                for key, value in self.settings.items():  # to find the lines at fault
                    with document.blame(("optimizer", key)):
                        self._kind(**{key: value})
                if not document.has_faults("optimizer"):
                    raise


def _check_keyword(key: str, value: Any) -> None:
    if key == "time_limit":
        Settings(time_limit=value)
    else:
        check_count(key, value)
