"""With several objectives, a column is one of them only by its name."""

import pytest

from tests.spreadsheet.rows import read_rows
from trisect._shared.needs import Needs
from trisect_server.spreadsheet.reading import UnreadableTable

X = [{"name": "x", "low": 0.0, "high": 1.0}]
OPTUNA = "number,values_0,values_1,params_x,state\n0,80,5,0.1,COMPLETE\n"
DAKOTA = "%eval_id interface x obj_fn_1 obj_fn_2\n1 NO_ID 0.1 80 5\n"


def read(text, objectives=("mass", "life"), **renames):
    needs = Needs.of({"parameters": X, "objectives": [{"name": name} for name in objectives]})
    [(_, row)] = read_rows(text.encode(), X, needs=needs, renames=renames)
    return row["value"], row["outputs"]


@pytest.mark.parametrize(
    "text",
    [
        "x,Life,value,MASS\n0.1,80,99,5\n",
        "number,values_life,values_mass,params_x,state\n0,80,5,0.1,COMPLETE\n",
        "values,values,params,state\nlife,mass,x,\n80,5,0.1,COMPLETE\n",
        "trial_index,arm_name,trial_status,life,mass,x\n0,0_0,COMPLETED,80,5,0.1\n",
        "%eval_id interface x life mass\n1 NO_ID 0.1 80 5\n",
    ],
)
def test_named_columns_import_in_any_order(text):
    assert read(text) == (5, {"life": 80})


@pytest.mark.parametrize(
    ("text", "life", "mass"), [(OPTUNA, "values_0", "values_1"), (DAKOTA, "obj_fn_1", "obj_fn_2")]
)
def test_numbered_columns_must_each_be_named(text, life, mass):
    with pytest.raises(UnreadableTable, match=f"which objective is in.*--column {life}=mass"):
        read(text)
    with pytest.raises(UnreadableTable, match=f"--column {mass}=mass"):
        read(text, **{life: "life"})
    assert read(text, **{life: "life", mass: "mass"}) == (5, {"life": 80})
    assert read(text, objectives=(mass, life)) == (5, {life: 80})


@pytest.mark.parametrize(
    "text",
    [
        "x,value,life\n0.1,80,80\n",
        "number,value,params_x,user_attrs_life\n0,80,0.1,80\n",
        "%eval_id interface x obj_fn life\n1 NO_ID 0.1 80 80\n",
    ],
)
def test_a_result_without_a_name_is_not_taken_for_the_first_objective(text):
    with pytest.raises(UnreadableTable, match="no column for 'mass'"):
        read(text)


def test_true_is_no_value_of_any_objective():
    with pytest.raises(UnreadableTable, match="column 'life'"):
        read("x,mass,life\n0.1,5,TRUE\n")
