import json
import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.plots import plotted
from tests.support.api import Session, ok

MARKUP = '<img src=x onerror="alert(1)"><b>%{x}&amp;</b>'
LINK = '<a href="/docs">w</a>'


def test_it_follows_a_session_from_start_to_finish(tab, server, http):
    session = Session.create(http, stop={"max_evaluations": 3}, smoothness={"b": 1000})
    page = tab.open(server.url, session)
    working, good, stop = map(tab.card, ["Is it working?", "How good is it?", "Can I stop?"])
    expect(working).to_contain_text("Waiting for a worker")

    first, second, third = session.ask(count=3, worker="node-1")["trials"]
    session.tell(first, value=24.5)
    expect(working).to_contain_text("Yes, 1 worker busy")
    expect(good).to_contain_text("24.5")

    session.tell(second, value=13.25)
    session.tell(third, value=50)
    expect(stop).to_contain_text("Stopped: the budget is spent")
    expect(good).to_contain_text(f"Certified gap {session.get()['gap']:.3g}")
    expect(tab.card("Best parameters").locator(".exact")).to_have_text(["-2.5", "7.5"])
    tab.press("Copy as JSON")
    assert json.loads(page.evaluate("navigator.clipboard.readText()")) == second["params"]

    history = tab.card("Best so far")
    expect(history.locator(".point")).to_have_count(4)  # the trials, and the best again
    (band,) = [trace for trace in plotted(history)["data"] if trace.get("fill")]
    assert (band["x"], band["y"]) == ([1, 2, 3], [24.5, 13.25, 13.25])

    tab.press("Raise the budget")
    page.get_by_label("Evaluations in all").fill("40")
    page.keyboard.press("Enter")
    expect(stop).to_contain_text("3 of 40 evaluations")
    tab.press("Pause")
    expect(working).to_contain_text("Paused on request.")
    assert session.ask()["status"] == "paused"
    tab.press("Resume")
    expect(working).not_to_contain_text("Paused")
    assert session.ask()["status"] == "ready"

    tab.expected_errors.append("404")
    http.delete(session.path)
    expect(page.get_by_role("heading", name="No such session")).to_be_visible()


def test_users_text_stays_text(tab, server, http):
    parameters = [
        {"name": MARKUP, "low": 0, "high": 1},
        {"name": "__proto__", "type": "choice", "values": [LINK, MARKUP, 3]},
    ]
    session = Session.create(
        http, parameters=parameters, metadata={MARKUP: LINK}, max_consecutive_failures=1
    )
    session.tell(session.take(worker=LINK), value=1, metadata={"note": MARKUP})
    session.tell(session.take(worker=LINK), outcome="failed", reason=MARKUP)
    page = tab.open(server.url, session)

    for name in ("Is it working?", "Best parameters", "Trials", "Metadata"):
        expect(tab.card(name)).to_contain_text("<img src=x onerror=")
    workers = tab.card("Workers")
    expect(workers.locator(".ytick")).to_have_text([LINK])
    expect(tab.hover(workers.locator(".scatterlayer .point"), 0.5, 0.5)).to_contain_text(LINK)
    expect(tab.hover(page.locator(".map canvas"), 0.5, 0.5)).to_contain_text(f"{MARKUP}: 0.333")
    page.mouse.down()
    page.mouse.up()
    expect(page.get_by_role("dialog")).to_contain_text(json.dumps(MARKUP))
    assert page.locator("main img, #tooltip img, svg a, main a[href='/docs']").count() == 0


def test_a_link_holds_the_view_and_the_map_replays(tab, server, http):
    session = Session.create(http)
    session.run(25)
    page = tab.open(server.url, session, "?x=y&y=x&at=1&against=time&scale=log")
    tree = page.locator(".map canvas")

    axes = plotted(tab.card("Best so far"))["layout"]
    assert (axes["xaxis"]["type"], axes["yaxis"]["type"]) == ("date", "log")
    expect(tree).to_have_accessible_name("37 cells over y and x")
    expect(tab.hover(tree, 0.2, 0.1)).to_contain_text("no result yety: 0 to 15x: 5 to 10")

    page.get_by_label("Evaluations shown").press("End")
    expect(tab.card("Partition tree")).to_contain_text("25 of 25")
    expect(tab.hover(tree, 0.2, 0.1)).to_contain_text("value")
    tab.card("Partition tree").get_by_label("Across").select_option("x")
    expect(tree).to_have_accessible_name("37 cells over x and y")
    expect(page).to_have_url(re.compile(r"\?x=x&y=y&against=time&scale=log$"))

    for _ in range(3):
        tab.press("Zoom in on the best")
    best = session.get("best")["trial"]["id"]
    expect(tab.hover(tree, 0.47, 0.46)).to_contain_text(f"Trial {best}")


