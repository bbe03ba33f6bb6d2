import math

import pandas as pd
import pytest

from trisect import InvalidRequest
from trisect._records import SessionInfo
from trisect._sessions.tables import as_import

SESSION = SessionInfo(parameters=[{"name": "x", "type": "real", "low": 0, "high": 1}])
SKIPPED = {"params": {}, "state": "queued"}


def completed(x, value):
    return {"params": {"x": x}, "value": value, "state": "completed"}


@pytest.mark.parametrize("gap", [math.nan, None, pd.NA, "NA", ""])
@pytest.mark.parametrize("form", [list, pd.DataFrame])
def test_a_row_without_a_value_has_failed(gap, form):
    first, second = as_import(form([{"x": 0.1, "value": 5}, {"x": 0.2, "value": gap}]), SESSION)
    assert first == {"params": {"x": 0.1}, "value": 5}
    assert second == {"params": {"x": 0.2}, "state": "failed", "reason": "The value was missing."}


OPTUNA = [
    [0, 7.5, pd.Timestamp(0), 0.5, "COMPLETE"],
    [1, -100, pd.Timestamp(0), 0.25, "PRUNED"],
    [2, None, pd.Timestamp(0), 0.75, "FAIL"],
    [3, None, pd.Timestamp(0), None, "FAIL"],
    [4, None, pd.NaT, None, "WAITING"],
]
FIELDS = ["number", "value", "datetime_start", "params_x", "state"]
LEVELS = pd.MultiIndex.from_arrays([[*FIELDS[:3], "params", "state"], ["", "", "", "x", ""]])


@pytest.mark.parametrize(
    "trials",
    [
        pd.DataFrame(OPTUNA, columns=FIELDS),
        pd.DataFrame(OPTUNA, columns=LEVELS),
        [
            {"number": n, "value": value, "datetime_start": "", "params": {"x": x}, "state": state}
            for n, value, _, x, state in OPTUNA
        ],
    ],
    ids=["DataFrame", "multi_index", "JSON"],
)
def test_of_optunas_trials_only_the_complete_have_values(trials):
    failed = {"params": {"x": 0.75}, "state": "failed"}
    assert as_import(trials, SESSION) == [completed(0.5, 7.5), SKIPPED, failed, SKIPPED, SKIPPED]


def test_axs_summary_needs_its_result_named_only_if_it_has_several():
    status = ["COMPLETED", "EARLY_STOPPED"]
    frame = pd.DataFrame({"arm_name": ["0_0", "1_0"], "trial_status": status, "mass": 5, "x": 0.5})
    assert as_import(frame, SESSION) == [completed(0.5, 5), SKIPPED]
    frame["cost"] = 6
    with pytest.raises(InvalidRequest, match=r"columns=\{'mass': 'value'\}"):
        as_import(frame, SESSION)
    assert as_import(frame, SESSION, {"cost": "value"}) == [completed(0.5, 6), SKIPPED]


def test_names_that_are_spelt_exactly_leave_other_columns_alone():
    frame = pd.DataFrame([{"x": 0.5, "X": 9, "value": 1, "State": "solid"}]).set_index("x")
    assert as_import(frame, SESSION) == [{"params": {"x": 0.5}, "value": 1}]


def test_two_columns_of_one_name_are_refused():
    with pytest.raises(InvalidRequest, match="both named 'value'"):
        as_import(pd.DataFrame([[0.5, 1, 2]], columns=["x", "value", "value"]), SESSION)


def test_a_dataframe_carries_replicates_with_their_seeds_and_standard_errors(client, name):
    old, new = (
        client.create_session(f"{name}-{n}", {"x": (0, 9)}, direction="minimize", noise=True)
        for n in range(2)
    )
    row = {"params": {"x": 1.0}, "value": 3.0}
    rows = [row | {"seed": 7, "standard_errors": {"value": 0.5}}, row]
    old.import_trials(rows)
    frame = old.to_dataframe()
    assert list(frame.columns[-2:]) == ["seed", "standard_errors.value"]
    new.import_trials(frame)
    new.import_trials(frame)
    found = [(each["seed"], each["standard_errors"]) for each in new.trials()]
    assert found == [(7, {"value": 0.5}), (None, {})]
