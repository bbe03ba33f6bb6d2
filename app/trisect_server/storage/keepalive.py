"""Shows PostgreSQL that a long transaction belongs to a server that is still working.

PostgreSQL ends a transaction that sends nothing for a while, which frees the locks of a frozen
server. But a large import is silent too while it computes. So a thread sends a trivial statement
on each open transaction. If the process freezes, that thread freezes with it.
"""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any


class Keepalive:
    def __init__(self, interval_seconds: float) -> None:
        self._interval_seconds = interval_seconds
        # The driver's connections, each with a lock that is held while it is pinged.
        self._open: dict[Any, threading.Lock] = {}
        self._thread: threading.Thread | None = None
        self._thread_lock = threading.Lock()
        self._is_stopping = threading.Event()

    @contextmanager
    def covering(self, connection: Any) -> Iterator[AbstractContextManager[bool]]:
        """No ping is under way once the block has ended, so none can disturb the commit.

        It gives a lock that keeps pings away while it is held.
        """
        self._start()
        self._open[connection] = pinging = threading.Lock()
        try:
            yield pinging
        finally:
            with pinging:
                del self._open[connection]

    def stop(self) -> None:
        with self._thread_lock:
            if self._thread:
                self._is_stopping.set()
                self._thread.join()
                self._is_stopping.clear()
                self._thread = None

    def _start(self) -> None:
        with self._thread_lock:
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, name="trisect-ping", daemon=True)
                self._thread.start()

    def _run(self) -> None:
        while not self._is_stopping.wait(self._interval_seconds):
            for connection, pinging in self._open.copy().items():
                with pinging:
                    if self._open.get(connection) is pinging:
                        _ping(connection)


def _ping(connection: Any) -> None:
    if connection.info.transaction_status.name != "INTRANS":
        return  # it is running a statement, or has failed already
    try:
        connection.execute("SELECT 1", prepare=False)
    except connection.Error:
        # The transaction is aborted, and its COMMIT would roll back without raising an error.
        connection.close()
