import json
import math
import os
import shutil
import subprocess
from pathlib import Path

import httpx
import pytest

from tests.support.relay import relay
from tests.support.servers import clean_environment, run_trisect
from trisect import Client

EXAMPLES = Path(__file__).parent.parent / "examples"


def best_of(*arguments, **options):
    done = run_trisect("run", "--json", *arguments, **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["trial"]


@pytest.mark.skipif(not shutil.which("gfortran"), reason="needs gfortran")
def test_the_fortran_study_finds_the_classical_optimum(tmp_path, server, name):
    case = shutil.copytree(EXAMPLES / "fortran", tmp_path / "tuned damper")
    subprocess.run(["gfortran", "-O2", "-o", "absorber", "absorber.f90"], cwd=case, check=True)
    best = best_of(case / "study.toml", "--server", server.url, "--name", name, cwd=tmp_path)
    # Den Hartog's tuning for a mass ratio μ is 1 / (1 + μ), and no peak is below √(1 + 2 / μ).
    assert best["params"]["tuning"] == pytest.approx(1 / 1.05, abs=0.01)
    assert 41**0.5 <= best["value"] < 41**0.5 * 1.05


def test_the_dakota_study_finds_the_tube_that_meets_both_limits(tmp_path, server, name):
    where = ("--server", server.url, "--name", name)
    best = best_of(EXAMPLES / "dakota" / "study.toml", *where, cwd=tmp_path)
    # The wall is a thirtieth of the diameter, and the section modulus 10⁶ / 200 mm³.
    diameter = (5000 * 32 / (math.pi * (1 - (28 / 30) ** 4))) ** (1 / 3)
    assert best["params"] == pytest.approx({"diameter": diameter, "wall": diameter / 30}, rel=0.01)
    assert best["outputs"]["stress"] <= 200


def test_the_dakota_driver_fails_a_tube_without_a_bore(tmp_path):
    flags = ("--start", "diameter=10,wall=6", "--dry-run")
    done = run_trisect("run", EXAMPLES / "dakota" / "study.toml", *flags, cwd=tmp_path)
    assert (done.returncode, "has 'fail'" in done.stdout) == (1, True)


def start_worker(url, name, *program, stderr=None, **variables):
    environment = clean_environment(TRISECT_URL=url, **variables)
    return subprocess.Popen(
        [EXAMPLES / "worker.sh", name, *program], env=environment, stderr=stderr, text=True
    )


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
class TestTheShellWorker:
    def test_two_finish_a_session_on_a_server_with_keys(self, start_server):
        server = start_server()
        with Client(server.url, server.make_key("admin")) as client:
            space = {"x": (-5, 10), "y": (0, 15)}
            session = client.create_session("b", space, direction="minimize", max_evaluations=15)
            program, key = EXAMPLES / "branin.sh", server.make_key("worker")
            workers = [start_worker(server.url, "b", program, TRISECT_KEY=key) for _ in range(2)]
            assert [worker.wait(120) for worker in workers] == [0, 0]
            assert session.refresh().counts["completed"] == 15
            assert session.trial(1).value == pytest.approx(24.129964)
            assert start_worker(server.url, "b", program).wait(60) == 1

    def test_a_noisy_program_gets_its_seed_and_tells_a_standard_error(self, server, name):
        with Client(server.url) as client:
            problem = {"direction": "minimize", "noise": True, "max_evaluations": 1}
            session = client.create_session(name, [(0, 1)], **problem)
            program = ("sh", "-c", "echo value=$TRISECT_TRIAL_SEED+-0.5")
            assert start_worker(server.url, name, *program).wait(60) == 0
            trial = session.trial(1)
            assert (trial.value, trial.standard_errors) == (trial.seed, {"value": 0.5})

    @pytest.mark.parametrize("program", ["false", "true", "echo diverged", "printf ***** %.0s"])
    def test_a_run_without_a_number_fails_its_trial(self, server, name, program):
        with Client(server.url) as client:
            session = client.create_session(name, [(0, 1)], direction="minimize", max_evaluations=2)
            assert start_worker(server.url, name, *program.split(maxsplit=1)).wait(60) == 0
            assert session.refresh().counts["failed"] == 2

    @pytest.mark.parametrize(
        ("line", "outputs"), [("stress=243 mass=%s", {"stress": 243, "mass": 0.5}), ("mass=%s", {})]
    )
    def test_a_line_of_outputs_is_told_if_it_has_all(self, server, name, line, outputs):
        problem = {"objectives": {"mass": "minimize"}, "constraints": "stress <= 250"}
        with Client(server.url) as client:
            session = client.create_session(name, [(0, 1)], max_evaluations=1, **problem)
            assert start_worker(server.url, name, "printf", line).wait(60) == 0
            trial = session.trial(1)
        assert (trial.outputs, trial.state) == (outputs, "completed" if outputs else "failed")

    def test_a_result_survives_cut_connections_and_server_errors(self, server, name):
        faults = ["cut the request", 500, "cut the reply"]
        with Client(server.url) as client, relay(server.url, "/opt", faults) as url:
            session = client.create_session(name, [(0, 1)], direction="minimize", max_evaluations=1)
            assert start_worker(url, name, "echo").wait(60) == 0
            assert (session.trial(1).value, session.trial(1).attempt) == (0.5, 1)

    def test_a_result_never_reaches_a_new_session_of_the_same_name(self, server, name, tmp_path):
        os.mkfifo(pipe := tmp_path / "result")
        with Client(server.url) as client:
            first = client.create_session(name, [(0, 1)], direction="minimize")
            worker = start_worker(
                server.url, name, "sh", "-c", 'cat "$0"', pipe, stderr=subprocess.PIPE
            )
            with pipe.open("w") as result:  # which waits for the program to start
                first.delete()
                second = client.create_session(name, [(5, 6)], direction="minimize")
                httpx.post(f"{server.url}/v1/sessions/{name}/ask").raise_for_status()
                result.write("1.25")
            assert "trial 1, at 0.5, gave 1.25" in worker.communicate(timeout=60)[1]
            assert (worker.returncode, second.trial(1).state) == (1, "running")

    def test_the_key_is_no_argument_of_curl(self, server, name, tmp_path):
        spy, seen = tmp_path / "curl", tmp_path / "arguments"
        spy.write_text(f'#!/bin/sh\necho "$@" >> "{seen}"\nexec "{shutil.which("curl")}" "$@"\n')
        spy.chmod(0o755)
        with Client(server.url) as client:
            client.create_session(name, [(0, 1)], direction="minimize", max_evaluations=1)
        variables = {"TRISECT_KEY": "trisect_secret", "PATH": f"{tmp_path}:{os.environ['PATH']}"}
        assert start_worker(server.url, name, "echo", **variables).wait(60) == 0
        assert "/tell" in seen.read_text()
        assert "trisect_secret" not in seen.read_text()
