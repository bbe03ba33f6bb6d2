"""A program and everything that it starts, run without a shell."""

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Literal

from trisect._run.guard import GRACE_SECONDS, groups_of, signal_groups

Stream = Literal["stdout", "stderr"]
STREAMS: tuple[Stream, ...] = ("stdout", "stderr")

_TICK_SECONDS = 0.05
_CHUNK_BYTES = 2**16
_QUEUED_CHUNKS = 16


class Process:
    """Leaving the `with` block ends the program, with all that it has started."""

    def __init__(
        self,
        arguments: Sequence[str],
        folder: Path,
        environment: Mapping[str, str],
        *,
        stdin: IO[bytes] | None = None,
        line_buffered: bool = False,
    ) -> None:
        pipes = [_terminal() if line_buffered else os.pipe(), os.pipe()]
        try:
            self._child = subprocess.Popen(
                arguments,
                cwd=folder,
                env=environment,
                stdin=stdin or subprocess.DEVNULL,
                stdout=pipes[0][1],
                stderr=pipes[1][1],
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except BaseException:
            for reading, _ in pipes:
                os.close(reading)
            raise
        finally:
            for _, writing in pipes:
                os.close(writing)
        self.id = self._child.pid
        self._groups: set[int] = set()
        # Threads, since Windows cannot wait on two pipes at once.
        self._chunks: queue.Queue[tuple[Stream, bytes]] = queue.Queue(_QUEUED_CHUNKS)
        self._open: set[Stream] = set(STREAMS)
        for stream, (reading, _) in zip(STREAMS, pipes, strict=True):
            threading.Thread(target=self._pump, args=(stream, reading), daemon=True).start()

    def __enter__(self) -> "Process":
        return self

    def __exit__(self, *_: object) -> None:
        if self.status is None:
            self._signal_group(force=False)
            deadline = time.monotonic() + GRACE_SECONDS
            while (self._open or self.status is None) and time.monotonic() < deadline:
                self._next_chunk()
        self._signal_group(force=True)
        self._child.wait()
        for _chunk in self._drain():
            pass

    @property
    def status(self) -> int | None:
        """The exit status, negative for a signal, or None while the program runs."""
        return self._child.poll()

    def output(self, check: Callable[[], None]) -> Iterator[tuple[Stream, bytes]]:
        """All that the program prints. While it runs, `check` is called often, and may raise."""
        while self.status is None:
            check()
            if chunk := self._next_chunk():
                yield chunk
        # Something that it left running, such as `tee`, may have a little more to pass on.
        deadline = time.monotonic() + GRACE_SECONDS / 2
        while self._open and time.monotonic() < deadline:
            if chunk := self._next_chunk():
                yield chunk
        self._signal_group(force=True)
        yield from self._drain()

    def _drain(self) -> Iterator[tuple[Stream, bytes]]:
        """What is still in the pipes. A daemon that has left the group may never close them."""
        waits, size = GRACE_SECONDS / _TICK_SECONDS, 0
        while self._open and waits > 0 and size < 4 * _QUEUED_CHUNKS * _CHUNK_BYTES:
            if chunk := self._next_chunk():
                size += max(len(chunk[1]), 1024)
                yield chunk
            else:
                waits -= 1
        self._open.clear()

    def _next_chunk(self) -> tuple[Stream, bytes] | None:
        if not self._open:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._child.wait(_TICK_SECONDS)
            return None
        try:
            stream, chunk = self._chunks.get(timeout=_TICK_SECONDS)
        except queue.Empty:
            return None
        if not chunk:
            self._open.discard(stream)
        return (stream, chunk) if chunk else None

    def _pump(self, stream: Stream, descriptor: int) -> None:
        chunk = b"\n"
        while chunk and stream in self._open:
            try:
                chunk = os.read(descriptor, _CHUNK_BYTES)
            except OSError:  # how a terminal says that its other end has closed
                chunk = b""
            while stream in self._open:
                with contextlib.suppress(queue.Full):
                    self._chunks.put((stream, chunk), timeout=1)
                    break
        os.close(descriptor)

    def _signal_group(self, *, force: bool) -> None:
        if hasattr(os, "killpg"):
            # The groups are remembered, since SIGTERM may end the parents that lead to them.
            self._groups |= groups_of(self.id)
            signal_groups(self._groups, signal.SIGKILL if force else signal.SIGTERM)
        elif self.status is None:
            with contextlib.suppress(OSError):
                tree = ["taskkill", "/T", "/F", "/PID", str(self._child.pid)]
                subprocess.run(tree, capture_output=True, check=False)
            self._child.kill()


def _terminal() -> tuple[int, int]:
    """C and Python hold their output back in a pipe, but send it to a terminal line by line."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            return os.openpty()
    return os.pipe()
