"""What could mislead a reader, or be hidden from one."""

from itertools import pairwise

import pytest
from playwright.sync_api import expect

from tests.dashboard.plots import labels, plotted, record_labels, traces
from tests.support.api import Session, ok


def test_a_penalty_and_long_numbers_leave_the_plots_readable_on_a_phone(tab, server, http):
    names = [f"p{n}" for n in range(8)]
    session = Session.create(http, parameters=[{"name": n, "low": 0, "high": 1e6} for n in names])
    for value in (3, 1e9, -2, 5, 4, 1):
        session.tell(session.take(), value=value)
    best = {"params": dict.fromkeys(names, 1e5), "value": -7.5}
    ok(session.post("trials", trials=[best]))
    record_labels(tab.page)
    tab.page.set_viewport_size({"width": 380, "height": 740})
    page = tab.open(server.url, session)

    history = tab.card("Best so far")
    low, high = plotted(history)["layout"]["yaxis"]["range"]
    assert -9 < low < max(traces(history)["feasible"]["y"]) < high < 8
    expect(history).to_contain_text("off the scale: 1e9")

    first = page.locator(".slice canvas").first
    assert labels(first, "off scale")["1000000"]["right"] <= first.bounding_box()["width"]
    assert "-7.5" in labels(page.locator(".map canvas"), "1e9"), "The colours reach the best."
    written = labels(page.locator(".parallel canvas"), "value")
    heights = [written[name]["y"] for name in names]
    assert heights == sorted(set(heights)), "The axes lie one under another."
    drawn = page.locator(".parallel canvas").evaluate("canvas => canvas.labels")
    ticks = [each for each in drawn if each["y"] == written["1000000"]["y"]]
    assert all(one["right"] + 4 < other["left"] for one, other in pairwise(ticks)), ticks
    last = tab.card("Best parameters").get_by_text("p7").bounding_box()
    card = tab.card("Best parameters").bounding_box()
    assert last["y"] + last["height"] < card["y"] + card["height"]


def test_the_map_tells_a_failed_local_trial_from_a_successful_one(tab, server, http):
    session = Session.create(http, algorithm={}, max_consecutive_failures=None)
    session.run(12)
    for trial in session.ask(count=12)["trials"]:
        session.tell(trial, outcome="failed")
    tab.open(server.url, session)

    keys = tab.card("Partition tree").locator(".key")
    expect(keys).to_contain_text(["local search, which refines a good point", "failed point"])


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ({}, "Done: the budget is spent"),
        ({"best": {"evaluation": 90}}, "It was still improving"),
        ({"best_halfway": {"value": 2}}, "It was still improving"),
        ({"counts": {"completed": 30, "failed": 60}}, "67% of the trials failed"),
    ],
    ids=["levelled off", "the last result was a gain", "a late gain", "two thirds failed"],
)
def test_a_search_is_done_only_if_nothing_speaks_against_it(tab, server, http, change, verdict):
    session = Session.create(http, stop={"max_evaluations": 1})
    session.tell(session.take(), value=1)
    progress = session.get("progress") | {"evaluations": 90}
    progress["best_halfway"] = dict(progress["best"])
    progress["counts"]["completed"] = 90
    for field, parts in change.items():
        progress[field] |= parts
    tab.page.route("**/progress", lambda route: route.fulfill(json=progress))
    # The plots are slow to draw, and play no part here.
    tab.page.route("**/plotly.min.js", lambda route: None)
    tab.open(server.url, session)

    expect(tab.card("Can I stop?")).to_contain_text(verdict)
    assert ("good" in tab.card("Can I stop?").get_attribute("class")) == (not change)
    tab.page.unroute_all(behavior="ignoreErrors")
