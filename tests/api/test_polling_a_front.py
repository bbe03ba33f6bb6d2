from contextlib import closing, contextmanager

import pytest

from tests.api.test_front import LIFE, MASS, tell
from tests.support.api import Session, ok
from trisect_server.service.reads import front
from trisect_server.service.transactions.snapshot import Address
from trisect_server.service.transactions.store import Store
from trisect_server.storage.database import Database

MEMBERS = 100


class CountingDatabase(Database):
    """Counts the instructions of SQLite's virtual machine in reads. Each row costs some."""

    instructions = 0

    @contextmanager
    def reading(self):
        def count():
            self.instructions += 1

        with super().reading() as connection:
            connection.connection.set_progress_handler(count, 1)
            yield connection


def replace_front(session, generation):
    """Imports results that dominate all earlier ones."""
    rows = [
        {
            "params": {"x": member / MEMBERS, "y": generation / 10_000},
            "outputs": {"mass": member, "life": member + generation},
        }
        for member in range(MEMBERS)
    ]
    ok(session.post("trials", trials=rows))


@pytest.mark.parametrize("many", [3000, pytest.param(100_000, marks=pytest.mark.slow)])
def test_a_poll_after_a_change_reads_no_more_in_a_long_session(server, connect, many):
    def instructions_of_a_poll(trials):
        session = Session.create(connect(server), objectives=[MASS, LIFE], algorithm={})
        for generation in range(trials // MEMBERS):
            replace_front(session, generation)
        poll(session)
        replace_front(session, trials // MEMBERS)
        return poll(session)

    def poll(session):
        address, database.instructions = Address("default", session.name), 0
        page = store.read(address, lambda snapshot: front.page(snapshot, 0, 1000))
        history = store.read(address, front.hypervolume_history)
        assert page["size"] == MEMBERS
        assert history["points"][-1]["hypervolume"] == page["hypervolume"]
        return database.instructions

    with closing(CountingDatabase(server.database)) as database:
        store = Store(database)
        assert MEMBERS < instructions_of_a_poll(many) < 1.05 * instructions_of_a_poll(300)


def test_the_history_does_not_depend_on_when_it_was_polled(create):
    polled, left_alone = (create(objectives=[MASS, LIFE], algorithm={}) for _ in range(2))
    for step in range(25):
        for session in (polled, left_alone):
            tell(session, step * 7 % 11, step * 7 % 11 + step // 4)
        history = polled.get("hypervolume")
    assert history == left_alone.get("hypervolume")
    assert len(history["points"]) > 10


def test_a_poll_sees_each_change_to_a_front_that_keeps_its_size(create):
    objectives = [MASS | {"reference": 10}, LIFE | {"reference": 0}]
    session, seen = create(objectives=objectives, algorithm={}), []
    # The second is dominated, and the third replaces the first.
    for mass, life in ((5, 5), (6, 4), (4, 5)):
        tell(session, mass, life)
        history = [each["hypervolume"] for each in session.get("hypervolume")["points"]]
        seen.append((history, session.get("front")["hypervolume"]))
    assert seen == [([25], 25), ([25], 25), ([25, 30], 30)]
