"""A result in hand is stored, or else shown."""

import json
from concurrent.futures import Future

import pytest

import trisect
from tests.sdk.objectives import BOX, bowl
from tests.sdk.proxy import answer
from trisect._http import link

FAULT = answer(500, {"code": "internal_error", "detail": "The server has a fault."})


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(link, "_FAULT_SECONDS", 0.2)


@pytest.fixture
def through_proxy(proxy, name):
    return {"server": proxy.url, "key": "", "name": name}


@pytest.mark.parametrize("fault", [FAULT, answer(500, "Internal Server Error")])
def test_a_search_rides_out_a_500(proxy, through_proxy, fault):
    proxy.faults = {"ask": [fault], "tell": [fault, fault]}
    points = []
    result = trisect.minimize(
        lambda params: points.append(params) or 1.0, BOX, max_evaluations=3, **through_proxy
    )
    assert result.evaluations == len(points) == 3


def test_a_result_that_cannot_be_stored_is_shown(proxy, through_proxy, impatient, caplog):
    proxy.faults["tell"] = [FAULT] * 100
    shown = r"Perhaps not stored: trial 1, \{'x': 2.5, 'y': 7.5\}, \{'value': 32.5\}"
    with pytest.raises(trisect.Unavailable, match=shown):
        trisect.minimize(bowl, BOX, **through_proxy)
    assert "32.5" in caplog.text


def test_a_fault_in_the_next_ask_does_not_lose_the_result(create, proxy, proxied, impatient):
    def fails_to_ask(exchange):
        if "ask" in json.loads(exchange.body):
            return FAULT(exchange)
        return exchange.wfile.write(b"".join(exchange.forward()))

    session = create(through=proxied)
    proxy.faults["tell"] = [fails_to_ask] * 100
    with pytest.raises(trisect.Unavailable, match="trial 1 is stored"):
        session.ask()[0].tell(0.125, ask=1)
    assert session.best().value == 0.125


def test_a_result_for_a_deleted_session_is_shown(create):
    session = create()
    trial = session.ask()[0]
    session.delete()
    with pytest.raises(trisect.NotFound, match=r"not stored.*0\.125"):
        trial.tell(0.125)


def test_ctrl_c_between_retries_shows_the_result(create, proxy, proxied, monkeypatch):
    async def interrupt(seconds):
        raise KeyboardInterrupt

    trial = create(through=proxied).ask()[0]
    proxy.faults["tell"] = [FAULT] * 100
    monkeypatch.setattr(proxied._link, "sleep", interrupt)
    with pytest.raises(KeyboardInterrupt, match=r"not stored.*0\.125"):
        trial.tell(0.125)


class AtOnce:
    """An executor whose jobs are all done before the first is told."""

    def submit(self, function, *args):
        future = Future()
        future.set_result(function(*args))
        return future


def test_every_finished_job_is_shown(proxy, through_proxy, impatient):
    proxy.faults["tell"] = [FAULT] * 100
    with pytest.raises(trisect.Unavailable) as raised:
        trisect.minimize(bowl, BOX, executor=AtOnce(), workers=3, **through_proxy)
    shown = [note.partition(",")[0] for note in raised.value.__notes__]
    assert shown == [f"Perhaps not stored: trial {number}" for number in (1, 2, 3)]
