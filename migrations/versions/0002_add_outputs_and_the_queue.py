"""Add outputs, feasibility, the front, the users' queue, retries and noise"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for count in (
        "infeasible",
        "last_queued",
        "front_size",
        "front_changed",
        "retrying",
        "last_retry",
    ):
        op.add_column(
            "sessions", sa.Column(count, sa.BigInteger(), nullable=False, server_default="0")
        )
    op.add_column("sessions", sa.Column("closest_trial", sa.BigInteger()))
    for document in ("output_names", "error_names", "estimate"):
        op.add_column("sessions", sa.Column(document, sa.JSON(none_as_null=True)))
    op.add_column("sessions", sa.Column("shortfall", sa.Double()))
    op.add_column("sessions", sa.Column("notice", sa.Text()))
    op.add_column("trials", sa.Column("outputs", sa.JSON(none_as_null=True)))
    op.add_column("trials", sa.Column("violated", sa.JSON(none_as_null=True)))
    op.add_column("trials", sa.Column("queue_order", sa.BigInteger()))
    op.add_column("trials", sa.Column("is_retry", sa.Boolean()))
    op.add_column("trials", sa.Column("standard_errors", sa.JSON(none_as_null=True)))
    op.add_column("trials", sa.Column("seed", sa.BigInteger()))
    op.add_column("attempts", sa.Column("outputs", sa.JSON(none_as_null=True)))
    op.add_column("improvements", sa.Column("objectives", sa.JSON(none_as_null=True)))
    op.add_column("improvements", sa.Column("gain", sa.Double()))
    op.add_column("improvements", sa.Column("estimate", sa.JSON(none_as_null=True)))
    op.add_column("improvements", sa.Column("front", sa.JSON(none_as_null=True)))
    op.create_table(
        "fronts",
        sa.Column("session_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("trial_id", sa.BigInteger(), nullable=False),
        sa.Column("objectives", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("estimate", sa.JSON(none_as_null=True)),
        sa.ForeignKeyConstraint(
            ["session_id"], ["sessions.id"], name="fronts_sessions_fk", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("session_id", "trial_id", name="fronts_pk"),
        sqlite_with_rowid=False,
    )
    is_queued = sa.text("queue_order IS NOT NULL")
    op.create_index(
        "trials_by_queue",
        "trials",
        ["session_id", "queue_order"],
        postgresql_where=is_queued,
        sqlite_where=is_queued,
    )
