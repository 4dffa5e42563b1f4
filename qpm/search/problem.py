"""The design problem."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..model.database import Database
from ..model.errors import ModelError, UnknownNameError
from ..model.text import brief, quoted
from ..model.usage import with_usage
from ..model.values import FrozenDict, release
from .blocks import DesignVariable
from .constraints import Constraint
from .space import Space, listed_variables
from .tearing import equality_of
from .variables import Real

_VARIABLES = 'variables takes qpm.Real, Integer, Choice or Blocks, as in [qpm.Real("span", 5, 15)]'
_CONSTRAINTS = 'constraints takes qpm.Constraint, as in [qpm.Constraint("stress", upper=250.0)]'


class Problem:
    """What to vary in a database, what to minimize or maximize, and within what limits.

    `viable` names a cheap yes-or-no variable that is asked first (Gage's CHECKER). Each `Real`
    in `tear` names a loop's variable, which then joins `variables`, with an equality among the
    `constraints` in the place of iteration (Gage 2.3.3). The search starts from the database's
    present values, and where it has none from a loop's guess or the middle of the bounds; an
    optional variable is then absent.
    """

    @with_usage('qpm.Problem(db, [qpm.Real("span", 5, 15)], minimize="drag")')
    def __init__(
        self,
        db: Database,
        variables: Iterable[DesignVariable],
        *,
        minimize: str | Sequence[str] | None = None,
        maximize: str | Sequence[str] | None = None,
        constraints: Iterable[Constraint] = (),
        viable: str | None = None,
        tear: Iterable[Real] = (),
    ) -> None:
        if not isinstance(db, Database):
            raise ModelError(f"A problem needs a qpm.Database first, not {brief(db)}.")
        self.db = db
        if isinstance(variables, Iterator):  # which may have no end
            variables = listed_variables(variables)
        torn = _all_of(tear, Real, 'tear takes qpm.Real("name", lower, upper)')
        free = _all_of(variables, DesignVariable, _VARIABLES)
        limits = _all_of(constraints, Constraint, _CONSTRAINTS)
        self.tear: tuple[Real, ...] = tuple(each._stored(db._units) for each in torn)
        self.variables: tuple[DesignVariable, ...] = (
            *(each._stored(db._units) for each in free),
            *self.tear,
        )
        self.minimize: tuple[str, ...] = _all_of(minimize, str, "minimize takes names")
        self.maximize: tuple[str, ...] = _all_of(maximize, str, "maximize takes names")
        self.constraints: tuple[Constraint, ...] = (
            *(each._stored(db._units) for each in limits),
            *(equality_of(each, db) for each in self.tear),
        )
        self.viable = viable
        self._space = Space(self.variables)
        self._objectives = self.minimize + self.maximize
        self._outputs = list(
            dict.fromkeys([*self._objectives, *(c.name for c in self.constraints)])
        )
        self._asked = self._outputs + ([] if viable is None else [viable])
        self._optional = [variable.name for variable in self.variables if variable.presence < 1]
        self._check()
        present = (v for v in self.variables if v.presence == 1 or v.name in db._validity.given)
        self.start = FrozenDict({v.name: start_of(v, db) for v in present})

    def __repr__(self) -> str:
        return f"<Problem in {quoted(self._space.names)} for {quoted(self._objectives)}>"

    def _check(self) -> None:
        if not self.variables:
            raise ModelError('The problem has no variables. Add one: qpm.Real("x", lower, upper).')
        if not self._objectives:
            raise ModelError("The problem has no objective. Give minimize= or maximize=.")
        for role, names in (("a variable", self._space.names), ("an objective", self._objectives)):
            repeated = [name for name, count in Counter(names).items() if count > 1]
            if repeated:
                raise ModelError(f"{quoted(repeated)} is listed twice as {role}. Keep one.")
        editor = self.db._editor
        editor.check_readable(self._space.names)
        if any(variable.presence < 1 for variable in self.tear):
            raise ModelError("A torn variable cannot be optional. Remove its presence.")
        overridden = {*editor.pins, *self._optional, *(variable.name for variable in self.tear)}
        editor.check_inputs({name for name in self._space.names if name not in overridden})
        for name in self._objectives:
            if name.startswith("-") and editor.knows(name[1:]) and not editor.knows(name):
                way = "maximize" if name in self.minimize else "minimize"
                raise UnknownNameError(f'"{name}" is no variable. Write {way}="{name[1:]}".')
        for name in self._asked:
            if name not in self._space.names:
                editor.known(name)


def start_of(variable: DesignVariable, db: Database) -> Any:
    held = db._validity.given.get(variable.name)
    closure = db._editor.coupling.by_unknown.get(variable.name)
    if held is None and closure and isinstance(variable, Real):
        guess = closure.guess[variable.name]
        if guess.shape != variable.shape:
            raise ModelError(
                f'"{variable.name}" has the shape {guess.shape} in its loop, and {variable.shape} '
                "in its tear. Give the tear that shape."
            )
        return variable._admit(np.clip(guess, variable.lower, variable.upper))
    if held is None:
        return middle_of(variable)
    try:
        return variable._admit(release(held))
    except ModelError as error:
        raise ModelError(f"The start is not allowed: {error}") from None


def middle_of(variable: DesignVariable) -> Any:
    return variable._from_unit([0.5] * variable.size)


def needs_fallback(names: Iterable[str]) -> str:
    """What to say when a model cannot do without an optional variable."""
    return (
        f"A design may lack {quoted(names)}, and the model then cannot run. Give the parameter a "
        "default, add an analysis that does without it, or remove its presence."
    )


def _all_of(items: Any, kind: Any, rule: str) -> tuple[Any, ...]:
    if items is None:
        return ()
    several = isinstance(items, Iterable) and not isinstance(items, str | Mapping)
    found = tuple(items) if several else (items,)
    for item in found:
        if not isinstance(item, kind):
            raise ModelError(f"{rule}, not {brief(item)}.")
    return found
