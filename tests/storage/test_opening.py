"""A database that cannot be used is refused at the start, in one line that says why."""

import os
import shutil
import sqlite3
import subprocess

import psycopg
import pytest

import trisect
from tests.support.databases import scratch_postgres
from tests.support.servers import TRISECT, clean_environment, free_port
from trisect_server.storage.opening import open_database


def refusal(location):
    with pytest.raises(trisect.TrisectError) as caught:
        trisect.minimize(lambda _: 0, [(0, 1)], max_evaluations=1, database=location)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def make(file):
    with open_database(str(file)):
        return file


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("nowhere/trisect.db", "does not exist"),
        ("notes.txt/trisect.db", "does not exist"),
        ("dangling", "does not exist"),
        ("notes.txt", "not a database"),
        ("cut.db", "malformed"),
        (".", "is a folder"),
        ("pipe", "not a regular file"),
        ("loop", "symbolic links"),
        pytest.param("x" * 300, "too long", id="long"),
        pytest.param("a\0b", "null", id="null"),
    ],
)
def test_a_path_that_holds_no_database_is_named_with_the_cause(tmp_path, name, cause):
    (tmp_path / "notes.txt").write_text("Not a database. " * 100)
    (tmp_path / "dangling").symlink_to("nowhere/trisect.db")
    (tmp_path / "loop").symlink_to("loop")
    os.mkfifo(tmp_path / "pipe")
    os.truncate(make(tmp_path / "cut.db"), 5000)
    before = set(tmp_path.iterdir())
    message = refusal(tmp_path / name)
    assert cause in message
    assert str(tmp_path) in message
    assert set(tmp_path.iterdir()) == before


def run_without_privileges(command, folder):
    """Root may write anywhere, unless it gives that right up."""
    is_root = os.geteuid() == 0
    if is_root and not shutil.which("setpriv"):
        pytest.skip("needs setpriv, or another user than root")
    unprivileged = ["setpriv", "--bounding-set=-dac_override"] if is_root else []
    return subprocess.run(
        [*unprivileged, *TRISECT, *command.split()],
        cwd=folder,
        env=clean_environment(TRISECT_DATABASE="place/trisect.db"),
        capture_output=True,
        text=True,
        timeout=60,
    )


@pytest.mark.parametrize(
    ("command", "read_only", "cause"),
    [
        ("run --minimize --param x=0:1 --max-evaluations 1 -- echo 1", "trisect.db", "the file"),
        ("serve --port 0", ".", "its folder"),
        ("keys list", ".", "its folder"),
        ("db upgrade", "trisect.db", "the file"),
    ],
)
def test_a_read_only_place_gets_one_line(tmp_path, command, read_only, cause):
    (place := tmp_path / "place").mkdir()
    file = make(place / "trisect.db")
    (place / read_only).chmod(0o555)
    ended = run_without_privileges(command, tmp_path)
    place.chmod(0o755)
    assert ended.returncode == 1
    (line,) = ended.stderr.splitlines()
    assert f"{file} cannot be used: {cause} cannot be written" in line
    assert list(place.iterdir()) == [file]


def test_an_old_sqlite_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 29, 0))
    assert "SQLite 3.29.0, and Trisect needs 3.30" in refusal(tmp_path / "trisect.db")
    assert list(tmp_path.iterdir()) == []
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 30, 0))
    assert make(tmp_path / "trisect.db").exists()


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_postgres_that_is_not_utf8_is_refused_untouched(encoding):
    with scratch_postgres(encoding) as url:
        assert f"its encoding is {encoding}" in refusal(url)
        with psycopg.connect(url) as connection:
            assert connection.execute("SELECT * FROM pg_stat_user_tables").fetchall() == []


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("options=-cdefault_transaction_read_only%3Don", "read-only"),
        ("options=-csearch_path%3Dnowhere", "schema"),
        ("sslmod=require", "sslmod"),
        ("connect_timeout=soon", "connect_timeout"),
    ],
)
def test_a_postgres_that_cannot_be_used_as_given_is_refused(option, cause):
    with scratch_postgres() as url:
        assert cause in refusal(f"{url}{'&' if '?' in url else '?'}{option}")


def test_a_postgres_that_is_away_is_named_without_its_password():
    message = refusal(f"postgresql://someone:secret@127.0.0.1:{free_port()}/blocks")
    assert "/blocks cannot be used" in message
    assert "secret" not in message
