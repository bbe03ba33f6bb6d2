"""The examples on real simulators, checked against theory."""

import math
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.servers import run_trisect
from trisect import Client

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.fixture
def study(tmp_path, server, name):
    """Runs an example's study, and gives the command's outcome and its session."""
    with Client(server.url) as client:

        def run(example, *flags):
            where = ("--server", server.url, "--name", name)
            file = EXAMPLES / example / "study.toml"
            return run_trisect("run", file, *where, *flags, cwd=tmp_path), client.session(name)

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

    def test_the_search_finds_the_section_that_beam_theory_gives(self, study):
        done, session = study("calculix")
        assert done.returncode == 0, done.stderr
        best = min(session.trials("completed"), key=lambda trial: trial.value)
        # At the stiffest ratio of height to width, the tip moves by compliance / area².
        ratio = math.sqrt(self.DOWN / self.SIDEWAYS)
        compliance = 4 * self.LENGTH**3 / self.YOUNG * math.sqrt(2 * self.DOWN * self.SIDEWAYS)
        area = (2 * compliance / (self.DENSITY * self.LENGTH)) ** (1 / 3)
        section = {"width": math.sqrt(area / ratio), "height": math.sqrt(area * ratio)}
        assert best.params == pytest.approx(section, rel=0.02)
        assert best.value == pytest.approx(3 * compliance / area**2, rel=0.01)

    def test_the_printed_outputs_agree_with_beam_theory(self, tmp_path):
        width, height, example = 20, 70, EXAMPLES / "calculix"
        deck = (example / "beam.inp.tmpl").read_text().format(width=width, height=height)
        (tmp_path / "beam.inp").write_text(deck)
        printed = subprocess.check_output([example / "solve.sh"], cwd=tmp_path, text=True)
        outputs = {words[0]: float(words[2]) for words in map(str.split, printed.splitlines()[-4:])}
        down, sideways = self.DOWN / (width * height**2), self.SIDEWAYS / (height * width**2)
        deflection = 4 * self.LENGTH**3 / self.YOUNG * math.hypot(down / height, sideways / width)
        assert outputs["volume"] == pytest.approx(width * height * self.LENGTH)
        assert outputs["stress"] == pytest.approx(6 * self.LENGTH * (down + sideways), rel=1e-3)
        assert outputs["deflection"] == pytest.approx(deflection, rel=0.02)

    def test_a_deck_that_calculix_refuses_fails_its_trial_with_the_error(self, study):
        done, session = study("calculix", "--param", "width=0:0", "--max-evaluations", 1)
        assert done.returncode == 1
        assert "*ERROR in gen3delem" in next(session.trials("failed")).reason
