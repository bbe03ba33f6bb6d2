"""`trisect demo`: two studies, through a real server and the SDK."""

import sys
from contextlib import suppress

from rich.console import Console

from trisect_server.demo import beam, venting
from trisect_server.embedded import embedded_server


def run_demo(port: int | None = None) -> None:
    console = Console(highlight=False)
    with embedded_server(None, port=port) as (url, key):
        console.print(f"Dashboard: [cyan]{url}[/]\nIts key: {key}")
        for study in (beam, venting):
            console.print()
            study.run(console, url, key)
        if console.is_terminal and sys.stdin.isatty():
            console.print(f"\nThe dashboard stays up at [cyan]{url}[/]. Press Enter to stop it.")
            with suppress(EOFError, KeyboardInterrupt):
                input()
