import re

from playwright.sync_api import expect

from tests.dashboard.plots import labels, record_labels, traces
from tests.support.api import Session, ok

MASS = {"name": "mass", "direction": "minimize"}
LIFE = {"name": "life", "direction": "maximize"}
MARKUP = '<img src=x onerror="alert(1)">&amp;'


def create(http, objectives, **fields):
    return Session.create(http, objectives=objectives, algorithm={}, **fields)


def add(session, names, rows):
    first = session.get()["counts"]["completed"]
    trials = [
        {"params": {"x": n / 1000, "y": 1}, "outputs": dict(zip(names, row, strict=True))}
        for n, row in enumerate(rows, first)
    ]
    ok(session.post("trials", trials=trials))


def trade_off(http, **fields):
    """Trials 1 to 3 are the front, 4 is dominated, and 5 is infeasible."""
    objectives = [MASS | {"reference": 10}, LIFE | {"reference": 0}]
    session = create(http, objectives, constraints=["stress <= 250"], **fields)
    rows = [(2, 2, 0), (6, 4, 0), (9, 8, 0), (8, 2, 0), (4, 6, 300)]
    add(session, ["mass", "life", "stress"], rows)
    return session


def spot(canvas, mass, life):
    """Where these values lie on the page, by the labels of the axes."""
    labels(canvas, "reference")
    drawn, box = canvas.evaluate("canvas => canvas.labels"), canvas.bounding_box()
    x = max((each for each in drawn if each["text"] == f"{mass}"), key=lambda each: each["y"])
    y = min((each for each in drawn if each["text"] == f"{life}"), key=lambda each: each["left"])
    return box["x"] + (x["left"] + x["right"]) / 2, box["y"] + y["y"]


def test_the_front_is_told_from_the_rest_and_nothing_is_the_best(tab, server, http, name):
    trade_off(http, name=name)
    record_labels(tab.page)
    page = tab.open(server.url)
    page.get_by_label("Search by name").fill(name)
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.locator("tbody tr")).to_contain_text("3 on the frontmass ↓ · life ↑")
    page.get_by_role("link", name=name).click()
    expect(tab.card("How good is it?")).to_contain_text("3 designs on the frontHypervolume 28")
    expect(tab.card("Front")).to_contain_text("Reference: mass 10, life 0.")
    assert traces(tab.card("Hypervolume"))["hypervolume"]["y"] == [28, 28]
    assert traces(tab.card("Each trial"))["front"]["y"] == [2, 6, 9]
    expect(page.locator("main")).not_to_contain_text(re.compile("best", re.I), use_inner_text=True)
    for place, standing in [((6, 4), "on the front"), ((8, 2), "dominated"), ((4, 6), "breaks")]:
        page.mouse.click(*spot(page.locator(".front canvas"), *place))
        expect(page.get_by_role("dialog")).to_contain_text(standing)
        expect(page.get_by_role("dialog")).to_contain_text(f"mass{place[0]}minimize")
        page.keyboard.press("Escape")
    tab.press("↑ life")
    expect(tab.card("Trials").locator("td:first-child")).to_have_text(["3", "2", "1", "4", "5"])


def test_limits_narrow_the_front(tab, server, http):
    record_labels(tab.page)
    page = tab.open(server.url, trade_off(http))
    limits, listed = tab.card("Limits"), tab.card("Trials").locator("td:first-child")
    start, end = (spot(page.locator(".front canvas"), *place) for place in [(4, 6), (8, 2)])
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()
    expect(limits).to_contain_text("Within the limits: 1 of 3 designs.")
    tab.press("List the designs")
    expect(listed).to_have_text(["2"])
    tab.press("Clear the limits")
    expect(listed).to_have_text(["3", "2", "1"])
    page.get_by_role("slider", name="mass at most").press("ArrowLeft")
    expect(listed).to_have_text(["2", "1"])
    page.get_by_role("spinbutton", name="life at least").fill("4")
    page.keyboard.press("Tab")
    page.reload()
    expect(limits).to_contain_text("Within the limits: 1 of 3 designs.")
    expect(listed).to_have_text(["2"])


