"""Shows the real numbers of one design, those within blocks too, as a space of their own."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..model.floats import plain
from ..model.values import FrozenDict
from .blocks import Blocks
from .evaluation import Evaluation, Judge
from .space import Design, Space
from .variables import Real


class Lens:
    """Each real gene becomes an array named "string[gene]", with a row for each block."""

    def __init__(self, space: Space, base: Evaluation, judge: Judge) -> None:
        self._judge = judge
        self._shapes = {name: np.shape(value) for name, value in base.constraints.items()}
        self._genes: dict[str, tuple[Blocks, Real]] = {}
        self._shown: dict[int, Evaluation] = {}  # by the id of the original, which the ledger keeps
        variables = []
        for variable in space.variables:
            if isinstance(variable, Real) and variable.name in base.design:
                variables.append(replace(variable, presence=1.0))
            elif isinstance(variable, Blocks) and base.design[variable.name]:
                variables += self._arrays(variable, len(base.design[variable.name]))
        self.space = Space(variables)
        self.owners = {name: string.name for name, (string, _) in self._genes.items()}

    def _arrays(self, string: Blocks, length: int) -> list[Real]:
        rows = (length, string.copies) if string.copies > 1 else (length,)
        genes = {f"{string.name}[{g.name}]": g for g in string.genes if isinstance(g, Real)}
        self._genes.update((name, (string, gene)) for name, gene in genes.items())
        return [Real(name, g.lower, g.upper, shape=rows + g.shape) for name, g in genes.items()]

    def shown(self, evaluation: Evaluation) -> Evaluation:
        """An evaluation whose design has the arrays too. A change of form makes it a failure."""
        if id(evaluation) not in self._shown:
            design = FrozenDict({**evaluation.design, **self._unfolded(evaluation.design)})
            shown = replace(evaluation, design=design)
            for name, value in evaluation.constraints.items():
                if np.shape(value) != self._shapes.get(name, np.shape(value)):
                    shown = self._judge.failed(design, f'"{name}" changed its shape')
            self._shown[id(evaluation)] = shown
        return self._shown[id(evaluation)]

    def _unfolded(self, design: Design) -> dict[str, Any]:
        return {
            name: plain(np.array([block[gene.name] for block in design[string.name]]))
            for name, (string, gene) in self._genes.items()
        }

    def folded(self, design: Design) -> dict[str, Any]:
        """The design with its arrays put back into their blocks."""
        whole = {name: value for name, value in design.items() if name not in self._genes}
        for name, (string, gene) in self._genes.items():
            whole[string.name] = tuple(
                FrozenDict({**block, gene.name: _member(row, string.copies)})
                for block, row in zip(whole[string.name], design[name], strict=True)
            )
        return whole


def _member(row: Any, copies: int) -> Any:
    if copies > 1:
        return tuple(_member(each, 1) for each in row)
    return plain(np.array(row if row.imag.any() else row.real))
