"""Log lines and Prometheus metrics."""

import json
import logging
import math
import os
import sys
import threading
import time
import traceback
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
    multiprocess,
)

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

# An embedded server logs only its errors, here. Python prints them if nothing is configured.
_program_logger = logging.getLogger("trisect_server")
# Workers retry every second while an outage lasts.
_OUTAGE_REMINDER_SECONDS = 60
_last_outage = ("", -math.inf)

# The JSON lines of `trisect serve`, which are off until `log_to_stderr`.
_least_level: int | None = None
_writing = threading.Lock()
_as_json = json.JSONEncoder(default=repr).encode

# No label names a session or a project: whoever may read the metrics sees all projects'.
_registry = CollectorRegistry()
ProcessCollector(registry=_registry)
_requests = Counter(
    "trisect_requests", "HTTP requests.", ["method", "route", "status"], registry=_registry
)
_request_seconds = Histogram(
    "trisect_request_seconds",
    "Time to the start of the reply.",
    ["route"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, 15, 60),
    registry=_registry,
)
waiting = Gauge(
    "trisect_waiting_requests",
    "Held asks and event streams.",
    ["kind"],
    registry=_registry,
    multiprocess_mode="livesum",
)
_events = Counter("trisect_events", "What the log has a line for.", ["event"], registry=_registry)
# Looking up a metric by its labels costs more than counting it.
_requests_of = cache(_requests.labels)
_seconds_of = cache(_request_seconds.labels)
_events_of = cache(_events.labels)


def log_to_stderr(level: str) -> None:
    global _least_level
    _least_level = logging.getLevelNamesMapping()[level.upper()]


def record(
    event: str, level: int = logging.INFO, exc_info: Exception | None = None, **details: Any
) -> None:
    """It writes the line itself, since `logging` takes several times as long for each result."""
    _events_of(event).inc()
    if _least_level is None or level < _least_level:
        return
    line = {
        "request_id": request_id.get(),
        **details,
        "event": event,
        "level": logging.getLevelName(level).lower(),
        "timestamp": datetime.now(UTC).isoformat(timespec="microseconds")[:-6] + "Z",
    }
    if exc_info:
        line["exception"] = "".join(traceback.format_exception(exc_info)).rstrip("\n")
    # A full disk or a closed pipe must not fail a request whose result is stored.
    with _writing, suppress(OSError, ValueError):
        sys.stderr.write(_as_json(line) + "\n")


def record_request(method: str, route: str, status: int, seconds: float) -> None:
    _requests_of(method, route, status).inc()
    _seconds_of(route).observe(seconds)


def record_fault(error: Exception) -> None:
    record("internal_error", logging.ERROR, exc_info=error)
    if _least_level is None:
        message = "Trisect's server has a fault, in request %s:"
        _program_logger.error(message, request_id.get(), exc_info=error)


def record_outage(cause: str) -> None:
    global _last_outage
    record("database_unavailable", logging.ERROR, cause=cause)
    last_cause, last_time = _last_outage
    is_news = cause != last_cause or time.monotonic() - last_time > _OUTAGE_REMINDER_SECONDS
    if is_news and _least_level is None:
        _last_outage = cause, time.monotonic()
        _program_logger.error("Trisect cannot use its database: %s", cause)


def metrics() -> bytes:
    folder = os.environ.get("PROMETHEUS_MULTIPROC_DIR")
    if folder is None:
        return generate_latest(_registry)
    _drop_gauges_of_dead_processes(Path(folder))
    combined = CollectorRegistry()
    multiprocess.MultiProcessCollector(combined)  # type: ignore[no-untyped-call]
    return generate_latest(combined)


def _drop_gauges_of_dead_processes(folder: Path) -> None:
    """Uvicorn replaces a worker process that died, and has no hook that would tell us."""
    if sys.platform == "win32":
        return  # where signal 0 is Ctrl-C
    for file in folder.glob("gauge_livesum_*.db"):
        process_id = int(file.stem.rpartition("_")[2])
        try:
            os.kill(process_id, 0)
        except (ProcessLookupError, PermissionError):  # gone, or its id is another user's by now
            with suppress(FileNotFoundError):  # another scrape was quicker
                multiprocess.mark_process_dead(process_id)  # type: ignore[no-untyped-call]
