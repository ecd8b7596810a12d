"""Archiving, deleting and pruning, and caches for the list of audits and for weighted draws."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    def text(*names: str) -> list[sa.Column[str]]:
        return [sa.Column(name, sa.Text, nullable=False) for name in names]

    op.add_column("audit_flows_populations", sa.Column("pruned", sa.Text))
    op.add_column("audit_flows_audits", sa.Column("archived_at", sa.Text))
    op.add_column("audit_flows_audits", sa.Column("summary", sa.Text))
    op.create_table(
        "audit_flows_checkpoints",
        sa.Column("audit_id", sa.Integer, sa.ForeignKey("audit_flows_audits.id"), nullable=False),
        *text("state"),
        sa.PrimaryKeyConstraint("audit_id"),
    )
    op.create_table(
        "audit_flows_deletions",
        *text("kind"),
        sa.Column("former_id", sa.Integer, nullable=False),
        *text("name", "fingerprint", "at", "who", "data"),
        sa.PrimaryKeyConstraint("kind", "former_id"),
    )
    op.create_table(
        "audit_flows_freed",
        sa.Column("id", sa.Text, primary_key=True),
        *text("table_name"),
    )
