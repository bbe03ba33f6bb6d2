import re

from playwright.sync_api import expect

from tests.dashboard.plots import labels, plotted, record_labels, traces
from tests.support.api import Session, ok

MASS = [{"name": "mass", "direction": "minimize"}]
MARKUP = '<img src=x onerror="alert(1)">&amp;'


def tell(session, **outputs):
    session.tell(session.take(), outputs=outputs)


def test_every_view_shows_the_closest_until_a_trial_is_feasible(tab, server, http, name):
    session = Session.create(
        http, name=name, objectives=MASS, constraints=["stress <= 250"], start=[{"x": 9, "y": 14}]
    )
    tell(session, mass=1, stress=400)
    tell(session, mass=2, stress=275)
    page = tab.open(server.url)
    page.get_by_label("Search by name").fill(name)
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.locator("tbody tr")).to_contain_text("Nothing feasible")
    page.get_by_role("link", name="closest: trial 2").click()
    expect(page.get_by_role("dialog")).to_contain_text("✗ broken by 25 (10%)")
    page.keyboard.press("Escape")

    plots = ["Partition tree", "Best so far", "Each parameter against mass", "Parallel coordinates"]
    for title in [*plots, "Trials"]:
        expect(tab.card(title)).to_contain_text("Nothing is feasible yet. Trial 2 is the closest.")
        expect(tab.card(title)).to_contain_text("start or queued point")
    expect(tab.card("How good is it?")).to_contain_text("Nothing is feasible yet")
    expect(tab.card("Can I stop?")).to_contain_text("Not yet")
    expect(tab.card("Closest parameters").locator(".exact")).to_have_text(["2.5", "7.5"])
    history = tab.card("Best so far")
    drawn = traces(history)
    assert (drawn["closest"]["y"], drawn["user"]["y"], drawn["feasible"]["y"]) == ([2], [1], [])
    assert not any(drawn["best so far"]["y"])
    hint = tab.hover(page.locator(".map canvas"), 0.45, 0.5)
    expect(hint).to_contain_text(re.compile("Trial 2infeasible.*mass 2"))

    tell(session, mass=0.5, stress=300)
    tell(session, mass=7, stress=200)
    expect(tab.card("Constraints at the best")).to_contain_text("stress <= 250200✓ slack 50 (20%)")
    expect(page.locator("main")).not_to_contain_text("Nothing is feasible", use_inner_text=True)
    expect(tab.card("How good is it?")).to_contain_text("7The lowest feasible mass so far")
    expect(history.locator(".point")).to_have_count(6)  # the trials, the start and the best
    drawn = traces(history)
    assert (drawn["best so far"]["y"], drawn["infeasible"]["y"]) == ([7, 7], [1, 2, 0.5])
    assert drawn["infeasible"]["marker"]["symbol"] == "triangle-up-open"

    page.get_by_label("Evaluations shown").fill("3")
    expect(tab.card("Partition tree")).to_contain_text("Nothing was feasible at this point.")


def test_an_output_or_a_slack_is_plotted_against_its_limits(tab, server, http):
    constraints = ["100 <= stress <= 250", "0 <= stress <= 50 * life", "x + y == 10"]
    session = Session.create(http, direction="maximize", constraints=constraints)
    for value, stress, life in [(1, 200, 8), (9, 300, 10), (3, 250, 10), (2, 120, 1)]:
        session.tell(session.take(), value=value, outputs={"stress": stress, "life": life})
    record_labels(tab.page)
    page = tab.open(server.url, session)
    history = tab.card("Best so far")

    slacks = tab.card("Constraints at the best").locator(".standing")
    expect(slacks).to_have_text(["✓ at the limit", "✓ slack 250", "✓ met"])
    expect(tab.card("Partition tree")).to_contain_text("ruled out by the constraints")
    colours = labels(page.locator(".map canvas"), "x")
    assert "9" not in colours, "An infeasible value has no place among the colours."

    tab.press("100 <= stress <= 250")
    expect(history.locator(".annotation")).to_have_text(["limit 100", "limit 250"])
    shapes = plotted(history)["layout"]["shapes"]
    assert [round(each["y0"]) for each in shapes if each["type"] == "line"] == [100, 250]
    assert traces(history)["best so far"]["y"] == [200, 250, 250]
    for canvas in (page.locator(".slice canvas").first, page.locator(".parallel canvas")):
        written = labels(canvas, "limit 250")
        assert written["limit 250"]["y"] < written["limit 100"]["y"]

    page.get_by_label("Show", exact=True).select_option(label="slack in 0 <= stress <= 50 * life")
    expect(history.locator(".annotation")).to_have_text(["limit 0"])
    assert traces(history)["infeasible"]["y"] == [200, -70]
    page.reload()
    expect(tab.card("Each parameter against slack in 0 <= stress <= 50 * life")).to_be_visible()


