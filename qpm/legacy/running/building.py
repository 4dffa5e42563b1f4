"""Makes the executable: the user's routines, the glue that calls them, and the server."""

import atexit
import json
import os
import platform
import shutil
import threading
from collections.abc import Iterator, Mapping
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

from . import compiler
from .process import FORKS
from .sources import Line, digest_of, expanded, marked

Manifest = dict[str, Any]

_CACHE = "__pycache__"
_building = threading.Lock()
_spare: dict[str, Path] = {}  # for folders that cannot be written


def executable(manifest: Manifest, texts: Mapping[str, str], folder: Path) -> Path:
    """Named after all that goes into it, so that one which exists is never out of date."""
    name = _name(manifest, texts)
    with _building:
        for path in (folder / _CACHE / name, _spare.get(name)):
            if path and os.access(path, os.X_OK):
                return path
        with TemporaryDirectory(prefix="qpm-") as scratch:
            built = build(manifest, texts, Path(scratch))
            return keep(built, folder) or _keep_aside(built)


def build(manifest: Manifest, texts: Mapping[str, str], scratch: Path) -> Path:
    flags = ["-g1", *manifest["flags"]]
    parts = [
        *((marked(_kept(manifest, texts, s)), s["form"], flags) for s in manifest["sources"]),
        ("\n".join([*manifest["glue"], ""]), "fixed", [*flags, "-O0", "-fno-automatic"]),
        (_server(), "free", []),
    ]
    objects = [compiler.compile_text(*part, scratch, f"part{n}") for n, part in enumerate(parts)]
    compiler.run([*objects, "-o", name := _name(manifest, texts)], scratch)
    return scratch / name


def keep(built: Path, folder: Path) -> Path | None:
    """It appears whole or not at all, so any number of processes may build at once."""
    cache = folder / _CACHE
    try:
        cache.mkdir(exist_ok=True)
        with TemporaryDirectory(dir=cache) as aside:
            os.replace(shutil.copy(built, aside), cache / built.name)
    except OSError:
        pass  # Windows does not replace one that is running
    return cache / built.name if os.access(cache / built.name, os.X_OK) else None


def _keep_aside(built: Path) -> Path:
    folder = mkdtemp(prefix="qpm-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    _spare[built.name] = Path(shutil.copy(built, folder))
    return _spare[built.name]


def _name(manifest: Manifest, texts: Mapping[str, str]) -> str:
    recipe = [manifest[key] for key in ("sources", "includes", "flags", "glue")]
    machine = [platform.system(), platform.release(), platform.machine(), platform.libc_ver()]
    digest = digest_of(json.dumps([recipe, dict(texts), machine, _server()], sort_keys=True))
    return f"fortran-{digest[:20]}.exe"


def _server() -> str:
    """Windows cannot link fork and wait. It is never asked to call them, so any name will do."""
    text = files(__package__).joinpath("server.f90").read_text("ascii")
    return (
        text
        if FORKS
        else text.replace('name="fork"', 'name="clock"').replace('name="wait"', 'name="time"')
    )


def _kept(manifest: Manifest, texts: Mapping[str, str], source: Manifest) -> Iterator[Line]:
    """Without the main program, whose place the glue takes, and routines that nothing calls."""
    omitted = {index for first, last in source["omit"] for index in range(first, last + 1)}
    includes = manifest["includes"]
    lines = expanded(source["file"], texts.__getitem__, lambda at, name: includes[at.file][name])
    return (line for index, line in enumerate(lines) if index not in omitted)
