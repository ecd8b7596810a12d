"""Links from Prefect to the desk. They hold no token: whoever follows one must be signed in."""

import os

from prefect import get_run_logger

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.desk.address import linked_desk
from audit_flows.errors import InputError
from audit_flows.store.database import Store
from audit_flows.store.location import STORE_VARIABLE
from audit_flows.store.settings import DESK_URL, read_setting


def desk_of(store: Store) -> str | None:
    """The desk that the environment names, unless that is for another store.

    Audits go by number there, so a link to another store's desk would show the wrong audit.
    """
    try:
        url = linked_desk()
        other = url and os.environ.get(STORE_VARIABLE) and Store().label != store.label
    except InputError:  # a run warns of it, in `log_desk_link`
        return None
    return None if other and read_setting(store, DESK_URL) != url else url


def audit_page(desk: str, audit_id: int) -> str:
    return f"{desk}/audits/{audit_id}"


def page_of(audit: StoredAudit) -> str | None:
    return (desk := desk_of(audit.store)) and audit_page(desk, audit.id)


def log_desk_link(audit: StoredAudit) -> None:
    try:
        linked_desk()
    except InputError as error:
        get_run_logger().warning("The run has no link to the desk. %s", error)
    if page := page_of(audit):
        get_run_logger().info("This audit at the desk: %s", page)


def desk_links(audit: StoredAudit, *, waiting: bool = False) -> list[str]:
    """As Markdown, for an artifact. `waiting` says that the run waits for people."""
    if not (page := page_of(audit)):
        return []
    faster = (
        f"[Inspect its items at the desk]({page}/inspect), which is faster than the run's form."
    )
    return [f"[This audit at the desk]({page})", *[faster] * waiting]
