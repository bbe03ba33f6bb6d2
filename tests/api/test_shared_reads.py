import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.sdk.objectives import eventually
from tests.support.api import Session, ok, refused
from trisect_server.api.shared_reads import SharedReads
from trisect_server.api.threads import Threads


@pytest.fixture
def shared():
    with closing(Threads(2)) as threads:
        yield SharedReads(threads)


def test_those_who_come_during_a_read_share_the_next(shared):
    reads, has_begun, may_end = [], threading.Event(), threading.Event()

    def read():
        reads.append(len(reads) + 1)
        has_begun.set()
        may_end.wait(60)
        return reads[-1]

    async def crowd():
        first = shared.read("best", read)
        await asyncio.to_thread(has_begun.wait, 60)
        leaving, *late = (shared.read("best", read) for _ in range(20))
        leaving.cancel()
        may_end.set()
        return await asyncio.gather(first, *late)

    assert asyncio.run(crowd()) == [1] + [2] * 19
    assert reads == [1, 2]


def test_an_error_reaches_all_who_shared_the_read_and_no_one_later(shared):
    divisors = iter([0, 1])

    def read():
        return 1 / next(divisors)

    async def crowd():
        failing = [shared.read("best", read) for _ in range(3)]
        errors = await asyncio.gather(*failing, return_exceptions=True)
        return list(map(type, errors)), await shared.read("best", read)

    assert asyncio.run(crowd()) == ([ZeroDivisionError] * 3, 1)


def test_a_crowd_never_shares_across_projects_namesakes_or_pages(start_server, connect):
    server = start_server()
    keys = {value: server.make_key("admin", f"project-{value}") for value in (1, 2)}
    clients = {
        value: connect(server, headers={"Authorization": f"Bearer {key}"})
        for value, key in keys.items()
    }
    eventually(lambda: clients[2].get("/v1/access").json().get("project") == "project-2")
    for value, http in clients.items():
        session = Session.create(http, name="same")
        session.tell(session.take(), value=value)

    def poll(number):
        value, path = 1 + number % 2, "/v1/sessions/same"
        http, after = clients[value], number // 2 % 2
        for _ in range(5):
            assert ok(http.get(f"{path}/best"))["trial"]["value"] == value
            assert len(ok(http.get(f"{path}/front?after={after}"))["trials"]) == 1 - after
            stale = http.get(f"{path}/best", headers={"Trisect-Session": "1"})
            refused(stale, 409, "session_replaced")

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(poll, range(8)))
