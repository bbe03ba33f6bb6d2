"""`trisect run` with several objectives, and `trisect front`."""

import json
from pathlib import Path

import pytest

from trisect import Client

GOALS = "--objective mass:min --objective life:max"
LIMITS = "--reference mass=10 --reference life=0"
POINTS = "--param x=1:9:int --start x=6 --start x=8 --start x=2 --max-evaluations 3"
ROD = f"{POINTS} -- ./rod {{x}}"


@pytest.fixture(autouse=True)
def rod(script, in_an_empty_folder):
    script("rod", "echo mass = $((2 * $1)); echo life = $(($1 < 6 ? $1 : 6))")


@pytest.fixture
def where(server):
    return f"--server {server.url}"


def pairs(front):
    return [(trial["outputs"]["mass"], trial["outputs"]["life"]) for trial in front["trials"]]


def test_a_run_shows_its_front_and_other_commands_point_to_it(run, trisect, where, name):
    done = run(f"{GOALS} {LIMITS} {ROD}")
    assert (pairs(done.best), done.best["hypervolume"]) == ([(4, 2), (12, 6)], 12)
    assert "x=8: mass=16 life=6 (front of 1)" in done.stderr
    assert "x=2: mass=4 life=2 (joins a front of 2)" in done.stderr
    assert json.loads(trisect(f"front {name} {where} --json").stdout) == done.best
    _, summary, *table = trisect(f"front {name} {where}").stdout.splitlines()
    assert summary == "The front has 2 trials, and a hypervolume of 12 up to mass=10 life=0:"
    assert [" ".join(row.split()) for row in table] == ["trial mass life x", "3 4 2 2", "1 12 6 6"]
    [row] = [row for row in trisect(f"sessions {where}").stdout.splitlines() if name in row]
    assert ("min,max" in row, row.endswith("front of 2")) == (True, True)
    assert f"trisect front {name}" in trisect(f"best {name} {where}", 1).stderr
    Path("deck.tmpl").write_text("{x}")
    deck = f"deck {name} {where} --template deck.tmpl --accept-changes"
    assert "--trial ID" in trisect(deck, 1).stderr
    trisect(f"{deck} --trial 3")
    assert Path("best/deck").read_text() == "2"


@pytest.mark.parametrize(
    "goals",
    [
        'objectives = { mass = { direction = "min", reference = 10 }, life = "max" }',
        'objectives = [{ name = "mass", direction = "minimize", reference = 1e1 }, "life:max"]',
        'references = { mass = 10 }\nobjectives = ["mass:min", "life"]\ndirection = "maximize"',
    ],
)
def test_a_study_file_says_the_same_as_the_flags(run, goals):
    Path("study.toml").write_text(goals)
    first = run(f"study.toml --reference life=0 {ROD}")
    assert first.best == run(f"{GOALS} {LIMITS} {ROD}").best


def test_other_objectives_never_resume(run):
    run(f"{GOALS} {LIMITS} {ROD}")
    for other in (
        GOALS,
        f"{GOALS} --reference mass=11 --reference life=0",
        f"--objective life:max --objective mass:min {LIMITS}",
        f"--objective mass:min --objective life:min {LIMITS}",
        "--objective mass:min",
    ):
        assert "from mass:min (reference 10.0), life:max" in run(f"{other} {ROD}", 2).stderr
    assert run("--max-evaluations 4 -- ./rod {x}").best["evaluations"] == 4


def test_without_a_name_other_objectives_start_afresh(trisect):
    trisect(f"run {GOALS} {ROD}")
    assert "3/3 evaluations so far" in trisect(f"run {GOALS} {ROD}").stderr
    assert "starts afresh" in trisect(f"run --objective mass:min --objective life:min {ROD}").stderr


def test_a_resumed_run_keeps_the_units(run, script):
    script("rod", 'echo mass = $1; [ $1 = 6 ] && echo "life = 2 ms" || echo "life = 500 us"')
    Path("old.csv").write_text("x,mass,life\n1,1,0.1\n")
    run(f"{GOALS} {POINTS} --max-evaluations 1 --import-file old.csv -- ./rod {{x}}")
    assert pairs(run(f"{GOALS} {ROD}").best) == [(1, 0.1), (2, 0.5), (6, 2)]


