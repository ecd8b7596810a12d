"""The tables as they stand after the last migration."""

import sqlalchemy as sa

REVISION = "0005"
READABLE_FROM = "0001"
"""Formats from this one on are read without a migration."""
ORIGINS_FROM = "0003"
"""Formats before this one lack the populations' `origin`."""
TIDYING_FROM = "0004"
"""Formats before this one lack `pruned`, `archived_at`, `summary` and the tables of tidying."""
DESK_FROM = "0005"
"""Formats before this one lack the desk's tables, and the entries that came with it."""
VERSION_TABLE = "audit_flows_version"

metadata = sa.MetaData()

populations = sa.Table(
    "audit_flows_populations",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text, nullable=False, unique=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("size", sa.Text, nullable=False),  # 30! does not fit an integer column
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("columns", sa.Text, nullable=False),
    sa.Column("notices", sa.Text, nullable=False),
    sa.Column("registered_at", sa.Text, nullable=False),
    sa.Column("spec", sa.Text, nullable=False),
    sa.Column("origin", sa.Text),  # null if an earlier release registered it
    sa.Column("pruned", sa.Text),  # null while it has all its rows
)

pages = sa.Table(
    "audit_flows_pages",
    metadata,
    sa.Column("population_id", sa.ForeignKey(populations.c.id), primary_key=True),
    sa.Column("page", sa.Integer, primary_key=True),
    sa.Column("rows", sa.Text, nullable=False),
    sa.Column("source_rows", sa.Text, nullable=False),
)

audits = sa.Table(
    "audit_flows_audits",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text, nullable=False, unique=True),
    sa.Column("population_id", sa.ForeignKey(populations.c.id), nullable=False),
    sa.Column("cache", sa.Text),  # a replay of the ledger rebuilds it
    sa.Column("announced", sa.Text),  # the ending for which an event was last sent
    sa.Column("archived_at", sa.Text),
    sa.Column("summary", sa.Text),  # its row in the list of audits, which is a cache too
    sa.Index("audit_flows_audits_archived", "archived_at"),  # so that listing reads no cache
)

ledger = sa.Table(
    "audit_flows_ledger",
    metadata,
    sa.Column("audit_id", sa.ForeignKey(audits.c.id), primary_key=True),
    sa.Column("seq", sa.BigInteger, primary_key=True),
    sa.Column("at", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("draw", sa.BigInteger),
    sa.Column("item", sa.Text),
    sa.Column("data", sa.Text, nullable=False),
    sa.Column("hash", sa.Text, nullable=False),
    sa.Index("audit_flows_ledger_draw", "audit_id", "draw", "seq"),
    sa.Index(
        "audit_flows_ledger_item",
        "audit_id",
        "item",
        unique=True,  # the database itself refuses to draw an item twice
        # On PostgreSQL too. To say so here would make every command load that dialect.
        sqlite_where=sa.text("kind = 'draw'"),
    ),
)

checkpoints = sa.Table(  # a cache of where an audit's draw order stands
    "audit_flows_checkpoints",
    metadata,
    sa.Column("audit_id", sa.ForeignKey(audits.c.id), primary_key=True),
    sa.Column("state", sa.Text, nullable=False),
)

deletions = sa.Table(
    "audit_flows_deletions",
    metadata,
    sa.Column("kind", sa.Text, primary_key=True),  # "audit" or "population"
    sa.Column("former_id", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("fingerprint", sa.Text, nullable=False),  # the population's
    sa.Column("at", sa.Text, nullable=False),
    sa.Column("who", sa.Text, nullable=False),
    sa.Column("data", sa.Text, nullable=False),
)

freed = sa.Table(  # the tables with deleted rows whose space is yet to be given back
    "audit_flows_freed",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("table_name", sa.Text, nullable=False),
)

people = sa.Table(  # who may use the desk
    "audit_flows_people",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),  # the name, regardless of case
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("audits", sa.Text, nullable=False),  # names, as JSON; none stands for all
    sa.Column("cells", sa.Text, nullable=False),  # which items, as JSON like a plan's `where`
    sa.Column("added_at", sa.Text, nullable=False),
    sa.Column("revoked_at", sa.Text),
)

tokens = sa.Table(
    "audit_flows_tokens",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),  # the token itself is never stored
    sa.Column("person", sa.ForeignKey(people.c.key), nullable=False),
    sa.Column("purpose", sa.Text, nullable=False),  # "link" or "cookie"
    sa.Column("expires_at", sa.Text),
)

holds = sa.Table(  # the key lets no two hold one item
    "audit_flows_holds",
    metadata,
    sa.Column("audit_id", sa.ForeignKey(audits.c.id), primary_key=True),
    sa.Column("draw", sa.BigInteger, primary_key=True),
    sa.Column("person", sa.Text, nullable=False),
    sa.Column("on_sheet", sa.Boolean, nullable=False),  # on a worksheet, and not on their screen
    sa.Column("until", sa.Text, nullable=False),
)

handouts = sa.Table(  # the items that each person has been shown, and so may enter
    "audit_flows_handouts",
    metadata,
    sa.Column("audit_id", sa.ForeignKey(audits.c.id), primary_key=True),
    sa.Column("person", sa.Text, primary_key=True),
    sa.Column("draw", sa.BigInteger, primary_key=True),
    sa.Column("status", sa.Text, nullable=False),  # "shown", "later" or "entered"
    sa.Column("at", sa.Text, nullable=False),
    sa.Index("audit_flows_handouts_status", "audit_id", "person", "status", "at"),
)

runs = sa.Table(  # the last run of each unfinished audit
    "audit_flows_runs",
    metadata,
    sa.Column("audit_id", sa.ForeignKey(audits.c.id), primary_key=True),
    sa.Column("token", sa.Text, nullable=False),
    sa.Column("runner", sa.Text, nullable=False),
    sa.Column("by_measure", sa.Boolean, nullable=False),
    sa.Column("status", sa.Text, nullable=False),  # "running", "completed" or "failed"
    sa.Column("at", sa.Text, nullable=False),
    sa.Column("problem", sa.Text, nullable=False),
)

settings = sa.Table(
    "audit_flows_settings",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
)
