import asyncio
import cmath
import enum
import functools
import io
import json
import math
import os
import subprocess
import sys
from collections import namedtuple
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import trisect
from trisect._problem.choices import GivenChoices

Scheme = enum.Enum("Scheme", "UPWIND CENTRAL")
Order = enum.IntEnum("Order", "FIRST SECOND")
Alloy = enum.StrEnum("Alloy", "STEEL BRASS")
Grid = namedtuple("Grid", "rows columns")


@dataclass
class Filter:
    window: object


class Solver:
    def __init__(self, order):
        self.order = order

    def step(self):
        return self.order


class Discreet(Solver):
    def __repr__(self):
        return "a solver"


def scaled_by(factor):
    def scale(x):
        return factor * x

    return scale


def labels_of(values):
    return GivenChoices([{"name": "c", "values": values}]).parameters[0]["values"]


LABELLED = {
    "None": None,
    "(8, 8)": (8, 8),
    "[8, 8]": [8, 8],
    "{'a', 'b', 'c'}": {"c", "a", "b"},
    "{'tol': 0.1}": {"tol": 0.1},
    "Infinity": math.inf,
    "0.1": Decimal("0.1"),
    "mesh/fine.msh": Path("mesh/fine.msh"),
    "Scheme.UPWIND": Scheme.UPWIND,
    "math.sin": math.sin,
    "cmath.sin": cmath.sin,
    "float": float,
    "json": json,
    "lambda x: x + 1": lambda x: x + 1,
    "scale with factor=2": scaled_by(2),
    "partial(round, ndigits=2)": functools.partial(round, ndigits=2),
    "Solver(order=2)": Solver(2),
    "Solver(order=3).step": Solver(3).step,
    "Filter(window=math.cos)": Filter(math.cos),
    "Grid(columns=3, rows=2)": Grid(2, 3),
    "array([1.0, 1.0])": np.ones(2),
}


def test_a_label_says_what_the_value_is():
    assert labels_of(list(LABELLED.values())) == list(LABELLED)


@pytest.mark.parametrize(
    "values",
    [list(LABELLED.values()), list(Order), list(Alloy), [True, 1, 2.0], [None, "None", "null"]],
    ids=["objects", "IntEnum", "StrEnum", "numbers", "lookalikes"],
)
def test_choices_arrive_as_they_were_given(search, values):
    seen, bests, trials = [], [], []

    def objective(params):
        seen.append(params["c"])
        return 1.0

    space = {"c": trisect.choice(values)}
    options = {"callback": bests.append, "on_trial": trials.append, "algorithm": "logo"}
    result = trisect.minimize(objective, space, **options, **search)
    assert sorted(map(repr, seen)) == sorted(map(repr, values))
    assert [repr(trial.params["c"]) for trial in trials] == list(map(repr, seen))
    again = trisect.minimize(objective, space, **search)
    shown = [result.params, result.front[0].params, again.params, bests[0], trials[0].params]
    assert {repr(each["c"]) for each in shown} == {repr(seen[0])}


def test_a_choice_too_large_for_a_float_is_not_rounded_into_an_array(search):
    result = trisect.minimize(lambda x: 1.0, [trisect.choice([2**53 + 1])], **search)
    assert result.x == [2**53 + 1]


def test_labels_are_the_same_in_every_process():
    script = """
import numpy, trisect._problem.choices as choices
class Holder:
    def __init__(self, held): self.held, self.me = held, self
values = [Holder({"a", "b", "c"}), Holder(numpy.arange(5000)), numpy.random.default_rng(1)]
values += [lambda: {"x", "y"}, lambda x: x in {"p", "q", "r"}, object()]
print(choices.GivenChoices([{"name": "c", "values": values}]).parameters)
"""
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in ("1", "2")
    }
    assert len(outputs) == 1


@pytest.mark.parametrize(
    "pair",
    [
        (lambda x: x, lambda x: -x),
        [lambda x, k=k: k * x for k in (1, 2)],
        ((lambda: lambda: 1)(), (lambda: lambda: 2)()),
        (eval("lambda x: x + 1"), eval("lambda x: x - 1")),
        (scaled_by([1]), scaled_by([2])),
        (Solver(1), Solver(2)),
        (Discreet(1), Discreet(2)),
        (np.arange(5000), np.where(np.arange(5000) == 2500, 0, np.arange(5000))),
        (np.random.default_rng(1), np.random.default_rng(2)),
        (Path("a"), "a"),
    ],
)
def test_a_label_follows_its_value_and_not_its_place(pair):
    first, second = labels_of(list(pair))
    assert first != second
    assert labels_of(list(pair)[::-1]) == [second, first]
    assert max(len(first), len(second)) < 140


