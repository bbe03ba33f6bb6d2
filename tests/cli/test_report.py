import math
import pickle
import random
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

import trisect as sdk

HOSTILE = '<img src=x onerror="alert(1)">&amp;'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.rows, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        assert not {"src", "href", "onerror"} & dict(attributes).keys()
        if tag == "tr":
            self.rows.append([])

    def handle_data(self, data):
        self.text += data
        if self.lasttag in ("td", "th"):
            self.rows[-1].append(data)

    def row(self, first):
        return next(row[1:] for row in self.rows if row[:1] == [first])


@pytest.fixture
def search(server, name):
    return {"server": server.url, "key": "", "name": name}


@pytest.fixture
def report(trisect, server, name):
    def report():
        trisect(f"report {name} --server {server.url}")
        return Page(Path(f"{name}.html").read_text(encoding="utf-8"))

    return report


def test_the_answer_stands_beside_the_start_with_its_prices(search, report):
    result = sdk.minimize(
        lambda p: {"mass": p["width"] * p["height"], "stress": 6e6 / p["width"] / p["height"] ** 2},
        {"width": (5, 60), "height": (10, 120)},
        objective="mass",
        constraints=["stress <= 250", "height <= 6 * width"],
        x0={"width": 30, "height": 60},
        max_evaluations=40,
        **search,
    )
    page = report()
    assert list(map(float, page.row("mass"))) == pytest.approx([1800, result.value])
    _, binds, price = page.row("stress <= 250")
    assert (binds, float(price)) == ("yes", pytest.approx(2 / 3 * result.value / 250, rel=0.01))
    # Two slices, the progress, the stress, and two parameters.
    assert (page.tags.count("svg"), page.tags.count("meter")) == (6, 2)
    assert "script" not in page.tags


def test_users_text_stays_text_in_the_report_and_the_notebook(search, report):
    space = {
        HOSTILE: sdk.real(1e-3, 1, log=True),
        "kind": sdk.choice([HOSTILE, True, 1]),
        "fins": sdk.real(0, 1, step=0.1, when={"kind": [HOSTILE]}),
    }
    result = sdk.minimize(
        lambda p: {"</svg><b>": math.log(p[HOSTILE]) - p.get("fins", 0)},
        space,
        objective="</svg><b>",
        constraints=[f"`{HOSTILE}` >= 0.01"],
        max_evaluations=50,
        **search,
    )
    copy = pickle.loads(pickle.dumps(result))
    for page in (report(), Page(copy._repr_html_()), Page(copy.plot()._repr_html_())):
        assert not {"img", "b"} & {*page.tags}
        assert HOSTILE in page.text


def test_the_reports_command_queues_the_suggested_points(client, name, report, trisect, server):
    space = {"-x": (0, 1), "it's": sdk.choice(["a b", "$HOME"]), "n": sdk.integer(1, 9)}
    session = client.create_session(name, space, direction="minimize")
    session.ask()[0].tell(1.0)
    command = re.search(r"trisect (queue .*?)The trials", report().text, re.DOTALL)[1]
    suggested = session.insight().suggested_points
    trisect(command.replace("\\\n", "").replace(" -- ", f" --server {server.url} -- ", 1))
    assert [each.params for each in session.trials("queued")][-10:] == suggested


def test_a_front_is_listed(search, report):
    result = sdk.minimize(
        lambda p: {"wear": 1 - p["x"]},
        {"x": (0, 1)},
        objectives=["wear", "x"],
        max_evaluations=8,
        **search,
    )
    page = report()
    for trial in result.front:
        assert float(page.row(str(trial.id))[1]) == pytest.approx(trial.params["x"])
    assert result.plot().count("<svg") == 2


def test_a_noisy_answer_has_its_error(search, report):
    noise = random.Random(0)
    sdk.minimize(
        lambda x: x[0] ** 2 + noise.gauss(0, 0.1),
        [(-1, 2)],
        noise=True,
        max_evaluations=30,
        **search,
    )
    assert "±" in report().row("value")[0]


def test_a_session_without_an_answer_says_so(client, name, report):
    session = client.create_session(name, {"x": (0, 1)}, direction="minimize", constraints="g <= 0")
    assert "No trial has completed." in report().text
    session.ask()[0].tell(1e308, outputs={"g": 1})
    session.ask()[0].tell(-1e308, outputs={"g": 2})
    page = report()
    assert "No trial is feasible. The closest breaks g <= 0." in page.text
    assert page.row("meets the constraints") == ["no: g <= 0"]


def test_a_report_never_replaces_the_database(trisect):
    sdk.minimize(lambda x: x[0], [(0, 1)], max_evaluations=2, database="trisect.db", name="line")
    assert "is a database" in trisect("report line --output trisect.db", status=2).stderr
    trisect("best line")
