import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.support.servers import free_port
from trisect import _cli, choice

SPACE = {"[bold]x": (0, 1), "c": choice(["[/red] :smile:", "=A1"])}


@pytest.fixture
def session(client, server, name, monkeypatch):
    monkeypatch.setenv("TRISECT_URL", server.url)
    session = client.create_session(name, SPACE, direction="minimize", max_evaluations=9)
    first, second, _ = session.ask(3)
    first.tell(-1 / 3, metadata={"mesh": 2})
    second.fail("=boom")
    return session


def test_sessions_are_listed_for_people_and_for_scripts(trisect, session, name):
    rows = [line.split() for line in trisect("sessions").stdout.splitlines()]
    assert [name, "running", "minimize", "hybrid", "2/9", "-0.3333333333"] in rows
    listed = json.loads(trisect("sessions --json").stdout)["sessions"]
    assert [each["id"] for each in listed if each["name"] == name] == [session.id]


def test_best_shows_every_digit_and_leaves_markup_as_text(trisect, session, name):
    shown = trisect(f"best {name}").stdout
    assert all(text in shown for text in (repr(-1 / 3), "[bold]x", session.best().params["c"]))
    assert json.loads(trisect(f"best {name} --json").stdout) == session.best()


@pytest.mark.parametrize("form", ["", "--json"])
def test_an_export_imports_as_it_is(trisect, client, session, name, form):
    trisect(f"export {name} {form} --output saved")
    assert trisect(f"export {name} {form}").stdout_bytes == Path("saved").read_bytes()
    copy = client.create_session(f"{name}-copy", SPACE, direction="minimize")
    assert json.loads(trisect(f"import {copy.name} saved --json").stdout)["imported"] == 2
    fields = ("params", "state", "value", "reason", "metadata")
    told = [[[trial[field] for field in fields] for trial in s.trials()] for s in (session, copy)]
    assert told[1] == told[0][:2]


def test_an_import_in_doubt_names_the_row_and_takes_the_decimal_mark(trisect, session, name):
    table = '[bold]x,c,value\n1,=A1,"-1,234"\n'
    assert "Row 2" in trisect(f"import {name} -", status=1, input=table).stderr
    assert "1 imported" in trisect(f"import {name} - --decimal point", input=table).stdout
    assert session.best().value == -1234


@pytest.mark.parametrize("file", ["runs.csv", "runs.xlsx", "runs.json"])
def test_an_import_names_columns_and_skips_rows_out_of_bounds(trisect, session, name, file):
    frame = pd.DataFrame({"x (mm)": [0.25, 7], "c": "[/red] :smile:", "mass": [-5, -9]})
    frame.to_csv("runs.csv")
    frame.to_excel("runs.xlsx", sheet_name="May")
    frame.to_json("runs.json", orient="records")
    flags = "--column 'x (mm)=[bold]x' --column mass=value --skip-out-of-bounds"
    sheet = "--sheet May" if file == "runs.xlsx" else ""
    shown = trisect(f"import {name} {file} {flags} {sheet}").stdout
    assert shown == f"{name}: 1 imported, 1 skipped (1 out of bounds).\n"
    assert session.best().value == -5


def test_delete_removes_the_session(trisect, session, name):
    assert json.loads(trisect(f"delete {name} --json").stdout) == {"deleted": name}
    error = trisect(f"best {name}", status=1).stderr
    assert (name in error, error.count("Looked")) == (True, 1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("import a absent.csv", "absent.csv: No such file"),
        ("sessions --database absent.db", "no database absent.db"),
        ("sessions --server http://127.0.0.1:{port}", "No server answers"),
    ],
)
def test_errors_are_one_message_and_leave_no_files(trisect, line, message):
    result = trisect(line.format(port=free_port()), status=1)
    assert message in result.stderr
    assert (result.stdout, list(Path().iterdir())) == ("", [])


def test_the_client_alone_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setattr(_cli, "entry_points", lambda group: [])
    with pytest.raises(SystemExit, match="2"):
        _cli.build_app()(["serve", "--port", "1"])
    assert "pip install" in capsys.readouterr().err


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "trisect", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert imported.isdisjoint({"fastapi", "httpx", "numpy", "rich", "sqlalchemy"})
    assert all(name in done.stdout for name in ("run", "serve", "import"))
