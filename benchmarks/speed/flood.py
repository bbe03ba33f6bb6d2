"""`trisect run` on a program that prints a gigabyte, beside `tail -n 1` on the same output.

python -m benchmarks.speed.flood
"""

import json
import os
import subprocess
import sys
import tempfile
import time

GIGABYTE = "head -c 1000000000"
OUTPUTS = {
    "the result alone": "echo 2.5",
    "1 GB of log, then the result": f"yes 'step 12 residual 1E-3' | {GIGABYTE}; echo; echo 2.5",
    "the result, then 1 GB of words": f"echo 2.5; yes 'INFO still cleaning up' | {GIGABYTE}",
    "1 GB on one line, then the result": f"{GIGABYTE} /dev/zero | tr '\\0' x; echo ' 2.5'",
}
RUN = [
    sys.executable,
    "-m",
    "trisect",
    "run",
    "--minimize",
    "--param",
    "x=0:1",
    "--quiet",
    "--json",
]


def measure(command: list[str]) -> tuple[bytes, float, float]:
    """The end of the output, the seconds taken, and the peak resident megabytes (on Linux)."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return output, time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    print("| output | s | peak MB | `tail`, s | `tail`, peak MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for label, script in OUTPUTS.items():
            flags = ["--database", f"{folder}/flood.db", "--max-evaluations", "1"]
            best, seconds, peak = measure([*RUN, *flags, "--", "sh", "-c", script])
            assert json.loads(best)["trial"]["value"] == 2.5
            _, peer, peer_peak = measure(["sh", "-c", f"({script}) | tail -n 1 > /dev/null"])
            print(f"| {label} | {seconds:.1f} | {peak:.0f} | {peer:.1f} | {peer_peak:.0f} |")


if __name__ == "__main__":
    main()
