"""Tells whether the backslashes of text in double quotes part folders, or begin TOML's escapes."""

import re
from collections.abc import Sequence

ROOT = r"(?:[A-Za-z]:|\\\\[\w.$?-]++)(?=\\)"  # a drive, or a server

_SOUND = re.compile(r'\\(?:[\\"]|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})')  # escapes that no path has
_ROOTED = re.compile(rf"{ROOT}|\\{{4}}\w")
_FILE = re.compile(r"\.[A-Za-z]\w{0,5}$")
_NO_PATH = re.compile(r'[<>|"]|\s\\|\\\s')
_PATH_LIKE = re.compile(r"[\w .~/-]*+(?>(?:(?<! )\\[btnfr](?=[^\WA-Z])[\w .()*{}/-]++)+)")
_PROGRAM_PATHS = ("files", "folder", "output")
_PROGRAM_TEXTS = ("stdin", "templates", "puts", "fails_on")  # in which escapes are usual


def is_path(text: str, keys: Sequence[str], *, exists: bool) -> bool:
    """Sound TOML is a path only if it can be nothing else.

    Args:
        text: As it stands between the quotes.
        keys: The way to it. For the first item of a list, it ends in "0".
        exists: Whether there is such a file.
    """
    rest = _SOUND.sub("", text)
    is_toml = not re.search(r"\\(?![btnfr])", rest)
    is_text = _is_program_text(keys)
    if "\\" not in rest:
        return re.match(r"[A-Za-z]:\\[uU]", text) is not None
    if exists or _takes_path(keys):
        return True
    if _ROOTED.match(text):
        return not (is_text and is_toml and ("{{" in text or text.endswith("\\n")))
    return not (is_toml or _NO_PATH.search(text)) and (not is_text or bool(_FILE.search(text)))


def looks_like_path(text: str, keys: Sequence[str]) -> bool:
    fits = '\\"' not in text and _PATH_LIKE.fullmatch(_SOUND.sub("u", text)) is not None
    return fits and text[0] != "\\" and (not _is_program_text(keys) or bool(_FILE.search(text)))


def as_path(text: str) -> str:
    """Single backslashes and doubled ones are alike, except before a server's name."""
    server = "\\" * text.startswith("\\\\")
    return server + re.sub(r"\\+", r"\\", text)


def _takes_path(keys: Sequence[str]) -> bool:
    if keys[0] == "programs":
        is_program = [*keys[-2:]] == ["command", "0"] or keys[-1] == "command"
        is_output = "puts" in keys[2:-2] and keys[-1] == "file"
        is_file = not _is_program_text(keys) and any(key in _PROGRAM_PATHS for key in keys[2:])
        return is_program or is_output or is_file
    return keys[0] == "analyses" or (keys[0] == "variables" and keys[-1] == "options")


def _is_program_text(keys: Sequence[str]) -> bool:
    return keys[0] == "programs" and any(key in _PROGRAM_TEXTS for key in keys[2:])
