"""The desk that `serve` starts beside Prefect."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from typing import Any

from audit_flows.desk.address import DEFAULT_PORT, URL_VARIABLE, linked_desk
from audit_flows.desk.options import DeskOptions
from audit_flows.desk.starting import running_desk
from audit_flows.errors import AuditError, InputError, StoreError
from audit_flows.store.database import Store
from audit_flows.tables.table import listing

_PREFIX = "--desk-"
_OPTIONS = [it.name for it in fields(DeskOptions) if it.name not in ("port", "prefix")]


@contextmanager
def served_desk(
    store: Store, desk: bool | Mapping[str, Any], port: int | None, *, avoid: int
) -> Iterator[list[str]]:
    """Gives what to tell the operator. Meanwhile, runs that start here link to the desk.

    `avoid` is the port that Prefect's server may need.
    """
    given, elsewhere = _given(desk, port), linked_desk()
    lines = [f"Runs link to the desk at {elsewhere}, as {URL_VARIABLE} says."] if elsewhere else []
    with ExitStack() as held:
        try:
            if given is not None:
                moved: dict[str, Any] = {"port": 0} if avoid == DEFAULT_PORT else {}
                options = DeskOptions(**moved | given, prefix=_PREFIX)
                started = held.enter_context(running_desk(store, options, may_move=True))
                lines = [*started.lines, *lines]
                if not elsewhere:
                    os.environ[URL_VARIABLE] = started.desk.url
                    held.callback(os.environ.pop, URL_VARIABLE, None)
        except AuditError as error:  # serving worked before there was a desk, and must still
            if given and not isinstance(error, StoreError):
                raise
            lines = [f"Desk: not started. {error}", *lines]
        yield lines


def _given(desk: bool | Mapping[str, Any], port: int | None) -> dict[str, Any] | None:
    """None for no desk."""
    if not isinstance(desk, bool | Mapping):
        raise InputError("desk takes True, False, or a dict of options. A port is desk_port.")
    if desk is False:
        if port is not None:
            raise InputError("desk_port is given, but desk is False; leave one of them out.")
        return None
    given = {} if desk is True else dict(desk)
    if unknown := [name for name in given if name not in _OPTIONS]:
        raise InputError(
            f"The desk has no option {listing(unknown)}; it has {listing(_OPTIONS)}. Its port is "
            "desk_port."
        )
    return {name: it for name, it in (given | {"port": port}).items() if it is not None}
