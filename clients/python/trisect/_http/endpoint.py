"""A server's address, and how to reach it."""

import ipaddress
import re
import ssl
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import quote, unquote_to_bytes, urlsplit

import httpcore

from trisect._errors import ConnectionFailed, TrisectError

# Every waiting worker holds a connection. Drop idle ones before uvicorn does, at 5 s.
_IDLE_SECONDS = 4


class Address(NamedTuple):
    """A URL's parts, in ASCII."""

    scheme: str
    host: str
    port: int | None
    prefix: str

    @classmethod
    def parse(cls, url: str) -> "Address":
        """It raises ValueError if there is no host, or the host or the port is malformed."""
        parts = urlsplit(url)
        if not parts.hostname or re.search(r"\s", parts.netloc):
            raise ValueError(url)
        host = parts.hostname.encode("idna").decode()
        return cls(parts.scheme, host, parts.port, quote(parts.path, safe="/%!$&'()*+,;=:@"))

    @property
    def authority(self) -> str:
        """As the `Host` header has it."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{host}:{self.port}" if self.port else host

    def url(self, path: str = "/") -> httpcore.URL:
        target = self.prefix + path
        return httpcore.URL(scheme=self.scheme, host=self.host, port=self.port, target=target)


@dataclass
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
            self.address = Address.parse(self.url)
            is_valid = self.address.scheme in ("http", "https")
        except ValueError:
            is_valid = False
        if not is_valid:
            raise ConnectionFailed(f"{self.url!r} is not an address like http://127.0.0.1:8000.")
        if self.key and not (self.key.isascii() and self.key.isprintable()):
            raise TrisectError("The key has characters that no key has. Copy it again.")

    def pool_options(self) -> dict[str, Any]:
        return {
            "ssl_context": _ssl_context(self.verify) if self.address.scheme == "https" else None,
            "proxy": _proxy_for(self.address),
            "max_connections": None,
            "keepalive_expiry": _IDLE_SECONDS,
        }


def _ssl_context(verify: ssl.SSLContext | bool) -> ssl.SSLContext:
    if isinstance(verify, ssl.SSLContext):
        return verify
    if isinstance(verify, str):
        return ssl.create_default_context(cafile=verify)
    context = httpcore.default_ssl_context()
    if verify is False:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def _proxy_for(address: Address) -> httpcore.Proxy | None:
    """The environment's proxy, except for loopback, which a proxy cannot reach."""
    if _is_loopback(address.host):
        return None
    import urllib.request  # slow to import, and an embedded server is on loopback

    proxies = urllib.request.getproxies()
    proxy = proxies.get(address.scheme) or proxies.get("all")
    if not proxy or urllib.request.proxy_bypass(address.authority):
        return None
    url = with_scheme(proxy).rstrip("/")
    try:
        parts, location = urlsplit(url), Address.parse(url).url()
    except ValueError:
        raise ConnectionFailed(
            f"The environment's proxy, {without_secrets(url)!r}, is not an address."
        ) from None
    user, password = unquote_to_bytes(parts.username or ""), unquote_to_bytes(parts.password or "")
    return httpcore.Proxy(location, (user, password) if user else None)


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
