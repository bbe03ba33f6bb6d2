import re
import subprocess
import sys
from pathlib import Path

from tests.support.servers import run_trisect
from trisect_server.demo import beam
from trisect_server.demo.containment import FORCED_VENTING, HORIZON, releases


def number(pattern, text):
    return float(re.search(pattern, text)[1].replace(",", ""))


def release(csi_limit, vent_pressure):
    steps = list(releases({"csi_limit": csi_limit, "vent_pressure": vent_pressure}))
    assert len(steps) == HORIZON
    assert min(steps) >= 0, "The demo's step_bound rests on this."
    return sum(steps)


def test_venting_always_or_at_the_last_moment_is_worse_than_venting_with_care():
    assert release(200, 50_000) < release(0, FORCED_VENTING) < release(3000, 10_810)


def lightest_beam_on_a_grid():
    sections = (
        {"width": width, "height": height, "wall": wall / 20}
        for width in range(30, 101, 5)
        for height in range(30, 151, 2)
        for wall in range(height // 2, 161, 2)
    )
    return min(
        outputs["mass"]
        for outputs in map(beam.analyse, sections)
        if all(outputs[name] <= limit for name, limit in beam.LIMITS.items())
    )


def test_the_demo_finds_a_light_beam_and_a_good_policy(tmp_path):
    done = run_trisect("demo", cwd=tmp_path, stdin=subprocess.DEVNULL, env={"COLUMNS": "120"})
    assert done.returncode == 0, done.stderr
    assert "http://127.0.0.1:" in done.stdout
    assert number(r"mass, kg +10.20 +([\d.]+)", done.stdout) <= 1.01 * lightest_beam_on_a_grid()
    for name, limit in beam.LIMITS.items():
        assert number(rf"{name}, \w+ +[\d.]+ +([\d.]+)", done.stdout) <= limit
    assert "no safety code" in done.stdout
    assert number(r"Release +([\d,.]+) g", done.stdout) < release(0, FORCED_VENTING) / 2
    assert 0 < number(r"Steps saved +([\d.]+)%", done.stdout) < 100
    assert list(tmp_path.iterdir()) == []


def test_the_comparison_shows_what_truncation_saves():
    script = Path(__file__).parents[1] / "examples/venting/compare.py"
    command = [sys.executable, script, "--evaluations", "8"]
    table = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    steps = {
        label: number(rf"\| {label} \| [\d.]+ \| ([\d,]+) \|", table)
        for label in ("SOO", "LOGO", "hybrid", "LOGO-OP, margin 100 g")
    }
    assert steps.pop("LOGO-OP, margin 100 g") < 8 * HORIZON
    assert set(steps.values()) == {8 * HORIZON}
