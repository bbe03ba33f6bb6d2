"""Under noise every view follows the estimate, and never the luckiest result."""

import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.plots import traces
from tests.support.api import Session, ok

COST = {"name": "cost", "direction": "minimize"}
LIFE = {"name": "life", "direction": "maximize"}


def create(http, **fields):
    return Session.create(http, noise=True, algorithm={}, **fields)


def add(session, points):
    """`points` has, for each x, the outputs of its replicates."""
    rows = [{"params": {"x": x, "y": 1}, "outputs": each} for x in points for each in points[x]]
    ok(session.post("trials", trials=rows))


def costs(values, **outputs):
    return [{"cost": value, **outputs} for value in values]


def test_the_page_shows_the_mean_and_not_the_luckiest_result(tab, server, http, name):
    session = create(http, name=name, objectives=[COST])
    add(session, {1: costs([9, 11, 9, 11]), 2: costs([7.77, 19, 18, 17])})
    told = {"outputs": {"cost": 10}, "standard_errors": {"cost": 0.25}, "seed": 4242}
    ok(session.post("trials", trials=[{"params": {"x": 1, "y": 1}, **told}]))
    error = session.get()["estimate"]["standard_error"]
    shown = re.compile(r"10\.0+ ± \d")

    page = tab.open(server.url)
    page.get_by_label("Search by name").fill(name)
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.locator("tbody tr")).to_contain_text(shown)
    page.get_by_role("link", name=name).click()
    expect(tab.card("How good is it?")).to_contain_text(shown)
    expect(tab.card("How good is it?")).to_contain_text("the mean of 5 results")
    drawn = traces(tab.card("Recommendation so far"))
    assert drawn["best"]["y"] == drawn["recommendation"]["y"][-1:] == [10]
    assert drawn["best"]["error_y"]["array"] == [pytest.approx(2 * error)]
    assert 7.77 in drawn["feasible"]["y"]
    rows = tab.card("Trials").locator("tbody tr")
    expect(rows.first).to_contain_text(re.compile(r"10\.00 ± 0\.25.*4242.*recommended point"))
    expect(rows.nth(1)).to_contain_text("repeats trial 5")

    tab.card("How good is it?").get_by_role("link").click()
    expect(tab.card("Estimate")).to_contain_text(shown)
    replicates = page.get_by_role("dialog").locator("td:first-child")
    expect(replicates).to_have_text(["1", "2", "3", "4", "9"])
    expect(page.get_by_role("dialog")).to_contain_text("4242")


def test_a_recommendation_gets_worse_and_is_then_withdrawn(tab, server, http):
    session = create(http, objectives=[COST], constraints=["wait <= 12"])
    add(session, {1: costs([4, 6], wait=5) + costs([4, 6], wait=6)})
    tab.open(server.url, session)
    expect(tab.card("Constraints at the recommendation")).to_contain_text("✓ slack 6.5")
    add(session, {1: costs([8, 10], wait=5) + costs([8, 10], wait=6)})
    expect(tab.card("Mean outputs of the recommendation")).to_contain_text(re.compile(r"cost7\.0"))
    add(session, {1: costs([7, 7], wait=35)})

    expect(tab.card("How good is it?")).to_contain_text("Nothing is surely feasible yet")
    expect(tab.card("Constraints at the closest")).to_contain_text("? slack 0.6 ± ")
    history = tab.card("Recommendation so far")
    expect(history).to_contain_text("Where the line breaks")
    assert traces(history)["recommendation"]["y"] == [5, 5, 7, 7, None, None]


def test_the_front_is_of_means(tab, server, http):
    session = create(http, objectives=[COST, LIFE])
    add(session, {1: costs([1, 3, 1, 3], life=2), 2: costs([7, 9, 7, 9], life=8)})
    tab.open(server.url, session, "?state=front")

    expect(tab.card("Front")).to_contain_text("on the front: mean ± 2 standard errors")
    assert traces(tab.card("Each trial"))["front"]["y"] == [2, 8]
    rows = tab.card("Trials").locator("tbody tr")
    expect(rows).to_contain_text([re.compile(rf"{mean}\.0+ ± .*mean of 4") for mean in (8, 2)])


def test_a_session_that_looks_noisy_says_so_and_is_never_done(tab, server, http):
    session = Session.create(http, stop={"target": 2})
    told = session.tell(session.take(), value=1, standard_errors={"value": 3})
    tab.open(server.url, session)

    expect(tab.card("Notice")).to_have_text(told["notice"]["message"].replace("`", ""))
    expect(tab.card("How good is it?")).to_contain_text("may be luck")
    expect(tab.card("Can I stop?")).to_contain_text("Stopped: the target is met")


def test_a_gain_counts_only_if_noise_cannot_explain_it(tab, server, http):
    session = create(http, objectives=[COST])
    add(session, {1: costs([9, 11] * 10)})
    progress = session.get("progress")
    progress["estimate"]["standard_error"] = 0.3
    tab.page.route("**/progress", lambda route: route.fulfill(json=progress))
    tab.page.route("**/plotly.min.js", lambda route: None)

    for halfway, count, verdict in [
        (10.9, 20, "No gain beyond the noise.*Better by 0.90 ± 0.50.*may be noise"),
        (11.1, 20, "Still improving"),
        (8, 20, "No gain beyond the noise.*Worse by 2.00 ± 0.50"),
        (10, 1, "Not yet: it needs repeats"),
    ]:
        progress["best_halfway"] = {"trial": 99, "value": halfway, "standard_error": 0.4}
        progress["estimate"]["count"] = count
        tab.open(server.url, session)
        expect(tab.card("Can I stop?")).to_contain_text(re.compile(verdict))
    tab.page.unroute_all(behavior="ignoreErrors")
