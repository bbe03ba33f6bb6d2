import json
import shutil
from pathlib import Path

import pytest

X = "--minimize --param x=-5:10"


@pytest.mark.parametrize("where", ["", ">&2", ">> out"])
def test_a_fail_pattern_is_looked_for_in_both_streams_and_the_result_file(run, script, where):
    script("sim", f"[ $TRISECT_TRIAL_ID = 1 ] && echo Convergence failed {where}; echo $1 >> out")
    flags = "--result-file out --fail-pattern 'Convergence failed' --fail-pattern '*ERROR'"
    first, second = run(f"{X} --max-evaluations 2 {flags} -- ./sim {{x}}").trials
    assert "--fail-pattern in the line 'Convergence failed'" in first.reason
    assert second.value == second.params["x"]


@pytest.mark.parametrize("where", ["", ">&2", "> out"])
def test_a_fail_pattern_leads_the_reason_whatever_the_exit_status(run, script, where):
    script("sim", f"printf 'Mesh Is Bad' {where}; exit 3")
    flags = "--max-evaluations 1 --result-file out --fail-pattern 'is bad'"
    [trial] = run(f"{X} {flags} -- ./sim", status=1).trials
    assert "in the line 'Mesh Is Bad'. Exit status 3." in trial.reason.splitlines()[0]


def test_a_fail_pattern_in_a_variable_is_one_phrase(run):
    variable = {"TRISECT_FAIL_PATTERN": "not converged"}
    assert run(f"{X} --max-evaluations 1 -- echo converged 3", env=variable).trials[0].value == 3


def test_a_fail_pattern_that_matches_anything_is_refused(run):
    assert "any output" in run(f"{X} --fail-pattern '(ERROR)?' -- echo 1", status=2).stderr


@pytest.mark.parametrize(("word", "budget", "warnings"), [("7", 8, 1), ("7", 3, 1), ("{x}", 8, 0)])
def test_equal_first_values_warn_once(run, word, budget, warnings):
    result = run(f"{X} --max-evaluations {budget} --quiet -- echo {{x}} time {word}")
    assert result.stderr.count("have the same value, 7.0") == warnings


def test_equal_repeats_of_one_point_blame_the_seed(run):
    repeats = "--start x=1 " * 3
    result = run(f"{X} --max-evaluations 3 --noise {repeats} --quiet -- echo {{x}}")
    assert "{seed} reaches the program" in result.stderr


def test_first_trials_that_all_fail_warn_once(run):
    result = run(f"{X} --max-evaluations 8 --quiet -- echo nothing", status=1)
    assert result.stderr.count("first 5 trials of this run have all failed") == 1


def test_a_prefix_that_follows_the_size_is_converted_even_after_a_resume(run, script):
    script("sim", "case $TRISECT_TRIAL_ID in 1) echo 1.2ns;; 2) echo 950 ps;; *) echo 2 min;; esac")
    run(f"{X} --max-evaluations 1 -- ./sim")
    first, second, third = run(f"{X} --max-evaluations 3 -- ./sim").trials
    assert (first.value, second.value) == (1.2, 0.95)
    assert "another unit" in third.reason


@pytest.mark.parametrize(("first", "second"), [("950", "1.2 k"), ("9 mm^2", "1 cm^2")])
def test_a_unit_that_cannot_be_converted_fails_the_trial(run, script, first, second):
    script("sim", f"[ $TRISECT_TRIAL_ID = 1 ] && echo '{first}' || echo '{second}'")
    states = [trial.state for trial in run(f"{X} --max-evaluations 2 -- ./sim").trials]
    assert states == ["completed", "failed"]


def test_a_coarse_format_is_pointed_out(run):
    result = run("--minimize --param x=0.1:1 --max-evaluations 8 --quiet -- echo {x:.0f}")
    assert result.stderr.count("same input for two different points") == 1
    assert "The best trial ran with x=0," in result.stderr


def test_parameters_that_would_share_a_variable_must_come_another_way(run):
    flags = "--minimize --param T+=0:1 --param T-=8:9 --max-evaluations 1"
    assert "would share TRISECT_PARAM_T_" in run(f"{flags} -- env", status=2).stderr
    result = run(f"{flags} -- sh -c 'echo $0 $1 $TRISECT_PARAM_T_' {{T-}} {{T+}}")
    assert (result.trials[0].value, "is not set" in result.stderr) == (0.5, True)


def test_an_import_takes_the_options_of_the_import_command(run):
    Path("old.csv").write_text("x (mm),value\n1,-7\n99,-8\n")
    flags = "--import-file old.csv --import-column 'x (mm)=x' --skip-out-of-bounds"
    assert run(f"{X} --max-evaluations 1 {flags} -- echo 1").best["trial"]["value"] == -7


def test_a_dry_run_shows_the_deck_the_command_and_the_line_and_stores_nothing(trisect):
    Path("deck.tmpl").write_text("* a comment\n" * 300 + "cost = {x} for {k:.0f} {n}\n")
    flags = "--param k=1:100:log --param n=1:5:int --template deck.tmpl --pattern cost"
    shown = trisect(f"run {X} {flags} --dry-run -- cat deck").stdout
    assert "301: cost = 2.5 for 10 3\n" in shown
    assert "comment" not in shown
    assert "/cat deck\nThe result is 2.5, from the line:\n    cost = 2.5 for 10 3\n" in shown
    assert [path.name for path in Path().iterdir()] == ["deck.tmpl"]


def test_a_dry_run_leaves_a_servers_session_alone(trisect, server, client, name):
    session = client.create_session(name, {"x": (0, 1)}, direction="minimize")
    line = f"run --server {server.url} --name {name} --dry-run --json -- echo {{x}}k"
    report = json.loads(trisect(line, status=1).stdout)
    assert (report["params"], report["value"]) == ({"x": 0.5}, None)
    assert "'0.5k', which ends in 'k'" in report["reason"]
    assert (list(session.trials()), session.refresh().metadata) == ([], {})


def test_a_dry_run_checks_the_problem(trisect):
    assert "logo" in trisect(f"run {X} --algorithm lego --dry-run -- echo 1", status=2).stderr


def test_a_dry_run_needs_no_server_installed(trisect, monkeypatch):
    monkeypatch.setattr("trisect._cli.dry_run.entry_points", lambda **_: [])
    line = f"run {X} --step-bound 0 --margin 1 --dry-run --json -- echo progress: 5 {{x}}e2"
    assert json.loads(trisect(line).stdout)["value"] == 250


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_ngspice_gives_a_measurement_or_a_failure(run):
    Path("rc.cir.tmpl").write_text(
        "rc\nV1 in 0 pulse(0 1 0 1n)\nR1 in out {r}\nC1 out 0 1n\n.tran 10n 1u\n"
        ".measure tran half when v(out)=0.5\n.measure tran delay param='half'\n.end\n"
    )
    flags = "--minimize --param r=1000,1000000 --template rc.cir.tmpl --pattern 'delay ='"
    fast, slow = sorted(run(f"{flags} -- ngspice -b rc.cir").trials, key=lambda t: t.params["r"])
    assert fast.value == pytest.approx(0.693e-6, rel=0.01)
    assert "no number after" in slow.reason
