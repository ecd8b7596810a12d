"""Starting a desk as its operator chose: the port, the store, and the operator's link."""

import errno
import socket
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import NamedTuple

from audit_flows.desk.address import DEFAULT_PORT, host_and_port, local_url
from audit_flows.desk.desk import Desk
from audit_flows.desk.options import DeskOptions
from audit_flows.desk.server import serving
from audit_flows.errors import AuditWarning, InputError
from audit_flows.store.database import Store
from audit_flows.store.populations import list_populations
from audit_flows.store.settings import DESK_URL, save_setting
from audit_flows.tables.table import find_column


class Started(NamedTuple):
    desk: Desk
    link: str
    """It signs the operator in, so it goes to their terminal and nowhere else."""
    lines: list[str]
    """What to tell the operator. The link is on a line of its own."""


@contextmanager
def running_desk(
    store: Store, options: DeskOptions, *, may_move: bool = False
) -> Iterator[Started]:
    """It creates the store if need be. With `may_move`, a free port stands in for the usual one."""
    _check_picture_column(store, options)
    with _listener(options, may_move) as listener:
        port = listener.getsockname()[1]
        url = options.url or local_url(options.host, port)
        desk = Desk(store, url, options.pictures, timedelta(minutes=options.hold_minutes))
        link = desk.operator_link(options.operator)
        with store.writing() as connection:
            save_setting(connection, DESK_URL, url)
        if exposure := options.exposure():
            warnings.warn(exposure, AuditWarning, stacklevel=3)
        where = f"Desk: {url}"
        if options.url:
            where += f", listening on {host_and_port(options.host, port)}"
        elif options.port is None and port != DEFAULT_PORT:
            where += f", since port {DEFAULT_PORT} is taken"
        yours = f"This link signs you in as {options.operator}, a manager, until the desk stops:"
        with serving(desk, listener):
            yield Started(desk, link, [where, yours, link])


def _listener(options: DeskOptions, may_move: bool) -> socket.socket:
    host, port = options.host, DEFAULT_PORT if options.port is None else options.port
    # A proxy, or whoever chose a port, expects the desk there.
    movable = may_move and options.port is None and options.url is None
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        try:
            return socket.create_server((host, port), family=family)
        except OSError:
            if not movable:
                raise
            return socket.create_server((host, 0), family=family)
    except (OSError, TypeError) as error:
        number, flag = getattr(error, "errno", None), options.prefix
        if number in (errno.EADDRINUSE, errno.EACCES):
            problem = "not yours to use" if number == errno.EACCES else "taken, perhaps by a desk"
            said = f"Port {port} is {problem}. Give another {flag}port, or 0 for any free one."
        else:
            said = f"The desk cannot listen on {host}. Give {flag}host an address of this machine."
        raise InputError(said) from None


def _check_picture_column(store: Store, options: DeskOptions) -> None:
    """It is only a warning, since the population may be registered later."""
    if options.pictures:
        column, populations = options.pictures.column, list_populations(store)
        if all(find_column(column, it.columns) is None for it in populations):
            said = f"No population has a column {column!r} yet, so no picture will be shown."
            warnings.warn(f"{said} Check --picture-column.", AuditWarning, stacklevel=4)
