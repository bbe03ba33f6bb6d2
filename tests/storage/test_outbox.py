"""Statements that wait in the outbox must act as if they had been sent at once."""

from contextlib import ExitStack, closing, suppress

import psycopg
import pytest
from sqlalchemy import Column, Integer, MetaData, Table, insert, select

from tests.support.databases import scratch_postgres
from tests.support.pgbouncer import pgbouncer
from trisect_server.storage import postgres, prepared
from trisect_server.storage.database import Database

numbers = Table("numbers", MetaData(), Column("number", Integer, unique=True))
ALL = select(numbers).order_by(numbers.c.number)


@pytest.fixture(params=["direct", "pooled"])
def database(request, monkeypatch):
    # A ping every millisecond, to fall between the statements of a round trip.
    monkeypatch.setattr(postgres, "_PINGS_PER_IDLE_TIMEOUT", 120_000)
    with scratch_postgres() as url, ExitStack() as stack:
        if request.param == "pooled":
            url = stack.enter_context(pgbouncer(url))
        opened = stack.enter_context(closing(Database(url)))
        with opened.writing() as connection:
            numbers.create(connection)
        yield opened


def send(connection, *writes):
    for write in writes:
        with prepared.held_back(connection) as rows:
            prepared.Prepared(insert(numbers)).write(connection, [{"number": n} for n in write])
        prepared.send(connection, rows)


def stored(database):
    with database.reading() as connection:
        return list(connection.scalars(ALL))


def test_a_transaction_reads_its_own_rows_either_way(database):
    with database.writing() as connection:
        send(connection, [1], [2, 3])
        assert list(connection.scalars(ALL)) == [1, 2, 3]
        send(connection, [4], [5])
        assert len(prepared.Prepared(ALL).rows(connection)) == 5
        send(connection, [6], range(7, 100), [100])
    assert stored(database) == list(range(1, 101))


def test_what_a_failed_transaction_left_unsent_is_not_sent_by_the_next(database):
    with suppress(ZeroDivisionError), database.writing() as connection:
        send(connection, [1], [2])
        raise ZeroDivisionError
    with database.writing() as connection:
        send(connection, [3])
    assert stored(database) == [3]


def test_a_statement_that_fails_undoes_its_whole_round_trip(database):
    with pytest.raises(psycopg.IntegrityError), database.writing() as connection:
        # The driver prepares a statement that it has seen five times, here after the failure.
        send(connection, [1], [1], *([n, -n] for n in range(2, 10)))
    with database.writing() as connection:
        send(connection, [3, 4])
    assert stored(database) == [3, 4]


def test_pings_do_not_disturb_a_round_trip(database):
    with database.writing() as connection:
        for first in range(0, 900, 3):
            send(connection, [first], [first + 1], [first + 2])
            connection.execute(select(1))
    assert stored(database) == list(range(900))
