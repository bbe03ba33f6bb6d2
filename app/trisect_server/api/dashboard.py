"""Serves the dashboard's files. They need no key: all that they show comes from the API."""

import asyncio
import gzip
import hashlib
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from fastapi import HTTPException, Request, Response

from trisect_server.api.calls import Call
from trisect_server.api.routing import Router

public = Router(None, None, prefix="")

_FOLDER = Path(__file__).parent.parent / "dashboard"
# Not from `mimetypes`, which on Windows may call a script plain text.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
# Plotly adds an empty style element, and fills it by script.
_EMPTY = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY}; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    # Browsers keep each file and ask whether it has changed, so an upgrade shows at once.
    "Cache-Control": "no-cache",
    "Vary": "Accept-Encoding",
}


@public.get("/")
async def get_page(call: Call) -> Response:
    return await asyncio.to_thread(_serve, call, "index.html")


@public.get("/dashboard/{name:path}")
async def get_file(call: Call, name: str) -> Response:
    return await asyncio.to_thread(_serve, call, name)


def _serve(request: Request, name: str) -> Response:
    path = _files().get(name)
    if path is None:
        raise HTTPException(404)
    packed, tag = _packed(path, path.stat().st_mtime_ns)
    headers = _HEADERS | {"ETag": f"W/{tag}"}
    if tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    media_type = _MEDIA_TYPES[path.suffix]
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(packed, 200, headers | {"Content-Encoding": "gzip"}, media_type)
    return Response(gzip.decompress(packed), 200, headers, media_type)


@cache
def _files() -> dict[str, Path]:
    """All that may be served, so that no request's text becomes a path."""
    own = (path for path in _FOLDER.rglob("*") if path.suffix in _MEDIA_TYPES)
    files = {path.relative_to(_FOLDER).as_posix(): path for path in own}
    # Found, not imported: only its one file is needed.
    if (plotly := find_spec("plotly")) and plotly.origin:
        files["plotly.min.js"] = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    return files


@lru_cache(maxsize=256)
def _packed(path: Path, _changed_at: int) -> tuple[bytes, str]:
    content = path.read_bytes()
    return gzip.compress(content, 4), f'"{hashlib.sha256(content).hexdigest()[:16]}"'
