"""The server's settings: the flags of `trisect serve`."""

import ipaddress
from typing import Literal

from pydantic import BaseModel, Field

from trisect import TrisectError


class SetupError(TrisectError, ValueError):
    """The database or the address cannot be used as given. The message says what to do."""


class Settings(BaseModel):
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    database: str = "trisect.db"
    workers: int = Field(default=1, ge=1)
    cors_origins: str = ""
    rate_limit: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    log_level: Literal["info", "warning", "error"] = "info"

    @property
    def origins(self) -> list[str]:
        """`cors_origins`, as browsers write them."""
        return [
            origin.rstrip("/").lower() for origin in self.cors_origins.replace(",", " ").split()
        ]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