def test_a_workers_key_notices_a_changed_program(trisect, start_server, script):
    server = start_server()
    with Client(server.url, server.make_key("admin")) as client:
        goals = {"mass": "minimize", "life": "maximize"}
        client.create_session("s", {"x": range(1, 10)}, objectives=goals, max_evaluations=2)
    line = f"run --server {server.url} --name s -- ./rod {{x}}"
    worker = {"TRISECT_KEY": server.make_key("worker")}
    assert "The front has" in trisect(line, env=worker).stdout
    script("rod", "echo mass = 1; echo life = 1")
    assert "the program rod has changed" in trisect(line, 2, env=worker).stderr


def test_with_one_objective_the_front_is_the_best(run, trisect, where, name):
    run(f"--minimize {POINTS} -- echo {{x}}")
    assert trisect(f"front {name} {where}").stdout.split()[-4:] == ["x", "3", "2", "2"]


def test_with_nothing_feasible_it_shows_the_closest(trisect, where, name):
    done = trisect(f"run {where} --name {name} {GOALS} --constraint 'mass <= 1' {ROD}", 1)
    assert "The closest breaks mass <= 1" in done.stdout
    assert done.stdout.split()[-4:] == ["3", "4", "2", "2"]


def test_the_summary_of_a_large_front_keeps_its_ends(trisect, where, name):
    Path("old.csv").write_text("x,life\n" + "".join(f"{x},{x}\n" for x in range(1, 31)))
    goals = "--objective life:max --objective x:min --param x=1:30:int --import-file old.csv"
    lines = trisect(f"run {where} --name {name} {goals} -- ./rod {{x}}").stdout.splitlines()
    assert (lines[3].split(), lines[-2].split(), len(lines)) == (["30"] * 3, ["1"] * 3, 24)


def test_a_dry_run_shows_every_objective(trisect):
    line = f"run --dry-run {GOALS} --objective x:min {ROD}"
    assert "The mass is 12.0, the life is 6.0, the x is 6." in trisect(line).stdout


@pytest.mark.parametrize("goals", ["--objective mass:min", f"{GOALS} {LIMITS}"])
def test_patience_ends_a_run(run, client, name, goals):
    run(f"{goals} --patience 2 --tolerance 20 --param x=1:9:int -- ./rod {{x}}")
    assert client.session(name).info.reason == "patience"


@pytest.mark.parametrize(
    "goals",
    [
        "--minimize --objective obj_fn_2 --objective obj_fn_1",
        "--minimize --response obj_fn_1 --response obj_fn_2 --response g",
    ],
)
def test_a_dakota_driver_gives_its_objectives_first_and_in_order(run, script, client, name, goals):
    script("driver", 'grep -o "ASV.*" "$1" > asked; printf "1\\n2\\n-3\\n" > "$2"')
    problem = "--constraint 'g <= 0' --param x=0:1 --max-evaluations 1"
    [trial] = run(f"--dakota {goals} {problem} -- driver").best["trials"]
    assert trial["outputs"] == {"obj_fn_1": 1, "obj_fn_2": 2, "g": -3}
    assert Path("asked").read_text().split() == ["ASV_1:obj_fn_1", "ASV_2:obj_fn_2", "ASV_3:g"]
    assert len(client.session(name).info.objectives) == 2


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--objective mass:min --objective life", "--objective life:min"),
        ("--objective mass:min,life:max", "each on its own"),
        ("--maximize --objective mass:min --objective life:min", "direction says to maximize"),
        (f"{GOALS} --reference mas=1", "Did you mean 'mass'"),
        (f"{GOALS} --reference 20", "NAME=VALUE"),
        (f"{GOALS} --reference mass=nan", "finite number"),
        (f"{GOALS} --pattern mass", "--output NAME=PATTERN"),
        (f"{GOALS} --target 1", "patience"),
    ],
)
def test_a_wrong_command_says_what_to_write(run, flags, words):
    assert words in run(f"{flags} {ROD}", 2).stderr


def test_a_refused_stop_rule_is_named_by_its_flag(run):
    goals = "--minimize --objective a --objective b --param x=0:1"
    refusal = run(f"{goals} --target 1 -- echo a=1 b=2", status=2).stderr
    assert ("--target:" in refusal, "--patience" in refusal) == (True, True)


def test_the_closest_shows_the_output_that_breaks_its_limit(run, trisect, server, name):
    goals = "--minimize --objective a --objective b --param x=1:1 --constraint 'g >= 2'"
    run(f"{goals} -- echo a=1 b=2 g=0.25", status=1)
    *_, headings, row = trisect(f"front {name} --server {server.url}").stdout.splitlines()
    assert dict(zip(headings.split(), row.split(), strict=True))["g"] == "0.25"
