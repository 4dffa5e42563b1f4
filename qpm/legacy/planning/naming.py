"""Names the steps after their routines, and the values after their variables."""

from collections import Counter
from itertools import count

from ..dataflow.regions import Region, Stretch
from ..parsing.symbols import Unit
from .steps import Step, Wiring
from .values import Value

_MOST_JOINED = 3


class Names:
    """Hands each name out once, and numbers those who come later."""

    def __init__(self, *taken: str) -> None:
        self._taken = set(taken)

    def take(self, wanted: str) -> str:
        choices = (wanted if n == 1 else f"{wanted}_{n}" for n in count(1))
        name = next(each for each in choices if each not in self._taken)
        self._taken.add(name)
        return name


def name_steps(steps: list[Step]) -> None:
    """A plain call has the first claim to its routine's name."""
    names, titles = Names(), {step: _title(step).replace("$", "_") for step in steps}
    firsts: dict[str, Step] = {}
    for step in sorted(steps, key=lambda each: not _is_call(each)):
        firsts.setdefault(titles[step], step)
    for step in dict.fromkeys([*firsts.values(), *steps]):
        step.name = names.take(titles[step])


def _is_call(step: Step) -> bool:
    return step.stage is not None and step.stage.actions[0].kind == "call"


def _title(step: Step) -> str:
    if step.stage is None:
        return f"gather_{step.puts[0].title}"
    callees = step.stage.callees
    routines = [u.name for u in callees if u.kind == "subroutine"] or [u.name for u in callees]
    if not routines and step.stage.unit.kind != "program":
        return step.stage.unit.name
    if len(routines) > _MOST_JOINED:
        return f"{routines[0]}_to_{routines[-1]}"
    return "_".join(routines) or (f"set_{step.puts[0].title}" if step.puts else "check")


def name_values(wiring: Wiring, main: Unit, contested: Region) -> None:
    """Plain names go first, so that no made name can displace one of the program's."""
    makers = {value: step for step in wiring.steps for value in step.puts}
    versions: dict[tuple[Stretch, str], list[Value]] = {}
    for value in wiring.values:
        versions.setdefault((value.stretch, value.title), []).append(value)
    stems = _stems(versions, main)
    wishes: list[tuple[bool, Value, str]] = []
    for key, values in versions.items():
        plain = (
            None
            if contested.meets(*key[0]) and len(values) > 1
            else _plain(values, wiring, makers, main)
        )
        for value in values:
            numbered = value not in makers and plain is not None and plain not in makers
            wanted = stems[key] + ("" if value is plain or numbered else _suffix(makers.get(value)))
            wishes.append((value is not plain or wanted != value.symbol.title, value, wanted))
    names = Names()
    for _, value, wanted in sorted(wishes, key=lambda wish: wish[0]):
        value.name = names.take(wanted)
    for step in wiring.steps:
        step.verdict = names.take(f"{step.name}_ok") if step.is_guard else ""


def name_verdict(steps: list[Step], values: list[Value]) -> str:
    """Of the analysis that needs all that may STOP, and of its put. Nothing, if none may."""
    names = Names(*(step.name for step in steps), *(value.name for value in values))
    return names.take("no_stop") if any(step.may_stop for step in steps) else ""


def _suffix(maker: Step | None) -> str:
    if maker is None:
        return "_in"
    is_own = maker.stage is not None and not maker.stage.callees
    return f"_{maker.stage.unit.name if maker.stage and is_own else maker.name}".replace("$", "_")


def _plain(
    values: list[Value], wiring: Wiring, makers: dict[Value, Step], main: Unit
) -> Value | None:
    """The final value, if that is computed. Else the first input."""
    last = values[-1]
    if last in makers and (wiring.is_final(last) or makers[last].stage is None):
        return last
    # A routine's scratch in COMMON may be used again by another, under other names.
    mains = {each.title for each in last.symbol.area.members if each.unit is main}
    if (
        last in makers
        and wiring.latest[last.stretch, last.title] is last
        and last.title not in mains
    ):
        return last
    return next((value for value in values if value not in makers), None)


def _stems(
    versions: dict[tuple[Stretch, str], list[Value]], main: Unit
) -> dict[tuple[Stretch, str], str]:
    """Where one name means two things, each but the main program's adds its block or routine."""
    uses = Counter(title for _, title in versions)
    stems = {}
    for (stretch, title), (value, *_) in versions.items():
        own = value.symbol.unit is main and value.symbol.title == value.symbol.name
        place = stretch.area.title.replace("$", "_")
        stems[stretch, title] = title if uses[title] == 1 or own else f"{title}_{place}"
    return stems
