"""Named outputs, constraints and queued points, for workers that ask and tell themselves."""

import collections
import dataclasses
import enum
import math
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import trisect

BEAM = {"width": (5, 60), "height": (10, 120)}
Pair = collections.namedtuple("Pair", "mass stress")
Design = dataclasses.make_dataclass("Design", ["mass", "stress"])
Mesh = enum.IntEnum("Mesh", "coarse fine")


@pytest.fixture
def beam(create):
    return create(BEAM, objective="mass", constraints="stress <= 250", max_evaluations=50)


@pytest.mark.parametrize(
    "goal",
    [
        {"objective": "life", "direction": "maximize"},
        {"objectives": ["life"], "direction": "maximize"},
        {"objectives": {"life": "maximize"}},
        {"objectives": [{"name": "life", "direction": "maximize"}]},
    ],
)
def test_every_notation_names_the_same_objective(client, name, goal):
    info = client.create_session(name, BEAM, **goal).info
    assert info.objectives == [{"name": "life", "direction": "maximize"}]


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({}, "direction"),
        ({"objective": "mass"}, "'minimize' or 'maximize' 'mass'"),
        ({"objective": "a", "objectives": {"a": "minimize"}}, "not both"),
        ({"objective": len, "direction": "minimize"}, "name of an output"),
        ({"objectives": {"a": {"reference": 1}, "b": "minimize"}}, "'maximize' 'a'"),
        ({"direction": "minimize", "constraints": [len]}, "Cannot read"),
        ({"direction": "minimize", "constraints": {"type": "ineq", "fun": len}}, "Only `minimize`"),
        ({"direction": "minimize", "x0": [30]}, "one value for each"),
    ],
)
def test_a_goal_that_is_unclear_is_refused(client, name, goal, message):
    with pytest.raises(trisect.InvalidRequest, match=message):
        client.create_session(name, BEAM, **goal)


@pytest.mark.parametrize(
    "result",
    [
        {"mass": 4.5, "stress": 243},
        {"mass": "4.5D0", "stress": np.array([243])},
        Pair(Decimal("4.5"), np.float32(243)),
        Design(4.5, 243),
        pd.Series({"mass": 4.5, "stress": 243}),
    ],
)
def test_outputs_come_in_any_named_form(beam, result):
    trial = beam.ask()[0].tell(result).trial
    assert (trial.value, trial.outputs, trial.feasible) == (4.5, {"mass": 4.5, "stress": 243}, True)


def test_the_closest_stands_in_until_a_trial_is_feasible(beam):
    told = beam.ask()[0].tell(1.0, outputs={"stress": 300})
    best = beam.best()
    assert told.best is best.trial is best.outputs is None
    assert told.closest.id == best.closest.id == beam.refresh().closest.id == told.trial.id
    assert best.slacks == [{"constraint": "stress <= 250", "slack": -50}]
    assert beam.ask()[0].tell(outputs={"mass": 2, "stress": 200}).closest is None
    assert beam.best().outputs == {"mass": 2, "stress": 200}


def test_no_value_in_a_needed_output_fails_the_trial_and_keeps_the_others(beam):
    masked = np.ma.masked_array([0.0], mask=True)
    for nothing in (None, math.nan, -math.inf, pd.NA, pd.NaT, np.ma.masked, masked, [], "n/a"):
        trial = beam.ask()[0].tell({"mass": 1.0, "stress": nothing}).trial
        assert (trial.state, trial.outputs) == ("failed", {"mass": 1.0}), nothing
    assert beam.ask()[0].tell({"mass": None}).trial.state == "failed"


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ({"mass": 4.25, "stres": 1}, "no 'stress'.*meant to be 'stres'"),
        (4.25, "no 'stress', which a constraint needs"),
        ({"Mass": 4.25, "stress": 1}, "no 'mass', which is the objective"),
        ({"mass": True, "stress": 4.25}, "'mass' must be one real number"),
        ({"mass": 4.25, "stress": [1, 2]}, "'stress' must be one real number"),
        ({"mass": 4.25, "stress": "high"}, "'stress' must be one real number"),
    ],
)
def test_a_result_that_lacks_a_needed_number_is_shown_and_the_trial_stays_held(
    beam, result, message
):
    [trial] = beam.ask()
    with pytest.raises(TypeError, match=f"{message}.*4.25"):
        trial.tell(result)
    assert trial.tell({"mass": 1, "stress": 1}).trial.state == "completed"


def test_entries_that_are_no_numbers_never_cost_the_result(beam):
    circular = []
    circular.append(circular)
    deep = []
    for _ in range(100):
        deep = [deep]
    odd = {"field": np.zeros(10**6), "loop": circular, "deep": deep, "bytes": "\udc80", "nul": "\0"}
    plain = {"status": "failed", "modes": [1.5, 2.5], " padded": 1, "7": 2}
    result = {"mass": 1, "stress": 2, "converged": np.True_, "cycles": None}
    result |= {"status": "failed", "modes": np.array([1.5, 2.5]), " padded": 1, 7: 2}
    trial = beam.ask()[0].tell(result | odd, metadata={"node": 3}).trial
    assert trial.outputs == {"mass": 1, "stress": 2, "converged": 1}
    assert trial.metadata.keys() == {"node", *plain, *odd}
    assert {name: trial.metadata[name] for name in plain} == plain


def test_more_entries_than_the_server_takes_keep_the_needed_ones(beam):
    many = {f"node {index}": index for index in range(20_000)}
    trial = beam.ask()[0].tell(many | {"mass": 1, "stress": 2}).trial
    assert (trial.feasible, len(trial.outputs)) == (True, 1000)
    assert "more entries" in trial.metadata["left out"]


def test_a_failure_keeps_its_outputs(beam):
    trial = beam.ask()[0].fail("diverged", outputs={"mass": 3, "stress": "high"}).trial
    assert (trial.state, trial.outputs, trial.metadata) == (
        "failed",
        {"mass": 3},
        {"stress": "high"},
    )


@pytest.mark.parametrize(
    "points",
    [
        [{"width": 30, "height": Decimal(60)}, {"height": 20, "width": np.int64(10)}],
        np.array([[30, 60], [10, 20]]),
        [(30, 60), pd.Series({"height": 20, "width": 10})],
        pd.DataFrame({"height": [60, 20], "width": [30, 10]}),
    ],
)
def test_queued_points_go_out_first_in_any_notation(beam, points):
    assert beam.queue(points).queued == 2
    assert [list(trial.params.values()) for trial in beam.ask(2)] == [[30, 60], [10, 20]]


def test_a_start_point_takes_choices_as_they_were_given(create):

    session = create({"mesh": trisect.choice(Mesh), "x": (0, 1)}, x0={"mesh": Mesh.fine})
    assert session.ask()[0].params["mesh"] is Mesh.fine


def test_a_new_start_point_is_queued_in_a_session_that_exists(create):
    create(BEAM, x0=[30, 60])
    session = create(BEAM, x0=[[30, 60], [10, 20]])
    assert [list(trial.params.values()) for trial in session.ask(2)] == [[30, 60], [10, 20]]
    with pytest.raises(trisect.Conflict):
        create(BEAM, start=[{"width": 11}])
    with pytest.raises(trisect.Conflict):
        create(BEAM, x0=[11, 21], constraints="stress <= 1")
