"""Steps, absent parameters, awkward names, retries and changed studies."""

from playwright.sync_api import expect

from tests.dashboard.plots import labels, record_labels
from tests.support.api import Session, ok

COOLER = [
    {"name": "cooling", "type": "choice", "values": ["air", "water"]},
    # Every object in JavaScript has a `constructor`.
    {"name": "constructor", "low": 1, "high": 20, "when": {"cooling": ["water"]}},
    {"name": "steps", "low": 0.15, "high": 0.4, "step": 0.1},
    {"name": "r", "low": 0, "high": 1},
    {"name": "R", "low": 1, "high": 2},
]


def cooler(http):
    """The best is trial 3, which has no `constructor`."""
    session = Session.create(http, parameters=COOLER, constraints=["constructor <= 18"])
    rest = {"steps": 0.25, "r": 0.5, "R": 1.75}
    points = [{"cooling": "water", "constructor": each} for each in (9, 4)] + [{"cooling": "air"}]
    rows = [{"params": point | rest, "value": -index} for index, point in enumerate(points)]
    ok(session.post("trials", trials=rows))
    return session


def test_an_absent_parameter_has_its_own_place_in_every_view(tab, server, http):
    record_labels(tab.page)
    page = tab.open(server.url, cooler(http), "?sort=parameter:constructor")

    expect(tab.card("Best parameters")).to_contain_text("absentonly if cooling is water")
    expect(tab.card("Constraints at the best")).to_contain_text("does not apply")
    rows = tab.card("Trials").locator("tbody tr")
    expect(rows).to_contain_text(["water40.250.51.75", "water9", "airabsent"])
    ticks = labels(page.locator(".slice canvas").nth(2), "steps")
    assert {text for text in ticks if text.startswith("0.")} == {"0.15", "0.25", "0.35"}
    assert "absent" in labels(page.locator(".slice canvas").nth(1), "constructor")
    assert {"absent", "r", "R"} <= labels(page.locator(".parallel canvas"), "value").keys()

    canvas = page.locator(".map canvas")
    written, box = labels(canvas, "absent"), canvas.bounding_box()
    across = (written["air"]["left"] + written["air"]["right"]) / 2 / box["width"]
    tooltip = tab.hover(canvas, across, written["absent"]["y"] / box["height"])
    expect(tooltip).to_contain_text("Trial 3")
    expect(tooltip).to_contain_text("constructor: absent")


def test_a_changed_study_says_where_its_results_came_from(tab, server, http):
    earlier = cooler(http)
    narrower = [COOLER[0], COOLER[1] | {"high": 5}, *COOLER[2:], {"name": "z", "low": 0, "high": 9}]
    source = {"from": earlier.name, "from_params": {"z": 3}}
    page = tab.open(server.url, Session.create(http, parameters=narrower, **source))

    expect(page.locator("main")).to_contain_text(
        f"Made from {earlier.name}, with z = 3: 2 of its 3 results fit."
    )
    expect(page.locator("main")).to_contain_text("constructor does not fit")


def test_a_retried_trial_is_awaited_and_keeps_its_failure(tab, server, http):
    session = Session.create(http, stop={"max_evaluations": 1})
    session.tell(session.take(), outcome="failed", reason="no licence")
    ok(session.post("retry"))
    page = tab.open(server.url, session)
    expect(tab.card("Can I stop?")).to_contain_text("Not yet: 1 trial to retry")

    session.tell(session.take(), value=2.5)
    tab.card("How good is it?").get_by_role("link", name="trial 1").click()
    expect(page.get_by_role("dialog")).to_contain_text(
        "Attempt 1 failed, and was retriedno licence"
    )
