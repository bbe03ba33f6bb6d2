"""Shortens the time from starting `trisect run` to its first evaluation."""

import gc


def begin() -> None:
    # Modules are no garbage, yet importing the server's sets off hundreds of collections.
    gc.disable()


def end() -> None:
    if not gc.isenabled():
        gc.freeze()
        gc.enable()
