"""The cards of importances, prices and predictions."""

import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.plots import labels, record_labels
from tests.support.api import Session, bowl
from tests.support.studies import beam, beam_session, cooler_session, evaluate

# The number of colours in a small square.
_COLOURS = """(canvas, [x, y]) => {
  const { data } = canvas.getContext("2d").getImageData(x, y, 6, 6);
  return new Set(new Uint32Array(data.buffer)).size;
}"""


@pytest.fixture(autouse=True)
def without_plotly(tab):
    """It is slow to start, and draws none of these cards."""
    tab.page.route("**/plotly.min.js", lambda route: None)
    yield
    tab.page.unroute_all(behavior="ignoreErrors")


def open_insight(tab, server, session, query=""):
    page = tab.open(server.url, session, query)
    # Until then the page grows above the cards.
    expect(page.locator(".parallel canvas").last).to_be_visible()
    page.locator(".insight").scroll_into_view_if_needed()
    return page


def asked(tab):
    return [url for url in tab.requests if "/landscape" in url]


def spot_at(canvas, across, up):
    """Where two ticks cross. Each is given by its label."""
    written = labels(canvas, across)
    return (written[across]["left"] + written[across]["right"]) / 2, written[up]["y"]


def hint_at(tab, canvas, across, up):
    (x, y), box = spot_at(canvas, across, up), canvas.bounding_box()
    return tab.hover(canvas, x / box["width"], y / box["height"])


def test_a_beam_is_explained_and_its_infeasible_part_is_shaded(tab, server, http):
    session = beam_session(http)
    record_labels(tab.page)
    page = open_insight(tab, server, session, "?px=width&py=height")

    shares = session.get("insight")["importance"]
    listed = tab.card("What matters for mass").locator(".shares")
    expect(listed).to_have_text("".join(f"{name}{share:.0%}" for name, share in shares.items()))
    price = 2 / 3 * session.get()["best"]["value"] / 250
    expect(tab.card("What the limits cost")).to_contain_text(f"<= 250bindsprice {price:.3g}")

    contour = page.locator(".contour canvas")
    hint = hint_at(tab, contour, "50", "100")
    expect(hint).to_contain_text("Prediction")
    mass, width, height = map(float, re.findall(r": ([\d.]+)", hint.inner_text()))
    assert (width, height, mass) == pytest.approx((50, 100, width * height), rel=0.02)
    expect(hint).not_to_contain_text("breaks")
    expect(hint_at(tab, contour, "10", "100")).to_contain_text("point breaks `height <= 6 * width`")
    (x, top), (_, bottom) = spot_at(contour, "30", "120"), spot_at(contour, "30", "80")
    low = top + (bottom - top) * (120 - 15) / 40
    tab.expected_errors.append("willReadFrequently")
    assert contour.evaluate(_COLOURS, [x + 9, low]) > 2, "It is hatched."
    assert contour.evaluate(_COLOURS, [x + 9, top + 9]) <= 2

    page.get_by_label("Output", exact=True).select_option("stress")
    along = tab.card("Predicted stress along each parameter")
    labels(along.locator("canvas").first, "limit 250")
    expect(along).to_contain_text("predicted to be infeasible")
    assert "explain=stress" in page.url


def test_an_open_page_asks_only_when_it_is_read_or_told_to(tab, server, http):
    session = beam_session(http)
    page = tab.open(server.url, session)
    expect(page.locator(".parallel canvas")).to_be_visible()
    assert asked(tab) == []

    page.locator(".insight").scroll_into_view_if_needed()
    card = tab.card("What matters for mass")
    expect(card).to_contain_text("From 40 results")
    evaluate(session, beam, 3)
    expect(card).to_contain_text("From 40 results; 3 more since")
    assert len(asked(tab)) == 1
    with page.expect_response("**/landscape*") as turned:
        tab.card("Predicted mass").get_by_label("Across").select_option(index=0)
    assert turned.value.json()["results"] == 40, "Other axes need no other model."
    tab.press("Update")
    expect(card).to_contain_text("From 43 results")


def test_every_kind_of_parameter_is_drawn_on_a_dark_phone(tab, server, http):
    session = cooler_session(http)
    record_labels(tab.page)
    tab.page.set_viewport_size({"width": 380, "height": 740})
    tab.page.emulate_media(color_scheme="dark")
    page = open_insight(tab, server, session, "?px=cooling&py=flow")

    contour = page.locator(".contour canvas")
    expect(hint_at(tab, contour, "air", "absent")).to_contain_text(re.compile(r"value: -[23]\."))
    expect(hint_at(tab, contour, "air", "1")).to_contain_text("No such point exists")
    expect(hint_at(tab, contour, "<b>water", "1")).to_contain_text("cooling: <b>water")
    rate = page.get_by_role("img", name="Predicted value along rate")
    assert "0.01" in labels(rate, "rate")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_front_is_explained_at_its_best_trial_in_the_output(tab, server, http):
    aims = [{"name": name, "direction": "minimize"} for name in ("mass", "stress")]
    session = beam_session(http, objectives=aims)
    open_insight(tab, server, session, "?explain=stress")

    least = min(session.get("front")["trials"], key=lambda trial: trial["outputs"]["stress"])
    along = tab.card("Predicted stress along each parameter")
    expect(along).to_contain_text(f"held as in trial {least['id']}.")
    expect(tab.card("What the limits cost")).to_contain_text("No prices. With several objectives")


def test_a_refusal_draws_nothing_and_its_suggested_points_bring_an_answer(tab, server, http):
    session = Session.create(http)
    session.run(7)
    page = open_insight(tab, server, session)

    card = tab.card("What matters for the value")
    expect(card).to_contain_text("The results cannot tell. A model needs results at 10 points")
    expect(page.locator(".contour, .sweep, .shares").filter(visible=True)).to_have_count(0)
    suggested = session.get("insight")["suggested_points"]
    tab.press("Queue 10 suggested points")
    expect(card).to_contain_text("Queued 10 points.")
    assert session.run(10, bowl) == suggested
    tab.press("Update")
    expect(card.locator(".shares dt")).to_have_text(["y", "x"])
    expect(page.locator(".contour")).to_be_visible()
