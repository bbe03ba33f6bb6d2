"""What `trisect run` keeps with a session: the fingerprint of its inputs, and its outputs' units.

The fingerprint is in the session's metadata. A worker's key cannot write there, so such a run puts
it in the metadata of each trial that may be the best or on the front. The units always go with
those trials.
"""

import threading
import time
from contextlib import suppress
from typing import Any

from trisect._errors import AccessDenied, InvalidRequest, TrisectError
from trisect._records import SessionInfo, TrialRecord
from trisect._run.errors import warn
from trisect._run.resuming.fingerprint import Fingerprint, grouped, is_program, listed, stamp
from trisect._run.resuming.sources import InputFile, Weight
from trisect._sessions.session import Session

KEY = "trisect_run"

_SHARE_OF_TIME = 0.02  # that may go into looking for changed files


def recorded(session: SessionInfo) -> Fingerprint | None:
    return Fingerprint.read(session.metadata.get(KEY)) or Fingerprint.read(
        _notes(session.best or session.closest)
    )


def with_record(session: Session) -> SessionInfo:
    """A session's `info` has no trial of its front, where a worker's run left the record."""
    info = session.info
    if recorded(info) or not info.get("front_size"):
        return info
    return SessionInfo(info, metadata=info.metadata | {KEY: _leading_notes(session)})


def recorded_units(session: Session) -> dict[str, str]:
    """Anyone may write a trial's metadata."""
    units = _leading_notes(session).get("units")
    return {n: u for n, u in units.items() if isinstance(u, str)} if isinstance(units, dict) else {}


class Record:
    def __init__(
        self,
        session: Session,
        fingerprint: Fingerprint,
        files: list[InputFile],
        units: dict[str, str],
    ) -> None:
        self._session, self._fingerprint, self.units = session, fingerprint, units
        self._sign = -1 if session.info.direction == "maximize" else 1
        self._best: float | None = None
        self.note_best(session.info.best)
        self._watched = {
            file: (name, _stamp(file)) for name, group in grouped(files).items() for file in group
        }
        self._lock, self._next_look = threading.Lock(), 0.0
        self._is_saved = self._save()

    def note_best(self, best: TrialRecord | None) -> None:
        """Only the server knows whether a result is feasible, and so whether it is the best.

        With noise, any trial may come to be recommended, whatever its own value.
        """
        if best and not best.estimate:
            self._best = best.value

    def trial_metadata(self, value: float, units: dict[str, str]) -> dict[str, Any] | None:
        if self._best is not None and self._sign * value > self._sign * self._best:
            return None
        notes: dict[str, Any] = {} if self._is_saved else self._fingerprint.document()
        notes |= {"units": units} if units else {}
        return {KEY: notes} if notes else None

    def watch_files(self, *, at_once: bool = False) -> None:
        """Warns of files that have changed under the search, whether the user or a run did it."""
        with self._lock:
            if (started := time.monotonic()) < self._next_look and not at_once:
                return
            changed = [file for file, (_, was) in self._watched.items() if _stamp(file) != was]
            names = {self._watched.pop(file)[0] for file in changed}
            self._next_look = started + (time.monotonic() - started) / _SHARE_OF_TIME
        if not changed:
            return
        warn(
            f"Changed during the search: {listed(file.name for file in changed)}. If the program "
            "reads it, results from before and after do not compare. If the program writes it, "
            "do not --link it."
        )
        # If the runs write it, it will differ at every start, which must not keep us from resuming.
        self._fingerprint.weights |= {name: Weight.LOOSE for name in names if not is_program(name)}
        with suppress(TrisectError):
            self._save()

    def _save(self) -> bool:
        document = self._fingerprint.document()
        try:
            if self._session.info.metadata.get(KEY) != document:
                self._session.patch(metadata={KEY: document})
        except (AccessDenied, InvalidRequest):
            return KEY in self._session.info.metadata
        return True


def _leading_notes(session: Session) -> dict[str, Any]:
    """Those of the best trial, or the latest on the front: an imported one there may have none."""
    if not session.info.get("front_size"):
        return _notes(session.info.best or session.info.closest)
    latest_first = sorted(session.front(), key=lambda trial: -trial.id)
    return next(filter(None, map(_notes, latest_first)), {})


def _notes(trial: TrialRecord | None) -> dict[str, Any]:
    notes = trial.metadata.get(KEY) if trial else None
    return notes if isinstance(notes, dict) else {}


def _stamp(file: InputFile) -> tuple[int, int] | None:
    try:
        return stamp(file.path)
    except OSError:
        return None
