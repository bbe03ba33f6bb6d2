"""What an objective gives is a number, a failed trial or a mistake, and never a wrong number."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import trisect
from tests.sdk.objectives import BOX, ROLLOUT, bowl, running


def holding(element):
    array = np.empty(1, dtype=object)
    array[0] = element
    return array


NO_VALUE = [
    np.ma.masked,
    np.ma.array([0.5], mask=True),
    np.ma.masked_invalid([np.nan, np.nan]).mean(),
    holding(np.ma.masked),
    holding(None),
    pd.NA,
    pd.NaT,
    pd.Series([None], dtype="Float64"),
    pd.Series([], dtype=float),
    np.timedelta64("NaT", "ns"),
    np.datetime64("NaT", "ns"),
    Decimal("NaN"),
    Decimal("sNaN"),
    np.empty((0, 3)),
    [],
    "",
    " N/A\n",
    "failed",
]
MISTAKES = [None, False, np.False_, holding(np.True_), 1j, np.clongdouble(1 + 2j), b"1", [1.0]]


@pytest.mark.parametrize("value", NO_VALUE, ids=repr)
def test_no_value_fails_the_trial_however_it_is_told(create, value):
    session = create(algorithm="logo-op", rollout=ROLLOUT)
    told, truncated, midway, returned = session.ask(4)
    answers = [
        told.tell(value),
        truncated.truncate(value, 3),
        midway.rollout(iter([1.0, value, 1.0])),
        returned.rollout(value),
    ]
    for answer in answers:
        assert (answer.trial.state, answer.trial.value, answer.best) == ("failed", None, None)
        assert "stands for no value" in answer.trial.reason


@pytest.mark.parametrize("value", MISTAKES, ids=repr)
def test_what_is_no_real_number_is_refused(create, value):
    session = create()
    trial = session.ask()[0]
    with pytest.raises(TypeError, match="must be one real number"):
        trial.tell(value)
    assert running(session) == [trial.id]


@pytest.mark.parametrize(
    "value", [np.ma.array([0.5]), np.ma.array(0.5, mask=False), pd.Series([0.5]), Fraction(1, 2)]
)
def test_a_value_that_could_have_been_missing_is_read(create, value):
    assert create().ask()[0].tell(value).trial.value == 0.5


def test_a_masked_result_is_never_the_best(search):
    def masked_on_the_right(params):
        return np.ma.masked if params["x"] > 5 else 1 + bowl(params)

    result = trisect.minimize(masked_on_the_right, BOX, x0=[9, 1], max_evaluations=10, **search)
    assert result.value == 1 + bowl(result.params)


def test_a_rollout_without_a_step_fails(create):
    trial = create(algorithm="logo-op", rollout=ROLLOUT).ask()[0].rollout(iter(())).trial
    assert (trial.state, trial.reason) == ("failed", "The rollout ended before its first step.")


@pytest.mark.parametrize("rewards", [b"12", {0: 5.0}, pd.DataFrame([[5.0, 6.0]])])
def test_keys_and_column_labels_are_not_summed_as_rewards(create, rewards):
    trial = create(algorithm="logo-op", rollout=ROLLOUT).ask()[0]
    with pytest.raises(TypeError, match="must be a generator"):
        trial.rollout(rewards)
