import json
from pathlib import Path

import pytest

DAKOTA = "--dakota --minimize --param x=-5:10"


def test_the_parameters_file_is_in_dakotas_standard_format(run, script):
    script("driver", 'test "$DAKOTA_RESULTS_FILE" = "$3" && cp "$2" $1 && echo 1.5 f > "$3"')
    parameters = "--param t=0.5,1.5,2.5 --param m=a,b,c --param n=1:9:int --param y=0:1"
    [trial] = run(f"{DAKOTA} {parameters} --max-evaluations 1 -- driver seen").trials
    assert trial.value == 1.5
    assert [line.split() for line in Path("seen").read_text().splitlines()] == [
        ["5", "variables"],
        ["2.5000000000000000e+00", "x"],
        ["5.0000000000000000e-01", "y"],
        ["5", "n"],
        [trial.params["m"], "m"],
        [f"{trial.params['t']:.16e}", "t"],
        ["1", "functions"],
        ["1", "ASV_1:obj_fn"],
        ["2", "derivative_variables"],
        ["1", "DVV_1:x"],
        ["2", "DVV_2:y"],
        ["0", "analysis_components"],
        ["1", "eval_id"],
    ]


@pytest.mark.parametrize(
    ("results", "value", "reason"),
    [
        (r"\r\n  -1.5D+03 response_fn_1\r\n", -1500, None),
        (r"2.5 f\n7 c1\n[ 1 2 ]\n", 2.5, None),
        (r"FAIL\n3.0\n", None, "'FAIL"),
        (r"  failed", None, "'failed'"),
        (r"nan f", None, "NaN"),
        (r"f 2.5", None, "'f' in place of a number"),
        (r"", None, "no number"),
        (r"\302\205", None, "no number"),
    ],
)
def test_the_results_file_gives_the_first_value_or_a_failure(run, script, results, value, reason):
    script("driver", f"echo 99; printf '{results}' > \"$2\"")
    [trial] = run(f"{DAKOTA} --max-evaluations 1 -- ./driver", status=int(value is None)).trials
    assert trial.value == value
    assert reason is None or reason in trial.reason


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        ("", "params.in results.out"),
        ("--parameters-file in.{id} --result-file out.{id}", "in.1 out.1"),
    ],
)
def test_a_work_directory_has_the_files_by_their_own_names(run, script, flags, names):
    Path("templatedir").mkdir()
    script("templatedir/solve", "echo 4")
    script("driver", f'test "$*" = "{names}" -a -s $1 && solve > $2')
    flags += " --link 'templatedir/*' --max-evaluations 1"
    assert run(f"{DAKOTA} {flags} -- driver").trials[0].value == 4


def test_a_value_that_was_not_asked_for_is_warned_of(run, script):
    script("driver", 'printf "12.5 mass\\n3.0 stress\\n[ 1 2 ]\\n" > "$2"')
    result = run(f"{DAKOTA} --max-evaluations 2 -- ./driver")
    assert result.stderr.count("wrote 2 values, but was asked for 1") == 1


