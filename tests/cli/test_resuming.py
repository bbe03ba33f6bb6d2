import json
import os
from pathlib import Path

import pytest

from trisect import Client
from trisect._run.resuming import fingerprint

X = "--minimize --param x=-5:10"


@pytest.fixture
def unnamed(trisect, server, script, name):
    """Runs a program whose own name keeps its sessions apart from those of other tests."""
    script(name, "cat deck; echo; [ $# = 0 ] || cat $1")

    def invoke(flags, budget=1):
        line = f"run --server {server.url} {X} --json --max-evaluations {budget} {flags}"
        result = trisect(line.replace("SIM", f"./{name}"))
        result.best = json.loads(result.stdout)
        return result

    return invoke


@pytest.mark.parametrize(
    ("file", "line", "said"),
    [
        ("sim", "-- ./sim", "the program sim has changed"),
        ("in", "-- sh in", "in has changed"),
        ("in", "-- sh -c 'sh <in >/dev/stdout'", "in has changed"),
        ("in", "--stdin in -- sh", "the standard input has changed"),
        ("in", "--template in=deck -- sh deck", "the template of deck has changed"),
        ("in", "--copy 'i*' -- sh in", "in has changed"),
        ("d/in", "--link d -- sh d/in", "d/in has changed"),
    ],
)
def test_a_named_session_refuses_changed_inputs_until_told(
    run, script, client, name, file, line, said
):
    Path("d").mkdir()
    script(file, "echo 1")
    run(f"{X} --max-evaluations 1 {line}")
    script(file, "echo 2")
    refusal = run(f"{X} --max-evaluations 2 {line}", status=2).stderr
    assert said in refusal
    assert "--accept-changes" in refusal
    assert client.session(name).info.stop["max_evaluations"] == 1
    assert said in run(f"{X} --max-evaluations 2 --accept-changes {line}").stderr
    again = run(f"{X} --max-evaluations 3 {line}")
    assert ([trial.value for trial in again.trials], said in again.stderr) == ([1, 2, 2], False)


@pytest.mark.parametrize(
    "other", ["-- echo 1 2", "--env A=1 -- echo 1", "--fail-pattern oops -- echo 1"]
)
def test_a_named_session_refuses_a_changed_command(run, other):
    run(f"{X} --max-evaluations 1 -- echo 1")
    assert "--accept-changes" in run(f"{X} {other}", status=2).stderr


def test_each_input_has_its_own_unnamed_session(unnamed):
    for case, load in (("A", "111"), ("B", "222")):
        Path(case).mkdir()
        Path(case, "deck").write_text(load)
    unnamed("--copy A/deck -- SIM", budget=2)
    second = unnamed("--copy B/deck -- SIM")
    assert second.best["trial"]["value"] == 222
    assert "deck has changed. This run starts afresh" in second.stderr
    back = unnamed("--copy A/deck -- SIM")
    assert (back.best["trial"]["value"], back.best["evaluations"]) == (111, 2)


def test_an_unnamed_session_that_accepted_a_new_template_is_found_again(unnamed):
    Path("deck").write_text("{x}")
    unnamed("--template deck -- SIM", budget=2)
    Path("deck").write_text("a comment\n{x}")
    assert unnamed("--template deck --accept-changes -- SIM").best["evaluations"] == 2
    assert unnamed("--template deck -- SIM").best["evaluations"] == 2


def test_files_that_the_runs_write_or_that_turn_up_do_not_start_it_afresh(unnamed):
    Path("deck").write_text("1")
    Path("log").write_text("")
    line = "--link '*' -- sh -c 'echo ran >> log; SIM'"
    for budget in (1, 2, 3):
        result = unnamed(line, budget)
        Path("export.csv").write_text(str(budget))
    assert Path("log").read_text().count("ran") == 3
    assert "export.csv has changed" in result.stderr


