"""Starts the server."""

import gc
import os
import signal
import socket
import sys
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, closing, contextmanager, suppress
from types import FrameType
from typing import Any

import uvicorn
from fastapi import FastAPI

from trisect_server import telemetry
from trisect_server.api.app import create_app
from trisect_server.api.backend import Backend
from trisect_server.service import keys
from trisect_server.service.transactions.store import Store
from trisect_server.settings import Settings, SetupError, is_loopback
from trisect_server.storage.database import Database
from trisect_server.storage.opening import open_database

UVICORN_OPTIONS: dict[str, Any] = {
    "log_config": None,
    "access_log": False,
    "server_header": False,
    "proxy_headers": False,
    "ws": "none",
    # Longer than clients and proxies keep a connection, so that it is they who close it.
    "timeout_keep_alive": 75,
    "timeout_graceful_shutdown": 5,
}
# Uvicorn kills a worker process that does not answer its ping, by default within 5 s. A large
# import can hold the interpreter for seconds at a time, and for longer on a busy machine. But a
# process that dies during a ping is replaced only when this time is up.
_PING_SECONDS = 30
_OPEN_FILES_IF_UNLIMITED = 10_240
_SETTINGS_VARIABLE = "_TRISECT_SETTINGS"


def serve(settings: Settings) -> None:
    telemetry.log_to_stderr(settings.log_level)
    with open_database(settings.database) as database:
        has_key = any(key.revoked_at is None for key in keys.every(database))
    if not has_key and not is_loopback(settings.host):
        given = database.file or "URL"
        raise SetupError(
            f"Others can reach {settings.host}, so the server needs a key. Make one, and start "
            f"again:\n\n    trisect keys create --role admin --database {given}\n"
        )
    # Trying the address first gives a plain error, and a number for port 0.
    with listen(settings.host, settings.port) as listener:
        url, port = url_of(listener), listener.getsockname()[1]
    _allow_many_connections()
    telemetry.record("server_starting", url=url, database=str(database))
    if sys.stderr.isatty():
        print(f"Dashboard: {url}/  Reference: {url}/docs  (Ctrl-C stops)", file=sys.stderr)
    with _worker_environment(settings):
        uvicorn.run(
            f"{__name__}:{worker_app.__name__}",
            factory=True,
            host=settings.host,
            port=port,
            workers=settings.workers,
            timeout_worker_healthcheck=_PING_SECONDS,
            **UVICORN_OPTIONS,
        )


def _allow_many_connections() -> None:
    """Each worker keeps a connection open, and the usual limit on open files is 1,024."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        # macOS calls its hard limit infinite, and refuses any that is really large.
        wanted = _OPEN_FILES_IF_UNLIMITED if hard == resource.RLIM_INFINITY else hard
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise SetupError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. "
            "Choose another --host or --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def _worker_environment(settings: Settings) -> Iterator[None]:
    """How uvicorn's worker processes learn the settings, and where they pool their metrics."""
    os.environ[_SETTINGS_VARIABLE] = settings.model_dump_json()
    if settings.workers == 1:
        yield
        return
    with tempfile.TemporaryDirectory(prefix="trisect-metrics-") as folder:
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        yield


def worker_app() -> FastAPI:
    settings = Settings.model_validate_json(os.environ[_SETTINGS_VARIABLE])
    telemetry.log_to_stderr(settings.log_level)
    backend = Backend(Store(Database(settings.database)), settings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        for stop_signal in (signal.SIGINT, signal.SIGTERM):
            _end_held_requests_on(stop_signal, backend)
        # A thread that loads a large session must hand the interpreter over often.
        sys.setswitchinterval(0.001)
        gc.freeze()
        with closing(backend):
            yield
        telemetry.record("server_stopped")

    return create_app(backend, lifespan)


def _end_held_requests_on(stop_signal: signal.Signals, backend: Backend) -> None:
    """Uvicorn waits for open requests before it tells the application that it is stopping."""
    stop_uvicorn = signal.getsignal(stop_signal)

    def stop(number: int, frame: FrameType | None) -> None:
        backend.watcher.is_closing = True
        if callable(stop_uvicorn):
            stop_uvicorn(number, frame)

    signal.signal(stop_signal, stop)
