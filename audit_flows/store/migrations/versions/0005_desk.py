"""The desk: its people, their tokens, the items that they hold or were shown, and last runs."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    def text(*names: str) -> list[sa.Column[str]]:
        return [sa.Column(name, sa.Text, nullable=False) for name in names]

    def audit_id() -> sa.Column[int]:
        audits = sa.ForeignKey("audit_flows_audits.id")
        return sa.Column("audit_id", sa.Integer, audits, nullable=False)

    op.create_table(
        "audit_flows_people",
        *text("key", "name", "role", "audits", "cells", "added_at"),
        sa.Column("revoked_at", sa.Text),
        sa.PrimaryKeyConstraint("key"),
    )
    op.create_table(
        "audit_flows_tokens",
        *text("digest"),
        sa.Column("person", sa.Text, sa.ForeignKey("audit_flows_people.key"), nullable=False),
        *text("purpose"),
        sa.Column("expires_at", sa.Text),
        sa.PrimaryKeyConstraint("digest"),
    )
    op.create_table(
        "audit_flows_holds",
        audit_id(),
        sa.Column("draw", sa.BigInteger, nullable=False),
        *text("person"),
        sa.Column("on_sheet", sa.Boolean, nullable=False),
        *text("until"),
        sa.PrimaryKeyConstraint("audit_id", "draw"),
    )
    op.create_table(
        "audit_flows_handouts",
        audit_id(),
        *text("person"),
        sa.Column("draw", sa.BigInteger, nullable=False),
        *text("status", "at"),
        sa.PrimaryKeyConstraint("audit_id", "person", "draw"),
    )
    op.create_index(
        "audit_flows_handouts_status",
        "audit_flows_handouts",
        ["audit_id", "person", "status", "at"],
    )
    op.create_table(
        "audit_flows_runs",
        audit_id(),
        *text("token", "runner"),
        sa.Column("by_measure", sa.Boolean, nullable=False),
        *text("status", "at", "problem"),
        sa.PrimaryKeyConstraint("audit_id"),
    )
    op.create_index("audit_flows_audits_archived", "audit_flows_audits", ["archived_at"])
    op.create_table("audit_flows_settings", *text("name", "value"), sa.PrimaryKeyConstraint("name"))
