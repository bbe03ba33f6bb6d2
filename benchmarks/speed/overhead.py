"""What the service itself costs, beside Optuna and beside the floor. It needs Linux.

    python -m benchmarks.speed.overhead [cost] [defaults] [throughput] [scale] [memory] [load]

The rows on PostgreSQL need TRISECT_TEST_POSTGRES_URL, where they make scratch databases.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.speed.support import capacity, peers, scale

PARTS = {
    "cost": peers.cost,
    "defaults": peers.defaults,
    "throughput": peers.throughput,
    "scale": scale.large_session,
    "memory": scale.many_sessions,
    "load": capacity.load,
}


def main(parts: list[str]) -> None:
    if set(parts) - set(PARTS):
        sys.exit(__doc__)
    for part in parts or PARTS:
        with tempfile.TemporaryDirectory(prefix="trisect-overhead-") as folder:
            PARTS[part](Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
