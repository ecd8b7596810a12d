"""What a store remembers of the desks and of `serve`, by name."""

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from audit_flows.store import schema
from audit_flows.store.database import Store
from audit_flows.store.migrate import has_desk

DESK_URL = "desk_url"
"""Where people reached the desk that was last started."""
EVENTS_SINCE = "events_since"
"""When a desk or `serve` first used the store. `serve` sends no event for an earlier ending."""

_settings = schema.settings.c


def read_setting(store: Store, name: str) -> str | None:
    if not store.exists:
        return None
    query = sa.select(_settings.value).where(_settings.name == name)
    with store.reading() as connection:
        return connection.scalar(query) if has_desk(connection) else None


def save_setting(connection: sa.Connection, name: str, value: str, *, replace: bool = True) -> None:
    """It is one statement, since two desks may start at the same moment."""
    dialect = sqlite if connection.dialect.name == "sqlite" else postgresql
    insert = dialect.insert(schema.settings).values(name=name, value=value)
    kept = value if replace else _settings.value
    connection.execute(insert.on_conflict_do_update(index_elements=["name"], set_={"value": kept}))
