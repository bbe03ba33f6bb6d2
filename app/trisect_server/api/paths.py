"""Which methods a path takes, and addresses that still hold behind a proxy's path prefix."""

import re
from urllib.parse import quote

from fastapi import Request
from starlette.routing import Route

_PREFIX = re.compile(r"(/[\w.~%!$&'()*+;=:@-]+)+", re.ASCII)


def methods_of(request: Request, path: str) -> list[str]:
    """Each method is a route of its own, so the router knows only those of the first match."""
    methods = {
        method
        for route in request.app.routes
        if isinstance(route, Route) and route.path_regex.match(path)
        for method in route.methods or ()
    }
    return sorted(methods | {"HEAD"} if "GET" in methods else methods)


def public_path(request: Request, path: str) -> str:
    """The path as the client must send it, if a proxy says which prefix it removed."""
    # Each of several proxies adds its own prefix to the list, the outermost first.
    parts = ",".join(request.headers.getlist("x-forwarded-prefix")).split(",")
    prefix = "".join(part.strip().rstrip("/") for part in parts)
    return prefix + path if _PREFIX.fullmatch(prefix) else path


def without_trailing_slash(request: Request) -> str | None:
    """Where to redirect `/docs/`. The address is relative, so it keeps any scheme and prefix."""
    given: str = request.scope["path"]
    path = given.rstrip("/")
    if path == given or not methods_of(request, path):
        return None
    if given.endswith("//"):  # clients disagree on what ".." means there
        target = public_path(request, quote(path))
    else:
        target = "../" + quote(path.rpartition("/")[2])
    query = request.scope["query_string"].decode("latin-1")
    return f"{target}?{query}" if query else target
