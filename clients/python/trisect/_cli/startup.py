"""Shortens the time from starting `trisect run` to its first evaluation."""

import gc
import sys


def begin() -> None:
    # Modules are no garbage, yet importing the server's sets off hundreds of collections.
    gc.disable()
    # HTTPX imports its own command line, with Rich and Pygments, and does without it if it fails.
    sys.modules.setdefault("httpx._main", None)  # type: ignore[arg-type]


def end() -> None:
    if not gc.isenabled():
        gc.freeze()
        gc.enable()