def test_a_study_resumes_from_another_folder_and_with_another_budget(run, script):
    for budget, folder in enumerate(("here", "there"), 1):
        Path(folder).mkdir()
        script(f"{folder}/sim", "echo 1")
        Path(folder, "s.toml").write_text(
            f'command = "./sim"\ncopy = "*"\nmax_evaluations = {budget}'
        )
        result = run(f"{folder}/s.toml {X}")
    assert (len(result.trials), "Warning" in result.stderr) == (2, False)


def test_an_installed_program_that_changed_is_only_warned_of(run, script, tmp_path):
    for budget in (1, 2):
        script(tmp_path / "solver", f"echo {budget}")
        result = run(f"{X} --max-evaluations {budget} -- {tmp_path / 'solver'}")
    assert "the program solver has changed" in result.stderr


def test_after_every_trial_failed_the_same_command_says_how_to_try_again(run, script):
    script("sim", "exit 1")
    run(f"{X} --max-evaluations 2 -- ./sim", status=1)
    script("sim", "echo 1")
    assert "raise --max-evaluations" in run(f"{X} --max-evaluations 2 -- ./sim", status=1).stderr
    assert run(f"{X} --max-evaluations 3 -- ./sim").best["trial"]["value"] == 1


def test_a_large_file_is_read_again_only_when_its_time_or_size_changes(run, monkeypatch):
    read, digest = [], fingerprint._file_digest
    monkeypatch.setattr(fingerprint, "_file_digest", lambda p: read.append(p.name) or digest(p))
    with Path("mesh").open("wb") as mesh:
        mesh.truncate(2**24)
    line = f"{X} --max-evaluations 1 --link mesh -- echo 1"
    run(line)
    run(line)
    assert read.count("mesh") == 1
    os.utime("mesh", (1, 1))
    assert "Warning" not in run(line).stderr
    with Path("mesh").open("r+b") as mesh:
        mesh.write(b"1")
    assert "mesh has changed" in run(line, status=2).stderr


def test_thousands_of_files_fit_in_the_record(run):
    Path("tables").mkdir()
    for number in range(2000):
        Path("tables", f"{number:0200}").touch()
    line = f"{X} --max-evaluations 1 --link tables -- echo 1"
    run(line)
    Path("tables", f"{7:0200}").write_text("new")
    assert "tables has changed" in run(line, status=2).stderr


def test_a_workers_key_also_notices_a_change(trisect, start_server, script):
    server = start_server()
    admin, worker = ({"TRISECT_KEY": server.make_key(role)} for role in ("admin", "worker"))
    with Client(server.url, admin["TRISECT_KEY"]) as client:
        client.create_session("s", {"x": (0, 1)}, direction="maximize", max_evaluations=3)
    line = f"run --server {server.url} --name s -- ./sim {{x}}"
    script("sim", "echo $1")
    trisect(line, env=worker)
    assert "Warning" not in trisect(line, env=worker).stderr
    script("sim", "echo -$1")
    assert "the program sim has changed" in trisect(line, status=2, env=worker).stderr


# The names are those that the first release gave.
@pytest.mark.parametrize(
    ("line", "released"),
    [
        (f"{X} -- ./sim {{x}}", "sim-b8321c8c8f"),
        (
            f"{X} --template deck.tmpl --link mesh --stdin mesh --env A={{x}} "
            "--pattern 'cost =' -- ./sim {x}",
            "sim-cb108376fc",
        ),
        ("study.toml", "sim-bab74078f1"),
    ],
)
def test_a_session_that_the_release_named_resumes(trisect, server, client, script, line, released):
    script("sim", "echo cost = $1")
    Path("deck.tmpl").write_text("a {x}\n")
    Path("mesh").write_text("1")
    Path("study.toml").write_text(
        'direction = "maximize"\ncommand = "./sim {x}"\ntemplates = ["deck.tmpl"]\n'
        'algorithm = "logo"\n[parameters]\nx = [0, 1]\n'
    )
    problem = {"parameters": {"x": (-5, 10)}, "direction": "minimize"}
    if line == "study.toml":
        problem = {"parameters": {"x": (0, 1)}, "direction": "maximize", "algorithm": "logo"}
    session = client.create_session(released, max_evaluations=2, **problem)
    session.ask()[0].tell(1.0)
    assert "has no record" in trisect(f"run --server {server.url} {line}").stderr
    assert session.refresh().evaluations == 2
    session.delete()


