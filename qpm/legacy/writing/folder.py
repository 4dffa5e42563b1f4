"""Puts the converted files in their folder, whole or not at all, and loses none of the user's."""

import json
import os
import re
import sys
from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...model.errors import ModelError
from ...model.text import quoted
from ..parsing.files import Files
from ..running.building import Manifest
from ..running.manifest import MANIFEST, read_manifest
from ..running.sources import digest_of, text_of
from .study import updated, with_verdict

STUDY = "study.toml"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.notes = path, list[str]()
        self._earlier = read_manifest(path) if os.path.lexists(path / MANIFEST) else {}
        self._written: dict[str, Any] = self._earlier.get("written", {})
        self.module: str = self._written.get("module", "")
        self.ends: dict[str, str] = self._written.get("ends", {})  # those named with --end
        self._verdict: str = self._written.get("viable", "")
        self._contents: dict[str, bytes] = {}

    def name_module(self, stem: str) -> None:
        name = re.sub(r"\W|^(?=\d)", "_", stem.lower(), flags=re.A)
        self.module = self.module or f"{name}{'_analyses' if _is_taken(name) else ''}.py"

    def add_sources(self, files: Files) -> dict[str, Any]:
        """Gives the manifest's entries for them."""
        entries = {}
        for name, origin in files.paths.items():
            copy, digest = self.path / name, digest_of(files.texts[name])
            earlier = self._earlier.get("files", {}).get(name, {}).get("digest")
            if not (copy.exists() and copy.samefile(origin)):
                if copy.exists() and digest_of(text_of(copy)) not in (digest, earlier):
                    raise ModelError(
                        f"{copy} differs from {origin}, and is left as it is. Convert it in the "
                        "other's place, or move it away."
                    )
                self._contents[name] = origin.read_bytes()
            entries[name] = {"digest": digest, "origin": _relative(origin, self.path)}
        return entries

    def add_module(self, text: str) -> None:
        """One that the user has edited stays, if the program has the same reads and writes."""
        path, earlier = self.path / self.module, self._written.get("digest")
        edited = path.exists() and digest_of(text_of(path)) not in (earlier, _digest(text))
        if edited and earlier is None:
            raise ModelError(f"{path} exists, and is left as it is. Name another folder.")
        if edited and earlier == _digest(text):
            return
        if edited:
            names = (f"{self.module}.old{n if n > 1 else ''}" for n in count(1))
            spare = next(name for name in names if not (self.path / name).exists())
            self._contents[spare] = path.read_bytes()
            self.notes.append(f"Your edited {self.module} no longer fits, and is now {spare}.")
        self._contents[self.module] = text.encode()

    def add_study(self, text: str, lines: Mapping[str, str], verdict: str) -> None:
        path, old = self.path / STUDY, self._written.get("inputs", {})
        earlier, self._verdict = self._verdict, verdict
        if not path.exists() or digest_of(text_of(path)) == self._written.get("study"):
            self._contents[STUDY] = text.encode()
            return
        own = path.read_bytes().decode(errors="surrogateescape")
        merged = updated(own, old, lines) if old else own
        merged = with_verdict(merged, earlier, verdict) if self._written else merged
        if merged != own:
            self._contents[STUDY] = merged.encode(errors="surrogateescape")
        self.notes += [f"Your {STUDY} is kept.", *self._differences(merged, old, lines)]

    def _differences(
        self, text: str, old: Mapping[str, str], new: Mapping[str, str]
    ) -> Iterator[str]:
        if self.module not in text and "\0" not in text:
            yield f'Add "{self.module}" to its analyses.'
        if self._verdict and f'"{self._verdict}"' not in text:
            yield f'It lacks viable = "{self._verdict}", so a run may miss a STOP.'
        if old and (added := [name for name in new if name not in old]):
            yield f"New inputs: {quoted(added)}."
        if gone := [name for name in old if name not in new]:
            yield f"No longer inputs: {quoted(gone)}."
        for name in (name for name in new if name in old and new[name] not in text):
            if (entry := new[name].partition("  #")[0]) != old[name].partition("  #")[0]:
                yield f"The program now has {entry[:60]}; a value in your study overrides that."

    def write(self, manifest: Manifest, module: str, study: str, lines: Mapping[str, str]) -> None:
        written: dict[str, Any]
        written = {"module": self.module, "digest": _digest(module), "study": _digest(study)}
        written |= {"viable": self._verdict, "ends": self.ends}
        self._contents[MANIFEST] = _laid_out(manifest | {"written": written | {"inputs": lines}})
        for name in self._contents:
            if (self.path / name).is_dir():
                raise ModelError(f"{self.path / name} is a folder. Move it, or name another --out.")
        folder = Path(os.path.realpath(self.path))
        home = next(each for each in (folder, *folder.parents) if each.exists())
        with TemporaryDirectory(".part", ".qpm-", home) as aside:
            draft = Path(aside, folder.relative_to(home))
            draft.mkdir(parents=True, exist_ok=True)
            for name, content in self._contents.items():
                (draft / name).write_bytes(content)
            # The manifest goes last: until then, a changed source is refused.
            for name in self._contents if home == folder else os.listdir(aside):
                os.replace(Path(aside, name), home / name)


def _is_taken(name: str) -> bool:
    """Whether a Python started in the folder would import the module in place of another."""
    if name in sys.stdlib_module_names or name in ("qpm", "__main__"):
        return True
    spec = find_spec(name)
    return spec is not None and "-packages" in (spec.origin or "")


def _digest(text: str) -> str:
    return digest_of(text.encode().decode("latin-1"))


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return path.resolve().as_posix()


def _laid_out(manifest: Manifest) -> bytes:
    """A line for each variable, step and line of glue."""

    def entry(value: Any) -> str:
        if isinstance(value, dict) and value:
            rows = (f"\n  {json.dumps(key)}: {json.dumps(each)}" for key, each in value.items())
            return f"{{{','.join(rows)}\n }}"
        if isinstance(value, list) and value:
            return "[" + ",".join(f"\n  {json.dumps(each)}" for each in value) + "\n ]"
        return json.dumps(value)

    rows = (f" {json.dumps(key)}: {entry(value)}" for key, value in manifest.items())
    return ("{\n" + ",\n".join(rows) + "\n}\n").encode()
