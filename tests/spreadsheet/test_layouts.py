"""Comments, units, other tools' exports, and the options that say which column is which."""

import pytest

from tests.spreadsheet.rows import read_rows
from trisect_server import limits
from trisect_server.spreadsheet.reading import UnreadableTable
from trisect_server.spreadsheet.sheet import TableTooLarge

X = {"name": "x", "low": 0.0, "high": 1.0}


def choice(*values):
    return {"name": "c", "type": "choice", "values": values}


def read(text, *parameters, **options):
    """A row with a value as its numbers, and any other as its state."""
    return [
        (*row["params"].values(), row["value"]) if row["value"] is not None else row["state"]
        for _, row in read_rows(text.encode(), parameters or [X], **options)
    ]


SAME_TWO_RUNS = {
    "a run commented out": "run,x,value\n1,0.1,5\n# 2,0.2,0.001\n#3,0.3,0.001\n4,0.5,6\n",
    "a named run commented out": "run,x,value\na,0.1,5\n#b,0.2,0.001\nc,0.5,6\n",
    "the first run commented out": "x,value\n#0.2,0.001\n0.1,5\n  # 0.3,0\n0.5,6\n",
    "commented out, then quoted": '"run","x","value"\n"# 2","0.2","0"\n"1",0.1,5\n"3",0.5,6\n',
    "a quote in a comment": 'x,value\n# she said, "stop\n0.1,5\n# and went on"\n0.5,6\n',
    "comments after cells": "x,value\n0.1,5 # fine, I think\n0.5,6,# again\n",
    "comments after aligned cells": "x value\n0.1 5 # fine\n0.5 6 #again\n",
    "labels that all begin with #": 'run,x,value,note\n#1,0.1,5,"a\nb"\n# 2,0,0\n#3,0.5,6\n',
    "numpy.savetxt": "# Runs of May\n# x value\n1.0e-01 5.0e+00\n5.0e-01 6.0e+00\n# end\n",
    "a remark that names the columns": "# value for each x\nx,value\n0.1,5\n0.5,6\n",
    "a title that names the columns": "The value for each x\n\nx,value\n0.1,5\n0.5,6\n",
    "a remark above a commented header": "# value for each x\n# x value\n0.1 5\n0.5 6\n",
    "a commented header, then a pasted one": "# x,value\n0.1,5\n# x,value\n0.5,6\n",
    "MATLAB's header": "% x value\n0.1 5\n0.5 6\n",
    "runs named like sums": "run,x,value\nmin,0.1,5\nmax,0.5,6\n",
    "units": "x,value\nmm,kg\n0.1,5\n0.5,6\n",
    "units in brackets": "x;value;state\n[1/s];[-];[-]\n0,1;5\n0,5;6\n",
    "units for some": "x,value\nmm\n0.1,5\n0.5,6\n",
    "units in each pasted file": "x,value\nmm,kg\n0.1,5\nx,value\nmm,kg\n0.5,6\n",
    "Markdown": "| x | value |\n|---|:---:|\n| 0.1 | 5 |\n| 0.5 | 6 |\n",
    "Dakota 6.16": "%eval_id interface  x   obj_fn  \n1  NO_ID  0.1  5  \n2  NO_ID  0.5  6  \n",
    "Dakota 6.24": "%eval_id interface x obj_fn_1\n1 NO_ID 0.1 5\n2 NO_ID 0.5 6\n",
    "Dakota with a descriptor": "%eval_id interface\t x mass\n1 sim 0.1 5\n2 sim 0.5 6\n",
    "Dakota with a header only": "%x response_fn_1\n0.1 5\n0.5 6\n",
    "Optuna in capitals": "NUMBER,VALUE,PARAMS_X,STATE\n0,5,0.1,COMPLETE\n1,6,0.5,COMPLETE\n",
    "Ax, tidied": "Arm Name,Trial Status,Mass,X\n0_0,Completed,5,0.1\n1_0,Completed,6,0.5\n",
    "Optuna with a metric's name": "value_mass,params_x\n5,0.1\n6,0.5\n",
    "a column that only looks like Optuna's": "x,value,params_file\n0.1,5,a\n0.5,6,b\n",
}


@pytest.mark.parametrize("text", SAME_TWO_RUNS.values(), ids=SAME_TWO_RUNS)
def test_only_the_runs_are_read(text):
    assert read(text) == [(0.1, 5), (0.5, 6)]


