import io
import itertools

import pandas as pd
import pytest

import trisect
from tests.sdk.objectives import BOX, bowl
from tests.sdk.proxy import cut_after
from trisect._http.streams import EventParser


@pytest.fixture
def done(create):
    session = create(smoothness=400)
    for trial in session:
        if trial.id == 3:
            trial.fail("=no\u2028mesh")
        else:
            trial.tell(bowl(trial.params))
    return session


@pytest.fixture
def empty(client):
    return client.create_session(None, BOX, direction="minimize")


def results(session):
    trials = [trial for trial in session.trials() if trial.state != "queued"]
    return [(trial.state, trial.params, trial.value) for trial in trials]


def test_history_tree_and_bound_agree_with_the_trials(done):
    best = done.best()
    assert [step.value for step in done.history()][-1] == best.value
    leaves = list(done.tree(leaves=True))
    assert len(leaves) < len(list(done.tree()))
    areas = [(cell.high["x"] - cell.low["x"]) * (cell.high["y"] - cell.low["y"]) for cell in leaves]
    assert sum(areas) == pytest.approx(15 * 15)
    assert (done.bound().status, done.bound().gap) == ("certified", best.gap)
    assert [trial.id for trial in done.trials("failed")] == [3]


def test_long_lists_are_paged(empty):
    rows = [{"params": {"x": index / 1000, "y": 1}, "value": index} for index in range(2001)]
    assert empty.import_trials(rows).imported == 2001
    assert [trial.id for trial in empty.trials()] == list(range(1, 2002))


def test_a_dataframe_has_a_column_for_each_parameter(done, empty):
    frame = done.to_dataframe().set_index("id")
    assert frame.loc[1, ["state", "value", "x", "y"]].tolist() == ["completed", 32.5, 2.5, 7.5]
    assert pd.isna(frame.loc[3, "value"])
    assert frame.loc[1, "finished_at"] >= frame.loc[1, "started_at"] > pd.Timestamp(0, tz="UTC")
    assert list(empty.to_dataframe().columns) == ["id", *frame.columns]


@pytest.mark.parametrize("read", [trisect.Session.trials, trisect.Session.to_dataframe])
def test_one_sessions_trials_import_into_another(done, empty, read):
    assert empty.import_trials(read(done)).imported == 10
    assert results(empty) == results(done)


def test_an_export_imports_as_it_is(done, empty, tmp_path):
    done.export_csv(tmp_path / "trials.csv")
    assert empty.import_csv(tmp_path / "trials.csv").imported == 10
    assert results(empty) == results(done)


def test_an_export_that_is_cut_short_starts_again(done, proxy, proxied):
    whole, retried = io.BytesIO(), io.BytesIO()
    done.export_csv(whole)
    proxy.faults["trials.csv"] = [cut_after(b"failed")]
    proxied.session(done.name).export_csv(retried)
    assert len(proxy.requests("trials.csv")) == 2
    assert retried.getvalue() == whole.getvalue()


def test_a_failed_export_leaves_the_old_file(empty, tmp_path):
    (tmp_path / "trials.csv").write_text("precious")
    empty.delete()
    with pytest.raises(trisect.NotFound):
        empty.export_csv(tmp_path / "trials.csv")
    assert (tmp_path / "trials.csv").read_text() == "precious"


def test_events_resume_after_a_cut_with_none_lost_or_repeated(create, proxy, proxied):
    session = create(max_evaluations=4)
    proxy.faults["events"] = [cut_after(b"marker")] * 2  # the first request only finds the end
    events = proxied.session(session.name).events(from_start=True)
    for trial in session:
        trial.tell(-trial.id, metadata={"note": "marker" if trial.id == 3 else "\u2028"})
    seen = list(events)
    assert [event.data["id"] for event in seen if event.type == "trial"] == [1, 2, 3, 4]
    assert [event.data["value"] for event in seen if event.type == "best"] == [-1, -2, -3, -4]
    assert (seen[-1].type, seen[-1].data["state"]) == ("state", "finished")
    assert len(proxy.requests("events")) == 3
    assert list(session.events(after=seen[3].id)) == seen[4:]
    assert list(session.events(after=seen[-1].id)) == []
    assert [event.type for event in session.events(after="unknown")] == ["reset"]


def test_events_of_a_finished_session_end_with_its_late_results(create):
    session = create(target=0)
    first, late = session.ask(2)
    first.tell(0)
    *_, finished = session.events(from_start=True)
    late.tell(1)
    assert list(session.events()) == []
    assert [event.data["id"] for event in session.events(after=finished.id)] == [late.id]


def test_the_event_parser_does_not_depend_on_where_chunks_end():
    stream = ': ping\r\n\r\nid: 7\r\nevent: best\r\ndata: {"a":\r\ndata:"ü\u2028"}\r\n\r\nid: 8\n'
    content = stream.encode()
    for cut in range(len(content)):
        parser = EventParser(None)
        events = [*itertools.chain(parser.feed(content[:cut]), parser.feed(content[cut:]))]
        assert events == [{"id": "7", "type": "best", "data": {"a": "ü\u2028"}}]
        assert parser.last_id == "7"
