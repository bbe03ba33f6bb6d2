"""PostgreSQL keeps a prepared statement's plan, which must not be one that only suits few rows."""

import uuid
from contextlib import closing, contextmanager

import pytest

from benchmarks.speed import large_session
from tests.support.databases import scratch_postgres
from trisect_server.schemas.trials import Ask, Tell
from trisect_server.service.transactions.idempotency import RetryKey
from trisect_server.service.transactions.snapshot import Address
from trisect_server.service.transactions.store import Store
from trisect_server.service.work import asking, telling
from trisect_server.storage.database import Database

ADDRESS = Address("default", "large")
# Live rows only: how long dead ones stay in an index depends on the cluster's other users.
ROWS_READ = "SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables"


class CountingDatabase(Database):
    most_rows_read = 0

    @contextmanager
    def writing(self):
        with super().writing() as connection:
            before = connection.exec_driver_sql(ROWS_READ).scalar()
            yield connection
            read = connection.exec_driver_sql(ROWS_READ).scalar() - before
            self.most_rows_read = max(self.most_rows_read, read)


def work(replicas, trials, count=1):
    """One asks and the other tells, so each has to catch up."""

    def ask(change):
        return asking.ask(change, Ask(count=count), RetryKey(uuid.uuid4().hex, "", "")).reply

    def tell(change):
        for trial in asked["trials"]:
            telling.tell(change, trial["id"], Tell(value=sum(trial["params"].values())), None)

    for _ in range(trials // count):
        asked = replicas[0].write(ADDRESS, ask)
        replicas[1].write(ADDRESS, tell)


@pytest.mark.parametrize("analyzed_at", [None, 1, 30])
def test_a_write_reads_few_rows_however_small_the_table_was(analyzed_at):
    with scratch_postgres() as url, closing(CountingDatabase(url)) as database:
        large_session.build(url, trials=analyzed_at or 1, parameters=2)
        if analyzed_at:
            with database.writing() as connection:
                connection.exec_driver_sql("ANALYZE trials, cells, attempts, sessions")
        replicas = Store(database), Store(database)
        work(replicas, 30)
        work(replicas, 200, count=100)
        work(replicas, 3)
        database.most_rows_read = 0
        work(replicas, 6)
        assert 0 < database.most_rows_read < 100