def test_a_choice_may_begin_like_a_comment():
    text = "c,value\n#1,5\n# 1 is the best, so far\n##1,0\n#a,0\n#2,\na,6\n"
    assert read(text, choice("#1", "#2", "a")) == [("#1", 5), "failed", ("a", 6)]


@pytest.mark.parametrize("cell", ["", " ", "NA", "n/a", "#N/A", "<NA>", "-", "null", "#DIV/0!"])
def test_a_run_without_a_number_has_failed(cell):
    assert read(f"value,x\n{cell},0.1\n6,0.5") == ["failed", (0.5, 6)]
    assert read(f"c,value\nnone,{cell}\n", choice("none", "some")) == ["failed"]


def test_a_run_of_choices_only_is_not_taken_for_units():
    assert read("c,value\n-,kg\nnone,2\n", choice("none", "some")) == [("none", 2)]
    assert read("c,value\nnone,inf\n", choice("none", "some")) == [("none", float("inf"))]


def test_a_heading_may_be_a_number():
    assert read("1,value\n1,5\n", X | {"name": "1"}) == [(1, 5)]


OPTUNA_ROWS = """\
0,0,7.5,2026-03-02 10:00:00,0 days 00:00:01,3.0,0.5,COMPLETE
1,1,-100.0,2026-03-02 10:00:01,0 days 00:00:01,4.0,0.25,PRUNED
2,2,,2026-03-02 10:00:02,0 days 00:00:01,5.0,0.75,FAIL
3,3,,2026-03-02 10:00:03,0 days 00:00:01,,0.125,FAIL
4,4,,2026-03-02 10:00:04,,,0.625,RUNNING
5,5,,,,,,WAITING
"""
OPTUNA_HEADERS = [
    ",number,value,datetime_start,duration,params_duration,params_x,state\n",
    ",number,value,datetime_start,duration,params,params,state\n,,,,,duration,x,\n",
]
DURATION = {"name": "duration", "type": "integer", "low": 1, "high": 9}


@pytest.mark.parametrize("header", OPTUNA_HEADERS)
def test_of_optunas_trials_only_the_complete_have_values(header):
    rows = read(header + OPTUNA_ROWS, X, DURATION)
    assert rows == [(0.5, 3, 7.5), "queued", "failed", "queued", "queued", "queued"]


def test_a_parameter_of_optunas_is_left_out_only_on_request():
    text = OPTUNA_HEADERS[0] + OPTUNA_ROWS
    with pytest.raises(UnreadableTable, match=r"'params_duration' is a.*--column params_duration="):
        read(text)
    assert read(text, renames={"params_duration": ""})[0] == (0.5, 7.5)


def test_the_table_that_optunas_command_draws():
    text = """\
+--------+--------+------------------------+----------+
| number |  value | params                 | state    |
+--------+--------+------------------------+----------+
|      0 |    7.5 | {'c': 'a|b', 'x': 0.5} | COMPLETE |
|      1 | -100.0 | {'c': True, 'x': 0.25} | PRUNED   |
|      2 |        | {'c': True, 'x': 0.75} | FAIL     |
|      3 |        |                        | WAITING  |
+--------+--------+------------------------+----------+
"""
    assert read(text, X, choice("a|b", True)) == [(0.5, "a|b", 7.5), "queued", "failed", "queued"]


def test_of_axs_trials_only_the_completed_have_values():
    text = """\
,trial_index,arm_name,trial_status,status_reason,generation_node,mass,x
0,0,0_0,COMPLETED,,Sobol,5.0,0.1
1,1,1_0,EARLY_STOPPED,too slow,Sobol,0.001,0.2
2,2,2_0,FAILED,no licence,MBM,,0.3
3,3,3_0,ABANDONED,,MBM,0.002,0.4
4,4,4_0,RUNNING,,MBM,0.003,0.5
5,5,5_0,CANDIDATE,,MBM,,0.6
"""
    assert read(text) == [(0.1, 5), "queued", "failed", "queued", "queued", "queued"]
    assert [*read_rows(text.encode(), [X])][2][1]["reason"] == "no licence"


def test_what_a_surrogate_in_dakota_predicted_is_no_result():
    text = "%eval_id interface x obj_fn\n1 NO_ID 0.1 5\n2 APPROX_INTERFACE_1 0.5 -3\n"
    assert read(text) == [(0.1, 5), "queued"]


