"""The examples on real simulators, checked against theory."""

import math
import shutil
from pathlib import Path

import pytest
from scipy.optimize import fsolve

from tests.support.servers import run_trisect
from trisect import Client

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.fixture
def study(tmp_path, server, name):
    """Runs an example's study, and gives the command's outcome and its session."""
    with Client(server.url) as client:

        def run(example, *flags, file="study.toml"):
            where = ("--server", server.url, "--name", name)
            path = EXAMPLES / example / file
            return run_trisect("run", path, *where, *flags, cwd=tmp_path), client.session(name)

        yield run


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
class TestTheFilter:
    def test_the_search_finds_butterworths_capacitors(self, study):
        done, session = study("ngspice")
        assert done.returncode == 0, done.stderr
        best = min(session.trials("completed"), key=lambda trial: trial.value)
        capacitance = 1 / (2 * math.pi * 1000 * 10_000)
        butterworth = {"c1": capacitance * math.sqrt(2), "c2": capacitance / math.sqrt(2)}
        assert best.params == pytest.approx(butterworth, rel=0.01)

    def test_a_corner_outside_the_sweep_fails_its_trial(self, study):
        # With these, the corner is above 10 kHz. ngspice prints `cost = failed` and exits with 0.
        tiny = ("--param", "c1=1e-10:1e-9", "--param", "c2=1e-10:1e-9")
        done, session = study("ngspice", *tiny, "--max-evaluations", 2)
        assert done.returncode == 1
        assert ["failed" in trial.reason for trial in session.trials("failed")] == [True, True]


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
class TestTheBeam:
    LENGTH, YOUNG, DENSITY, DOWN, SIDEWAYS = 1000, 210_000, 7.85e-6, 2000, 500

    def theory(self, width, height):
        down, sideways = self.DOWN / (width * height**2), self.SIDEWAYS / (height * width**2)
        bending = math.hypot(down / height, sideways / width)
        return {
            "mass": self.DENSITY * width * height * self.LENGTH,
            "stress": 6 * self.LENGTH * (down + sideways),
            "deflection": 4 * self.LENGTH**3 / self.YOUNG * bending,
        }

    def test_the_search_ends_where_beam_theory_meets_both_limits(self, study, server, tmp_path):
        done, session = study("calculix")
        assert done.returncode == 0, done.stderr
        best, start = session.best().trial, session.trial(1)
        assert start.params == {"width": 40, "height": 80}
        for trial in (start, best):
            for output, value in self.theory(**trial.params).items():
                assert trial.outputs[output] == pytest.approx(value, rel=0.02)

        def excesses(section):
            outputs = self.theory(*section)
            return outputs["stress"] - 250, outputs["deflection"] - 16

        assert best.value == pytest.approx(
            self.theory(*fsolve(excesses, (22, 60)))["mass"], rel=0.01
        )
        assert (best.outputs["stress"] <= 250, best.outputs["deflection"] <= 16) == (True, True)

        file, where = EXAMPLES / "calculix" / "study.toml", ("--server", server.url)
        run_trisect("deck", file, *where, "--name", session.name, cwd=tmp_path, check=True)
        section = "\n{width}, {height}\n".format(**best.params)
        assert section in (tmp_path / "best" / "beam.inp").read_text()

    def test_the_front_of_mass_and_deflection_follows_beam_theory(self, study):
        done, session = study("calculix", file="trade-off.toml")
        assert done.returncode == 0, done.stderr
        # The stiffest section of any mass is twice as high as it is wide.
        ideal = self.theory(40, 80)
        constant = ideal["deflection"] * ideal["mass"] ** 2
        outputs = [trial.outputs for trial in session.front()]
        ratios = [each["deflection"] * each["mass"] ** 2 / constant for each in outputs]
        assert min(ratios) > 0.98
        assert sum(ratio < 1.05 for ratio in ratios) >= 8
        assert max(each["stress"] for each in outputs) <= 250

    def test_a_deck_that_calculix_refuses_fails_its_trial_with_the_error(self, study):
        done, session = study(
            "calculix",
            "--param",
            "width=0:0",
            "--param",
            "height=0:0",
            "--start",
            "width=0",
            "--max-evaluations",
            1,
        )
        assert done.returncode == 1
        assert "*ERROR in gen3delem" in next(session.trials("failed")).reason
