"""A large import lets others write between its parts, and still is all or nothing."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import func, select

from tests.imports.studies import X, add, checked, create
from trisect_server.schemas.trials import Ask, Tell
from trisect_server.service import sessions
from trisect_server.service.errors import DatabaseUnavailable, Refusal
from trisect_server.service.reads import reading
from trisect_server.service.transactions.store import Store
from trisect_server.service.work import asking, retrying, telling
from trisect_server.storage import overview, tables
from trisect_server.storage.imported import ImportedTrials

on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)
PROBLEM = {"parameters": [X], "direction": "minimize"}


class Killed(BaseException):
    """Nothing tidies up after it."""


def table(first):
    """Fifty rows, of which the first has failed."""
    lines = (f"{first + n / 100},{n or ''}\n" for n in range(50))
    return ("x,value\n" + "".join(lines)).encode()


def load(store, address, first=1):
    return add(store, address, checked(store, address, table(first)))["imported"]


def ask(store, address):
    answer = store.write(address, lambda change: asking.ask(change, Ask(), None))
    return answer.reply["trials"][0]["id"]


def shown(store, address, state=None):
    page = store.read(address, lambda seen: reading.trial_page(seen, state, 0, 1000))
    return [trial["params"]["x"] for trial in page["trials"]]


def count(store, table):
    with store.database.reading() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def after_two_parts(monkeypatch, work):
    """Has another thread do the work in the midst of the next import, and waits for it."""
    parts, results = ImportedTrials.parts, []

    def interrupted(self):
        monkeypatch.setattr(ImportedTrials, "parts", parts)
        for number, part in enumerate(parts(self)):
            if number == 2:
                with ThreadPoolExecutor(1) as threads:
                    results.append(threads.submit(work).result())
            yield part

    monkeypatch.setattr(ImportedTrials, "parts", interrupted)
    return results


def fail(error):
    raise error


def test_meanwhile_others_write_and_readers_see_nothing_of_it(store, monkeypatch):
    large, other = create(store, "large", **PROBLEM), create(store, "other", **PROBLEM)

    def results(seen):
        return overview.results(seen.connection, seen.session.id, range(1, 51), [])

    def look():
        listed = shown(store, large) + shown(store, large, "completed")
        return ask(store, other), listed, store.read(large, results)

    meanwhile = after_two_parts(monkeypatch, look)
    assert load(store, large) == 50
    assert meanwhile == [(1, [], [])]
    assert shown(store, large) == [1 + n / 100 for n in range(50)]


@on_sqlite
def test_another_process_that_asks_meanwhile_keeps_its_trial(store, monkeypatch):
    large = create(store, "large", **PROBLEM)
    meanwhile = after_two_parts(monkeypatch, lambda: ask(Store(store.database), large))
    assert (load(store, large), meanwhile) == (50, [1])
    assert shown(store, large) == [0, *(1 + n / 100 for n in range(50))]


@on_sqlite
def test_two_processes_that_import_at_once_both_get_all_their_rows_in(store, monkeypatch):
    large = create(store, "large", **PROBLEM)
    meanwhile = after_two_parts(monkeypatch, lambda: load(Store(store.database), large, 3))
    assert (load(store, large), meanwhile) == (50, [50])
    assert shown(store, large) == [first + n / 100 for first in (3, 1) for n in range(50)]


@on_sqlite
def test_an_engine_that_was_loaded_meanwhile_learns_of_the_rows(store, monkeypatch):
    large, other_process = create(store, "large", **PROBLEM), Store(store.database)
    after_two_parts(monkeypatch, lambda: other_process.inspect(large, lambda *_: None))
    load(store, large)
    assert ask(other_process, large) == 51


@on_sqlite
@pytest.mark.parametrize("error", [Killed(), DatabaseUnavailable("disk is full")])
def test_one_that_is_cut_short_counts_for_nothing_and_the_next_write_removes_it(
    store, monkeypatch, error
):
    large = create(store, "large", **PROBLEM)
    held = ask(store, large)
    before, stored = shown(store, large), count(store, tables.trials)
    after_two_parts(monkeypatch, lambda: fail(error))
    with pytest.raises(type(error)):
        load(store, large)
    assert (shown(store, large), count(store, tables.trials)) == (before, stored + 20)
    assert store.write(large, lambda change: retrying.retry(change, None))["retried"] == 0
    store.write(large, lambda change: telling.tell(change, held, Tell(value=7), None))
    assert count(store, tables.trials) == stored
    assert load(store, large) == 50


@on_sqlite
def test_a_session_that_is_deleted_meanwhile_leaves_no_row(store, monkeypatch):
    large = create(store, "large", **PROBLEM)
    after_two_parts(monkeypatch, lambda: sessions.delete(Store(store.database), large))
    with pytest.raises(Refusal, match="There is no session"):
        load(store, large)
    assert count(store, tables.trials) == 0


def names(store):
    return [each["name"] for each in sessions.page(store, "default", 0, 10)["sessions"]]


def copy(store):
    return create(store, "new", **PROBLEM, **{"from": "old"}, start=[{"x": -1}])


def test_a_copy_appears_only_when_it_is_whole_and_holds_up_no_one(store, monkeypatch):
    old = create(store, "old", **PROBLEM)
    load(store, old)
    meanwhile = after_two_parts(
        monkeypatch, lambda: (ask(store, create(store, "other", **PROBLEM)), names(store))
    )
    new = copy(store)
    assert meanwhile == [(1, ["old", "other"])]
    assert shown(store, new) == [-1, *shown(store, old)]
    assert (ask(store, new), ask(store, new), count(store, tables.sessions)) == (1, 52, 3)


def test_of_two_copies_under_one_name_one_remains(store, monkeypatch):
    load(store, create(store, "old", **PROBLEM))
    after_two_parts(monkeypatch, lambda: copy(Store(store.database)))
    assert len(shown(store, copy(store))) == 51
    assert (count(store, tables.sessions), count(store, tables.trials)) == (2, 101)


def test_a_copy_that_could_not_be_removed_at_once_is_removed_later(store, monkeypatch):
    load(store, create(store, "old", **PROBLEM))
    with monkeypatch.context() as outage:
        after_two_parts(outage, lambda: fail(Killed()))
        outage.setattr(sessions.sessions, "remove", lambda *_: fail(DatabaseUnavailable()))
        with pytest.raises(Killed):
            copy(store)
    create(store, "soon", **PROBLEM)
    assert (names(store), count(store, tables.sessions)) == (["old", "soon"], 3)
    monkeypatch.setattr(sessions, "_LONGEST_COPY_SECONDS", 0)
    create(store, "later", **PROBLEM)
    assert (count(store, tables.sessions), count(store, tables.trials)) == (3, 50)