@pytest.mark.parametrize(
    ("text", "heading"),
    [
        ("%eval_id interface x obj_fn nln_ineq_con_1\n1 NO_ID 0.1 5 6\n", "obj_fn"),
        ("number,values_0,values_1,params_x,state\n0,5,6,0.1,COMPLETE\n", "values_0"),
        ("trial_index,arm_name,trial_status,steps,cost,x\n0,0_0,COMPLETED,5,6,0.1\n", "steps"),
        ("%eval_id interface x least_sq_term_1\n1 NO_ID 0.1 5\n", "least_sq_term_1"),
        ("x,value (kg)\n0.1,5\n", "value (kg)"),
        ("x,mass\n0.1,5\n", "mass"),
    ],
)
def test_a_result_in_doubt_must_be_named(text, heading):
    with pytest.raises(UnreadableTable, match=r"Row 1: .*--column .*=value") as refusal:
        read(text)
    assert repr(heading) in str(refusal.value)
    assert read(text, renames={heading: "value"}) == [(0.1, 5)]


def test_a_named_column_takes_the_place_of_the_one_with_that_name():
    text = "Runs\nx,X (mm),value,mass,status\n9,0.1,9,5,COMPLETE\n9,0.2,9,0,failed\n"
    renames = {"x (mm)": "x", "mass": "value", "status": "state"}
    rows = [row for _, row in read_rows(text.encode(), [X], renames=renames)]
    assert [(row["params"], row["value"], row["state"]) for row in rows] == [
        ({"x": 0.1}, 5, "completed"),
        ({"x": 0.2}, 0, "failed"),
    ]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x (mm),value\n0.1,5\n", {}, r"--column 'x \(mm\)=x'"),
        ("x,value\n0.1,5\n", {"renames": {"mass": "value"}}, "no column 'mass'"),
        ("x,value\n0.1,5\n", {"sheet": "May"}, "no workbook"),
        ("x,value\n0.1,5\nmm,kg\n", {}, "Row 3, column 'value': 'kg' is not a number"),
        ("x,value\n1mm,5kg\n", {}, "Row 2, column 'value': '5kg' is not a number"),
        ("run,x,value\n1,0.1,5\nAverage,0.1,5\n", {}, "Row 3 begins with 'Average'"),
        ("x,value\n0.1,#REF!\n", {}, "'#REF!' is not a number"),
        ("# x value\n0.1 1\n# value x\n1 0.1\n", {}, "Row 3 is a header .* in another order"),
        ("run,x,value\nbase,0.1,5\n#2,0.2,0\n", {}, "Row 3: '#2' could be a label"),
    ],
)
def test_a_doubt_stops_the_import(text, options, message):
    with pytest.raises(UnreadableTable, match=message):
        read(text, **options)


def test_a_mistyped_choice_is_not_taken_for_a_comment():
    with pytest.raises(UnreadableTable, match="'#3' is none of the choices"):
        read("c,value\n#3,5\n", choice("#1", "#2"))


def test_a_whole_choice_of_any_size_is_found_by_all_its_digits():
    values = choice(1, 10**17 + 1, 10**17 + 2, 10**400 + 1)
    text = f"c,value\n1.0,1\n{10**17 + 2}.0,2\n+{10**400 + 1},3\n"
    assert read(text, values) == [(1, 1), (10**17 + 2, 2), (10**400 + 1, 3)]
    with pytest.raises(UnreadableTable, match="none of the choices"):
        read(f"c,value\n{10**17 + 3},1\n", choice(1, 10**17 + 1))


def test_bounds_do_not_decide_the_decimal_mark_if_rows_may_lie_outside():
    wide = {"name": "x", "low": 1000, "high": 2000}
    assert read("x,value\n1.500,5\n", wide, wider_space=True) == [(1.5, 5)]


@pytest.mark.parametrize(
    ("limit", "text", "message"),
    [
        ("IMPORT_ROWS", "x,value\n" + "0,1\n" * 20, "at most 20 rows"),
        ("IMPORT_VALUES", "x,value\n" + "0,1\n" * 21, "at most 20 rows"),
        ("IMPORT_COLUMNS", "x,value" + "," * 19, "over 20 columns"),
        ("IMPORT_ROW_CHARACTERS", 'x,value\n0,"1\n' + "0,1\n" * 5, "Row 2 is over 20 characters"),
    ],
)
def test_a_table_past_a_limit_is_refused(monkeypatch, limit, text, message):
    monkeypatch.setattr(limits, limit, 20)
    with pytest.raises(TableTooLarge, match=message):
        read(text)
