import json
from pathlib import Path

import pytest

COOLING = "--param cooling=air,water --param flow=0.1:0.3:step=0.1 --when flow:cooling=water"
NAMES = ["r", "R", "steps", "id", "value"]
STUDY = """
objectives = { cost = "minimize" }
constraints = ["flow >= 0.15"]
command = ["sh", "-c", "cat deck; echo base = 1"]
templates = ["deck.tmpl"]
[parameters]
cooling = ["air", "water"]
flow = { low = 0.1, high = 0.3, step = 0.1, when = { cooling = "water" } }
[outputs]
cost = { formula = "base + flow", absent = 0 }
"""


def test_an_absent_parameter_reaches_the_program_in_no_way(run, script, monkeypatch):
    monkeypatch.setenv("TRISECT_PARAM_FLOW", "stale")
    script(
        "sim", 'echo "$* ${TRISECT_PARAM_FLOW-unset} ${RATE-unset}" >> log; echo $TRISECT_TRIAL_ID'
    )
    run(f"--minimize {COOLING} --env RATE={{flow}} -- ./sim {{cooling}} --flow {{flow}}")
    assert sorted(Path("log").read_text().splitlines()) == [
        "air unset unset",
        *(f"water --flow {flow} {flow} {flow}" for flow in ("0.1", "0.2", "0.3")),
    ]


def test_a_study_with_a_condition_runs_shows_and_writes_its_deck(trisect):
    Path("study.toml").write_text(STUDY)
    Path("deck.tmpl").write_text("{cooling}\nrate {flow}\n")
    dry = json.loads(trisect("run study.toml --dry-run --json").stdout)
    assert (dry["params"], dry["files"]) == ({"cooling": "air"}, {"deck": "air\n"})
    shown = trisect("run study.toml").stdout
    assert "after 3 evaluations" in shown
    assert "does not apply" in shown
    trisect("deck study.toml")
    assert Path("best/deck").read_text() == "air\n"
    Path("study.toml").write_text(STUDY.replace(", absent = 0", ""))
    assert "add absent = 0" in trisect("run study.toml", 2).stderr


def test_a_parameter_that_is_left_out_along_with_another_is_warned_of(run):
    Path("deck.tmpl").write_text("{cooling}\n{flow} {x}\n")
    line = f"--minimize {COOLING} --param x=0:1 --start cooling=air --max-evaluations 1"
    assert "x does not always reach" in run(f"{line} --template deck.tmpl -- echo 1").stderr


def test_a_dakota_driver_gets_every_variable(run, script):
    script("driver", 'grep -w flow "$1" | head -1 > "$2"; sed -i s/flow// "$2"')
    result = run(f"--maximize {COOLING} --dakota -- ./driver")
    assert {trial.params.get("flow"): trial.value for trial in result.trials}[None] == 0.1


def test_ordinary_names_reach_the_program(run, script):
    script("sim", 'echo "$* $TRISECT_PARAM_r $TRISECT_PARAM_R $TRISECT_TRIAL_ID" > log; echo 7')
    space = " ".join(f"--param {name}={n}:{n}:int" for n, name in enumerate(NAMES, 2))
    result = run(f"--minimize {space} -- ./sim {{r}} {{R}} {{steps}} {{id}} {{value}}")
    assert Path("log").read_text() == "2 3 4 5 6 2 3 1\n"
    assert result.best["trial"]["value"] == 7


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--param t=1:4:step=0", "step"),
        ("--param t=1:4:step=0,5", "The step '0,5' of 't' is not a finite number. Use a decimal"),
        ("--param t=1:4:0.5", ":step=0.5"),
        ("--param t=1:4 --when t", "Write NAME:CHOICE=VALUE"),
        ("--param t=1:4 --param mode=a,b --when t:mod=a", "Did you mean 'mode'?"),
        ("--param t=1:4 --param x=0:1 --when t:x=1", "not a choice"),
        ("--param t=1:4 --param mode=a,b --when t:mode=c", "'c'"),
        ("--param mode=a,b --when mode:mode=a", "itself"),
    ],
)
def test_a_wrong_step_or_condition_is_named(run, flags, cause):
    assert cause in run(f"--minimize {flags} -- echo 1", 2).stderr
