"""Phrases for an optimizer's account of itself."""


def counted(number: int, noun: str, *, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def until(ending: str) -> str:
    return ending and f", until {ending}"


def tried_whole(count: int, *, any_viable: bool) -> str:
    outcome = "all were tried" if any_viable else "none is viable"
    return f"The space has only {counted(count, 'design')}, and {outcome}."
