"""Named outputs, constraints and start points in `trisect run`."""

import json
from pathlib import Path

import pytest

X = "--param x=0:10"
LIMITED = f"{X} --objective mass:min --constraint 'stress <= 250'"
BEAM = """\
command = ["./ccx", "beam"]
templates = ["beam.inp.tmpl"]
objectives = { mass = "minimize" }
constraints = ["stress <= 250", "height <= 6 * width"]
start = [{ width = 30, height = 60 }]
fail_pattern = "ERROR|not converged"

[parameters]
width = [5, 60]
height = [10, 120]

[outputs]
stress = { file = "beam.dat", pattern = 'max stress\\s+(\\S+)' }
volume = { pattern = "VOLUME =" }
mass = { formula = "7.85e-6 * volume" }
"""


@pytest.fixture
def beam(script):
    script(
        "ccx",
        """awk '{ print "VOLUME =", 1000 * $1 * $2
        print "max stress", 2.16e7 / ($1 * $2 * $2) > "beam.dat" }' "$1.inp" """,
    )
    Path("beam.inp.tmpl").write_text("{width} {height}\n")
    Path("study.toml").write_text(BEAM)


def study(outputs, settings='objective = "mass:min"'):
    Path("study.toml").write_text(f"{settings}\n[parameters]\nx = [0, 10]\n[outputs]\n{outputs}")
    return "study.toml --max-evaluations 1"


def test_a_study_reads_patterns_files_and_formulas_from_its_start_on(run, beam):
    result = run("study.toml --max-evaluations 12")
    first, best = result.trials[0], result.best["trial"]
    assert (first.params, first.origin) == ({"width": 30, "height": 60}, "user")
    assert first.outputs == {"mass": 7.85e-6 * 1.8e6, "volume": 1.8e6, "stress": 200}
    assert all(trial.params["height"] <= 6 * trial.params["width"] for trial in result.trials)
    assert best["value"] == min(t.value for t in result.trials if t.outputs["stress"] <= 250)
    assert "Read stress = 200.0 from the line: max stress 200" in result.stderr


@pytest.mark.parametrize(
    "printed", ["mass=4.7 stress=243 life=3 time=9", """'{"life":3,"mass":4.7,"stress":243}'"""]
)
def test_outputs_need_no_pattern(run, printed):
    [trial] = run(f"{LIMITED} --output life --max-evaluations 1 -- echo {printed}").trials
    assert (trial.value, trial.outputs) == (4.7, {"mass": 4.7, "stress": 243, "life": 3})


def test_the_pattern_flag_is_the_objectives(run):
    flags = "--pattern weighs --output 'stress=peak =' --max-evaluations 1"
    [trial] = run(f"{LIMITED} {flags} -- echo peak = 243 and weighs 4.7").trials
    assert trial.outputs == {"mass": 4.7, "stress": 243}


@pytest.mark.parametrize(
    ("printed", "value"),
    [
        (r"stress = 243\n4.7", 4.7),
        (r"value = 4.7\nstress = 243", 4.7),
        (r"4.7\nstress = 243", None),
        ('{"mass": 4.7, "stress": 243}', None),
    ],
)
def test_an_objective_without_a_name_is_never_another_outputs_number(run, script, printed, value):
    script("sim", f"printf '{printed}'")
    line = f"{X} --minimize --constraint 'stress <= 250' --max-evaluations 1 -- ./sim"
    [trial] = run(line, status=int(value is None)).trials
    assert (trial.value, trial.outputs) == (value, {"stress": 243})
    assert value or "--objective" in trial.reason


def test_a_parameter_may_be_the_objective(run):
    flags = "--objective x:max --constraint 'load <= 4' --start x=1 --start x=3 --start x=5"
    result = run(f"{X} {flags} --max-evaluations 3 -- echo load={{x}}")
    assert result.best["trial"]["value"] == 3


def test_a_missing_output_fails_the_trial_only_if_it_is_needed(run, script):
    script("sim", "echo mass = 4.7; [ $TRISECT_TRIAL_ID = 1 ] || echo stress = 243")
    result = run(f"{LIMITED} --output life --max-evaluations 3 -- ./sim")
    first, second, _ = result.trials
    assert (first.state, first.outputs) == ("failed", {"mass": 4.7})
    assert first.reason.startswith("No value for stress. The output has no line 'stress = NUMBER'")
    assert (second.state, second.outputs) == ("completed", {"mass": 4.7, "stress": 243})
    assert result.stderr.count("has no value for life") == 1


