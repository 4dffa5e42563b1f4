"""Links a library's arguments to the COMMON or module variables of their names."""

from collections.abc import Iterator, Mapping

from ..parsing.storage import extents_of
from ..parsing.symbols import Area, Symbol
from ..parsing.units import Library

Namesakes = Mapping[str, list[Symbol]]


def shared_variables(library: Library) -> Namesakes:
    found: dict[str, list[Symbol]] = {}
    for symbol in (each for unit in library.everything() for each in unit.symbols.values()):
        if symbol.area.kind in ("common", "module") and symbol.is_variable:
            found.setdefault(symbol.name, []).append(symbol)
    return found


def link_for(dummies: list[Symbol], namesakes: list[Symbol]) -> Symbol | None:
    """The name must mean one place, which every dummy fits."""
    if len({(each.area, each.offset, each.type, each.shape) for each in namesakes}) != 1:
        return None
    shared = namesakes[0]
    usable = shared.shape is not None and not shared.trouble
    usable &= "protected" not in shared.attributes
    return shared if usable and all(_fits(dummy, shared) for dummy in dummies) else None


def _fits(dummy: Symbol, shared: Symbol) -> bool:
    own, other = extents_of(dummy), list(shared.shape or ())
    if dummy.type not in (shared.type, shared.type[0]) or len(own) != len(other):
        return False
    if not own or not dummy.bounds[0][1]:
        return True
    return own[:-1] == other[:-1] and (own[-1] or 0) <= other[-1]


def overlays(links: Mapping[str, Symbol]) -> Iterator[str]:
    """Declarations that put each of these variables in its place in COMMON."""
    blocks: dict[Area, str] = {}
    for name, shared in links.items():
        if (area := shared.area).kind == "common":
            if area not in blocks:
                blocks[area] = f"qpm_block{len(blocks)}"
                yield f"INTEGER*1 {blocks[area]}({area.size})"
                yield f"COMMON /{area.name}/ {blocks[area]}"
            yield f"EQUIVALENCE ({blocks[area]}({shared.offset + 1}), {name})"
