"""Rows that are handled together give just what they would give one at a time."""

import random
from collections import Counter

import pytest

from tests.imports.studies import add, checked, create, study
from trisect_server.schemas.sessions import CreateSession
from trisect_server.schemas.trials import Ask
from trisect_server.service.errors import Refusal
from trisect_server.service.imports import checking, routine
from trisect_server.service.imports.rows import Rows
from trisect_server.service.problem import checks
from trisect_server.service.problem.definition import Definition
from trisect_server.service.transactions.store import Store
from trisect_server.service.work import asking
from trisect_server.spreadsheet import decimals, delimited, table
from trisect_server.storage import timeline, trials


def outcome(seed):
    fields, data = study(seed)
    definition = Definition(checks.complete(CreateSession(**fields)))
    options = checking.Options((None, None, None, "point", "comma")[seed % 5], (), seed % 3 == 0)
    try:
        return repr(checking.from_table(definition, data, options))
    except Refusal as refusal:
        return refusal.detail


def test_a_file_gives_the_same_results_or_the_same_error_as_cell_by_cell(monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 300)
    monkeypatch.setattr(table, "_PART_ROWS", 15)
    seeds = range(250)
    together = list(map(outcome, seeds))
    assert min(Counter(each.startswith("Rows(") for each in together).values()) > 50
    monkeypatch.setattr(table, "_PART_ROWS", 1)
    monkeypatch.setattr(delimited, "_split_at_once", lambda *_: None)
    monkeypatch.setattr(decimals, "_plain_numbers", lambda text, mark, count: [None] * count)
    monkeypatch.setattr(routine, "results", lambda _, trials: [None] * len(trials.numbers))
    for seed in seeds:
        assert together[seed] == outcome(seed), seed


def test_a_column_of_numbers_keeps_every_bit():
    draw = random.Random(0)
    cells = [
        f"{draw.uniform(-9, 9):.{draw.randint(4, 25)}f}e{draw.randint(-330, 300)}"
        for _ in range(3000)
    ]
    cells += [str(draw.getrandbits(draw.randint(50, 200))) for _ in range(3000)]
    cells += [str((2**53 + 1) * 2**shift + extra) for shift in (0, 9, 20, 90) for extra in (0, 1)]
    read = decimals.Decimals([], ",", None).read_column(cells)
    assert repr(read) == repr(list(map(float, cells)))


def stored(snapshot):
    """All that an import leaves, but for ids of sessions and times."""
    connection, session = snapshot.connection, snapshot.session
    passing = ("session_id", "name", "revision", "created_at", "updated_at", "finished_at")
    rows = [vars(row) for row in trials.page(connection, session.id, None, 0, 1000)]
    counts = vars(session) | {"id": 0}
    return (
        [{name: row[name] for name in row if name not in passing} for row in (counts, *rows)],
        [
            each._replace(at=0)
            for each in timeline.improvements_after(connection, session.id, 0, 99)
        ],
        [row[1:] for row in timeline.events_after(connection, session.id, 0)],
    )


@pytest.mark.parametrize("seed", [0, 2, 3, 5, 10, 17])
def test_the_session_is_as_if_each_row_had_been_imported_alone(store, seed):
    fields, data = study(seed, oddness=0)
    whole, single = create(store, "whole", **fields), create(store, "single", **fields)
    rows = checked(store, whole, data)
    count = add(store, whole, rows)["imported"]
    assert count == sum(add(store, single, Rows([row], 1))["imported"] for row in rows.results)
    assert count > 30
    (*rows, events), (*expected_rows, expected) = (store.read(a, stored) for a in (whole, single))
    assert rows == expected_rows
    # A notice of noise comes after all the rows of its import.
    expected.sort(key=lambda event: event[1] == "notice")
    assert [event[1:] for event in events] == [event[1:] for event in expected]


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
@pytest.mark.parametrize("seed", range(7))
def test_the_same_points_are_proposed_after_an_import_as_after_a_restart(store, seed):
    fields, data = study(seed, rows=600, oddness=0)
    proposed = []
    for name, asked in (("kept", store), ("restarted", Store(store.database))):
        address = create(store, name, **fields, algorithm={"name": "hybrid", "seed": 1})
        store.write(address, lambda change: asking.ask(change, Ask(count=3), None))
        add(store, address, checked(store, address, data))
        answer = asked.write(address, lambda change: asking.ask(change, Ask(count=8), None))
        proposed.append([trial["params"] for trial in answer.reply["trials"]])
    assert len(proposed[0]) == 8
    assert proposed[0] == proposed[1]


def test_the_latest_events_of_a_long_import_are_kept_under_their_own_numbers(store):
    address = create(
        store, "long", **study(0)[0] | {"parameters": [{"name": "x", "low": 0, "high": 2000}]}
    )
    values = {1: 1, 5: 2, 1100: 3}
    text = "x,value\n" + "".join(f"{x},{values.get(x, 0)}\n" for x in range(1, 1201))
    add(store, address, checked(store, address, text.encode()))
    _, improvements, events = store.read(address, stored)
    assert [each.trial_id for each in improvements] == [1, 5, 1100]
    assert (len(events), events[0][:3], events[-1][:3]) == (
        1000,
        (204, "trial", 202),
        (1203, "trial", 1200),
    )
    assert (1103, "best", 1100, None) in events
