"""Keeps a pattern from matching a part of a longer label, such as the CD of CL/CD or of CD0."""

import re

_LETTER = r"[^\W\d]"
_TOKEN = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]])*\]|.", re.S)
_FLAGS = re.compile(r"(?:\(\?[a-zA-Z]+\))*")
_WILDCARD = re.compile(r"(?:\.|\\D|\[\\s\\S\]|\[\\S\\s\]|\[\^(?:\\.|[^\]])*\])[*+][?+]?")
_PADDING = r"(?:(?:\\?[ =:.]|\\[sW]|\[(?:\\[st]|[^\w\]^])+\])[*?])*"  # which may be absent
_NO_DIGITS = re.compile(r"(?:\\[DW]|\[\^[^\]]*(?:0-9|\\d)[^\]]*\])[*+]\Z")
_SPACED = r"\ [/*]\ "


def _behind(template: str, most: int) -> str:
    """Lookbehinds have fixed widths, so there is one for each count in the place of N."""
    return "|".join(f"(?<={template.replace('N', str(n))})" for n in range(1, most + 1))


_DECIMALS = r"\.[-+0-9DEde]{N}"
# Digits that end the field before a label, or are a printer's carriage control.
_RUN_ON = "|".join([r"(?<=^[01])", _behind(_DECIMALS, 21), _behind(r"=[\ 0-9]{N}", 10)])
_JOINED_BEFORE = "|".join(
    [
        rf"(?<={_LETTER})|(?<={_LETTER}\.)|(?<={_LETTER}[0-9]\.)|(?<={_LETTER}\()\w+\)",
        r"(?<=[-/^%\u00b7\u00d7])(?<![-/%]{2})|(?<=[\w)][*+])|(?<=[\w)]\*\*)|(?<=[\w)]/\ )",
        rf"(?<=[0-9])(?!{_RUN_ON})",
        rf"(?<=[\w)]{_SPACED})(?!{_behind(_DECIMALS + _SPACED, 21)})",
        rf"(?<=[*^][0-9]\.[0-9]{_SPACED})",
    ]
)
_WORD_START = rf"(?!\ ?(?={_LETTER})(?:{_JOINED_BEFORE}))"

_MORE_WORD = rf"(?!NaN|nan|Inf(?:inity)?\b|inf\b){_LETTER}"
_JOINED_AFTER = rf"[-+/*.%\u00b7\u00d7]?{_MORE_WORD}|(?:\*\*?|[/^])[0-9(]|'|{_SPACED}{_LETTER}"
_SUFFIX = rf"[0-9]+\ *=|[0-9]{{1,2}}(?:\ *:|(?![DEde][-+0-9]){_LETTER})|[0-9]\ +[-+.0-9*(]"
# The 2 of M2, FT**2 or S-2, the star of N*M and the inf of Vinf are no fields.
_NOT_IN_WORD = (
    rf"(?!(?:(?<={_LETTER})(?:\*\*|-)?|(?<={_LETTER}\*\*)|(?<=\^)-?)[0-9]{{1,2}}(?![0-9]|\.[0-9])"
    rf"|(?<={_LETTER})(?:\*{_LETTER}|inf|INF|nan|NAN)|(?<={_LETTER}\*)\*[0-9](?![0-9.]))"
)


def guarded(piece: str, *, first: bool, slot: bool = False, last: bool = False) -> str:
    """A part of a pattern that has no slot in it, with a guard wherever a word could go on.

    Args:
        piece: A regular expression, or a fragment of one.
        first: It begins the pattern.
        slot: A number of no fixed width comes next.
        last: That number ends the pattern, so nothing else tells it from a label's own digits.
    """
    if slot and _NO_DIGITS.search(piece):
        piece += "?"  # or it would pass over stars and NaN, to the next label's number
    flags = _FLAGS.match(piece)
    begin = flags.end() if flags else 0
    starts, guards, depth = [begin] if first else [], {}, 0
    for token in _TOKEN.finditer(piece):
        depth += (token[0] == "(") - (token[0] == ")")
        if wildcard := _WILDCARD.match(piece, token.start()):
            starts.append(wildcard.end())
        elif token[0] == "|" and not depth:
            starts.append(token.end())
        elif token[0].isalnum() or (token[0] == ")" and token.end() > begin):
            guards[token.end()] = _end_guard(piece[token.end() :], slot, last)
    for start in starts:
        guards[start] = _start_guard(piece[start:], slot)
    for position in sorted(guards, reverse=True):
        piece = piece[:position] + guards[position] + piece[position:]
    return piece


def _start_guard(rest: str, slot: bool) -> str:
    if re.fullmatch(_PADDING, rest):
        return _NOT_IN_WORD if slot else ""
    if rest.startswith(("(?<=", "^", ")", "\\n", "\n")):
        return ""
    letter = re.match(r"[A-Za-z](?![?*{])", rest)  # looking for it first saves time
    return f"(?={letter[0]}){_WORD_START}" if letter else _WORD_START


def _end_guard(rest: str, slot: bool, last: bool) -> str:
    if re.match(_PADDING + _WILDCARD.pattern, rest):
        return rf"(?!(?<=\w)(?:{_JOINED_AFTER}|{_SUFFIX}))"
    if slot and re.fullmatch(_PADDING, rest):
        return rf"(?!(?<=\w)(?:{_JOINED_AFTER}{f'|{_SUFFIX}' * last}))"
    return ""


def spelt_out(piece: str) -> list[str]:
    """The stretches of a piece between its wildcards."""
    return _WILDCARD.split(piece)