GOAL = "--objective a --constraint 'b <= 5' --constraint 'c <= 5'"
ABC = "-- echo a=1 b=2 c=3 d=4"


@pytest.mark.parametrize(
    ("other", "said"),
    [
        (GOAL.replace("--objective a", "--objective d"), "the objective has changed from a to d"),
        (GOAL.replace("5", "6"), "the constraints have changed"),
        ("--objective a", "the constraints have changed"),
    ],
)
def test_a_named_session_never_takes_another_objective_or_other_constraints(run, other, said):
    run(f"{X} {GOAL} --max-evaluations 1 {ABC}")
    assert said in run(f"{X} {other} --accept-changes {ABC}", status=2).stderr


def test_the_spacing_and_order_of_constraints_make_no_other_problem(run):
    run(f"{X} {GOAL} --max-evaluations 1 {ABC}")
    respelt = "--objective a --constraint '5>=c' --constraint 'b<=5.0'"
    result = run(f"{X} {respelt} --max-evaluations 2 {ABC}")
    assert (len(result.trials), "Warning" in result.stderr) == (2, False)


def test_other_constraints_start_afresh_and_may_import_the_old_results(unnamed, trisect, server):
    Path("deck").write_text("a=1 b=2 c=3")
    old = unnamed(f"{GOAL} -- SIM", budget=2).stderr.partition(":")[0]
    trisect(f"export {old} --json -o old.json --server {server.url}")
    new = unnamed(f"{GOAL.replace('5', '6')} --accept-changes --import-file old.json -- SIM")
    assert "the constraints have changed" in new.stderr
    assert ("2 imported" in new.stderr, new.best["evaluations"]) == (True, 1)
    assert unnamed(f"{GOAL} -- SIM").best["evaluations"] == 2


@pytest.mark.parametrize(("objective", "status"), [("b", 0), ("d", 2)])
def test_an_export_never_gives_its_objective_to_another(
    run, trisect, server, name, objective, status
):
    run(f"{X} {GOAL} --max-evaluations 1 {ABC}")
    trisect(f"export {name} --json -o old.json --server {server.url}")
    flags = f"--objective {objective} --import-file old.json --max-evaluations 1"
    result = trisect(
        f"run --server {server.url} --name {name}2 {X} {flags} -- echo b=9 d=9", status
    )
    assert (
        "The best b is 2.0" in result.stdout if status == 0 else "`d` is missing" in result.stderr
    )


@pytest.mark.parametrize("other", ["b = 'd ='", "b = { formula = 'c' }", "b = { file = 'out' }"])
def test_an_output_that_is_found_another_way_is_refused(run, other):
    run(f"{X} {GOAL} --max-evaluations 1 {ABC}")
    Path("s.toml").write_text(f"[outputs]\n{other}")
    assert "the output b has changed" in run(f"s.toml {X} {GOAL} {ABC}", status=2).stderr


def test_an_output_that_is_only_shown_may_be_added_but_not_then_changed(run):
    run(f"{X} {GOAL} --max-evaluations 1 {ABC}")
    added = run(f"{X} {GOAL} --output d --max-evaluations 2 {ABC}")
    assert ("the output d is new" in added.stderr, added.trials[1].outputs["d"]) == (True, 4)
    assert "the output d has changed" in run(f"{X} {GOAL} --output d=c {ABC}", status=2).stderr


def test_a_new_start_point_is_queued_once(run):
    run(f"{X} --start x=1 --max-evaluations 2 -- echo {{x}}")
    assert "waits for more" in run(f"{X} --start x=7.25 --max-evaluations 2 -- echo {{x}}").stderr
    for budget in (3, 5):
        trials = run(f"{X} --start x=7.25 --max-evaluations {budget} -- echo {{x}}").trials
    assert [t.params["x"] for t in trials if t.origin == "user"] == [1, 7.25]
    assert [t.evaluation for t in trials if t.params["x"] == 7.25] == [3]
