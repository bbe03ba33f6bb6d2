import subprocess
import sys
from contextlib import closing
from pathlib import Path

import httpx
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect, text

from tests.support.api import Session, refused
from tests.support.databases import scratch_database
from tests.support.servers import clean_environment, run_trisect
from trisect_server.settings import SetupError
from trisect_server.storage import schema, tables
from trisect_server.storage.database import Database

ROOT = Path(__file__).parents[2]


@pytest.fixture
def opened(database):
    with closing(Database(database)) as each:
        yield each


def execute(opened, statement):
    with opened.writing() as connection:
        connection.execute(text(statement))


def _options_as_text(index):
    options = index.get("dialect_options", {})
    return {"dialect_options": {name: str(option) for name, option in options.items()}}


def describe(opened):
    with opened.reading() as connection:
        found = inspect(connection)
        return {
            table: [
                [column | {"type": str(column["type"])} for column in found.get_columns(table)],
                found.get_pk_constraint(table),
                found.get_foreign_keys(table),
                [index | _options_as_text(index) for index in found.get_indexes(table)],
                found.get_unique_constraints(table),
                found.get_check_constraints(table),
            ]
            for table in found.get_table_names()
        }


def test_the_migrations_equal_the_schema(opened, tmp_path_factory):
    with opened.writing(alone=True) as connection:
        schema.migrate(connection)
    with opened.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []
    # Alembic compares neither check constraints nor primary keys.
    kind = "sqlite" if opened.file else "postgres"
    with (
        scratch_database(kind, tmp_path_factory.mktemp("declared")) as location,
        closing(Database(location)) as declared,
    ):
        schema.upgrade(declared)
        assert describe(opened) == describe(declared)


def test_the_file_names_give_the_revisions_in_order():
    scripts = ScriptDirectory(str(ROOT / "migrations")).walk_revisions()
    assert schema.known_revisions() == tuple(script.revision for script in scripts)


def test_alembic_upgrades_from_the_root(database, opened):
    command = [sys.executable, "-m", "alembic", "upgrade", "head"]
    subprocess.run(command, cwd=ROOT, env=clean_environment(TRISECT_DATABASE=database), check=True)
    with opened.reading() as connection:
        assert schema.stored_revision(connection) == schema.known_revisions()[0]


def test_a_newer_database_is_refused_untouched(database, opened):
    schema.upgrade(opened)
    execute(opened, "UPDATE alembic_version SET version_num = '9999'")

    def contents():
        found = describe(opened)
        opened.close()
        return found, opened.file and opened.file.read_bytes()

    before = contents()
    ended = run_trisect("serve", "--port", 0, "--database", database)
    assert ended.returncode == 1
    assert "9999" in ended.stderr
    assert "Upgrade Trisect" in ended.stderr
    assert contents() == before


def test_a_server_left_behind_by_a_migration_is_unhealthy(database, opened, start_server):
    server = start_server(database)
    execute(opened, "UPDATE alembic_version SET version_num = '9999'")
    assert "9999" in refused(httpx.get(f"{server.url}/healthz"), 503, "unavailable")["detail"]


def test_another_programs_tables_are_left_alone(opened):
    execute(opened, "CREATE TABLE trials (mine INTEGER)")
    with pytest.raises(SetupError, match="trials"):
        schema.upgrade(opened)
    assert list(describe(opened)) == ["trials"]


def test_deleting_a_session_removes_all_its_rows(database, opened, start_server):
    def filled():
        with opened.reading() as connection:
            every = tables.metadata.tables.values()
            return {table.name for table in every if connection.execute(table.select()).first()}

    with httpx.Client(base_url=start_server(database).url) as http:
        session = Session.create(http)
        session.run(3)
        session.post("ask", {"Idempotency-Key": "k"})
        both = [{"name": name, "direction": "minimize"} for name in "xy"]
        trade_off = Session.create(http, objectives=both, algorithm={})
        trade_off.tell(trade_off.take(), outputs={"mass": 1})
        assert filled() == tables.metadata.tables.keys() - {"keys"}
        http.delete(session.path)
        http.delete(trade_off.path)
    assert filled() == set()


def test_sqlite_commits_durably_and_reads_while_it_writes(tmp_path):
    with closing(Database(str(tmp_path / "a b%20?#.db"))) as opened:
        schema.upgrade(opened)
        with opened.writing() as connection:
            assert connection.scalar(text("PRAGMA journal_mode")) == "wal"
            assert connection.scalar(text("PRAGMA synchronous")) == 2
    assert [file.name for file in tmp_path.iterdir()] == ["a b%20?#.db"]
