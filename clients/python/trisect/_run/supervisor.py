"""Sees to it that the programs end when `trisect run` does, however that comes."""

import signal
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from trisect._run.guard import Guard

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")
STOP_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


@dataclass
class Supervisor:
    guard: Guard
    signal: int | None = None
    session_is_gone: bool = False

    @property
    def must_stop(self) -> bool:
        """Whether running programs are to be ended."""
        return bool(self.signal) or self.session_is_gone


@contextmanager
def supervising() -> Iterator[Supervisor]:
    """A signal that can be caught is only noted. Any other is left to the guard."""

    def note(number: int, frame: object) -> None:
        supervisor.signal = supervisor.signal or number

    with closing(Guard()) as guard:
        supervisor = Supervisor(guard)
        # Under nohup, a hang-up stays ignored.
        ignored = [n for n in STOP_SIGNALS[2:] if signal.getsignal(n) is signal.SIG_IGN]
        before = {n: signal.signal(n, note) for n in STOP_SIGNALS if n not in ignored}
        try:
            yield supervisor
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
