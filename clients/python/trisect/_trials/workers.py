"""Worker names, and whether the process behind one has died.

A name is `host:pid`, followed by `/2` for one of several slots or threads in a process. On Linux
it also has a tag, as in `host:pid@1a2b3c4d/2`, because containers may share a host name and still
number their processes separately.
"""

import hashlib
import os
import re
import socket
import sys
import threading
from pathlib import Path

_NAME = re.compile(r"(?P<host>.*):(?P<pid>[0-9]{1,9})(?P<tag>@[0-9a-f]+|)(/[0-9]+)?")
_HOST_CHARACTERS = 150


def worker_name(slot: int | None = None) -> str:
    if slot is None and threading.current_thread() is not threading.main_thread():
        slot = threading.get_native_id()
    process = f"{_host()}:{os.getpid()}{_namespace_tag()}"
    return process if slot is None else f"{process}/{slot}"


def has_died(worker: str | None) -> bool:
    """True only for a process that this one could see, and that is certainly gone."""
    name, tag = _NAME.fullmatch(worker or ""), _namespace_tag()
    if not name or (name["host"], name["tag"]) != (_host(), tag):
        return False
    # On Windows, signal 0 is Ctrl-C. On Linux, a name without a tag may be any container's.
    if os.name != "posix" or (sys.platform == "linux" and not tag):
        return False
    try:
        os.kill(int(name["pid"]), 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _host() -> str:
    return socket.gethostname()[:_HOST_CHARACTERS]


def _namespace_tag() -> str:
    """Names this kernel's boot and this PID namespace. Empty where there is no /proc."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text()
        namespace = Path("/proc/self/ns/pid").readlink()
    except OSError:
        return ""
    return "@" + hashlib.sha256(f"{boot}{namespace}".encode()).hexdigest()[:8]
