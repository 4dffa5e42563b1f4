"""fortran.json, which says how to build a converted program and where its variables lie.

Users keep these files, so format 1 is fixed, and with it `text_of` and `expanded`, on which its
digests and line counts rest. A change that an earlier qpm would misread needs a new number.

files      Each copy's name, with its digest and the path to its origin.
sources    Those to compile, in order: the form of each, and the first and last of each run of lines
           to omit, counted from 0 through its INCLUDEs.
includes   For each file, the copy that each of its INCLUDEs means.
flags      For gfortran.
glue       The Fortran that takes the main program's place; server.f90 says what it may call.
variables  The fields of each `Variable`.
steps      For each: the sites that lead to it in the glue, its gets and puts, and the steps that it
           comes after for their hidden state. Perhaps also its adjustable arrays' shapes; whether
           it is a guard, or runs in a lasting process; and the puts that it keeps between calls.
written    What the converter wrote, by which it tells the user's edits when it converts again.
"""

import json
import os
import shlex
import subprocess
from pathlib import Path

from ...model.errors import ModelError
from .building import Manifest
from .sources import digest_of, text_of

MANIFEST = "fortran.json"
FORMAT = 1
_PARTS = {
    **dict.fromkeys(("files", "includes", "variables", "steps", "written"), dict),
    **dict.fromkeys(("sources", "flags", "glue"), list),
}


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    try:
        manifest: Manifest = json.loads(path.read_bytes())
        if manifest["format"] > FORMAT:
            raise ModelError(f"{path} was written by a later qpm. Upgrade, or convert again.")
        if all(isinstance(manifest[key], kind) for key, kind in _PARTS.items()):
            return manifest
    except OSError as error:
        raise ModelError(f"{path} cannot be read: {error.strerror}. Run qpm convert.") from None
    except (ValueError, KeyError, TypeError):
        pass
    raise ModelError(f"{path} is damaged. Delete it, and run qpm convert again.")


def watched(manifest: Manifest, folder: Path) -> list[Path]:
    """The folder's copies of the sources, and the files that they were copied from."""
    files = manifest["files"]
    return [folder / each for name in files for each in (name, files[name]["origin"])]


def verified_texts(manifest: Manifest, folder: Path) -> dict[str, str]:
    """The sources, provided that they are those whose reads and writes were found."""
    texts = {}
    for name, entry in manifest["files"].items():
        origin = folder / entry["origin"]
        if origin.is_file() and digest_of(_text(origin)) != entry["digest"]:
            raise _changed(origin, manifest, folder, originals=entry["origin"] != name)
        texts[name] = _text(folder / name)
        if digest_of(texts[name]) != entry["digest"]:
            raise _changed(folder / name, manifest, folder, originals=False)
    return texts


def _text(path: Path) -> str:
    try:
        return text_of(path)
    except OSError as error:
        raise ModelError(
            f"{path} cannot be read: {error.strerror}. Restore it, or run qpm convert again."
        ) from None


def _changed(path: Path, manifest: Manifest, folder: Path, *, originals: bool) -> ModelError:
    names = [source["file"] for source in manifest["sources"]]
    paths = [folder / (manifest["files"][n]["origin"] if originals else n) for n in names]
    words = ["qpm", "convert", *map(os.path.normpath, paths), "--out", str(folder)]
    command = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    return ModelError(
        f"{os.path.normpath(path)} has changed since it was converted, and so may its reads and "
        f'writes. Convert again, which keeps your study, with "{command}" and then load that.'
    )