def test_the_table_sorts_and_keeps_infeasible_values_from_the_top(tab, server, http):
    session = Session.create(http, objectives=MASS, constraints=["stress <= 250"])
    for mass, stress in [(5, 100), (1, 250.0000001), (3, 240), (4, 50)]:
        tell(session, mass=mass, stress=stress)
    session.tell(session.take(), outcome="failed")
    page = tab.open(server.url, session, "?sort=output:gone")
    table = tab.card("Trials")
    ids = table.get_by_role("link")
    expect(ids).to_have_text(["5", "4", "3", "2", "1"])
    cells = table.locator("tbody tr").nth(3).get_by_role("cell")
    expect(cells).to_contain_text(["2", "infeasible", "1", "✗ 250.0000001", "breaks stress <= 250"])

    tab.press("mass")
    expect(ids).to_have_text(["3", "4", "1", "2", "5"])
    tab.press("stress")
    expect(ids).to_have_text(["4", "1", "3", "2", "5"])
    table.get_by_role("button", name="stress").press("Enter")
    expect(ids).to_have_text(["2", "3", "1", "4", "5"])
    table.get_by_label("State").select_option("feasible")
    expect(ids).to_have_text(["3", "1", "4"])
    page.reload()
    expect(ids).to_have_text(["3", "1", "4"])


def test_a_thousand_outputs_with_any_names_fit_a_phone(tab, server, http):
    names = [MARKUP, "__proto__", *(f"{'s' * 90}{n}" for n in range(997)), "constructor"]
    session = Session.create(http, constraints=[f"`{name}` <= 2" for name in names[:500]])
    session.tell(session.take(), value=2, outputs=dict.fromkeys(names, 1) | {names[400]: 1.5})
    session.tell(session.take(), value=3, outputs=dict.fromkeys(names[:-1], 1))
    tab.page.set_viewport_size({"width": 360, "height": 740})
    page = tab.open(server.url, session)

    tightest = tab.card("Constraints at the best").locator("dt").first
    expect(tightest).to_have_text(f"`{names[400]}` <= 2")
    tab.press("Show all 1,000 outputs")
    expect(tab.card("Outputs of the best").locator("dt")).to_have_count(1000)
    page.get_by_label("Show", exact=True).select_option(label=MARKUP)
    expect(tab.card("Best so far").locator(".ytitle")).to_have_text(MARKUP)
    page.get_by_label("Show", exact=True).select_option(label="constructor")
    expect(tab.card("Best so far")).to_contain_text("Left out: 1 trial without constructor.")
    tab.card("Trials").get_by_label("Outputs").select_option(index=166)
    cells = tab.card("Trials").locator("tr:has(.completed) td[data-heading=constructor]")
    expect(cells).to_have_text(["–", "1"])
    tab.card("Trials").get_by_role("link", name="2").click()
    expect(page.get_by_role("dialog")).to_contain_text("Show all 999 outputs")
    assert page.locator("main img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_sample_shows_the_one_feasible_trial_among_thousands(tab, server, http):
    session = Session.create(http, objectives=MASS, constraints=["stress <= 250"])
    rows = [
        {"params": {"x": n / 1000, "y": 1}, "outputs": {"mass": n, "stress": 250 + abs(n - 1001)}}
        for n in range(1800)
    ]
    ok(session.post("trials", trials=rows))
    tab.open(server.url, session)

    expect(tab.card("Best so far")).to_contain_text("A sample: 601 of 1,800 trials.")
    drawn = traces(tab.card("Best so far"))
    assert drawn["feasible"]["y"] == drawn["best"]["y"] == [1001]
    assert len(drawn["infeasible"]["y"]) == 600
