"""Which columns of a file are outputs, and what a cell without a number does to its trial."""

import math

import pytest
from hypothesis import given, settings

from tests.spreadsheet.rows import read_rows
from tests.spreadsheet.studies import studies
from trisect._shared.needs import Needs
from trisect_server.spreadsheet.reading import UnreadableTable
from trisect_server.spreadsheet.writing import Writer

X = {"name": "x", "low": 0.0, "high": 1.0}
RECORDS = "steps,reason,origin,worker,attempt,evaluation,created_at"


def rows(text, objective="mass", constraint="stress <= 250", parameter=X, **options):
    problem = {
        "parameters": [parameter],
        "objectives": [{"name": objective}],
        "constraints": [constraint] if constraint else [],
    }
    table = read_rows(text.encode(), [parameter], needs=Needs.of(problem), **options)
    return [row for _, row in table]


def results(*arguments, **options):
    return [(row["value"], row.get("outputs")) for row in rows(*arguments, **options)]


SAME_RUN = {
    "by name": "x,mass,stress\n0.1,5,243\n",
    "as people type": "Runs\n X ;Stress;MASS;note\nmm;MPa;kg\n0,1;243,0;5;good\n",
    "value for the objective": "x,value,stress\n0.1,5,243\n",
    "a value that is something else": "x,value,mass,stress\n0.1,99,5,243\n",
    "with prefixes": "x,outputs.mass,stress,outputs.stress\n0.1,5,99,243\n",
    "from pandas": ",Unnamed: 0,x,mass,stress\n0,0,0.1,5,243\n",
    "Dakota": "%eval_id interface x mass stress\n1 NO_ID 0.1 5 243\n",
    "Dakota's unnamed objective": "%eval_id interface x obj_fn stress\n1 NO_ID 0.1 5 243\n",
    "Ax": "arm_name,trial_status,is_feasible,stress,mass,x\n0_0,COMPLETED,True,243,5,0.1",
    "Optuna": "number,value,params_x,user_attrs_stress,user_attrs_state\n0,5,0.1,243,solid\n",
    "Optuna with a penalty": "value,params_x,user_attrs_mass,user_attrs_stress\n99,0.1,5,243\n",
    "Optuna's named objectives": "number,values_mass,values_stress,params_x\n0,5,243,0.1\n",
    "Optuna's constraint": "value,params_x,system_attrs_constraints:stress\n5,0.1,243\n",
    "Optuna's two levels": "value,params,user_attrs,state\n,x,stress,\n5,0.1,243,COMPLETE\n",
    "Optuna's command": (
        "+--------+-------+------------+-----------------+\n"
        "| number | value | params     | user_attrs      |\n"
        "+--------+-------+------------+-----------------+\n"
        "|      0 |     5 | {'x': 0.1} | {'stress': 243} |\n"
    ),
}


@pytest.mark.parametrize("text", SAME_RUN.values(), ids=SAME_RUN)
def test_the_needed_outputs_are_found(text):
    assert results(text) == [(5, {"stress": 243})]


def test_of_dakotas_responses_the_one_that_no_constraint_names_is_the_objective():
    text = "%eval_id interface x mass nln_ineq_con_1\n1 NO_ID 0.1 5 -2\n"
    assert results(text, "value", "nln_ineq_con_1 <= 0") == [(5, {"nln_ineq_con_1": -2})]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,mass\n0.1,5\n", "no column for 'stress'"),
        ("x,mass,stress (MPa)\n0.1,5,1\n", r"--column 'stress \(MPa\)=stress'"),
        ("%eval_id interface x cost stress\n1 NO_ID 0.1 5 1\n", "no column for 'mass'"),
        ("%eval_id x obj_fn_1 obj_fn_2 stress\n1 0.1 5 6 1\n", "--column obj_fn_1=mass"),
        ("value_cost,params_x,user_attrs_stress\n5,0.1,1\n", "no column for 'mass'"),
        (f"x,value,cost,stress,{RECORDS}\n0.1,5,5,1\n", "no column for 'mass'"),
        ("x,mass,stress,Stress\n0.1,5,1,2\n", "both named 'stress'"),
        ("x,mass,stress\n0.1,5,high\n", "Row 2, column 'stress': 'high' is not a number"),
        ("x,mass,stress\n0.1,heavy,1\n", "Row 2, column 'mass': 'heavy' is not a number"),
        ("x;mass;stress\n0,1;5;1.234\n", "could be 1.234 or 1234"),
    ],
)
def test_a_needed_output_is_never_guessed(text, message):
    with pytest.raises(UnreadableTable, match=message):
        rows(text)


