"""A simulator that writes down its runs, and can be held in the middle of one."""

from collections import Counter
from pathlib import Path

from tests.sdk.objectives import bowl, eventually

_SCRIPT = """#!/bin/sh
trap '{on_sigterm}' TERM
cd {log}
echo "$1 $2" >> started
while [ -e hold ] && [ "$(wc -l < finished)" -ge {free_runs} ]; do
    [ -e "held/$SLURM_JOB_ID" ] || echo "$1 $2" > "held/$SLURM_JOB_ID"
    sleep 0.1
done
echo "$1 $2" >> finished
awk -v x="$1" -v y="$2" 'BEGIN {{ printf "%.17g\\n", (x - 1)^2 + (y - 2)^2 }}'
"""
# What it does when Slurm signals every process of its job. Real solvers do either.
PRINTS_HALF_A_RESULT = "echo -1; exit 0"
FAILS = "exit 143"


class Simulator:
    """Replaces ./simulator. Once `free_runs` have finished, all others wait for `let_go`."""

    def __init__(self, free_runs, on_sigterm=PRINTS_HALF_A_RESULT):
        self._log = Path("log").resolve()
        (self._log / "held").mkdir(parents=True)
        for name in ("hold", "started", "finished"):
            (self._log / name).touch()
        script = _SCRIPT.format(log=self._log, free_runs=free_runs, on_sigterm=on_sigterm)
        Path("simulator").write_text(script)

    def wait_until_held(self, count):
        """Gives the point of each held run, by the id of its job."""

        def held():
            files = (self._log / "held").iterdir()
            return {file.name: point for file in files for point in _points(file)}

        eventually(lambda: len(held()) == count, seconds=180)
        return held()

    def let_go(self):
        (self._log / "hold").unlink()

    def assert_stored_once(self, session, interrupted):
        """Each finished run is one result of the session, and only `interrupted` were cut short."""
        started, finished = (Counter(_points(self._log / name)) for name in ("started", "finished"))
        completed = list(session.trials("completed"))
        assert Counter(map(point_of, completed)) == finished
        assert set(finished.values()) == {1}
        assert started - finished == Counter(interrupted)
        for trial in completed:
            assert abs(trial.value - bowl(trial.params)) < 1e-12
        assert session.refresh().best.value == min(trial.value for trial in completed)


def point_of(trial):
    return trial.params["x"], trial.params["y"]


def _points(file):
    return [tuple(map(float, line.split())) for line in file.read_text().splitlines()]