@pytest.mark.parametrize(
    ("results", "outputs", "reason"),
    [
        ("12.5 3", {"mass": 12.5, "stress": 3}, None),
        (r"12.5 f\n3D0 c1\n[ 1 2 ]", {"mass": 12.5, "stress": 3}, None),
        ("3 stress 12.5 mass", {"mass": 12.5, "stress": 3}, None),
        ("12.5 mass 7 other 3 stress", {"mass": 12.5, "stress": 3}, None),
        ("12.5 mass", {"mass": 12.5}, "1 of the 2 values"),
        ("12.5", {}, "1 of the 2 values"),
        ("12.5 7 3", {"mass": 12.5}, "more values than were asked for"),
        ("3 stress 12.5", {"stress": 3}, "not in the place"),
        ("12.5 2,5", {"mass": 12.5}, "'2,5' in place of a number"),
        (r"12.5\nN/A\n3", {"mass": 12.5}, "more values than were asked for"),
        ("12.5 mass nan stress", {"mass": 12.5}, "NaN"),
        ('{"functions": {"stress": "3", "mass": 12.5}}', {"mass": 12.5, "stress": 3}, None),
        ('{"fail": false, "functions": {"mass": 12.5}}', {"mass": 12.5}, "no function 'stress'"),
        ('{"fail": true, "functions": {"stress": 3, "mass": 12.5}}', {}, '"fail": true'),
        ('{"functions": {"stress": 3, "mass": 12', {}, "no valid JSON"),
    ],
)
def test_several_responses_are_read_by_label_or_else_in_order(
    run, script, results, outputs, reason
):
    script("driver", f"printf '{results}' > \"$2\"")
    flags = "--response mass --response stress --constraint 'stress <= 5' --max-evaluations 1"
    [trial] = run(f"{DAKOTA} {flags} -- ./driver", status=int(bool(reason))).trials
    assert (trial.outputs, trial.value) == (outputs, None if reason else 12.5)
    assert reason is None or reason in trial.reason


@pytest.mark.parametrize(
    ("flags", "asked"),
    [
        ("--constraint 'h <= g + x'", "obj_fn h g"),
        ("--objective f --constraint 'g <= 9' --output h", "f g h"),
        ("--response h --response f --response g --objective f", "h f g"),
    ],
)
def test_the_objective_is_asked_for_first_and_then_the_constraints(run, script, flags, asked):
    script("driver", 'sed -n "s/.*ASV_.://p" "$1" > asked; echo 1 2 3 > "$2"')
    [trial] = run(f"{DAKOTA} {flags} --max-evaluations 1 -- ./driver").trials
    assert Path("asked").read_text().split() == asked.split()
    assert trial.outputs["g"] == asked.split().index("g") + 1


def test_a_constraint_on_no_response_is_refused(run):
    flags = "--response mass --response stress --constraint 'stres <= 1'"
    assert "Did you mean 'stress'?" in run(f"{DAKOTA} {flags} -- true", status=2).stderr


def test_a_constraint_of_dakotas_that_has_no_limit_is_warned_of(run, script):
    script("driver", 'echo 1 2 > "$2"')
    flags = "--response obj_fn --response nln_ineq_con_1 --max-evaluations 1"
    assert "'nln_ineq_con_1 <= 0'" in run(f"{DAKOTA} {flags} -- ./driver").stderr


def test_the_parameters_file_may_be_in_aprepros_format_or_in_json(trisect):
    def written(format):
        flags = f"--param m=a,b,c --param n=1:9:int --parameters-format {format} --dry-run --json"
        report = json.loads(trisect(f"run {DAKOTA} {flags} -- true", status=1).stdout)
        return report["files"]["params.in.1"]

    assert [" ".join(line.split()) for line in written("aprepro").splitlines()] == [
        "{ DAKOTA_VARS = 3 }",
        "{ x = 2.5000000000000000e+00 }",
        "{ n = 5 }",
        '{ m = "b" }',
        "{ DAKOTA_FNS = 1 }",
        "{ ASV_1:obj_fn = 1 }",
        "{ DAKOTA_DER_VARS = 1 }",
        "{ DVV_1:x = 1 }",
        "{ DAKOTA_AN_COMPS = 0 }",
        "{ DAKOTA_EVAL_ID = 1 }",
    ]
    document = json.loads(written("json"))
    assert [tuple(each.values()) for each in document["variables"]] == [
        ("x", 2.5),
        ("n", 5),
        ("m", "b"),
    ]
    assert document["responses"] == [{"active_set": 1, "label": "obj_fn"}]
    assert (document["derivative_variables"], document["eval_id"]) == ([1], "1")


def test_a_driver_that_sets_an_unknown_response_is_told_the_flag(run, script):
    script("driver", "echo 'File interfacing.py' >&2; echo \"KeyError: 'mass'\" >&2; exit 1")
    [trial] = run(f"{DAKOTA} --max-evaluations 1 -- ./driver", status=1).trials
    assert "--response mass" in trial.reason
