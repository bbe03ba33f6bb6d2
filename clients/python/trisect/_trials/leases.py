"""The trials that a client holds, and the thread that renews their leases.

It is a thread under AsyncClient too, since an objective may block the event loop.
"""

import atexit
import os
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass, field

from trisect._errors import Conflict, NotFound, TrisectError
from trisect._http.drivers import BlockingLink
from trisect._http.endpoint import Endpoint
from trisect._http.link import Link, Request

# Three renewals in a row may fail before a lease runs out.
_RENEWALS_PER_LEASE = 4
_CUTOFF_SECONDS = 1.0
_RETRY_SECONDS = 1.0
_RENEW_WITHIN = 10.0
# The time allowed for a request while the program is ending. It is short, because someone who
# pressed Ctrl-C is waiting, and a lease that is not given back runs out anyway.
PARTING_SECONDS = 3.0


@dataclass(eq=False, slots=True)
class Lease:
    path: str
    headers: dict[str, str]
    attempt: int
    seconds: float
    cutoff: float | None
    is_rollout: bool
    lost: bool = False
    # The Trial object has been garbage collected, so no result can come.
    forgotten: bool = False
    taken_at: float = field(default_factory=time.monotonic)

    def interval(self) -> float:
        """Seconds until the next renewal.

        A renewal also brings the latest cutoff. So a rollout renews sooner: after a tenth of the
        time that it has run so far.
        """
        longest = self.seconds / _RENEWALS_PER_LEASE
        if not self.is_rollout:
            return longest
        return min(longest, max(_CUTOFF_SECONDS, (time.monotonic() - self.taken_at) / 10))

    def request(self, action: str, **body: object) -> Request:
        body["attempt"] = self.attempt
        return Request("POST", f"{self.path}/{action}", body, headers=self.headers)


class Leases:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._process = os.getpid()
        self._due: dict[Lease, float] = {}
        self._changed = threading.Condition()
        # When the thread next looks at the leases; None while there is no thread.
        self._wakes_at: float | None = None

    def _lock(self) -> threading.Condition:
        if self._process != os.getpid():  # forked: the leases and the thread stay the parent's
            self._start_afresh()
        return self._changed

    def hold(self, lease: Lease) -> None:
        due = time.monotonic() + lease.interval()
        with self._lock():
            self._due[lease] = due
            if self._wakes_at is None:
                self._wakes_at = due
                atexit.register(self._release_at_exit)
                threading.Thread(target=self._renew, name="trisect-leases", daemon=True).start()
            elif due < self._wakes_at:
                self._changed.notify()

    def holds(self, lease: Lease) -> bool:
        with self._lock():
            return lease in self._due

    def holds_any(self) -> bool:
        with self._lock():
            return bool(self._due)

    def drop(self, lease: Lease) -> None:
        with self._lock():
            self._due.pop(lease, None)

    async def release(self, link: Link, leases: Iterable[Lease]) -> None:
        """Gives back those that are still held, and never raises or waits for the server."""
        reachable = True
        for lease in leases:
            try:
                if reachable and self.holds(lease):
                    await link.call(lease.request("release"), within=PARTING_SECONDS)
            except TrisectError as error:
                reachable = isinstance(error, Conflict | NotFound)
            self.drop(lease)

    async def close(self, link: Link) -> None:
        with self._lock():
            held = list(self._due)
        try:
            await self.release(link, held)
        finally:
            with self._lock():
                self._due.clear()
                self._changed.notify()
            await link.close()

    def _release_at_exit(self) -> None:
        link = BlockingLink(self._endpoint)
        link.run(self.close(link))

    def _renew(self) -> None:
        link: BlockingLink | None = None
        while lease := self._next_due():
            link = link or BlockingLink(self._endpoint)
            if lease.forgotten:
                link.run(self.release(link, [lease]))
                continue
            pause = lease.interval()
            try:
                reply = link.run(link.call(lease.request("heartbeat"), within=_RENEW_WITHIN))
                lease.cutoff = reply.get("cutoff")
            except (Conflict, NotFound):
                lease.lost = True
                self.drop(lease)
            except TrisectError:
                pause = min(pause, _RETRY_SECONDS)
            with self._changed:
                if lease in self._due:
                    self._due[lease] = time.monotonic() + pause
        if link:
            link.run(link.close())

    def _next_due(self) -> Lease | None:
        """Waits until a lease is due. With none left, the thread ends."""
        with self._changed:
            while self._due:
                lease, self._wakes_at = min(self._due.items(), key=lambda entry: entry[1])
                left = self._wakes_at - time.monotonic()
                if left <= 0:
                    return lease
                self._changed.wait(left)
            self._wakes_at = None
            atexit.unregister(self._release_at_exit)
            return None
