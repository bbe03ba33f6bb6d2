"""The time from starting `trisect run` to its first evaluation, against another checkout's.

python -m benchmarks.speed.startup --against ../earlier-checkout
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
RUN = ("run", "--minimize", "--param", "x=0:1", "--max-evaluations", "1", "--quiet")
PROGRAM = ("sh", "-c", "touch started; echo {x}")


def seconds_to_start(checkout: Path, bytecode: str) -> float:
    """On a new database. The program marks the moment with a file."""
    environment = {
        "PATH": os.environ["PATH"],
        "PYTHONPATH": os.pathsep.join(str(checkout / each) for each in ("app", "clients/python")),
        "PYTHONPYCACHEPREFIX": bytecode,
    }
    with tempfile.TemporaryDirectory() as folder:
        command, began = [sys.executable, "-m", "trisect", *RUN, "--", *PROGRAM], time.time()
        subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
        return Path(folder, "started").stat().st_mtime - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, required=True)
    parser.add_argument("--runs", type=int, default=11)
    arguments = parser.parse_args()
    checkouts = ROOT, arguments.against.resolve(strict=True)
    with tempfile.TemporaryDirectory() as bytecode:
        # The first pair compiles the modules.
        _, *pairs = (
            [seconds_to_start(each, bytecode) for each in checkouts]
            for _ in range(arguments.runs + 1)
        )
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    print(f"{ours:.2f} s against {theirs:.2f} s: {ours / theirs:.2f} times, in the median.")


if __name__ == "__main__":
    main()