@pytest.mark.parametrize("ending", ["exit 1", "echo ERROR"])
def test_no_output_of_a_run_that_went_wrong_is_kept(run, script, ending):
    script("sim", f"echo mass=4.7 stress=243; {ending}")
    [trial] = run(f"{LIMITED} --fail-pattern ERROR --max-evaluations 1 -- ./sim", status=1).trials
    assert trial.outputs == {}


def test_a_slip_in_a_constraint_is_pointed_out(run):
    line = f"{X} --objective mass:min --constraint 'X <= 2' --max-evaluations 1 -- echo mass=1"
    assert "Did you mean 'x'?" in run(line, status=1).trials[0].reason


def test_formulas_use_parameters_and_one_another_in_any_order(run):
    outputs = (
        'mass = { formula = "2 * a" }\na = { formula = "x + b" }\nc = { formula = "1 / (b - 1)" }'
    )
    [trial] = run(f"{study(outputs)} -- echo b = 1").trials
    assert trial.outputs == {"mass": 12, "a": 6, "b": 1}


def test_an_undefined_formula_fails_the_trial_with_its_numbers(run):
    line = study('mass = { formula = "log(b)" }')
    [trial] = run(f"{line} -- echo b = -1", status=1).trials
    assert "is undefined or overflows for b = -1.0" in trial.reason
    assert trial.outputs == {"b": -1}


def test_an_undefined_constraint_fails_the_trial_and_loses_nothing(run):
    flags = "--objective mass:min --constraint 'log(b) <= 1' --max-evaluations 1"
    result = run(f"{X} {flags} -- echo mass=1 b=-1", status=1)
    assert (result.trials[0].outputs["b"], "Not stored" in result.stderr) == (-1, False)


def test_each_output_keeps_its_unit_and_formulas_come_after_that(run, script):
    script("sim", "[ $TRISECT_TRIAL_ID = 1 ] && echo b=2 kg t=1 s || echo b=500 g t=2 ms")
    line = study('mass = { formula = "b" }', 'objective = "mass:min"\nconstraints = "t <= 0"')
    run(f"{line} -- ./sim", status=1)
    second = run(f"{line} --max-evaluations 2 -- ./sim", status=1).trials[1]
    assert second.outputs == {"mass": 0.5, "b": 0.5, "t": 0.002}


@pytest.mark.parametrize("brought", ["", "--copy out", "--link out", "--link '*'"])
def test_a_stale_file_is_never_read(run, script, brought):
    Path("out").mkdir()
    Path("out/b.dat").write_text("b = 1")
    script("sim", "echo mass = 4.7 > a.1; cat $1 >&2; true")
    settings = 'objective = "mass:min"\nconstraints = ["b <= 2"]'
    line = study('mass = { file = "a.{id}" }\nb = { file = "out/b.dat" }', settings)
    [trial] = run(f"{line} {brought} -- ./sim out/b.dat", status=1).trials
    assert (trial.outputs, "out/b.dat cannot be read" in trial.reason) == ({"mass": 4.7}, True)
    assert "b = 1" not in trial.reason
    assert Path("out/b.dat").read_text() == "b = 1"


def test_a_fail_pattern_is_looked_for_in_every_file(run, script):
    script("sim", "echo mass = 1; echo diverged > log")
    line = study('b = { file = "log" }')
    assert "diverged" in run(f"{line} --fail-pattern diverged -- ./sim", status=1).trials[0].reason


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ('a = { formula = "b" }\nb = { formula = "2 * a" }', "a uses b, which uses a"),
        ('mass = { formula = "mass" }', "depends on itself"),
        ('mass = { formula = "x ^ 2" }', "Write a power as **"),
        ('mass = { formula = "x", file = "a" }', "has a formula"),
        ('mass = { patern = "a" }', "Did you mean 'pattern'?"),
        ('mass = { file = "../a" }', "inside the trial's folder"),
        ("mass = 3", "Cannot read the output"),
        ("x = {}", "is a parameter"),
        ('constraints = ["a <= 1"]', "Move 'constraints' above"),
        ('fail_pattern = "ERROR"', "Move 'fail_pattern' above"),
    ],
)
def test_outputs_that_cannot_work_are_refused_before_any_trial(run, outputs, message):
    assert message in run(f"{study(outputs)} -- echo 1", status=2).stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--objective mass", "Say --minimize or --maximize"),
        ("--objective mass:least", "min or max"),
        ("--objective mass:min --maximize", "says to minimize mass"),
        ("--objective a:min --objective a:max", "twice"),
        ("--minimize --constraint 'stress =< 1'", "column 8"),
        ("--minimize --constraint 'stress == 1'", "Give a band"),
        ("--minimize --start x=11", "outside the bounds"),
        ("--minimize --start x=1 --constraint 'x >= 2'", "breaks the constraint"),
        ("--objective a:min --output a=b --pattern c", "found another way"),
        ("--minimize --output a=b --output a=c", "given twice"),
    ],
)
def test_a_problem_that_cannot_work_is_refused_before_any_trial(run, flags, message):
    assert message in run(f"{X} {flags} -- echo 1", status=2).stderr