def test_a_long_front_is_loaded_whole_and_only_when_it_changes(tab, server, http):
    other = {"name": MARKUP, "direction": "minimize"}
    session = create(http, [MASS, other, {"name": "x", "direction": "maximize"}])
    add(session, ["mass", MARKUP], [(n, -n) for n in range(1001)])
    record_labels(tab.page)
    page = tab.open(server.url, session, "?low3=0.9995")
    expect(tab.card("Limits")).to_contain_text("1 of 1,001 designs")
    assert f"↓ {MARKUP}" in labels(
        tab.card("The front in every objective").locator("canvas"), "↑ x"
    )

    def loads():
        return sum(bool(re.search("/v1/.*/(front|hypervolume)", url)) for url in tab.requests)

    # Pausing and resuming make the plots load at once.
    dominated = {"params": {"x": -1, "y": 1}, "outputs": {"mass": 5000, MARKUP: 0}}
    ok(session.post("trials", trials=[dominated]))
    ok(session.patch(state="paused"))
    expect(tab.card("Front")).to_contain_text("dominated" + "reference")
    assert loads() == 3
    add(session, ["mass", MARKUP], [(-1, -5000)])
    ok(session.patch(state="running"))
    expect(tab.card("Limits")).to_contain_text("1 of 1 design.")
    assert page.locator("main img").count() == 0


def test_a_front_begins_empty_and_then_has_a_closest(tab, server, http):
    session = create(http, [MASS, LIFE], constraints=["stress <= 250"])
    tab.open(server.url, session)
    expect(tab.card("Hypervolume")).to_contain_text("There is no front yet.")
    add(session, ["mass", "life", "stress"], [(1, 1, 400), (2, 2, 275)])
    expect(tab.card("Front")).to_contain_text("Nothing is feasible yet. Trial 2 is the closest.")
    expect(tab.card("Constraints at the closest")).to_contain_text("broken by 25")
    add(session, ["mass", "life", "stress"], [(3, 3, 0)])
    expect(tab.card("How good is it?")).to_contain_text("1 design on the front")
    expect(tab.card("Closest parameters")).to_be_hidden()


def test_patience_is_explained(tab, server, http):
    session = Session.create(http, stop={"patience": 20, "tolerance": 0.5})
    tab.open(server.url, session)
    verdict = tab.card("Can I stop?")
    expect(verdict).to_contain_text("it stops after 20 evaluations with no gain above 0.5")
    session.run(21, lambda _: 1)
    expect(verdict).to_contain_text("Done: it has stopped gaining")
    expect(verdict).to_contain_text("the last 20 evaluations brought no gain above 0.5")


def test_a_front_that_no_longer_grows_has_levelled_off(tab, server, http):
    session = create(http, [MASS, LIFE], stop={"patience": 50})
    for index, trial in enumerate(session.ask(count=20)["trials"]):
        session.tell(trial, outputs={"mass": index, "life": min(index, 3)})
    tab.open(server.url, session)
    expect(tab.card("Can I stop?")).to_contain_text("It has levelled off")
    expect(tab.card("Can I stop?")).to_contain_text("50 evaluations with no gain in hypervolume")


def test_any_two_objectives_are_plotted_and_an_axis_takes_limits(tab, server, http):
    session = create(http, [MASS, LIFE, {"name": "cost", "direction": "minimize", "reference": 0}])
    add(session, ["mass", "life", "cost"], [(1, 1, 9), (5, 5, 5), (9, 9, 1)])
    record_labels(tab.page)
    page = tab.open(server.url, session)
    expect(tab.card("Can I stop?")).to_contain_text("Not yet: nothing is within the reference")
    tab.card("Front").get_by_label("Up").select_option("cost")
    assert "mass (minimize)" in labels(page.locator(".front canvas"), "cost (minimize)")
    canvas = tab.card("The front in every objective").locator("canvas")
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    middle = box["x"] + box["width"] / 2
    page.mouse.move(middle, box["y"] + 0.7 * box["height"])
    page.mouse.down()
    page.mouse.move(middle, box["y"] + 5, steps=3)
    page.mouse.up()
    expect(tab.card("Limits")).to_contain_text("2 of 3 designs")
    expect(page.get_by_role("spinbutton", name="life at most")).to_have_value("")
    assert "low2=" in page.url