def test_the_table_pages_filters_and_downloads_by_keyboard(tab, server, http):
    session = Session.create(http)
    session.tell(session.take(), outcome="failed", reason="Traceback\nsolver diverged\n")
    session.run(20)
    page = tab.open(server.url, session)
    table = tab.card("Trials")
    ids = table.get_by_role("link")
    expect(ids).to_have_text([str(n) for n in range(21, 6, -1)])

    table.get_by_role("button", name="Older").press("Enter")
    expect(ids).to_have_text(["6", "5", "4", "3", "2", "1"])
    table.get_by_label("State").press("f")
    expect(ids).to_have_text(["1"])
    expect(table).to_contain_text("solver diverged")

    ids.focus()
    session.tell(session.take(), value=1)
    expect(tab.card("Can I stop?")).to_contain_text("22 evaluations")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("Traceback")
    expect(page).to_have_url(re.compile(r"\?state=failed&trial=1$"))
    page.keyboard.press("Escape")
    expect(ids).to_be_focused()

    with page.expect_download() as download:
        table.get_by_role("button", name="Download CSV").press("Enter")
    assert download.value.path().read_bytes() == http.get(f"{session.path}/trials.csv").content


def test_it_shows_lost_leases_and_saved_steps(tab, server, http):
    rollout = {"step_bound": 0, "margin": 1, "horizon": 1000}
    session = Session.create(http, rollout=rollout, algorithm={})
    session.tell(session.take(), value=5, steps=1000)
    session.tell(session.take(), outcome="truncated", value=7, steps=100)
    session.tell(session.take(), outcome="truncated", value=8, steps=400)
    session.take(worker="node-9", lease_seconds=0.001)
    tab.open(server.url, session)

    expect(tab.card("Is it working?")).to_contain_text("1 lease ran out")
    expect(tab.card("Workers")).to_contain_text("lease lost")
    expect(tab.card("Workers")).to_contain_text("Truncation saved 1,500 steps, 50% of all")


def test_it_says_when_a_plot_is_a_sample_and_when_to_stop(tab, server, http):
    session = Session.create(http)
    rows = [{"params": {"x": n / 1000, "y": 1}, "value": 1 + n} for n in range(1800)]
    ok(session.post("trials", trials=rows))
    tab.open(server.url, session)

    for name in ("Best so far", "Each parameter against the value", "Parallel coordinates"):
        expect(tab.card(name)).to_contain_text("A sample: 600 of 1,800 trials.")
    expect(tab.card("Can I stop?")).to_contain_text("It has levelled off")

    ok(session.post("trials", trials=[{"params": {"x": 9, "y": 9}, "value": 0.125}]))
    expect(tab.card("Can I stop?")).to_contain_text("Still improving")
    # Though the next sample is not due for a while.
    curve = tab.card("Best so far").get_by_role("img").first
    expect(curve).to_have_accessible_name(re.compile("is 0.125,"))


@pytest.mark.parametrize(
    ("parameters", "values", "hint"),
    [
        ([{"low": 1e-8, "high": 1, "scale": "log"}], [0, 0, 0], "p0: 4.64e-6 to 0.00215"),
        ([{"low": -1e308, "high": 1e308}] * 2, [1e308, -1e308, 5e-324], "p1: -1e308 to 1e308"),
        ([{"low": 1, "high": 9, "type": "integer"}] * 30, [-1, "nan", 2], "p0: 4 to 6"),
    ],
    ids=["one on a log scale", "the largest doubles", "many integers"],
)
def test_odd_spaces_draw_on_a_dark_phone(tab, server, http, parameters, values, hint):
    named = [{"name": f"p{n}"} | each for n, each in enumerate(parameters)]
    session = Session.create(http, parameters=named, name=f"{'w' * 90}{len(named)}")
    for value in values:
        session.tell(session.take(), value=value)
    tab.page.set_viewport_size({"width": 360, "height": 740})
    tab.page.emulate_media(color_scheme="dark")
    page = tab.open(server.url, session, "?scale=log")

    assert plotted(tab.card("Best so far"))["layout"]["font"]["color"] == "#98a0b8"
    expect(tab.hover(page.locator(".map canvas"), 0.45, 0.55)).to_contain_text(re.compile(hint))
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_it_tells_long_trials_from_hung_workers(tab, server, http):
    session = Session.create(http, stop={"max_evaluations": 128})
    # 64 trials of an hour each ended in one burst at noon, and as many began.
    noon = "2026-01-05T12:00:00Z"
    burst = {"first_at": "2026-01-05T11:59:50Z", "last_at": noon, "mean_seconds": 3600}
    progress = session.get("progress") | {
        "evaluations": 64,
        "active_workers": 64,
        "recent": {"count": 50, "failed": 0, **burst},
        "newest_lease_at": noon,
        "now": "2026-01-05T12:40:00Z",
    }
    progress["counts"] |= {"completed": 64, "running": 64}
    tab.page.route("**/progress", lambda route: route.fulfill(json=progress))
    tab.open(server.url, session)

    expect(tab.card("Is it working?")).to_contain_text("Yes, 64 workers busy")
    expect(tab.card("Can I stop?")).to_contain_text("about 1 h left")
    progress["now"] = "2026-01-05T18:00:00Z"
    expect(tab.card("Is it working?")).to_contain_text("64 workers busy, but slow")
    tab.page.unroute_all(behavior="ignoreErrors")
