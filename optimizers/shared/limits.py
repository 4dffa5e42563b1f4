"""The stated limits on settings and problems, each far above real use. docs/limits.md lists them.

They are apart from qpm's own, since an optimizer uses only the public names of qpm.
"""

import qpm

MOST_POPULATION = 10**6
MOST_COMPARED = 10**4  # a population whose members are each compared with all the others
MOST_HELD = 2 * 10**7  # a population times the numbers in a design, or times its tournament
MOST_BATCH = 10**4
MOST_TOURNAMENT = 1000
MOST_NEIGHBOURS = 1000
MOST_ELITES = 10**5
MOST_NICHES = 500
MOST_BITS = 52
MOST_COUNT = 10**18  # for a setting that takes no memory, such as generations
MOST_LEVELS = 10**15  # of an integer, past which a float loses whole numbers
MOST_DIFFERENCED = 10**4  # numbers that are stepped one at a time
MOST_CURVATURES = 10**8  # in a quadratic model of every constrained value


def check_stepped(method: str, numbers: int, remedy: str = 'use the optimizer "genetic"') -> None:
    if numbers > MOST_DIFFERENCED:
        raise qpm.ModelError(
            f"{method} would vary {numbers:,} numbers, and its limit is {MOST_DIFFERENCED:,}, "
            f"since its memory grows as their square. Vary fewer, or {remedy}."
        )


def most_designs(numbers: int) -> int:
    """How many designs of so many numbers may be held at once."""
    return MOST_HELD // max(numbers, 1)


def check_held(count: int, numbers: int, setting: str = "population") -> None:
    if count > most_designs(numbers):
        raise qpm.ModelError(
            f"With {setting} = {count:,}, designs of {numbers:,} numbers hold {count * numbers:,}, "
            f"and the limit is {MOST_HELD:,}. Lower {setting} to {most_designs(numbers):,} or "
            "less, or vary fewer numbers."
        )


def check_modelled(rows: int, numbers: int) -> None:
    if rows * numbers**2 > MOST_CURVATURES:
        raise qpm.ModelError(
            f"auto would model {rows:,} outputs in {numbers} numbers, with {rows * numbers**2:,} "
            f"curvatures, and the limit is {MOST_CURVATURES:,}. Have an analysis reduce the "
            'constrained values to the worst of each group, or use the optimizer "slsqp".'
        )
