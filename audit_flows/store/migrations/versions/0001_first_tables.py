"""Populations, audits and the ledger."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    def text(*names: str) -> list[sa.Column[str]]:
        return [sa.Column(name, sa.Text, nullable=False) for name in names]

    def reference(name: str, table: str) -> sa.Column[int]:
        return sa.Column(name, sa.Integer, sa.ForeignKey(f"{table}.id"), nullable=False)

    op.create_table(
        "audit_flows_populations",
        sa.Column("id", sa.Integer, primary_key=True),
        *text("name", "kind", "size", "fingerprint", "columns", "notices", "registered_at", "spec"),
        sa.UniqueConstraint("name"),
    )
    op.create_table(
        "audit_flows_pages",
        reference("population_id", "audit_flows_populations"),
        sa.Column("page", sa.Integer, nullable=False),
        *text("rows", "source_rows"),
        sa.PrimaryKeyConstraint("population_id", "page"),
    )
    op.create_table(
        "audit_flows_audits",
        sa.Column("id", sa.Integer, primary_key=True),
        *text("name"),
        reference("population_id", "audit_flows_populations"),
        sa.Column("cache", sa.Text),
        sa.Column("announced", sa.Text),
        sa.UniqueConstraint("name"),
    )
    op.create_table(
        "audit_flows_ledger",
        reference("audit_id", "audit_flows_audits"),
        sa.Column("seq", sa.BigInteger, nullable=False),
        *text("at", "kind"),
        sa.Column("draw", sa.BigInteger),
        sa.Column("item", sa.Text),
        *text("data", "hash"),
        sa.PrimaryKeyConstraint("audit_id", "seq"),
    )
    op.create_index("audit_flows_ledger_draw", "audit_flows_ledger", ["audit_id", "draw", "seq"])
    op.create_index(
        "audit_flows_ledger_item",
        "audit_flows_ledger",
        ["audit_id", "item"],
        unique=True,
        sqlite_where=sa.text("kind = 'draw'"),
        postgresql_where=sa.text("kind = 'draw'"),
    )
