import gzip
import json
import shutil
from contextlib import closing

import httpx
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, func, select

from tests.promises.make_database import BUDGET, FOLDER, RETRY, evaluate, replies
from tests.support.api import Session, ok
from trisect_server.storage import schema
from trisect_server.storage.database import Database

OLD = sorted(FOLDER.glob("*.db"))


def lay_out(old, location, folder):
    """The old database as its release would have left it, on either back end."""
    if "://" not in location:
        shutil.copy(old, location)
        return
    copy = shutil.copy(old, folder)
    with (
        closing(Database(copy)) as source,
        closing(Database(location)) as target,
        source.reading() as rows,
        target.writing() as connection,
    ):
        config = Config(FOLDER.parents[2] / "alembic.ini", attributes={"connection": connection})
        command.upgrade(config, old.stem)
        tables = MetaData()
        tables.reflect(connection, only=lambda name, _: name != "alembic_version")
        for table in tables.sorted_tables:
            for column in table.columns:
                column.type.none_as_null = True
            connection.execute(table.insert(), rows.execute(table.select()).mappings().all())
        last_key = select(func.max(tables.tables["keys"].c.id)).scalar_subquery()
        connection.execute(select(func.setval("keys_id_seq", last_key)))


def as_far_as(expected, found):
    """`found`, less the fields that were added after `expected` was written."""
    if isinstance(expected, dict):
        return {key: as_far_as(value, found[key]) for key, value in expected.items()}
    if isinstance(expected, list):
        return [as_far_as(*pair) for pair in zip(expected, found, strict=True)]
    return found


def test_each_format_has_its_database():
    assert [old.stem for old in OLD] == sorted(schema.known_revisions())


@pytest.mark.parametrize("old", OLD, ids=lambda old: old.stem)
def test_an_old_database_opens_whole_and_its_sessions_finish(old, database, tmp_path, start_server):
    record = json.loads(gzip.decompress(old.with_suffix(".json.gz").read_bytes()))
    lay_out(old, database, tmp_path)
    with httpx.Client(base_url=start_server(database).url, timeout=60) as http:
        http.headers["Authorization"] = f"Bearer {record['revoked_key']}"
        assert http.get("/v1/sessions").status_code == 401
        http.headers["Authorization"] = f"Bearer {record['key']}"
        for name, expected in record["replies"].items():
            session = Session(http, name)
            # As text, where −0.0 differs from 0.0 and 1 from 1.0.
            assert json.dumps(as_far_as(expected, replies(session))) == json.dumps(expected)
            asked = ok(session.post("ask", RETRY, count=2, worker="busy"))
            assert as_far_as(record["asked"][name], asked) == record["asked"][name]
            finish(session, asked["trials"])


def finish(session, held):
    while held:
        for trial in held:
            evaluate(session, trial)
        held = session.ask()["trials"]
    ended = session.get()
    assert (ended["reason"], ended["evaluations"]) == ("max_evaluations", BUDGET)
    points = [tuple(each["params"].values()) for each in session.get("trials")["trials"]]
    assert len(points) >= BUDGET
    assert (len(set(points)) < len(points)) == bool(ended["noise"])
