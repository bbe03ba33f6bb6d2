import json
from pathlib import Path

import pytest

from trisect._estimates import plus_minus

ONE = "--minimize --param x=1:1 --noise --max-evaluations 1"


@pytest.fixture
def rod(script):
    """Its results are off by up to 0.5, as the seed has it."""
    formulas = '"mass =", $1 + $2 % 101 / 100 - 0.5, "stress =", 3 - $1 + $2 % 97 / 96 - 0.5'
    script("rod", f"echo $* | awk '{{ print {formulas} }}'")
    return "--noise -- ./rod {x} {seed}"


def test_the_program_and_the_deck_get_the_trials_seed(run, trisect, server, name):
    Path("in.tmpl").write_text("{seed}")
    program = "--template in.tmpl -- sh -c 'echo value={x} a=$(cat in) b=$TRISECT_TRIAL_SEED'"
    result = run(f"{ONE} --max-evaluations 2 --start x=1 --output a --output b {program}")
    assert [t.outputs for t in result.trials] == [{"a": t.seed, "b": t.seed} for t in result.trials]
    trisect(f"deck {name} --template in.tmpl --server {server.url}")
    assert Path("best/in").read_text() == str(result.best["trial"]["seed"])


def test_every_command_shows_the_estimate(run, trisect, server, name, rod):
    problem = "--objective mass:min --constraint 'stress <= 1.5' --param x=0:3:int"
    result = run(f"{problem} --max-evaluations 30 {rod}")
    trial, estimate = result.best["trial"], result.best["estimate"]
    assert (trial["params"], trial["value"]) == ({"x": 2}, estimate["mean"])
    mean = plus_minus(estimate["mean"], estimate["standard_error"])
    assert result.stderr.splitlines()[-1].endswith(f"(best {mean})")
    for command in ("sessions", f"front {name}", f"best {name}"):
        shown = trisect(f"{command} --server {server.url}").stdout
        assert mean in shown
    listed = json.loads(trisect(f"sessions --json --server {server.url}").stdout)["sessions"]
    assert [each["best"] for each in listed if each["name"] == name] == [trial]
    assert f"from {estimate['count']} results" in shown
    assert "% confidence" in shown
    assert plus_minus(**estimate["outputs"]["stress"]) in shown


def test_a_front_shows_the_mean_of_each_objective(run, trisect, server, name, rod):
    problem = "--minimize --objective mass --objective stress --param x=0,3"
    front = run(f"{problem} --max-evaluations 12 {rod}").best["trials"]
    shown = trisect(f"front {name} --server {server.url}").stdout
    means = [
        plus_minus(**mean) for trial in front for mean in trial["estimate"]["outputs"].values()
    ]
    assert (len(means), [mean for mean in means if mean not in shown]) == (4, [])


def test_an_export_keeps_replicates_seeds_and_errors(run, trisect, server, client, name):
    flags = f"{ONE} --start x=1 --start x=1 --max-evaluations 2 --standard-error value"
    old = run(f"{flags.replace('x=1:1', 'x=1:1 --param y=1:1')} -- echo 4+-0.5").trials
    new = client.create_session(f"{name}-2", {"x": 1.0, "y": 1.0}, direction="minimize", noise=True)
    trisect(f"export {name} --json -o old.json --server {server.url}")
    for _ in range(2):
        trisect(f"import {new.name} old.json --server {server.url}")
    kept = [(trial.seed, trial.standard_errors) for trial in new.trials()]
    assert kept == [(trial.seed, {"value": 0.5}) for trial in old]


def test_noise_is_part_of_the_problem_and_a_worker_adopts_it(run, name):
    run("--minimize --param x=1:2 --noise-sd 0.5 --max-evaluations 1 -- echo {x} {seed}")
    refusal = run("--minimize --param x=1:2 -- echo {x}", status=2).stderr
    assert 'the noise has changed from {"sd": 0.5} to false' in refusal
    assert f"--from {name}" in refusal
    trials = run("--max-evaluations 2 -- echo {x} {seed}").trials
    assert [trial.value for trial in trials] == [trial.seed for trial in trials]


