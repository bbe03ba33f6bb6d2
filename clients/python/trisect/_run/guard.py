"""A small process that outlives a killed `trisect run`, and ends the programs that it left.

It reads a pipe on which it is told of each program's start and end. The pipe closes when the run
dies, even of SIGKILL. This file is that process's script, so it imports only the standard library.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

GRACE_SECONDS = 2.0  # between SIGTERM and SIGKILL

_PROC = Path("/proc")


class Guard:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        if hasattr(os, "killpg"):
            self._process = subprocess.Popen(
                [sys.executable, "-I", "-S", __file__],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # out of reach of a signal to the run's process group
            )

    @contextmanager
    def watching(self, program: int) -> Iterator[None]:
        self._send(program)
        try:
            yield
        finally:
            self._send(-program)

    def close(self) -> None:
        if self._process:
            self._process.communicate()

    def _send(self, number: int) -> None:
        if self._process and self._process.stdin:
            with suppress(OSError, ValueError):  # the search can go on without its guard
                self._process.stdin.write(b"%d\n" % number)


def groups_of(program: int) -> set[int]:
    """The process groups of a program that leads a session, and of all that it has started.

    `timeout`, `mpirun` and `setsid` put their children in groups of their own. Only /proc shows
    those, and only while they are in the program's session or descend from a process that is.
    """
    groups = {program}
    members: list[int] = []
    others: list[int] = []
    for entry in _PROC.glob("[0-9]*") if sys.platform == "linux" else ():
        with suppress(OSError):
            process = int(entry.name)
            (members if os.getsid(process) == program else others).append(process)
    children: dict[int, list[int]] = {}
    for process in others if members else ():
        with suppress(OSError, IndexError):
            parent = (_PROC / f"{process}/stat").read_bytes().rpartition(b")")[2].split()[1]
            children.setdefault(int(parent), []).append(process)
    while members:
        process = members.pop()
        members += children.pop(process, [])
        with suppress(OSError):
            groups.add(os.getpgid(process))
    return groups


def signal_groups(groups: Iterable[int], number: int) -> set[int]:
    """Gives the groups that were still there."""
    reached = set()
    for group in groups:
        # macOS says "not permitted" of a group whose members have all exited.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, number)
            reached.add(group)
    return reached


def _stand_guard() -> None:
    programs: set[int] = set()
    for number in map(int, sys.stdin.buffer):
        if number > 0:
            programs.add(number)
        else:
            programs.discard(-number)
    groups = signal_groups(set().union(*map(groups_of, programs)), signal.SIGTERM)
    deadline = time.monotonic() + GRACE_SECONDS
    while (groups := signal_groups(groups, 0)) and time.monotonic() < deadline:
        time.sleep(0.05)
    signal_groups(groups.union(*map(groups_of, programs)), signal.SIGKILL)


if __name__ == "__main__":
    _stand_guard()