def test_constraints_below_the_parameters_are_not_taken_for_choices(run):
    Path("s.toml").write_text('[parameters]\nx = [0, 1]\nconstraints = ["a <= 1", "b <= 1"]')
    assert "Move 'constraints'" in run("s.toml --minimize -- echo 1", status=2).stderr


def test_a_flag_adds_a_constraint_and_replaces_the_objective(run, beam, client, name):
    run("study.toml --constraint 'width >= 20' --objective volume:max --max-evaluations 1")
    info = client.session(name).info
    assert info.constraints == ["stress <= 250", "height <= 6 * width", "width >= 20"]
    assert info.objectives == [{"name": "volume", "direction": "maximize"}]


def test_a_variable_holds_one_constraint_and_the_file_of_an_export_is_no_output(run):
    variables = {"TRISECT_CONSTRAINT": "b <= 2", "TRISECT_OUTPUT": "all.csv"}
    result = run(f"{X} --objective a:min --max-evaluations 1 -- echo a=1 b=2", env=variables)
    assert (result.trials[0].outputs, "all.csv" in result.stderr) == ({"a": 1, "b": 2}, False)


def test_a_worker_that_names_only_the_session_reads_what_its_problem_needs(run, client, name):
    problem = {"objectives": {"mass": "minimize"}, "constraints": "stress <= 250", "x0": {"x": 1}}
    client.create_session(name, {"x": (0, 10)}, max_evaluations=1, **problem)
    [trial] = run("-- echo stress=243 mass={x}").trials
    assert trial.outputs == {"mass": 1, "stress": 243}


class TestWhatIsShown:
    @pytest.fixture
    def search(self, trisect, server, name, monkeypatch):
        monkeypatch.setenv("TRISECT_URL", server.url)
        line = f"run --name {name} {X} --objective mass:min --constraint 'stress <= 2'"
        return lambda flags, status: trisect(f"{line} {flags} -- echo mass=7 stress={{x}}", status)

    def test_with_nothing_feasible_the_closest_is_shown(self, search, trisect, name):
        result = search("--start x=9 --start x=3 --max-evaluations 2", status=1)
        line = "x=3: mass=7 stress=3, infeasible: breaks stress <= 2 (nothing feasible yet)"
        assert line in result.stderr
        assert "No trial is feasible. The closest is trial 2, with mass 7.0:" in result.stdout
        assert result.stdout.split()[-5:] == ["stress", "<=", "2", "-1", "broken"]
        assert trisect(f"best {name}").stdout == result.stdout
        [row] = [row for row in trisect("sessions").stdout.splitlines() if name in row]
        assert row.endswith("none feasible")

    def test_the_best_comes_with_its_outputs_and_its_slack(self, search):
        shown = search("--start x=9 --start x=1.5 --max-evaluations 2", status=0).stdout
        assert "The best feasible mass is 7.0, in trial 2:" in shown
        rows = [row.split() for row in shown.splitlines()]
        assert ["stress", "1.5"] in rows
        assert rows[-1] == ["stress", "<=", "2", "0.5", "holds"]


@pytest.mark.parametrize("has_server", [True, False])
class TestADryRun:
    @pytest.fixture(autouse=True)
    def installed(self, has_server, monkeypatch):
        if not has_server:
            monkeypatch.setattr("trisect._cli.dry_run.entry_points", lambda **_: [])

    def test_it_shows_each_line_and_each_constraint_at_the_start(self, trisect, beam):
        shown = trisect("run study.toml --dry-run --constraint 'mass <= 10' --output life").stdout
        for line in (
            "stress = 200.0, from the line: max stress 200",
            "from the formula: 7.85e-6 * volume",
            "life has no value, and is not needed.",
            "stress <= 250 holds, with a slack of 50",
            "mass <= 10 is broken, by 4.13",
            "the point is infeasible",
        ):
            assert line in shown

    def test_it_keeps_to_the_constraints_on_parameters(self, trisect):
        line = f"run {X} --minimize --constraint 'x <= 1' --dry-run --json -- echo 1"
        report = json.loads(trisect(line).stdout)
        assert report["params"]["x"] <= 1
        assert report["feasible"]

    def test_a_constraint_that_is_undefined_would_fail_the_trial(self, trisect):
        line = f"run {X} --objective a:min --constraint 'log(a) <= 1' --dry-run -- echo a=0"
        assert "The trial would fail" in trisect(line, status=1).stdout