def test_a_start_point_is_not_repeated_by_resuming(run):
    line = "--minimize --param x=0:1 --param y=0:1 --noise --start x=0.25"
    for budget in (1, 2, 3):
        trials = run(f"{line} --max-evaluations {budget} -- echo {{x}} {{y}} {{seed}}").trials
    assert [trial.origin for trial in trials].count("user") == 1


@pytest.mark.parametrize(
    ("form", "printed", "error"),
    [
        ("{}", "cost = 4.2 ± 0.1", 0.1),
        ("{}", "a=1+-9 cost=4.2+-1e-1 b=3", 0.1),
        ("{}", "cost = 4.2 kg +/- 0.1 kg", 0.1),
        ("{}", "cost = 4.2 +/- 0.1 kg", 0.1),
        ("{}", '{"cost": 4.2, "standard_errors": {"cost": 0.1}}', 0.1),
        ("'Std. error:'", "cost = 4.2 kg\nStd. error: 100 g", 0.1),
        ("{ formula = 'sd / sqrt(n)' }", "cost = 4.2, sd = 2, n = 400", 0.1),
        ("{}", "cost = 4.2", None),
        ("{}", "cost = 4.2 ± 3%", None),
        ("{}", "cost = 4.2 ± 0,1", None),
        ("{}", "cost = 4.2 kg ± 100 g", None),
        ("'se ='", "cost = 4.2 ± 0.2", None),
        ("'se ='", "cost = 4.2, se = 3%", None),
        ("'se ='", "cost = 4.2, se = -1", None),
    ],
)
def test_a_standard_error_is_read_or_else_warned_of(run, form, printed, error):
    Path("out").write_text(printed, encoding="utf-8")
    Path("s.toml").write_text(f"objective = 'cost'\n[standard_errors]\ncost = {form}")
    result = run(f"s.toml {ONE} -- cat out")
    [trial] = result.trials
    assert (trial.value, trial.standard_errors.get("cost")) == (4.2, error)
    assert "standard_errors.cost" not in trial.outputs
    assert ("no value for standard_errors.cost" in result.stderr) == (error is None)


def test_a_standard_error_follows_its_output_into_a_file_and_another_unit(run, script):
    script("sim", '[ $1 = 1 ] && echo "t = 2 ms +- 0.5" > out || echo "t = 900 +- 100 us" > out')
    Path("s.toml").write_text("standard_errors = ['t']\noutputs = { t = { file = 'out' } }")
    trials = run(f"s.toml {ONE} --objective t --max-evaluations 2 -- ./sim {{id}} {{x}}").trials
    assert [(t.value, t.standard_errors["t"]) for t in trials] == [(2, 0.5), (0.9, 0.1)]


@pytest.mark.parametrize("printed", ["(4.2+/-0.1)e-03", "(4.2+-0.1)e-03", "(4.2 ± 0.1) × 10^3"])
def test_an_exponent_behind_the_uncertainty_fails_the_trial(run, printed):
    [trial] = run(f"{ONE} --pattern cost -- echo 'cost = {printed}'", status=1).trials
    assert "stands apart" in trial.reason


def test_a_dry_run_shows_the_standard_error(trisect):
    line = f"run {ONE} --standard-error value --dry-run --json -- echo 4.2 +/- 0.1"
    shown = json.loads(trisect(line).stdout)
    assert (shown["value"], shown["standard_errors"]) == (4.2, {"value": 0.1})


@pytest.mark.parametrize(
    ("study", "flags", "cause"),
    [
        ("", "-- echo {x} {seed}", "With --noise, it is the trial's seed"),
        ("", "--standard-error value -- echo 1", "only with --noise"),
        ("", "--noise --objective cost --standard-error cots -- echo 1", "Did you mean 'cost'?"),
        ("", "--noise --standard-error x -- echo 1", "'x' has a standard error, but is no output"),
        ("", "--noise-sd -1 -- echo 1", "noise"),
        ("noise = 'yes'", "-- echo 1", "noise must be true, false or"),
        ("noise = { sigma = 1 }", "-- echo 1", "noise"),
        ("[parameters]\nnoise = true", "-- echo 1", "Move 'noise' above"),
    ],
)
def test_a_wrong_setting_is_named(run, study, flags, cause):
    Path("s.toml").write_text(study)
    assert cause in run(f"s.toml --minimize --param x=0:1 {flags}", status=2).stderr
