"""Checkpoints, and SQLite's locks on a live file."""

import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from trisect_server.service import keys
from trisect_server.settings import SetupError
from trisect_server.storage import sqlite
from trisect_server.storage.backup import back_up
from trisect_server.storage.opening import open_database


@pytest.fixture
def file(tmp_path):
    return tmp_path / "trisect.db"


def can_write(file):
    with closing(sqlite3.connect(file, timeout=0)) as other:
        try:
            other.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return False
        return True


def test_nobody_can_write_while_a_checkpoint_runs(file, monkeypatch):
    """That is the condition of SQLite's WAL-reset bug."""
    run, could_write = sqlite._run, []

    def watch(connection, statement):
        if "checkpoint" in statement:
            could_write.append(can_write(file))
        run(connection, statement)

    monkeypatch.setattr(sqlite, "_run", watch)
    monkeypatch.setattr(sqlite, "_CHECKPOINT_BYTES", 50_000)
    with open_database(str(file)) as database:
        for _ in range(40):
            keys.create(database, "viewer", "default")
        with database.writing() as connection:
            assert connection.exec_driver_sql("PRAGMA wal_autocheckpoint").scalar() == 0
        assert 3 < len(could_write) < 20
        assert not any(could_write)
        assert can_write(file)
        assert Path(f"{file}-wal").stat().st_size < 100_000


def test_servers_that_share_a_file_and_checkpoint_often_lose_nothing(file, monkeypatch):
    def write(_):
        with open_database(str(file)) as database:
            return {keys.digest(keys.create(database, "viewer", "default")) for _ in range(100)}

    monkeypatch.setattr(sqlite, "_CHECKPOINT_BYTES", 20_000)
    with open_database(str(file)) as database, ThreadPoolExecutor(3) as threads:
        written = set().union(*threads.map(write, range(3)))
        assert {key.digest for key in keys.every(database)} == written
        with database.reading() as connection:
            assert connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"


def test_opening_and_copying_a_live_file_keeps_its_locks(file, tmp_path):
    visit = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('SELECT * FROM keys')"
    with open_database(str(file)) as live:
        keys.create(live, "viewer", "default")
        with open_database(str(file)) as again:
            back_up(again, tmp_path / "copy.db")
        # A visitor that found no lock would take itself for the last, and delete the log.
        subprocess.run([sys.executable, "-c", f"{visit}; c.close()", file], check=True)
        assert Path(f"{file}-wal").exists()


@pytest.mark.parametrize(
    "name", ["trisect.db", "trisect.db-wal", "trisect.db-journal", "link", "dangling", "stale.db"]
)
def test_a_backup_overwrites_nothing_and_follows_no_link(file, tmp_path, name):
    (tmp_path / "link").symlink_to(file)
    (tmp_path / "dangling").symlink_to("elsewhere")
    (tmp_path / "stale.db-wal").write_text("from an earlier database of this name")
    with open_database(str(file)) as database:
        keys.create(database, "viewer", "default")
        before = {each: each.lstat().st_ino for each in tmp_path.iterdir()}
        with pytest.raises(SetupError, match=name):
            back_up(database, tmp_path / name)
        assert {each: each.lstat().st_ino for each in tmp_path.iterdir()} == before