def test_any_column_can_be_named_as_an_output():
    text = "x,m (kg),mass,load,n\n0.1,5,99,243,7\n"
    renames = {"m (kg)": "mass", "load": "stress", "n": "outputs.cycles"}
    assert results(text, renames=renames) == [(5, {"stress": 243, "cycles": 7})]


@pytest.mark.parametrize("cell", ["", "NA", "#DIV/0!"])
def test_a_run_without_a_needed_output_has_failed_and_keeps_the_others(cell):
    [row] = rows(f"x,mass,stress,cycles\n0.1,5,{cell},7\n")
    assert (row["state"], row["value"], row["outputs"]) == ("failed", 5, {"cycles": 7})
    assert row["reason"] == f"The output `stress` was {cell or 'blank'}."


def test_a_failed_run_of_choices_only_is_not_taken_for_units():
    alloy = {"name": "alloy", "type": "choice", "values": ["tin"]}
    assert rows("alloy,mass,stress\ntin,,\n", parameter=alloy)[0]["state"] == "failed"


def test_other_numbers_are_kept_only_where_outputs_are_in_use():
    text = "x,value,fits,cycles,day,outputs.heat\n0.1,5,TRUE,7,01.02.2024,3\n"
    assert results(text, "value", "fits >= 1") == [(5, {"fits": 1, "cycles": 7, "heat": 3})]
    assert results(text, "value", None) == [(5, {"heat": 3})]
    assert results(f"x,y,value,{RECORDS}\n0.1,2,5\n", "value", None) == [(5, None)]


def test_a_needed_output_comes_before_a_field_or_a_parameter_that_is_spelt_alike():
    [row] = rows("X,x,steps,value\n7,0.1,5,3\n", "steps", "X <= value")
    assert (row["params"], row["value"], row["steps"]) == ({"x": 0.1}, 5, None)
    assert row["outputs"] == {"X": 7, "value": 3}


def test_an_objective_that_is_a_parameter_needs_no_column():
    [row] = rows("x,stress\n0.1,243\n", "x")
    assert (row["state"], row["value"], row["outputs"]) == (None, None, {"stress": 243})


def test_an_output_has_a_prefix_only_if_its_name_is_taken():
    writer = Writer(["x", "feasible"], ["mass", "X", "steps", "T", "t", "=1"], constrained=True)
    assert writer.header().startswith(
        "\ufeffid,state,x,feasible,value,mass,outputs.X,outputs.steps,outputs.T,outputs.t,'=1,"
        "trial.feasible,violated,steps,"
    )


@settings(max_examples=300)
@given(studies())
def test_any_outputs_are_read_back_under_their_own_names(study):
    problem, [row, *_] = study
    [objective] = problem["objectives"]
    parameters = [{"name": name, "low": 0, "high": 2} for name in problem["parameters"]]
    needs = Needs.of(problem | {"parameters": parameters, "objectives": [{"name": objective}]})
    outputs = {name: 0.5 if math.isnan(each) else each for name, each in row["outputs"].items()}
    value = outputs.pop("value") if objective == "value" else outputs.get(objective, 0.0)
    trial = {"params": row["params"], "value": value, "outputs": outputs}
    writer = Writer([*row["params"]], [*outputs], constrained=bool(problem["constraints"]))
    text = writer.header() + writer.rows([trial | {"feasible": False, "violated": ["=1"]}])
    [(_, read)] = read_rows(text.encode(), parameters, needs=needs)
    if objective in needs.outputs:
        assert read["value"] == value
        outputs.pop(objective, None)
    assert (read["params"], read.get("outputs", {})) == (row["params"], outputs)
