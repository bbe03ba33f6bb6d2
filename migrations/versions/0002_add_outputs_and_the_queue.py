"""Add outputs, feasibility and the users' queue"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for count in ("infeasible", "last_queued"):
        op.add_column(
            "sessions", sa.Column(count, sa.BigInteger(), nullable=False, server_default="0")
        )
    op.add_column("sessions", sa.Column("closest_trial", sa.BigInteger()))
    op.add_column("sessions", sa.Column("output_names", sa.JSON(none_as_null=True)))
    op.add_column("trials", sa.Column("outputs", sa.JSON(none_as_null=True)))
    op.add_column("trials", sa.Column("violated", sa.JSON(none_as_null=True)))
    op.add_column("trials", sa.Column("queue_order", sa.BigInteger()))
    op.add_column("attempts", sa.Column("outputs", sa.JSON(none_as_null=True)))
    is_queued = sa.text("queue_order IS NOT NULL")
    op.create_index(
        "trials_by_queue",
        "trials",
        ["session_id", "queue_order"],
        postgresql_where=is_queued,
        sqlite_where=is_queued,
    )
