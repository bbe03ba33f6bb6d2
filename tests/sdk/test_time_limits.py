import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import trisect
from tests.sdk.objectives import BOX, bowl


def sleeps():
    time.sleep(60)


def swallows_everything():
    try:
        time.sleep(60)
    except BaseException:
        return -1.0


def wraps_the_error():
    try:
        time.sleep(60)
    except BaseException as error:
        raise RuntimeError("in a callback") from error


@pytest.mark.parametrize("slow", [sleeps, swallows_everything, wraps_the_error])
def test_a_slow_evaluation_fails_and_the_search_goes_on(search, slow):
    def objective(params):
        return slow() if params["x"] > 5 else bowl(params)

    trials, handler = [], signal.getsignal(signal.SIGALRM)
    options = {"max_evaluations": 4, "algorithm": "logo", "on_trial": trials.append}
    result = trisect.minimize(objective, BOX, timeout=0.3, **options, **search)
    assert [it.reason for it in trials if it.state == "failed"] == ["Timed out after 0.3 s."]
    assert (result.value, len(trials)) == (bowl(result.params), 4)
    assert signal.getsignal(signal.SIGALRM) is handler


def test_the_callers_own_alarm_is_put_back(search):
    earlier = signal.setitimer(signal.ITIMER_REAL, 500)
    try:
        trisect.minimize(bowl, BOX, timeout=5, max_evaluations=2, **search)
        assert signal.getitimer(signal.ITIMER_REAL)[0] > 100
    finally:
        signal.setitimer(signal.ITIMER_REAL, *earlier)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"timeout": 1, "workers": 2}, "cannot stop a thread"),
        ({"timeout": 1, "executor": ThreadPoolExecutor(1)}, "cannot stop a thread"),
        ({"timeout": 0}, "seconds above 0"),
        ({"timeout": float("nan")}, "seconds above 0"),
        ({"timeout": "60"}, "seconds above 0"),
    ],
)
def test_a_limit_that_cannot_hold_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        trisect.minimize(bowl, BOX, **options)


def test_so_is_one_outside_the_main_thread(search):
    with ThreadPoolExecutor(1) as pool, pytest.raises(ValueError, match="main thread"):
        pool.submit(trisect.minimize, bowl, BOX, timeout=1, **search).result()
