"""Puts loops and tears into a network, and steers their solvers."""

from collections.abc import Iterable, Mapping

import numpy as np

from .analysis import Analysis
from .arrangement import arrange
from .closure import PRECISION, Arrangement, Closure, Precision, shadow_of
from .engine import Engine
from .errors import ModelError, UnknownNameError
from .linear.newton import slopes_of
from .loop import Loop
from .network import Node, Variable
from .solver import solver
from .tears import copy_of, mismatch_of, tear_of, weight_of
from .text import brief, suggest
from .traces import open_trials
from .values import Held, hold, key_of

Starts = Mapping[str, Held]  # warm starts, by the names of their loops

_NONE = hold(None)
_TIGHT = 1e-9


class Coupling:
    """The loops and tears of one database."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.network = engine.network
        self.validity = engine.validity
        self.closures: list[Closure] = []
        self.by_unknown: dict[str, Closure] = {}
        self.torn: list[str] = []
        self._solvers: dict[Closure, tuple[Arrangement, Node]] = {}

    def close(self, loop: object) -> None:
        """Add a loop. `nest` must follow."""
        if not isinstance(loop, Loop):
            raise ModelError(f'loops takes qpm.Loop({{"name": guess}}), not {brief(loop)}.')
        self._check(loop)
        units = self.network.units
        guess = {name: np.asarray(units.number(name, v), float) for name, v in loop.guess.items()}
        self._adopt(Closure(loop, guess))

    def restore(self, closures: Iterable[Closure], torn: Iterable[str]) -> None:
        """Take the loops and tears of another database of the same model."""
        for closure in closures:
            self._adopt(closure)
        self.nest()
        for name in torn:
            self._tear(name)

    def _adopt(self, closure: Closure) -> None:
        network = self.network
        for name in () if closure.loop.residuals else closure.guess:
            network.split(name, shadow_of(name))
        node = self._link(closure.selector())
        node.needs = tuple((network.variable(u), network.variable(s)) for u, s in closure.needs())
        network.solutions[closure.trial] = closure.solution
        self.validity.presets |= {PRECISION: 0, closure.trial: _NONE, closure.start: _NONE}
        network.guesses |= closure.guess
        self.closures.append(closure)
        self.by_unknown |= dict.fromkeys(closure.guess, closure)

    def nest(self) -> None:
        """Give each loop the solver for its place among the others, in the model as it now is."""
        for closure, arrangement in arrange(self.closures, self.network):
            before, node = self._solvers.get(closure, (None, None))
            if before != arrangement:
                if node is not None:
                    self.network.unlink(node)
                    self.engine.memory.forget(node.shelf)
                if arrangement.sloped and closure.slopes not in self.network.nodes:
                    self._link(slopes_of(closure, self.engine)).peeks = True
                self._solvers[closure] = (arrangement, self._link(solver(closure, arrangement)))

    def check_puts(self, added: Analysis) -> None:
        for name in added.puts:
            closure = self.by_unknown.get(name)
            if closure and closure.loop.residuals:
                raise _computed_unknown(closure.loop, name, added)

    def tear(self, name: str) -> str:
        """The variable that is 0 where an overridden `name` agrees with the rest of the model."""
        if name not in self.torn:
            self.engine.check_idle()
            self._check_tear(name, mismatch_of(name))
            self._tear(name)
        return mismatch_of(name)

    def residual_of(self, name: str) -> str | None:
        """The residual that goes with an input that a loop solves for."""
        closure = self.by_unknown.get(name)
        if closure is None or not closure.loop.residuals:
            return None
        if len(closure.sought) != len(closure.guess):
            raise closure.loop._fault(
                f'has no residual of its own for "{name}", so that cannot be torn. '
                "Give it one residual for each unknown, in the same order."
            )
        return dict(closure.needs())[name]

    def _tear(self, name: str) -> None:
        shadow, residual = shadow_of(name), self.residual_of(name)
        if name not in self.by_unknown:
            self.network.split(name, shadow)
            self._link(copy_of(name))
        if residual:
            self.validity.presets[weight_of(name)] = 1.0
        self._link(tear_of(name, residual))
        self.torn.append(name)

    def iterates(self) -> bool:
        """Whether any loop has an unknown that is not overridden."""
        return not self.by_unknown.keys() <= self.validity.given.keys()

    def is_loose(self) -> bool:
        """Whether some loop's tolerance would show in exact slopes."""
        return any(closure.loop.tolerance > _TIGHT for closure in self.closures)

    def unknowns_around(self, node: Node) -> list[Variable]:
        """Those of the loops whose last solution ran this analysis in its passes."""
        found = []
        for closure, (_, solving) in self._solvers.items():
            answers = (solving.record[2] or {}).values() if solving.valid else ()
            own = (f for a in answers for f in a.facts if f.of_source and f.expected == node.serial)
            if any(closure.trial in open_trials(fact.pushes) for fact in own):
                found += [self.network.variables[name] for name in closure.guess]
        return found

    def steering(self, precision: Precision, starts: Starts | None = None) -> dict[str, Held]:
        """The values that have every loop solved to this precision, from these starts."""
        if not self.closures:
            return {}
        given = {each.start: (starts or {}).get(each.name, _NONE) for each in self.closures}
        return {PRECISION: int(precision), **given}

    def steer(self, values: Mapping[str, Held], *, afresh: bool = False) -> None:
        """`afresh` flags every loop, so that `finishes` sees only those solved hereafter."""
        validity = self.validity
        sound, validity.sound = validity.sound, False
        for name, held in values.items():
            if afresh or key_of(validity.presets[name]) != key_of(held):
                validity.presets[name] = held
                if sound:
                    validity.change(self.network.variables[name], held)
        validity.sound = sound

    def finishes(self) -> dict[str, Held]:
        """Within a request, the solutions that are valid, as warm starts."""
        solved = [c for c in self.closures if self._solvers[c][1].valid]
        held = self.engine.fetch([self.network.variables[closure.finish] for closure in solved])
        return {closure.name: start for closure, start in zip(solved, held, strict=True)}

    def _link(self, declared: Analysis) -> Node:
        self.validity.sound = False
        (node,) = self.network.build(declared)
        self.network.link(node)
        return node

    def _check(self, loop: Loop) -> None:
        network = self.network
        for name in (*loop.guess, *(loop.residuals or ())):
            discoverable = network.discovering and loop.residuals and name in loop.guess
            if not (network.declares(name) or discoverable):
                raise UnknownNameError(
                    f'"{name}", in {loop}, is no variable of the model'
                    f"{suggest(name, network.mentioned())}"
                )
        for name in loop.guess:
            producers = network.variable(name).producers
            if name in self.by_unknown:
                raise ModelError(f'"{name}" is an unknown of two loops. Keep it in one.')
            if producers and loop.residuals:
                raise _computed_unknown(loop, name, producers[0].analysis)
            if not producers and not loop.residuals:
                raise loop._fault(
                    f'cannot close on "{name}", which no analysis puts. '
                    "To solve for an input, name what must be 0 in residuals."
                )
        for name in loop.residuals or ():
            if not network.variable(name).producers:
                raise loop._fault(f'has the residual "{name}", which no analysis puts. Add one.')

    def _check_tear(self, name: str, mismatch: str) -> None:
        network = self.network
        if not network.declares(name):
            raise UnknownNameError(
                f'The model has no variable "{name}" to tear{suggest(name, network.mentioned())}'
            )
        if not network.variable(name).producers:
            raise ModelError(
                f'"{name}" is an input, so there is nothing to tear. List it among the variables.'
            )
        if mismatch in network.mentioned():
            raise ModelError(f'The tear of "{name}" needs the name "{mismatch}". Rename yours.')


def _computed_unknown(loop: Loop, name: str, producer: Analysis) -> ModelError:
    return loop._fault(
        f'has residuals, so it solves for inputs, but "{name}" is computed by {producer}. '
        "Leave out the residuals to close a cycle on it."
    )
