"""Running a search again: with other settings, after failures, and after an interruption."""

import math
import re
import tempfile

import pytest

import trisect
from tests.sdk.objectives import BOX, bowl
from trisect._run.resuming import record
from trisect._sessions.connect import connect

pytestmark = pytest.mark.filterwarnings("error::trisect.TrisectWarning")


@pytest.fixture
def own(tmp_path):
    return {"name": "study", "database": tmp_path / "study.db"}


@pytest.fixture
def temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def test_a_stricter_target_takes_effect_on_ones_own_database(own):
    loose = trisect.minimize(bowl, BOX, target=5, max_evaluations=200, **own)
    strict = trisect.minimize(bowl, BOX, target=1e-6, **own)
    assert strict.value <= 1e-6 < loose.value
    assert (strict.success, strict.message) == (True, "The target is reached.")


def test_given_settings_replace_the_stored_ones_and_the_others_stay(own, create):
    with connect(None, own["database"]) as client:
        first = {"smoothness": {"b": 1, "alpha": 2}, "metadata": {"mesh": 1, "by": "script"}}
        create(through=client, max_evaluations=50, max_seconds=60, max_attempts=7, **first)
        second = {"smoothness": 9, "metadata": {"mesh": 2}, "max_consecutive_failures": None}
        info = create(through=client, max_evaluations=5, lease_seconds=9, **second).info
    assert info.stop == {"max_evaluations": 5, "max_seconds": 60, "target": None, "gap": None}
    assert info.smoothness == {"b": 9, "alpha": 1, "p": 2}
    assert (info.lease_seconds, info.max_attempts, info.max_consecutive_failures) == (9, 7, None)
    assert info.metadata == {"mesh": 2, "by": "script"}


def test_an_earlier_rule_that_ends_the_search_is_named_and_can_be_removed(own):
    trisect.minimize(bowl, BOX, target=1000, **own)
    with pytest.warns(trisect.TrisectWarning, match="finished by target=1000") as warned:
        held = trisect.minimize(bowl, BOX, max_evaluations=5, **own)
    assert (len(warned), held.evaluations) == (1, 1)
    assert "its own rule target=1000" in held.message
    assert trisect.minimize(bowl, BOX, stop={"target": None}, **own).evaluations == 5


@pytest.mark.parametrize(("optimize", "sign"), [(trisect.minimize, 1), (trisect.maximize, -1)])
def test_a_target_that_a_shared_server_ignores_is_not_claimed(search, optimize, sign):
    def run(target):
        return optimize(lambda params: sign * bowl(params), BOX, target=sign * target, **search)

    run(1000)
    with pytest.warns(trisect.TrisectWarning, match="keeps its target"):
        strict, loose = run(1e-6), run(2000)
    assert (strict.success, strict.status) == (False, 1)
    assert "no stop rule of this call is met" in strict.message
    assert (loose.success, loose.message) == (True, "The target is reached.")


def test_a_gap_under_another_smoothness_is_not_claimed(search):
    options = {"gap": 0.1, "algorithm": "logo"} | search
    assert trisect.minimize(lambda x: abs(x[0] - 0.3), [(0, 1)], smoothness=1, **options).success
    with pytest.warns(trisect.TrisectWarning, match="keeps its smoothness"):
        result = trisect.minimize(lambda x: abs(x[0] - 0.3), [(0, 1)], smoothness=99, **options)
    assert (result.success, result.gap) == (False, None)


def test_a_shared_server_warns_of_each_setting_that_it_keeps(create):
    settings = {"max_attempts": 2, "smoothness": 1, "metadata": {"grid": (1, 2)}}
    create(**settings)
    create(**settings)
    kept = "max_evaluations=10, max_attempts=2, metadata"
    with pytest.warns(trisect.TrisectWarning, match=kept) as warned:
        create(max_evaluations=5, max_attempts=4, metadata={"grid": 3})
    assert warned[0].filename.endswith("conftest.py")


def test_after_only_failures_it_says_how_to_try_again(own):
    with pytest.raises(trisect.NoResult, match=r"another `name`.*`max_evaluations` above 3"):
        trisect.minimize(lambda params: math.nan, BOX, max_evaluations=3, **own)
    assert trisect.minimize(bowl, BOX, max_evaluations=4, **own).success


def interrupted_after(values, error):
    def objective(params):
        if not values:
            raise error
        return values.pop()

    return objective


@pytest.mark.parametrize("error", [KeyboardInterrupt, SystemExit, ZeroDivisionError])
def test_an_interrupted_search_shows_its_best_and_resumes(temporary_folder, caplog, error):
    with pytest.raises(error) as raised:
        trisect.minimize(interrupted_after([9.0, -0.125, 7.0], error), BOX, max_evaluations=5)
    [note] = raised.value.__notes__
    assert "after 3 evaluations: the best is -0.125, at {'x'" in note
    assert note in caplog.text
    name, database = re.search(r"name='(.*)', database='(.*)'", note).groups()
    result = trisect.minimize(bowl, BOX, name=name, database=database)
    assert (result.value, result.evaluations) == (-0.125, 5)


def test_a_temporary_database_stays_only_if_it_has_results_to_save(temporary_folder):
    trisect.minimize(bowl, BOX, max_evaluations=2)
    with pytest.raises(ZeroDivisionError):
        trisect.minimize(lambda params: 1 / 0, BOX)
    with pytest.raises(trisect.NoResult, match="call again"):
        trisect.minimize(lambda params: math.nan, BOX, max_evaluations=2)
    assert list(temporary_folder.iterdir()) == []


def test_a_missing_session_says_where_it_was_looked_for(client, server, database):
    with pytest.raises(trisect.NotFound, match=f"Looked in the server at {server.url}"):
        client.session("nowhere")
    with connect(None, database) as embedded, pytest.raises(trisect.NotFound) as raised:
        embedded.session("nowhere")
    assert re.search(r"Looked in the database (/.*\.db|postgresql.*://[^@]*)\.$", str(raised.value))


def test_joining_leaves_the_record_of_the_first_runs_inputs(own, create):
    with connect(None, own["database"]) as client:
        create(through=client, metadata={record.KEY: "first"})
        joined = create(through=client, metadata={record.KEY: "second"})
    assert joined.info.metadata == {record.KEY: "first"}
