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


@pytest.mark.parametrize(("results", "value"), [("3 stress 12.5 mass", 12.5), ("12.5 mass", None)])
def test_responses_are_asked_for_and_read_by_name(run, script, results, value):
    script(
        "driver", f'grep -q ASV_1:mass "$1" && grep -q ASV_2:stress "$1" && echo {results} > "$2"'
    )
    flags = "--response mass --response stress --max-evaluations 1"
    result = run(f"{DAKOTA} {flags} -- ./driver", status=int(value is None))
    assert (result.trials[0].value, "Warning" in result.stderr) == (value, False)


def test_a_driver_that_sets_an_unknown_response_is_told_the_flag(run, script):
    script("driver", "echo 'File interfacing.py' >&2; echo \"KeyError: 'mass'\" >&2; exit 1")
    [trial] = run(f"{DAKOTA} --max-evaluations 1 -- ./driver", status=1).trials
    assert "--response mass" in trial.reason
