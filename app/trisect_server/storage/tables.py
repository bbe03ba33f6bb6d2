"""The schema. Times are Unix seconds. A change here needs a new migration."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)

from trisect_server.storage.types import ExactDouble

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pk",
        "fk": "%(table_name)s_%(referred_table_name)s_fk",
        "ck": "%(table_name)s_%(constraint_name)s",
    }
)

# On PostgreSQL this is json, not jsonb, which would reorder keys and drop the sign of −0.0.
Document = JSON(none_as_null=True)


def _owner(*, primary_key: bool = True) -> Column[int]:
    return Column(
        "session_id",
        BigInteger,
        ForeignKey("sessions.id", ondelete="CASCADE"),
        primary_key=primary_key,
        nullable=False,
        autoincrement=False,
    )


def _index_for(name: str, column: str, *more: str) -> Index:
    """Partial, so that PostgreSQL cannot take it for a query that does not name this column.

    It would, while the table is small, and then keep that plan as the table grows.
    """
    return Index(name, "session_id", column, *more, postgresql_where=text(f"{column} IS NOT NULL"))


def _count(name: str) -> Column[int]:
    return Column(name, BigInteger, nullable=False)


# What each write reads and rewrites. It holds every count, so that no read scans trials.
sessions = Table(
    "sessions",
    metadata,
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    Column("project", Text, nullable=False),
    Column("name", Text, nullable=False),
    _count("revision"),
    Column("state", Text, nullable=False),
    Column("reason", Text),
    Column("settings", Document, nullable=False),
    _count("queued"),
    _count("running"),
    _count("completed"),
    _count("truncated"),
    _count("failed"),
    _count("evaluations"),
    _count("handed_out"),
    _count("consecutive_failures"),
    _count("last_trial"),
    _count("last_cell"),
    _count("last_result"),
    _count("last_event"),
    Column("best_trial", BigInteger),
    Column("best_value", ExactDouble),
    Column("gap", Double),
    Column("exhausted", Boolean, nullable=False),
    Column("seconds_run", Double, nullable=False),
    Column("running_since", Double),
    Column("created_at", Double, nullable=False),
    Column("updated_at", Double, nullable=False),
    Column("engine_state", Document),
    Column("infeasible", BigInteger, nullable=False, server_default="0"),
    Column("last_queued", BigInteger, nullable=False, server_default="0"),
    Column("front_size", BigInteger, nullable=False, server_default="0"),
    Column("front_changed", BigInteger, nullable=False, server_default="0"),
    Column("retrying", BigInteger, nullable=False, server_default="0"),
    Column("last_retry", BigInteger, nullable=False, server_default="0"),
    Column("closest_trial", BigInteger),
    Column("output_names", Document),
    Column("error_names", Document),
    Column("estimate", Document),
    Column("shortfall", Double),
    Column("notice", Text),
    UniqueConstraint("project", "name", name="sessions_by_name"),
)

# What may be large and seldom changes, kept apart from the row that every write rewrites.
problems = Table(
    "problems",
    metadata,
    _owner(),
    Column("problem", Document, nullable=False),
    Column("metadata", Document, nullable=False),
    Column("embedding_matrix", Document),
)

trials = Table(
    "trials",
    metadata,
    _owner(),
    Column("id", BigInteger, primary_key=True),
    Column("state", Text, nullable=False),
    Column("origin", Text, nullable=False),
    Column("value", ExactDouble),
    Column("steps", BigInteger),
    Column("reason", Text),
    Column("evaluation", BigInteger),
    Column("result_order", BigInteger),
    Column("attempt", Integer, nullable=False),
    Column("worker", Text),
    Column("lease_seconds", Double),
    Column("lease_expires_at", Double),
    Column("leases_lost", Integer, nullable=False),
    Column("abandoned", Boolean, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("params", Document, nullable=False),
    Column("coordinates", Document),
    Column("metadata", Document),
    Column("outputs", Document),
    Column("violated", Document),
    Column("queue_order", BigInteger),
    Column("is_retry", Boolean),
    Column("standard_errors", Document),
    Column("seed", BigInteger),
    CheckConstraint("(state = 'running') = (lease_expires_at IS NOT NULL)", name="running_leased"),
    CheckConstraint("(state IN ('completed', 'truncated')) = (value IS NOT NULL)", name="valued"),
    CheckConstraint("(state IN ('queued', 'running')) = (result_order IS NULL)", name="ordered"),
    _index_for("trials_by_state", "state", "id"),
    _index_for("trials_by_result", "result_order"),
    # Partial on SQLite too, so that the trials which no user queued cost it nothing.
    Index(
        "trials_by_queue",
        "session_id",
        "queue_order",
        postgresql_where=text("queue_order IS NOT NULL"),
        sqlite_where=text("queue_order IS NOT NULL"),
    ),
)

attempts = Table(
    "attempts",
    metadata,
    Column("session_id", BigInteger, primary_key=True),
    Column("trial_id", BigInteger, primary_key=True),
    Column("attempt", Integer, primary_key=True),
    Column("worker", Text),
    Column("started_at", Double, nullable=False),
    Column("ended_at", Double),
    Column("ending", Text),
    Column("outcome", Text),
    Column("value", ExactDouble),
    Column("steps", BigInteger),
    Column("reason", Text),
    Column("other_results", Document),
    Column("outputs", Document),
    ForeignKeyConstraint(
        ["session_id", "trial_id"], ["trials.session_id", "trials.id"], ondelete="CASCADE"
    ),
    sqlite_with_rowid=False,
)

cells = Table(
    "cells",
    metadata,
    _owner(),
    Column("id", BigInteger, primary_key=True),
    Column("parent", BigInteger),
    Column("depth", Integer, nullable=False),
    Column("axis", Integer),
    Column("position", Integer),
    Column("trial_id", BigInteger, nullable=False),
    Column("evaluation", BigInteger, nullable=False),
    _index_for("cells_by_parent", "parent"),
    sqlite_with_rowid=False,
)

improvements = Table(
    "improvements",
    metadata,
    _owner(),
    Column("result_order", BigInteger, primary_key=True),
    Column("trial_id", BigInteger, nullable=False),
    Column("evaluation", BigInteger, nullable=False),
    Column("value", ExactDouble, nullable=False),
    Column("at", Double, nullable=False),
    Column("objectives", Document),
    Column("gain", Double),
    Column("estimate", Document),
    Column("front", Document),
    sqlite_with_rowid=False,
)

# The trials that are on the front now, each with the values of its objectives.
fronts = Table(
    "fronts",
    metadata,
    _owner(),
    Column("trial_id", BigInteger, primary_key=True),
    Column("objectives", Document, nullable=False),
    Column("estimate", Document),
    sqlite_with_rowid=False,
)

events = Table(
    "events",
    metadata,
    _owner(),
    Column("id", BigInteger, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("trial_id", BigInteger),
    Column("data", Document),
    sqlite_with_rowid=False,
)

idempotency_records = Table(
    "idempotency_records",
    metadata,
    Column("scope", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    _owner(primary_key=False),
    Column("fingerprint", Text, nullable=False),
    Column("outcome", Document, nullable=False),
    Column("created_at", Double, nullable=False),
    Index("idempotency_records_by_age", "session_id", "created_at"),
    sqlite_with_rowid=False,
)

keys = Table(
    "keys",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("project", Text, nullable=False),
    Column("label", Text),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
    UniqueConstraint("digest", name="keys_by_digest"),
)
