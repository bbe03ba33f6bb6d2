"""A server's address, and how to reach it."""

import ipaddress
import re
import ssl
import urllib.request
from dataclasses import dataclass, field
from typing import Any

import httpx

from trisect._errors import ConnectionFailed, TrisectError


@dataclass(frozen=True)
class Endpoint:
    """Where the server is, and how long to wait for it."""

    url: str
    key: str | None = field(repr=False)
    timeout: float
    retry_seconds: float
    first_contact_seconds: float
    verify: ssl.SSLContext | bool

    def __post_init__(self) -> None:
        try:
            address = httpx.URL(self.url)
            valid = address.scheme in ("http", "https") and (address.port or 0) < 2**16
        except httpx.InvalidURL:
            valid = False
        if not (valid and address.host):
            raise ConnectionFailed(f"{self.url!r} is not an address like http://127.0.0.1:8000.")
        if self.key and not (self.key.isascii() and self.key.isprintable()):
            raise TrisectError("The key has characters that no key has. Copy it again.")

    def transport_options(self) -> dict[str, Any]:
        address = httpx.URL(self.url)
        return {
            # Loading the certificate store is slow, and plain HTTP has no use for it.
            "verify": address.scheme == "https" and self.verify,
            "proxy": _proxy_for(address),
            # Every waiting worker holds a connection. Drop idle ones before uvicorn does, at 5 s.
            "limits": httpx.Limits(max_connections=None, keepalive_expiry=4),
        }


def _proxy_for(address: httpx.URL) -> str | None:
    """The environment's proxy, except for loopback, which a proxy cannot reach."""
    if _is_loopback(address.host):
        return None
    proxies = urllib.request.getproxies()
    proxy = proxies.get(address.scheme) or proxies.get("all")
    if not proxy or urllib.request.proxy_bypass(address.netloc.decode()):
        return None
    return with_scheme(proxy)


def with_scheme(address: str) -> str:
    return address if "://" in address else f"http://{address}"


def without_secrets(url: str) -> str:
    """For messages. A password may stand before the host, or in the query."""
    return re.sub(r"://.*@", "://", url).partition("?")[0]


def _is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return address.is_loopback or address.is_unspecified
