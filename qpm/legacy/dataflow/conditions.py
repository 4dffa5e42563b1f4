"""What can be told of an IF before the program runs."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from ..parsing.actions import Action
from ..parsing.brackets import group
from ..parsing.constants import Known, constant
from ..parsing.expressions import Operation
from ..parsing.symbols import Unit

# The signs of left minus right for which each comparison holds.
_SIGNS = {
    **dict.fromkeys((".lt.", "<"), (-1,)),
    **dict.fromkeys((".le.", "<="), (-1, 0)),
    **dict.fromkeys((".eq.", "=="), (0,)),
    **dict.fromkeys((".ne.", "/="), (-1, 1)),
    **dict.fromkeys((".ge.", ">="), (0, 1)),
    **dict.fromkeys((".gt.", ">"), (1,)),
}
_COMPARISON = re.compile("|".join(map(re.escape, sorted(_SIGNS, key=len, reverse=True))))
_MOST_COMPARISONS = 6


def branch_taken(action: Action, unit: Unit, known: Known) -> int | None:
    """Which of its node's ways onward, if a constant decides, as a routine's mode does."""
    match action.kind, action.uses:
        case "if" | "else if" | "test", (Operation(sign, (left, right)),) if sign in _SIGNS:
            difference = constant(Operation("-", (left, right)), unit, known)
            return None if difference is None else int(_sign(difference) not in _SIGNS[sign])
        case "if" | "else if" | "test", (test,):
            return None if (value := constant(test, unit, known)) is None else int(not value)
        case "goto", (test,) if (value := constant(test, unit, known)) is not None:
            return _sign(value) + 1
        case "switch", (test,) if (value := constant(test, unit, known)) is not None:
            return int(value) if 0 < value <= len(action.labels) else 0
    return None


def _sign(number: Any) -> int:
    return int(number > 0) - int(number < 0)


def condition_code(action: Action) -> str:
    """The code within an IF's brackets."""
    code = action.statement.code
    return group(code[code.index("(") :])[0]


def exhaustive(tests: Sequence[str]) -> bool:
    """Whether one must hold, as of H .LE. 3. and H .GT. 3.0."""
    compared: dict[str, int] = {}
    for test in tests:
        _holds(test, lambda key: compared.setdefault(key, 0))
    if len(compared) > _MOST_COMPARISONS or any("''" in test for test in tests):
        return False
    cases: Iterator[Mapping[str, int]] = (
        dict(zip(compared, signs, strict=True))
        for signs in product((-1, 0, 1), repeat=len(compared))
    )
    return all(any(_holds(test, case.__getitem__) for test in tests) for case in cases)


def _holds(test: str, sign_of: Callable[[str], int]) -> bool:
    if _outside(test, r"\.(?:n?eqv|xor)\."):
        return sign_of(test) > 0
    for word, joined in ((r"\.or\.", any), (r"\.and\.", all)):
        if found := _outside(test, word):
            sides = test[: found.start()], test[found.end() :]
            return joined([_holds(side, sign_of) for side in sides])
    if test.startswith(".not."):
        return not _holds(test.removeprefix(".not."), sign_of)
    if found := _outside(test, _COMPARISON):
        key = f"{_plain(test[: found.start()])} {_plain(test[found.end() :])}"
        return sign_of(key) in _SIGNS[found[0]]
    inside, rest = group(test)
    return _holds(inside, sign_of) if inside and not rest else sign_of(test) > 0


def _outside(code: str, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
    """The first match that is in no brackets."""
    found = re.finditer(pattern, code)
    return next(
        (m for m in found if code.count("(", 0, m.start()) == code.count(")", 0, m.start())), None
    )


def _plain(code: str) -> str:
    return str(float(code)) if re.fullmatch(r"-?\d+\.?\d*", code) else code
