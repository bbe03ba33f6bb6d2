"""Runs another checkout of Trisect beside this one, on this environment's packages."""

import argparse
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.speed.support.contenders import empty_database, served
from tests.support.servers import Server

THIS = "this checkout"


def from_command_line(description: str | None) -> dict[str, dict[str, str]]:
    """For this checkout, and any that the command names: the variables that select it."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--against", nargs="+", default=[], type=Path, metavar="CHECKOUT")
    found = {THIS: {}}
    for folder in map(Path.resolve, parser.parse_args().against):
        if not (folder / "app/trisect_server").is_dir():
            parser.error(f"{folder} is no checkout of Trisect")
        sources = folder / "app", folder / "clients/python"
        found[str(folder)] = {"PYTHONPATH": os.pathsep.join(map(str, sources))}
    return found


@contextmanager
def servers(checkouts: dict[str, dict[str, str]], back_end: str) -> Iterator[dict[str, Server]]:
    """One for each checkout, each on an empty database."""
    with tempfile.TemporaryDirectory(prefix="trisect-speed-") as name, ExitStack() as stack:
        started, folder = {}, Path(name)
        for label, variables in checkouts.items():
            database = stack.enter_context(empty_database(back_end, folder))
            started[label] = stack.enter_context(served(database, folder, env=variables))
        yield started
