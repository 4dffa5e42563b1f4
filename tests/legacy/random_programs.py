"""Random legacy programs. They work in whole numbers, so their results can be compared exactly."""

import itertools
import random

SIZE = 6  # of each COMMON block
BLOCKS = ("", "B", "C")
INPUTS = ("IA", "IB", "IC")
LOCALS = ("MA", "MB", "MC")


class Scope:
    """A unit's variables, with each block split in its own way."""

    def __init__(self, rng, tag, scalars, arrays=()):
        self.scalars, self.arrays, self.commons = list(scalars), dict(arrays), []
        for block in BLOCKS:
            members, left = [], SIZE
            while left:
                size = rng.choice([n for n in (1, 1, 2, 3, 6) if n <= left])
                name = f"K{block}{tag}{left}"
                members.append(f"{name}({size})" if size > 1 else name)
                self.arrays.update({name: size}) if size > 1 else self.scalars.append(name)
                left -= size
            self.commons.append(f"COMMON /{block}/ {', '.join(members)}")


class Generator:
    def __init__(self, seed):
        self.rng, self.labels = random.Random(seed), itertools.count(10)
        self.routines, self.functions, self.lines = [], [], []

    def program(self):
        """Its text, and the size of each variable that it prints, in their order."""
        for number in range(self.rng.randint(3, 7)):
            self.routine(number)
        scope = Scope(self.rng, "M", [*INPUTS, *LOCALS], {"MV": 3})
        printed = dict.fromkeys(scope.scalars, 1) | scope.arrays
        self.lines += ["PROGRAM RANDOM", *scope.commons, "DIMENSION MV(3)", "DATA MV, MA /4*7/"]
        self.lines += ["READ *, IA, IB, IC", "MB = 2", "MC = IA"]
        for _ in range(self.rng.randint(4, 9)):
            self.lines += self.call(scope) if self.rng.random() < 0.6 else self.statement(scope, 1)
        self.lines += [f"PRINT *, {name}" for name in printed] + ["END"]
        self.lines += ["BLOCK DATA", "COMMON /C/ K(6)", "DATA K(2), K(5) /3, 4/", "END"]
        return "".join(map(card, self.lines)), printed

    def routine(self, number):
        rng, scope = self.rng, Scope(self.rng, "R", ["IX", "IY"], {"IV": 2})
        kind = rng.choice(["plain"] * 4 + ["saving", "function", "driver", "driver"])
        body = []
        for _ in range(rng.randint(1, 3)):
            driving = kind == "driver" and self.routines
            body += self.call(scope) + self.call(scope) if driving else self.statement(scope, 2)
        if kind == "function":
            self.functions.append(name := f"NF{number}")
            top, body = f"FUNCTION {name}(IX)", [f"{name} = MOD(IX + {scope.scalars[-1]}, 97)"]
            self.lines += [top, *scope.commons, "DATA IY /5/", *body, "END"]
            return
        self.routines.append(name := f"S{number}")
        self.lines += [f"SUBROUTINE {name}(IX, IY, IV)", f"DIMENSION IV({rng.choice('21*')})"]
        if kind == "saving":
            body = ["DATA KEPT /1/", *body, "IY = MOD(IY + KEPT, 97)", "KEPT = IX"]
        self.lines += [*scope.commons, *body, "END"]

    def variable(self, scope):
        rng = self.rng
        if rng.random() < 0.6:
            return rng.choice(scope.scalars)
        name, size = rng.choice(list(scope.arrays.items()))
        varying = f"1 + MOD({rng.choice(scope.scalars)}, {size})"
        return f"{name}({rng.randint(1, size) if rng.random() < 0.7 else varying})"

    def value(self, scope):
        first = self.variable(scope)
        if self.functions and self.rng.random() < 0.2:
            first = f"{self.rng.choice(self.functions)}({first})"
        return f"MOD({first}*3 + {self.variable(scope)} + {self.rng.randint(1, 50)}, 97)"

    def call(self, scope):
        if not self.routines:
            return self.statement(scope, 0)
        name, size = self.rng.choice(list(scope.arrays.items()))
        array = self.rng.choice([name, f"{name}({self.rng.randint(1, size - 1)})"])
        arguments = f"{self.variable(scope)}, {self.variable(scope)}, {array}"
        return [f"CALL {self.rng.choice(self.routines)}({arguments})"]

    def statement(self, scope, depth):
        rng, label = self.rng, next(self.labels)
        form = rng.randrange(12 if depth else 3)
        test = f"MOD({self.variable(scope)}, 3)"
        if form < 3:
            return [f"{self.variable(scope)} = {self.value(scope) if form else rng.randint(0, 9)}"]
        if form == 3:
            return self.call(scope)
        if form == 4:
            name, size = rng.choice(list(scope.arrays.items()))
            last = rng.choice([size, size - 1, f"MIN({test}, {size})"])
            start = f"DO {label} L{label} = 1, {last}, {rng.choice('112')}"
            return [start, f"{label} {name}(L{label}) = {self.value(scope)}"]
        one, other = (self.statement(scope, depth - 1) for _ in range(2))
        second, end = next(self.labels), f"{label} CONTINUE"
        again = f"IF (L{label} .LT. 2) GO TO {label}"
        return {
            5: [f"IF ({test} .EQ. 0) THEN", *one, "ELSE", *other, "END IF"],
            6: [f"IF ({test} .EQ. 0) {self.statement(scope, 0)[0]}"],
            7: [f"IF ({test} .EQ. 1) GO TO {label}", *one, end],
            8: [f"IF ({test} - 1) {second}, {label}, {second}", f"{second} CONTINUE", *one, end],
            9: [f"L{label} = 0", f"{label} L{label} = L{label} + 1", *one, again],
            10: [f"DO L{label} = 1, 2", *one, f"IF ({test} .EQ. 0) EXIT", *other, "END DO"],
            11: [f"GO TO ({second}, {label}), {test}", *one, f"{second} CONTINUE", *other, end],
        }[form]


def card(line):
    label, _, text = line.partition(" ") if line[0].isdigit() else ("", "", line)
    parts = [text[at : at + 66] for at in range(0, len(text), 66)]
    return f"{label:6}" + "\n     &".join(parts) + "\n"
