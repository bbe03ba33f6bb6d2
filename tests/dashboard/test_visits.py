import httpx
from playwright.sync_api import expect

from tests.support.api import Session


def test_the_list_shows_progress_and_searches(tab, server, http, name):
    wanted = Session.create(http, name=f"{name}-wing", stop={"max_evaluations": 50})
    Session.create(http, name=f"{name}-tail")
    page = tab.open(server.url)
    rows = page.locator("tbody tr")

    page.get_by_label("Search by name").fill(name)
    expect(rows).to_have_count(2)
    wanted.tell(wanted.take(), value=2.5)
    wanted.take(worker="node-1")
    cells = rows.filter(has_text="wing").get_by_role("cell")
    expect(cells).to_contain_text([wanted.name, "running", "1 of 50", "2.5", "1"])

    page.get_by_label("Search by name").press_sequentially("-W")
    expect(rows).to_have_count(1)
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text(wanted.name)
    page.go_back()
    expect(page.get_by_label("Search by name")).to_have_value(f"{name}-W")


def test_it_works_under_a_proxys_path(tab, server, http):
    session = Session.create(http)
    session.run(3)

    def forward(route):
        route.fulfill(response=route.fetch(url=route.request.url.replace("/lab/trisect", "")))

    tab.page.route("**/lab/trisect/**", forward)
    tab.open(f"{server.url}/lab/trisect", session)
    expect(tab.card("Best so far").locator(".point")).to_have_count(4)
    assert tab.errors == []
    tab.expected_errors.append("404")  # a last poll may find the proxy gone
    tab.page.unroute_all(behavior="ignoreErrors")


def test_a_hidden_tab_asks_for_nothing(tab, server):
    page = tab.open(server.url)
    expect(page.locator("#connection")).to_have_text("live")
    hide = """hidden => {
        Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
        document.dispatchEvent(new Event("visibilitychange", {bubbles: true}));
    }"""
    page.evaluate(hide, True)
    page.wait_for_timeout(500)
    before = len(tab.requests)
    page.wait_for_timeout(3000)
    assert len(tab.requests) == before
    with page.expect_request("**/v1/summaries*"):
        page.evaluate(hide, False)


def test_an_empty_server_then_a_restart_then_a_key(tab, start_server):
    server = start_server()
    tab.expected_errors += ["net::ERR_", "401 (Unauthorized)"]
    page = tab.open(server.url)
    example = page.get_by_text(f'server="{server.url}"')
    expect(example).to_be_visible()
    exec(example.inner_text().replace("=200", "=5"), {})
    expect(page.get_by_role("cell", name="5 of 5")).to_be_visible()

    with httpx.Client(base_url=server.url, verify=False, timeout=60) as http:
        session = Session.create(http, name="first")
        held = session.take()
        page.get_by_role("link", name="first").click()
        expect(tab.card("Workers").locator(".main-svg").first).to_be_visible()
        server.kill()
        expect(page.locator("#stale")).to_contain_text("This page is stale")
        server.start()
        session.tell(held, value=4.75)
    expect(tab.card("How good is it?")).to_contain_text("4.75")
    expect(page.locator("#stale")).to_be_hidden()

    key = server.make_key("viewer")
    field = page.get_by_label("Key", exact=True)
    field.fill("wrong")
    field.press("Enter")
    expect(page.get_by_text("That key is wrong")).to_be_visible()
    field.fill(f" {key} ")
    field.press("Enter")
    expect(tab.card("How good is it?")).to_contain_text("4.75")
    expect(page.get_by_role("button", name="Pause")).to_have_count(0)
    page.locator(".insight").scroll_into_view_if_needed()
    expect(tab.card("What matters for the value")).to_contain_text("A model needs results")
    expect(page.get_by_role("button", name="Queue")).to_have_count(0)

    page.reload()
    with page.expect_download() as download:
        tab.press("Download CSV")
    assert b"4.75" in download.value.path().read_bytes()
    assert not any(key in url for url in [page.url, *tab.requests])

    tab.press("Forget key")
    expect(field).to_be_visible()
    assert page.evaluate("sessionStorage.length + localStorage.length") == 0
