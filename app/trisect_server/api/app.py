"""Puts the routes together."""

from functools import cache

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline
from starlette.types import Lifespan

from trisect import __version__
from trisect_server.api import dashboard, openapi, reference
from trisect_server.api.backend import Backend
from trisect_server.api.middleware import Envelope
from trisect_server.api.responses import EXPECTED_ERRORS, explain
from trisect_server.api.routes import (
    events,
    insight,
    operation,
    overview,
    reading,
    sessions,
    transfer,
    work,
)

# Requests are matched in this order, so the busiest come first.
ROUTERS = (
    work.worker,
    reading.viewer,
    overview.viewer,
    events.viewer,
    insight.viewer,
    sessions.worker,
    sessions.viewer,
    sessions.admin,
    transfer.viewer,
    transfer.admin,
    operation.viewer,
    operation.public,
    dashboard.public,
    reference.public,
)
_EXPOSED_HEADERS = (
    "ETag",
    "Location",
    "Retry-After",
    "Trisect-Attempt",
    "Trisect-Cutoff",
    "Trisect-Seed",
    "Trisect-Session",
    "X-Request-Id",
)


def create_app(backend: Backend, lifespan: Lifespan[FastAPI] | None = None) -> FastAPI:
    app = FastAPIOffline(
        title="Trisect",
        version=__version__,
        summary="Global optimization for expensive simulators: ask for a point, tell its value.",
        docs_url=None,
        redoc_url=None,
        static_url=f"/{reference.FILES}",
        # Relative to the document, so that "Try it out" keeps a proxy's path prefix.
        servers=[{"url": "."}],
        redirect_slashes=False,  # the router's redirects are absolute, and would lose that prefix
        routes=[route for router in ROUTERS for route in router.routes],
        lifespan=lifespan,
    )
    app.state.backend = backend
    for error in EXPECTED_ERRORS:
        app.add_exception_handler(error, explain)
    app.add_middleware(Envelope, backend)
    if origins := backend.settings.origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=_EXPOSED_HEADERS,
        )
    app.openapi = cache(lambda: openapi.describe(app))  # type: ignore[method-assign]
    return app
