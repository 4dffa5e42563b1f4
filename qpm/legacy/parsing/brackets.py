"""Splits a statement's code outside its brackets."""

import re

NAME = r"[a-z][\w$]*"


def split(code: str, separator: str = ",") -> list[str]:
    parts, start, depth = [], 0, 0
    for at, character in enumerate(code):
        depth += (character in "([") - (character in ")]")
        if depth == 0 and character == separator:
            parts.append(code[start:at])
            start = at + 1
    return [*parts, code[start:]] if code else []


def group(code: str) -> tuple[str, str]:
    """What lies within the brackets that open the code, and what follows them."""
    depth = 0
    for at, character in enumerate(code if code.startswith("(") else ""):
        depth += (character == "(") - (character == ")")
        if depth == 0:
            return code[1:at], code[at + 1 :]
    return "", code


def assignment(code: str) -> tuple[str, str] | None:
    """The two sides, if it is one. No word is reserved: DO10I=1.5 is, and DO10I=1,5 is not."""
    rest = f"%{code}"
    while name := re.match(f"%{NAME}", rest):
        rest = group(group(rest[name.end() :])[1])[1]
    if rest.startswith("=") and len(split(rest)) == 1:
        return code[: -len(rest)], rest[1:]
    return None


def keyword(code: str) -> tuple[str, str]:
    """The two sides of UNIT=5, or "" and the code if it has no keyword."""
    found = re.match(f"({NAME})=(?!=)", code)
    return (found[1], code[found.end() :]) if found else ("", code)