@pytest.mark.parametrize(
    ("before", "now"),
    [(Solver(1), Solver(2)), (lambda: 1, lambda: 2), (None, "None"), ("mesh", Path("other"))],
)
def test_a_resume_with_other_choices_is_refused(create, before, now):
    create({"c": trisect.choice([0, before])})
    with pytest.raises(trisect.Conflict):
        create({"c": trisect.choice([0, now])})


def test_a_session_that_stored_the_text_of_paths_and_members_resumes(create):
    create({"c": ["mesh/a", "Scheme.UPWIND"]})
    session = create({"c": trisect.choice([Path("mesh/a"), Scheme.UPWIND])})
    assert {trial.params["c"] for trial in session.ask(2)} == {Path("mesh/a"), Scheme.UPWIND}


@pytest.mark.parametrize(
    ("values", "labels", "cause"),
    [
        ([object(), object()], None, "nothing tells them apart: object"),
        ([(1, 2), (1, 2)], None, "are the same"),
        ([min, max], ["one"], "2 different strings"),
        ([min, max], "ab", "2 different strings"),
        (["a", "b"], ["b", "a"], "the label of another"),
    ],
)
def test_choices_that_cannot_be_told_apart_are_refused(create, values, labels, cause):
    with pytest.raises(trisect.InvalidRequest, match=cause):
        create({"c": trisect.choice(values, labels=labels)})


def test_own_labels_are_stored(create):
    values = [object(), object()]
    session = create({"c": trisect.choice(values, labels=["old", "new"])}, x0={"c": values[1]})
    assert session.info.parameters[0]["values"] == ["old", "new"]
    assert session.ask()[0].params["c"] is values[1]


def test_points_and_imports_take_the_values_themselves(create, client, name):
    shapes = trisect.choice([(8, 8), (16, 4), None])
    space = {"a": shapes, "b": shapes}
    session = create(space, x0=[(16, 4), (8, 8)])
    session.queue([{"a": None, "b": (16, 4)}, [(8, 8), None]])
    trials = session.ask(3)
    assert [[*trial.params.values()] for trial in trials] == [
        [(16, 4), (8, 8)],
        [None, (16, 4)],
        [(8, 8), None],
    ]
    for trial in trials:
        trial.tell(-trial.id)
    assert session.best().params == session.trial(3).params == {"a": (8, 8), "b": None}
    session.export_csv(table := io.BytesIO())
    for way, source in enumerate([list(session.trials()), session.to_dataframe(), table]):
        other = client.create_session(f"{name}-{way}", space, direction="minimize")
        other.import_csv(table.getvalue()) if source is table else other.import_trials(source)
        assert [it.params for it in other.trials("completed")] == [it.params for it in trials]


def test_a_worker_that_knows_only_the_name_gets_literals_and_paths(create, server, name):
    values = [None, (8, 8), Path("mesh"), math.inf, "(1, 2)"]
    create({"c": trisect.choice(values)})

    async def work():
        async with trisect.AsyncClient(server.url, key="") as client:
            return [trial.params["c"] for trial in await (await client.session(name)).ask(5)]

    assert sorted(map(repr, asyncio.run(work()))) == sorted(map(repr, values))


def test_it_is_warned_of_other_objects_and_runs_no_label(create, client, name, tmp_path):
    label = f"open({str(tmp_path / 'ran')!r}, 'w')"
    session = create({"c": trisect.choice([math.sin], labels=[label])})
    session.patch(metadata={"trisect_choices": {"c": ["literal"]}})
    with pytest.warns(trisect.TrisectWarning, match="'c' are Python objects"):
        assert client.session(name).ask()[0].params == {"c": label}
    assert not (tmp_path / "ran").exists()


def test_an_enum_stands_for_the_choice_of_its_members():
    result = trisect.minimize(lambda p: float(p["scheme"] is Scheme.UPWIND), {"scheme": Scheme})
    assert result.params == {"scheme": Scheme.CENTRAL}
