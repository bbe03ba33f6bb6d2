import json
import re
import shlex
from pathlib import Path

import pytest

ROD = "--objective mass:min --constraint 'stress <= 6'"


@pytest.fixture
def rod(trisect, server, script, name):
    """Runs a program whose own name keeps its sessions apart from those of other tests."""
    script(name, '[ -e down ] && exit 1; echo "mass = $(($1 * ${2:-1}))  stress = $((10 - $1))"')

    def invoke(flags, arguments="{x}", status=0):
        line = f"run --server {server.url} --json {flags} -- ./{name} {arguments}"
        result = trisect(line, status)
        result.best = json.loads(result.stdout or "{}")
        return result

    return invoke


def offered(message):
    return re.search(
        r"To build on the old results, add (.*?)(, with the value|\.$)", message, re.M
    )[1]


@pytest.mark.parametrize(
    ("changed", "said", "best"),
    [
        (f"{ROD} --param x=5:6:int", "the parameter x has changed", 5),
        (f"{ROD.replace('6', '7')} --param x=2:6:int", "the constraints have changed", 3),
        ("--objective stress:min --param x=2:6:int", "the objective has changed", 4),
    ],
)
def test_the_flags_that_a_changed_study_is_offered_keep_its_results(rod, changed, said, best):
    rod(f"{ROD} --param x=2:6:int")
    afresh = rod(f"{changed} --max-evaluations 1 --start x=6")
    assert said in afresh.stderr
    carried = rod(f"{changed} {offered(afresh.stderr)}")
    assert (carried.best["trial"]["value"], carried.best["evaluations"]) == (best, 0)


def test_a_new_parameter_needs_the_value_that_it_had(rod, client, name):
    rod(f"{ROD} --param x=2:6:int --name {name}")
    wider = f"{ROD} --param x=3:6:int --param n=1,2"
    flags = offered(rod(f"{wider} --name {name}", "{x} {n} ", 2).stderr)
    assert shlex.split(flags) == ["--from", name, "--from-param", "n=VALUE"]
    wider += f" --name {name}-2 --from {name}"
    assert "lack `n`" in rod(wider, "{x} {n}", 2).stderr
    carried = rod(f"{wider} --from-param n=1", "{x} {n}")
    assert f"Of 5 results in session {name}, 4 fit" in carried.stderr
    assert "the command has changed. Its results are copied as they are" in carried.stderr
    assert (carried.best["trial"]["params"], carried.best["evaluations"]) == ({"x": 4, "n": 1}, 4)
    client.session(name).delete()
    assert rod(f"{wider} --from-param n=1", "{x} {n}").best == carried.best


def test_a_study_file_holds_a_parameter_that_is_gone_and_asks_for_a_front(rod, name):
    rod(f"{ROD} --param x=4:6:int --param n=1,2 --name {name}", "{x} {n}")
    Path("s.toml").write_text(
        f'from = "{name}"\nfrom_params = {{ n = 2 }}\nobjectives = ["mass:min", "stress:min"]\n'
        '[parameters]\nx = "4:6:int"'
    )
    front = rod("s.toml", "{x} 2").best
    assert ([trial["value"] for trial in front["trials"]], front["evaluations"]) == ([8, 10, 12], 0)


def test_results_keep_the_unit_of_the_session_that_they_came_from(trisect, server, script, name):
    script("sim", '[ $1 = 3 ] && echo "a=500 Hz, b=500 Hz" || echo "a=$1 kHz, b=$((3 - $1)) kHz"')
    run = f"run --server {server.url} --json --output a --output b"
    trisect(f"{run} --name {name} --objective a:min --param x=1,2 --start x=1 -- ./sim {{x}}")
    changed = f"--name {name}-2 --from {name} --objective b:min --param x=1,2,3"
    assert json.loads(trisect(f"{run} {changed} -- ./sim {{x}}").stdout)["trial"]["value"] == 0.5


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--from nowhere", "There is no session `nowhere`"),
        ("--from-param n=1", "--from-param needs --from"),
        ("--from OLD --from-param y=1", "There is no parameter 'y'"),
        ("--from OLD --from-param x=1", "Both sessions have it"),
        ("--from OLD --param n=1:2 --from-param n=1,5", "Use a decimal point"),
        ("--from OLD --param n=1:2 --from-param n=3", "from_params.n"),
    ],
)
def test_a_wrong_source_is_named(rod, name, flags, cause):
    rod(f"{ROD} --param x=5:5:int --name {name}")
    assert cause in rod(f"{ROD} --param x=1:9:int {flags.replace('OLD', name)}", status=2).stderr


def test_failed_trials_run_again_at_no_cost_to_the_budget(rod, trisect, server, name):
    study = f"{ROD} --param x=4:9:int --max-evaluations 3 --name {name}"
    Path("down").touch()
    assert "--retry-failed" in rod(study, status=1).stderr
    Path("down").unlink()
    assert "1 failed trial queued" in trisect(f"retry {name} 2 --server {server.url}").stdout
    assert rod(study).best["trial"]["id"] == 2
    again = rod(f"{study} --retry-failed")
    assert "2 failed trials queued" in again.stderr
    assert (again.stderr.count(" mass="), again.best["evaluations"]) == (2, 3)
