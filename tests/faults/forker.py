"""Runs `trisect ARGUMENTS` once for each line of its input, and prints each process's id.

A cold start spends over a second on imports, so each is a fork of this process, which has done
them and nothing else.
"""

import gc
import os
import sys
from importlib import import_module

from trisect._cli import main

SLOW_IMPORTS = [
    "psycopg",
    "sqlalchemy.dialects.postgresql.psycopg",
    "trisect_server.main",
    "uvicorn.lifespan.on",
    "uvicorn.loops.auto",
    "uvicorn.protocols.http.auto",
]

if __name__ == "__main__":
    for module in SLOW_IMPORTS:
        import_module(module)
    gc.freeze()
    while sys.stdin.readline():
        if (child := os.fork()) == 0:
            main()
            sys.exit()
        print(child, flush=True)
        os.waitpid(child, 0)
