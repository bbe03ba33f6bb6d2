"""Empty databases on the PostgreSQL that TRISECT_TEST_POSTGRES_URL names."""

import os
import uuid
from contextlib import contextmanager
from urllib.parse import urlsplit

import psycopg
import pytest


@contextmanager
def scratch_postgres(encoding="UTF8"):
    url = os.environ.get("TRISECT_TEST_POSTGRES_URL")
    if not url:
        pytest.skip("needs PostgreSQL: set TRISECT_TEST_POSTGRES_URL")
    parts = urlsplit(url)._replace(scheme="postgresql")
    name = f"trisect_test_{uuid.uuid4().hex}"

    def url_of(path):
        return f"postgresql://{parts.netloc}{path}" + (f"?{parts.query}" if parts.query else "")

    def run(statement):
        with psycopg.connect(url_of(parts.path), autocommit=True) as connection:
            connection.execute(statement)

    locale = "" if encoding == "UTF8" else "LC_COLLATE 'C' LC_CTYPE 'C'"
    run(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING '{encoding}' {locale}")
    try:
        yield url_of(f"/{name}")
    finally:
        run(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def scratch_database(kind, folder):
    if kind == "sqlite":
        yield str(folder / "trisect.db")
    else:
        with scratch_postgres() as url:
            yield url
