"""A shell that kills processes when this one ends, however that comes about. Not for Windows."""

import subprocess

# It waits for the end of its input, which comes even if this process is killed outright.
_SCRIPT = "trap '' HUP INT TERM; read line; kill -s KILL -- \"$@\""


def guard_of(*targets: int) -> "subprocess.Popen[bytes]":
    """The targets are as `kill` takes them: 0 is a new process group, which the guard leads."""
    words, quiet = ["/bin/sh", "-c", _SCRIPT, "qpm", *map(str, targets)], subprocess.DEVNULL
    return subprocess.Popen(
        words, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0, env={}
    )
