"""Bringing a store's tables up to this release."""

import threading
from pathlib import Path

import sqlalchemy as sa

from audit_flows.errors import StoreError
from audit_flows.store.schema import DESK_FROM, REVISION, TIDYING_FROM, VERSION_TABLE

_ALEMBIC = threading.Lock()  # Alembic keeps the migration in progress in module globals


def revision_of(connection: sa.Connection, label: str) -> str | None:
    """The store's format, or None if it has no tables yet."""
    tables = sa.inspect(connection).get_table_names()
    if VERSION_TABLE not in tables:
        if tables and connection.dialect.name == "sqlite":
            raise StoreError(
                f"{label} is another program's database, not an audit-flows store. Give another "
                "path; a new store is made where no file exists."
            )
        return None
    found = stated_revision(connection)
    if found is not None and not (found.isdigit() and found <= REVISION):
        raise StoreError(
            f"The store {label} was written by a newer version of audit-flows (format {found}; "
            f"this one reads up to {REVISION}). Upgrade audit-flows to open it."
        )
    return found


def stated_revision(connection: sa.Connection) -> str | None:
    query = sa.select(sa.column("version_num", sa.Text)).select_from(sa.table(VERSION_TABLE))
    found = connection.scalar(query)
    return None if found is None else str(found)


def can_be_tidied(connection: sa.Connection) -> bool:
    """If not, the store is of an older format, in which nothing is archived, deleted or pruned."""
    return (stated_revision(connection) or "") >= TIDYING_FROM


def has_desk(connection: sa.Connection) -> bool:
    return (stated_revision(connection) or "") >= DESK_FROM


def upgrade(connection: sa.Connection) -> None:
    """Run the migrations inside the caller's transaction, so that a crash undoes them."""
    from alembic import command  # slow to import, and rarely needed
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    scripts = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", scripts.replace("%", "%%"))
    with _ALEMBIC:
        command.upgrade(config, REVISION)
